# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER, NOBODY
from ppas_ros.planning.refinement.budget cimport Budget
from ppas_ros.planning.refinement.fields cimport ROBOT
from ppas_ros.planning.refinement.interval_search cimport IntervalSearch
from ppas_ros.planning.refinement.stay_table cimport StayTable

cdef int FIRST_FINE, PROTECTED_STANDING, LEAST_GREED, MOST_GREED, TURNS_EACH
cdef double AIM


@cython.final
cdef class Rebuilder:
    cdef IntervalSearch search
    cdef StayTable table
    cdef IntList queue, evicted
    cdef Py_ssize_t served

    @cython.locals(greed=int)
    cpdef bint run(self, Budget budget) except -1
    cdef bint place(self, int robot) noexcept nogil
    cdef void evict(self, int robot) noexcept nogil
