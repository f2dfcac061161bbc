# Where one robot is to go: a station if one is named, and otherwise the pose.

string robot
string station
geometry_msgs/PoseStamped pose
