# A driver's word that its robot has left all older instructions behind. It is optional: it only lets the
# coordinator free a recalled robot's old grant sooner. Send it once the robot can no longer be moved by
# anything from before this plan, not even by its momentum.

# The stamp is that of the robot's pose from which this holds.
std_msgs/Header header

string robot
# Of the waypoint or grant that the robot obeys.
uint64 plan_id
