# cython: annotation_typing=False
cimport cython
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec


cdef inline double monotonic() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec + 1e-9 * now.tv_nsec


@cython.final
cdef class Deadline:
    cdef double end, next_poll
    cdef bint limits_work
    cdef readonly long long work_left
    cdef readonly bint cancelled
    cdef readonly object cancel
    cdef object interruption

    cdef bint passed(self) noexcept nogil
    cdef void spend(self, long long work) noexcept nogil
    cdef double remaining(self) noexcept nogil
