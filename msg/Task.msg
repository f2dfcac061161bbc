# Work for one robot: stops at stations, in order.

# The client's own name for the task, which makes a repeated submission harmless. If empty, one is made.
string id
TaskStop[] stops
# Higher goes first.
int32 priority
# The only robot that may do it, or empty for any.
string robot
# No robot sets out before this time, in seconds on the coordinator's clock. 0 is at once.
float64 earliest_start
