# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.timed.busy_times cimport BusyTimes
from ppas_ros.planning.timed.fields cimport (
    AT, CORNER, FINE, HEAD, IN, LEFT, LINK, NEXT_ARC, OUT, OWNER, PARENT, RATE, RIVAL, SET_OFF, SPIN,
    STATE_SIZE, TIME, TOLL, UNTIL, VIA, VISIT,
)
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled
from ppas_ros.planning.timed.timetable cimport Timetable

cdef int GREED


@cython.final
cdef class TimedSearch:
    cdef Network network
    cdef BusyTimes busy
    cdef Frontier frontier
    cdef IntList states
    cdef int[::1] marks, expanded_in, last_expanded, pace, tolls, estimates
    cdef public long long work
    cdef int round, robot, heading, rest, bound, end_heading, brief, brief_fine, earliest
    cdef bint rolling, any_vertex

    @cython.locals(last_work=cython.longlong)
    cpdef object find(self, Timetable table, query)
    @cython.locals(node=int)
    cdef void begin(self, Timetable table, query)
    @cython.locals(opening=int)
    cdef int last_opening(self, int node) noexcept
    @cython.locals(arc=int)
    cdef void expand(self, int state) noexcept
    cdef int free_until(self, int node, int time) noexcept
    cdef bint is_beaten(self, int state, int node) noexcept
    cdef int heading_at(self, int state) noexcept
    cdef int estimate(self, int node) noexcept
    @cython.locals(fixed=bint, resting=bint, depart=int, ready=int, lost=int)
    cdef void try_arc(self, int state, int arc) noexcept
    cdef void offer(self, int parent, int arc, int depart, int arrive, int fine, int estimate) noexcept
    cdef void offer_end(self, int state) noexcept
    cdef int new_state(self, int node, int arc, int depart, int time, int fine, int parent) noexcept
    cdef object route_to(self, int end)
