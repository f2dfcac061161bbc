# Several lines through points. A line may have no points.

# The number of points in each line.
uint32[] sizes
# The x and y of every point, line after line.
float64[] coordinates
