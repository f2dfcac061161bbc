# Which doors are to be open now. Each door that is not wanted may shut.

std_msgs/Header header
# All the doors of the site, and those of them that are wanted.
string[] doors
string[] wanted
