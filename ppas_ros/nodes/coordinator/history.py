"""The history behind the coordinator's services, and its topic `fleet/history`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from std_msgs.msg import UInt64

from ppas_ros.execution import Fleet
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.formats.text import user_path
from ppas_ros.history import Chronicle, FrameStore, History, HistorySettings
from ppas_ros.history.searches import HistoryError
from ppas_ros.history.settings import FRAMES_SUFFIX, TASKS_SUFFIX
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.coordinator.desk import Desk, IsReady
from ppas_ros.nodes.history_conversions import SERVICES, finding_to_ros, question_from_ros


def open_chronicle(node: Node, fleet: Fleet, state_file: str) -> Chronicle:
    """With no state file, the history lives in memory."""
    settings = shell.declare(node, HistorySettings)
    history = TaskStore(state_file + TASKS_SUFFIX, settings) if state_file else History(None, settings)
    frames = FrameStore(user_path(state_file + FRAMES_SUFFIX) if state_file else None, settings)
    return Chronicle(fleet, history, frames, node.get_logger())


class HistoryInterface:
    def __init__(self, node: Node, chronicle: Chronicle, desk: Desk) -> None:
        self._chronicle, self._told = chronicle, 0
        self._newest = node.create_publisher(UInt64, "fleet/history", conversions.LATCHED)
        for question, (kind, name) in SERVICES.items():
            desk.offer(kind, name, partial(self._answer, question), is_command=False)

    def tick(self) -> None:
        if (newest := self._chronicle.history.newest) != self._told:
            self._told = newest
            self._newest.publish(UInt64(data=newest))

    def _answer(self, question: Callable[..., Any], request: Any, response: Any) -> IsReady:
        """The response is made in the history's own thread."""

        def refuse(error: HistoryError) -> None:
            response.error_code, response.error_msg = int(error.code), str(error)

        try:
            future = self._chronicle.ask(
                question_from_ros(question, request), partial(finding_to_ros, response)
            )
        except HistoryError as error:
            refuse(error)
            return lambda: True

        def is_ready() -> bool:
            if not future.done():
                return False
            try:
                future.result()
            except HistoryError as error:
                refuse(error)
            return True

        return is_ready
