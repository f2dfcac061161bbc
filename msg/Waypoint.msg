# A granted straight lane. If you are within the margin of it, drive straight to its end and stop
# there; if not, stand still. Only the latest waypoint counts.

std_msgs/Header header

# Changes with each new plan and is never reused, also across restarts.
uint64 plan_id
# Counts within the plan.
uint32 step

# Where the lane begins.
geometry_msgs/Point start
# Where it ends, and the heading to take there.
geometry_msgs/Pose pose
