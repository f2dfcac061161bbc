"""Run fleets on public drawn lanes, with one robot for every six drawn nodes, on a virtual clock."""

import argparse
import contextlib
import io
import json
import tempfile
from pathlib import Path

from ppas_ros.cli import main as ppas
from ppas_ros.execution import MODES
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.model.fleet import GRANT_KINDS

SITES = {  # a drawing's map, and the robots' radius
    "depot_graph.geojson": ("nav2/depot.yaml", 0.2),
    "warehouse_graph.geojson": ("nav2/warehouse.yaml", 0.2),
    "turtlebot3_graph.geojson": ("nav2/tb3_sandbox.yaml", 0.12),
    "office_nav.yaml": (None, 0.2),
}


def run(data: Path, name: str, options: list[str]) -> bool:
    """Print a row of the table. Returns whether the run had no contact, standstill or wrong way."""
    (map_name, radius), lanes = SITES[name], data / "graphs" / name
    robots = -(-len(read_lanes(lanes).nodes) // 6)
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stdout(io.StringIO()):
        path = Path(scratch, "report.json")
        site = [*([str(data / "maps" / map_name)] if map_name else []), f"--lanes={lanes}"]
        status = ppas(
            ["simulate", *site, f"--robots={robots}", f"--robot-radius={radius}", f"--json={path}", *options]
        )
        report = json.loads(path.read_text())
    print(
        f"| `{name}` | {radius} | {robots} | {report['goals_reached']} | {report['contacts']} "
        f"| {'yes' if status and not report['contacts'] else 'no'} | {report['wrong_way_metres']:.1f} "
        f"| {max(report['oldest_goal_seconds'], (report['trip_seconds'] or {}).get('longest') or 0):.0f} |",
        flush=True,
    )
    return not status and not report["wrong_way_metres"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds graphs/ and maps/")
    parser.add_argument("--only", choices=SITES)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--mode", choices=MODES, default=MODES[0])
    parser.add_argument("--grants", choices=GRANT_KINDS, default=GRANT_KINDS[0])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    options = [f"--{name}={getattr(arguments, name)}" for name in ("minutes", "mode", "grants", "seed")]
    print("| Drawing | Radius | Robots | Goals | Contacts | Standstill | Wrong way, m | Longest trip, s |")
    print("|---|--:|--:|--:|--:|---|--:|--:|")
    passed = [run(arguments.data, name, options) for name in ([arguments.only] if arguments.only else SITES)]
    return int(not all(passed))


if __name__ == "__main__":
    raise SystemExit(main())
