"""A second coordinator says so and sends nothing, and a dead one keeps no other out."""

import pytest
from std_srvs.srv import Trigger
from support.outside_robots import OutsideRobots, hall, publish_map

from ppas_ros.msg import Claim, FleetStatus, TaskError
from ppas_ros.nodes import conversions
from ppas_ros.srv import ChangeRobot

STARTS = {"ada": (1.0, 2.5)}


@pytest.fixture
def first(ros, tmp_path):
    robots = OutsideRobots(ros.node, STARTS)
    publish_map(ros.node, hall())
    process = ros.start("coordinator", robots=list(STARTS), state_file=str(tmp_path / "state.json"))
    ros.until(lambda: robots.status.state == FleetStatus.IDLE)
    return process, robots


@pytest.mark.parametrize("shared", ["topics", "state file"])
def test_a_second_coordinator_ends_with_the_cause(ros, first, tmp_path, shared):
    process, robots = first
    plans = {waypoint.plan_id for waypoint in robots.waypoints["ada"]} | {robots.status.plan_id}
    if shared == "topics":
        second = ros.start("coordinator", robots=list(STARTS))
    else:
        (tmp_path / "link.json").symlink_to(tmp_path / "state.json")
        second = ros.start("coordinator", "-r", "__ns:=/other", state_file=str(tmp_path / "link.json"))
    ros.until(lambda: second.poll() is not None, "its end")
    assert (second.returncode, process.poll()) == (2, None)
    assert "another coordinator" in ros.output(second)
    assert (f"process {process.pid}" if shared == "topics" else "state file") in ros.output(second)
    assert max(waypoint.plan_id for waypoint in robots.waypoints["ada"]) < max(plans) + 1000


def test_a_coordinator_that_was_killed_leaves_no_claim(ros, first, tmp_path):
    process, robots = first
    before = robots.status.plan_id
    process.kill()
    process.wait()
    ros.start("coordinator", robots=list(STARTS), state_file=str(tmp_path / "state.json"))
    ros.until(lambda: robots.status.plan_id > before + 1000 and robots.status.state == FleetStatus.IDLE)


def test_of_two_that_meet_late_the_older_goes_on(ros, first):
    process, _ = first
    claims = ros.publisher(Claim, "fleet/claim", conversions.LATCHED)
    claims.publish(Claim(number=2**63, commands=True, who="a younger one"))
    claims.publish(Claim(number=1, commands=False, who="one that only listens"))
    ros.spin(0.5)
    claims.publish(Claim(number=1, commands=True, who="an older one"))
    ros.until(lambda: process.poll() is not None, "its end")
    assert (process.returncode, "an older one" in ros.output(process)) == (2, True)
    assert "Traceback" not in ros.output(process)


def test_an_order_is_answered_only_once_it_is_saved(ros, first, tmp_path):
    assert ros.call(ChangeRobot, "hold_robot", robot="ada").success
    assert "operator" in (tmp_path / "state.json").read_text()
    (tmp_path / "state.json").unlink()
    (tmp_path / "state.json" / "in the way").mkdir(parents=True)
    answer = ros.call(ChangeRobot, "release_robot", robot="ada")
    assert (answer.success, answer.error_code) == (False, TaskError.NOT_SAVED)
    assert "a restart would undo it" in ros.call(Trigger, "pause").message


def test_a_coordinator_that_can_reach_other_machines_listens_before_it_sends(ros):
    robots = OutsideRobots(ros.node, STARTS)
    claims = ros.publisher(Claim, "fleet/claim", conversions.LATCHED, listeners=0)
    claims.publish(Claim(commands=True, who="a distant one"))
    ros.environment["ROS_STATIC_PEERS"] = "127.0.0.1"
    process = ros.start("coordinator", robots=list(STARTS))
    ros.until(lambda: process.poll() is not None, "its end")
    assert (process.returncode, "a distant one" in ros.output(process)) == (2, True)
    assert not robots.waypoints["ada"]
