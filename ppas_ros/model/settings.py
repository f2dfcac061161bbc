"""What a user can set about how the fleet is run."""

import re
from dataclasses import dataclass
from functools import cached_property

from ppas_ros.model.body import DEFAULT_HEADING_MARGIN, Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import (
    DEFAULT_MARGIN,
    DEFAULT_MAX_ACCELERATION,
    DEFAULT_MAX_SPEED,
    DEFAULT_MAX_TURN_RATE,
    DEFAULT_ROBOT_RADIUS,
    GRANT_KINDS,
    spacing_of,
)
from ppas_ros.model.parameters import Parameters, parameter

MODES = ("synchronized", "pipelined")
PLANNERS = ("auto", "pps", "incremental", "windowed")
SOLVER_NAMES = ("auto", "pps", "push-swap", "push-swap-parallelized", "whca", "oda")
PLANNER_HELP = (
    "What plans each goal: pps, incremental, windowed, or your own as module:Class. "
    "`auto` is pps in synchronized mode and when `solver` is set."
)
SOLVER_HELP = "What plans in steps. `auto` is Parallel Push and Swap, with complete search behind it."

_WIDEST_HEADING_MARGIN = 0.5
_OWN_PLANNER = re.compile(r"\w+(\.\w+)*:\w+")


def checked_planner(name: str) -> str:
    """Only the name's form is checked. No module is loaded."""
    if name.lower() in PLANNERS:
        return name.lower()
    if not _OWN_PLANNER.fullmatch(name):
        hint = f"; it is a solver, so set solver to {name.lower()}" * (name.lower() in SOLVER_NAMES)
        raise InputError(
            f"parameter planner must be one of {', '.join(PLANNERS)}, or a class of your own as "
            f"module:Class, not {name!r}{hint}"
        )
    return name


@dataclass(frozen=True)
class Settings(Parameters):
    """The parameters of the fleet's state machine."""

    robot_radius: float = parameter(DEFAULT_ROBOT_RADIUS, "Radius of a robot's disc, in metres.", above=0)
    margin: float = parameter(
        DEFAULT_MARGIN, "Metres allowed for tracking and localisation error, on each side.", above=0
    )
    arrival_tolerance: float = parameter(
        0.05, "Metres from a waypoint at which a robot has arrived. Less than `margin`.", above=0
    )
    heading_tolerance: float = parameter(
        0.15, "Radians from a goal's heading at which the goal is reached.", above=0
    )
    mode: str = parameter(
        "synchronized", "Move all robots step by step, or each as soon as its way is free.", choices=MODES
    )
    stall_timeout: float = parameter(
        5.0, "Seconds without a pose, or without progress, before a robot is routed round.", above=0
    )
    jump_speed: float = parameter(
        8.0, "Metres a second above which a change of pose is a leap, and is not believed.", above=0
    )
    goal_dwell: float = parameter(
        0.3, "Seconds that a robot rests on its goal before it goes on.", at_least=0
    )
    lookahead: int = parameter(4, "The most edges granted ahead of a robot in pipelined mode.", at_least=1)
    solver: str = parameter("auto", SOLVER_HELP, choices=SOLVER_NAMES)
    plan_time_limit: float = parameter(10.0, "Seconds' worth of work allowed for finding a plan.", above=0)
    refine_time: float = parameter(
        0.05, "Seconds' worth of work spent improving each plan. 0 turns refinement off.", at_least=0
    )
    refine_work: int = parameter(0, "If not 0, search steps that replace `refine_time`.", at_least=0)
    replan_interval: float = parameter(
        0.5, "Seconds between the plans that only look for quicker routes.", at_least=0
    )
    wait_for_all_robots: bool = parameter(
        True, "Move nobody until every listed robot has sent a pose. If false, go on without the unseen."
    )
    unknown_is_free: bool = parameter(False, "Drive over the map's unknown cells.")
    grants: str = parameter(
        "lanes", "Send robots straight lanes, or paths whose corners they may round.", choices=GRANT_KINDS
    )
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "The top speed that plans count on, in m/s.", above=0)
    max_turn_rate: float = parameter(DEFAULT_MAX_TURN_RATE, "The same for turning, in rad/s.", above=0)
    max_acceleration: float = parameter(
        DEFAULT_MAX_ACCELERATION, "The same for speeding up and braking, in m/s².", above=0
    )
    step_seconds: float = parameter(
        4.0, "Seconds of driving that a synchronized step covers. With 0, a step is one edge.", at_least=0
    )
    tight_docking: bool = parameter(
        False, "Serve goals that lie nearer together than the margin allows, if the robots' discs fit."
    )
    closure_seconds: float = parameter(
        60.0, "Seconds for which plans avoid the place where something stopped a robot.", at_least=0
    )
    wrong_way: str = parameter(
        "last_resort", "When a robot may drive against a one-way lane.", choices=("last_resort", "never")
    )
    planner: str = parameter("auto", PLANNER_HELP)
    follow_closely: bool = parameter(
        True, "In pipelined mode, grant the space behind a robot as it is freed, and not by whole edges."
    )
    door_timeout: float = parameter(
        15.0,
        "Seconds for which a door may stay shut when it is asked for, before plans go round it.",
        above=0,
    )
    footprint: str = parameter("", "A robot's corners, as in Nav2. If given, it replaces `robot_radius`.")
    reverses: bool = parameter(False, "Robots may be sent backwards.")
    heading_margin: float = parameter(
        DEFAULT_HEADING_MARGIN, "Radians allowed for heading error where an outline may not turn.", above=0
    )
    settle_time: float = parameter(
        0.0,
        "Seconds for which a robot must keep to its goal and heading before it has reached it.",
        at_least=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            object.__setattr__(self, "robot_radius", self.body.radius)
        except InputError as error:
            raise InputError(f"parameter footprint: {error}") from None
        if self.heading_margin > _WIDEST_HEADING_MARGIN:
            raise InputError(f"parameter heading_margin must be at most {_WIDEST_HEADING_MARGIN:g} radians")
        object.__setattr__(self, "planner", checked_planner(self.planner))
        if self.margin <= self.arrival_tolerance:
            raise InputError(
                f"parameter margin ({self.margin:g}) must exceed "
                f"arrival_tolerance ({self.arrival_tolerance:g})"
            )

    @cached_property
    def body(self) -> Body:
        return Body.of(self.robot_radius, self.footprint, self.reverses, self.heading_margin)

    @property
    def takes_paths(self) -> bool:
        """Whether its instructions are numbered paths, even if those are all straight."""
        return self.grants == "paths" or self.body.is_directed

    @property
    def spacing(self) -> float:
        return spacing_of(self.robot_radius, self.margin)

    @property
    def docking_gap(self) -> float:
        """The room that two robots keep between them when they rest on their goals."""
        return 2 * (self.arrival_tolerance if self.tight_docking else self.margin)

    @property
    def closest_goals(self) -> float:
        """The same, between the centres of two discs."""
        return 2 * self.robot_radius + self.docking_gap

    @property
    def follows_closely(self) -> bool:
        return self.follow_closely and not self.synchronized

    @property
    def refines(self) -> bool:
        return bool(self.refine_time or self.refine_work)

    @property
    def synchronized(self) -> bool:
        return self.mode == "synchronized"
