# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER, NOBODY
from ppas_ros.planning.refinement.fields cimport ENTER, LEAVE, ROBOT, STAY


@cython.final
cdef class StayTable:
    cdef object starts
    cdef int robots
    cdef readonly long cost, work
    cdef long live
    cdef Memory memory
    cdef IntList paths, spare, stays
    cdef int* path_of
    cdef int* first_stay
    cdef int* end_stay
    cdef int* room

    cdef void load_rows(self, int* places, Py_ssize_t steps) noexcept nogil
    cdef int arrival(self, int path) noexcept nogil
    @cython.locals(count=int, half=int, stay=int)
    cdef int stay_from(self, int vertex, int step) noexcept nogil
    cdef void list_conflicts(self, int path, IntList robots) noexcept nogil
    cdef void put_in(self, int robot, int path) noexcept nogil
    cdef int take_out(self, int robot) noexcept nogil
    cdef void write_stay(self, int stay, int enter, int leave, int robot) noexcept nogil
    cdef void widen(self, int vertex) noexcept nogil
    cdef void tidy(self) noexcept nogil


cdef int copy_path(IntList source, int path, IntList target) noexcept nogil
