"""The state file: a round trip, and damage that is reported and kept."""

import json

import pytest

from ppas_ros.execution.saved import SavedRobot, SavedState
from ppas_ros.formats.state_file import StateFile
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose

ROBOT = SavedRobot("a", ((0.1, 1 / 3), (2.0, 1 / 3)), 0.5, Pose(4, 5, 6), None)
LANE = ((0.0, 0.0), (1.0, 0.0))
TROUBLED = SavedRobot(
    "c",
    LANE,
    0.0,
    None,
    None,
    ((0.5, 0.5),),
    0.3,
    False,
    True,
    ("operator",),
    (4.0, 4.0),
    LANE,
    (LANE,),
    ((0.5, 0.0), *LANE),
    manner=((False, None, True), (True, 3.9, False), (True, 3.9, True)),
    retained_headings=(3.0,),
    recalled_manner=((False, 0.0, False), (False, 0.0, True)),
)
ROBOTS = (ROBOT, SavedRobot("b", None, 0.0, None, Pose(1, 2, 3)), TROUBLED)
STATE = SavedState(2**62 + 1, ROBOTS, True, 9, ("gone",), ("aisle",), ((1.0, 2.0),))


def document(robot=(), **changes):
    return json.dumps({"format": 1, "plan_id": 7, "robots": [ROBOT._asdict() | dict(robot)]} | changes)


def test_a_state_comes_back_exactly(tmp_path):
    store = StateFile(tmp_path / "state.json")
    assert store.load() is None
    store.save(STATE)
    assert StateFile(tmp_path / "state.json").load() == STATE
    assert [path.name for path in tmp_path.iterdir()] == ["state.json"]


def test_format_1_opens_whole(tmp_path):
    (tmp_path / "state.json").write_text(
        '{"format": 1, "plan_id": 7, "paused": true, "robots": [{"name": "a", "lane": [[1, 2], [3, 2]], '
        '"yaw": 0.5, "goal": [4, 5, 6], "home": [7, 8, 9]}]}'
    )
    robot = SavedRobot("a", ((1, 2), (3, 2)), 0.5, Pose(4, 5, 6), Pose(7, 8, 9))
    assert StateFile(tmp_path / "state.json").load() == SavedState(7, (robot,), paused=True)


def test_a_speed_limit_below_zero_is_none(tmp_path):
    (tmp_path / "state.json").write_text(document({"speed_limit": -1}))
    assert StateFile(tmp_path / "state.json").load().robots == (ROBOT,)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (document()[:40], "line 1"),
        ("[" * 100_000, "damaged"),
        ("[]", "no format"),
        (document(format=3), "format 3"),
        (document(removed=[1]), "removed"),
        (document({"seen": [0]}), "seen must be a list of 2"),
        (document({"recalled": [[0, 0], [1, 1]]}), "no length"),
        (document(plan_id=-1), "plan_id"),
        (document(paused="no"), "paused"),
        (document(robots=[3]), r"robots\[0\] must be an object"),
        (document(robots=[ROBOT._asdict()] * 2), "repeated"),
        (document({"lane": [[0, 0]]}), "lane must be a list of 2"),
        (document({"lane": [[0, 0], [1e8, 1e8]]}), "longer"),
        (document({"goal": [0, float("nan"), 0]}), r"goal\[1\] must be a number"),
        (document({"yaw": "north"}), "yaw must be a number"),
        (document({"manner": [[False, None, False]]}), "a's manner"),
    ],
    ids=lambda value: value[:12],
)
def test_a_damaged_file_is_named_and_kept(tmp_path, content, cause):
    path = tmp_path / "state.json"
    (tmp_path / "state.json.damaged-1").write_text("earlier")
    path.write_text(content)
    store = StateFile(path)
    with pytest.raises(InputError, match=rf"state\.json.*{cause}.*damaged-2"):
        store.load()
    store.save(STATE)
    assert (tmp_path / "state.json.damaged-1").read_text() == "earlier"
    assert (tmp_path / "state.json.damaged-2").read_text() == content


@pytest.mark.parametrize("name", ["missing/state.json", "."])
def test_a_path_that_cannot_be_written_is_refused_at_once(tmp_path, name):
    with pytest.raises(InputError, match="folder"):
        StateFile(tmp_path / name)


def test_a_claimed_file_can_be_read_but_not_claimed_until_its_owner_is_gone(tmp_path):
    first, second = StateFile(tmp_path / "state"), StateFile(tmp_path / "state")
    first.claim()
    first.save(SavedState(1, ROBOTS))
    with pytest.raises(InputError, match="another coordinator uses"):
        second.claim()
    del first
    second.claim()
    assert second.load().robots == ROBOTS
