"""The generated robot and walls in real physics, without ROS."""

import math

import numpy as np
import pytest
from support.driving import off, path
from support.gazebo_server import harmonic, needs_gazebo, validate
from support.recordings import FORKS

from ppas_ros.drivers.follower import Follower, FollowerSettings
from ppas_ros.model.fleet import FleetSpec, Profile, RobotSpec
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.grid import OCCUPIED, Grid
from ppas_ros.model.motion import Motion
from ppas_ros.simulation.gazebo import bridge_config, world_sdf
from ppas_ros.simulation.gazebo.names import pose_topic, velocity_topic

pytestmark = needs_gazebo

CARRIER = "[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]"
WEDGE = "[[1.5, 0], [-0.05, 0.4], [-0.05, -0.4]]"


def room(origin=(0, 0, 0)):
    """Ten metres square, with a wall that begins at x = 8 in the map's own axes."""
    cells = np.zeros((100, 100), np.int8)
    cells[:, 80] = OCCUPIED
    return Grid(cells, 0.1, Pose(*origin))


def fleet_of(size=0.2, **starts):
    """`size` is a radius or a footprint."""
    body = {"footprint" if isinstance(size, str) else "robot_radius": size}
    return FleetSpec(tuple(RobotSpec(*item) for item in starts.items()), **body)


def running(grid, fleet):
    return harmonic(world_sdf(grid, fleet), bridge_config(fleet.names))


def drive(gazebo, seconds, **velocities):
    """Run for a time, and return the contacts on the way."""
    end, contacts = gazebo.report.time + seconds, set()
    while gazebo.report.time < end - 1e-6:
        contacts |= gazebo.step({velocity_topic(name): value for name, value in velocities.items()}).contacts
    return contacts


def pose(gazebo, name):
    return gazebo.report.poses[pose_topic(name)].pose


def test_sdformat_accepts_the_world_and_refuses_a_broken_one():
    text = world_sdf(room(), fleet_of(world=Pose(1, 1), map=Pose(2, 1), sun=Pose(3, 1)))
    assert validate(text) == validate(world_sdf(room(), fleet_of(FORKS, one=Pose(3, 3)))) == (0, "Valid.")
    assert validate(text.replace("<child>left_wheel<", "<child>no_wheel<"))[0] != 0


@pytest.mark.parametrize("size", [0.08, 0.2, 0.6, CARRIER, FORKS, WEDGE])
def test_a_robot_stands_drives_and_turns_as_it_is_told(size):
    start = Pose(3, 3, 0.7)
    with running(room(), fleet_of(size, one=start)) as gazebo:
        contacts = drive(gazebo, 20)
        assert pose(gazebo, "one") == pytest.approx(tuple(start), abs=0.002)

        contacts |= drive(gazebo, 4, one=(0.5, 0)) | drive(gazebo, 1, one=(0, 0))
        ahead = Pose(start.x + 2 * math.cos(start.yaw), start.y + 2 * math.sin(start.yaw), start.yaw)
        assert pose(gazebo, "one") == pytest.approx(tuple(ahead), abs=0.02)

        contacts |= drive(gazebo, 2, one=(-0.5, 0)) | drive(gazebo, 1, one=(0, 0))
        ahead = Pose(start.x + math.cos(start.yaw), start.y + math.sin(start.yaw), start.yaw)
        assert pose(gazebo, "one") == pytest.approx(tuple(ahead), abs=0.02)

        contacts |= drive(gazebo, 4, one=(0, 1.5)) | drive(gazebo, 1, one=(0, 0))
        assert pose(gazebo, "one").xy == pytest.approx(ahead.xy, abs=0.02)
        assert wrap_angle(pose(gazebo, "one").yaw - start.yaw - 6) == pytest.approx(0, abs=0.1)
    assert not contacts


def test_each_robot_keeps_to_its_own_limits_and_to_its_last_command():
    """SDF reserves the one's name, and the other's is that of the world."""
    robots = (
        RobotSpec("world", Pose(1, 1), profile=Profile(max_speed=0.3)),
        RobotSpec("map", Pose(1, 3), profile=Profile(max_turn_rate=0.5)),
    )
    with running(room(), FleetSpec(robots)) as gazebo:
        gazebo.step({velocity_topic("world"): (5, 0), velocity_topic("map"): (0, 5)})
        drive(gazebo, 4)
        assert pose(gazebo, "world") == pytest.approx((2.2, 1, 0), abs=0.02)
        assert pose(gazebo, "map") == pytest.approx((1, 3, 2), abs=0.02)
        seen = gazebo.report.poses.values()
        assert {(frame, stamp) for frame, stamp, _ in seen} == {("map", gazebo.report.time)}


