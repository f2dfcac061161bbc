"""A change is written into the fleet file, and the rest of the file stays as its author left it."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.editing import SiteFile
from ppas_ros.execution import SiteSpec
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.site_edit import edited, read_edit, site_document
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import TaskError, TaskRefusal

BLOCK = """\
# Hall 3
robots:
  - {name: ada, start: dock}  # the old one
  - bob

stations:
  # by the gate
  dock: [1, 2, 0.5]  # surveyed
  plug:
    - 3.0
    - 4.0
  shelf: [5, 6]

chargers: [plug]  # one so far
zones:
  slow:  # people cross here
    box: [0, 0, 2, 2]
    speed_limit: 0.3
# the end
"""
FLOW = "robots: [ada]\nstations: {dock: [1, 2], plug: [3, 4], shelf: [5, 6],}\nchargers: plug\n"
FLOW += "zones: {slow: {box: [0, 0, 2, 2], speed_limit: 0.3}}"
AS_JSON = {
    "robots": ["ada"],
    "stations": {"dock": [1, 2], "plug": [3, 4], "shelf": [5, 6]},
    "chargers": ["plug"],
    "zones": {"slow": {"box": [0, 0, 2, 2], "speed_limit": 0.3}},
}
LAYOUTS = [
    BLOCK.encode(),
    BLOCK.replace("\n", "\r\n").encode("utf-8-sig"),
    BLOCK.replace("[plug]", "\n- plug").encode("utf-16"),
    b"---\n" + BLOCK.replace("  ", "    ").replace("- ", "-   ").encode() + b"...\n",
    FLOW.encode(),
    json.dumps(AS_JSON, indent=2).encode(),
]


def save(path, change, site=None):
    file = SiteFile(path)
    draft = file.draft(site or SiteSpec.of(read_fleet(path)), read_edit(json.dumps(change)))
    file.save(draft)
    return draft.site


@pytest.fixture
def path(tmp_path):
    (tmp_path / "fleet.yaml").write_text(BLOCK)
    return tmp_path / "fleet.yaml"


def test_only_what_is_changed_is_rewritten(path):
    stations = {"gate": {"was": "dock", "pose": [1, 2.5, 0.5]}, "shelf": None}
    stations["bay 2"] = {"pose": [7, 8], "kind": "charger"}
    save(path, {"stations": stations, "zones": {"slow": {"box": [0, 0, 2, 2], "capacity": 2}}})
    assert path.read_text() == (
        BLOCK.replace("start: dock", "start: gate")
        .replace("dock: [1, 2, 0.5]", "gate: [1.0, 2.5, 0.5]")
        .replace("  shelf: [5, 6]\n", '  "bay 2": [7.0, 8.0, 0.0]\n')
        .replace("[plug]", '[plug, "bay 2"]')
        .replace("speed_limit: 0.3", "capacity: 2")
    )


new_names = st.sampled_from(["new", "no", "7", "a: b", "#1", "Süd", 'say "x"', "[", "*x", "null", "<b>"])
numbers = st.integers(-9999, 9999).map(lambda centimetres: centimetres / 100)
kinds = st.sampled_from(["station", "charger", "parking"])
stations = st.fixed_dictionaries({"pose": st.tuples(numbers, numbers)}, optional={"kind": kinds})
stations |= st.fixed_dictionaries({"pose": st.just([1, 1, 2]), "approach": st.sampled_from([0, 0.5, 3])})
rules = {"speed_limit": st.just(0.5), "one_way": st.sampled_from([0, 1.0, "-y"]), "door": st.booleans()}
zones = st.fixed_dictionaries({"box": st.just([1, 1, 4, 3])}, optional=rules | {"capacity": st.just(3)})
zones |= st.just({"polygon": [[0, 0], [3, 0], [0, 3]], "no_waiting": True})


@st.composite
def changes(draw):
    change = {}
    for part, old_names, things in (("stations", ["plug", "shelf"], stations), ("zones", ["slow"], zones)):
        change[part] = draw(st.dictionaries(new_names, things, max_size=3))
        for name in draw(st.sets(st.sampled_from(old_names))):
            thing = draw(st.none() | things)
            is_renamed = thing and draw(st.booleans())
            change[part] |= {f"{name} 2": {**thing, "was": name}} if is_renamed else {name: thing}
    return change


@given(st.sampled_from(LAYOUTS), changes())
def test_any_change_of_any_layout_reads_back_as_it_was_meant(tmp_path_factory, layout, change):
    path = tmp_path_factory.mktemp("site") / "fleet.yaml"
    path.write_bytes(layout)
    before = read_fleet(path)
    site, after = save(path, change), read_fleet(path)
    meant = edited(SiteSpec.of(before), read_edit(json.dumps(change)))
    assert site_document(SiteSpec.of(after)) == site_document(site) == site_document(meant)
    assert after.robots == before.robots
    text = path.read_bytes().decode("utf-16" if layout.startswith(b"\xff") else "utf-8")
    assert b"# Hall 3" not in layout or re.search("Hall 3.*old one.*gate.*surveyed.*so far.*end", text, re.S)
    assert b"\r" not in layout or not re.search("[^\r]\n", text)


values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=4),
    lambda parts: (
        st.lists(parts, max_size=4)
        | st.dictionaries(
            st.sampled_from(["stations", "zones", "version", "dock", "pose", "was", "box", "kind", ""]), parts
        )
    ),
)


@given(values.map(json.dumps) | st.text(max_size=20))
def test_nonsense_is_refused_with_a_reason(text):
    try:
        site = SiteFile().draft(SiteSpec(), read_edit(text)).site
    except InputError as error:
        reason = str(error)
    else:
        reason = site_document(site)
    assert reason


def test_a_change_by_hand_is_never_overwritten(path):
    site, change = SiteSpec.of(read_fleet(path)), {"stations": {"new": {"pose": [0, 0]}}}
    path.write_text(by_hand := BLOCK.replace("[5, 6]", "[5, 7]"))
    with pytest.raises(TaskRefusal, match="somebody has changed") as refusal:
        save(path, change, site)
    assert (refusal.value.code, path.read_text()) == (TaskError.CONFLICT, by_hand)
    assert save(path, {**change, "reload": True}, site).stations["shelf"].y == 7


def test_a_change_by_hand_elsewhere_in_the_file_is_kept(path):
    site = SiteSpec.of(read_fleet(path))
    path.write_text(BLOCK.replace("- bob", "- cy"))
    save(path, {"stations": {"shelf": None}}, site)
    assert read_fleet(path).names == ["ada", "cy"]


def test_a_change_by_hand_while_ours_is_checked_wins(path):
    file = SiteFile(path)
    draft = file.draft(SiteSpec.of(read_fleet(path)), read_edit('{"stations": {"shelf": null}}'))
    path.write_text(BLOCK + "# mine\n")
    with pytest.raises(TaskRefusal, match="has just changed"):
        file.save(draft)
    assert path.read_text() == BLOCK + "# mine\n"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"stations": {"dock": None}}, "dock"),
        ({"stations": {"lift": None}}, "no station is named 'lift'"),
        ({"stations": {"plug": {"was": "shelf", "pose": [1, 1]}}}, "'plug' is taken"),
        ({"stations": {"x": {"pose": [1, 1], "kind": "shed"}}}, "station, charger or parking"),
        ({"zones": {"x": {"box": [0, 0, 1, 1], "capacity": 1.5}}}, "whole number"),
        ({"station": {}}, "station"),
    ],
)
def test_a_bad_change_names_its_cause_and_leaves_the_file(path, change, cause):
    with pytest.raises(InputError, match=cause):
        save(path, change)
    assert path.read_text() == BLOCK


def test_a_link_stays_a_link_and_a_missing_file_is_begun(path):
    (link := path.with_name("link.yaml")).symlink_to(path)
    save(link, {"stations": {"shelf": None}})
    assert link.is_symlink()
    assert "shelf" not in path.read_text()
    save(
        new := path.with_name("new.yaml"),
        {"stations": {"a": {"pose": [1, 2], "kind": "parking"}}},
        SiteSpec(),
    )
    assert read_fleet(new).parking == ("a",)


def test_a_station_that_an_alias_shares_is_refused_for_that(path):
    path.write_text("stations: {a: &A [1, 1, 0]}\nrobots: [{name: ada, start: *A}]\n")
    with pytest.raises(InputError, match="anchor"):
        save(path, {"stations": {"a": {"pose": [2, 1]}}})


DOCKS = """\
footprint: "[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]"
robots:
  - {name: ada, start: dock, reverses: true, footprint: [[1, 0], [-1, 1], [-1, -1]]}
  - {name: bob, robot_radius: 0.3}
