"""Run a command as a person at a terminal would, and find the processes that it started."""

import os
import signal
import subprocess
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path


def marked_processes(mark):
    """The ids of the processes that inherited a mark in their environment."""
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            if mark.encode() in path.read_bytes():
                yield int(path.parent.name)
        except OSError:
            continue


@contextmanager
def in_terminal(command, folder):
    """Run a command, press Ctrl-C at the end of the block, and see that it leaves nothing behind."""
    mark, log = uuid.uuid4().hex, folder / "terminal.txt"
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "PPAS_TEST_MARK": mark},
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    process.mark = mark
    try:
        yield process, log
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
        process.wait(120)
        print(log.read_text())
    deadline = time.monotonic() + 30
    while list(marked_processes(mark)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert list(marked_processes(mark)) == []
    assert "Traceback" not in log.read_text()


def started_by(process, word):
    """The id of a process under `in_terminal`'s that has a word in its command line, or None."""
    for pid in marked_processes(process.mark):
        with suppress(OSError):
            if word.encode() in Path(f"/proc/{pid}/cmdline").read_bytes():
                return pid
    return None
