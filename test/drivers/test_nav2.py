"""The Nav2 driver's decisions, against a record of what it sends."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.nav2_record import BESIDE, END, FURTHER, START, Robot, driving

from ppas_ros.drivers.nav2 import DriverState, Nav2Settings, PoseWatch
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose


def test_a_waypoint_is_sent_once_however_often_it_is_repeated():
    robot = driving()
    for step in range(5):
        robot.grant(END, plan_id=step, step=step)
        robot.wait()
    robot.end(1, "Nav2 reported success")
    assert robot.wait(END, 60).state is DriverState.ARRIVED
    assert (robot.sent, robot.cancelled) == ({1: END}, [])


def test_a_robot_that_is_already_there_is_sent_nothing_unless_it_must_turn():
    robot = Robot(Pose(0.01, 0, math.tau))
    assert (robot.wait().state, robot.sent) == (DriverState.ARRIVED, {})
    robot.grant(Pose(0, 0, 1))
    assert (robot.wait().state, robot.sent) == (DriverState.DRIVING, {1: Pose(0, 0, 1)})


def test_a_longer_lane_preempts_without_braking_and_the_old_goals_end_is_no_failure():
    robot = driving()
    robot.grant(FURTHER)
    robot.wait(answer=robot.accept)
    robot.end(1)
    assert robot.wait(seconds=5).state is DriverState.DRIVING
    assert (robot.sent, robot.cancelled) == ({1: END, 2: FURTHER}, [])


def test_a_preemption_that_is_rejected_stops_the_old_goal_too():
    robot = driving()
    robot.grant(FURTHER)
    robot.wait(answer=robot.end)
    robot.wait()
    assert robot.cancelled == [1]


def test_a_waypoint_that_says_hold_cancels_the_goal():
    robot = driving()
    robot.grant(Pose(0.4, 0), start=Pose(0.4, 0))
    robot.wait(Pose(0.41, 0))
    assert (len(robot.sent), robot.cancelled) == (1, [1])


@pytest.mark.parametrize(
    ("pose", "state"),
    [(None, DriverState.NO_POSE), (BESIDE, DriverState.OFF_LANE), (Pose(1.11, 0), DriverState.OFF_LANE)],
)
def test_it_stands_still_while_lost_or_off_its_lane_and_then_goes_on(pose, state):
    robot = driving()
    assert (robot.wait(pose).state, robot.cancelled) == (state, [1])
    assert robot.wait().state is DriverState.STOPPING
    robot.end(1)
    assert (robot.wait(pose, 60).state, len(robot.sent)) == (state, 1)
    assert (robot.wait().state, robot.sent[2]) == (DriverState.DRIVING, END)


@pytest.mark.parametrize(
    "end", [Pose(math.nan, 0), Pose(math.inf, 0), Pose(1, 0, math.nan), Pose(1, 0, math.inf)]
)
def test_a_waypoint_that_is_not_finite_stops_the_robot(end):
    robot = driving()
    robot.grant(end)
    robot.grant(end)
    assert (robot.wait().state, len(robot.sent), robot.cancelled) == (DriverState.OFF_LANE, 1, [1])


@pytest.mark.parametrize("how", ["Nav2 rejected the goal", "Nav2 aborted the goal", "Nav2 reported success"])
def test_failures_are_retried_a_bounded_number_of_times(how):
    robot = Robot()
    assert (
        robot.wait(seconds=0.9, answer=lambda attempt: robot.end(attempt, how)).state is DriverState.RETRYING
    )
    assert len(robot.sent) == 1
    status = robot.wait(seconds=60, answer=lambda attempt: robot.end(attempt, how))
    assert status == (
        DriverState.FAULT,
        f"gave up after 3 attempts: {how}, 1.00 m and 0.00 rad from the waypoint",
    )
    robot.grant(END, plan_id=2)
    assert (robot.wait().state, len(robot.sent)) == (DriverState.FAULT, 3)


@pytest.mark.parametrize("cure", [lambda robot: robot.grant(FURTHER), lambda robot: robot.driver.retry()])
def test_another_waypoint_or_a_retry_ends_a_fault(cure):
    robot = Robot()
    assert robot.wait(seconds=60, answer=robot.end).state is DriverState.FAULT
    cure(robot)
    assert robot.wait().state is DriverState.DRIVING


@pytest.mark.parametrize("accepts", [False, True])
def test_a_server_that_hangs_gets_a_bounded_number_of_goals_and_cancels(accepts):
    robot = Robot()
    status = robot.wait(seconds=600, answer=robot.accept if accepts else lambda attempt: None)
    assert status.state is DriverState.FAULT
    assert "may be moving" in status.detail
    assert robot.cancelled == [1, 1, 1, 2, 2, 2, 3, 3, 3]


def test_a_slow_robot_that_makes_progress_is_left_to_drive():
    robot = driving()
    for centimetre in range(90):
        assert robot.wait(Pose(centimetre / 100, 0), 2).state is DriverState.DRIVING
    assert (len(robot.sent), robot.cancelled) == (1, [])


def test_a_goal_that_is_accepted_after_its_cancel_is_cancelled_again():
    robot = Robot()
    robot.wait()
    robot.wait(BESIDE)
    robot.end(1, "Nav2 lost the goal")
    robot.accept(1)
    robot.wait(BESIDE)
    assert robot.cancelled == [1, 1]


def test_a_missing_server_is_a_fault_that_ends_when_it_comes():
    robot = Robot()
    robot.ready = False
    assert robot.wait(seconds=600) == (DriverState.FAULT, "Nav2's action server is not there")
    robot.ready = True
    assert robot.wait().state is DriverState.DRIVING


def test_a_clock_that_is_set_back_postpones_no_deadline():
    robot = Robot()
    robot.wait()
    robot.now = 0
    robot.wait(seconds=4)
    assert robot.cancelled[0] == 1


def test_stop_cancels_and_waits_for_the_confirmation_and_for_the_robot_to_rest():
    robot = driving()
    robot.driver.stop(robot.now)
    assert (robot.cancelled, robot.driver.is_stopped) == ([1], False)
    robot.end(1)
    assert not robot.driver.is_stopped
    robot.wait(seconds=1)
    assert (robot.driver.is_stopped, len(robot.sent)) == (True, 1)


def test_the_margin_must_exceed_the_arrival_tolerance():
    with pytest.raises(InputError, match="arrival_tolerance must be less than margin"):
        Nav2Settings(margin=0.05)


EVENTS = st.one_of(
    st.tuples(st.just("pose"), st.sampled_from([START, END, BESIDE, None]), st.sampled_from([0.1, 1, 25])),
    st.tuples(st.just("grant"), st.sampled_from([START, END, FURTHER]), st.none()),
    st.tuples(st.sampled_from(["accept", "end"]), st.integers(0, 2), st.none()),
)


@given(st.lists(EVENTS, max_size=30))
def test_whatever_happens_no_goal_is_left_running_while_the_robot_must_stand(events):
    robot, ended, end = Robot(), set(), END
    for kind, value, seconds in events:
        running = sorted(robot.sent.keys() - ended)
        if kind == "grant":
            robot.grant(end := value)
        elif kind == "pose":
            known = len(robot.sent)
            robot.wait(value, seconds)
            assert all(pose == end for attempt, pose in robot.sent.items() if attempt > known)
            if value is None or value == BESIDE or value.x > end.x:
                assert len(robot.sent) == known
                assert set(running) <= set(robot.cancelled)
        elif running:
            attempt = running[-1 - value % len(running)]
            getattr(robot, kind)(attempt)
            ended |= {attempt} if kind == "end" else set()


def test_a_transform_is_published_once_and_goes_stale():
    watch = PoseWatch(0.5)
    assert (watch.fresh(10), watch.problem(10)) == (None, "has not been heard")
    assert watch.update(END, 9.9, 10)
    assert not watch.update(END, 9.9, 10.3)
    assert watch.fresh(10.3) == END
    assert watch.fresh(10.45) is None
    assert watch.update(START, 11, 11)


def test_a_transform_that_lags_is_not_finite_or_is_frozen_in_the_future_is_stale():
    watch = PoseWatch(0.5)
    assert not watch.update(END, 7, 10)
    assert "use_sim_time" in watch.problem(10)
    assert not watch.update(Pose(math.nan, 0), 10, 10)
    assert watch.update(END, 1000, 10)
    assert watch.problem(11) == "has not changed for 1.0 s"


def test_a_robot_that_nav2_would_leave_swinging_about_its_heading_has_arrived():
    robot, short = driving(), END._replace(x=END.x - 0.035)
    assert robot.wait(short._replace(yaw=0.5), 2).state is DriverState.DRIVING
    assert robot.wait(short._replace(yaw=0.05)).state is DriverState.ARRIVED
    assert (robot.cancelled, robot.driver.retries) == ([1], 0)
