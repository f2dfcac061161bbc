"""What a vehicle sends: its state, its position and its factsheet."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ppas_ros.drivers.vda5050.fields import Fields, shown
from ppas_ros.model.geometry import Pose

FINISHED, FAILED, RETRIABLE = "FINISHED", "FAILED", "RETRIABLE"

_REFUSALS = (
    *("validationError", "orderError", "orderUpdateError", "noRouteError"),  # of version 2
    *("VALIDATION_FAILURE", "UNSUPPORTED_PARAMETER", "INVALID_ORDER_ACTION", "OUTDATED_ORDER_UPDATE"),
    *("SAME_ORDER_UPDATE_ID", "ORDER_UPDATE_FOLLOWING_CANCEL", "OTHER_ORDER_ACTIVE", "NO_ROUTE_TO_TARGET"),
    *("START_NODE_OUT_OF_RANGE", "MOBILE_ROBOT_NOT_AVAILABLE", "UNKNOWN_MAP_ID", "INSUFFICIENT_MEMORY"),
)
_INSTANT_ACTIONS = (
    "cancelOrder",
    "factsheetRequest",
    "startCharging",
    "startPause",
    "stateRequest",
    "stopCharging",
    "stopPause",
)
_TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{1,9})?Z", re.ASCII)


class VehiclePosition(NamedTuple):
    """A pose on one of the vehicle's own maps."""

    pose: Pose
    map_id: str
    is_initialized: bool
    stamp: float  # on the vehicle's clock, or NaN


class BatteryReport(NamedTuple):
    """A battery's level from 0 to 1, and its voltage, which may be NaN."""

    level: float
    voltage: float
    is_charging: bool


class VehicleProblem(NamedTuple):
    """One entry of `errors`."""

    kind: str
    text: str
    is_fatal: bool
    references: tuple[tuple[str, str], ...]

    @property
    def is_refusal(self) -> bool:
        """By the standard's words. A maker may have others."""
        return self.kind in _REFUSALS

    def reference(self, key: str) -> str | None:
        """Makers write `orderId` also as `order.orderId` and as `order_id`."""
        return next((value for name, value in self.references if _plain(name) == key.lower()), None)


class ActionState(NamedTuple):
    """One entry of `actionStates` or `instantActionStates`."""

    is_instant: bool
    status: str
    result: str

    @property
    def has_ended(self) -> bool:
        return self.status in (FINISHED, FAILED)


@dataclass(frozen=True)
class VehicleState:
    """The part of a `state` message that master control needs."""

    stamp: float  # on the vehicle's clock, or NaN
    order_id: str
    update_id: int
    last_node_id: str
    last_sequence: int
    nodes_ahead: Mapping[int, str]  # ids by sequence number
    has_edges_ahead: bool
    is_driving: bool
    is_paused: bool
    mode: str
    emergency_stop: str
    is_field_violated: bool
    position: VehiclePosition | None
    distance_since_node: float  # or NaN
    battery: BatteryReport | None
    problems: tuple[VehicleProblem, ...]
    actions: Mapping[str, ActionState]

    @property
    def has_way_ahead(self) -> bool:
        return bool(self.nodes_ahead) or self.has_edges_ahead

    @property
    def open_actions(self) -> list[str]:
        """The ids of the order's actions that have not ended."""
        actions = self.actions.items()
        return [key for key, action in actions if not (action.has_ended or action.is_instant)]

    @property
    def is_idle(self) -> bool:
        """Whether it could take a new order."""
        return not (self.has_way_ahead or self.is_driving or self.open_actions)

    @property
    def is_automatic(self) -> bool:
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def keeps_order(self) -> bool:
        return self.is_automatic or self.mode == "INTERVENED"

    @property
    def refusals(self) -> list[VehicleProblem]:
        return [problem for problem in self.problems if problem.is_refusal]

    @property
    def impediment(self) -> str:
        """Why the vehicle takes no orders now, if it does not."""
        if self.emergency_stop != "NONE":
            return f"has an emergency stop ({self.emergency_stop})"
        if not self.is_automatic:
            return f"is in {self.mode} mode"
        if fatal := [problem.text for problem in self.problems if problem.is_fatal]:
            return "has a fatal error: " + "; ".join(fatal[:3])
        return "is paused" if self.is_paused else ""


@dataclass(frozen=True)
class Factsheet:
    """What a vehicle says that it can take. The defaults are for one that says nothing."""

    order_interval: float = 0.0  # the least seconds between orders
    nodes_per_order: float = math.inf
    nodes_ahead: float = math.inf
    options: frozenset[str] | None = None  # the optional fields that it supports, in lower case
    required: frozenset[str] = frozenset()  # those of them that an order must have
    longest_id: float = math.inf
    longest_message: float = math.inf
    has_numerical_ids: bool = False


