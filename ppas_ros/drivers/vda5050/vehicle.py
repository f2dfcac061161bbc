"""One vehicle as an ordinary robot: grants and MQTT messages in; poses, faults and MQTT messages out."""

import math
from typing import NamedTuple

from ppas_ros.drivers.vda5050.actions import Action, ActionResult
from ppas_ros.drivers.vda5050.channel import Channel
from ppas_ros.drivers.vda5050.charging import Charging
from ppas_ros.drivers.vda5050.demands import standing_demands
from ppas_ros.drivers.vda5050.fields import Fields
from ppas_ros.drivers.vda5050.headings import checked_direction, shortcoming
from ppas_ros.drivers.vda5050.layout import Landmarks, NodeLayout
from ppas_ros.drivers.vda5050.link import VehicleLink
from ppas_ros.drivers.vda5050.outbox import Outbox
from ppas_ros.drivers.vda5050.pilot import Pilot
from ppas_ros.drivers.vda5050.polyline import Polyline
from ppas_ros.drivers.vda5050.pose_stream import PoseStream, Sighting
from ppas_ros.drivers.vda5050.reports import (
    BatteryReport,
    VehicleState,
    read_factsheet,
    read_position,
    read_state,
)
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.drivers.vda5050.whereabouts import Whereabouts
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_ROBOT_RADIUS
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import VehicleSpec
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Instruction

_LONGEST_GRANT = 10_000.0  # metres
_BATTERY_PERIOD = 1.0  # seconds; a late listener cannot wait 30 s for an idle vehicle's next state
_DISC = Body(DEFAULT_ROBOT_RADIUS)


class VehicleOutput(NamedTuple):
    """What a tick has to publish."""

    messages: list[tuple[str, bytes]]  # MQTT topics and payloads, for QoS 0
    pose: Pose | None  # in our map frame, and true now
    battery: BatteryReport | None
    fault: str | None  # empty for none, and None while it is too early to say


