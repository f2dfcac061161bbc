# cython: annotation_typing=False
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.pps.arrangement cimport Arrangement


cpdef bint clear(Arrangement arrangement, int centre, int behind) noexcept
cdef int free_neighbour(Arrangement arrangement, int centre, int other) noexcept
cdef int push_neighbours_away(Arrangement arrangement, int centre, int behind) noexcept
cdef bint push_through_empty(
    Arrangement arrangement, int centre, int behind, int empty, int neighbour
) noexcept
cdef bint step_forward(Arrangement arrangement, int centre, int behind, int empty, int neighbour) noexcept
cdef bint step_back(Arrangement arrangement, int centre, int behind, int empty, int neighbour) noexcept
