"""What the coordinator offers a person: RViz's tools, the log of goals, and warnings that name a cause."""

import math
import random
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import PointStamped, PoseStamped
from support.outside_robots import HEADER, OutsideRobots, hall, publish_map, stamped
from visualization_msgs.msg import MarkerArray

from ppas_ros.model.geometry import Pose
from ppas_ros.msg import FleetStatus, RobotStatus
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.pose_sources import PoseSources
from ppas_ros.nodes.launching.description import bundled

STARTS = {"ada": (1.03, 2.47), "bo": (6.9, 2.55)}


def drawn(arrays, namespace):
    return [m for array in arrays for m in array.markers if m.ns == namespace and m.action == m.ADD]


def test_rvizs_tools_send_any_robot_and_the_roadmap_comes_back_after_a_reset(ros):
    tools = yaml.safe_load(Path(bundled("fleet.rviz")).read_text())["Visualization Manager"]["Tools"]
    topics = {tool["Class"].split("/")[1]: tool["Topic"]["Value"] for tool in tools if "Topic" in tool}
    robots = OutsideRobots(ros.node, STARTS)
    markers = ros.collect(MarkerArray, "fleet/markers")
    publish_map(ros.node, hall())
    coordinator = ros.start("coordinator", robots=list(STARTS), stall_timeout=30)
    ros.until(lambda: robots.status.state == FleetStatus.IDLE and drawn(markers, "roadmap"))
    clicks = ros.publisher(PointStamped, topics["PublishPoint"])
    goals = ros.publisher(PoseStamped, topics["SetGoal"])

    clicks.publish(PointStamped(header=HEADER, point=conversions.point_to_ros((4.0, 0.5))))
    ros.until(lambda: "no robot is selected" in ros.output(coordinator), "word of the miss")
    goals.publish(stamped((2.0, 1.0)))
    ros.until(lambda: "first select a robot" in ros.output(coordinator), "the refusal")

    clicks.publish(PointStamped(header=HEADER, point=conversions.point_to_ros((7.0, 2.5))))
    ros.until(lambda: any(ring.pose.position.x > 6 for ring in drawn(markers, "selection")), "bo's ring")
    goals.publish(stamped((6.0, 1.0)))
    ros.until(lambda: "bo reached its goal" in ros.output(coordinator), "the log of the goal")
    assert math.dist(robots.poses["bo"].xy, (6.0, 1.0)) < 0.1
    assert robots.reported("ada").state == RobotStatus.IDLE

    roadmap = {marker.id for marker in drawn(markers, "roadmap")}
    markers.clear()  # All that RViz's Reset does.
    ros.until(lambda: {marker.id for marker in drawn(markers, "roadmap")} == roadmap, "the roadmap again")


def test_a_second_publisher_of_a_pose_is_named(ros):
    robots = OutsideRobots(ros.node, STARTS)
    publish_map(ros.node, hall())
    ros.start("coordinator", robots=list(STARTS), stall_timeout=30)
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    second = ros.publisher(PoseStamped, "bo/pose")
    expected = "bo/pose has 2 publishers (/test, /test)"
    ros.until(lambda: second.publish(stamped((2, 1))) or expected in "".join(robots.status.warnings))


@pytest.mark.parametrize("rule", ["warn", "ignore"])
def test_a_turned_map_gets_a_warning_or_is_read_as_nav2_reads_it(ros, rule):
    robots = OutsideRobots(ros.node, {"ada": STARTS["ada"]})
    publish_map(ros.node, replace(hall(), origin=Pose(0.0, 0.0, math.pi)))
    ros.start("coordinator", robots=["ada"], stall_timeout=30, map_yaw=rule)
    if rule == "warn":
        ros.until(lambda: "Nav2 ignores" in "".join(robots.status.warnings), "the warning")
    else:
        ros.publisher(PoseStamped, "ada/goal").publish(stamped((2.0, 1.0)))
        ros.until(lambda: robots.status.goals_reached, "a goal that is on the map only if it is not turned")
        assert not robots.status.warnings


def warning_after(stream, silence=0.0):
    sources = PoseSources(0.2, lambda robot: ["/bridge"])
    for tick, (place, stamp) in enumerate(stream):
        sources.hear("ada", place, stamp, tick / 10)
    return sources.warning(len(stream) / 10 + silence)


NOISE = random.Random(0)
TWO_PLACES = [((tick % 2, 0), 0.0) for tick in range(10)]


@pytest.mark.parametrize(
    "stream",
    [
        TWO_PLACES,
        [((0, 0), tick / 10 + 60 * (tick % 2)) for tick in range(10)],
        [((tick % 10 == 0, tick / 20), tick / 10) for tick in range(40)],
    ],
    ids=["two places", "two clocks", "one source seldom"],
)
def test_two_sources_behind_one_publisher_are_noticed(stream):
    assert "ada/pose" in warning_after(stream)
    assert "look behind /bridge for a second Gazebo" in warning_after(stream)
    assert warning_after(stream, silence=11) == ""


@pytest.mark.parametrize(
    "stream",
    [
        [((tick / 2, 0), tick / 10) for tick in range(50)],
        [((NOISE.gauss(0, 0.03), NOISE.gauss(0, 0.03)), tick / 10) for tick in range(500)],
        [((5 * (tick == 20), 0), tick / 10) for tick in range(50)],
        [((0, 0), tick % 300 / 10) for tick in range(2000)],
        [((tick % 2, 0), tick) for tick in range(50)],
    ],
    ids=["fast", "noisy", "one jump and back", "clock reset now and then", "seldom, to and fro"],
)
def test_one_source_is_never_blamed(stream):
    assert warning_after(stream) == ""
