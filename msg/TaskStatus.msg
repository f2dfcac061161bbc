# Where a task stands.

uint8 QUEUED=0
uint8 ASSIGNED=1  # a robot is on its way to the first stop, and may still be exchanged
uint8 AT_STOP=2  # the robot is held while the work is done
uint8 CARRYING=3  # on its way to a later stop
uint8 INTERRUPTED=4  # begun, and its robot cannot go on for now; `detail` says why
uint8 DONE=5
uint8 FAILED=6
uint8 CANCELLED=7

# Seconds on the coordinator's clock. The last two are NaN until the first stop is reached, and until the end.
float64 submitted
float64 begun
float64 ended

Task task
uint8 state
string robot
# The index of the stop that the robot is at or bound for.
uint32 stop
# Whether that stop now waits for `confirm_stop`.
bool awaits_confirmation
string detail
# How a task ended. See TaskError.
uint8 error_code
