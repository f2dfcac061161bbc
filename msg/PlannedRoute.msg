# One robot's places in a FleetPlan, from where it was when the plan was begun. The arrays are equally long.

string name
float64[] x
float64[] y
# The step at which each place is reached, if every move took one step. The first is 0.
uint32[] steps
# When each is planned to be reached, after the plan's stamp. Robots keep the order of moves, and not the times.
float64[] seconds
