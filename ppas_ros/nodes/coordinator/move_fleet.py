"""The coordinator's `move_fleet` action."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node

from ppas_ros.action import MoveFleet
from ppas_ros.execution import ErrorCode, Fleet, Outcome, Refusal
from ppas_ros.history import Chronicle
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.msg import RobotGoal
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.deferred_action import DeferredActionServer
from ppas_ros.safety.ledger import ROUNDING

# Gives a robot a stamped pose or a station as its goal, and returns the ticket or the refusal.
Submit = Callable[[str, Any], int | Outcome]

ORIGIN = "the action move_fleet"


@dataclass(eq=False)
class _Request:
    """One call of the action. Each entry is a ticket until its goal has ended."""

    handle: Any
    entries: list[int | Outcome] = field(default_factory=list)
    refusal: Outcome | None = None  # of the request as a whole
    places: dict[str, Point] = field(default_factory=dict)  # of the goals that it has given
    all_reached: bool = False

    @property
    def ended(self) -> list[Outcome]:
        return [entry for entry in self.entries if isinstance(entry, Outcome)]

    @property
    def waiting(self) -> list[tuple[str, int]]:
        pairs = zip(self.handle.request.goals, self.entries, strict=False)
        return [(goal.robot, entry) for goal, entry in pairs if isinstance(entry, int)]


class MoveFleetServer(DeferredActionServer):
    """Turns each request into goals of the fleet, and ends it when all robots stand on theirs together."""

    def __init__(self, node: Node, fleet: Fleet, submit: Submit, chronicle: Chronicle) -> None:
        self._fleet, self._submit, self._chronicle = fleet, submit, chronicle
        self._requests: list[_Request] = []
        self._by_ticket: dict[int, tuple[_Request, int]] = {}
        super().__init__(node, MoveFleet, "move_fleet", self._begin, self._cancel)

    def record(self, outcome: Outcome) -> None:
        if outcome.ticket in self._by_ticket:
            request, index = self._by_ticket.pop(outcome.ticket)
            request.entries[index] = outcome
            self._end_if_done(request)

    def check_arrivals(self) -> None:
        """A robot that has reached its goal may be making way, and its request waits for its return."""
        for request in [request for request in self._requests if request.all_reached]:
            self._end_if_done(request)

    def publish_feedback(self, waiting_for: str) -> None:
        for request in self._requests:
            request.handle.publish_feedback(
                MoveFleet.Feedback(
                    remaining=[robot for robot, _ in request.waiting] or self._away(request),
                    outcomes=[conversions.outcome_to_ros(outcome) for outcome in request.ended],
                    waiting_for=waiting_for,
                )
            )

    def _begin(self, handle: Any) -> None:
        request, goals = _Request(handle), handle.request.goals
        self._requests.append(request)
        if not 0 < len(goals) <= MAX_ROBOTS:
            text = f"a request holds 1 to {MAX_ROBOTS:,} goals, not {len(goals):,}"
            request.refusal, goals = Outcome(0, "", ErrorCode.INVALID_REQUEST, text), []
        for index, goal in enumerate(goals):
            entry = self._submit_one(goal, request.places)
            request.entries.append(entry)
            if isinstance(entry, int):
                self._by_ticket[entry] = (request, index)
        self._end_if_done(request)

    def _submit_one(self, goal: RobotGoal, taken: dict[str, Point]) -> int | Outcome:
        """`taken` holds the places of the goals that this request has given so far."""
        if goal.robot in taken:
            return Outcome(0, goal.robot, ErrorCode.DUPLICATE_GOAL, "the request names this robot twice")
        place = conversions.pose_from_ros(goal.pose.pose).xy
        if goal.station:
            place = self._fleet.stations.get(goal.station, Pose(math.nan, math.nan)).xy
        for other, held in taken.items():
            least = self._half_width(goal.robot) + self._half_width(other) + self._fleet.settings.docking_gap
            if math.dist(place, held) < least - ROUNDING:
                text = f"the request sends {other} to the same place, or within {least:g} m of it"
                return Outcome(0, goal.robot, ErrorCode.DUPLICATE_GOAL, text)
        entry = self._submit(goal.robot, goal.station or goal.pose)
        if isinstance(entry, int):
            taken[goal.robot] = place
        return entry

    def _half_width(self, name: str) -> float:
        """A robot that is not known is refused later, with that cause."""
        try:
            return self._fleet.settings_of(name).body.half_width
        except Refusal:
            return self._fleet.settings.body.half_width

    def _cancel(self, handle: Any) -> None:
        for request in self._requests:
            if request.handle is handle:
                for robot, ticket in request.waiting:
                    # The robot may be gone, with its outcome due at the next tick.
                    with contextlib.suppress(Refusal):
                        self._fleet.cancel_goal(robot, self.now(), ticket)
                        self._chronicle.note_command("cancel_goal", ORIGIN, robot, robot=robot)

    def _away(self, request: _Request) -> list[str]:
        present = set(self._fleet.names)
        return [name for name in request.places if name not in present or not self._fleet.is_on_goal(name)]

    def _end_if_done(self, request: _Request) -> None:
        if not all(isinstance(entry, Outcome) for entry in request.entries):
            return
        if request.refusal is None and all(outcome.code is ErrorCode.NONE for outcome in request.ended):
            request.entries = [self._loss(request, outcome.robot) or outcome for outcome in request.ended]
            request.all_reached = all(outcome.code is ErrorCode.NONE for outcome in request.ended)
            if request.all_reached and self._away(request):
                return
        self._requests.remove(request)
        self.end(request.handle, lambda: _conclude(request))

    def _loss(self, request: _Request, name: str) -> Outcome | None:
        """Why a robot that reached its goal will not stand on it with the others."""
        fleet = self._fleet
        try:
            destination = fleet.destination(name)
        except Refusal:
            return Outcome(0, name, ErrorCode.ROBOT_REMOVED, "the robot was removed")
        if destination is None:
            detail = fleet.robot_status(name, self.now()).detail
            return Outcome(
                0, name, ErrorCode.DISPLACED, f"it reached its goal, but has lost the place ({detail})"
            )
        if math.dist(destination.xy, request.places[name]) > fleet.settings.arrival_tolerance:
            return Outcome(
                0, name, ErrorCode.REPLACED, "it was given another goal before the others had arrived"
            )
        if request.handle.is_cancel_requested and not fleet.is_on_goal(name):
            return Outcome(0, name, ErrorCode.CANCELLED, "cancelled while it made way")
        return None


def _conclude(request: _Request) -> Any:
    outcomes = request.ended
    failure = request.refusal or next((o for o in outcomes if o.code != ErrorCode.NONE), None)
    if failure is None:
        request.handle.succeed()
    elif request.handle.is_cancel_requested:
        request.handle.canceled()
    else:
        request.handle.abort()
    return MoveFleet.Result(
        error_code=int(failure.code) if failure else 0,
        error_msg=": ".join(filter(None, (failure.robot, failure.text))) if failure else "",
        outcomes=[conversions.outcome_to_ros(outcome) for outcome in outcomes],
    )
