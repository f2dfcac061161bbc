"""The Nav2 settings that keep a robot in its lane without slowing it, and the margin that they need."""

import math
from typing import Any, NamedTuple

DISTRIBUTIONS = ("humble", "jazzy", "kilted", "lyrical")
PURE_PURSUIT = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
STRAIGHT = "Straight"  # the name of the controller that never turns on the spot
# What pure pursuit calls its top speed before Lyrical, and from then on. The old name overrides the new.
PURSUIT_SPEED_NAMES = ("desired_linear_vel", "max_linear_vel")
# With those of MPPI, DWB and the graceful controller.
TOP_SPEED_NAMES = (*PURSUIT_SPEED_NAMES, "vx_max", "max_vel_x", "max_speed_xy", "v_linear_max")

_SHORTEST_LOOKAHEAD = 0.3  # metres
_LOOKAHEAD_SECONDS = 0.6
_STRAIGHT_LOOKAHEAD = 0.6  # metres; it is long, so that the robot steers gently
_REACTION = 0.2  # seconds from the controller's decision until the wheels feel it
_CORNER_CUT = 0.3  # of the lookahead, at a right angle
_MARGIN_STEP = 0.05  # metres


class Dynamics(NamedTuple):
    """What a robot can do. The decelerations' defaults are those of Nav2's velocity smoother."""

    speed: float = 0.4
    deceleration: float = 2.5
    turn_deceleration: float = 3.2
    turn_rate: float = 1.0  # on the spot; a fleet gains little from more
    straight_speed: float = math.inf  # a lower limit for the controller that also goes backwards

    @property
    def spin_rate(self) -> float:
        """It stops turning within 0.16 rad."""
        return min(self.turn_rate, round(math.sqrt(self.turn_deceleration / 3.2), 2))

    @property
    def braking_distance(self) -> float:
        return self.speed * (_REACTION + self.speed / (2 * self.deceleration))

    @property
    def lookahead(self) -> float:
        """Pure pursuit looks for obstacles only this far, so it is never less than the braking distance."""
        return round(max(_SHORTEST_LOOKAHEAD, _LOOKAHEAD_SECONDS * self.speed, self.braking_distance), 2)


class Setting(NamedTuple):
    """Values for one node, by dotted name, and why they are needed."""

    node: str
    reason: str
    values: dict[str, Any]


LOCALISATION = Setting(
    "amcl",
    "correct often, since a rare correction is a jump that can put the robot off its lane",
    {"update_min_d": 0.05, "update_min_a": 0.1},
)
_PATH_HANDLER = {
    "plugin": "nav2_controller::FeasiblePathHandler",
    "reject_unit_path": False,
    "enforce_path_inversion": False,
    "enforce_path_rotation": False,
}


def driving_settings(distribution: str, robot: Dynamics, directed: bool = False) -> list[Setting]:
    """A value that is a mapping replaces the whole block of that name."""
    controllers = ["FollowPath", STRAIGHT] if directed else ["FollowPath"]
    straight = Setting(
        "controller_server",
        "a robot that has a footprint or reverses needs a controller that never turns on the spot",
        {STRAIGHT: _straight_pursuit(distribution, robot)},
    )
    handler = Setting(
        "controller_server",
        "the driver names no path handler, and sends a turn as a path of one pose",
        {"path_handler_plugins": ["PathHandler"], "PathHandler": dict(_PATH_HANDLER)},
    )
    progress_checker: dict[str, Any] = {"progress_checker_plugins": ["progress_checker"]}
    if distribution == "humble":
        progress_checker = {"progress_checker_plugin": "progress_checker"}
    progress_checker["progress_checker"] = {
        "plugin": "nav2_controller::PoseProgressChecker",
        "required_movement_radius": 0.05,
        "required_movement_angle": 0.2,
        "movement_time_allowance": 15.0,
    }
    goal_checker = {
        "plugin": "nav2_controller::SimpleGoalChecker",
        "xy_goal_tolerance": 0.03,
        "yaw_goal_tolerance": 0.1,
        "stateful": True,
    }
    return [
        LOCALISATION,
        Setting(
            "bt_navigator",
            "a tree that gives up waiting for an answer leaves the controller driving",
            {"default_server_timeout": 1000},
        ),
        Setting("controller_server", "wait for an obstacle to go", {"failure_tolerance": 10.0}),
        Setting("controller_server", "a grant may be centimetres long, or only a turn", progress_checker),
        Setting(
            "controller_server",
            "arrive within the coordinator's tolerances",
            {"goal_checker_plugins": ["general_goal_checker"], "general_goal_checker": goal_checker},
        ),
        Setting(
            "controller_server",
            "pure pursuit stops for an obstacle, where MPPI and DWB steer round it and out of the lane",
            {"controller_plugins": controllers, "FollowPath": _pure_pursuit(distribution, robot)},
        ),
        *([straight] if directed else []),
        *([handler] if distribution == "lyrical" else []),
    ]


