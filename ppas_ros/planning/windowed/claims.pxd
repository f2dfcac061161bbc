# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport ARC, DEPART, HEAD, LINK, NODE, VISIT
from ppas_ros.planning.timed.network cimport Network
from ppas_ros.planning.windowed.fields cimport CLAIM_SIZE, CLAIMANT, LATER, ON, SINCE, TILL


@cython.final
cdef class Claims:
    cdef Network network
    cdef Memory memory
    cdef IntList visits, claims, beside
    cdef int lag, spare
    cdef int *is_node
    cdef int *first
    cdef int *beside_at

    @cython.locals(tail=int)
    cdef int passed_by(self, int arc) noexcept
    @cython.locals(till=int, place=int, row=int)
    cdef void enter(self, int robot, int first, int count, int committed, int grace) noexcept
    @cython.locals(place=int, row=int)
    cdef void erase(self, int robot, int first, int count, bint is_all) noexcept
    @cython.locals(till=int, claim=int, row=int)
    cdef int first_meeting(self, int first, int count, int other) noexcept
    @cython.locals(claim=int)
    cdef inline void claim(self, int node, int robot, int since, int till, bint is_on) noexcept
    @cython.locals(before=int, claim=int)
    cdef inline void release(self, int node, int robot, bint is_all) noexcept
