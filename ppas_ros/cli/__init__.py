"""The `ppas` command.

Each subcommand is a module of this package with a docstring (its help), `add_arguments(parser)` and
`run(arguments) -> int`. Only the one that is asked for is imported, so that `ppas` starts quickly.
"""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from ppas_ros.model.errors import InputError
from ppas_ros.model.version import VERSION

DONE, NO_PLAN, BAD_INPUT = 0, 1, 2

_COMMANDS = {
    "edit": "lay out a site's stations and zones on its map, in a browser",
    "history": "search the events and tasks that a coordinator has kept, or replay them",
    "nav2": "write a robot's Nav2 parameters for driving in a fleet",
    "plan": "plan paths for a MovingAI map and scenario",
    "roadmap": "build the roadmap of a map_server map, and report what it reaches",
    "simulate": "run a fleet on a virtual clock, without ROS",
    "world": "write a Gazebo world for a map and a fleet",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and return its exit status. What a user can cause gives no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the terminal cannot show
    try:
        status = _run(sys.argv[1:] if argv is None else list(argv))
        print(end="", flush=True)
        return status
    except InputError as error:
        return _fail(f"error: {error}", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)
    except MemoryError:
        return _fail("error: out of memory; the input is too large for this machine", BAD_INPUT)
    except BrokenPipeError:
        _discard_output()
        return 128 + signal.SIGPIPE
    except OSError as error:  # such as a full disk behind standard output
        _discard_output()
        return _fail(f"error: {error}", BAD_INPUT)


def warn(text: str) -> None:
    """Tell the user of something that does not stop the command."""
    print(f"ppas: warning: {text}", file=sys.stderr)


def _run(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="ppas",
        description="Multi-robot coordination with Parallel Push and Swap.",
        epilog="Exit status: 0 done, 1 no plan, 2 bad input. 'ppas COMMAND --help' lists its options.",
    )
    parser.add_argument("--version", action="version", version=f"ppas {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if argv[:1] == [name]:
            module = importlib.import_module(f"{__name__}.{name}")
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    try:
        arguments = parser.parse_args(argv)
    except SystemExit as stop:  # argparse has printed the help, or the error
        return BAD_INPUT if stop.code else DONE
    return int(arguments.run(arguments))


def _fail(text: str, status: int) -> int:
    print(f"ppas: {text}", file=sys.stderr)
    return status


def _discard_output() -> None:
    """Otherwise Python's own last flush would meet the same error, and print it."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
