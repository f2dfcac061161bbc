# cython: annotation_typing=False
cimport cython

from ppas_ros.roadmap.walls cimport Walls, gap, share_along

cdef double _RADIUS, _TOLERANCE, _LONGEST, _WATCH, _OVERSHOOT
cdef int _SWEEPS

@cython.final
cdef class Relaxation:
    cdef object _draft
    cdef Walls _walls
    cdef list _numbers
    cdef double[::1] _x, _y, _give, _awake
    cdef unsigned char[::1] _changed
    cdef int[:, ::1] _edges, _rules
    cdef int _edge_count, _rule_count

    @cython.locals(index=int, other=int, count=int, local=dict, vertices=dict, pending=dict, record=tuple)
    cdef void _gather(self)
    @cython.locals(edge=int, a=int, b=int, vertex=int, changed=bint)
    cdef void _list_rules(self, double watch)
    cdef void _note(self, int vertex, int a, int b)
    @cython.locals(vertex=int, a=int, b=int)
    cdef double _shortfall(self, int rule) noexcept
    @cython.locals(vertex=int, a=int, b=int)
    cdef void _push(self, int rule, double distance, int awake) noexcept
    @cython.locals(rule=int, sweep=int, index=int, vertex=int, a=int, b=int)
    cpdef void relax(self)
    @cython.locals(rule=int, vertex=int, a=int, b=int, edge=int, other=int, c=int, d=int)
    cpdef list faults(self)
    cdef bint _separates(self, int a, int b, int c, int d) noexcept
    cdef double _length(self, int a, int b) noexcept
