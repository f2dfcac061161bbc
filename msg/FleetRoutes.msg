# Where each robot is planned to drive. A route is not a grant, and may change at any time.

std_msgs/Header header
string[] names
# In the order of the names.
Polylines routes
