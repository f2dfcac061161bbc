"""Everything that can happen to a small fleet, and an oracle that goes by the robots' true places."""

import math
from collections import deque
from concurrent.futures import Future

from support.drawings import drawing
from support.fleet import TICK, Bench, drawn, off_grant, tile, zone

from ppas_ros.execution import ErrorCode, InlineWorker, Pose, Profile, Refusal, SiteSpec
from ppas_ros.model.errors import InputError
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.scheduling.jobs import Failure
from ppas_ros.tasks import MemoryStore, Stop, Task, TaskManager, TaskRefusal, TaskSettings, TaskState

# `o` is free on the true floor, and a wall on some of the maps and masks that the fleet is sent.
SITE = [
    "....o.....",
    "...###....",
    "....o.....",
    "...####.##",
    "....o...##",
]
NAMES = "abcdef"
DOORS = [row for row, line in enumerate(SITE) if "o" in line]
TILES = [(x, y) for y, line in enumerate(SITE) for x, mark in enumerate(line) if mark != "#"]
OFFSETS = [0, 0.1, -0.1, 0.2, -0.35, 0.5]
ZONE = Zone("corner", (tile(7.5, -1).xy, tile(11, -1).xy, tile(11, 0.5).xy, tile(7.5, 0.5).xy))
_NODES = {
    "a": (1, 0),
    "b": (7, 0),
    "c": (7, 2),
    "d": (1, 2),
    "e": (1, 4),
    "f": (7, 4),
    "g": (9, 0),
    "h": (9, 2),
}
_PLACES = {name: tile(*at).xy for name, at in _NODES.items()}
_LANES = {"lanes": "a-b b-c c-d d-a d-e e-f f-c b-g g-h", "one-way": "a>b b-c c>d d-a d>e e>f f-c b-g g-h"}
_ON_LANES = [(x, y) for x, y in TILES if x in (1, 7) or (x == 9 and y < 3) or (1 < x < 7 and y % 2 == 0)]
KINDS = ("map", "docks", "lanes", "one-way", "tasks", "gates")
GATES = {
    gate.name: gate
    for gate in (
        zone("lower door", 4, 0, 4, 0, door=True),
        zone("middle door", 4, 2, 4, 2, door=True),
        zone("upper aisle", 3, 4, 6, 4, capacity=1),
        zone("left hall", 0, 2, 2, 4, capacity=2),
        zone("slow", 6, 0, 7, 2, speed_limit=0.5),
    )
}
PLANNED = (("synchronized", "auto"), ("pipelined", "incremental"), ("pipelined", "windowed"))
STATIONS = {
    f"s{x}{y}": tile(x, y) for x, y in ((0, 0), (0, 2), (0, 4), (9, 0), (9, 2), (7, 4), (5, 0), (2, 3))
}
_ASKED_FOR = (ErrorCode.CANCELLED, ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED)


class SlowStore:
    """A save takes until the next tick, and is lost if the fleet dies first."""

    state = pending = None
    is_full = False

    def load(self):
        self.pending = None
        return self.state

    def save(self, state):
        self.pending = (state, Future())
        return self.pending[1]

    def finish(self):
        if self.pending:
            (state, future), self.pending = self.pending, None
            if self.is_full:
                future.set_exception(InputError("the disk is full"))
            else:
                self.state = state
                future.set_result(None)


class CrashingWorker(InlineWorker):
    crashes = 0

    def submit(self, job, time):
        if self.crashes:
            self.crashes -= 1
            self._result = Failure("its process died")
        else:
            super().submit(job, time)


