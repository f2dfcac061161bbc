"""Decides what a vehicle is ordered to do, from its grant and its task's action."""

import math
from dataclasses import replace

from ppas_ros.drivers.vda5050.actions import Action, Work
from ppas_ros.drivers.vda5050.channel import Channel
from ppas_ros.drivers.vda5050.charging import Charging
from ppas_ros.drivers.vda5050.headings import Headings, keeps_heading, kept_heading
from ppas_ros.drivers.vda5050.layout import LayoutNode, NodeLayout
from ppas_ros.drivers.vda5050.order import OrderKind, VehicleOrder
from ppas_ros.drivers.vda5050.polyline import Polyline
from ppas_ros.drivers.vda5050.reports import VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.drivers.vda5050.whereabouts import Whereabouts
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.waypoint import DirectedPath, Instruction

_MOST_UPDATES = 1000  # after which a vehicle at rest gets a new order, which clears its lists


class Pilot:
    """Releases only nodes of the grant, and cancels an order that has left it."""

    def __init__(
        self,
        settings: VehicleSettings,
        layout: NodeLayout,
        whereabouts: Whereabouts,
        channel: Channel,
        charging: Charging,
    ) -> None:
        self._settings, self._layout = settings, layout
        self._whereabouts, self._channel, self._charging = whereabouts, channel, charging
        self._headings = Headings(settings)
        self.work: Work | None = None
        self.should_charge = False
        self.refusal = ""  # why the last order was refused, until one is accepted
        self._knows_work = False
        self._grant: Instruction | None = None
        self._is_served = False  # the vehicle has been at the grant's end
        self._retry_at = self._refused_at = -math.inf
        self._way_back: VehicleOrder | None = None

    @property
    def has_grant(self) -> bool:
        return self._grant is not None

    @property
    def is_stranded(self) -> bool:
        """Whether it must drive to a node to be located, and no grant shows that the way is kept free."""
        way_back = self._whereabouts.way_back()
        return self._grant is None and way_back is not None and way_back[0].deviation > self._settings.margin

    @property
    def is_askew(self) -> bool:
        """Whether it stands on its grant, and would have to turn where it may not."""
        grant, place = self._grant, self._whereabouts.standing
        return bool(grant and place and self.is_on_grant(place) and self._headings.is_askew(grant, place))

    def set_grant(self, grant: Instruction, is_held_up: bool, now: float) -> None:
        old, self._grant = self._grant, grant
        if old is None or old.pose != grant.pose:
            self._is_served, self._retry_at = False, -math.inf
        order = self._channel.order
        if order is None or order.action or order is self._way_back:
            return
        if old is None:
            if not self._keeps_to(grant, order):
                self._channel.stop(now)
        elif (joint := self._joint(old, grant, is_held_up)) is None:
            self._channel.stop(now)
        elif not order.is_sealed:
            order.unsent.extend(self._layout.nodes_along(grant, joint))

    def set_action(self, action: Action | None, is_due: bool) -> None:
        self._knows_work = True
        if action is None:
            self.work = None
            return
        if self.work is None or self.work.action != action:
            self.work = Work(action)
        self.work.is_due = is_due

    def is_on_grant(self, pose: Pose) -> bool:
        grant = self._grant
        return grant is not None and Polyline(grant.points).locate(pose.xy)[0] <= self._settings.margin

    def observe_pose(self, pose: Pose, now: float) -> None:
        """A vehicle that has left its grant, or turns where it may not, must stand still."""
        order = self._channel.order
        is_under_way = order is not None and not (order.action or order.is_at_end or order is self._way_back)
        grant = self._grant
        if is_under_way and grant and (not self.is_on_grant(pose) or self._headings.is_askew(grant, pose)):
            self._channel.stop(now)

    def observe_state(self, state: VehicleState, now: float) -> None:
        order = self._channel.order
        self._charging.observe(state)
        if self.work:
            self.work.observe(state)
        if refusal := self._channel.settle(state, now):
            is_hindered = bool(state.impediment) or state.is_field_violated
            if order and order.action and self.work and self.work.action == order.action and not is_hindered:
                self.work.fail(f"the vehicle refused it: {refusal}")
            else:
                self.refusal, self._refused_at = refusal, now
        elif order and order.id == state.order_id and not (order.is_unconfirmed or order.is_withdrawn):
            self.refusal = ""
        if self._drives_unknown_order(state) and not self._channel.is_stopping:
            self._channel.order = inherited = VehicleOrder.inherited(state, self._layout)
            if inherited and self._grant and not self._keeps_to(self._grant, inherited):
                self._channel.stop(now)

    def steer(self, state: VehicleState, is_fit: bool, now: float) -> None:
        """A vehicle that is not fit for its grants gets no order, and loses the one that it has."""
        channel = self._channel
        if self.work:  # which may be newer than the state
            self.work.observe(state)
        if self._has_unwanted_order(state) or (channel.order and not is_fit):
            channel.stop(now)
        if not channel.pursue(state, now) or state.impediment or not is_fit:
            return
        if now - self._refused_at < self._settings.retry_delay:
            return
        order, place = channel.order, self._whereabouts.standing
        if order and order.unsent and state.is_idle and not self._can_go_on(order, place):
            order.seal()
        if order and order.unsent:
            if not state.is_field_violated and (state.has_way_ahead or self._charging.stop(state, now)):
                channel.send(order, state, now)
        elif state.is_idle and (new := self._next_order(place, state, now)):
            self._begin(new, state, now)

    def _joint(self, old: Instruction, new: Instruction, is_held_up: bool) -> float | None:
        """How far along the new grant the old one ends; or None if the new one is a recall.

        A recall may be the old grant in reverse, which starts at its end just as the next stretch does.
        """
        line, margin, place = Polyline(new.points), self._settings.margin, self._whereabouts.last_known
        joint = line.goes_on_from(Polyline(old.points))
        if joint is None or not self._headings.may_stitch(old, new, joint):
            return None
        if joint > margin:
            return joint
        has_arrived = place is not None and math.dist(place.xy, old.pose.xy) <= margin + joint
        return joint if has_arrived and not is_held_up else None

    def _keeps_to(self, grant: Instruction, order: VehicleOrder) -> bool:
        """Whether an order from before a restart may be driven to its end."""
        if keeps_heading(grant):  # A state does not show where the order turns the vehicle.
            return False
        line, place, margin = Polyline(grant.points), self._whereabouts.last_known, self._settings.margin
        progress = line.locate(place.xy)[1] if place else 0.0
        for node in order.nodes_ahead:
            distance, along = line.locate(node.pose.xy)
            if distance > margin or along < progress - self._settings.arrival_tolerance:
                return False
            progress = along
        return True

    def _drives_unknown_order(self, state: VehicleState) -> bool:
        return state.has_way_ahead and state.is_automatic and self._channel.order is None

    def _has_unwanted_order(self, state: VehicleState) -> bool:
        if self._grant and self._drives_unknown_order(state):
            return True
        wanted = self.work.action.id if self.work else None
        is_ours = state.order_id.startswith(OrderKind.ACTION.value)
        order = self._channel.order
        if order and order.action and order.is_unconfirmed and order.action.id != wanted:
            return True
        return is_ours and self._knows_work and any(action != wanted for action in state.open_actions)

    def _can_go_on(self, order: VehicleOrder, place: Pose | None) -> bool:
        """Whether a vehicle at rest is still where its order ended."""
        if place is None:
            return self._whereabouts.has_positions and not self._whereabouts.problem
        is_there = math.dist(place.xy, order.end.pose.xy) <= self._settings.margin
        return is_there and not self.is_askew and order.update_id < _MOST_UPDATES

    def _next_order(self, place: Pose | None, state: VehicleState, now: float) -> VehicleOrder | None:
        settings, grant, work = self._settings, self._grant, self.work
        if place is None:
            way_back = None if self.is_stranded else self._whereabouts.way_back()
            self._way_back = VehicleOrder(OrderKind.STEPWISE, way_back[0], way_back[1:]) if way_back else None
            return self._way_back
        if grant is None:
            return None
        distance = math.dist(place.xy, grant.pose.xy)
        is_facing = abs(wrap_angle(place.yaw - grant.pose.yaw)) <= settings.heading_tolerance
        is_facing |= not self._channel.can_turn
        self._is_served |= is_facing and distance <= settings.arrival_tolerance
        if work and work.is_due and distance <= settings.margin:
            return self._action_order(work, place)
        if distance <= settings.margin and self._is_served:
            self.refusal = ""
            if self.should_charge:
                self._charging.start(state, now)
            return None
        if now < self._retry_at or not self.is_on_grant(place) or self.is_askew:
            return None
        kind = OrderKind.DRIVE if self._whereabouts.has_positions else OrderKind.STEPWISE
        if keeps_heading(grant):
            return self._straight_order(kind, place, grant, is_facing)
        return VehicleOrder(kind, self._whereabouts.first_node(place), self._nodes_from(place, grant))

    def _straight_order(
        self, kind: OrderKind, place: Pose, grant: Instruction, is_facing: bool
    ) -> VehicleOrder | None:
        """It begins on the line, since an edge from beside it would turn the vehicle off its heading."""
        line, margin = Polyline(grant.points), self._settings.margin
        along = line.locate(place.xy)[1]
        nodes = self._layout.nodes_along(grant, along)
        if not nodes and self._headings.may_turn(grant, place.xy):
            return VehicleOrder(kind, self._whereabouts.first_node(place), self._nodes_from(place, grant))
        if not nodes and (is_facing or kept_heading(grant) is None):
            return None
        first = replace(self._layout.node_at(Pose(*line.at(along), place.yaw)), deviation=margin)
        straightened = replace(first, pose=grant.pose, must_turn=True, keeps_heading=True)
        return VehicleOrder(kind, first, nodes or [straightened])

    def _action_order(self, work: Work, place: Pose) -> VehicleOrder | None:
        if work.is_begun or work.result:  # A new order would erase the result from the vehicle's state.
            return None
        if work.action.place and math.dist(work.action.place, place.xy) > self._settings.margin:
            work.fail("the vehicle has been moved away from the station")
            return None
        return VehicleOrder(OrderKind.ACTION, self._whereabouts.first_node(place), (), work.action)

    def _nodes_from(self, place: Pose, grant: Instruction) -> list[LayoutNode]:
        """With nothing of the grant left to drive, an edge of no length turns the vehicle on the spot."""
        nodes = self._layout.nodes_along(grant, Polyline(grant.points).locate(place.xy)[1])
        while len(nodes) > 1 and math.dist(nodes[0].pose.xy, place.xy) <= self._settings.arrival_tolerance:
            del nodes[0]
        is_away = math.dist(place.xy, grant.pose.xy) > self._settings.arrival_tolerance
        orientation = 0.0 if is_away and isinstance(grant, DirectedPath) else None
        return nodes or [replace(self._layout.node_at(grant.pose), must_turn=True, orientation=orientation)]

    def _begin(self, order: VehicleOrder, state: VehicleState, now: float) -> None:
        if not self._charging.stop(state, now):
            return
        self._channel.send(order, state, now)
        if self._channel.order is order:
            self._charging.forget()
            if order.action is None and order is not self._way_back:
                self._retry_at = now + self._settings.retry_delay
