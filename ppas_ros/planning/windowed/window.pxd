# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER, NOBODY
from ppas_ros.planning.randomness cimport Random
from ppas_ros.planning.timed.fields cimport ARRIVE, REST, VISIT
from ppas_ros.planning.timed.network cimport Network
from ppas_ros.planning.windowed.claims cimport Claims
from ppas_ros.planning.windowed.fields cimport (
    FORMER_COST, FORMER_COUNT, FORMER_FIRST, KEPT, LINK_SIZE, MEMBER, PUSH_FROM, WORTH,
)
from ppas_ros.planning.windowed.guidance cimport Guidance
from ppas_ros.planning.windowed.search cimport WindowSearch

cdef int LONGEST_CHAIN, FINE, HALVINGS, LATE_CHAINS, GRACE, GAIN, HOPE


@cython.final
cdef class Window:
    cdef Claims claims
    cdef WindowSearch search
    cdef Memory memory
    cdef Random random
    cdef IntList visits, chain
    cdef int[:, ::1] wishes
    cdef int *first
    cdef int *count
    cdef int *cost
    cdef int *grace
    cdef int given, robots
    cdef long long saving

    @cython.locals(place=int, robot=int)
    cpdef void improve(self, int[::1] order, long long work)
    cpdef list changes(self)
    @cython.locals(link=int, is_kept=bint, fine=int)
    cdef void try_chain(self, int leader, int pushes) noexcept
    @cython.locals(first=int, bound=cython.longlong, saved=cython.longlong)
    cdef bint move(self, int link, int pushes, int fine) noexcept
    @cython.locals(link=int)
    cdef void lift(self, int robot, int push_from) noexcept
    cdef void enter(self, int robot) noexcept