class FleetLife:
    """Each method is an event. The bench fails on a contact or a second outcome, `end` on a standstill.

    On the kind `docks` robots dock tightly, `lanes` and `one-way` are drawn, and `tasks` has tasks for goals.
    `gates` begins with the doors and capacities that `change_site` may bring to any kind.
    """

    def __init__(self, mode, starts, seed=0, delay=0.1, kind="map", **settings):
        lanes = drawing(_PLACES, _LANES[kind]) if kind in _LANES else None
        self.tiles = _ON_LANES if lanes else TILES
        starts = {
            name: tile(*start)
            for name, start in zip(NAMES, filter(self.tiles.__contains__, starts), strict=False)
        }
        rules = SiteRules(lanes, (ZONE, *(GATES.values() if kind == "gates" else ())))
        site = {"profiles": dict.fromkeys("ace", Profile("paths")), "rules": rules}
        if kind == "tasks":
            site["stations"] = STATIONS
        self.store, self.delay, self.kind = SlowStore(), delay, kind
        settings.update(mode=mode, seed=seed, worker=CrashingWorker(delay), tight_docking=kind == "docks")
        self.bench = Bench(SITE, starts, store=self.store, site=site, **settings)
        self.bench.excused.update(NAMES)
        self.bench.acknowledging.update("ab")
        self.bench.stamped = True
        self.goals, self.held, self.reached = {}, set(), 0
        self.tasks, self._task_store = {}, MemoryStore()  # each that is open, and for whose goal it stands
        self.site_changed = False
        self._tickets, self._visited = {}, set()
        self._old_poses = deque(maxlen=60)
        self._start_manager()
        self.wait(2)

    @property
    def present(self):
        return list(self.bench.poses)

    def wait(self, seconds):
        bench = self.bench
        for _ in range(round(seconds / TICK)):
            self.store.finish()
            outcomes = bench.step().outcomes
            self._old_poses.append((bench.clock, dict(bench.poses)))
            if self._manager:
                self._follow_tasks(outcomes)
                continue
            self._visited.update(
                n for n, to in self.goals.items() if math.dist(bench.poses[n].xy, to.xy) <= 0.1
            )
            for outcome in outcomes:
                self._judge(outcome)

    def send(self, name, goal):
        goal = goal if self.tiles is TILES else self._on_a_lane(goal)
        if name not in self.present or _is_in_a_door(goal, self.bench.site["rules"].zones):
            return
        try:
            if self._manager:
                nearest = sorted(STATIONS, key=lambda station: math.dist(STATIONS[station].xy, goal.xy))
                task = Task((Stop(nearest[0], 0.2), Stop(nearest[-1], 0.0)))
                self.tasks[self._manager.submit(task, self.bench.clock).task.id] = name
            else:
                self._tickets[name] = self.bench.send(name, goal)
        except (Refusal, TaskRefusal):
            return
        self.goals[name] = goal
        self._visited.discard(name)
        if math.dist(self.bench.poses[name].xy, goal.xy) <= 0.1 or self.bench.pose_lags[name]:
            self._visited.add(name)
        self.wait(TICK)

    def repeat_goals(self, jitter):
        for name, goal in list(self.goals.items()) if not self._manager else ():
            self.send(name, Pose(goal.x + jitter, goal.y - jitter, goal.yaw))

    def cancel(self, name):
        if name in self.present:
            self.bench.fleet.cancel_goal(name, self.bench.clock)
            self.goals.pop(name, None)

    def hold(self, names):
        fleet, self.held = self.bench.fleet, set(names) & set(self.present)
        for name in self.present:
            (fleet.hold if name in names else fleet.release)(name, self.bench.clock)

    def pause(self, paused):
        (self.bench.fleet.pause if paused else self.bench.fleet.resume)(self.bench.clock)

    def stall_and_silence(self, stalled, silent):
        self.bench.stalled, self.bench.silent = set(stalled), set(silent)

    def give_up(self, names):
        for name in self.present:
            self.bench.fleet.set_driver_fault(name, "no way" * (name in names), self.bench.clock)

    def lose_messages(self, loss):
        self.bench.loss = loss

    def delay_messages(self, name, seconds, poses=0.0):
        self.bench.lags[name], self.bench.pose_lags[name] = seconds, poses

    def fill_disk(self, is_full):
        """Once all orders so far are saved."""
        self.wait(4 * TICK)
        self.store.is_full = is_full

    def stop_short(self, name, metres):
        self.bench.stops_short[name] = metres

    def drop_pallets(self, tiles):
        self.bench.pallets = [tile(*at).xy for at in tiles]

    def leap(self, names):
        """Their poses are 3 m out until the next call, and they stand."""
        poses = self.bench.poses
        wrong = {name: Pose(poses[name].x + 3, poses[name].y + 0.35) for name in names if name in poses}
        if self._is_heard(*wrong):
            self.wait(1)
            self.bench.misreported = {
                name: pose._replace(x=poses[name].x + 3) for name, pose in wrong.items()
            }

    def deliver_late(self, name):
        stamp, poses = self._old_poses[0]
        if name in poses and name in self.present and self._is_heard(name):
            self.wait(TICK)
            self.bench.fleet.update_pose(name, poses[name], self.bench.clock, stamp)

    def push(self, name, at):
        """Aside by a little more than the margin, and only where nobody has been sent."""
        bench = self.bench
        if name in self.present and self._is_heard(name):
            place = (bench.poses[name].x + 0.12 * at[0], bench.poses[name].y + 0.12 * at[1])
            if self._is_free(place, but=name):
                bench.carried.add(name)
                bench.poses[name] = Pose(*place)
                self.wait(TICK)

    def remove(self, name):
        bench = self.bench
        if name in self.present and len(self.present) > 2 and not self.store.is_full:
            for table in (
                bench.poses,
                bench.waypoints,
                bench.misreported,
                bench.downlinks,
                bench.uplinks,
                self.goals,
            ):
                table.pop(name, None)
            self.held.discard(name)
            bench.fleet.remove_robot(name, bench.clock)

    def add(self, name, at):
        bench = self.bench
        if (
            name not in self.present
            and at in self.tiles
            and not self.store.is_full
            and self._is_heard(name)
            and self._is_free(tile(*at).xy)
        ):
            self.wait(2 * TICK)
            if self._is_free(tile(*at).xy):
                bench.fleet.add_robot(name, bench.clock)
                bench.poses[name] = tile(*at)

    def change_map(self, shut):
        self.site_changed |= bool(shut)
        self.bench.fleet.set_map(drawn(_with_doors(shut)))

    def change_mask(self, shut, corner=False):
        self.site_changed |= bool(shut) or corner
        rows = [line.replace("#", ".") for line in SITE]
        rows = [line.replace("o", "#") if row in shut else line for row, line in enumerate(rows)]
        self.bench.fleet.set_keepout(
            drawn([*rows[:3], *("##" + row[2:] if corner else row for row in rows[3:])])
        )

    def close_zone(self, closed):
        (self.bench.fleet.close_zone if closed else self.bench.fleet.open_zone)(ZONE.name, self.bench.clock)

    def change_site(self, gates, extra):
        """A restart finds the new site, as in the fleet file. The editor refuses a door on a goal."""
        site = self.bench.site
        site["stations"] = {**site["stations"], "extra": tile(*extra) if extra in self.tiles else tile(1, 0)}
        zones = (ZONE, *(GATES[name] for name in sorted(gates)))
        goals = [*self.goals.values(), *(robot.goal for robot in self.bench.status().robots if robot.goal)]
        zones = tuple(each for each in zones if not any(_is_in_a_door(goal, [each]) for goal in goals))
        if zones != site["rules"].zones:
            site["rules"] = SiteRules(site["rules"].drawing, zones)
        self.bench.fleet.set_site(SiteSpec(site["stations"], rules=site["rules"]))

    def fail_doors(self, jammed, silent):
        self.bench.doors.jammed, self.bench.silent_doors = set(jammed), set(silent)

    def crash_worker(self, times):
        self.bench.worker.crashes = times

    def restart(self):
        """Late enough for the last order to be saved, unless the disk is full, but not the last grant."""
        bench = self.bench
        self.wait(1 if bench.status().state.name == "BLOCKED" else 4 * TICK)
        bench.restart(CrashingWorker(self.delay))
        self._start_manager()
        self._old_poses = deque([self._old_poses[-1]], maxlen=60)
        held = {name for name in self.present if "operator" in bench.fleet.holders(name)}
        assert sorted(bench.fleet.names) == sorted(self.present)
        assert held == self.held or self.store.is_full
        goals = {robot.name: robot.goal for robot in bench.status().robots if robot.goal}
        assert self._manager or self.store.is_full or set(goals) <= set(self.goals), "an outcome was undone"
        self.held, self._tickets = held, {}
        if not self._manager:
            self._visited.update(goals if self.store.is_full else ())
            self.goals = goals

    def end_faults(self):
        self.lose_messages(0)
        self.store.is_full = False
        self.bench.lags.clear()
        self.bench.pose_lags.clear()
        self.stall_and_silence((), ())
        self.fail_doors((), ())
        self.bench.misreported = {}
        for end in (self.hold, self.give_up, self.drop_pallets, self.change_map, self.change_mask):
            end(())
        self.pause(False)
        self.close_zone(False)

    def end(self):
        """Once the faults have ended, each goal gets its outcome and the fleet comes to rest."""
        bench = self.bench
        self.end_faults()
        deadline = bench.now + 600
        while (
            self.goals
            or self.tasks
            or not set(bench.tickets) <= set(bench.outcomes)
            or any(bench.downlinks.values())
            or bench.status().state.name != "IDLE"
        ):
            assert bench.now < deadline, f"a standstill: {bench.status()}"
            self.wait(0.5)
            if bench.now > deadline - 300:  # A push can leave a doubt that only a person can end.
                for name in sorted(bench.carried.intersection(self.present)):
                    if "waits for room" in bench.status(name).detail and not bench.downlinks[name]:
                        bench.fleet.confirm_pose(name, bench.clock)
        errors = [line for line in bench.log if "Error" in line or "fault in the planner" in line]
        assert errors == []

    def _start_manager(self):
        bench, self._manager = self.bench, None
        if self.kind == "tasks":
            self._manager = TaskManager(bench.fleet, TaskSettings(), log=bench.log, store=self._task_store)

    def _follow_tasks(self, outcomes):
        self.reached += sum(outcome.code is ErrorCode.NONE for outcome in outcomes)
        for status in self._manager.tick(self.bench.clock, outcomes):
            if status.state in (TaskState.DONE, TaskState.FAILED, TaskState.CANCELLED):
                self.goals.pop(self.tasks.pop(status.task.id), None)

    def _on_a_lane(self, goal):
        return min((tile(*at, goal.yaw) for at in self.tiles), key=lambda at: math.dist(at.xy, goal.xy))

    def _judge(self, outcome):
        name = outcome.robot
        if outcome.code in _ASKED_FOR or self._tickets.get(name, outcome.ticket) != outcome.ticket:
            return
        goal = self.goals.pop(name, None)
        if outcome.code is ErrorCode.NONE:
            self.reached += 1
            assert goal is None or name in self._visited, f"{name} was not there"
        elif outcome.code is ErrorCode.GOAL_MISSED:
            assert self.bench.now > 20
        else:
            assert (
                self.site_changed
                or goal is None
                or self.bench._floor.lane_clearance(goal.xy, goal.xy, 1) < 0.3
            ), outcome

    def _is_heard(self, *names):
        bench = self.bench
        is_late = any(map(any, (bench.lags.values(), bench.downlinks.values(), bench.uplinks.values())))
        return not (bench.loss or is_late) and not any(
            name in bench.silent or name in bench.misreported for name in names
        )

    def _is_free(self, place, but=None):
        bench = self.bench
        others = [name for name in self.present if name != but]
        told = [table[name] for table in (bench.waypoints, bench._sent) for name in others if name in table]
        granted = [point for name in others for point in bench.status(name).grant]
        return (
            bench._floor.lane_clearance(place, place, 1) >= 0.25
            and all(off_grant(place, waypoint) >= 0.55 for waypoint in told)
            and all(
                math.dist(place, point) >= 0.55 for point in (*granted, *(bench.poses[n].xy for n in others))
            )
        )


