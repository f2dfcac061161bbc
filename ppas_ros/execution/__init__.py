"""The fleet as a state machine: poses, goals and the time in; waypoints and status out."""

from ppas_ros.execution.fleet import Fleet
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
from ppas_ros.execution.workers import InlineWorker, ProcessWorker, Worker

__all__ = [
    "MODES",
    "ErrorCode",
    "Fleet",
    "FleetState",
    "FleetStatus",
    "InlineWorker",
    "Log",
    "Outcome",
    "Output",
    "ProcessWorker",
    "Refusal",
    "RobotState",
    "RobotStatus",
    "Settings",
    "Worker",
]
