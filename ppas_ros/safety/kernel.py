"""The only part that holds space and speaks to robots. It knows no plan, and trusts none."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import Instruction
from ppas_ros.safety.grant import Grant, Mark, Position
from ppas_ros.safety.holding import Holding, Record
from ppas_ros.safety.ledger import Ledger
from ppas_ros.safety.outbox import Outbox

_NEARLY = 0.9  # of the margin; so near to its stop, a robot is on whatever it is granted next
_FIDGET = 0.1  # of the margin, by which a stray robot must move before its hold follows


class Floor(Protocol):
    def admits(self, points: Sequence[Point]) -> bool:
        """Whether a robot may drive this polyline, as far as walls and closed places go."""


class Veto(NamedTuple):
    """Why space is refused: these robots are in the way, or if there are none, the floor or the request."""

    blockers: tuple[str, ...] = ()


class Sighting(NamedTuple):
    """What a pose has shown."""

    position: Position | None  # on the grant as it now is, unless the robot is off that or not believed
    passed: tuple[Mark, ...] = ()  # the marks that it has left behind
    changed: bool = False  # it holds other space than before


class Kernel:
    """`label` gives the plan and the step with which a robot's next instruction is marked."""

    def __init__(
        self, settings: Settings, floor: Floor, label: Callable[[str], tuple[int, int]], number: int
    ) -> None:
        self._settings, self._floor, self._label = settings, floor, label
        self._holdings: dict[str, Holding] = {}
        self._numbered: set[str] = set()  # robots that take paths
        self._acknowledged: dict[str, tuple[int, float]] = {}  # a plan, and the stamp from which it counts
        self._ledger, self._outbox = Ledger(settings), Outbox()
        self.number = number  # of the latest instruction

    # Coming and going

    def add(self, name: str, settings: Settings) -> Holding:
        """`settings` are the robot's own. It holds nothing until it is seated."""
        holding = self._holdings[name] = Holding(settings)
        if settings.grants == "paths":
            self._numbered.add(name)
        return holding

    def restore(self, name: str, record: Record) -> None:
        """It holds all that it held when the record was saved, and is told nothing yet."""
        self._holdings[name].restore(record, self._label(name)[0] - 1)
        self._book(name)

    def seat(self, name: str, pose: Pose, vouched: bool = False) -> None:
        """Tell a robot to stay where it is seen. If `vouched`, a person says that it obeys nothing older."""
        holding = self._holdings[name]
        holding.seat(pose)
        if vouched:
            holding.doubt = ()
        self._book(name)
        self._outbox.post_halt(name, self._instruction(name, holding.grant))

    def remove(self, name: str) -> None:
        """A person says that it is off the floor."""
        del self._holdings[name]
        self._numbered.discard(name)
        self._acknowledged.pop(name, None)
        self._ledger.release(name)
        self._outbox.forget(name)

    # Asking for space

    def extend(self, name: str, marks: Sequence[Mark], docks: bool = False) -> Veto | None:
        """Hold more, from the grant's end through these marks. With `docks`, the last of them is a goal."""
        holding = self._holdings[name]
        points = (holding.grant.end, *(mark.point for mark in marks))
        if holding.seen or not (_is_drivable(points) and self._floor.admits(points)):
            return Veto()
        lanes, blockers = list(pairwise(points)), list[str]()
        for lane in lanes:
            blockers += self._ledger.blockers(name, lane, lane[0], docks and lane is lanes[-1])
        if blockers:
            return Veto(tuple(dict.fromkeys(blockers)))
        holding.grant = holding.along((*holding.grant.marks, *marks), holding.grant.yaw)
        self._book(name)
        return None

    def redirect(self, name: str, marks: Sequence[Mark], yaw: float) -> Veto | None:
        """Send the robot along these marks in place of its grant, which it goes on holding as doubt."""
        holding, points = self._holdings[name], tuple(mark.point for mark in marks)
        held, grant = set(holding.grant.lanes + holding.doubt), holding.along(marks, yaw)
        if not (_is_drivable(points) and any(points[0] in lane for lane in held)):
            return Veto()
        ahead = holding.rest_of(grant)
        new = [lane for lane in pairwise(points) if lane not in held and lane[::-1] not in held]
        if not self._floor.admits(ahead.points):
            return Veto()
        blockers = [other for lane in new for other in self._ledger.blockers(name, lane, lane[0])]
        if blockers := blockers + self._ledger.intruders(name, ahead.lanes):
            return Veto(tuple(dict.fromkeys(blockers)))
        if points != holding.grant.points:
            holding.change_course(grant)
            self._book(name)
        self.tell(name, yaw)
        return None

    # Speaking, within what is held

    def tell(self, name: str, yaw: float) -> None:
        """Send the robot its grant, as far as it can be driven without a stop. It is to end facing `yaw`."""
        holding = self._holdings[name]
        holding.grant = holding.along(holding.grant.marks, yaw)
        if holding.grant.stop:
            holding.last_driven = holding.grant
        self._outbox.post(name, self._instruction(name, holding.grant))

    def tell_to_wait(self, name: str) -> None:
        """Send a robot that rests its own place."""
        grant = self._holdings[name].grant
        self._outbox.post(name, self._instruction(name, Grant(grant.marks[:1], grant.yaw)))

    def tell_again(self, name: str) -> None:
        self._outbox.repeat(name)

    def halt(self, name: str) -> None:
        """Tell the robot to stand where it was last believed to be. It holds all that it held."""
        holding = self._holdings[name]
        stand = Grant.at(Pose(*(holding.place or holding.grant.start), holding.grant.yaw))
        self._outbox.post_halt(name, self._instruction(name, stand))

    def nudge(self, name: str, aim: Point) -> Veto | None:
        """Aim a robot that stops short of its place a little beyond, but within the arrival tolerance."""
        grant = self._holdings[name].grant
        lane = (grant.end, aim)
        is_slight = grant.is_place and math.dist(*lane) <= self._settings.arrival_tolerance
        if not (is_slight and self._floor.admits(lane)):
            return Veto()
        if blockers := self._ledger.blockers(name, lane, grant.end):
            return Veto(tuple(blockers))
        self._outbox.post(name, self._instruction(name, Grant((Mark(lane[0]), Mark(aim)), grant.yaw, 1)))
        return None

    # Evidence, by which alone space is freed

    def observe(
        self, name: str, place: Point, time: float, stamp: float | None, top_speed: float
    ) -> Sighting | None:
        """None for a pose that a newer one has overtaken."""
        holding, margin = self._holdings[name], self._settings.margin
        witness, grant = holding.witness, holding.grant
        if not witness.admit(time, stamp):
            return None
        position, was_lost = grant.locate(place), witness.leap is not None
        is_on_grant = position.off <= margin
        is_off = not (is_on_grant or holding.distance_off(place) <= margin)
        if witness.believes(place, is_off, top_speed):
            holding.place = place
        changed = was_lost != (witness.leap is not None)
        if is_off or witness.leap:
            if holding.seen is None or math.dist(holding.seen, place) > _FIDGET * margin:
                holding.seen, changed = place, True
        elif holding.seen:
            holding.seen, changed = None, True
        if holding.seen or not is_on_grant:
            return self._sighted(name, None, (), changed)
        if holding.doubt and (holding.is_clear_of_doubt(place) or self._has_acknowledged(name)):
            holding.doubt, changed = (), True
        if mark := holding.marks_passed(place, position, self._settings.arrival_tolerance):
            passed = holding.pass_to(mark)
            return self._sighted(name, holding.grant.locate(place), passed, True)
        return self._sighted(name, position, (), changed)

    def acknowledge(self, name: str, plan_id: int, stamp: float) -> None:
        """Its driver says that from its pose with this stamp on, it obeys nothing from before this plan."""
        self._acknowledged[name] = (plan_id, stamp)

    def accept_short(self, name: str) -> tuple[Mark, ...]:
        """A robot has stopped nearly at its stop. If that is so, it has arrived. Returns the marks passed."""
        holding = self._holdings[name]
        place, grant = holding.place, holding.grant
        if holding.seen or place is None or math.dist(place, grant.target) > _NEARLY * self._settings.margin:
            return ()
        passed = holding.pass_to(grant.stop)
        self._book(name)
        return passed

    def free_behind(self, name: str) -> None:
        """Free the part of its lane that it has passed, which is otherwise freed with the whole lane."""
        holding = self._holdings[name]
        if not (holding.doubt or holding.seen):
            holding.grant = holding.rest_of(holding.grant)
            self._book(name)

    # Questions

    def holders_near(self, place: Point, distance: float) -> list[str]:
        return self._ledger.within(place, distance)

    def intruders(self, name: str) -> list[str]:
        """Who has got into what lies ahead of this robot on its grant."""
        holding = self._holdings[name]
        return self._ledger.intruders(name, holding.rest_of(holding.grant).lanes)

    # Saving

    @property
    def needs_saving(self) -> bool:
        return self._outbox.needs_saving

    def begin_save(self) -> None:
        """Each holding's `record` is being saved as it is now."""
        self._outbox.begin_save()

    def end_save(self, succeeded: bool) -> None:
        self._outbox.end_save(succeeded)

    def release(self, saves_are_overdue: bool = False) -> dict[str, Instruction]:
        """The instructions to send now."""
        return self._outbox.release(saves_are_overdue)

    def _has_acknowledged(self, name: str) -> bool:
        holding, (plan_id, stamp) = self._holdings[name], self._acknowledged.get(name, (0, 0.0))
        return holding.doubted_plan_id < plan_id <= holding.plan_id and holding.witness.stamp >= stamp

    def _sighted(
        self, name: str, position: Position | None, passed: tuple[Mark, ...], changed: bool
    ) -> Sighting:
        if changed:
            self._book(name)
        return Sighting(position, passed, changed)

    def _book(self, name: str) -> None:
        self._ledger.hold(name, self._holdings[name].lanes)

    def _instruction(self, name: str, grant: Grant) -> Instruction:
        plan_id, step = self._label(name)
        self._holdings[name].plan_id, self.number = plan_id, self.number + 1
        return grant.instruction(plan_id, step, self.number if name in self._numbered else None)


def _is_drivable(points: Sequence[Point]) -> bool:
    """Each lane has a length, and that is a number."""
    return len(points) > 1 and all(0 < math.dist(*lane) < math.inf for lane in pairwise(points))
