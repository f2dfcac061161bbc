"""Graph, starts and goals in; a valid plan or a reason out. Knows no metres."""

from ppas_ros.planning.planner import SOLVERS, Planner, solve
from ppas_ros.planning.result import Result, Status

__all__ = ["SOLVERS", "Planner", "Result", "Status", "solve"]
