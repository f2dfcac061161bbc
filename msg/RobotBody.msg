# One robot's size and shape.

string name
# Of its disc, or of its outline's turning circle.
float64 radius
# The x and y of each corner in the robot's own frame, where x is ahead. Empty for a disc.
float64[] outline
bool reverses