class Vehicle:
    """Hand it what arrives, and call `tick` some ten times a second or more. Times are steady seconds."""

    def __init__(
        self,
        spec: VehicleSpec,
        settings: VehicleSettings,
        now: float,
        landmarks: Landmarks | None = None,
        body: Body = _DISC,
    ) -> None:
        if body.outline and spec.only_at_nodes:
            raise InputError(
                "a vehicle that is only_at_nodes cannot have a footprint, since nobody would see it turn "
                "between nodes; give it a robot_radius that covers it"
            )
        self._spec, self._settings, self.body = spec, settings, body
        layout = NodeLayout(spec.map_origin, landmarks or Landmarks(), settings.node_spacing)
        self._outbox = Outbox(spec, settings, layout)
        self._link = VehicleLink(settings, self._outbox, now)
        self._channel = Channel(settings, self._outbox, self._link)
        self._whereabouts = Whereabouts(spec, settings, layout)
        self._pilot = Pilot(settings, layout, self._whereabouts, self._channel, Charging(self._outbox))
        self._grant_number = 0
        self._battery_due = now
        self._poses = PoseStream()
        self._held_up_since = math.inf

    @property
    def subscriptions(self) -> list[tuple[str, int]]:
        """Topic filters with their QoS. The wildcards find a vehicle in whichever version it speaks."""
        anywhere = f"+/+/{self._spec.manufacturer}/{self._spec.serial_number}"
        kinds = {"connection": 1, "state": 0, "visualization": 0, "factsheet": 0}
        return [(f"{anywhere}/{kind}", qos) for kind, qos in kinds.items()]

    @property
    def warnings(self) -> list[str]:
        """The errors that the vehicle reports and that do not stop it, and its demands that are not met."""
        problems = self._link.state.problems if self._link.state else ()
        errors = dict.fromkeys(problem.text for problem in problems if not problem.is_fatal)
        return [*errors, *standing_demands(self._outbox.dialect), *sorted(self._outbox.missed_demands)]

    @property
    def action_result(self) -> ActionResult | None:
        """Of the action that was last set, once it has ended."""
        return self._pilot.work.result if self._pilot.work else None

    def set_broker(self, problem: str, now: float) -> None:
        """Say why the broker is out of reach; or, with an empty text, that the subscriptions are made."""
        self._link.set_broker(problem, now)
        self._notice_loss()

    def set_grant(self, grant: Instruction, now: float) -> None:
        """Raises InputError for a grant that cannot be driven, which changes nothing."""
        points, limits = grant.points, grant.speed_limits
        if not (points and grant.pose.is_finite() and Polyline(points).length <= _LONGEST_GRANT):
            raise InputError(f"it needs finite points, and a length of at most {_LONGEST_GRANT:g} m")
        if len(limits) not in (0, len(points) - 1) or not all(0 <= limit < math.inf for limit in limits):
            raise InputError("it needs no speed limits, or one of 0 or more for each segment")
        if isinstance(grant, DirectedPath):
            grant = checked_direction(grant, self.body)
        if isinstance(grant, GrantedPath):
            if grant.is_overtaken(self._grant_number):
                return
            self._grant_number = grant.number
        self._pilot.set_grant(grant, self._held_up_since < math.inf, now)

    def set_action(self, action: Action | None, is_due: bool = True) -> None:
        """The action of the stop that the vehicle is at or bound for. Any other one is cancelled."""
        self._pilot.set_action(action, is_due)

    def set_charging(self, should_charge: bool) -> None:
        """Whether the vehicle has been brought to a charger to charge."""
        self._pilot.should_charge = should_charge

    def receive(self, topic: str, payload: bytes, now: float, is_retained: bool = False) -> None:
        """Take a message of `subscriptions`. Raises InputError for a malformed one, which is not used."""
        prefix, _, kind = topic.rpartition("/")
        if is_retained and (not payload or kind in ("state", "visualization")):
            return  # A retained state may be of any age.
        try:
            if self._link.accepts(prefix, kind, message := Fields.parse(payload), is_retained, now):
                self._read(kind, self._outbox.dialect.translated(message), is_retained, now)
        except InputError as error:
            if kind == "state" and prefix == self._outbox.prefix:
                self._link.complaint = str(error)
            raise
        self._notice_loss()

    def tick(self, now: float) -> VehicleOutput:
        self._link.tick(now)
        self._notice_loss()
        sighting = self._whereabouts.take_sighting()
        if sighting:
            self._pilot.observe_pose(sighting.pose, now)
        self._outbox.map_id = self._whereabouts.map_id
        battery = None
        if state := self._link.state:
            self._pilot.steer(state, not self._shortcoming(), now)
            if now - self._held_up_since >= self._settings.fault_delay and not self._is_stuck():
                self._link.ask_for_state(now)
            if now >= self._battery_due:
                battery, self._battery_due = state.battery, now + _BATTERY_PERIOD
        return VehicleOutput(self._outbox.take(), self._evidence(sighting, now), battery, self._fault(now))

    def _read(self, kind: str, message: Fields, is_retained: bool, now: float) -> None:
        if kind == "visualization":
            if position := read_position(message):
                self._whereabouts.observe_position(position, now)
        elif kind == "state":
            self._outbox.dialect.observe_state(message)
            self._observe(read_state(message), now)
        elif kind == "connection":
            self._link.observe_connection(message, is_retained, now)
        elif kind == "factsheet":
            self._outbox.dialect.factsheet = read_factsheet(message)

    def _observe(self, state: VehicleState, now: float) -> None:
        before = self._link.state
        self._link.observe_state(state, now)
        self._battery_due = now
        if order := self._channel.order:
            order.observe(state)
        self._whereabouts.observe_state(state, order, now)
        self._pilot.observe_state(state, now)
        is_held_up = state.has_way_ahead and not (state.is_driving or state.open_actions)
        has_moved_on = before is None or before.last_node_id != state.last_node_id
        if has_moved_on or not (is_held_up or state.is_field_violated):
            self._held_up_since = math.inf
        if is_held_up or state.is_field_violated:
            self._held_up_since = min(self._held_up_since, now)

    def _notice_loss(self) -> None:
        if self._link.state is None:
            self._whereabouts.lose_touch(may_set_off=self._may_set_off())

    def _shortcoming(self) -> str:
        if not self.body.is_directed:
            return ""
        return shortcoming(self.body, self._outbox.dialect, self._whereabouts.has_positions)

    def _may_set_off(self) -> bool:
        order = self._channel.order
        return order is not None and order.is_unconfirmed and order.action is None

    def _is_stuck(self) -> bool:
        """It takes two states to know, since not every vehicle reports that it has set off."""
        return self._link.heard_at - self._held_up_since >= self._settings.fault_delay

    def _stands_still(self) -> bool:
        state = self._link.state
        if state is None or self._may_set_off():
            return False
        return not state.has_way_ahead or (self._is_stuck() and self._pilot.has_grant)

    def _evidence(self, sighting: Sighting | None, now: float) -> Pose | None:
        standing = self._whereabouts.standing if self._stands_still() else None
        pose = self._poses.next_pose(sighting, standing, now)
        # Until a recalled vehicle has cancelled, it may drive on at any time. A pose on the new grant
        # would be taken to show that it obeys.
        return None if pose and self._channel.is_stopping and self._pilot.is_on_grant(pose) else pose

    def _fault(self, now: float) -> str | None:
        state = self._link.state
        if state is None:
            return self._link.fault(now) or None
        if cause := state.impediment or self._whereabouts.problem or self._shortcoming():
            return cause
        if self._pilot.refusal:
            return f"refused an order: {self._pilot.refusal}"
        if self._is_stuck():
            return (
                "has something in its protective field"
                if state.is_field_violated
                else "has stopped on its way"
            )
        if state.is_idle and self._pilot.is_stranded:
            return "stands between two nodes with no position; move it onto a node"
        if state.is_idle and self._pilot.is_askew:
            return "stands askew where it may not turn; straighten it by hand"
        return self._channel.fault(state)
