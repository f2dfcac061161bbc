"""The columns of the flat tables. fields.pxd repeats them for compiled loops, and a test compares the two."""

# A route has one row for each visit: the node, the arc that leads to it, when that arc is begun and ended,
# and how long the robot must then rest. The first row is where the robot is, and has no arc.
NODE, ARC, DEPART, ARRIVE, REST, VISIT = range(6)

# An arc is one direction of a link. Driving it takes WORK times the robot's pace, and at least LEAST.
# OUT and IN are its headings at the start and the end. WEIGHT is the work that estimates count.
HEAD, LINK, WORK, LEAST, OUT, IN, WEIGHT, TOLL, OWNER, NEXT_ARC, ARC_SIZE = range(11)

# How a robot begins: its heading, whether it is rolling, the thousandths of its first move that are left,
# and how many of its moves are granted.
HEADING, ROLLING, SHARE, GRANTED, START_SIZE = range(5)

# A pace lists the milliseconds for 1,000 units of work, those lost in setting off, the least angle that takes
# a stop, and then by the angle the milliseconds lost at a corner and those of a turn from rest.
RATE, SET_OFF, SHARP, CORNER = range(4)
HALF_TURN = 512
SPIN = CORNER + HALF_TURN + 1
PACE_SIZE = SPIN + HALF_TURN + 1

SHUT = -1  # the toll of an arc that may not be driven

# A booking of an element in the timetable, and the next booking of the same element.
ROBOT, BEGIN, END, NEXT = range(4)

# A state of the search: the robot is AT a node by the arc VIA, which it began when it LEFT the PARENT state.
# It came at TIME, has paid FINE, and may stay UNTIL. RIVAL is the state expanded before it at that node.
AT, VIA, LEFT, TIME, FINE, UNTIL, PARENT, RIVAL, STATE_SIZE = range(9)
ENDED, UNTRIED = -1, -2  # in place of a node: the route ends at the parent; the arc is yet to be tried
