# cython: annotation_typing=False, cdivision=True
cimport cython
from ppas_ros.planning.arrays cimport IntList, Memory
from ppas_ros.planning.constants cimport FOREVER
from ppas_ros.planning.timed.fields cimport ARC_SIZE, HALF_TURN, HEAD, LEAST, NEXT_ARC, WORK

cdef inline int scaled(long long work, long long rate) noexcept:
    return min(work * rate // 1000, FOREVER // 4)

cdef inline int angle_between(int heading, int other) noexcept:
    cdef int turn = abs(heading - other)
    return 2 * HALF_TURN - turn if turn > HALF_TURN else turn

cdef extern from *:
    void __builtin_prefetch(const void* address) noexcept

cdef inline void prefetch(const int* items, int index) noexcept:
    __builtin_prefetch(items + index)

cdef int next_step(int time, int step) noexcept
cdef int setting_off(int time, int turning, int duration, bint stops, int step) noexcept


@cython.final
cdef class Network:
    cdef readonly int vertices, fixed_arcs, fixed_elements, arc_count, element_count, capacity
    cdef readonly object arc_table
    cdef object block_table
    cdef int[:, ::1] arcs
    cdef int[::1] first_arc
    cdef Memory memory
    cdef int* firsts
    cdef int* conflicts
    cdef int* blocks
    cdef IntList added, tails, near

    cdef void gather(self, int element) noexcept
    cdef void expect(self, int soon, int later) noexcept
    cdef int duration(self, int arc, int rate) noexcept
    cdef void attach(self, int tail, int arc) noexcept
    @cython.locals(begin=int, old=int)
    cdef void add_conflict(self, int element, int rival) noexcept
