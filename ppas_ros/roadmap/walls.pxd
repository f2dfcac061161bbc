cimport cython

cdef double squared_gap(double x, double y, double ax, double ay, double bx, double by) noexcept

@cython.final
cdef class Walls:
    cdef int[::1] _row_start, _left, _right
    cdef int _rows, _columns

    @cython.locals(row=int, low=int, high=int, step=int)
    cpdef double lane(self, double ax, double ay, double bx, double by, double limit) noexcept
    @cython.locals(run=int, end=int, high=int, middle=int, left=double, right=double)
    cdef double _scan_row(self, int row, double ax, double ay, double bx, double by, double best) noexcept
    @cython.locals(index=Py_ssize_t)
    cpdef void lanes(self, const double[:, :] starts, const double[:, :] ends, double limit, double[::1] out)
