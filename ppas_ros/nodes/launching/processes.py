"""Start described nodes as child processes, without `launch`, and leave none behind."""

import ctypes
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO

from ppas_ros.formats.ros_parameters import ros_parameters_text
from ppas_ros.nodes.launching.description import RESTART_SECONDS, NodeSpec

_PR_SET_PDEATHSIG = 1
_GRACE = 10.0  # seconds between asking a node to stop and killing it


@contextmanager
def started(
    node: NodeSpec,
    ros_arguments: Sequence[str] = (),
    environment: Mapping[str, str] | None = None,
    output: IO[str] | None = None,
    prefix: Sequence[str] = (),
) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a node until the block ends or this process dies. `prefix` is a command that wraps it."""
    prctl = ctypes.CDLL(None).prctl
    with ExitStack() as stack:
        parameters = stack.enter_context(tempfile.NamedTemporaryFile("w", suffix=".yaml", encoding="utf-8"))
        values = {"/**": {"ros__parameters": {"use_sim_time": False, **node.parameters}}}
        parameters.write(ros_parameters_text(values))
        parameters.flush()
        command = [*prefix, node.path(), *node.arguments]
        process = subprocess.Popen(
            [*command, "--ros-args", "--params-file", parameters.name, *ros_arguments],
            env={**os.environ, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,  # Ctrl-C reaches only the parent, which stops the nodes in order.
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        )
        stack.callback(_stop, process)
        yield process


class Processes:
    """Several nodes that run until `close`. Call `ended` again and again."""

    def __init__(self, nodes: Sequence[NodeSpec], ros_arguments: Sequence[str]) -> None:
        self._nodes, self._arguments = nodes, ros_arguments
        self._running: dict[str, tuple[ExitStack, subprocess.Popen[bytes]]] = {}
        self._died_at: dict[str, float] = {}

    def start(self) -> None:
        for node in self._nodes:
            self._start(node)

    def ended(self) -> str:
        """Says which node has ended, if one has that is not started again."""
        for node in self._nodes:
            name, now = node.executable, time.monotonic()
            stack, process = self._running[name]
            if process.poll() is None:
                continue
            if not node.is_started_again:
                return f"{name} ended with status {process.returncode}"
            if now - self._died_at.setdefault(name, now) >= RESTART_SECONDS:
                del self._died_at[name]
                stack.close()
                self._start(node)
        return ""

    def close(self) -> None:
        for _, process in self._running.values():  # They stop side by side, not one after another.
            process.terminate()
        for stack, _ in self._running.values():
            stack.close()

    def _start(self, node: NodeSpec) -> None:
        stack = ExitStack()
        self._running[node.executable] = stack, stack.enter_context(started(node, self._arguments))


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
