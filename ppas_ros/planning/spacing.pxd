# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY


cdef void fill_waits(int* plan, Py_ssize_t robots, Py_ssize_t size) noexcept nogil


@cython.final
cdef class StepAssigner:
    cdef Py_ssize_t robots, before, after
    cdef int gap
    cdef IntList moves
    cdef Memory memory
    cdef int* plan
    cdef int* last_move
    cdef int* open_from
    cdef int* leaving
    cdef int* train

    cdef read(self, plan, Py_ssize_t steps)
    cdef void time_train(self, int last) noexcept nogil
    cdef void record(self, int robot, int step) noexcept nogil
