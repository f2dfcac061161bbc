"""The one exception for input that is refused, and the codes that say why."""

from enum import IntEnum


class InputError(ValueError):
    """A file, message, argument or parameter is unusable. The text names the cause."""


class ErrorCode(IntEnum):
    """Why a request was refused, or how a goal ended."""

    NONE = 0  # the goal was reached
    UNKNOWN_ROBOT = 1
    UNKNOWN_STATION = 2
    INVALID_POSE = 3  # not finite
    WRONG_FRAME = 4
    GOAL_IN_OBSTACLE = 5  # in a wall or a keep-out zone, too near one, or off the map
    GOAL_UNREACHABLE = 6  # no route from where the robot is
    DUPLICATE_GOAL = 7  # one request names a robot, or a place, twice
    UNSOLVABLE = 8  # robots would have to pass where they cannot
    CANCELLED = 9
    REPLACED = 10  # the robot was given another goal
    ROBOT_REMOVED = 11
    INVALID_REQUEST = 12
    GOAL_MISSED = 13  # the robot stays near its goal, but outside the tolerances
    DISPLACED = 14  # the robot had reached its goal, but has lost that place
