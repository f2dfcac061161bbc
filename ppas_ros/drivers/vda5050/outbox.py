"""What master control sends: orders and instant actions, as JSON."""

import json
import math
import secrets
from collections import Counter
from collections.abc import Mapping
from datetime import datetime, timezone
from itertools import pairwise
from typing import Any

from ppas_ros.drivers.vda5050.layout import LayoutNode, NodeLayout
from ppas_ros.drivers.vda5050.order import VehicleOrder
from ppas_ros.drivers.vda5050.reports import FAILED, Factsheet, VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.vehicle import VehicleSpec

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
    """Gathers one vehicle's messages, in the version that the vehicle speaks."""

    def __init__(self, spec: VehicleSpec, settings: VehicleSettings, layout: NodeLayout) -> None:
        self._spec, self._settings, self._layout = spec, settings, layout
        self.prefix = f"{settings.interface_name}/v2/{spec.manufacturer}/{spec.serial_number}"
        self.version = "2.0.0"
        self.map_id = spec.map_id
        self.factsheet = Factsheet()
        self._header_ids: Counter[str] = Counter()
        self._messages: list[tuple[str, bytes]] = []

    def take(self) -> list[tuple[str, bytes]]:
        """Topics and payloads."""
        messages, self._messages = self._messages, []
        return messages

    def send_instant(self, action: InstantAction, now: float) -> None:
        """Send it, unless the vehicle has it or it was sent a moment ago."""
        if action.status or now - action.sent_at < self._settings.resend_interval:
            return
        action.sent_at = now
        blocking = "NONE" if action.kind.endswith("Request") else "HARD"
        actions = [{"actionId": action.id, "actionType": action.kind, "blockingType": blocking}]
        # Some 2.0 vehicles know the list only by the name that it had in version 1.
        keys = ("actions", "instantActions") if self.version.startswith("2.0") else ("actions",)
        self._send("instantActions", dict.fromkeys(keys, actions))

    def send_order(self, order: VehicleOrder) -> None:
        """The order's unconfirmed update. Every node is released: there is no horizon."""
        numbered = order.unconfirmed_nodes
        actions = [order.action.to_json()] if order.action else []
        self._send(
            "order",
            {
                "orderId": order.id,
                "orderUpdateId": order.update_id,
                "nodes": [{**self._node(*entry), "actions": actions} for entry in numbered],
                "edges": [
                    {**_edge(number + 1, start, end), **self._direction(end)}
                    for (number, start), (_, end) in pairwise(numbered)
                ],
            },
        )

    def _node(self, sequence: int, node: LayoutNode) -> dict[str, Any]:
        x, y, theta = (round(value, _DIGITS) for value in self._layout.to_vehicle(node.pose))
        position: dict[str, Any] = {"x": x, "y": y, "mapId": self.map_id or "map"}
        if self.factsheet.supports("allowedDeviationXY"):
            deviation = round(node.deviation or self._settings.arrival_tolerance, _DIGITS)
            # Vehicles that were built from an early schema read only the second spelling, also in 2.1.
            position |= {"allowedDeviationXY": deviation, "allowedDeviationXy": deviation}
        if node.must_turn and self.factsheet.supports("theta"):
            position["theta"] = max(-_LARGEST_THETA, min(theta, _LARGEST_THETA))
            if self.factsheet.supports("allowedDeviationTheta"):
                widest = self._settings.heading_margin if node.keeps_heading else _LARGEST_THETA
                position["allowedDeviationTheta"] = min(self._settings.heading_tolerance, widest)
        return {"nodeId": node.id, "sequenceId": sequence, "released": True, "nodePosition": position}

    def _direction(self, end: LayoutNode) -> dict[str, Any]:
        """Of the edge to this node. An orientation is tangential also where that cannot be said."""
        fields: dict[str, Any] = {}
        if end.orientation is not None:
            fields |= {"orientation": min(end.orientation, _LARGEST_THETA), "orientationType": "TANGENTIAL"}
        if end.keeps_heading:
            fields["rotationAllowed"] = False
        return {name: value for name, value in fields.items() if self.factsheet.supports(name)}

    def _send(self, topic: str, body: Mapping[str, Any]) -> None:
        header = {
            "headerId": self._header_ids[topic] % 2**32,
            "timestamp": datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z"),
            "version": self.version,
            "manufacturer": self._spec.manufacturer,
            "serialNumber": self._spec.serial_number,
        }
        self._header_ids[topic] += 1
        payload = json.dumps({**header, **body}, separators=(",", ":"), allow_nan=False)
        self._messages.append((f"{self.prefix}/{topic}", payload.encode()))


def _edge(sequence: int, start: LayoutNode, end: LayoutNode) -> dict[str, Any]:
    return {
        "edgeId": f"{start.id}-{end.id}",
        "sequenceId": sequence,
        "released": True,
        "startNodeId": start.id,
        "endNodeId": end.id,
        "actions": [],
        **({"maxSpeed": round(end.speed_limit, _DIGITS)} if end.speed_limit else {}),
    }
