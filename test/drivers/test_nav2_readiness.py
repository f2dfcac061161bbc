"""What `check_robots` makes of what it saw."""

import math
from dataclasses import replace

import pytest

from ppas_ros.drivers.nav2.readiness import HeardPose, Observation, findings, margin_for
from ppas_ros.drivers.nav2.tuning import PURE_PURSUIT
from ppas_ros.model.body import Body


def poses(period=0.05, age=0.03, frame="map", jitter=0.002):
    return [HeardPose(n * period, n * period - age, frame, (1 + jitter * (-1) ** n, 2)) for n in range(40)]


CARRIER = "[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]"
CONTROLLER = {"plugin": PURE_PURSUIT, "lookahead_dist": 0.3, "xy_goal_tolerance": 0.03}
HEALTHY = Observation(poses(), "idle", {}, "/ada", "active", True, CONTROLLER, {}, {"/ada/scan": 9})


def problems(**changes):
    return [
        f"{each.subject}: {each.problem}"
        for each in findings(replace(HEALTHY, **changes), "map")
        if each.problem
    ]


def test_a_healthy_robot_has_its_figures_and_no_problem():
    assert problems() == []
    assert next(findings(HEALTHY, "map")).text == (
        "20.0 Hz, longest gap 0.05 s; age 0.03 s, at most 0.03 s; jitter 0.002 m"
    )


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"poses": [], "driver_says": "no pose: no transform"}, "pose: its driver says: no pose"),
        ({"poses": poses(period=0.2)}, "pose: 10 Hz"),
        ({"poses": poses(age=-3)}, "pose: the stamps"),
        ({"poses": poses(period=0.01) + poses()[25:]}, "pose: the poses come in bursts"),
        ({"poses": poses(jitter=0.06)}, "pose: it jitters"),
        ({"poses": poses(jitter=math.nan)}, "pose: a pose is not finite"),
        ({"poses": poses(frame="odom")}, "frames: the coordinator takes only map"),
        ({"controller_state": ""}, "Nav2: start Nav2"),
        ({"controller_state": "inactive"}, "Nav2: give it an initial pose"),
        ({"has_action": False}, "Nav2: its action"),
        ({"controller": {"plugin": "nav2_mppi_controller::MPPIController"}}, "Nav2: this controller"),
        ({"controller": {**CONTROLLER, "xy_goal_tolerance": 0.25}}, "Nav2: it stops up to 0.25 m"),
        ({"sensors": {}}, "sensors: the robot is blind"),
        ({"sensors": {"/scan": 0}}, "sensors: the costmap is blind"),
    ],
)
def test_each_fault_is_named_alone(changes, problem):
    [found] = problems(**changes)
    assert found.startswith(problem)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({}, ""),
        ({"costmap": {"footprint": "[]", "robot_radius": 0.3}}, ""),
        ({"costmap": {"footprint": CARRIER.replace("-0.5", "-0.7")}}, "body: Nav2's reaches 0.20 m further"),
        ({"costmap": {"footprint": "[[1, 2]]"}}, "body: the local costmap's footprint cannot"),
        ({"hears_directed_grants": False}, "body: nothing listens"),
        ({"shortcoming": "it cannot"}, "body: it cannot"),
    ],
)
def test_a_declared_body_is_compared_with_what_nav2_has_and_can_do(changes, problem):
    carrier = {"body": Body.of(0, CARRIER), "hears_directed_grants": True, "costmap": {"footprint": CARRIER}}
    assert [found[: len(problem)] for found in problems(**carrier | changes)] == [problem] * bool(problem)


def test_a_robot_with_the_follower_needs_no_nav2():
    assert problems(driver={"controller_id": ""}, controller_state="") == []


def test_the_margin_grows_with_the_lookahead_the_localisation_error_and_the_jitter():
    assert margin_for(HEALTHY, 0.11)[0] == 0.2
    assert margin_for(HEALTHY, 0.12)[0] == 0.25
    assert margin_for(replace(HEALTHY, controller={"lookahead_dist": 0.8}), 0.11)[0] == 0.35
    assert margin_for(replace(HEALTHY, poses=poses(jitter=0.2)), 0.11)[0] == 0.3
