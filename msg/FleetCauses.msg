# Why things are as the next FleetSnapshot shows them, in codes that a display can put into its own words.

# The reasons.
uint8 NONE=0
uint8 UNSEEN=1
uint8 SILENT=2
uint8 DRIVER_FAULT=3
uint8 LOST=4
uint8 STRAYED=5
uint8 OBSTRUCTED=6  # it has made no progress, and has not got past that place since
uint8 RECALLED=7  # its grant was taken back, through no fault of its own
uint8 OFF_GOAL=8  # it cannot get onto the last centimetres or degrees of its goal
uint8 TOO_CLOSE=9  # to another robot, for either to be moved
uint8 HELD=10
uint8 CLOSED=11  # every way to its goal leads through a closed zone
uint8 NO_WAY=12
uint8 GOAL_TAKEN=13
uint8 TRAFFIC=14
uint8 FLEET=15  # the whole fleet waits
uint8 PLAN=16
uint8 MAKING_WAY=17
uint8 DOOR=18
uint8 FULL=19  # a zone on its way has no room
uint8 STEP=20  # the others have yet to end the synchronized step

Concern[] concerns

# The site's doors, and by each of them whether it is asked for, open, not heard, and given up for now.
string[] doors
bool[] doors_wanted
bool[] doors_open
bool[] doors_silent
bool[] doors_barred

# The fields below go by robot, in the order of the names.
string[] names
uint8[] reasons
# Whether an operator holds it, and whether it must charge before it takes another task.
bool[] on_hold
bool[] must_charge
# Three numbers each: the x and y at which it last reached a goal, and when on the fleet's clock; or NaN.
float64[] arrivals
