# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport NOBODY
from ppas_ros.planning.randomness cimport Random
from ppas_ros.planning.refinement.budget cimport Budget
from ppas_ros.planning.refinement.fields cimport ENTER, ROBOT
from ppas_ros.planning.refinement.interval_search cimport IntervalSearch
from ppas_ros.planning.refinement.relay cimport Relay
from ppas_ros.planning.refinement.stay_table cimport StayTable

cdef int LONGEST_CHAIN, UNTOUCHABLE, NEAR, MEMORY


@cython.final
cdef class Improver:
    cdef IntervalSearch search
    cdef StayTable table
    cdef Random random
    cdef Relay relay
    cdef int protected, side, tactic_count
    cdef long lower_bound
    cdef IntList group, old, fresh, conflicts
    cdef Memory memory
    cdef int* tactics
    cdef int* gained
    cdef int* spent

    cpdef run(self, Budget budget)
    @cython.locals(rate=double, score=double, best_score=double)
    cdef int choose_tactic(self) noexcept nogil
    cdef void credit(self, int tactic, int gain, int work) noexcept nogil
    cdef int delay(self, int robot) noexcept nogil
    cdef void gather(self, int size) noexcept nogil
    cdef int late_robot(self) noexcept nogil
    @cython.locals(at_goal=bint, vertex=int)
    cdef int passer_by(self, int robot) noexcept nogil
    cdef bint replan(self, long limit, int fine, int hope) noexcept nogil
    cdef bint evict_for(self, int path) noexcept nogil
    cdef void roll_back(self) noexcept nogil
    cdef void commit(self) noexcept nogil
    @cython.locals(fair=bint, fits=bint)
    cdef bint redo_after_news(self) noexcept nogil
