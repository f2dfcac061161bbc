# cython: annotation_typing=False
cimport cython
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
    PyThread_type_lock,
)
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.refinement.stay_table cimport StayTable, copy_path


cdef inline PyThread_type_lock new_lock() noexcept:
    return PyThread_allocate_lock()

cdef inline void acquire(PyThread_type_lock lock) noexcept nogil:
    PyThread_acquire_lock(lock, WAIT_LOCK)

cdef inline void release(PyThread_type_lock lock) noexcept nogil:
    PyThread_release_lock(lock)

cdef inline void free_lock(PyThread_type_lock lock) noexcept:
    PyThread_free_lock(lock)


@cython.final
cdef class Relay:
    cdef PyThread_type_lock mutex
    cdef IntList unread
    cdef int sides, reader

    cdef void lock(self) noexcept nogil
    cdef void unlock(self) noexcept nogil
    cdef bint has_news(self, int side) noexcept nogil
    cdef void keep_up(self, int side, StayTable table) noexcept nogil
    @cython.locals(change=long, place=long)
    cdef void catch_up(self, int side, StayTable table) noexcept nogil
    cdef void publish(self, int side, StayTable table, IntList robots) noexcept nogil
