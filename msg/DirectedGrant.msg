# The grant of a robot that has a footprint or reverses. It takes the place of Waypoint and Grant, whose rules hold
# for it too: within the margin of it, drive along it to its end and stop there; if not, stand still.

std_msgs/Header header

# As in Grant.
uint64 number
uint64 plan_id
uint32 step
geometry_msgs/Point[] points
float32[] speed_limits
float64 yaw

# One for each segment: whether it is driven rear first. Stop at the first point where that changes.
bool[] backwards

# If false, there is room to turn anywhere on it. If true, it is one straight line on which there is not:
# - Face along the line, or against it if you go backwards, to within the heading margin.
# - Turn on the spot only within the margin of an end at which the two flags below allow that.
# - Anywhere else, correct a heading that is off by up to twice the heading margin, and stand still if it is off by more.
# - On a single point at which you may not turn, stand still.
bool keep_heading
bool turn_at_start
bool turn_at_end
