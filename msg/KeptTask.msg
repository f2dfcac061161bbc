# A task as the history has it.

# Rises in the order in which tasks came.
uint64 number
# Seconds since 1970 on the system's clock, also in a simulation.
float64 submitted_at
float64 changed_at
TaskStatus status
