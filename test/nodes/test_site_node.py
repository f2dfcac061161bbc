"""Changes of the site, and doors, over real DDS."""

import importlib.util
import json
import math

import pytest
from support.simulated_console import write_site

from ppas_ros import msg, srv
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, describe

DOOR = {"gate": {"box": [6, -1, 6.5, 7], "door": True}}


def start(ros, folder, *coordinator_arguments):
    arguments = Arguments(*write_site(folder), mode="pipelined", console="false")
    specs = {spec.executable: spec for spec in describe(arguments, folder).nodes}
    coordinator = ros.start_spec(spec := specs.pop("coordinator"), *coordinator_arguments)
    for other in specs.values():
        ros.start_spec(other)
    statuses = ros.collect(msg.FleetStatus, "fleet/status", conversions.LATCHED)
    ros.until(lambda: statuses and statuses[-1].state == msg.FleetStatus.IDLE)
    return spec, coordinator


def change(ros, **edit):
    return ros.call(srv.ChangeSite, "change_site", change=json.dumps(edit))


def test_a_new_station_behind_a_new_door_is_served_and_both_outlive_a_restart(ros, tmp_path):
    requests = ros.collect(msg.DoorRequests, "fleet/doors", conversions.LATCHED)
    reports = ros.collect(msg.SimulatorReport, "simulator/report", conversions.LATCHED)
    spec, coordinator = start(ros, tmp_path)
    refused = change(ros, stations={"bad": {"pose": [3, 5.5]}}, zones=DOOR)
    assert (refused.error_code, "'bad'" in refused.error_msg) == (msg.TaskError.WOULD_STRAND, True)
    site = json.loads(change(ros, stations={"far": {"pose": [9, 3]}}, zones=DOOR).site)
    goal = msg.RobotGoal(robot="robot2", station="far")
    assert ros.call(srv.SendRobot, "set_goal", goal=goal).success
    ros.until(lambda: reports and math.hypot(reports[-1].poses[1].position.x - 9) < 0.1)
    ros.until(lambda: any(each.wanted == ["gate"] for each in requests) and not requests[-1].wanted)
    assert reports[-1].contacts == 0
    assert not ros.call(srv.SetDoor, "set_door", door="hatch", is_open=True).success
    assert json.loads(ros.call(srv.ReadWaits, "read_waits").waits)["seconds"] > 0

    coordinator.kill()
    coordinator.wait()
    requests.clear()
    ros.start_spec(spec)
    ros.until(lambda: any(each.header.stamp.sec for each in requests[2:]))
    assert json.loads(change(ros).site) == site


@pytest.mark.skipif(not importlib.util.find_spec("rmf_door_msgs"), reason="needs Open-RMF's rmf_door_msgs")
def test_a_door_of_open_rmf_is_asked_for_believed_and_let_go(ros, tmp_path):
    from rmf_door_msgs.msg import DoorMode, DoorRequest, DoorState

    requests = ros.collect(DoorRequest, "adapter_door_requests")
    statuses = ros.collect(msg.FleetStatus, "fleet/status", conversions.LATCHED)
    start(ros, tmp_path, "-r", "fleet/door_states:=unheard")
    assert change(ros, stations={"far": {"pose": [9, 3]}}, zones=DOOR).success
    states = ros.publisher(DoorState, "door_states")
    assert ros.call(srv.SendRobot, "set_goal", goal=msg.RobotGoal(robot="robot2", station="far")).success
    ros.until(lambda: requests and requests[-1].requested_mode.value == DoorMode.MODE_OPEN)
    ros.until(lambda: "door" in statuses[-1].robots[1].detail)

    def is_let_go():
        states.publish(DoorState(door_name="gate", current_mode=DoorMode(value=DoorMode.MODE_OPEN)))
        return requests[-1].requested_mode.value == DoorMode.MODE_CLOSED

    ros.until(is_let_go)
    assert statuses[-1].robots[1].pose.position.x > 6.5
    assert {request.door_name for request in requests} == {"gate"}
