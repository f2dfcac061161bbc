# What one robot is doing.

uint8 UNSEEN=0  # has never sent a pose
uint8 IDLE=1
uint8 MOVING=2
uint8 WAITING=3  # for another robot, a plan or the end of a pause
uint8 ARRIVED=4  # rests on the goal that it last reached
uint8 STALLED=5  # reports, but makes no progress along its lane
uint8 SILENT=6
uint8 STRAYED=7  # is off its lane
uint8 BLOCKED=8  # has no safe way onto the roadmap, or to its goal, for now
uint8 HELD=9  # is kept still until it is released
uint8 LOST=10  # its pose has leapt, and is not believed

string name
uint8 state
string detail
# The robots that this one waits for.
string[] waiting_for

# Its last pose, unless it is UNSEEN.
geometry_msgs/Pose pose
bool has_goal
geometry_msgs/Pose goal

# Why its last goal was refused or failed, until it is given a valid one.
uint8 error_code  # see ErrorCode
string error_msg
