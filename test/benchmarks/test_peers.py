"""The comparison with peer solvers, against stand-ins that write a fixed plan in each peer's format."""

import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARK = Path(__file__).parents[2] / "benchmarks/peers.py"
# Two robots drive two cells along a row, nose to tail. That costs 2 + 2, and 3 + 2 when spaced.
LACAM = "solved=1\ncomp_time=4\nsolution=\n0:(0,0),(1,0),\n1:(1,0),(2,0),\n2:(2,0),(3,0),\n"
# The same by a detour through the row below, as (row, column): 4 + 2 under either rule.
LNS = "Agent 0:(0,0)->(1,0)->(1,1)->(1,2)->(0,2)->\nAgent 1:(0,1)->(0,2)->(0,3)->\n"


@pytest.fixture
def data(tmp_path):
    for folder in ("maps", "scen"):
        (tmp_path / "mapf" / folder).mkdir(parents=True)
    (tmp_path / "mapf/maps/rows.map").write_text("type octile\nheight 2\nwidth 4\nmap\n....\n....\n")
    trips = "".join(f"0\trows.map\t4\t2\t{x}\t0\t{x + 2}\t0\t2\n" for x in (0, 1))
    (tmp_path / "mapf/scen/rows-random-1.scen").write_text("version 1\n" + trips)
    return tmp_path


def peer(folder, name, flag, text):
    path = folder / name
    write = f"open(sys.argv[sys.argv.index({flag!r}) + 1], 'w').write({text!r})"
    path.write_text(f"#!{sys.executable}\nimport sys\n{write}\n")
    path.chmod(0o755)
    return f"--{name}={path}"


def compare(data, *options):
    command = [sys.executable, BENCHMARK, "--data", data, "--repeats=1", *options]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_the_peers_plans_are_spaced_and_compared(data):
    done = compare(
        data,
        "rows:2",
        "--refine=0.05",
        peer(data, "lacam0", "-o", LACAM),
        peer(data, "lacam3", "-o", "solved=0\nsolution=\n"),
        peer(data, "mapf-lns2", "--outputPaths", LNS),
    )
    spaced, conventional, times = (line for line in done.stdout.splitlines() if line.startswith("| rows"))
    assert spaced == "| rows | 2 | 5 | 5 | 5 | none | 6 | 1.000 |"
    assert conventional == "| rows | 2 | 4 | 4 | 4 | none | 6 | 1.000 |"
    assert times.split(" | ")[3] == "4"


def test_more_robots_than_the_scenario_has_are_placed_at_random(data):
    assert "| rows | 5 |" in compare(data, "rows:5", "--refine=0").stdout
    crowded = compare(data, "rows:9")
    assert (crowded.returncode, crowded.stderr) == (2, "error: rows has no room for 9 robots\n")