def planning_settings(distribution: str) -> list[Setting]:
    """What NavigateToPose needs as well, to plan straight along a lane."""
    planner = {
        "plugin": f"nav2_navfn_planner{'/' if distribution == 'humble' else '::'}NavfnPlanner",
        "tolerance": 0.0,
        "use_final_approach_orientation": False,
    }
    return [
        Setting(
            "planner_server",
            "NavFn's path ends on the goal itself, and not on a cell near it",
            {"planner_plugins": ["GridBased"], "GridBased": planner},
        ),
        Setting(
            "global_costmap",
            "inflation and sensed obstacles would bend the path out of its lane",
            {"plugins": ["static_layer"], "static_layer.plugin": "nav2_costmap_2d::StaticLayer"},
        ),
    ]


def tracking_error(lookahead: float, arrival_tolerance: float) -> float:
    """How far pure pursuit strays from a path. A robot is back on its path before it cuts a corner."""
    return max(_CORNER_CUT * lookahead, arrival_tolerance)


def suggested_margin(*errors: float) -> float:
    """Their sum, rounded up."""
    return round(math.ceil(round(sum(errors) / _MARGIN_STEP, 6)) * _MARGIN_STEP, 2)


def _pure_pursuit(distribution: str, robot: Dynamics) -> dict[str, Any]:
    collision_seconds = max(0.5, _REACTION + robot.braking_distance / robot.speed)
    return {
        "plugin": PURE_PURSUIT,
        PURSUIT_SPEED_NAMES[distribution == "lyrical"]: robot.speed,
        "lookahead_dist": robot.lookahead,
        "use_velocity_scaled_lookahead_dist": False,
        # Brake late. Nav2's own 0.6 m costs seconds at every stop.
        "approach_velocity_scaling_dist": round(max(0.15, robot.braking_distance), 2),
        "min_approach_linear_velocity": 0.1,
        # Roll round a right angle, and turn on the spot for more: an arc would swing out of the lane.
        "use_rotate_to_heading": True,
        "rotate_to_heading_min_angle": 0.785,
        "rotate_to_heading_angular_vel": robot.spin_rate,
        "max_angular_accel": robot.turn_deceleration,
        "allow_reversing": False,
        "use_collision_detection": True,
        "max_allowed_time_to_collision_up_to_carrot": round(collision_seconds, 2),
        "use_cost_regulated_linear_velocity_scaling": False,
    }


def _straight_pursuit(distribution: str, robot: Dynamics) -> dict[str, Any]:
    """Reversing is on for every robot: without it, one that passed beside its path's end would drive on."""
    robot = robot._replace(speed=min(robot.speed, robot.straight_speed))
    turning = _pure_pursuit(distribution, robot)
    lookahead = max(_STRAIGHT_LOOKAHEAD, robot.lookahead)
    # Steer for a point beyond the end. Steering for the end itself swerves in the last centimetres.
    beyond_the_end = {
        "use_fixed_curvature_lookahead": True,
        "curvature_lookahead_dist": lookahead,
        "interpolate_curvature_after_goal": True,
    }
    return {
        **{name: value for name, value in turning.items() if not name.startswith("rotate_")},
        "lookahead_dist": lookahead,
        # Arrive slowly, since a robot that overshoots may not come back.
        "approach_velocity_scaling_dist": round(max(0.3, 2 * robot.braking_distance), 2),
        "min_approach_linear_velocity": 0.05,
        "use_rotate_to_heading": False,
        "allow_reversing": True,
        **({} if distribution == "humble" else beyond_the_end),
    }
