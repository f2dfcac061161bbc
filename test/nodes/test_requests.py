"""The coordinator's action and services, from outside and over DDS."""

import math

import pytest
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.outside_robots import OutsideRobots, hall, publish_map, stamped

from ppas_ros.action import MoveFleet
from ppas_ros.msg import ErrorCode, FleetStatus, RobotGoal, RobotStatus
from ppas_ros.srv import ChangeRobot, ChangeZone

STARTS = {"ada": (1.0, 1.0), "bo": (7.0, 1.0), "cy": (1.0, 4.0)}


@pytest.fixture
def robots(ros, tmp_path):
    fleet_file = tmp_path / "fleet.yaml"
    fleet_file.write_text("stations: {dock: [7.0, 4.0, 1.0]}\nrobots: [ada, bo, cy]\n")
    robots = OutsideRobots(ros.node, STARTS)
    publish_map(ros.node, hall())
    ros.start("coordinator", fleet_file=str(fleet_file), stall_timeout=30)
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    return robots


@pytest.fixture
def move(ros, robots):
    """Send (robot, pose or station) pairs, and return the accepted request's handle."""
    client = ActionClient(ros.node, MoveFleet, "move_fleet")
    ros.until(client.server_is_ready)

    def send(*pairs, feedback=None):
        goals = [
            RobotGoal(robot=name, station=goal)
            if isinstance(goal, str)
            else RobotGoal(robot=name, pose=stamped(goal))
            for name, goal in pairs
        ]
        return ros.result(client.send_goal_async(MoveFleet.Goal(goals=goals), feedback))

    yield send
    client.destroy()


def codes(answer):
    return [outcome.error_code for outcome in answer.result.outcomes]


def test_a_request_succeeds_with_feedback(ros, robots, move):
    feedback = []
    handle = move(("ada", "dock"), ("bo", (2.0, 2.0, -1.0)), feedback=lambda m: feedback.append(m.feedback))
    answer = ros.result(handle.get_result_async())
    assert (answer.status, answer.result.error_code, codes(answer)) == (
        GoalStatus.STATUS_SUCCEEDED,
        0,
        [0, 0],
    )
    assert math.dist(robots.poses["ada"].xy, (7.0, 4.0)) <= 0.05
    assert feedback[0].remaining == ["ada", "bo"]


def test_refused_goals_are_named_and_the_others_are_served(ros, robots, move):
    handle = move(
        ("ada", (2.0, 1.0)),
        ("nobody", (3.0, 1.0)),
        ("ada", (2.0, 3.0)),
        ("bo", (2.1, 1.0)),
        ("bo", "duck"),
        ("cy", (4.0, 2.5)),
    )
    answer = ros.result(handle.get_result_async())
    assert codes(answer) == [
        ErrorCode.NONE,
        ErrorCode.UNKNOWN_ROBOT,
        ErrorCode.DUPLICATE_GOAL,
        ErrorCode.DUPLICATE_GOAL,
        ErrorCode.UNKNOWN_STATION,
        ErrorCode.GOAL_IN_OBSTACLE,
    ]
    assert (answer.status, answer.result.error_code) == (GoalStatus.STATUS_ABORTED, ErrorCode.UNKNOWN_ROBOT)
    assert "nobody" in answer.result.error_msg
    assert ros.result(move().get_result_async()).result.error_code == ErrorCode.INVALID_REQUEST
    assert codes(ros.result(move(("cy", (2.0, 4.0))).get_result_async())) == [ErrorCode.NONE]


def test_pause_cancel_replace_and_resume(ros, robots, move):
    assert ros.call(Trigger, "pause").success
    cancelled, replaced, withdrawn = move(("ada", "dock")), move(("bo", (6.0, 3.0))), move(("cy", (2.0, 4.0)))
    ros.until(lambda: robots.status.state == FleetStatus.PAUSED and robots.reported("cy").has_goal)
    ros.result(cancelled.cancel_goal_async())
    answer = ros.result(cancelled.get_result_async())
    assert (answer.status, codes(answer)) == (GoalStatus.STATUS_CANCELED, [ErrorCode.CANCELLED])
    assert ros.call(ChangeRobot, "cancel_goal", robot="cy").success
    assert codes(ros.result(withdrawn.get_result_async())) == [ErrorCode.CANCELLED]
    latest = move(("bo", (6.0, 1.0)))
    assert codes(ros.result(replaced.get_result_async())) == [ErrorCode.REPLACED]
    ros.spin(1.0)
    assert {name: pose.xy for name, pose in robots.poses.items()} == STARTS

    assert ros.call(Trigger, "resume").success
    assert codes(ros.result(latest.get_result_async())) == [ErrorCode.NONE]


