# A granted path. If you are within the margin of it, drive along it to its end and stop there; if not,
# stand still. You may round its corners within the margin. Only the latest grant counts.
# A path never doubles back on itself, so your pose alone tells how far along it you are.

std_msgs/Header header

# Rises with each new grant, also across restarts. A grant that is sent again keeps its number.
# Ignore one whose number is lower than the last by less than 100,000. One that is further back comes from a
# coordinator that has started with no state file after its clock was put back, and counts.
uint64 number
# As in Waypoint.
uint64 plan_id
uint32 step

# The path's start, corners and end. A single point means "stay there".
geometry_msgs/Point[] points
# In m/s, one for each segment, where 0 is no limit. Empty if no segment has a limit.
float32[] speed_limits
# The heading to take at the end, in radians.
float64 yaw
