"""One order: the nodes that are released, the update that awaits its echo, and the nodes still to send."""

import math
import secrets
from collections import Counter, deque
from collections.abc import Iterable
from enum import Enum

from ppas_ros.drivers.vda5050.actions import Action
from ppas_ros.drivers.vda5050.layout import LayoutNode, NodeLayout
from ppas_ros.drivers.vda5050.reports import Factsheet, VehicleProblem, VehicleState

_FAIR_TRIES = 3


class OrderKind(str, Enum):
    """How an order's id begins."""

    DRIVE = "ppas-d"
    # Each update adds one node. The state alone then shows whether the vehicle came to the end of its
    # base or was cancelled on the way, which a restarted bridge must know of a vehicle with no position.
    STEPWISE = "ppas-s"
    ACTION = "ppas-a"


def has_reached_end(state: VehicleState) -> bool:
    """Whether a vehicle with nothing ahead finished its last order, as far as its state alone shows."""
    if state.order_id.startswith(OrderKind.STEPWISE.value):
        return state.last_sequence == 2 * (state.update_id + 1)
    return not state.order_id.startswith(OrderKind.DRIVE.value)


class VehicleOrder:
    """At most one update is unconfirmed at a time, so a repeated one can never be out of date."""

    def __init__(
        self, kind: OrderKind, first: LayoutNode, rest: Iterable[LayoutNode], action: Action | None = None
    ) -> None:
        self.id = kind.value + secrets.token_hex(6)
        self.kind, self.action = kind, action
        self.update_id = -1
        self.unsent = deque(rest)
        self.is_sealed = action is not None  # it takes no more nodes
        self.is_unconfirmed = self.is_withdrawn = False
        self.proposed_at = self.sent_at = -math.inf
        self.times_sent = 0  # of the latest update
        self._nodes = {0: first}  # by sequence number, from the last one passed
        self._end = 0  # the sequence number of the last node that the vehicle is known to have
        self._passed = -1
        self._old_problems: Counter[VehicleProblem] = Counter()

    @classmethod
    def inherited(cls, state: VehicleState, layout: NodeLayout) -> "VehicleOrder | None":
        """The order that a vehicle is driving, if the place of each node ahead is known."""
        nodes = {number: layout.find(node_id) for number, node_id in state.nodes_ahead.items()}
        known = {number: node for number, node in sorted(nodes.items()) if node}
        if not known or len(known) < len(nodes):
            return None
        order = cls(OrderKind.DRIVE, known[min(known)], ())
        order.id, order.update_id, order.is_sealed = state.order_id, state.update_id, True
        order._nodes, order._end = known, max(known)
        return order

    @property
    def unconfirmed_nodes(self) -> list[tuple[int, LayoutNode]]:
        """With their sequence numbers. The first is the node that an update is stitched to."""
        return [(number, node) for number, node in self._nodes.items() if number >= self._end]

    @property
    def nodes_ahead(self) -> list[LayoutNode]:
        return [node for number, node in self._nodes.items() if number > max(self._passed, 0)]

    @property
    def last_passed(self) -> LayoutNode | None:
        """The first node is only where the vehicle was thought to be, so passing it shows nothing."""
        return self._nodes[self._passed] if self._passed > 0 else None

    @property
    def is_at_end(self) -> bool:
        return self._passed == self._end

    @property
    def end(self) -> LayoutNode:
        return self._nodes[self._end]

    def seal(self) -> None:
        self.is_sealed = True
        self.unsent.clear()

    def propose(self, state: VehicleState, limits: Factsheet, now: float) -> bool:
        """Make the next update from the unsent nodes, unless the vehicle has no room for any."""
        room = min(limits.nodes_per_order - 1, limits.nodes_ahead - len(self.nodes_ahead))
        count = int(min(room, len(self.unsent), 1 if self.kind is OrderKind.STEPWISE else math.inf))
        if count <= 0 and not self.action:
            return False
        for step in range(1, count + 1):
            self._nodes[self._end + 2 * step] = self.unsent.popleft()
        self.update_id += 1
        self.is_unconfirmed, self.proposed_at, self.times_sent = True, now, 0
        self._old_problems = Counter(state.problems)
        return True

    def withdraw(self) -> None:
        """Give up the unconfirmed update."""
        self._nodes = {number: node for number, node in self._nodes.items() if number <= self._end}
        self.update_id -= 1
        self.is_unconfirmed, self.is_withdrawn = False, True
        self.seal()

    def observe(self, state: VehicleState) -> None:
        if state.order_id != self.id:
            return
        if self.is_unconfirmed and state.update_id == self.update_id:
            self.is_unconfirmed, self._end = False, max(self._nodes)
        # `lastNodeSequenceId` may be left over from the previous order, and `lastNodeId` may be a marker.
        number = state.last_sequence
        node = self._nodes.get(number)
        is_behind = all(number < ahead for ahead in state.nodes_ahead)
        if node and node.id == state.last_node_id and is_behind and number <= self._end:
            self._passed = number
            self._nodes = {later: node for later, node in self._nodes.items() if later >= number}

    def refusal(self, state: VehicleState) -> str:
        """Why the vehicle refused the unconfirmed update, if it did. Old refusals linger in its state.

        An error in a maker's own words is one if it names the update, or if repeats have brought no echo.
        """
        if self.is_unconfirmed:
            for problem in Counter(state.problems) - self._old_problems:
                is_ours = problem.reference("orderId") in (None, self.id)
                is_refusal = problem.is_refusal or self.times_sent > _FAIR_TRIES or self._is_named_in(problem)
                if is_ours and is_refusal and problem.reference("topic") != "instantActions":
                    return problem.text
        return ""

    def _is_named_in(self, problem: VehicleProblem) -> bool:
        """Once the order runs, its id alone may also be in a warning about the way."""
        if self.action and problem.reference("actionId") == self.action.id:
            return True
        is_this_update = self.update_id == 0 or problem.reference("orderUpdateId") == str(self.update_id)
        return is_this_update and problem.reference("orderId") == self.id

    def is_lost(self, state: VehicleState) -> bool:
        """Whether the vehicle has dropped the order, by a restart, manual mode or someone's cancel."""
        if self.update_id < 0 or (self.update_id == 0 and self.is_unconfirmed):
            return False
        has_stopped_short = state.is_idle and not self.is_at_end and not self.action
        return state.order_id != self.id or not state.keeps_order or has_stopped_short
