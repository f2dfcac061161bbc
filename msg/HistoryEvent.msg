# Something that happened. docs/history.md lists the kinds.

# Rises from event to event, also across restarts.
uint64 id
# Seconds since 1970 on the system's clock, also in a simulation.
float64 time
string kind
# The robot and the task that it concerns, if any.
string robot
string task_id
string message
# A JSON object with the further fields of its kind.
string details
