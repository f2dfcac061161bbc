"""The fleet as a state machine: poses, goals and the time in; waypoints and status out."""

from ppas_ros.execution.fleet import Fleet
from ppas_ros.execution.reports import (
    DoorStatus,
    FleetPlan,
    FleetState,
    FleetStatus,
    Log,
    Outcome,
    Output,
    PlannedRoute,
    Reason,
    Refusal,
    RobotState,
    RobotStatus,
)
from ppas_ros.execution.saved import BackgroundStore, Store
from ppas_ros.execution.workers import InlineWorker, ProcessWorker, Worker
from ppas_ros.model.body import Body
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.fleet import Profile
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.settings import MODES, Settings
from ppas_ros.model.site import SiteSpec
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Waypoint

__all__ = [
    "MODES",
    "BackgroundStore",
    "Body",
    "DirectedPath",
    "DoorStatus",
    "ErrorCode",
    "Fleet",
    "FleetPlan",
    "FleetState",
    "FleetStatus",
    "GrantedPath",
    "Grid",
    "InlineWorker",
    "Log",
    "Outcome",
    "Output",
    "PlannedRoute",
    "Pose",
    "ProcessWorker",
    "Profile",
    "Reason",
    "Refusal",
    "RobotState",
    "RobotStatus",
    "Settings",
    "SiteSpec",
    "Store",
    "Waypoint",
    "Worker",
]
