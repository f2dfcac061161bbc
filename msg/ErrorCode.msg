# Why a request was refused, or how a goal ended. Other messages' `error_code` fields hold these.

uint8 NONE=0  # done: the goal was reached, or the request carried out
uint8 UNKNOWN_ROBOT=1
uint8 UNKNOWN_STATION=2
uint8 INVALID_POSE=3  # not finite
uint8 WRONG_FRAME=4
uint8 GOAL_IN_OBSTACLE=5  # in a wall or a keep-out zone, too near one, or off the map
uint8 GOAL_UNREACHABLE=6  # no route from where the robot is
uint8 DUPLICATE_GOAL=7  # one request names a robot, or a place, twice
uint8 UNSOLVABLE=8  # robots would have to pass where they cannot
uint8 CANCELLED=9
uint8 REPLACED=10  # the robot was given another goal
uint8 ROBOT_REMOVED=11
uint8 INVALID_REQUEST=12
uint8 GOAL_MISSED=13  # the robot stays near its goal, but outside the tolerances
uint8 DISPLACED=14  # the robot had reached its goal, but has lost that place