def test_robots_come_and_go(ros, robots, move):
    for service, name, code in [
        ("add_robot", "ada", ErrorCode.INVALID_REQUEST),
        ("add_robot", "no/slash", ErrorCode.INVALID_REQUEST),
        ("remove_robot", "nobody", ErrorCode.UNKNOWN_ROBOT),
    ]:
        answer = ros.call(ChangeRobot, service, robot=name)
        assert (answer.success, answer.error_code) == (False, code)
        assert name in answer.error_msg

    assert ros.call(ChangeRobot, "add_robot", robot="dee").success
    ros.until(lambda: robots.reported("dee"))
    assert robots.reported("dee").state == RobotStatus.UNSEEN
    abandoned = move(("bo", "dock"))
    assert ros.call(ChangeRobot, "remove_robot", robot="bo").success
    assert codes(ros.result(abandoned.get_result_async())) == [ErrorCode.ROBOT_REMOVED]
    del robots.poses["bo"]
    robots.add("dee", (5.5, 4.0))
    assert codes(ros.result(move(("dee", STARTS["bo"])).get_result_async())) == [ErrorCode.NONE]
    assert robots.reported("bo") is None


@pytest.fixture
def dead_end(ros, robots):
    """Ada rests on her goal in a dead end, whose far end is at (7.5, 2.5)."""
    grid = hall()
    grid.cells[:21, 50:80] = grid.cells[29:, 50:80] = 100
    grid.cells[20:30, 35:45] = 0
    ros.call(ChangeRobot, "remove_robot", robot="bo")
    del robots.poses["bo"]
    publish_map(ros.node, grid)


@pytest.mark.usefixtures("dead_end")
def test_a_request_waits_until_a_robot_that_made_way_is_back(ros, robots, move):
    ros.result(move(("ada", (6.0, 2.5))).get_result_async())
    answer = ros.result(move(("ada", (6.0, 2.5)), ("cy", (7.5, 2.5))).get_result_async())
    assert answer.status == GoalStatus.STATUS_SUCCEEDED
    assert math.dist(robots.poses["ada"].xy, (6.0, 2.5)) <= 0.05


def test_a_request_fails_when_a_robot_loses_its_place_before_the_others_arrive(ros, robots, move):
    assert ros.call(ChangeRobot, "hold_robot", robot="bo").success
    handle = move(("ada", (2.0, 1.0)), ("bo", (6.0, 1.0)))
    ros.until(lambda: robots.reported("ada").state == RobotStatus.ARRIVED)
    ros.result(move(("cy", (2.0, 1.0))).get_result_async())
    assert (robots.reported("bo").state, robots.poses["bo"].xy) == (RobotStatus.HELD, STARTS["bo"])
    assert ros.call(ChangeRobot, "release_robot", robot="bo").success
    answer = ros.result(handle.get_result_async())
    assert codes(answer) == [ErrorCode.DISPLACED, ErrorCode.NONE]
    assert "cy has taken over" in answer.result.error_msg


def test_a_leap_is_believed_once_it_is_confirmed(ros, robots):
    robots.poses["ada"] = robots.poses["ada"]._replace(x=7.0, y=4.0)
    ros.until(lambda: robots.reported("ada").state == RobotStatus.LOST)
    assert ros.call(ChangeRobot, "confirm_pose", robot="ada").success
    ros.until(lambda: robots.waypoints["ada"][-1].pose.xy == (7.0, 4.0))
    assert ros.call(ChangeRobot, "confirm_pose", robot="nobody").error_code == ErrorCode.UNKNOWN_ROBOT
    assert "no zone or lane is named 'x'" in ros.call(ChangeZone, "close_zone", zone="x").error_msg
