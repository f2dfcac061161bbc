import pytest

from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import Profile
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import VehicleSpec


def robots(tmp_path, *lines):
    path = tmp_path / "fleet.yaml"
    path.write_text("robots:\n" + "".join(f"  - {line}\n" for line in lines))
    return read_fleet(path).robots


def test_a_vehicle_takes_paths_and_keeps_the_zeros_of_its_serial_number(tmp_path):
    vehicle, other = robots(tmp_path, "{name: a, vda5050: {manufacturer: acme, serial_number: 0010}}", "b")
    assert (vehicle.vehicle, vehicle.profile) == (
        VehicleSpec("acme", "0010"),
        Profile(grants="paths", follow_closely=False),
    )
    assert (other.vehicle, other.profile) == (None, Profile())


def test_a_vehicle_that_reports_only_at_nodes_may_be_silent_for_longer(tmp_path):
    keys = "manufacturer: acme, map_id: hall, map_origin: [1, 2, 0.5], only_at_nodes: yes"
    first, second = robots(
        tmp_path,
        f"{{name: a, vda5050: &acme {{serial_number: 1, {keys}}}}}",
        "{name: b, grants: lanes, stall_timeout: 9, vda5050: {<<: *acme, serial_number: 2}}",
    )
    assert first.vehicle == VehicleSpec("acme", "1", "hall", Pose(1, 2, 0.5), only_at_nodes=True)
    assert first.profile == Profile(grants="paths", stall_timeout=40, follow_closely=False)
    assert (second.vehicle.serial_number, second.profile) == (
        "2",
        Profile(grants="lanes", stall_timeout=9, follow_closely=False),
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("manufacturer: acme", "'serial_number' is missing"),
        ("manufacturer: acme, serialNumber: 2", "did you mean 'serial_number'"),
        ("manufacturer: a/b, serial_number: 2", "part of an MQTT topic"),
        ("manufacturer: acme, serial_number: '+'", "part of an MQTT topic"),
        ("manufacturer: acme, serial_number: 2, map_origin: [1]", r"\[x, y\]"),
        ("manufacturer: acme, serial_number: 1", "b has the same manufacturer and serial number as a"),
    ],
)
def test_a_bad_vehicle_is_refused_with_its_line(tmp_path, keys, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        robots(
            tmp_path,
            "{name: a, vda5050: {manufacturer: acme, serial_number: 1}}",
            f"{{name: b, vda5050: {{{keys}}}}}",
        )
