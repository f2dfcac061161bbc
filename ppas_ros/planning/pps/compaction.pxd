# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.pps.arrangement cimport Arrangement


@cython.locals(memory=Memory, log=IntList, move=cython.int, earlier=cython.int, dropped=cython.int)
cpdef int drop_detours(Arrangement arrangement) except -1
@cython.locals(memory=Memory, move=cython.int)
cpdef earliest_steps(Arrangement arrangement)
