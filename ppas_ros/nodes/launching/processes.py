"""Start described nodes as child processes, without `launch`, and leave none behind."""

import ctypes
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO

from ppas_ros.formats.ros_parameters import ros_parameters_text
from ppas_ros.nodes.launching.description import NodeSpec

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


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(_GRACE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
