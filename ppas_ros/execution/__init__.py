"""The fleet as a state machine: poses, goals and the time in; waypoints and status out."""

from ppas_ros.execution.reports import (
    ErrorCode,
    FleetState,
    FleetStatus,
    Log,
    Outcome,
    Output,
    Refusal,
    RobotState,
    RobotStatus,
)
from ppas_ros.execution.settings import MODES, Settings

__all__ = [
    "MODES",
    "ErrorCode",
    "FleetState",
    "FleetStatus",
    "Log",
    "Outcome",
    "Output",
    "Refusal",
    "RobotState",
    "RobotStatus",
    "Settings",
]
