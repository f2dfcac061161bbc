"""A snapshot of the fleet in; a timed schedule out. The public names are for writing a planner."""

from ppas_ros.model.settings import PLANNERS
from ppas_ros.scheduling.jobs import PlanCounts
from ppas_ros.scheduling.own_planner import OwnPlanner, PlanRequest

__all__ = ["PLANNERS", "OwnPlanner", "PlanCounts", "PlanRequest"]
