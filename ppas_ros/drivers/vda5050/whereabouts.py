"""Where a vehicle is known to be. A pose frees space for others, so nothing here is a guess."""

import math
from dataclasses import replace

from ppas_ros.drivers.vda5050.fields import shown
from ppas_ros.drivers.vda5050.layout import LayoutNode, NodeLayout
from ppas_ros.drivers.vda5050.order import VehicleOrder, has_reached_end
from ppas_ros.drivers.vda5050.pose_stream import Sighting
from ppas_ros.drivers.vda5050.reports import VehiclePosition, VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import VehicleSpec

_NEAR = "near:"  # before a node's id, it names a temporary node somewhere on an edge from that node
_LONGEST_EDGE = 20.0  # metres; assumed when the edge on which a vehicle stopped is not known
_STREAM_GAP = 3.0  # seconds after which `visualization` no longer counts as a source of positions
_REORDERING = 5.0  # seconds; a stamp further back than this is a clock that was set


class Whereabouts:
    """Follows a vehicle by its positions if it sends any, and otherwise by the nodes that it reaches."""

    def __init__(self, spec: VehicleSpec, settings: VehicleSettings, layout: NodeLayout) -> None:
        self._spec, self._settings, self._layout = spec, settings, layout
        self.map_id = spec.map_id
        self.standing: Pose | None = None  # where it stands still, if it is known to
        self.has_positions = False
        self.problem = ""
        self._seen: Sighting | None = None
        self._last_position: Pose | None = None
        self._stamp = self._streamed_at = -math.inf
        self._state: VehicleState | None = None
        self._is_in_touch = False  # no state can have been missed since `_state`
        self._node: LayoutNode | None = None  # the last that it reached
        self._is_on_node = False
        self._toward: LayoutNode | None = None  # the far end of the edge that it may be on
        self._is_moved_by_hand = False

    @property
    def last_known(self) -> Pose | None:
        """Where it was last seen, however long ago."""
        if self.has_positions and self._last_position:
            return self._last_position
        return self._node.pose if self._node else None

    def take_sighting(self) -> Sighting | None:
        """Where it was just seen, once."""
        seen, self._seen = self._seen, None
        return seen

    def lose_touch(self, may_set_off: bool) -> None:
        self.standing, self._is_in_touch = None, False
        if may_set_off and self._is_on_node:
            self._is_on_node, self._toward = False, None

    def observe_position(self, position: VehiclePosition, now: float) -> None:
        """From `visualization`."""
        if not self._spec.only_at_nodes:
            self._streamed_at = now
            self._locate(position)

    def observe_state(self, state: VehicleState, order: VehicleOrder | None, now: float) -> None:
        before, was_in_touch = self._state, self._is_in_touch
        self._state, self._is_in_touch = state, True
        node = self._node
        self._follow_nodes(state, before, order)
        self.has_positions = not self._spec.only_at_nodes and (
            state.position is not None or now - self._streamed_at < _STREAM_GAP
        )
        if not self.has_positions:
            self._locate_by_node(state, has_just_passed=was_in_touch and self._node != node)
            return
        if state.is_driving or before is None or before.last_node_id != state.last_node_id:
            self.standing = None
        if state.position:
            self._locate(state.position)

    def first_node(self, place: Pose) -> LayoutNode:
        """A node from which the vehicle, which stands at `place`, accepts a new order."""
        node, settings = self._node, self._settings
        if node is None or math.dist(node.pose.xy, place.xy) > settings.arrival_tolerance:
            node = self._layout.node_at(place)
        return LayoutNode(node.id, node.pose, deviation=settings.margin)

    def way_back(self) -> tuple[LayoutNode, LayoutNode] | None:
        """For a vehicle with no position that stopped on an edge: an order's nodes, back to the last one."""
        node = self._node
        if node is None or self._is_on_node or self.has_positions or self.problem:
            return None
        # The vehicle refuses an order whose first node is out of reach, and so checks what is assumed here.
        is_named = self._state is not None and self._state.last_node_id.removeprefix(_NEAR) == node.id
        place, reach = node.pose, _LONGEST_EDGE if is_named and not self._is_moved_by_hand else 0.0
        if self._toward:
            far = self._toward.pose
            place = Pose((place.x + far.x) / 2, (place.y + far.y) / 2)
            reach = math.dist(place.xy, far.xy)
        limit = self._toward.speed_limit if self._toward else 0.0
        return (
            LayoutNode(_NEAR + node.id, place, deviation=reach + self._settings.margin),
            replace(node, must_turn=True, speed_limit=limit, deviation=0.0),
        )

    def _locate(self, position: VehiclePosition) -> None:
        pose = self._on_our_map(position)
        if pose is None:
            self.standing = self._seen = None
        elif not 0 < self._stamp - position.stamp < _REORDERING:
            self._stamp, self._last_position = position.stamp, pose
            self._seen = Sighting(pose, position.stamp)
            if self._is_in_touch and self._state and not self._state.is_driving:
                self.standing = pose

    def _on_our_map(self, position: VehiclePosition) -> Pose | None:
        if not position.is_initialized:
            self.problem = "is not localised"
            return None
        self.map_id = self.map_id or position.map_id
        if position.map_id != self.map_id:
            self.problem = f"is on the map {shown(position.map_id)!r}, not {shown(self.map_id)!r}"
            return None
        self.problem = ""
        return self._layout.from_vehicle(position.pose)

    def _follow_nodes(
        self, state: VehicleState, before: VehicleState | None, order: VehicleOrder | None
    ) -> None:
        if order and (order.id != state.order_id or not state.is_automatic):
            order = None
        if order:
            self._node = order.last_passed or self._node or self._named_node(state)
            if not (order.action or order.is_at_end):
                self._is_on_node, self._is_moved_by_hand = False, False
                others = (node for node in order.nodes_ahead if not self._node or node.id != self._node.id)
                self._toward = next(others, self._toward)
            elif order.last_passed:
                self._is_on_node = True
        elif before is None or before.last_node_id != state.last_node_id:
            self._follow_own_claim(state, is_first=before is None)
        elif state.has_way_ahead or state.is_driving:
            self._is_on_node = False
        if state.is_driving and not state.is_automatic:
            self._is_on_node, self._is_moved_by_hand, self._toward = False, True, None
        if not math.isnan(state.distance_since_node) and state.is_idle and self._node:
            is_there = state.distance_since_node <= self._settings.arrival_tolerance
            self._is_on_node = is_there and self._node.id == state.last_node_id

    def _follow_own_claim(self, state: VehicleState, is_first: bool) -> None:
        """Outside an order of ours, all that there is to go by is `lastNodeId`."""
        if node := self._named_node(state):
            self._node, self._toward, self._is_moved_by_hand = node, None, False
            is_at_rest = not (state.has_way_ahead or state.is_driving)
            is_finished = not is_first or has_reached_end(state)
            self._is_on_node = is_at_rest and is_finished and node.id == state.last_node_id

    def _named_node(self, state: VehicleState) -> LayoutNode | None:
        node = self._layout.find(state.last_node_id.removeprefix(_NEAR))
        if node is None and self._node is None and self._spec.only_at_nodes and state.position:
            pose = self._on_our_map(state.position)
            return LayoutNode(state.last_node_id, pose) if pose else None
        return node

    def _locate_by_node(self, state: VehicleState, has_just_passed: bool) -> None:
        self.standing, self.problem = None, ""
        reported = self._on_our_map(state.position) if state.position else None
        if self.problem:
            return
        if self._node is None:
            self._follow_own_claim(state, is_first=True)
        if self._node is None:
            self.problem = f"reports no position, and its last node {shown(state.last_node_id)!r} is unknown"
        elif self._is_on_node and not state.is_driving:
            self.standing = reported or self._node.pose
            self._seen = Sighting(self.standing, state.stamp)
        elif has_just_passed and (state.is_driving or state.has_way_ahead):
            self._seen = Sighting(self._node.pose, state.stamp)
