# Every open task, the last that have ended, and what each robot is used for.

std_msgs/Header header
# Tasks that have ended in each way.
uint32 done
uint32 failed
uint32 cancelled
# The faults that last at this moment.
string[] warnings
RobotDuty[] robots
TaskStatus[] tasks
