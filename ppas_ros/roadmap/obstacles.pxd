# cython: annotation_typing=False
cimport cython

@cython.final
cdef class Obstacles:
    cdef double[::1] _x, _y
    cdef long long[::1] _labels, _column_start

    @cython.locals(peg=Py_ssize_t, signature=cython.longlong, last=Py_ssize_t)
    cpdef long long passed(self, double ax, double ay, double bx, double by) noexcept
