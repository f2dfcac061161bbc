# One stop of a task. The robot is held at the station while the work there is done.

string station
# The least seconds for which the robot is held.
float64 dwell
# Also hold it until `confirm_stop` says that the work is done or has failed.
bool confirm
# What the robot's driver is to do here, such as "pick". A stop with an action always waits for `confirm_stop`.
string action
# The action's parameters as a JSON object, or empty.
string parameters
