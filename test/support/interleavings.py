"""Every order of events on the real kernel, for a few robots on a line or a T.

The commands are any that the kernel can be given, in any order, so they stand for every planner and every way
of recalling. A robot that is not chosen to move is stalled, and a message that is not chosen is late.
"""

import math
import pickle
from dataclasses import astuple, dataclass, field
from itertools import chain, combinations, pairwise

from support.drawings import drawing
from support.fleet import Bench, along

from ppas_ros.execution.saved import SavedRobot, SavedState, StateInMemory
from ppas_ros.model.fleet import Profile
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.rules import SiteRules
from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import DirectedPath
from ppas_ros.roadmap import Floor, lane_floor
from ppas_ros.safety import Kernel, Mark

PITCH = 0.625  # a little over a spacing, and exact in binary
SETTINGS = {"a": Settings(), "b": Settings(grants="paths"), "c": Settings()}


@dataclass(frozen=True)
class Layout:
    """Places are in pitches. In the end the robots must get through each list of `goals` in turn."""

    places: tuple
    starts: tuple
    goals: tuple

    def points(self, places):
        return [(x * PITCH, y * PITCH) for x, y in places]

    def edges(self):
        return [pair for pair in combinations(self.points(self.places), 2) if math.dist(*pair) == PITCH]


def line(robots):
    places = tuple((x, 0) for x in range(-robots - 2, 2 * robots + 2))
    return Layout(places, tuple((x, 0) for x in range(robots)), (places[:robots], places[-robots:]))


def tee(robots):
    """One robot starts beside the junction on each arm."""
    arms = [[(x * step, y * step) for step in range(1, 6)] for x, y in ((-1, 0), (1, 0), (0, 1))]
    tips = [arm[-1] for arm in arms]
    goals = ([*tips[1:], tips[0]][:robots], [(0, 0), (-1, 0), (1, 0)][:robots])
    return Layout(((0, 0), *chain(*arms)), tuple(arm[0] for arm in arms[:robots]), goals)


LAYOUTS = {"line-1": line(1), "line-2": line(2), "line-3": line(3), "tee-2": tee(2), "tee-3": tee(3)}


@dataclass
class Body:
    """A robot as it really is."""

    place: tuple
    obeys: object = None
    inbox: list = field(default_factory=list)  # instructions on their way to it
    late_pose: tuple | None = None


