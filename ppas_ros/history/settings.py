"""How much history is kept, and where."""

from dataclasses import dataclass

from ppas_ros.model.parameters import Parameters, parameter

TASKS_SUFFIX, FRAMES_SUFFIX = ".tasks", ".frames"  # added to the state file's name


@dataclass(frozen=True)
class HistorySettings(Parameters):
    """The oldest entries go first, when either the age or the size is passed."""

    history_days: float = parameter(90.0, "Days for which events and ended tasks are kept.", above=0)
    history_megabytes: float = parameter(1000.0, "The most space that they take.", at_least=1)
    replay_hours: float = parameter(
        25.0, "Hours for which poses and grants are kept for replays. 0 keeps none.", at_least=0
    )
    replay_megabytes: float = parameter(2000.0, "The most space that they take.", at_least=1)