def _is_in_a_door(goal, zones):
    return any(each.door and each.is_within(0.25, (goal.xy, goal.xy)) for each in zones)


def _with_doors(shut):
    return [line.replace("o", "#") if row in shut else line for row, line in enumerate(SITE)]


def random_event(life, random):
    """One event that is not a goal, for runs that are too long for hypothesis."""

    def some(items, most=2):
        return random.sample(list(items), random.randint(0, most))

    def stall_unheard():
        life.delay_messages(name, random.uniform(2, 15))
        life.stall_and_silence([name], ())
        life.wait(random.uniform(2, 12))
        life.stall_and_silence((), ())

    name, flip = random.choice(NAMES), random.random() < 0.5
    random.choice(
        [
            lambda: life.repeat_goals(random.choice([0, 1e-3])),
            lambda: life.cancel(name),
            lambda: life.hold(some(NAMES)),
            lambda: life.pause(random.random() < 0.3),
            lambda: life.stall_and_silence(some(NAMES), some(NAMES)),
            lambda: life.give_up(some(NAMES, 1)),
            lambda: life.lose_messages(random.choice([0, 0, 0.2, 0.6])),
            lambda: life.delay_messages(name, random.choice([0.5, 3, 7, 15]), random.choice([0, 0, 0.4, 3])),
            lambda: life.fill_disk(flip),
            lambda: life.stop_short(name, random.choice([0, 0, 0.06])),
            lambda: life.drop_pallets(some(TILES)),
            lambda: life.leap(some(NAMES, 1)),
            lambda: life.deliver_late(name),
            lambda: life.push(name, (random.choice([-1, 1]), random.choice([-1, 1]))),
            lambda: life.remove(name),
            lambda: [life.add(other, random.choice(TILES)) for other in NAMES],
            lambda: life.change_map(some(DOORS)),
            lambda: life.change_mask(some(DOORS), flip),
            lambda: life.close_zone(flip),
            lambda: life.change_site(some(GATES, 5), random.choice(TILES)),
            lambda: life.fail_doors(some(GATES), some(GATES, 1)),
            lambda: life.crash_worker(random.randint(1, 3)),
            life.restart,
            stall_unheard,
            stall_unheard,
        ]
    )()


def random_goal(random):
    x, y = random.choice(TILES)
    return tile(x + random.choice(OFFSETS), y + random.choice(OFFSETS), random.choice([0, 1.0, -2.0]))
