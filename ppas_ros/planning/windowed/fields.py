"""The columns of the flat tables. fields.pxd repeats them for compiled loops, and a test compares the two."""

# What a robot wants. If NEAR is VISITS, it is to come to its TARGET node once, turn to FACING and rest for
# DWELL. If it is AIMLESS, the robot only makes way. Otherwise it is to stay on its TARGET, or with no more
# than NEAR left by its table. WORTH weighs its time against the others', and its first KEPT moves cannot
# change. It begins with the heading TURNED, at rest unless UNDER_WAY.
TARGET, NEAR, FACING, DWELL, WORTH, KEPT, TURNED, UNDER_WAY, WISH_SIZE = range(9)
VISITS, AIMLESS = -1, -2

# A claim on a node: whose it is, from when to when, whether the robot is ON the node or only passes near it,
# and the node's next claim.
CLAIMANT, SINCE, TILL, ON, LATER, CLAIM_SIZE = range(6)

# A state of the search: the robot is at a PLACE by the arc ENTRY, which it BEGAN from the state BEFORE. It
# CAME at this time, has PAID this much, has ARRIVED or not, and has pushed up to two robots. The place is
# FREE until some time, and PEER is the state that was expanded there before.
PLACE, ENTRY, BEGAN, CAME, PAID, ARRIVED, PUSHED, ALSO_PUSHED, BEFORE, FREE, PEER, STEP_SIZE = range(12)

# A link of a chain of pushes: its robot, the time from which that may push, and the route that it had.
MEMBER, PUSH_FROM, FORMER_FIRST, FORMER_COUNT, FORMER_COST, LINK_SIZE = range(6)

# A label of the guidance is its milliseconds // GRAIN * HEADINGS + its heading. It holds less than LONGEST.
HEADINGS, GRAIN, LONGEST, NO_LABEL = 1024, 4, 8_000_000, 2**31 - 1
