# cython: annotation_typing=False
cimport cython
from libc.math cimport floor, sqrt
from ppas_ros.planning.arrays cimport IntList


@cython.final
cdef class Proximity:
    cdef double clear, slack, cell
    cdef double[:, ::1] rows
    cdef long long[::1] seen
    cdef int[::1] first
    cdef IntList entries, found
    cdef long long round, mask
    cdef int count, fixed, fixed_entries

    @cython.locals(counted="int[::1]", element=int, begin=int)
    cpdef tuple table(self, int elements)
    cdef int write(self, start, end, int element, double kind, double excess) except -1
    @cython.locals(column=cython.longlong, line=cython.longlong)
    cdef void file(self, int segment) noexcept
    @cython.locals(column=cython.longlong, line=cython.longlong)
    cdef void search(self, int segment, double reach, int begin) noexcept
    cdef void note(self, int element, int begin) noexcept
    cdef bint conflict(self, int one, int other, double reach) noexcept
    cdef bint are_apart(self, int one, int other, int axis, double reach) noexcept
    cdef double to_end(self, int segment, int other, int column) noexcept
    cdef bint straddles(self, int segment, int other) noexcept
    cdef long long low(self, int segment, int axis, double reach) noexcept
    cdef long long high(self, int segment, int axis, double reach) noexcept
    cdef int bucket(self, long long column, long long line) noexcept
    cdef long long cell_at(self, double metres) noexcept
