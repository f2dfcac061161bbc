"""What a user can set about tasks, charging and parking."""

from dataclasses import dataclass

from ppas_ros.model.errors import InputError
from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class TaskSettings(Parameters):
    """The parameters of the task manager."""

    max_tasks: int = parameter(2000, "The most open tasks. One more is refused.", at_least=1)
    robots_per_station: int = parameter(
        3, "The most robots that tasks have at one station or on the way to it.", at_least=1
    )
    waiting_weight: float = parameter(
        0.05, "Seconds of empty travel that are spent to serve a task that is one second older.", above=0
    )
    priority_seconds: float = parameter(
        1200.0, "Seconds of waiting that one level of a task's priority is worth.", at_least=0
    )
    idle_seconds: float = parameter(3.0, "Seconds without work before a robot parks or tops up.", at_least=0)
    battery_low: float = parameter(
        0.25, "The charge, from 0 to 1, below which a robot takes no new task and goes to charge.", at_least=0
    )
    battery_ready: float = parameter(0.6, "The charge from which a robot that was low works again.", above=0)
    battery_full: float = parameter(0.95, "The charge at which a robot leaves its charger.", above=0)
    battery_timeout: float = parameter(
        600.0, "Seconds without a reading, or on a charger without gain, before either is given up.", above=0
    )

    @property
    def battery_critical(self) -> float:
        """The charge that a robot is to have left when it reaches a charger."""
        return self.battery_low / 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.battery_low < self.battery_ready <= self.battery_full <= 1:
            raise InputError(
                f"the parameters battery_low ({self.battery_low:g}), battery_ready ({self.battery_ready:g}) "
                f"and battery_full ({self.battery_full:g}) must rise in this order, and be at most 1"
            )
