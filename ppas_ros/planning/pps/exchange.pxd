# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.deadline cimport Deadline
from ppas_ros.planning.pps.board cimport Board
from ppas_ros.planning.pps.clear cimport clear, free_neighbour


@cython.locals(leader=cython.int)
cpdef int prepare_swap(Board board, int one, int other, int tries, Deadline deadline) except -2
@cython.locals(head=cython.int, most_moves=cython.int)
cdef bint bring(Board board, int leader, int follower, list way, Deadline deadline) except -1
cdef void swap_primitive(Board board, int centre, int behind, int aside, int onward) noexcept
cpdef bint exchange(Board board, int one, int other, Deadline deadline) except -1
@cython.locals(head=cython.int)
cpdef bint transpose(Board board, int one, int other, Deadline deadline) except -1
