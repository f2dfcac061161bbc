"""The work that a task's stop asks of a vehicle, and how it ended."""

import hashlib
from dataclasses import dataclass
from typing import Any, NamedTuple

from ppas_ros.drivers.vda5050.reports import FINISHED, RETRIABLE, VehicleState
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.model.json_values import json_object


@dataclass(frozen=True)
class Action:
    """An action such as `pick`. `parameters` is a JSON object or empty, and `key` is never used twice."""

    key: str
    kind: str
    parameters: str = ""
    place: Point | None = None  # where it must be done

    @property
    def id(self) -> str:
        """The same in every run, so that a restarted bridge finds the action in the vehicle's state."""
        return "ppas-" + hashlib.sha256(self.key.encode(errors="replace")).hexdigest()[:16]

    def to_json(self) -> dict[str, Any]:
        parameters = json_object(self.parameters or "{}")
        if parameters is None or None in parameters.values():
            raise InputError("its parameters must be a JSON object whose values are not null")
        return {
            "actionId": self.id,
            "actionType": self.kind,
            "blockingType": "HARD",
            "actionParameters": [{"key": key, "value": value} for key, value in parameters.items()],
        }


class ActionResult(NamedTuple):
    """How an action ended."""

    failed: bool
    detail: str = ""


class Work:
    """One action's progress. Picking twice does harm, so an action that was begun is never sent again."""

    def __init__(self, action: Action) -> None:
        self.action = action
        self.is_due = False  # the vehicle is held at the stop
        self.is_begun = False
        self.result: ActionResult | None = None
        try:
            action.to_json()
        except InputError as error:
            self.fail(str(error))

    def fail(self, cause: str) -> None:
        self.result = ActionResult(True, f"{self.action.kind} failed: {cause}")

    def observe(self, state: VehicleState) -> None:
        if self.result:
            return
        action_id = self.action.id
        if progress := state.actions.get(action_id):
            self.is_begun = True
            if progress.status == FINISHED:
                self.result = ActionResult(False, progress.result)
            elif progress.has_ended or progress.status == RETRIABLE:
                causes = [error.text for error in state.problems if error.reference("actionId") == action_id]
                self.fail(progress.result or "; ".join(causes[:3]) or "the vehicle gives no reason")
        elif self.is_begun:
            self.fail("the vehicle has forgotten it, and may or may not have done it")
