"""Run a simulated fleet over ROS 2 until every robot has arrived, and write a replay of it.

The nodes are those of fleet.launch.py, in a ROS domain of their own on this machine.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ppas_ros.console.settings import missing_library
from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import shell
from ppas_ros.nodes.demo.errands import Errands
from ppas_ros.nodes.demo.spectator import Spectator
from ppas_ros.nodes.launching.description import Arguments, Description, describe
from ppas_ros.nodes.launching.isolation import private_domain
from ppas_ros.nodes.launching.processes import Processes
from ppas_ros.views.animation import gif
from ppas_ros.views.replay import replay_page

Own = TypeVar("Own", bound=Node)

_OPTIONS: tuple[str, ...] = ("map", "fleet", "robots", "mode", "keepout", "map_yaw", "seed", "clock_speed")
_OPTIONS += (
    "lanes",
    "lanes_floor",
    "lanes_vehicle_type",
    "lanes_obey",
    "lanes_transform",
    "speed_mask",
    "grants",
    "step_seconds",
    "console_port",
    "planner",
    "solver",
)
_DEFAULTS = Arguments(clock_speed=15.0, console="false", use_sim_time=True)
_STAYING = replace(_DEFAULTS, clock_speed=1.0, mode="pipelined", console="true")
_PATIENCE = 120.0  # seconds, both real and simulated, in which no goal is reached before the demo gives up
_INTERRUPTED = 130


def main() -> int:
    stop = shell.stop_on_signals()
    options = _parse()
    try:
        given = {name: value for name, value in vars(options).items() if name in _OPTIONS}
        arguments = replace(_STAYING if options.stay else _DEFAULTS, **given)
        if options.stay and (cause := missing_library()):
            raise InputError(f"--stay needs the console, and {cause}")
        for path in () if options.stay else filter(None, (options.replay, options.gif)):
            check_writable(path)
        with ExitStack() as stack:
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ppas_ros_")))
            os.environ.update(stack.enter_context(private_domain()), ROS_LOG_DIR=str(scratch))
            description = describe(arguments, scratch)
            if options.stay:
                return _stay(arguments, description, scratch, stop)
            spectator, trouble = _watch(description, stop)
        if stop.is_set():
            print("interrupted")
            return _INTERRUPTED
        _write_replays(spectator, description, options)
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for problem in filter(None, (trouble, *spectator.failures)):
        print(problem)
    print(spectator.summary())
    return 0 if spectator.succeeded and not trouble else 1


def _parse() -> Any:
    parser = argparse.ArgumentParser(prog="./run demo", description=__doc__)
    for name, declaration in Arguments.declarations():
        if name in _OPTIONS:
            flag, default = "--" + name.replace("_", "-"), argparse.SUPPRESS
            parser.add_argument(flag, type=declaration.parsed, default=default, help=declaration.help)
    parser.add_argument("--replay", default="demo.html", help="The replay page; empty for none.")
    ends = parser.add_mutually_exclusive_group().add_argument
    ends("--gif", help="Also write the run as this animated GIF.")
    ends(
        "--stay",
        action="store_true",
        help="Keep the fleet busy at real speed until Ctrl-C, with the console.",
    )
    return parser.parse_args()


@contextmanager
def _running(description: Description, make_node: Callable[[], Own]) -> Iterator[tuple[Own, Any, Processes]]:
    """Start the nodes, and one more in this process. Gives that one, its executor and the processes."""
    print(f"starting {', '.join(node.executable for node in description.nodes)}", flush=True)
    with ExitStack() as stack:
        processes = stack.enter_context(closing(Processes(description.nodes, ["--log-level", "warn"])))
        processes.start()
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.try_shutdown)
        own, executor = make_node(), shell.make_executor()
        stack.callback(own.destroy_node)
        stack.callback(executor.shutdown)
        executor.add_node(own)
        yield own, executor, processes


def _stay(arguments: Arguments, description: Description, scratch: Path, stop: threading.Event) -> int:
    """Keep the fleet busy until Ctrl-C: with tasks if the site has stations, and otherwise with goals."""
    make_node: Callable[[], Node] = partial(Errands, arguments.seed)
    if len(description.fleet.work_stations) > 1:
        description, make_node = describe(replace(arguments, tasks="random"), scratch), partial(Node, "demo")
    with _running(description, make_node) as (_, executor, processes):
        while not (stop.is_set() or processes.ended()):
            shell.spin_for(executor, 0.1)
        if stop.is_set():
            return 0
        print(processes.ended())
        return 1


def _watch(description: Description, stop: threading.Event) -> tuple[Spectator, str]:
    """Run the nodes to the end. The text says why the run was cut short, if it was."""
    with _running(description, lambda: Spectator(description.fleet)) as (spectator, executor, processes):
        return spectator, _spin(executor, spectator, processes, stop)


def _spin(executor: Any, spectator: Spectator, processes: Processes, stop: threading.Event) -> str:
    shown, reached = time.monotonic(), -1
    since = simulated_since = 0.0
    while not (spectator.finished or stop.is_set()):
        shell.spin_for(executor, 0.1)
        now = time.monotonic()
        if spectator.reached != reached:
            reached, since, simulated_since = spectator.reached, now, spectator.seconds
        if now - shown >= 2:
            shown = now
            print(spectator.progress(), flush=True)
        if trouble := processes.ended():
            return trouble
        if now - since > _PATIENCE and (
            not spectator.seconds or spectator.seconds - simulated_since > _PATIENCE
        ):
            return f"gave up: no goal was reached in {_PATIENCE:.0f} s"
    return ""


def _write_replays(spectator: Spectator, description: Description, options: Any) -> None:
    if description.grid is None or not spectator.seconds or not (options.replay or options.gif):
        return
    recording = spectator.recording(Path(description.map_file).stem, description.grid, description.keepout)
    for path, render in ((options.replay, replay_page), (options.gif, gif)):
        if path:
            write_atomically(path, render(recording))
            print(f"replay: {Path(path).resolve()}")
