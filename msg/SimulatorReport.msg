# The built-in simulator's ground truth.

std_msgs/Header header

string[] names
# Without noise, in the order of the names.
geometry_msgs/Pose[] poses

# How often a robot has begun to touch another robot or a wall.
uint32 contacts
# The least distance between two robots' centres so far, in metres.
float64 closest_approach
