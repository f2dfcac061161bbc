"""Ends a launch when one of its processes ends, with an error if that process failed."""

import signal
from typing import Any

from launch.actions import EmitEvent, OpaqueFunction
from launch.events import Shutdown

_NO_FAULT = (0, -signal.SIGINT)  # Ctrl-C may reach a process before the launch hears of it.


def end_launch(event: Any, context: Any, name: str = "") -> list[Any]:
    """An `on_exit` handler. Half a fleet is of no use, and would bury the error of the process that ended."""
    if context.is_shutdown:
        return []
    status, name = event.returncode, name or event.process_name
    if status in _NO_FAULT:
        return [EmitEvent(event=Shutdown(reason=f"{name} ended"))]
    how = (
        f"was killed by signal {-status}"
        if status < 0
        else f"failed with status {status}; see its output above"
    )
    return [OpaqueFunction(function=_fail, args=[f"{name} {how}"])]


def _fail(context: Any, text: str) -> None:
    """An exception is the only way to make `ros2 launch` exit with an error. It also shuts down the rest."""
    raise ChildProcessError(text)
