# The whole plan as it was last made. It is no grant: robots drive only what they are sent.

# The stamp is when the plan was begun.
std_msgs/Header header
# As in the waypoints of that moment.
uint64 plan_id
# What last gave a goal its route: pps, incremental, windowed or module:Class. Empty before the first goal.
string planner
# The parameter of that name.
string solver
PlannedRoute[] routes