def read_state(message: Fields) -> VehicleState:
    safety = message.part("safetyState")
    return VehicleState(
        stamp=_seconds(message.loose_text("timestamp")),
        order_id=message.text("orderId"),
        update_id=message.count("orderUpdateId"),
        last_node_id=message.text("lastNodeId"),
        last_sequence=message.count("lastNodeSequenceId"),
        nodes_ahead={node.count("sequenceId"): node.text("nodeId") for node in message.parts("nodeStates")},
        has_edges_ahead=bool(message.parts("edgeStates")),
        is_driving=message.flag("driving"),
        is_paused=message.flag("paused", False),
        mode=shown(message.text("operatingMode")),
        emergency_stop=shown(safety.text("eStop")),
        is_field_violated=safety.flag("fieldViolation"),
        position=read_position(message),
        distance_since_node=message.number("distanceSinceLastNode", math.nan),
        battery=_battery(message.part("batteryState")) if message.has("batteryState") else None,
        problems=tuple(map(_problem, message.parts("errors"))),
        actions={
            action.text("actionId"): _action(action, is_instant)
            for key, is_instant in (("actionStates", False), ("instantActionStates", True))
            for action in message.parts(key, required=not is_instant)
        },
    )


def read_position(message: Fields) -> VehiclePosition | None:
    """From a `state` or a `visualization` message."""
    if not message.has("agvPosition"):
        return None
    position = message.part("agvPosition")
    pose = Pose(position.number("x"), position.number("y"), position.number("theta"))
    stamp = _seconds(message.loose_text("timestamp"))
    is_valid = position.flag("positionInitialized") and message.loose_text("operatingMode") != "STARTUP"
    return VehiclePosition(pose, position.text("mapId"), is_valid, stamp)


def read_factsheet(message: Fields) -> Factsheet:
    limits = message.part("protocolLimits", required=False)
    lengths = limits.part("maxArrayLens", required=False)
    texts = limits.part("maxStringLens", required=False)
    features = message.part("protocolFeatures", required=False)
    options = [
        (each.text("parameter"), each.loose_text("support"))
        for each in features.parts("optionalParameters", required=False)
    ]

    def most(nodes: str, edges: str, extra_nodes: int) -> float:
        """A limit of 0 is none."""
        counts = (lengths.count(nodes, 0) or math.inf, (lengths.count(edges, 0) or math.inf) + extra_nodes)
        return max(2, min(counts))

    return Factsheet(
        limits.part("timing", required=False).number("minOrderInterval", 0.0),
        most("order.nodes", "order.edges", 1),
        most("state.nodeStates", "state.edgeStates", 0),
        frozenset(_plain(name) for name, _ in options) if features.has("optionalParameters") else None,
        frozenset(
            _plain(name) for name, support in options if support == "REQUIRED" and name.startswith("order")
        ),
        texts.count("idLen", 0) or math.inf,
        texts.count("msgLen", 0) or math.inf,
        texts.flag("idNumericalOnly", False),
    )


def _plain(name: str) -> str:
    return name.rpartition(".")[2].replace("_", "").lower()


def _battery(battery: Fields) -> BatteryReport:
    level = min(1.0, max(0.0, battery.number("batteryCharge") / 100))
    return BatteryReport(level, battery.number("batteryVoltage", math.nan), battery.flag("charging", False))


def _problem(error: Fields) -> VehicleProblem:
    kind, description = error.text("errorType"), error.loose_text("errorDescription")
    references = tuple(
        (reference.loose_text("referenceKey"), reference.loose_text("referenceValue"))
        for reference in error.parts("errorReferences", required=False)
    )
    text = shown(f"{kind} ({description})" if description else kind)
    return VehicleProblem(kind, text, error.text("errorLevel") == "FATAL", references)


def _action(action: Fields, is_instant: bool) -> ActionState:
    result = shown(action.loose_text("resultDescription"))
    is_instant = is_instant or action.loose_text("actionType") in _INSTANT_ACTIONS
    return ActionState(is_instant, action.text("actionStatus"), result)


def _seconds(timestamp: str) -> float:
    """Stamps are only compared with each other, so one that is not understood does no harm."""
    match = _TIMESTAMP.fullmatch(timestamp)
    try:
        whole = datetime.fromisoformat(f"{match[1] if match else ''}+00:00").timestamp()
    except ValueError:
        return math.nan
    return whole + float(match[2] if match and match[2] else 0)
