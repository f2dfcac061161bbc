# cython: annotation_typing=False
cimport cython

cpdef double share_along(double x, double y, double ax, double ay, double bx, double by) noexcept
cpdef double gap(double x, double y, double ax, double ay, double bx, double by) noexcept

@cython.final
cdef class Walls:
    cdef int[::1] _row_start, _left, _right
    cdef int _rows, _columns
    cdef double _cell, _ax, _ay, _bx, _by, _best
    cdef readonly double contact_x, contact_y

    @cython.locals(row=int, low=int, high=int, step=int, x=double, y=double)
    cpdef double lane(self, double ax, double ay, double bx, double by, double limit) noexcept
    @cython.locals(index=Py_ssize_t)
    cpdef void lanes(self, const double[:, :] starts, const double[:, :] ends, double limit, double[::1] out)
    @cython.locals(run=int, end=int, high=int, middle=int, left=double, right=double)
    cdef void _scan_row(self, int row) noexcept
    cdef void _consider(self, double x, double y) noexcept
