"""The coordinator over real DDS: its CPU use, and the delay from an arrival to the next waypoint.

Each robot gets a new random goal when it arrives, so the coordinator replans all the time.
"""

import argparse
import gc
import time
from contextlib import ExitStack

from dds_fleet import SETTINGS, Rig, cpu_seconds, make_parser
from delays import lane_delays, report, step_delays

from ppas_ros.execution import MODES


def measure(options: argparse.Namespace, stack: ExitStack) -> None:
    rig, began = Rig(options, stack), time.monotonic()
    robots, state_file = rig.robots, str(rig.folder / "state.json") if options.state_file else ""
    rig.start(
        "coordinator",
        robots=robots.names,
        mode=options.mode,
        refine_time=options.refine,
        state_file=state_file,
    )
    rig.wait_until_up()
    print(f"{options.robots} robots, {options.mode}: all connected after {time.monotonic() - began:.0f} s")
    robots.worker = rig.planner
    gc.disable()  # This process's own pauses would count as delays.
    rig.spin(options.warm_up)

    robots.arrivals, robots.poses_sent, robots.goals_reached = [], 0, 0
    before = {pid: cpu_seconds(pid) for pid in (rig.nodes["coordinator"].pid, robots.worker)}
    answers = rig.spin_and_probe(options.seconds)
    node, planner = ((cpu_seconds(pid) - used) / options.seconds for pid, used in before.items())
    stack.close()  # Left running, the coordinator would report every robot silent.
    rate = robots.poses_sent / options.seconds / options.robots
    plans = len({arrival.waypoint.plan_id for arrival in robots.arrivals})
    print(f"{rate:.1f} poses a second from each robot, {plans} plans, {robots.goals_reached} goals")
    print(f"share of one core: node {node:.0%}, planner process {planner:.0%}, together {node + planner:.0%}")
    report("answers to a trivial request", answers)
    synchronized = options.mode == "synchronized"
    logs = robots.arrivals, robots.heard
    delays = list(step_delays(*logs) if synchronized else lane_delays(*logs, robots.statuses))
    for title, chosen in (("all", delays), ("during a replan", [d for d in delays if d[0].planning])):
        report(f"{title}, every waypoint", [delay for _, some in chosen for delay in some])
        if synchronized:
            report(f"{title}, a step's first waypoint", [min(some) for _, some in chosen])


def main() -> None:
    parser = make_parser(__doc__, robots=100, seconds=60.0)
    add = parser.add_argument
    add("--mode", choices=MODES, default="synchronized")
    add("--warm-up", type=float, default=5.0, help="seconds between the first goals and measuring")
    add("--refine", type=float, default=SETTINGS.refine_time, help="the node's refine_time")
    add("--state-file", action="store_true", help="save and sync the state, in a temporary folder")
    with ExitStack() as stack:
        measure(parser.parse_args(), stack)


if __name__ == "__main__":
    main()
