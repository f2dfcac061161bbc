# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.timed.busy_times cimport BusyTimes
from ppas_ros.planning.timed.fields cimport (
    AT, CORNER, ENDED, FINE, HEAD, IN, LEFT, LINK, NEXT_ARC, OUT, OWNER, PARENT, RATE, RIVAL, SET_OFF, SHARP,
    SPIN, STATE_SIZE, TIME, TOLL, UNTIL, UNTRIED, VIA, VISIT,
)
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled, setting_off
from ppas_ros.planning.timed.timetable cimport Timetable


@cython.final
cdef class TimedSearch:
    cdef Network network
    cdef BusyTimes busy
    cdef Frontier frontier
    cdef IntList states
    cdef int[::1] marks, expanded_in, last_expanded, pace, tolls, estimates
    cdef public long long work
    cdef int round, greed, robot, heading, rest, bound, end_heading, brief, brief_fine, earliest, latest, step
    cdef bint rolling, any_vertex

    @cython.locals(last_work=cython.longlong)
    cpdef object find(self, Timetable table, query)
    @cython.locals(node=int)
    cdef void begin(self, query, int greed)
    @cython.locals(arc=int, latest=int)
    cdef int last_entry(self, int node) noexcept
    @cython.locals(arc=int)
    cdef void expand(self, int state) noexcept
    cdef int free_until(self, int node, int time) noexcept
    cdef bint is_beaten(self, int state, int node) noexcept
    cdef int heading_at(self, int state) noexcept
    cdef int estimate(self, int node) noexcept
    cdef void consider(self, int state, int arc) noexcept
    @cython.locals(toll=int)
    cdef int toll(self, int arc) noexcept
    cdef int ready(self, int state, int arc) noexcept
    cdef int turned(self, int time, int turn, int duration) noexcept
    @cython.locals(depart=int, ready=int, lost=int)
    cdef void try_arc(self, int state, int arc, int fine) noexcept
    cdef void offer(self, int parent, int node, int arc, int depart, int arrive, int fine) noexcept
    cdef void offer_end(self, int state) noexcept
    cdef int new_state(self, int node, int arc, int depart, int time, int fine, int parent) noexcept
    cdef object route_to(self, int end)
