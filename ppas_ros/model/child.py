"""A child process that answers questions, and is replaced when it crashes or hangs.

A thread would not do for long work: it would compete for the interpreter with every waypoint.
"""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from ppas_ros.model.collector import collect_seldom

_Result = TypeVar("_Result")

_NICENESS = 5  # its work may fill every core, and must not delay a waypoint
_DYING_SECONDS = 5.0  # from closing its pipe to its exit
# The child finds its modules exactly where we did, whatever its working folder holds.
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ppas_ros.model.child import live; live(int(sys.argv[2]))"
)


class Child:
    """Runs `serve`, a function of a module, in a fresh interpreter. It reads questions and sends answers.

    The child has a session of its own, so Ctrl-C does not reach it. It exits when its input closes, as
    that does when we are killed. `close` may interrupt a question that another thread has asked.
    """

    def __init__(self, serve: Callable[[Connection], None]) -> None:
        self._serve = serve
        self._lock, self._closed = threading.RLock(), False
        self._thread: threading.Thread | None = None
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self.pid: int | None = None  # of the latest process

    def start(self) -> bool:
        """Starts a process unless one runs, and says whether it did. A new one has heard nothing yet."""
        with self._lock:
            if self._closed:
                raise ChildProcessError("its process was closed")
            if self._running is not None and self._running[0].poll() is None:
                return False
            self._reap()
            ours, theirs = socket.socketpair()
            with ours, theirs:
                paths = json.dumps(list(map(str, sys.path)))
                process = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, paths, str(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,
                )
                self._running, self.pid = (process, Connection(ours.detach())), process.pid
                self._running[1].send(self._serve)
            return True

    def ask(self, question: object, seconds: float) -> Any:
        """Waits for the answer. If none comes, the process is ended, and a ChildProcessError says why."""
        assert self._running is not None
        (process, pipe), is_late = self._running, threading.Event()

        def give_up() -> None:
            is_late.set()
            self._kill()

        watchdog = threading.Timer(seconds, give_up)
        watchdog.daemon = True
        watchdog.start()
        try:
            pipe.send(question)
            return pipe.recv()
        except Exception as error:  # also from unpickling an answer, which may raise anything
            cause = f"gave no answer in {seconds:g} s" if is_late.is_set() else _fate(process, error)
            self._reap()
            raise ChildProcessError(f"its process {cause}") from error
        finally:
            watchdog.cancel()

    def in_background(self, work: Callable[[], _Result]) -> Future[_Result]:
        """For the work that starts and asks, one piece at a time. Its thread never delays our exit."""
        future: Future[_Result] = Future()

        def attend() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        self._thread = threading.Thread(target=attend, daemon=True)
        self._thread.start()
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._kill()
        if self._thread is not None:
            self._thread.join()
        self._reap()

    def _kill(self) -> None:
        """With all that it has started, as a user's planner may, which would keep the pipe open."""
        with self._lock, contextlib.suppress(ProcessLookupError):
            if self._running is not None:
                os.killpg(self._running[0].pid, signal.SIGKILL)

    def _reap(self) -> None:
        with self._lock:
            self._kill()
            running, self._running = self._running, None
        if running is not None:
            process, pipe = running
            pipe.close()
            process.communicate()


def _fate(process: "subprocess.Popen[bytes]", error: Exception) -> str:
    try:
        status = process.wait(_DYING_SECONDS)
    except subprocess.TimeoutExpired:
        return f"failed ({type(error).__name__}: {error})"
    return f"died of signal {-status}" if status < 0 else f"died with status {status}"


def live(descriptor: int) -> None:
    """The child's whole life."""

    def exit_with_parent() -> None:
        os.read(0, 1)
        os.killpg(os.getpid(), signal.SIGKILL)

    os.nice(_NICENESS)
    with contextlib.suppress(OSError):  # Linux may share the processor out by sessions first.
        Path("/proc/self/autogroup").write_text(str(os.nice(0)))
    threading.Thread(target=exit_with_parent, daemon=True).start()
    pipe = Connection(descriptor)  # It stays open until a traceback has been printed.
    with contextlib.suppress(EOFError, ConnectionError):
        serve = pipe.recv()
        collect_seldom()
        serve(pipe)
