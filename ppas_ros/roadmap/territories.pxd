# cython: annotation_typing=False
cimport cython

from ppas_ros.roadmap.walls cimport Walls

cdef int _PIXELS

@cython.final
cdef class Territories:
    cdef Walls _walls
    cdef int _columns
    cdef int[::1] _steps, _cost, _owner, _queue
    cdef float[::1] _length, _clearance
    cdef unsigned char[::1] _toll, _queued
    cdef signed char[::1] _came_by
    cdef Py_ssize_t _head, _waiting
    cdef readonly object owner, length

    @cython.locals(pixel=Py_ssize_t, way=int, owner=int, other=Py_ssize_t, cost=int)
    cpdef void update(self, dict seeds, const unsigned char[::1] stale, unsigned char[::1] grown)
    cdef void _enqueue(self, Py_ssize_t pixel) noexcept
    @cython.locals(pixel=Py_ssize_t, way=int, a=int, b=int, other=Py_ssize_t, cost=int, best=dict)
    cpdef list borders(self, const unsigned char[::1] wanted)
    @cython.locals(pixel=Py_ssize_t, owner=int)
    cpdef list strays(self, const unsigned char[::1] wanted, const double[:, ::1] places, double far, double roomy)
    cpdef list trail(self, Py_ssize_t pixel)
