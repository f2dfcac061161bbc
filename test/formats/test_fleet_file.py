import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.saving import SAVERS

from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.limits import MAX_ROBOTS

CLEAN = """\
robot_radius: 0.3
max_speed: 1.0
stations:
    dock: [1.0, 2.0, 0.5]
robots:
    - name: ada
      start: [3.0, 4.0]
      goal: dock
    - {name: bo, goal: [5.0, 6.0, -1.0]}
    - cy
"""
FLEET = FleetSpec(
    (RobotSpec("ada", Pose(3, 4), "dock"), RobotSpec("bo", None, Pose(5, 6, -1)), RobotSpec("cy")),
    {"dock": Pose(1, 2, 0.5)},
    robot_radius=0.3,
    max_speed=1.0,
)


def load(folder, content):
    (folder / "fleet.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_fleet(folder / "fleet.yaml")


@pytest.mark.parametrize("saver", SAVERS)
def test_every_way_of_saving_gives_the_clean_result(tmp_path, saver):
    assert load(tmp_path, SAVERS[saver](CLEAN)) == FLEET


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.3", "3e-1"),
        (".0", ""),
        ("robots", "Robots"),
        ("name", "NAME"),
        ("goal: dock", "goal: DOCK"),
        ("    - cy", "\t- cy"),
        (CLEAN, CLEAN.replace("      ", "\t\t").replace("    ", "\t")),
        (CLEAN, f"```yaml\n{CLEAN}```\n"),
        ("[3.0, 4.0]", "{x: 3, Y: 4}"),
        ("- cy", "- {name: cy, start: null, goal: }"),
        ("max_speed", "margin:\nmax_speed"),
    ],
    ids=lambda text: text[:20],
)
def test_other_spellings_give_the_clean_result(tmp_path, old, new):
    assert load(tmp_path, CLEAN.replace(old, new)) == FLEET


def test_names_that_look_like_flags_or_numbers_stay_names(tmp_path):
    fleet = load(tmp_path, "stations: {007: [1, 2]}\nrobots: [no, On, 'null', {name: y, goal: 007}]")
    assert fleet.names == ["no", "On", "null", "y"]
    assert fleet.robots[3].goal == "007"


def test_a_start_may_be_a_station(tmp_path):
    assert load(tmp_path, CLEAN.replace("[3.0, 4.0]", "dock")).robots[0].start == (1, 2, 0.5)


def test_accents_in_a_station_name_need_unicode(tmp_path):
    text = CLEAN.replace("dock", "Tor Süd")
    assert load(tmp_path, text.replace("ü", "u\u0308", 1)).robots[0].goal == "Tor Süd"
    with pytest.raises(InputError, match=r"line 4: .*save the file as UTF-8"):
        load(tmp_path, text.encode("cp1252"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cy", "ada", r"line 10: robots\[2\]: the robot name 'ada' is repeated; it is also on line 6"),
        ("cy", "007", r"line 10: robots\[2\]: ROS cannot use the robot name '007'"),
        ("ada", "robot-1", r"line 6: robots\[0\].name: ROS cannot use"),
        ("ada", "zoë", r"line 6: robots\[0\].name: ROS cannot use"),
        ("robot_radius", "radius", "line 1: radius: unknown key; did you mean 'robot_radius'"),
        ("start", "strat", r"line 7: robots\[0\].strat: unknown key; did you mean 'start'"),
        ("start", "colour", "line 7: .*the choices are name, start, goal"),
        ("name: bo, ", "", r"line 9: robots\[1\]: the key 'name' is missing"),
        ("goal: dock", "goal: dokc", "line 8: .*unknown station 'dokc'; did you mean 'dock'"),
        ("[3.0, 4.0]", "3.0, 4.0", "line 7: .*square brackets"),
        ("4.0", ".inf", r"line 7: robots\[0\].start\[1\]: expected a finite number"),
        ("4.0", "4, 5, 6", "line 7: .*found a list of 4"),
        ("0.3", "-0.3", "line 1: robot_radius: expected a number from 0.001 to 20"),
        ("0.3", "300", "line 1: robot_radius: expected a number from 0.001 to 20"),
        ("0.3", "true", "line 1: robot_radius: expected a finite number"),
        ("robots:", "    dock: [0, 0]\nrobots:", "line 5: the key 'dock' is repeated"),
        (CLEAN, "robots: []", "line 1: robots: the list is empty"),
        (CLEAN, "robots: 12", "line 1: robots: expected a list of robots"),
        (CLEAN, "- ada", "expected lines of the form 'key: value', found a list of 1"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_file_line_and_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"fleet\.yaml[,:] {message}"):
        load(tmp_path, CLEAN.replace(old, new))


def test_the_largest_fleet_fits_the_other_limits_and_one_more_is_refused(tmp_path):
    pose = "[-123.456789, 123.456789, -3.141592]"
    robots = [f"  - name: robot_{i}\n    start: {pose}\n    goal: {pose}\n" for i in range(MAX_ROBOTS)]
    assert len(load(tmp_path, "robots:\n" + "".join(robots)).robots) == MAX_ROBOTS
    with pytest.raises(InputError, match="10,001 robots; the limit is 10,000"):
        load(tmp_path, "robots:\n" + "- a\n" * (MAX_ROBOTS + 1))


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.text("[]{}:,-&*!|>?%#'\"\\<~ \n\t\x85\x7fa1é", max_size=4),
)
def test_any_edit_gives_a_fleet_or_a_message_that_names_the_file(tmp_path_factory, place, cut, typed):
    try:
        outcome = load(tmp_path_factory.getbasetemp(), CLEAN[:place] + typed + CLEAN[place + cut :])
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, FleetSpec) or "fleet.yaml" in outcome


OWN = """stations: {p: [1, 1], q: [2, 2], c: [3, 3]}
parking: [q]
robots:
- {name: a, parking: P, charger: c}
"""


def test_a_robots_own_stations_are_chargers_and_parking_places(tmp_path):
    (path := tmp_path / "fleet.yaml").write_text(OWN + "- {name: b, charger: c}\n")
    fleet = read_fleet(path)
    assert (fleet.parking, fleet.chargers, fleet.work_stations) == (("q", "p"), ("c",), [])
    assert (fleet.parking.own, fleet.chargers.own) == ({"a": "p"}, {"a": "c", "b": "c"})


@pytest.mark.parametrize(
    ("own", "cause"),
    [
        ("parking: p", "already the parking place of a"),
        ("charger: q", "a charger and a parking place"),
        ("charger: z", "unknown station"),
        ("parking: [1, 2]", "a station's name"),
    ],
)
def test_a_robots_own_station_is_checked(tmp_path, own, cause):
    (path := tmp_path / "fleet.yaml").write_text(OWN + f"- {{name: b, {own}}}\n")
    with pytest.raises(InputError, match=cause):
        read_fleet(path)
