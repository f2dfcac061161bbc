"""`ppas simulate --console`: the live page over a simulated fleet, at real speed."""

import argparse
import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from ppas_ros.cli.arguments import whole_number
from ppas_ros.console.link import Link
from ppas_ros.console.local import LocalFleet
from ppas_ros.console.settings import DEFAULT_PORT, ConsoleSettings, Tokens, missing_library
from ppas_ros.editing import SiteFile
from ppas_ros.execution import Log
from ppas_ros.history import Chronicle, FrameStore, History
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.simulation.site import TICK
from ppas_ros.simulation.task_workload import TaskWorkload
from ppas_ros.simulation.workload import Workload
from ppas_ros.tasks import TaskManager, TaskSettings

_NEVER = 1e12  # seconds


def add_console_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("console").add_argument
    add("--console", type=whole_number(0, 65535), nargs="?", const=DEFAULT_PORT, metavar="PORT",
        help="serve the live page, and run at real speed until Ctrl-C (default port: %(const)s)")  # fmt: skip
    add("--console-address", default=ConsoleSettings.address, metavar="IP", help="to listen on; any but "
        "loopback needs a token (default: %(default)s)")  # fmt: skip
    add("--console-hosts", default="", metavar="NAMES", help="further names by which it is reached")


def check_console_options(arguments: argparse.Namespace) -> None:
    if arguments.console is None:
        if arguments.console_hosts or arguments.console_address != ConsoleSettings.address:
            raise InputError("--console-address and --console-hosts need --console")
    elif cause := missing_library():
        raise InputError(f"there is no console: {cause}")
    else:
        Tokens.from_environment().check_enough_for(_settings(arguments))


@contextmanager
def console_over(
    arguments: argparse.Namespace, workload: Workload | TaskWorkload, spec: FleetSpec, log: Log
) -> Iterator[None]:
    """If a console is asked for, the site's steps serve it and take real time, and Ctrl-C ends the block."""
    if arguments.console is None:
        yield
        return
    from ppas_ros.console.web import serving

    site, link, history = workload.site, Link(), History()
    chronicle = Chronicle(site.fleet, history, FrameStore(), log)
    file = SiteFile(arguments.fleet) if arguments.fleet else None
    if isinstance(workload, TaskWorkload):
        workload.restart(history)
        local = LocalFleet(link, site.fleet, workload.manager, chronicle, file)
        site.observers.append(lambda output: chronicle.note_tasks(workload.changes))
    else:  # Tasks come only from the operator, and no robot is sent to park.
        settings = TaskSettings(idle_seconds=_NEVER)
        tasks = TaskManager(
            site.fleet, settings, log=log, chargers=spec.chargers, parking=spec.parking, store=history
        )
        site.observers.append(lambda output: chronicle.note_tasks(tasks.tick(site.now, output.outcomes)))
        local = LocalFleet(link, site.fleet, tasks, chronicle, file)
        workload.is_spare = local.is_spare
    pacer = _Pacer()
    site.observers += [
        lambda output: local.serve(site.now, output),
        lambda output: site.lift_removed(),
        lambda output: pacer.wait(),
    ]
    tokens = Tokens.from_environment()
    with (
        closing(chronicle),
        closing(local),
        serving(link, _settings(arguments), tokens, logging.getLogger("console")) as address,
    ):
        print(f"console: {address}", flush=True)
        with suppress(KeyboardInterrupt):
            yield


def _settings(arguments: argparse.Namespace) -> ConsoleSettings:
    return ConsoleSettings(arguments.console_address, arguments.console, arguments.console_hosts)


class _Pacer:
    """Makes each tick last as long as it simulates. Time that a slow tick has lost is not made up for."""

    def __init__(self) -> None:
        self._due = time.monotonic()

    def wait(self) -> None:
        self._due = max(self._due + TICK, time.monotonic())
        time.sleep(max(self._due - time.monotonic(), 0.001))  # The server's thread needs a turn too.
