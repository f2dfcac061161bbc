# What stands still on a display: the floor that the coordinator uses, its lanes, stations and zones.

std_msgs/Header header
float64 robot_radius

# The cells as in nav_msgs/OccupancyGrid, compressed with zlib. A keep-out zone's free cells have the value 50.
uint8[] cells
uint32 width
uint32 height
float64 resolution
# The x, y and yaw of the first cell's outer corner.
float64[3] origin

# Four numbers for each straight piece of the roadmap: the x and y of its start, and of its end.
# Empty if the roadmap has more than 200,000 edges.
float64[] lanes
# The indices of the pieces that may only be driven from start to end.
uint32[] one_way

string[] station_names
# Three numbers each: x, y and yaw.
float64[] station_poses
# The names of stations.
string[] chargers
string[] parking

ZoneOutline[] zones
