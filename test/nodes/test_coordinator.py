"""The coordinator's topics, from outside and over DDS."""

import math
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Path
from support.outside_robots import HEADER, OutsideRobots, hall, publish_map, stamped
from visualization_msgs.msg import MarkerArray

from ppas_ros.model.grid import Grid
from ppas_ros.msg import ErrorCode, FleetPlan, FleetStatus, RobotStatus
from ppas_ros.nodes import conversions

STARTS = {"ada": (1.03, 2.47), "bo": (6.9, 2.55)}


def send_goal(ros, name, goal, frame="map"):
    ros.publisher(PoseStamped, f"{name}/goal").publish(stamped(goal, frame))


def test_goals_then_poses_then_a_volatile_map(ros):
    robots = OutsideRobots(ros.node, {"ada": STARTS["ada"]})
    diagnostics = ros.collect(DiagnosticArray, "/diagnostics")
    paths = ros.collect(Path, "ada/path")
    markers = ros.collect(MarkerArray, "fleet/markers")
    ros.start("coordinator", robots=list(STARTS), stall_timeout=30)
    goals = {"ada": (*STARTS["bo"], 1.0), "bo": (*STARTS["ada"], -2.0)}
    for name, goal in goals.items():
        send_goal(ros, name, goal)
    ros.until(lambda: "map" in robots.status.waiting_for, "word of the missing map")

    volatile = ros.publisher(OccupancyGrid, "map")
    volatile.publish(conversions.grid_to_ros(hall(), HEADER))
    ros.until(lambda: robots.status.state == FleetStatus.WAITING_FOR_ROBOTS, "word of the missing robot")
    ros.until(lambda: "bo" in robots.status.waiting_for)
    ros.until(lambda: diagnostics and "bo" in diagnostics[-1].status[0].message)
    assert diagnostics[-1].status[0].level == DiagnosticStatus.WARN
    assert robots.poses["ada"].xy == STARTS["ada"]

    robots.add("bo", STARTS["bo"])
    ros.until(lambda: robots.status.goals_reached == 2, "both goals")
    ros.until(lambda: all(robots.at(name, goal) for name, goal in goals.items()))
    assert robots.closest > 0.4
    assert max(waypoint.step for waypoint in robots.waypoints["ada"]) > 2
    ends = [(path.poses[-1].pose.position.x, path.poses[-1].pose.position.y) for path in paths if path.poses]
    assert min(math.dist(end, goals["ada"][:2]) for end in ends) < 0.7
    drawn = {marker.ns for array in markers for marker in array.markers if marker.action == marker.ADD}
    assert drawn >= {"roadmap", "robots", "goals", "paths"}


def test_a_late_listener_hears_the_whole_plan(ros):
    robots = OutsideRobots(ros.node, STARTS)
    publish_map(ros.node, hall())
    ros.start("coordinator", robots=list(STARTS), stall_timeout=30, solver="push-swap")
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    send_goal(ros, "ada", (2.0, 1.0))
    ros.until(lambda: robots.status.goals_reached == 1, "the goal")
    plans = ros.collect(FleetPlan, "fleet/plan", conversions.LATCHED)
    ros.until(lambda: plans and plans[-1].planner, "the plan")
    plan, (ada, bo) = plans[-1], plans[-1].routes
    assert (plan.planner, plan.solver, plan.header.frame_id) == ("pps", "push-swap", "map")
    assert (ada.name, ada.x[-1], ada.y[-1], bo.name, len(bo.x)) == ("ada", 2.0, 1.0, "bo", 1)
    assert list(ada.steps) == list(range(len(ada.x)))
    assert 0 == ada.seconds[0] < ada.seconds[-1] == max(ada.seconds)