stations:
  dock: {x: 1, y: 2, yaw: 0.5, approach: 1.5}  # surveyed
  twin: [1, 2, 0.5]
  shelf: [5, 6]
"""


@pytest.mark.parametrize(
    ("stations", "approaches"),
    [
        ({"new": {"pose": [0, 0]}}, {"dock": 1.5, "twin": 1.5}),
        ({"gate": {"was": "dock", "pose": [3, 3, 1]}}, {"gate": 1.5, "twin": 1.5}),
        ({"dock": {"pose": [1, 2, 0.5], "approach": 1}}, {"dock": 1, "twin": 1}),
        ({"twin": {"pose": [1, 2, 0.5], "approach": 0}}, {}),
        ({"shelf": {"pose": [5, 6, 0], "approach": 2}, "twin": None}, {"dock": 1.5, "shelf": 2}),
    ],
)
def test_approaches_and_bodies_outlast_a_change(path, stations, approaches):
    path.write_text(DOCKS)
    before = read_fleet(path)
    site, after = save(path, {"stations": stations}), read_fleet(path)
    assert site.approaches == SiteSpec.of(after).approaches == approaches
    assert SiteSpec.of(before).version != site.version == SiteSpec.of(after).version
    assert after.bodies == before.bodies
    assert SiteFile.holding(site).draft(site, read_edit("{}")).site.approaches == approaches


def test_an_approach_is_written_as_a_person_would_and_one_changed_by_hand_is_a_conflict(path):
    site = save(path, {"stations": {"dock": {"pose": [1, 2, 0.5], "approach": 1.5}}})
    assert path.read_text() == BLOCK.replace("[1, 2, 0.5]", "{x: 1.0, y: 2.0, yaw: 0.5, approach: 1.5}")
    path.write_text(path.read_text().replace("1.5", "2.5"))
    with pytest.raises(TaskRefusal, match="somebody has changed"):
        save(path, {"stations": {"shelf": None}}, site)
    assert save(path, {"reload": True}, site).approaches == {"dock": 2.5}


@pytest.mark.parametrize(
    ("stations", "cause"),
    [
        ({"dock": {"pose": [3, 3]}}, "needs a yaw"),
        ({"new": {"pose": {"x": 3, "y": 3}, "approach": 1}}, "needs a yaw"),
        ({"new": {"pose": [3, 3, 0], "approach": -1}}, "approach"),
        ({"new": {"pose": [1, 2, 3], "approach": 1}}, "from another side"),
    ],
)
def test_a_bad_approach_is_refused(path, stations, cause):
    path.write_text(DOCKS)
    with pytest.raises(InputError, match=cause):
        save(path, {"stations": stations})
