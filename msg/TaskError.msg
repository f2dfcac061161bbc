# Why a request about a task or charging was refused, or how a task ended. Values below 32 are those of ErrorCode.

uint8 NONE=0
uint8 UNKNOWN_ROBOT=1
uint8 UNKNOWN_STATION=2
uint8 GOAL_IN_OBSTACLE=5
uint8 GOAL_UNREACHABLE=6
uint8 CANCELLED=9
uint8 ROBOT_REMOVED=11
uint8 INVALID_REQUEST=12
uint8 UNKNOWN_TASK=32
uint8 QUEUE_FULL=33
uint8 ID_TAKEN=34  # a different task has this id
uint8 WORK_FAILED=35  # a stop was confirmed as failed
uint8 NOT_SAVED=36  # the task store, or the state file, cannot be written
uint8 WRONG_STATE=37  # the task has ended, or is not at that stop
uint8 CANNOT_CHARGE=38  # the site has no charger, or the robot reports no battery
uint8 RECORD_LOST=39  # the task store was damaged, and does not say how the task ended
uint8 NOT_KEPT=40  # the history has nothing of that time
uint8 NO_HISTORY=41  # the history cannot be read now
uint8 CONFLICT=42  # somebody else has changed the site meanwhile
uint8 WOULD_STRAND=43  # a change of the site would leave a task, a robot or a station cut off
uint8 NO_SUCH_PLACE=44  # the site has no station or zone of that name to delete
