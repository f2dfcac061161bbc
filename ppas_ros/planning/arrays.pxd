# cython: annotation_typing=False
cimport cython


cdef inline int* int_address(array) except? NULL:
    return <int*><size_t>array.ctypes.data

cdef inline unsigned short* short_address(array) except? NULL:
    return <unsigned short*><size_t>array.ctypes.data


@cython.final
cdef class Memory:
    cdef list arrays

    cdef int* ints(self, Py_ssize_t count, int fill) except? NULL
    cdef int* copy(self, values) except? NULL
    cdef int* share(self, array) except? NULL
    cdef unsigned short* share_shorts(self, array) except? NULL


@cython.final
cdef class IntList:
    cdef object storage
    cdef int* items
    cdef public Py_ssize_t size
    cdef Py_ssize_t capacity

    cdef void append(self, int value) noexcept nogil
    cdef int pop(self) noexcept nogil
    cdef void reserve(self, Py_ssize_t capacity) noexcept nogil
    cdef bint holds(self, int value) noexcept nogil