class World:
    """`events` names the methods that are events."""

    def __init__(self, layout):
        self.neighbours = {point: [] for point in layout.points(layout.places)}
        for first, second in layout.edges():
            self.neighbours[first].append(second)
            self.neighbours[second].append(first)
        self.bodies = {
            name: Body(start) for name, start in zip(SETTINGS, layout.points(layout.starts), strict=False)
        }
        self.plan_id = self.time = 0
        self.is_slow, self.saving, self.saved = False, None, {}
        self._start()
        for name, body in self.bodies.items():
            self.report(name)
            self.put_down(name)
            self.deliver(name, 0)
            assert body.obeys.points[0] == body.place

    def events(self):
        yield ("restart",)
        yield from [("save_ends", True), ("save_ends", False)] if self.saving else []
        yield from [] if self.is_slow else [("disk_slows",)]
        for name, body in self.bodies.items():
            holding = self.holdings[name]
            yield from (("grant", name, mark) for mark in self.grants(name))
            yield from (("deliver", name, index) for index in range(len(body.inbox)))
            yield from ((event, name) for event in ("move", "report", "repeat", "put_down"))
            yield ("hear" if body.late_pose else "measure", name)
            if holding.grant.stop:
                yield from (("recall", name), ("halt", name))
            elif not holding.grant.is_place:
                yield ("go_on", name)
            if holding.doubt:
                yield ("acknowledge", name)

    def grants(self, name):
        return map(Mark, self.neighbours.get(self.holdings[name].grant.end, ()))

    # The coordinator

    def grant(self, name, mark):
        if self.kernel.extend(name, [mark]) is None:
            self.go_on(name)

    def go_on(self, name):
        self.kernel.tell(name, 0.0)
        self._send()

    def recall(self, name):
        """Back along its grant. The second one in a row sends it on again."""
        grant = self.holdings[name].grant
        self.kernel.redirect(name, grant.marks[grant.stop :: -1], 0.0)
        self._send()

    def halt(self, name):
        self.kernel.halt(name)
        self._send()

    def put_down(self, name):
        if place := self.holdings[name].place:
            self.kernel.seat(name, Pose(*place))
            self._send()

    def repeat(self, name):
        self.kernel.tell_again(name)
        self._send()

    def disk_slows(self):
        self.is_slow = True

    def save_ends(self, succeeded):
        self.saved, self.saving = self.saving if succeeded else self.saved, None
        self.kernel.end_save(succeeded)
        self.is_slow = not succeeded
        self._send()

    def restart(self):
        self._start()
        self.saving = None
        for name, record in self.saved.items():
            self.kernel.restore(name, record)
        for name in self.saved:
            self.kernel.tell(name, 0.0)
        self._send()

    # The robots and the network

    def deliver(self, name, index):
        """The messages before it are lost."""
        body = self.bodies[name]
        body.obeys, body.inbox = body.inbox[index], body.inbox[index + 1 :]

    def move(self, name):
        body = self.bodies[name]
        body.place = self.moved(body.place, body.obeys)

    def measure(self, name):
        self.time += 10
        self.bodies[name].late_pose = (self.bodies[name].place, self.time)

    def hear(self, name):
        body = self.bodies[name]
        (place, stamp), body.late_pose = body.late_pose, None
        self.kernel.observe(name, Pose(*place), self.time, stamp, 1.0)

    def report(self, name):
        self.measure(name)
        self.hear(name)

    def acknowledge(self, name):
        self.kernel.acknowledge(name, self.bodies[name].obeys.plan_id, self.time + 1)

    # What the search asks

    @staticmethod
    def moved(place, told):
        return _moved(place, told.points)

    def check_safety(self):
        check_safety(self)

    def rest(self):
        return _come_to_rest(self)

    # What the kernel asks of its surroundings

    def admits(self, marks, body):
        return True

    def label(self, name):
        self.plan_id += 1
        return self.plan_id, 0

    def _start(self):
        self.kernel = Kernel(SETTINGS["a"], self, self.label, 0)
        self.holdings = {name: self.kernel.add(name, SETTINGS[name]) for name in self.bodies}

    def _send(self):
        if self.kernel.needs_saving and not self.saving:
            self.kernel.begin_save()
            self.saving = {
                name: holding.record for name, holding in self.holdings.items() if holding.is_seated
            }
            if not self.is_slow:
                self.saved, self.saving = self.saving, None
                self.kernel.end_save(True)
        for name, instruction in self.kernel.release(self.is_slow).items():
            self.bodies[name].inbox.append(instruction)


def _moved(place, points):
    """Half a pitch along an instruction, if it is on that."""
    if min(distance_to_lane(place, *lane) for lane in pairwise((points[0], *points))) > 0.1:
        return place
    return along(place, points, PITCH / 2)


def _fingerprint(world):
    """All that can matter later. Of plan numbers and stamps, only their order does."""
    outbox, parts = vars(world.kernel._outbox), [world.is_slow]
    for name, body in world.bodies.items():
        holding, acknowledged = world.holdings[name], world.kernel._acknowledged.get(name, (0, 0))

        def gist(told, holding=holding):
            is_later = told and bool(holding.doubt) and told.plan_id > holding.doubted_plan_id
            return told and (told.points, is_later, isinstance(told, DirectedPath) and astuple(told)[4:])

        told = [gist(body.obeys), *map(gist, body.inbox)]
        parts += [
            (body.place, body.late_pose and (body.late_pose[0], body.late_pose[1] >= acknowledged[1])),
            tuple(this for this, before in zip(told, [None, *told], strict=False) if this != before),
            (holding.grant.marks, holding.grant.stop, frozenset(holding.doubt), holding.place, holding.seen),
            (holding.last_driven and holding.last_driven.marks, acknowledged[0] > holding.doubted_plan_id),
            tuple(gist(stage.get(name)) for stage in outbox.values()),
            tuple(records and records[name] for records in (world.saved, world.saving)),
        ]
    return tuple(parts)


