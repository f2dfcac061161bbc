# The whole fleet at one moment, for a display. It is made of flat arrays, so that it is cheap to send often.

std_msgs/Header header
# When the first robot was looked at, in seconds since 1970 on the system's clock, also in a simulation.
float64 taken_at

# As in FleetStatus.
uint8 state
string waiting_for
string[] warnings
uint32 goals_reached
# The zones and lanes that are closed.
string[] closed

# The fields below go by robot, in the order of the names.
string[] names
uint8[] states  # see RobotStatus
bool[] held
string[] details
# Why its last goal was refused or failed, or empty.
string[] errors
# Three numbers each: x, y and yaw, or NaN where there is none.
float64[] poses
float64[] goals
# The space that it holds.
Polylines grants
# How many robots it waits for, and then all of those in a row, as indices into the names.
uint32[] awaited_counts
uint32[] awaited
