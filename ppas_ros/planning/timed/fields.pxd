cdef enum:
    NODE = 0
    ARC = 1
    DEPART = 2
    ARRIVE = 3
    REST = 4
    VISIT = 5

    HEAD = 0
    LINK = 1
    WORK = 2
    LEAST = 3
    OUT = 4
    IN = 5
    WEIGHT = 6
    TOLL = 7
    OWNER = 8
    NEXT_ARC = 9
    ARC_SIZE = 10

    HEADING = 0
    ROLLING = 1
    SHARE = 2
    GRANTED = 3
    START_SIZE = 4

    RATE = 0
    SET_OFF = 1
    SHARP = 2
    CORNER = 3
    HALF_TURN = 512
    SPIN = 516
    PACE_SIZE = 1029

    SHUT = -1

    ROBOT = 0
    BEGIN = 1
    END = 2
    NEXT = 3

    AT = 0
    VIA = 1
    LEFT = 2
    TIME = 3
    FINE = 4
    UNTIL = 5
    PARENT = 6
    RIVAL = 7
    STATE_SIZE = 8
    ENDED = -1
    UNTRIED = -2
