"""The `vda5050_bridge` executable, over real DDS and a real broker."""

import json
import math
import shutil
import subprocess

import pytest

pytest.importorskip("ppas_ros.msg", reason="needs ROS 2 and a colcon build: use ./run test")
pytest.importorskip("paho.mqtt", reason="needs paho-mqtt: apt install python3-paho-mqtt")

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from paho.mqtt import publish
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float32, String
from support.vda_bench import directed, path
from support.vda_peers import NO_BROKER, NO_VEHICLES, Mosquitto, VirtualVehicles
from support.vda_script import IDLE, PREFIX

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import Waypoint as Lane
from ppas_ros.msg import DirectedGrant, Grant, Waypoint
from ppas_ros.nodes import conversions
from ppas_ros.nodes.vda5050_bridge.access import read_access
from ppas_ros.nodes.vda5050_bridge.broker import Broker
from ppas_ros.nodes.vda5050_bridge.parameters import BrokerParameters

needs_broker = pytest.mark.skipif(bool(NO_BROKER), reason=NO_BROKER)
needs_vehicles = pytest.mark.skipif(bool(NO_VEHICLES), reason=NO_VEHICLES)
SECRET = "correct horse\xa0battery"
HEADER = conversions.header_to_ros("map", 0)


@pytest.fixture
def fleet_file(tmp_path):
    (tmp_path / "fleet.yaml").write_text(
        "robots:\n"
        "  - {name: lift, vda5050: {manufacturer: acme, serial_number: agv, map_origin: [10, 0]}}\n"
        "  - {name: tug, grants: lanes, vda5050: {manufacturer: acme, serial_number: tug}}\n"
        "  - follower\n"
    )
    return str(tmp_path / "fleet.yaml")


@needs_broker
@needs_vehicles
def test_vehicles_are_driven_through_bad_messages_and_the_loss_of_each_peer(ros, tmp_path, fleet_file):
    poses, tug_poses = (ros.collect(PoseStamped, f"{name}/pose") for name in ("lift", "tug"))
    faults = ros.collect(String, "lift/driver_fault", conversions.LATCHED)
    batteries = ros.collect(BatteryState, "lift/battery_state")
    diagnostics = ros.collect(DiagnosticArray, "/diagnostics")

    def drive(start, end):
        grants.publish(conversions.grant_to_ros(path((start, 0), (end, 0)), HEADER))
        ros.until(lambda: math.isclose(poses[-1].pose.position.x, end), f"the vehicle at {end}")

    def fault_is(text):
        ros.until(lambda: faults and (text in faults[-1].data if text else not faults[-1].data), text)

    with Mosquitto(tmp_path) as broker, VirtualVehicles(broker.url) as vehicles:
        vehicles.ask("add", name="agv", pose=[0, 0, 0], reports="stream", speed=2)
        vehicles.ask("add", name="tug", pose=[0, 5, 0], reports="events")
        bridge = ros.start("vda5050_bridge", fleet_file=fleet_file, broker=broker.url, fault_delay=1.0)
        grants = ros.publisher(Grant, "lift/grant", conversions.LATCHED)
        ros.until(lambda: poses and tug_poses and batteries)
        assert batteries[0].percentage == pytest.approx(0.8)
        drive(10, 11)

        ros.publisher(Float32, "tug/lane_speed", conversions.LATCHED).publish(Float32(data=0.5))
        lanes = ros.publisher(Waypoint, "tug/waypoint", conversions.LATCHED)
        lanes.publish(conversions.waypoint_to_ros(Lane(1, 1, (0, 5), Pose(0.5, 5)), HEADER))
        ros.until(lambda: tug_poses[-1].pose.position.x == 0.5)

        for payload, cause in ((b"{" * 2_000_000, "larger than the limit"), (b"{}", "version is missing")):
            publish.single(f"{PREFIX}/state", payload, hostname="127.0.0.1", port=broker.port)
            ros.until(lambda cause=cause: diagnostics and cause in diagnostics[-1].status[0].message, cause)
        vehicles.ask("set", name="agv", state={"safetyState": {"eStop": "MANUAL", "fieldViolation": False}})
        fault_is("emergency stop")
        vehicles.ask("set", name="agv", state={"safetyState": IDLE["safetyState"]})
        fault_is("")

        broker.kill()
        fault_is("cannot be reached: broker 127.0.0.1")
        broker.start()
        drive(11, 12)
        fault_is("")
        assert vehicles.ask("report")["refusals"] == []
        vehicles.process.kill()
        fault_is("has lost its connection")
        bridge.terminate()
        assert bridge.wait() == 0


@needs_broker
@needs_vehicles
def test_a_directed_grant_becomes_an_order_to_drive_backwards(ros, tmp_path):
    (fleet := tmp_path / "fleet.yaml").write_text(
        "robots: [{name: lift, reverses: true, vda5050: {manufacturer: acme, serial_number: agv}}]"
    )
    poses = ros.collect(PoseStamped, "lift/pose")
    with Mosquitto(tmp_path) as broker, VirtualVehicles(broker.url) as vehicles:
        vehicles.ask("add", name="agv", pose=[0, 0, 0], reports="stream", speed=2)
        listener = Broker(read_access(BrokerParameters(broker.url)), [(f"{PREFIX}/order", 0)])
        ros.until(lambda: list(listener.events()))
        ros.start("vda5050_bridge", fleet_file=str(fleet), broker=broker.url)
        grant = conversions.directed_grant_to_ros(directed((0, 0), (-1, 0), backwards=True), HEADER)
        ros.publisher(DirectedGrant, "lift/directed_grant", conversions.LATCHED).publish(grant)
        ros.until(lambda: poses and math.isclose(poses[-1].pose.position.x, -1))
        order = ros.until(lambda: [event.payload for event in listener.events()])[0]
        listener.close()
    assert json.loads(order)["edges"][0]["orientation"] == pytest.approx(math.pi)


