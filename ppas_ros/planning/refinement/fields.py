"""Where each field lies in a flat record. fields.pxd repeats this, and a test compares the two."""

# A robot's stay at a vertex, from the step at which it enters to the last at which it is there.
ENTER = 0
LEAVE = 1
ROBOT = 2
NOTES = 3  # two fields for the search: its best state in the gap before this stay, and in the stay's place
STAY = 5  # the record's size

# A state of the search: a vertex, the step at which it is entered, and the last at which it is safe.
VERTEX = 0
STEP = 1
UNTIL = 2
FINE = 3  # in all, so far
PARENT = 4
NOTE = 5  # where this state is noted in the stay table; NOBODY for the end of a path
EVICTED = 6  # the last robot run over, which costs no second fine
STATE = 7  # the record's size
