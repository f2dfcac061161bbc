"""Pace and accuracy along lanes and paths, on bases with their own physics."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.driving import Base, Drive, off, path

from ppas_ros.drivers.follower import STOP
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.motion import Motion
from ppas_ros.model.waypoint import GrantedPath, Waypoint

EXACT = Base(noise=0)
BASES = [
    (Base(), {}),
    (Base(tick=0.02), {}),
    (Base(tick=0.05, acceleration=3, turn_acceleration=10, command_ticks_late=1), {}),
    (Base(tick=0.05, speed=2), {"max_speed": 2}),
    (
        Base(speed=0.3, turn_rate=1, acceleration=0.4),
        {"max_speed": 0.3, "max_turn_rate": 1, "max_acceleration": 0.4},
    ),
    (Base(speed=0.55), {}),  # slower than its settings say
]
degrees, ends = st.floats(-180, 180), st.floats(0.05, 1.2)
corners = st.tuples(st.sampled_from([0.6, 0.85, 2.4]), st.sampled_from([45, -45, 90, -90]))


def speeds_between(drive, least_x, most_x):
    return [speed for pose, speed in drive.trace if least_x <= pose.x <= most_x]


@pytest.mark.slow
@settings(max_examples=60)
@given(
    base=st.sampled_from(BASES),
    first=st.tuples(ends, degrees),
    middle=st.lists(corners, max_size=2),
    last=st.tuples(ends, st.floats(-45, 45)),
    yaw=st.floats(-3, 3),
)
def test_keeps_well_within_the_margin_and_comes_to_rest(base, first, middle, last, yaw):
    drive, grant = Drive(base[0], **base[1]), path(first, *middle, last, yaw=yaw)
    seconds, furthest = drive.follow(grant)
    drive.run(2)
    assert seconds < math.inf
    assert furthest < 0.07
    assert drive.rests_on(grant.pose, 0.04)
    assert drive.follower.command(drive.now) == STOP


def test_a_straight_drive_takes_little_longer_than_physics_allows():
    assert Drive().follow(path((6, 0)))[0] < 6 / 0.8 + 0.8 / 1.0 + 0.2
    assert Drive().follow(path((0.6, 0)))[0] < 2 * math.sqrt(0.6 / 1.0) + 0.2


def test_a_corner_of_45_degrees_is_taken_at_top_speed():
    drive = Drive()
    drive.follow(path((3, 0), (3, 45)))
    assert min(speeds_between(drive, 1, 4)) > 0.78


@pytest.mark.parametrize("angle", [10, 45, 60, 90, 135, 180])
def test_the_costs_that_plans_count_on_are_those_driven(angle):
    motion, radians = Motion(), math.radians(angle)

    def seconds(*legs, **options):
        return Drive(EXACT).follow(path(*legs, **options))[0] - motion.drive_seconds(5)

    assert seconds((3, 0), (2, angle)) == pytest.approx(motion.corner_seconds(radians), abs=0.25)
    assert seconds((5, angle)) == pytest.approx(motion.turn_seconds(radians), abs=0.2)
    assert seconds((5, 0), yaw=radians) == pytest.approx(motion.turn_seconds(radians), abs=0.25)


def test_no_corner_is_cut_if_the_user_says_so():
    seconds, furthest = Drive(corner_cut=0).follow(path((1, 0), (1, 45), (1, -90)))
    assert seconds < 8
    assert furthest < 0.025


@pytest.mark.parametrize("base", [Base(), Base(tick=0.05, acceleration=3, turn_acceleration=10)])
@pytest.mark.parametrize("angle", [20, 40, 90, -135, 180])
def test_leaves_and_enters_a_dock_with_two_centimetres_to_spare(base, angle):
    drive = Drive(base)
    drive.follow(path((1, angle), yaw=0.0))
    along = math.radians(angle)
    assert max(abs(p.y * math.cos(along) - p.x * math.sin(along)) for p, _ in drive.trace) < 0.02
    assert max(math.hypot(*p.xy) for p, _ in drive.trace) < 1.02


@pytest.mark.parametrize("length", [0.0, 0.1, 0.3, 3.0])
@pytest.mark.parametrize("yaw", [0.0, 0.6, 1.6, 3.0, -2.0])
def test_a_robot_that_starts_beside_its_lane_gets_no_further_from_it(length, yaw):
    seconds, furthest = Drive(EXACT, (0.0, 0.088, yaw)).follow(Waypoint(1, 0, (0.0, 0.0), Pose(length, 0.0)))
    assert seconds < 7
    assert furthest < 0.098


@pytest.mark.parametrize("corner", [0, 45, 90])
def test_a_path_that_is_trimmed_and_lengthened_in_time_is_driven_like_the_whole(corner):
    whole, drive = path((2, 0), (2, corner)), Drive()
    start, bend, end = whole.points

    def point(metres):
        (x0, y0), (x1, y1), share = (start, bend, metres / 2) if metres < 2 else (bend, end, metres / 2 - 1)
        return (x0 + share * (x1 - x0), y0 + share * (y1 - y0))

    began, drive.trace = drive.now, []
    while not drive.rests_on(whole.pose) and drive.now < began + 20:
        here = drive.pose.xy
        past = distance_to_lane(here, bend, end) < distance_to_lane(here, start, bend)
        done = 2 + math.dist(here, bend) if past else max(0, here[0])
        ahead = min(4, done + 1.0)
        points = (point(done), *([bend] if done < 2 < ahead else []), point(ahead))
        drive.follower.set_waypoint(GrantedPath(1, 0, drive.ticks, points, whole.yaw))
        drive.step()
    assert drive.now - began <= Drive().follow(whole)[0] + 0.15
    assert max(off(pose.xy, whole) for pose, _ in drive.trace) < 0.06


def test_slows_before_a_speed_limit_begins_and_speeds_up_after_it():
    drive = Drive()
    drive.follow(path((2, 0), (1, 0), (2, 0), speed_limits=(0.0, 0.3, 0.0)))
    assert max(speeds_between(drive, 2.01, 2.99)) == pytest.approx(0.3)
    assert max(speeds_between(drive, 0, 2)) == max(speeds_between(drive, 3, 5)) == pytest.approx(0.8)


def test_a_lane_has_a_speed_limit_too():
    drive = Drive()
    assert drive.follow(Waypoint(1, 0, (0.0, 0.0), Pose(1.0, 0.0), speed_limit=0.2))[0] < 5.5
    assert max(speeds_between(drive, 0, 2)) == pytest.approx(0.2)


def test_a_robot_that_is_near_enough_only_turns():
    drive = Drive(EXACT, (0.0, 0.035, 0.0))
    assert drive.follow(Waypoint(1, 0, (0.0, 0.0), Pose(0.0, 0.0, 1.0)))[0] < 1.1
    assert drive.pose.xy == (0.0, 0.035)


def test_a_path_round_a_block_and_back_to_where_the_robot_rests_is_driven():
    drive, corners = Drive(), ((0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0))
    drive.follow(GrantedPath(1, 0, 1, corners[:1], 0.0))
    drive.follower.set_waypoint(GrantedPath(1, 0, 2, corners, 0.0))
    drive.run(12)
    assert max(pose.y for pose, _ in drive.trace) > 0.95
    assert drive.rests_on(Pose(0, 0, 0))


def test_a_path_with_a_lower_number_is_ignored():
    drive, newer = Drive(), path((1, 0), number=5)
    drive.follower.set_waypoint(newer)
    drive.follower.set_waypoint(path((2, 90), number=4))
    drive.run(5)
    assert drive.rests_on(newer.pose)


@pytest.mark.parametrize("points", [(), ((0.0, 0.0), (math.nan, 0.0), (2.0, 0.0))])
def test_a_path_that_makes_no_sense_means_stop(points):
    drive = Drive()
    drive.follower.set_waypoint(path((3, 0)))
    drive.run(0.3)
    drive.follower.set_waypoint(replace(path((3, 0)), points=points, number=2))
    assert drive.follower.command(drive.now) == STOP


@pytest.mark.parametrize("base", [Base(), Base(pose_ticks_late=3, ticks_per_pose=3)])
@pytest.mark.parametrize("recalled", [False, True])
def test_a_blocked_robot_is_recalled_or_goes_on_when_the_way_is_free(base, recalled):
    drive, grant = Drive(base), path((2.5, 0), (1, 45), (0.6, 90))
    drive.follower.set_waypoint(grant)
    drive.run(2)
    drive.blocked = True
    drive.run(8)
    drive.blocked = False
    if recalled:
        grant = GrantedPath(2, 0, 2, (drive.pose.xy, (0.0, 0.0)), 0.0)
    seconds, furthest = drive.follow(grant)
    assert seconds < 8
    assert furthest < 0.08


def test_a_path_from_a_coordinator_whose_clock_was_put_back_is_driven():
    drive, hour = Drive(), 3600 * 10**9
    drive.follow(path((1, 0), number=2 * hour))
    assert drive.follow(path((1, 90), start=(1.0, 0.0), number=hour))[0] < 10


@pytest.mark.parametrize("is_stuck", [False, True])
def test_a_recall_is_acknowledged_once_the_robot_can_go_no_further_the_old_way(is_stuck):
    drive = Drive()
    drive.follower.set_waypoint(path((6, 0)))
    drive.run(3)
    drive.blocked = is_stuck
    drive.follower.set_waypoint(replace(path((6, 180), start=(6.0, 0.0), number=2), plan_id=2))
    while not drive.follower.acknowledgement:
        assert drive.now < 108
        drive.step()
    place, drive.trace = drive.pose, []
    drive.run(5)
    assert drive.follower.acknowledgement[0] == 2
    assert max(pose.x for pose, _ in drive.trace) < place.x + 0.01


def test_driving_from_stop_to_stop_is_not_acknowledged():
    drive = Drive()
    drive.follow(path((2, 0), (1, 90)))
    drive.follow(path((2, 180), start=(2.0, 1.0), number=2))
    drive.run(3)
    assert drive.follower.acknowledgement is None
