"""What a user can set about the Nav2 driver's decisions."""

from dataclasses import dataclass

from ppas_ros.model.body import DEFAULT_HEADING_MARGIN
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_MARGIN, DEFAULT_MAX_ACCELERATION, DEFAULT_MAX_SPEED
from ppas_ros.model.parameters import Parameters, parameter

_REACTION = 0.3  # seconds from a new speed limit until the wheels feel it
_TURNED = 0.6  # of the tolerance; the robot needs the rest to brake


@dataclass(frozen=True)
class Nav2Settings(Parameters):
    """The parameters of the driver's decisions."""

    margin: float = parameter(DEFAULT_MARGIN, "Metres from its lane at which the robot is stopped.", above=0)
    arrival_tolerance: float = parameter(0.05, "As the coordinator's, or less.", above=0)
    heading_tolerance: float = parameter(0.15, "As the coordinator's, or less.", above=0)
    pose_timeout: float = parameter(0.5, "Age in seconds at which a transform is stale.", above=0)
    response_timeout: float = parameter(3.0, "Seconds for Nav2 to answer a goal or a cancel.", above=0)
    progress_timeout: float = parameter(20.0, "Seconds for an accepted goal to bring progress.", above=0)
    retries: int = parameter(5, "How often a failed goal or cancel is sent again.", at_least=0)
    retry_delay: float = parameter(1.0, "Seconds before a failed goal is sent again.", at_least=0)
    start_timeout: float = parameter(
        0.5, "Seconds for a goal that follows close on another to show that it has started.", above=0
    )
    stop_timeout: float = parameter(3.0, "Seconds for a cancelled robot to be seen at rest.", above=0)
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "The m/s from which it brakes for a limit.", above=0)
    max_acceleration: float = parameter(DEFAULT_MAX_ACCELERATION, "How hard it can brake, in m/s².", above=0)
    heading_margin: float = parameter(DEFAULT_HEADING_MARGIN, "As the coordinator's.", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.arrival_tolerance >= self.margin:
            raise InputError(f"parameter arrival_tolerance must be less than margin ({self.margin:g})")

    @property
    def turned_within(self) -> float:
        """Radians from its heading at which a turn is over, even if Nav2 has not noticed."""
        return _TURNED * min(self.heading_tolerance, self.heading_margin)

    @property
    def braking_distance(self) -> float:
        return self.max_speed * (_REACTION + self.max_speed / (2 * self.max_acceleration))
