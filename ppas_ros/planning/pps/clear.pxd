# cython: annotation_typing=False
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.pps.board cimport Board


cpdef bint clear(Board board, int centre, int behind) noexcept
cdef int free_neighbour(Board board, int centre, int other) noexcept
cdef int push_neighbours_away(Board board, int centre, int behind) noexcept
cdef bint push_through_empty(Board board, int centre, int behind, int empty, int neighbour) noexcept
cdef bint step_forward(Board board, int centre, int behind, int empty, int neighbour) noexcept
cdef bint step_back(Board board, int centre, int behind, int empty, int neighbour) noexcept
