cdef enum:
    ENTER = 0
    LEAVE = 1
    ROBOT = 2
    NOTES = 3
    STAY = 5

cdef enum:
    VERTEX = 0
    STEP = 1
    UNTIL = 2
    FINE = 3
    PARENT = 4
    NOTE = 5
    EVICTED = 6
    STATE = 7
