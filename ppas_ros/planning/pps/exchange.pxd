# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.pps.arrangement cimport Arrangement
from ppas_ros.planning.pps.clear cimport clear, free_neighbour


@cython.locals(leader=cython.int)
cpdef int prepare_swap(Arrangement arrangement, int one, int other, int tries, Deadline deadline) except -2
@cython.locals(head=cython.int, most_moves=cython.int)
cdef bint bring(Arrangement arrangement, int leader, int follower, list way, Deadline deadline) except -1
cdef void swap_primitive(Arrangement arrangement, int centre, int behind, int aside, int onward) noexcept
cpdef bint exchange(Arrangement arrangement, int one, int other, Deadline deadline) except -1
@cython.locals(head=cython.int)
cpdef bint transpose(Arrangement arrangement, int one, int other, Deadline deadline) except -1
