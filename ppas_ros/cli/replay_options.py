"""`--replay` and `--gif`, for every command that can show its run."""

import argparse

from ppas_ros.cli.arguments import output_file
from ppas_ros.formats.output import write_atomically
from ppas_ros.model.recording import Recording
from ppas_ros.views.animation import gif
from ppas_ros.views.replay import replay_page


def add_replay_options(parser: argparse.ArgumentParser, default_page: str | None = None) -> None:
    """Both paths are checked as the arguments are parsed."""
    page_help = "write a replay to open in a browser" + (" (default: %(default)s)" if default_page else "")
    parser.add_argument(
        "--replay", type=output_file, default=default_page, metavar="PAGE.html", help=page_help
    )
    parser.add_argument("--gif", type=output_file, metavar="FILE.gif", help="write a short animation")


def wants_replay(arguments: argparse.Namespace) -> bool:
    """If not, there is no need to record."""
    return bool(arguments.replay or arguments.gif)


def write_replays(arguments: argparse.Namespace, recording: Recording) -> None:
    """Write what was asked for, and say where."""
    if arguments.replay:
        write_atomically(arguments.replay, replay_page(recording))
    if arguments.gif:
        write_atomically(arguments.gif, gif(recording))
    for label, path in (("replay", arguments.replay), ("animation", arguments.gif)):
        if path:
            print(f"{label}: {path}")
