# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory


@cython.final
cdef class Reservations:
    cdef Memory memory
    cdef IntList marked
    cdef int* onward
    cdef int size, room, last, path_count

    cdef reset(self, int last)
    cdef void add(self, int* plan, int robots, int robot) noexcept
    cdef bint blocks(self, int step, int tail, int head) noexcept
    cdef bint blocks_stay(self, int step, int vertex) noexcept
    @cython.locals(memory=Memory, robots=cython.int)
    cpdef hold(self, plan)
    @cython.locals(memory=Memory, robots=cython.int)
    cpdef first_clash(self, plan)