def test_bad_messages_are_refused_and_the_next_good_one_works(ros):
    robots = OutsideRobots(ros.node, STARTS)
    maps = publish_map(ros.node, hall())
    coordinator = ros.start("coordinator", robots=list(STARTS), stall_timeout=30)
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    goals = ros.publisher(PoseStamped, "ada/goal")
    for goal, code in [
        (stamped((4.0, 2.5)), ErrorCode.GOAL_IN_OBSTACLE),
        (stamped((math.nan, 1.0)), ErrorCode.INVALID_POSE),
        (stamped((2.0, 1.0), "odom"), ErrorCode.WRONG_FRAME),
        (stamped((9.0, 2.5)), ErrorCode.GOAL_UNREACHABLE),
    ]:
        goals.publish(goal)
        ros.until(lambda code=code: robots.reported("ada").error_code == code, f"error {code}")
        assert robots.reported("ada").error_msg

    short, huge, adrift, foreign = (conversions.grid_to_ros(hall(), HEADER) for _ in range(4))
    short.data.pop()
    huge.info.width = huge.info.height = 100_000
    adrift.info.origin.position.x = math.nan
    foreign.header = conversions.header_to_ros("odom", 0.0)
    for message, cause in [(short, "4999 cells"), (huge, "limit"), (adrift, "origin"), (foreign, "'odom'")]:
        maps.publish(message)
        ros.until(lambda cause=cause: any(cause in text for text in robots.status.warnings), cause)

    robots.silent.add("bo")
    poses = ros.publisher(PoseStamped, "bo/pose")
    ros.until(lambda: poses.publish(stamped((1, 1), "odom")) or "bo/pose" in "".join(robots.status.warnings))
    robots.silent.clear()

    goals.publish(stamped((2.0, 1.0, 0.5)))
    ros.until(lambda: robots.at("ada", (2.0, 1.0, 0.5)), "the valid goal")
    ros.until(lambda: robots.reported("ada").state == RobotStatus.ARRIVED)
    assert robots.reported("ada").error_code == ErrorCode.NONE
    assert coordinator.poll() is None


def test_a_keepout_mask_on_its_topic_closes_a_route(ros):
    robots = OutsideRobots(ros.node, {"ada": (1.0, 1.0)})
    mask = hall().cells * 0
    mask[:25, 35:45] = 100  # the way below the pillar
    publish_map(ros.node, hall())
    publish_map(ros.node, Grid(mask, 0.1, hall().origin), "keepout_filter_mask")
    ros.start("coordinator", robots=["ada"], stall_timeout=30)
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    ros.spin(1.0)
    send_goal(ros, "ada", (7.0, 1.0))
    ros.until(lambda: robots.at("ada", (7.0, 1.0)), "the goal")
    assert max(waypoint.pose.y for waypoint in robots.waypoints["ada"]) > 3.0


def test_goals_survive_kill_9_and_plan_ids_move_on(ros, tmp_path):
    robots = OutsideRobots(ros.node, STARTS, speed=1.5)
    publish_map(ros.node, hall())
    parameters = {"robots": list(STARTS), "state_file": str(tmp_path / "state.json"), "stall_timeout": 30}
    first = ros.start("coordinator", **parameters)
    for name, other in (("ada", "bo"), ("bo", "ada")):
        send_goal(ros, name, STARTS[other])
    ros.until(lambda: all(math.dist(robots.poses[name].xy, STARTS[name]) > 0.7 for name in STARTS))
    first.kill()
    first.wait()
    killed_at = time.time_ns()
    ros.start("coordinator", **parameters)
    ros.until(lambda: robots.at("ada", STARTS["bo"]) and robots.at("bo", STARTS["ada"]), "both goals")
    assert robots.closest > 0.4
    assert robots.waypoints["ada"][0].plan_id < killed_at < robots.waypoints["ada"][-1].plan_id


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"margin": 0.04}, "margin (0.04) must exceed arrival_tolerance"),
        ({"mode": "fast"}, "mode must be one of synchronized, pipelined"),
        ({"robots": ["a", "a"]}, "parameter robots: the robot name 'a' is repeated"),
        ({"fleet_file": "absent.yaml"}, "absent.yaml"),
    ],
)
def test_a_bad_parameter_ends_the_node_with_its_cause(ros, parameters, cause):
    coordinator = ros.start("coordinator", **{"robots": ["ada"], **parameters})
    assert coordinator.wait(120) == 2
    assert cause in ros.output(coordinator)
