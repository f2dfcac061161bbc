"""Reads another node's parameters without waiting for it."""

from array import array
from collections.abc import Iterable
from functools import partial
from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.task import Future

_FIELDS = {
    ParameterType.PARAMETER_BOOL: "bool_value",
    ParameterType.PARAMETER_INTEGER: "integer_value",
    ParameterType.PARAMETER_DOUBLE: "double_value",
    ParameterType.PARAMETER_STRING: "string_value",
    ParameterType.PARAMETER_DOUBLE_ARRAY: "double_array_value",
    ParameterType.PARAMETER_STRING_ARRAY: "string_array_value",
}


class RemoteParameters:
    """`values` fills as the answers come. A parameter that the node lacks stays out of it."""

    def __init__(self, node: Node, other: str) -> None:
        self._client = node.create_client(GetParameters, f"{other}/get_parameters")
        self.values: dict[str, Any] = {}

    def ask(self, names: Iterable[str]) -> None:
        """One request for each, since a C++ node answers nothing if it lacks any name of a request."""
        for name in names if self._client.service_is_ready() else ():
            answer = self._client.call_async(GetParameters.Request(names=[name]))
            answer.add_done_callback(partial(self._on_answer, name))

    def _on_answer(self, name: str, answer: Future) -> None:
        for value in answer.result().values:
            if value.type in _FIELDS:
                found = getattr(value, _FIELDS[value.type])
                self.values[name] = list(found) if isinstance(found, array) else found
