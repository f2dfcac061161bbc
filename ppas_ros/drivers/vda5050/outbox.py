"""What master control sends: orders and instant actions, as JSON."""

import json
import math
import secrets
from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any

from ppas_ros.drivers.vda5050.demands import demands_on
from ppas_ros.drivers.vda5050.dialect import Dialect
from ppas_ros.drivers.vda5050.layout import LayoutNode, NodeLayout
from ppas_ros.drivers.vda5050.order import VehicleOrder
from ppas_ros.drivers.vda5050.reports import FAILED, VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.vehicle import Habit, VehicleSpec

_DIGITS = 6
_LARGEST_THETA = 3.141592  # Rounding pi would take it out of the allowed range.


class InstantAction:
    """An instant action, which is sent until the vehicle's state mentions it."""

    def __init__(self, kind: str, now: float) -> None:
        self.kind, self.id = kind, f"ppas-{secrets.token_hex(6)}"
        self.made_at, self.sent_at = now, -math.inf
        self.status = ""  # the last one seen, as a vehicle may drop it from its state

    def observe(self, state: VehicleState) -> None:
        if self.id in state.actions:
            self.status = state.actions[self.id].status
        elif any(problem.reference("actionId") == self.id for problem in state.problems):
            self.status = FAILED


class Outbox:
    """Gathers one vehicle's messages, in the dialect that the vehicle speaks."""

    def __init__(self, spec: VehicleSpec, settings: VehicleSettings, layout: NodeLayout) -> None:
        self._spec, self._settings, self._layout = spec, settings, layout
        self.prefix = f"{settings.interface_name}/v2/{spec.manufacturer}/{spec.serial_number}"
        self.dialect = Dialect(spec.habits)
        self.map_id = spec.map_id
        self.heard_at = -math.inf  # when its last state came
        self.needs_state = False  # in order to know whether to repeat an instant action
        self.missed_demands: set[str] = set()
        self._header_ids: Counter[str] = Counter()
        self._messages: list[tuple[str, bytes]] = []

    def take(self) -> list[tuple[str, bytes]]:
        """Topics and payloads."""
        messages, self._messages = self._messages, []
        return messages

    def send_instant(self, action: InstantAction, now: float) -> None:
        """It is repeated only when a state shows that it was lost, since some vehicles would do it twice."""
        dialect, due = self.dialect, action.sent_at + self._settings.resend_interval
        is_request = action.kind.endswith("Request")
        if action.status or (is_request and dialect.has(Habit.NO_REQUESTS)):
            return
        if self.heard_at < due:
            self.needs_state |= now >= due
            return
        action.sent_at = now
        blocking = "NONE" if is_request or dialect.is_3 else "HARD"
        actions = [{"actionId": action.id, "actionType": action.kind, "blockingType": blocking}]
        keys = ["instantActions" if dialect.has(Habit.OLD_ACTION_LIST) else "actions"]
        if dialect.has(Habit.SPARE_SPELLINGS) and dialect.version.startswith("2.0"):
            keys.append("instantActions")
        self._send("instantActions", dict.fromkeys(keys, actions))

    def send_order(self, order: VehicleOrder) -> None:
        """The order's unconfirmed update. Every node is released: there is no horizon."""
        numbered = order.unconfirmed_nodes
        actions = [order.action.to_json()] if order.action else []
        body = {
            "orderId": order.id,
            "orderUpdateId": order.update_id,
            "nodes": [{**self._node(*entry), "actions": actions} for entry in numbered],
            "edges": [self._edge(number + 1, start, end) for (number, start), (_, end) in pairwise(numbered)],
        }
        self._send("order", body)
        self.missed_demands.update(demands_on(body, len(self._messages[-1][1]), self.dialect))

    def _node(self, sequence: int, node: LayoutNode) -> dict[str, Any]:
        x, y, theta = (round(value, _DIGITS) for value in self._layout.to_vehicle(node.pose))
        position: dict[str, Any] = {"x": x, "y": y, "mapId": self.map_id or "map"}
        dialect, settings = self.dialect, self._settings
        if dialect.supports("allowedDeviationXY"):
            reach = round(node.deviation or settings.arrival_tolerance, _DIGITS)
            position["allowedDeviationXY"] = {"a": reach, "b": reach, "theta": 0.0} if dialect.is_3 else reach
            if dialect.has(Habit.SPARE_SPELLINGS):
                position["allowedDeviationXy"] = reach
        if (node.must_turn and dialect.supports("theta")) or dialect.has(Habit.THETA_ON_EVERY_NODE):
            position["theta"] = max(-_LARGEST_THETA, min(theta, _LARGEST_THETA))
            if dialect.supports("allowedDeviationTheta"):
                widest = settings.heading_margin if node.keeps_heading else _LARGEST_THETA
                tolerance = settings.heading_tolerance if node.must_turn else widest
                position["allowedDeviationTheta"] = min(tolerance, widest)
        return {"nodeId": node.id, "sequenceId": sequence, "released": True, "nodePosition": position}

    def _edge(self, sequence: int, start: LayoutNode, end: LayoutNode) -> dict[str, Any]:
        edge: dict[str, Any] = {"edgeId": f"{start.id}-{end.id}", "sequenceId": sequence, "released": True}
        if not self.dialect.is_3:
            edge |= {"startNodeId": start.id, "endNodeId": end.id}
        edge["actions"] = []
        if end.speed_limit:
            edge[self.dialect.name_of("maxSpeed")] = round(end.speed_limit, _DIGITS)
        return edge | self._direction(end)

    def _direction(self, end: LayoutNode) -> dict[str, Any]:
        """Of the edge to this node. An orientation is tangential also where that cannot be said."""
        dialect, fields = self.dialect, dict[str, Any]()
        if end.orientation is not None:
            fields["orientation"] = min(end.orientation, _LARGEST_THETA)
            if not dialect.has(Habit.NO_ORIENTATION_TYPE):
                fields["orientationType"] = "TANGENTIAL"
        if end.keeps_heading and not dialect.is_3:
            fields["rotationAllowed"] = False
        elif end.keeps_heading and dialect.lists("reachOrientationBeforeEntering"):  # It can move sideways.
            fields["reachOrientationBeforeEntering"] = True
        return {name: value for name, value in fields.items() if dialect.supports(name)}

    def _send(self, topic: str, body: Mapping[str, Any]) -> None:
        header = {
            "headerId": self._header_ids[topic] % 2**32,
            "timestamp": datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self.dialect.version,
            "manufacturer": self._spec.manufacturer,
            "serialNumber": self._spec.serial_number,
        }
        self._header_ids[topic] += 1
        payload = json.dumps({**header, **body}, separators=(",", ":"), allow_nan=False)
        self._messages.append((f"{self.prefix}/{topic}", payload.encode()))
