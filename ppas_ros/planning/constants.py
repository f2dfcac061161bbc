"""Marks in the flat arrays. constants.pxd repeats them for compiled loops, and a test compares the two."""

NO_GOAL = -1
NOBODY = -1
UNREACHABLE = 65535  # in a distance table; longer real distances read as one less than this
FOREVER = 1_000_000_000  # a step later than any plan's last