@needs_broker
def test_the_bridge_does_not_start_for_an_outline_that_reports_only_at_nodes(ros, tmp_path):
    (fleet := tmp_path / "fleet.yaml").write_text(
        "footprint: [[1, 0], [-1, 1], [-1, -1]]\n"
        "robots: [{name: lift, vda5050: {manufacturer: acme, serial_number: agv, only_at_nodes: true}}]"
    )
    with Mosquitto(tmp_path) as broker:
        bridge = ros.start("vda5050_bridge", fleet_file=str(fleet), broker=broker.url)
        assert bridge.wait() != 0
    assert "lift: a vehicle that is only_at_nodes cannot have a footprint" in ros.output(bridge)


@pytest.fixture
def secure_broker(tmp_path):
    """It wants TLS, a client's certificate and a password. Returns the parameters that it accepts."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl: apt install openssl")
    for name in ("site", "other"):
        key = [
            "-newkey",
            "ec",
            "-pkeyopt",
            "ec_paramgen_curve:prime256v1",
            "-nodes",
            "-keyout",
            f"{name}.key",
        ]
        subject = ["-subj", f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1"]
        command = ["openssl", "req", "-x509", *key, *subject, "-out", f"{name}.pem"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-b", "-c", tmp_path / "users", "bridge", SECRET], check=True)
    (tmp_path / "password").write_bytes(f"\ufeff{SECRET}\r\n".encode())
    (tmp_path / "wrong").write_text("incorrect horse\n")
    files = {"cafile": "site.pem", "certfile": "site.pem", "keyfile": "site.key", "password_file": "users"}
    settings = [*(f"{key} {tmp_path / name}" for key, name in files.items()), "require_certificate true"]
    with Mosquitto(tmp_path, settings) as broker:
        own = {
            "password_file": "password",
            "ca_file": "site.pem",
            "cert_file": "site.pem",
            "key_file": "site.key",
        }
        paths = {key: str(tmp_path / name) for key, name in own.items()}
        yield {"broker": f"mqtts://127.0.0.1:{broker.port}", "username": "bridge", **paths}


@needs_broker
def test_tls_and_a_password_work_and_no_secret_is_logged(ros, secure_broker, fleet_file, tmp_path):
    poses = ros.collect(PoseStamped, "lift/pose")
    wrong = {**secure_broker, "password_file": str(tmp_path / "wrong")}
    refused = ros.start("vda5050_bridge", "-r", "__ns:=/other", fleet_file=fleet_file, **wrong)
    bridge = ros.start(
        "vda5050_bridge", "--log-level", "vda5050_bridge:=debug", fleet_file=fleet_file, **secure_broker
    )
    ros.until(lambda: "connected to the broker" in ros.output(bridge))
    vehicle = Broker(read_access(BrokerParameters(**secure_broker)), [(f"{PREFIX}/order", 0)])
    ros.until(lambda: vehicle.publish(f"{PREFIX}/state", json.dumps(IDLE).encode()) or poses)
    vehicle.close()
    ros.until(lambda: "it refused the bridge" in ros.output(refused))
    assert "horse" not in ros.all_output()


@needs_broker
@pytest.mark.parametrize("wrong", ["ca_file", "broker"])
def test_a_broker_with_an_untrusted_or_misnamed_certificate_is_not_used(ros, secure_broker, wrong):
    changed = secure_broker[wrong].replace("site.pem", "other.pem").replace("127.0.0.1", "localhost")
    broker = Broker(
        read_access(BrokerParameters(**{**secure_broker, wrong: changed})), [(f"{PREFIX}/state", 0)]
    )
    events = ros.until(lambda: list(broker.events()))
    broker.close()
    assert "certificate verify failed" in events[0].problem


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"broker": "mqtt://me:horse@localhost"}, "must hold no user or password"),
        ({"broker": "mqtt://me:horse"}, "must be mqtt://HOST:PORT"),
        ({"broker": ""}, "must be mqtt://HOST:PORT"),
        ({"broker": "https://localhost"}, "must be mqtt://HOST:PORT"),
        ({"ca_file": "lines"}, "need a broker at mqtts://"),
        ({"broker": "mqtts://localhost", "ca_file": "lines"}, "parameter ca_file"),
        ({"broker": "mqtts://localhost", "cert_file": "lines"}, "need a PEM certificate"),
        ({"password_file": "lines"}, "needs the parameter username"),
        ({"username": "me", "password_file": "lines"}, "must hold one line"),
        ({"username": "me", "password_file": "horse"}, "cannot read the file"),
    ],
)
def test_bad_access_is_refused_without_repeating_a_secret(tmp_path, monkeypatch, given, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lines").write_text("horse\nhorse\n")
    with pytest.raises(InputError, match=cause) as refusal:
        read_access(BrokerParameters(**{"broker": "localhost", **given}))
    assert "horse" not in str(refusal.value)
