"""A short version of benchmarks/vda5050.py, and the launch that it starts from."""

import pytest

pytest.importorskip("ppas_ros.msg", reason="needs ROS 2 and a colcon build: use ./run test")

from support.vda_fleet import mixed_fleet
from support.vda_peers import NO_BROKER, NO_VEHICLES

from ppas_ros.model.errors import InputError
from ppas_ros.nodes.launching.description import Arguments, bundled, describe

PATIENCE = 400
VEHICLE = "  - {name: lift, vda5050: {manufacturer: acme, serial_number: 1}}\n"
FOLLOWER = "  - {name: cart, start: [3.4, 1.9]}\n"


@pytest.mark.skipif(bool(NO_BROKER or NO_VEHICLES), reason=NO_BROKER or NO_VEHICLES)
@pytest.mark.thorough
def test_a_mixed_fleet_swaps_and_works_through_restarts(ros, tmp_path):
    pytest.importorskip("paho.mqtt", reason="needs paho-mqtt: apt install python3-paho-mqtt")
    with mixed_fleet(ros, tmp_path, without_position=["robot1", "robot5"]) as fleet:
        fleet.submit("dock_a", "dock_b", "robot5")
        fleet.submit("dock_c", "dock_b", "robot7")
        fleet.submit("pick_a", "pick_a", "robot6")
        fleet.restart_broker(down_for=1)
        fleet.restart_bridge(down_for=1)
        fleet.exchange_places(["robot1", "robot2"], PATIENCE)
        fleet.until_ended(3, PATIENCE)
        findings = fleet.findings()
    assert (fleet.tasks.done, findings.refusals) == (3, [])
    assert findings.closest_robots > 2 * fleet.spec.robot_radius
    assert findings.closest_wall > fleet.spec.robot_radius


def launched(tmp_path, robots, **arguments):
    (tmp_path / "fleet.yaml").write_text("robots:\n" + robots)
    files = {"map": bundled("warehouse.yaml"), "fleet": str(tmp_path / "fleet.yaml")}
    description = describe(Arguments(**{**files, **arguments}), tmp_path)
    return {node.executable: node.parameters for node in description.nodes}


def test_with_a_broker_only_the_other_robots_are_simulated(tmp_path):
    nodes = launched(tmp_path, VEHICLE + FOLLOWER, broker="mqtt://127.0.0.1:1")
    assert nodes["vda5050_bridge"]["broker"] == "mqtt://127.0.0.1:1"
    assert nodes["follower"]["robots"] == nodes["simulator"]["robots"] == ["cart"]
    assert "robots" not in nodes["coordinator"]
    assert not {"follower", "simulator"} & set(launched(tmp_path, VEHICLE, broker="mqtt://127.0.0.1:1"))


def test_without_a_broker_vehicles_are_simulated_and_no_real_one_is_driven(tmp_path):
    nodes = launched(tmp_path, VEHICLE + FOLLOWER)
    assert "vda5050_bridge" not in nodes
    assert "robots" not in nodes["simulator"]


@pytest.mark.parametrize(
    ("robots", "arguments", "cause"),
    [
        (FOLLOWER, {"broker": "127.0.0.1:1"}, "no robot of the fleet file has the key vda5050"),
        (VEHICLE, {"broker": "http://127.0.0.1:1"}, "must be mqtt://"),
        (VEHICLE, {"broker": "127.0.0.1:1", "map": ""}, "the floor that they are on"),
        (VEHICLE + FOLLOWER, {"broker": "127.0.0.1:1", "clock_speed": 5}, "real time"),
    ],
)
def test_a_launch_that_cannot_work_is_refused(tmp_path, robots, arguments, cause):
    with pytest.raises(InputError, match=cause):
        launched(tmp_path, robots, **arguments)
