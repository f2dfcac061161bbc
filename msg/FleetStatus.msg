# What the fleet is doing, and what it waits for.

uint8 WAITING_FOR_MAP=0
uint8 WAITING_FOR_ROBOTS=1  # for a first pose, or for all to come to rest after a start
uint8 IDLE=2
uint8 PLANNING=3
uint8 EXECUTING=4
uint8 PAUSED=5
uint8 BLOCKED=6  # goals remain, and nobody can be sent on

std_msgs/Header header
uint8 state
string waiting_for
# The faults that last at this moment.
string[] warnings

uint64 plan_id
uint32 step
uint32 goals_reached
RobotStatus[] robots
