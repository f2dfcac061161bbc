# cython: annotation_typing=False
cimport cython

@cython.final
cdef class Obstacles:
    cdef double[::1] _x, _y
    cdef long long[::1] _labels, _column_start

    @cython.locals(peg=Py_ssize_t, signature=cython.longlong, last=Py_ssize_t)
    cpdef long long passed(self, double ax, double ay, double bx, double by) noexcept

@cython.locals(
    vertices=dict, queue=list, seen=set, length=double, so_far=double, estimate=double, passed=cython.longlong,
    x=double, y=double, next_x=double, next_y=double, goal_x=double, goal_y=double, obstacles=Obstacles,
)
cpdef bint has_route(sketch, start, goal, signature, double longest)
