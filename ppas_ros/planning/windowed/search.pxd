# cython: annotation_typing=False
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER, NOBODY
from ppas_ros.planning.frontier cimport Frontier
from ppas_ros.planning.timed.fields cimport (
    ARC, ARRIVE, CORNER, DEPART, HEAD, IN, NEXT_ARC, NODE, OUT, OWNER, RATE, REST, SET_OFF, SPIN, TOLL, UNTRIED,
    VISIT,
)
from ppas_ros.planning.timed.network cimport Network, angle_between, scaled
from ppas_ros.planning.windowed.claims cimport Claims
from ppas_ros.planning.windowed.fields cimport (
    AIMLESS, ALSO_PUSHED, ARRIVED, BEFORE, BEGAN, CAME, CLAIMANT, DWELL, ENTRY, FACING, FREE, KEPT, LATER,
    NEAR, ON, PAID, PEER, PLACE, PUSHED, SINCE, STEP_SIZE, TARGET, TILL, TURNED, UNDER_WAY, VISITS, WORTH,
)
from ppas_ros.planning.windowed.guidance cimport Guidance

cdef int MOVE, IDLE_MOVE, UNWANTED, LOST, MOST_STATES, SETTING_UP, GREED, DEARER


@cython.final
cdef class WindowSearch:
    cdef Claims claims
    cdef Guidance guidance
    cdef Network network
    cdef Memory memory
    cdef Frontier frontier
    cdef IntList visits, states
    cdef int[:, ::1] wishes, paces
    cdef int *avoided
    cdef int *firm
    cdef int *expanded_in
    cdef int *last_expanded
    cdef long long work
    cdef int window, push_from, round, robot, rest, pushes, fine, fines, next_chance, pushed, also_pushed
    cdef int best, best_state, best_pushed, best_also_pushed
    cdef bint rolling

    @cython.locals(arrived=bint, paid=int, row=int, left=int, heading=int)
    cdef int cost(self, int robot, int first, int count) noexcept
    @cython.locals(last_work=cython.longlong, arc=int, row=int)
    cdef int find(self, int robot, int first, int bound, int pushes, int fine, int push_from) noexcept
    cdef bint has_arrived(self, int first) noexcept
    cdef inline bint arrives(self, int node) noexcept
    cdef inline int ending(self, int node, int came, int left) noexcept
    cdef inline int due(self, int node, int came, int left) noexcept
    cdef inline int left_after(self, int arc) noexcept
    @cython.locals(least=int, turn=int, cost=int, arc=int)
    cdef int left_at(self, int node, int heading) noexcept
    @cython.locals(lost=int)
    cdef inline int turning(self, int heading, int arc, bint from_rest) noexcept
    cdef inline int duration(self, int arc) noexcept
    @cython.locals(toll=int)
    cdef inline int toll(self, int arc) noexcept
    @cython.locals(toll=int)
    cdef inline int price(self, int arc, bint arrived) noexcept
    @cython.locals(left=int, due=int, cost=int, arc=int, can_stay=bint, is_target=bint)
    cdef void expand(self, int state) noexcept
    @cython.locals(peer=int, free=int, lead=int, slot=int, pushes_no_more=bint)
    cdef bint is_beaten(self, int state) noexcept
    @cython.locals(heading=int)
    cdef inline int heading_at(self, int state) noexcept
    @cython.locals(left=int, due=int, came=int, cost=int)
    cdef inline void consider(self, int state, int arc) noexcept
    @cython.locals(
        left=int, arrives=bint, resting=bint, is_free=bint, depart=int, ready=int, came=int, due=int, paid=int,
        place=int, stay=int,
    )
    cdef void try_arc(self, int state, int arc) noexcept
    cdef inline int rest_at(self, int state) noexcept
    @cython.locals(is_free=bint, is_early=bint)
    cdef inline bint take(self, int node, int since, int till, bint is_on, bint is_start) noexcept
    cdef inline void recall_pushes(self, int state) noexcept
    cdef inline bint push(self, int other) noexcept
    cdef inline int new_state(self, int before, int node, int arc, int began, int came) noexcept
    @cython.locals(count=int, state=int, begin=int, row=int)
    cdef int route_to(self, int first, int kept) noexcept