@pytest.mark.parametrize("speed", [0.8, 1.2])
def test_the_follower_rounds_corners_within_half_the_margin_at_the_robots_own_speed(speed):
    legs, motion = [(2, 0), (0.85, 45), (0.6, -45), (3, 90), (1.2, 90), (0.3, 45)], Motion(speed)
    grant = path(*legs, start=(2.0, 2.0), yaw=math.radians(135))
    planned = motion.drive_seconds(7.95) + motion.turn_seconds(2.0) + motion.turn_seconds(math.pi / 2)
    planned += sum(motion.corner_seconds(math.radians(turn)) for _, turn in legs)
    robot = RobotSpec("one", Pose(2, 2, 2.0), profile=Profile(max_speed=speed))
    follower, places = Follower(FollowerSettings(max_speed=speed)), []
    follower.set_waypoint(grant)
    with running(room(), FleetSpec((robot,))) as gazebo:
        while (now := gazebo.report.time) < 1.05 * planned:
            follower.set_pose(pose(gazebo, "one"), now)
            gazebo.step({velocity_topic("one"): follower.command(now)})
            places.append((*pose(gazebo, "one").xy, gazebo.report.time))
        end = pose(gazebo, "one")
    steps = np.diff(places, axis=0)
    assert (np.hypot(*steps[:, :2].T) / steps[:, 2]).max() == pytest.approx(speed, rel=0.05)
    assert max(off(place[:2], grant) for place in places) < 0.052
    assert end == pytest.approx(tuple(grant.pose), abs=0.03)


def test_walls_and_robots_are_solid_exactly_where_a_turned_map_and_the_radius_say():
    grid = room(origin=(-3, 7, 1.0))

    def at(column, row, heading):
        return Pose(*grid.to_map(np.array([column, row], float)), grid.origin.yaw + heading)

    starts = {"to_wall": at(70, 20, 0), "to_edge": at(10, 20, math.pi)}
    starts |= {"east": at(30, 60, 0), "west": at(50, 60, math.pi)}
    touched_at = {}
    with running(grid, fleet_of(**starts)) as gazebo:
        while gazebo.report.time < 10:
            for pair in drive(gazebo, 0.01, **dict.fromkeys(starts, (0.1, 0))):
                robot = min(set(pair) & set(starts))
                touched_at.setdefault(pair, grid.to_cells(np.array(pose(gazebo, robot).xy))[0])
    expected = {("map-walls", "to_wall"): 78, ("map-walls", "to_edge"): 2, ("east", "west"): 38}
    assert touched_at == pytest.approx(expected, abs=0.1)


def test_each_robot_of_a_mixed_fleet_is_solid_exactly_to_its_own_outline():
    """The tiny one drives between the forks, and must not pass under the truck."""
    robots = (
        RobotSpec("nose", Pose(7, 1), profile=Profile(footprint=CARRIER)),
        RobotSpec("corner", Pose(7, 3, 0.5), profile=Profile(footprint=CARRIER)),
        RobotSpec("forks", Pose(5.5, 5), profile=Profile(footprint=FORKS)),
        RobotSpec("truck", Pose(1, 8), profile=Profile(footprint=FORKS)),
        RobotSpec("tiny", Pose(3.1, 8, math.pi), profile=Profile(robot_radius=0.05)),
    )
    driving, touched_at = ["nose", "corner", "forks", "tiny"], {}
    with running(room(), FleetSpec(robots)) as gazebo:
        while gazebo.report.time < 12:
            for pair in drive(gazebo, 0.01, **dict.fromkeys(driving, (0.1, 0))):
                (robot,) = set(pair) & set(driving)
                touched_at.setdefault(robot, pose(gazebo, robot).x)
    corner = 8 - 0.5 * math.cos(0.5) - 0.3 * math.sin(0.5)
    assert touched_at == pytest.approx({"nose": 7.5, "corner": corner, "forks": 6, "tiny": 2.05}, abs=0.01)
