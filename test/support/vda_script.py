"""The protocol's logic against messages that a test writes, for what the virtual vehicles never do."""

import json

from ppas_ros.drivers.vda5050 import Landmarks, Vehicle, VehicleSettings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import VehicleSpec

PREFIX = "uagv/v2/acme/agv"
HEADER = {"headerId": 0, "version": "2.1.0", "manufacturer": "acme", "serialNumber": "agv"}


def position(x=0.0, y=0.0, **changes):
    return {"x": x, "y": y, "theta": 0.0, "mapId": "hall", "positionInitialized": True, **changes}


IDLE = {
    **HEADER,
    "orderId": "",
    "orderUpdateId": 0,
    "lastNodeId": "",
    "lastNodeSequenceId": 0,
    "nodeStates": [],
    "edgeStates": [],
    "actionStates": [],
    "errors": [],
    "driving": False,
    "operatingMode": "AUTOMATIC",
    "agvPosition": position(),
    "batteryState": {"batteryCharge": 42.0, "charging": False},
    "safetyState": {"eStop": "NONE", "fieldViolation": False},
}


class Script:
    """A 2.1 vehicle whose state changes only as the test says."""

    def __init__(self, map_id="hall", only_at_nodes=False, habits=None):
        spec = VehicleSpec("acme", "agv", map_id, only_at_nodes=only_at_nodes, habits=habits)
        self.bridge = Vehicle(spec, VehicleSettings(), 0.0, Landmarks(stations={"home": Pose(0, 0)}))
        self.bridge.set_broker("", 0.0)
        self.now, self.state = 0.0, dict(IDLE)
        self.orders, self.instants, self.poses = [], [], []
        self.fault = self.battery = None

    @property
    def cancels(self):
        actions = [action for message in self.instants for action in message["actions"]]
        return [action["actionId"] for action in actions if action["actionType"] == "cancelOrder"]

    def send(self, topic, is_retained=False, **fields):
        self.bridge.receive(
            f"{PREFIX}/{topic}", json.dumps({**HEADER, **fields}).encode(), self.now, is_retained
        )
        self.wait(0.1)

    def report(self, **changes):
        self.state |= changes
        self.send("state", **self.state)

    def accept(self, **changes):
        """Echo the last order, and set off."""
        order = self.orders[-1]
        ahead = [{key: node[key] for key in ("nodeId", "sequenceId")} for node in order["nodes"][1:]]
        if order["orderId"] == self.state["orderId"]:
            ahead = self.state["nodeStates"] + ahead
        ids = {key: order[key] for key in ("orderId", "orderUpdateId")}
        self.report(**{**ids, "nodeStates": ahead, "driving": True, **changes})

    def pass_node(self, **changes):
        node, *ahead = self.state["nodeStates"]
        last = {"lastNodeId": node["nodeId"], "lastNodeSequenceId": node["sequenceId"]}
        self.report(**{**last, "nodeStates": ahead, "driving": bool(ahead), **changes})

    def give(self, grant):
        self.bridge.set_grant(grant, self.now)
        self.wait(0.1)

    def wait(self, seconds):
        """Returns the poses that were published meanwhile."""
        first = len(self.poses)
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            messages, pose, battery, self.fault = self.bridge.tick(self.now)
            for topic, payload in messages:
                (self.orders if topic == f"{PREFIX}/order" else self.instants).append(json.loads(payload))
            self.poses += [pose] if pose else []
            self.battery = battery or self.battery
        return self.poses[first:]
