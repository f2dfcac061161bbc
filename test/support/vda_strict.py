"""A vehicle that does to the letter what VDA 5050 says of headings, and takes every liberty that is left.

It stands in for `VirtualVehicles` on a `Bench`. Turning takes time, so its track shows where it turned.
"""

import json
import math
from datetime import datetime, timezone

from support.vda_script import HEADER, IDLE, PREFIX, position

_SPEED, _TURN_RATE = 1.0, 1.5


class StrictVehicle:
    prefix = PREFIX

    def __init__(self, options=()):
        """`options` are those of its factsheet."""
        self._options, self._now = options, 0.0
        self._state = {**IDLE, "actionStates": []}
        self._ahead, self._last, self._refusals = [], None, []
        self._is_blocked = self._has_spun = False

    def ask(self, command, name=None, **details):
        return getattr(self, f"_{command}")(**details)

    def _add(self, pose, reports, node):
        self._pose, self._reports = list(pose), reports
        self._state["lastNodeId"] = node

    def _block(self, blocked):
        self._is_blocked = blocked

    def _move(self, pose):
        self._pose = list(pose)

    def _step(self, seconds, messages):
        self._now += seconds
        replies = []
        for topic, payload in messages:
            if topic == f"{self.prefix}/order":
                self._take(json.loads(payload))
            elif topic == f"{self.prefix}/instantActions":
                replies += [
                    reply for action in self._listed(json.loads(payload)) for reply in self._act(action)
                ]
        is_driving = bool(self._ahead) and not self._is_blocked
        if is_driving:
            self._drive(seconds)
        state = {
            **self._state,
            "timestamp": f"{datetime.fromtimestamp(self._now, timezone.utc):%Y-%m-%dT%H:%M:%S.%f}Z",
            "driving": is_driving and bool(self._ahead),
            "nodeStates": [{key: node[key] for key in ("nodeId", "sequenceId")} for _, node in self._ahead],
            "agvPosition": position(*self._pose[:2], theta=math.remainder(self._pose[2], math.tau)),
        }
        if self._reports == "nodes":
            del state["agvPosition"]
        replies = [(f"{self.prefix}/{kind}", json.dumps(body)) for kind, body in replies + self._told(state)]
        return {"poses": {"agv": tuple(self._pose)}, "refusals": self._refusals, "messages": replies}

    def _listed(self, message):
        return message["actions"]

    def _told(self, state):
        return [("state", state)]

    def _reach(self, node):
        return node["nodePosition"].get("allowedDeviationXY", 0.1)

    def _act(self, action):
        if action["actionType"] == "cancelOrder":
            self._ahead, self._last = [], None
            self._state["actionStates"] = [{**action, "actionStatus": "FINISHED"}]
        if action["actionType"] != "factsheetRequest":
            return []
        features = {"optionalParameters": [{"parameter": option} for option in self._options]}
        sheet = {**HEADER, "version": self._state["version"]}
        return [("factsheet", {**sheet, "protocolFeatures": features} if self._options else sheet)]

    def _take(self, order):
        first, *rest = order["nodes"]
        ids = {key: order[key] for key in ("orderId", "orderUpdateId")}
        is_update = ids["orderId"] == self._state["orderId"]
        if is_update and ids["orderUpdateId"] == self._state["orderUpdateId"]:
            return
        if is_update:
            is_valid = first == self._last
        else:
            is_valid = not self._ahead and math.dist(_place(first), self._pose[:2]) <= self._reach(first)
        if not is_valid:
            self._refusals.append(order)
            return
        if not is_update:
            self._pass(first)
        self._state |= ids
        self._ahead += zip(order["edges"], rest, strict=True)
        self._last = order["nodes"][-1]

    def _pass(self, node):
        self._from, self._has_spun = _place(node), False
        self._state |= {"lastNodeId": node["nodeId"], "lastNodeSequenceId": node["sequenceId"]}

    def _drive(self, seconds):
        """It turns onto an edge, closes in on that as it drives, and then turns to the node's theta."""
        (edge, node), pose = self._ahead[0], self._pose
        (x, y), (from_x, from_y) = _place(node), self._from
        left = math.dist((x, y), pose[:2]) if (x, y) != self._from else 0.0
        if left > 1e-9:
            assert edge.get("orientationType", "TANGENTIAL") == "TANGENTIAL"
            heading = math.atan2(y - from_y, x - from_x) + edge.get("orientation", 0.0)
            is_halfway = left < math.dist((x, y), self._from) / 2
            if is_halfway and self._may_turn_on(edge) and not self._has_spun:
                self._has_spun = self._turn_to(heading + 0.6, seconds)
            elif self._turn_to(heading, seconds):
                share = min(1.0, _SPEED * seconds / left)
                pose[:2] = pose[0] + share * (x - pose[0]), pose[1] + share * (y - pose[1])
        elif self._turn_to(node["nodePosition"].get("theta", pose[2]), seconds):
            self._pass(self._ahead.pop(0)[1])

    def _may_turn_on(self, edge):
        return edge.get("rotationAllowed", True)

    def _turn_to(self, heading, seconds):
        """Whether it faces that way already."""
        error = math.remainder(heading - self._pose[2], math.tau)
        self._pose[2] += max(-_TURN_RATE * seconds, min(error, _TURN_RATE * seconds))
        return abs(error) < 1e-3


def _place(node):
    return node["nodePosition"]["x"], node["nodePosition"]["y"]
