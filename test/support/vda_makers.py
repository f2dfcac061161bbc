"""Strict vehicles of other makers and versions. What would break the real one fails the test."""

from support.vda_strict import StrictVehicle

_POSITION = {"x", "y", "theta", "mapId", "allowedDeviationXY", "allowedDeviationTheta"}


class Exact(StrictVehicle):
    """It knows only the standard's spellings."""

    def _take(self, order):
        assert all(node["nodePosition"].keys() <= _POSITION for node in order["nodes"])
        super()._take(order)

    def _listed(self, message):
        assert "instantActions" not in message
        return message["actions"]


class Inorbit(Exact):
    """It reports every 5 s, says ONLINE every 15 s, and lists each action until its next order."""

    prefix = "uagv/v1/acme/agv"

    def __init__(self):
        super().__init__()
        self._state |= {"version": "2.0.0", "informations": [], "zoneSetId": "", "newBaseRequest": False}
        self._state_due = self._online_due = 0.0
        self.listed = []

    def _take(self, order):
        assert all("theta" in node["nodePosition"] for node in order["nodes"])
        assert not any("orientationType" in edge for edge in order["edges"])
        self.listed, self._state_due = self.listed * bool(order["orderUpdateId"]), 0.0
        super()._take(order)

    def _listed(self, message):
        return message.get("instantActions") or message["actions"]

    def _act(self, action):
        assert action["actionId"] not in [each["actionId"] for each in self.listed]
        self.listed.append({**action, "actionStatus": "FINISHED"})
        self._state_due *= action["actionType"] != "stateRequest"
        return super()._act(action)

    def _told(self, state):
        told = [("visualization", {key: state[key] for key in ("timestamp", "agvPosition")})]
        if self._now >= self._state_due:
            self._state_due = self._now + 5
            told.append(("state", {**state, "actionStates": self.listed}))
        if self._now >= self._online_due:
            self._online_due, number = self._now + 15, round(self._now)
            told.append(("connection", {"version": "2.0.0", "headerId": number, "connectionState": "ONLINE"}))
        return told


class Isaac(Exact):
    """It takes no update and no request, and its state has no version."""

    def _take(self, order):
        assert order["orderUpdateId"] == 0
        super()._take(order)

    def _listed(self, message):
        assert "actions" not in message
        assert {action["actionType"] for action in message["instantActions"]} == {"cancelOrder"}
        return message["instantActions"]

    def _told(self, state):
        return [("state", {**state, "version": ""})]


class Version3(Exact):
    """A differential drive, which keeps its instant actions in its state until they are cleared."""

    prefix = "vda5050/v3/acme/agv"

    def __init__(self, options=()):
        super().__init__(options)
        self._state["version"] = "3.0.0"
        self.listed, self.changes, self.said = [], {}, None

    def _take(self, order):
        known = {
            "edgeId",
            "sequenceId",
            "released",
            "actions",
            "maximumSpeed",
            "orientation",
            "orientationType",
        }
        assert (order["version"], all(edge.keys() <= known for edge in order["edges"])) == ("3.0.0", True)
        super()._take(order)

    def _reach(self, node):
        return super()._reach(node)["b"]

    def _may_turn_on(self, edge):
        return "orientation" not in edge

    def _act(self, action):
        assert action["blockingType"] == "NONE"
        self.listed *= action["actionType"] != "clearInstantActions"
        self.listed.append({"actionId": action["actionId"], "actionStatus": "FINISHED"})
        return super()._act(action)

    def _told(self, state):
        position = state.pop("agvPosition")
        position["localized"] = position.pop("positionInitialized")
        del state["batteryState"]
        self.said = state | {
            "nodeStates": [{**node, "released": True} for node in state["nodeStates"]],
            "mobileRobotPosition": position,
            "powerSupply": {"stateOfCharge": 42.0, "charging": False},
            "safetyState": {"activeEmergencyStop": "NONE", "fieldViolation": False},
            "actionStates": [],
            "instantActionStates": self.listed,
            **self.changes,
        }
        return [("state", self.said)]
