"""The command that reproduces the paper's evaluation, in its quick mode."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

COMMAND = [sys.executable, Path(__file__).parents[2] / "benchmarks/paper", "--quick"]


def evaluate(*options):
    return subprocess.run([*COMMAND, *options], capture_output=True, text=True, timeout=600)


def rows(folder):
    return list(csv.DictReader((folder / "results.csv").read_text().splitlines()))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    pytest.importorskip("matplotlib")
    pytest.importorskip("tqdm")
    folder = tmp_path_factory.mktemp("evaluation")
    done = evaluate("--out", folder, "--scale-limits", "0.1")
    assert done.returncode == 0, done.stderr
    return folder


def test_it_writes_the_runs_the_tables_and_the_plots(finished):
    runs = rows(finished)
    assert {run["instance"] for run in runs} == {"two-loop", "loop", "random"}
    assert {run["status"] for run in runs if run["solver"] == "pps"} == {"solved"}
    assert {run["status"] for run in runs if run["solver"] == "oda"} == {"solved", "timeout"}
    steps = next(run["steps"] for run in runs if run["solver"] == "pps")
    assert f"| two-loop | 16 | {steps}.0, " in (finished / "tables.md").read_text()
    ours = [run for run in runs if run["solver"] == "pps"]
    assert {run["escaped"] for run in ours if run["instance"] == "random"} == {"0"}
    assert all(int(run["swaps"]) > 0 for run in ours if run["instance"] == "loop")
    assert "| Swaps | Escape |" in (finished / "tables.md").read_text()
    for experiment in ("loop", "random"):
        assert Image.open(finished / f"evaluation-{experiment}.png").size == (1000, 360)


def test_one_solver_is_rerun_alone_and_a_failure_of_pps_is_reported(finished, tmp_path):
    text = (finished / "results.csv").read_text()
    (tmp_path / "results.csv").write_text(text.replace(",solved,", ",gave_up,"))
    done = evaluate("--out", tmp_path, "--scale-limits", "0.1", "--rerun", "push-swap")
    assert {run["solver"] for run in rows(tmp_path) if run["status"] == "solved"} == {"push-swap"}
    assert done.returncode == 1
    assert "pps: gave_up on two-loop with 16 robots, seed 0" in done.stdout


def test_another_file_of_the_same_name_is_refused_and_kept(finished, tmp_path):
    shutil.copy(finished / "tables.md", tmp_path / "results.csv")
    done = evaluate("--out", tmp_path)
    assert done.returncode == 2
    assert "does not hold this evaluation's results" in done.stderr
    assert (tmp_path / "results.csv").read_text() == (finished / "tables.md").read_text()
