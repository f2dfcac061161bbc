"""The only part that holds space and speaks to robots. It knows no plan, and trusts none."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

from ppas_ros.model.body import Body, Sweep
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.marks import Mark, is_drivable, straight_to
from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import Instruction
from ppas_ros.safety.grant import Grant, Position
from ppas_ros.safety.holding import Holding, Record
from ppas_ros.safety.ledger import Ledger
from ppas_ros.safety.outbox import Outbox

_NEARLY = 0.9  # of the margin; so near to its stop, a robot is on whatever it is granted next
_FIDGET = 0.1  # of the margin, by which a stray robot must move before its hold follows


class Floor(Protocol):
    def admits(self, marks: Sequence[Mark], body: Body) -> bool:
        """Whether such a robot may drive along these, as far as walls and closed places go."""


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
        if settings.takes_paths:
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
        way = (holding.grant.marks[-1], *marks)
        if holding.seen or not (is_drivable(way, holding.body) and self._floor.admits(way, holding.body)):
            return Veto()
        blockers = list[str]()
        for before, mark in pairwise(way):
            blockers += self._blockers(name, before, mark, docks and mark is way[-1])
        if blockers:
            return Veto(tuple(dict.fromkeys(blockers)))
        holding.grant = holding.along((*holding.grant.marks, *marks), holding.grant.yaw)
        self._book(name)
        return None

    def redirect(self, name: str, marks: Sequence[Mark], yaw: float) -> Veto | None:
        """Send the robot along these marks in place of its grant, which it goes on holding as doubt."""
        holding = self._holdings[name]
        body, held = holding.body, {sweep.undirected for sweep in (*holding.grant.sweeps, *holding.doubt)}
        if not (is_drivable(marks, body) and any(marks[0].point in sweep.lane for sweep in held)):
            return Veto()
        grant = holding.along(marks, yaw)
        ahead = holding.rest_of(grant)
        if not self._floor.admits(ahead.marks, body):
            return Veto()
        blockers = [
            other
            for sweep in grant.sweeps
            if sweep.undirected not in held
            for capsule in body.capsules(sweep)
            for other in self._ledger.blockers(name, capsule, None if body.outline else (sweep.lane[0],) * 2)
        ]
        if blockers := blockers + self._intruders(name, ahead):
            return Veto(tuple(dict.fromkeys(blockers)))
        if grant.sweeps != holding.grant.sweeps:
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
        pose = Pose(*(holding.place or holding.grant.start), holding.grant.yaw)
        stand = Grant((Mark.at(pose, holding.body),), pose.yaw)
        self._outbox.post_halt(name, self._instruction(name, stand))

    def nudge(self, name: str, aim: Point) -> Veto | None:
        """Aim a robot that stops short of its place a little beyond, but within the arrival tolerance."""
        holding = self._holdings[name]
        grant, body = holding.grant, holding.body
        way = (grant.marks[-1], _towards(aim, grant.marks[-1]))
        is_slight = grant.is_place and math.dist(grant.end, aim) <= self._settings.arrival_tolerance
        if not (is_slight and is_drivable(way, body) and self._floor.admits(way, body)):
            return Veto()
        if blockers := self._blockers(name, *way):
            return Veto(tuple(dict.fromkeys(blockers)))
        self._outbox.post(name, self._instruction(name, Grant(way, grant.yaw, 1)))
        return None

    # Evidence, by which alone space is freed

    def observe(
        self, name: str, pose: Pose, time: float, stamp: float | None, top_speed: float
    ) -> Sighting | None:
        """None for a pose that a newer one has overtaken."""
        holding, margin = self._holdings[name], self._settings.margin
        witness, grant, place = holding.witness, holding.grant, pose[:2]
        if not witness.admit(time, stamp):
            return None
        position, was_lost = grant.locate(place), witness.leap is not None
        is_on_grant = position.off <= margin
        if is_on_grant and holding.body.outline:
            is_on_grant = holding.is_within(grant.sweeps, place, pose.yaw)
        is_off = not (is_on_grant or holding.is_within((*grant.sweeps, *holding.doubt), place, pose.yaw))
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
        """Who holds floor that is nearer to the place than this."""
        return self._ledger.within(place, distance)

    def intruders(self, name: str) -> list[str]:
        """Who has got into what lies ahead of this robot on its grant."""
        holding = self._holdings[name]
        return self._intruders(name, holding.rest_of(holding.grant))

    def overlapping(self, name: str) -> list[str]:
        """Who is so near to the start of its grant that neither can be moved."""
        holding = self._holdings[name]
        return self._ledger.overlapping(name, holding.body.capsules(holding.grant.marks[0].stance))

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

    def _blockers(self, name: str, before: Mark, mark: Mark, docks: bool = False) -> list[str]:
        """Of one segment. It may be as tight as its start is, unless it needs more room to turn."""
        body, lane = self._holdings[name].body, (before.point, mark.point)
        if not body.outline:
            return self._ledger.blockers(name, (lane, body.radius), (lane[0], lane[0]), docks)
        capsules, found = body.capsules(Sweep(lane, mark.heading)), list[str]()
        standing = body.capsules(Sweep((lane[0], lane[0]), mark.heading))
        may_be_tight = before.turns or mark.heading is not None
        for number, capsule in enumerate(capsules):
            found += self._ledger.blockers(
                name, capsule, standing[number][0] if may_be_tight else None, docks
            )
        if mark.turns and mark.heading is not None:
            found += self._ledger.blockers(name, (mark.stance.lane, body.radius), None, docks)
        return found

    def _intruders(self, name: str, ahead: Grant) -> list[str]:
        holding = self._holdings[name]
        standing = holding.body.capsules(ahead.marks[0].stance)
        return self._ledger.intruders(name, holding.covering(ahead.sweeps), standing)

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
        self._ledger.hold(name, self._holdings[name].capsules)

    def _instruction(self, name: str, grant: Grant) -> Instruction:
        plan_id, step = self._label(name)
        holding = self._holdings[name]
        holding.plan_id, self.number = plan_id, self.number + 1
        number = self.number if name in self._numbered else None
        return grant.instruction(plan_id, step, number, holding.body.is_directed)


def _towards(aim: Point, place: Mark) -> Mark:
    """As near to the aim as a robot gets from that place."""
    if (heading := place.stance.heading) is None:
        return Mark(aim)
    (x, y), cos, sin = place.point, math.cos(heading), math.sin(heading)
    ahead = (aim[0] - x) * cos + (aim[1] - y) * sin
    return straight_to((x + ahead * cos, y + ahead * sin), place.point, heading)