def _reach(body):
    """Every place that it can get to on the messages that have been sent, whichever of them are lost."""
    places = {body.place}
    for told in (body.obeys, *body.inbox):
        for place in list(places):
            while (place := _moved(place, told.points)) not in places:
                places.add(place)
    return places


def check_safety(world):
    """This looks ahead, so it finds a contact before the moves that would make it."""
    reaches = {name: _reach(body) for name, body in world.bodies.items()}
    for name, places in reaches.items():
        lanes = world.holdings[name].lanes
        for place in places:
            assert any(distance_to_lane(place, *lane) < 1e-9 for lane in lanes), f"{name} can reach {place}"
    for first, second in combinations(reaches, 2):
        gap = min(math.dist(one, other) for one in reaches[first] for other in reaches[second])
        assert gap > 0.6, f"{first} and {second} can come within {gap} m"


def _come_to_rest(world):
    """The faults end: the disk works, each robot drives all that it is sent, and its poses arrive."""
    while world.saving:
        world.save_ends(True)
    for name, body in world.bodies.items():
        for told in (body.obeys, *body.inbox):
            while (place := _moved(body.place, told.points)) != body.place:
                body.place = place
                world.report(name)
        world.report(name)
    return tuple(
        (
            name,
            body.place,
            world.holdings[name].grant.points,
            tuple(sorted(world.holdings[name].doubted_lanes)),
        )
        for name, body in world.bodies.items()
    )


def check_progress(layout, robots, mode):
    """A whole `Fleet` takes over what the robots hold, and must bring them to the layout's goals."""
    names = {point: chr(ord("A") + number) for number, point in enumerate(layout.points(layout.places))}
    lanes = drawing(
        {name: point for point, name in names.items()},
        " ".join(f"{names[a]}-{names[b]}" for a, b in layout.edges()),
    )
    store, saved = StateInMemory(), []
    for name, _, points, doubt in robots:
        saved.append(SavedRobot(name, (points[0], points[-1]), 0.0, None, None, points[1:-1], retained=doubt))
    store.state = SavedState(0, tuple(saved))
    site = {"rules": SiteRules(lanes), "stations": {}, "profiles": {"b": Profile("paths")}}
    bench = Bench(None, {name: place for name, place, *_ in robots}, store=store, site=site, mode=mode)
    bench.grid = lane_floor(lanes, 0.2, 0.1)
    bench._floor = Floor(bench.grid)
    bench.fleet.set_map(bench.grid)
    bench.excused.update(bench.poses)
    for goals in layout.goals:
        bench.reach(
            **{name: Pose(*goal) for name, goal in zip(bench.poses, layout.points(goals), strict=True)}
        )


def _under_way(world):
    """Each robot that can is granted a lane, the last robot first, and is seen half-way along it."""
    for name, body in reversed(world.bodies.items()):
        for mark in sorted(world.grants(name), key=lambda mark: (mark.point, not mark.turns), reverse=True):
            if world.holdings[name].grant.is_place:
                world.grant(name, mark)
        if body.inbox:
            world.deliver(name, 0)
            world.move(name)
            world.report(name)
    return world


def explore(layout, depth, kind=World):
    """Yields for each depth the count of states so far, and the new states of rest that they lead to."""
    roots = [kind(layout), _under_way(kind(layout))]
    seen, rests = {hash(_fingerprint(root)) for root in roots}, set()
    frontier = [
        ((name,), pickle.dumps(root)) for name, root in zip(("at rest", "under way"), roots, strict=True)
    ]
    for level in range(1, depth + 1):
        parents, frontier, new_rests = frontier, [], []
        for history, parent in parents:
            for event in pickle.loads(parent).events():
                world = pickle.loads(parent)
                getattr(world, event[0])(*event[1:])
                if (key := hash(_fingerprint(world))) in seen:
                    continue
                seen.add(key)
                try:
                    world.check_safety()
                except AssertionError as error:
                    raise AssertionError(f"{error}, after {[*history, event]}") from None
                if level < depth:
                    frontier.append(((*history, event), pickle.dumps(world)))
                if (rest := world.rest()) and rest not in rests:
                    rests.add(rest)
                    new_rests.append(rest)
        yield len(seen), new_rests
