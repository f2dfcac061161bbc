# The stations that are in force, which may have been changed since the fleet file was read.

string[] names
# Three numbers each: x, y and yaw.
float64[] poses
# The names of stations.
string[] chargers
string[] parking
