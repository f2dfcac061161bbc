"""The protocol's logic and a virtual vehicle, on a virtual clock and over a link that can lose messages."""

import json
import math
import random
from itertools import count

from ppas_ros.drivers.vda5050 import Landmarks, Vehicle, VehicleSettings
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import VehicleSpec
from ppas_ros.model.waypoint import DirectedPath, GrantedPath

STEP = 0.05
DISC = Body(0.2)
_numbers = count(1)


def path(*points, yaw=0.0, limits=()):
    return GrantedPath(1, 1, next(_numbers), points, yaw, limits)


def directed(*points, yaw=0.0, **flags):
    return DirectedPath(1, 1, next(_numbers), points, yaw, **flags)


class Bench:
    """One vehicle, "agv", that starts on the station "home". It records all that the bridge puts out."""

    def __init__(
        self,
        vehicles,
        reports,
        start=(0, 0, 0),
        origin=(0, 0, 0),
        drawn=None,
        body=DISC,
        habits=None,
        **details,
    ):
        self.body = body
        self.spec = VehicleSpec("acme", "agv", "hall", Pose(*origin), reports == "nodes", habits)
        self._vehicles, self._landmarks = vehicles, Landmarks(drawn, {"home": Pose(*start)})
        vehicles.ask("add", **{"name": "agv", "pose": start, "reports": reports, "node": "home", **details})
        self.now, self.loss, self.random = 0.0, 0.0, random.Random(0)
        self.sent, self.poses, self.track, self.refusals = [], [], [Pose(*start)], []
        self.fault = self.battery = self.grant = None
        self.observers, self._outgoing = [], []
        self.restart_bridge()
        self.run(1.5)  # The bridge asks nothing for a second after ONLINE.

    @property
    def truth(self):
        """On the vehicle's own map."""
        return self.track[-1]

    @property
    def orders(self):
        return [message for message in self.sent if "orderId" in message]

    def instant(self, kind):
        return [
            action
            for m in self.sent
            for action in m.get("actions", m.get("instantActions", ()))
            if action["actionType"] == kind
        ]

    def ask(self, command, **details):
        return self._vehicles.ask(command, name="agv", **details)

    def restart_bridge(self):
        """The latched grant reaches the new bridge."""
        self.bridge = Vehicle(self.spec, VehicleSettings(), self.now, self._landmarks, self.body)
        self.bridge.set_broker("", self.now)
        if self.grant:
            self.give(self.grant)

    def give(self, grant):
        self.grant = grant
        self.bridge.set_grant(grant, self.now)

    def step(self):
        messages = [(topic, payload.decode()) for topic, payload in self._outgoing if self._arrives()]
        reply = self._vehicles.ask("step", seconds=STEP, messages=messages)
        self.now += STEP
        self.track.append(Pose(*reply["poses"]["agv"]))
        self.refusals = reply["refusals"]
        for topic, payload in reply["messages"]:
            if self._arrives():
                self.bridge.receive(topic, payload.encode(), self.now)
        self._outgoing, pose, battery, self.fault = self.bridge.tick(self.now)
        self.sent += [json.loads(payload) for _, payload in self._outgoing]
        self.battery = battery or self.battery
        if pose:
            self.poses.append((pose, self.truth))
        for observe in self.observers:
            observe()

    def run(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.step()

    def until(self, condition, seconds=120):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"gave up at {self.truth}, with the fault {self.fault!r}"
            self.step()

    def arrive(self):
        """Run until the bridge has twice reported the vehicle at the grant's end."""
        end, first = self.grant.pose, len(self.poses)

        def is_there(pose):
            return math.dist(pose.xy, end.xy) < 0.01 and math.cos(pose.yaw - end.yaw) > 0.99

        self.until(lambda: sum(is_there(pose) for pose, _ in self.poses[first:][-2:]) == 2)

    def _arrives(self):
        return self.random.random() >= self.loss
