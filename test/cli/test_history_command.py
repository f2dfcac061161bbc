"""`ppas history`."""

import csv

import numpy as np
import pytest
from support.depot import GRID

from ppas_ros.cli import main
from ppas_ros.console.snapshots import RobotView
from ppas_ros.execution import RobotState
from ppas_ros.history import FrameStore, History
from ppas_ros.history.frames import Backdrop, Frame
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Stop, Task, TaskState, TaskStatus

IDS = ["=HYPERLINK(1)", " -2+3", "@Süd", 'a,"b"']
NOON = 1_800_000_000.0


@pytest.fixture
def state(tmp_path):
    history = History(tmp_path / "state.tasks", clock=lambda: NOON)
    history.note("fault", "ada is \x1b[31msilent", "ada")
    history.append([TaskStatus(Task([Stop("dock")], name, -1), 0.0, TaskState.DONE, "ada") for name in IDS])
    history.close()
    return str(tmp_path / "state")


def test_it_searches_a_file_and_leaves_it_as_it_is(state, tmp_path, capsys):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["history", state, "--kind", "fault", "--since", "2027-01-01"]) == 0
    assert capsys.readouterr().out.endswith("  fault  ada  -  ada is  [31msilent\n")
    assert main(["history", f"{state}.tasks", "--station", "dock", "--limit", "3"]) == 0
    assert [line.split("  done")[0] for line in capsys.readouterr().out.splitlines()] == IDS[:3]
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_users_text_stays_text_in_a_spreadsheet(state, tmp_path):
    out = tmp_path / "tasks.csv"
    assert main(["history", state, "--tasks", "--csv", str(out)]) == 0
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert [row["task_id"] for row in rows] == [*(f"'{name}" for name in IDS[:3]), IDS[3]]
    assert rows[0]["priority"] == "-1"


def test_it_writes_a_replay_with_its_faults(state, tmp_path):
    frames = FrameStore(tmp_path / "state.frames", clock=lambda: NOON)
    robot = RobotView("ada", RobotState.STALLED, Pose(1, 1), detail="</script>")
    frames.add(Frame.of(NOON, [robot]), Backdrop(GRID, np.zeros((0, 2)), np.zeros((0, 2), np.int32), 0.2))
    assert main(["history", state, "--since", str(NOON - 5), "--replay", str(tmp_path / "run.html")]) == 0
    assert "stalled: \\u003c/script>" in (tmp_path / "run.html").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["{}x"], "no such file"),
        (["{}", "--since", "noon"], "is not a time"),
        (["{}", "--state", "lost"], "state must be"),
        (["{}", "--tasks", "--kind", "goal"], "for events"),
        (["{}", "--csv", "{}.tasks"], "would be lost"),
        (["{}", "--replay", "{}.html"], "needs --since"),
        ([__file__], "not a task store"),
    ],
)
def test_bad_input_is_refused_with_its_cause(state, words, cause, capsys):
    assert main(["history", *(word.format(state) for word in words)]) == 2
    assert cause in capsys.readouterr().err
