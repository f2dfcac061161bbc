"""Check each robot before its first goal, and suggest a margin. The robots must stand still meanwhile.

Exit status: 0 all are ready, 1 something must be mended, 2 bad input.
"""

import argparse
import math
import sys
import threading
import time

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from ppas_ros.drivers.nav2.readiness import DEFAULT_LOCALISATION_ERROR, Observation, findings, margin_for
from ppas_ros.formats.fleet_file import read_robots
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.nodes import shell
from ppas_ros.nodes.check_robots.probe import Probe

_ASKING_PERIOD = 0.5  # seconds
_INTERRUPTED = 130


def main() -> int:
    stop, options = shell.stop_on_signals(), _parse()
    try:
        fleet = read_robots(options.fleet) if options.fleet else None
        names = options.robots or (fleet.names if fleet else [])
        if not names:
            raise InputError("name the robots, or give --fleet FILE")
        check_robot_names(names)
        bodies = fleet.bodies if fleet else {}
        seen = _observe({name: bodies.get(name) for name in names}, options, stop)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    if stop.is_set():
        return _INTERRUPTED
    return 0 if _report(seen, options, fleet.margin if fleet else None) else 1


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="ros2 run ppas_ros check_robots", description=__doc__)
    add = parser.add_argument
    add("robots", nargs="*", metavar="ROBOT", help="default: all of the fleet file")
    add("--fleet", metavar="FILE", help="the fleet file, for its robots, their bodies and its margin")
    add("--seconds", type=_positive, default=5.0, help="for how long to measure (default: %(default)g)")
    add(
        "--wait",
        type=_positive,
        default=10.0,
        help="seconds to wait for what is missing (default: %(default)g)",
    )
    add(
        "--localisation-error",
        type=_positive,
        default=DEFAULT_LOCALISATION_ERROR,
        metavar="METRES",
        help="the worst that you measured while driving; no pose shows it (default: %(default)g)",
    )
    add("--namespace", default="", help="the coordinator's namespace")
    add("--map-frame", default="map", help="the coordinator's frame (default: %(default)s)")
    add("--use-sim-time", action="store_true", help="follow /clock")
    return parser.parse_args()


def _positive(word: str) -> float:
    try:
        if 0 < float(word) < math.inf:
            return float(word)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number above 0, found {word!r}")


def _observe(
    bodies: dict[str, Body | None], options: argparse.Namespace, stop: threading.Event
) -> dict[str, Observation]:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        clock = Parameter("use_sim_time", value=options.use_sim_time)
        node = rclpy.create_node("check_robots", namespace=options.namespace, parameter_overrides=[clock])
        probes = {name: Probe(node, name, body) for name, body in bodies.items()}
        executor = SingleThreadedExecutor()
        executor.add_node(node)

        def listen() -> None:
            for probe in probes.values():
                probe.ask()
            shell.spin_for(executor, _ASKING_PERIOD)

        deadline = time.monotonic() + options.wait
        while not (
            stop.is_set() or time.monotonic() > deadline or all(p.is_complete for p in probes.values())
        ):
            listen()
        for probe in probes.values():
            probe.seen.poses.clear()  # Those heard during discovery come late and in bursts.
        deadline = time.monotonic() + options.seconds
        while not (stop.is_set() or time.monotonic() > deadline):
            listen()
        return {name: probe.seen for name, probe in probes.items()}
    except NameValidationException:
        raise InputError(f"ROS cannot use the namespace {options.namespace!r}") from None
    finally:
        rclpy.try_shutdown()


def _report(robots: dict[str, Observation], options: argparse.Namespace, margin: float | None) -> bool:
    unfit = set()
    for name, seen in robots.items():
        print(name)
        for subject, text, problem in findings(seen, options.map_frame):
            print(f"  {'FAIL' if problem else 'ok':4} {subject:8} {text}")
            if problem:
                unfit.add(name)
                print(f"{'':16}{problem}")
    needed, parts = max(margin_for(seen, options.localisation_error) for seen in robots.values())
    print(f"suggested margin: {needed:g} ({parts})")
    if margin is not None and margin < needed:
        print(f"warning: the fleet file's margin is only {margin:g}")
    print(f"{len(robots) - len(unfit)} of {len(robots)} robots are ready")
    return not unfit
