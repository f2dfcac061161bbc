"""Ends whatever a launch started once that launch is gone, however it went.

`launch` leaves its children running when it is terminated or killed, and never knows of the processes that
those fork. So each child inherits a mark in its environment, and a sweeper in a session of its
own waits for the launch's end of a pipe to close. This file is also the sweeper, and imports nothing of ours.
"""

import atexit
import contextlib
import functools
import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

MARK = "PPAS_ROS_LAUNCH"
_GRACE = 8.0  # seconds between asking and killing, in which the follower stops its robots
_POLL = 0.05


@functools.cache
def launch_mark() -> str:
    """The value of `MARK` for processes that must not outlive this one."""
    mark = uuid.uuid4().hex
    sweeper = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__, mark], stdin=subprocess.PIPE, start_new_session=True
    )
    atexit.register(sweeper.communicate)  # So the prompt returns only when a new launch can start safely.
    return mark


def _marked(mark: str) -> Iterator[int]:
    entry = f"{MARK}={mark}".encode()
    for path in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if entry in path.read_bytes().split(b"\0"):
                yield int(path.parent.name)


def _sweep(mark: str) -> None:
    for number in (signal.SIGTERM, signal.SIGKILL):
        told: set[int] = set()
        deadline = time.monotonic() + _GRACE
        while (left := set(_marked(mark))) and time.monotonic() < deadline:
            for process in left - told:
                with contextlib.suppress(OSError):
                    os.kill(process, number)
            told |= left
            time.sleep(_POLL)


if __name__ == "__main__":
    sys.stdin.buffer.read()
    _sweep(sys.argv[1])
