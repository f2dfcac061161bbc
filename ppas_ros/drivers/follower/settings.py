"""What a user can set about the follower, and what it commands."""

from dataclasses import dataclass, replace

from ppas_ros.model.body import DEFAULT_HEADING_MARGIN
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import (
    DEFAULT_MARGIN,
    DEFAULT_MAX_ACCELERATION,
    DEFAULT_MAX_SPEED,
    DEFAULT_MAX_TURN_RATE,
    Profile,
)
from ppas_ros.model.motion import DEFAULT_CORNER_CUT, DEFAULT_MAX_TURN_ACCELERATION, Motion
from ppas_ros.model.parameters import Parameters, parameter

Command = tuple[float, float]  # metres and radians per second
STOP: Command = (0.0, 0.0)


@dataclass(frozen=True)
class FollowerSettings(Parameters):
    """The robot's limits, and how closely it must keep to its lane or path."""

    margin: float = parameter(DEFAULT_MARGIN, "Metres from its lane at which a robot stops.", above=0)
    arrival_tolerance: float = parameter(0.05, "Metres within which a robot has arrived.", above=0)
    heading_tolerance: float = parameter(0.05, "Radians within which a robot has its heading.", above=0)
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "Top speed in m/s.", above=0)
    max_turn_rate: float = parameter(DEFAULT_MAX_TURN_RATE, "Top turn rate in rad/s.", above=0)
    max_acceleration: float = parameter(
        DEFAULT_MAX_ACCELERATION, "What the robot can do in m/s², braking too.", above=0
    )
    max_turn_acceleration: float = parameter(
        DEFAULT_MAX_TURN_ACCELERATION, "The same for turning, in rad/s².", above=0
    )
    pose_timeout: float = parameter(0.3, "Seconds without a new pose after which a robot stops.", above=0)
    max_pose_period: float = parameter(
        0.6, "Poses that always come this many seconds apart, or fewer, stretch `pose_timeout`.", at_least=0
    )
    corner_cut: float = parameter(
        DEFAULT_CORNER_CUT, "Metres by which a path's corner is cut; at most 45% of `margin`.", at_least=0
    )
    heading_margin: float = parameter(
        DEFAULT_HEADING_MARGIN, "Radians by which it may be off its heading where it may not turn.", above=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.margin <= self.arrival_tolerance:
            raise InputError(
                f"parameter margin ({self.margin}) must exceed arrival_tolerance ({self.arrival_tolerance})"
            )

    def for_robot(self, profile: Profile) -> "FollowerSettings":
        """With the limits that the fleet file gives for one robot."""
        return replace(self, **{name: own for name, own in profile.overrides.items() if hasattr(self, name)})

    @property
    def motion(self) -> Motion:
        cut = min(self.corner_cut, 0.45 * self.margin)
        return Motion(
            self.max_speed, self.max_turn_rate, self.max_acceleration, self.max_turn_acceleration, cut
        )
