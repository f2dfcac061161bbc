"""The fleet as its user sees it. No method blocks, reads a clock or knows ROS."""

import itertools
import time as wall
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from ppas_ros.execution.capacities import Capacities
from ppas_ros.execution.clock import Clock
from ppas_ros.execution.describe import Overview, listed
from ppas_ros.execution.dispatch import Dispatcher
from ppas_ros.execution.doors import Doors
from ppas_ros.execution.goals import GoalIntake, check_pose
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.persistence import Persistence
from ppas_ros.execution.recall import Recaller
from ppas_ros.execution.replanning import Replanner
from ppas_ros.execution.reports import OPERATOR, FleetPlan, FleetStatus, Log, Output, Refusal, RobotStatus
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.saved import Store
from ppas_ros.execution.tracking import Tracker
from ppas_ros.execution.traffic import Traffic
from ppas_ros.execution.workers import Worker
from ppas_ros.model.errors import ErrorCode, InputError
from ppas_ros.model.fleet import Profile, check_robot_names
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules
from ppas_ros.model.settings import Settings
from ppas_ros.model.site import SiteSpec
from ppas_ros.roadmap import Roadmap
from ppas_ros.scheduling import PlanCounts

_WATCH_SECONDS = 0.1
_PATHS_PER_TICK = 2  # a path is costly to publish, and never urgent
_LONGEST_FAULT = 300  # characters of a driver's text that are kept


class Fleet:
    """Call every method from one thread, and `tick` every 10 to 100 ms.

    `now` is in seconds, on any clock. With a `store`, the robots and goals in it are taken over, so
    `names` may change, and outcomes may come for tickets that this caller never saw.
    """

    def __init__(
        self,
        settings: Settings,
        names: Sequence[str],
        *,
        worker: Worker,
        log: Log,
        stations: Mapping[str, Pose] | None = None,
        store: Store | None = None,
        first_plan_id: int | None = None,
        profiles: Mapping[str, Profile] | None = None,
        rules: SiteRules | None = None,
    ) -> None:
        check_robot_names(names)
        self.settings, self._site = settings, SiteSpec(stations or {}, rules=rules or SiteRules())
        self._own_settings = {
            name: replace(settings, **own.overrides) for name, own in (profiles or {}).items()
        }
        self._clock = Clock(longest_gap=settings.stall_timeout / 2)
        self._maps = maps = Maps(settings, self._site)
        self._traffic = traffic = Traffic(
            settings, log, maps, wall.time_ns() if first_plan_id is None else first_plan_id
        )
        for name in names:
            self._new_robot(name)
        for own in self._own_settings.values():
            maps.need(own.body)
        self._doors, self._capacities = Doors(traffic, maps), Capacities(traffic, maps)
        self._doors.lay(self._site.rules.zones)
        self._goals, self._recaller = GoalIntake(traffic, maps), Recaller(traffic, maps, self._capacities)
        self._tracker = Tracker(traffic, self._recaller, maps)
        self._dispatcher = Dispatcher(traffic, maps, self._recaller, self._capacities)
        self._replanner, self._persistence = (
            Replanner(traffic, maps, worker),
            Persistence(traffic, maps, store),
        )
        self._persistence.restore(self._new_robot, self._goals.new_ticket, self._recaller)
        traffic.request_plan("the fleet has started")
        self._awaited = dict(traffic.robots)
        self._overview = Overview(
            traffic,
            maps,
            self._replanner,
            self._persistence,
            self._clock,
            self._doors,
            self._capacities,
            self._awaited,
        )
        self._watch_at = 0.0
        self._stepping = False

    @property
    def names(self) -> list[str]:
        return list(self._traffic.robots)

    @property
    def site(self) -> SiteSpec:
        """The stations and rules that are in force."""
        return self._maps.site

    @property
    def next_site(self) -> SiteSpec:
        """The site that was last set. It is another than `site` while its roadmap is built."""
        return self._maps.next_site

    @property
    def stations(self) -> Mapping[str, Pose]:
        return self._maps.site.stations

    @property
    def doors_wanted(self) -> tuple[str, ...]:
        """The doors that are to open, or to stay open."""
        return self._doors.wanted

    @property
    def roadmap(self) -> Roadmap | None:
        """In a mixed fleet it is that of the smallest class."""
        return self._maps.roadmap

    @property
    def closed(self) -> tuple[str, ...]:
        """The zones and lanes that are closed."""
        return self._maps.closed

    @property
    def blockages(self) -> tuple[Point, ...]:
        """Where robots were lately stopped by something that is not on the map, and may be again."""
        return self._traffic.blockages.standing

    @property
    def planner(self) -> str:
        """The planner in use. It is the setting, which may be `auto`, until there is a roadmap."""
        return self._replanner.planner

    @property
    def plan_counts(self) -> PlanCounts:
        """How much planning there has been since the start."""
        return self._replanner.counts

    @property
    def step_done(self) -> bool:
        """Whether a synchronized step has ended since the last tick, so that the next can be sent at once."""
        return self._stepping and not self._traffic.barrier

    @property
    def map_error(self) -> str:
        """Why the newest map, mask or site is not in use, if it is not."""
        return self._maps.error

    @property
    def save_error(self) -> str:
        """Why the state cannot be saved, if it cannot."""
        return self._persistence.save_error

    @property
    def untold(self) -> set[str]:
        """The robots whose goal has ended, while its outcome still waits for the state to be saved."""
        return {outcome.robot for outcome in self._traffic.outcomes}

    def saving(self) -> Callable[[], bool]:
        """A test that becomes true once a restart would keep all the orders given so far."""
        return self._persistence.saving()

    # The site

    def set_map(self, grid: Grid) -> None:
        if self._maps.set_map(grid) and self._maps.links is not None:
            self._recaller.review(self._clock.time)

    def set_keepout(self, grid: Grid) -> None:
        if self._maps.set_keepout(grid) and self._maps.links is not None:
            self._recaller.review(self._clock.time)

    def set_rules(self, rules: SiteRules) -> None:
        if rules is not self.next_site.rules:
            renamed = {} if self.next_site is self.site else self.next_site.renamed
            self.set_site(replace(self.next_site, rules=rules, renamed=renamed))

    def set_site(self, site: SiteSpec) -> None:
        """Take it whole: at once, or when it has its roadmap. `editing.SiteKeeper` checks a site first."""
        self._maps.set_site(site)
        self._meet_site(self._clock.time)

    def set_door(self, name: str, is_open: bool, now: float) -> None:
        """What a door says. One that has said nothing for `stall_timeout` counts as shut."""
        known = (*self.site.doors, *self.next_site.doors)
        if name not in known:
            text = f"no door is named {name!r}; known: {listed(dict.fromkeys(known)) or 'none'}"
            raise Refusal(ErrorCode.INVALID_REQUEST, text)
        if self._doors.hear(name, is_open, time := self._clock.read(now)):
            self._recaller.review(time)

    def close_zone(self, name: str, now: float) -> None:
        """Let no robot into the named zone or lane. Those inside drive out."""
        traffic = self._traffic
        self._check_zone(name, now)
        if name not in self.closed:
            self._maps.close(name)
            self._recaller.review(self._clock.time, (name,))
            traffic.request_save()
            traffic.retry_goals(f"{name} was closed")

    def open_zone(self, name: str, now: float) -> None:
        traffic = self._traffic
        self._check_zone(name, now)
        self._maps.open(name)
        traffic.request_save()
        traffic.retry_goals(f"{name} was opened")

    # What robots report

    def update_pose(self, name: str, pose: Pose, now: float, stamp: float | None = None) -> None:
        """`stamp` is the robot's own time of the pose. It orders poses, and never times anything out."""
        robot = self._robot(name)
        check_pose(pose, f"{name}'s pose")
        if stamp:
            robot.evidence.skew = stamp - now
        self._tracker.observe(robot, pose, self._clock.read(now), stamp)

    def acknowledge(self, name: str, plan_id: int, stamp: float = 0.0) -> None:
        """Its driver says that from its pose with this stamp on, it obeys nothing of an older plan."""
        self._traffic.kernel.acknowledge(self._robot(name).name, plan_id, stamp)

    def set_driver_fault(self, name: str, text: str, now: float) -> None:
        """The robot's driver has given up, for this reason; or with no text, it works again."""
        self._tracker.note_driver(self._robot(name), text[:_LONGEST_FAULT], self._clock.read(now))

    def confirm_pose(self, name: str, now: float) -> None:
        """Believe that a lost, strayed or doubted robot is where it says, and free all else that it holds."""
        self._tracker.confirm_pose(self._robot(name), self._clock.read(now))
        self._traffic.request_save()

    # Orders

    def check_goal(self, name: str, goal: Pose | str) -> Pose:
        """The goal's pose, or the Refusal that `set_goal` would raise. Changes nothing."""
        return self._goals.check(self._robot(name), goal)

    def set_goal(self, name: str, goal: Pose | str, now: float, owner: str = OPERATOR) -> int:
        """Returns a ticket, which gets exactly one outcome. A goal sent again keeps its turn.

        The status and the outcome name its `owner`, also after a restart.
        """
        return self._goals.set(self._robot(name), self.check_goal(name, goal), owner, self._clock.read(now))

    def cancel_goal(self, name: str, now: float, ticket: int | None = None) -> None:
        """The robot stops at its grant's end, and owns no place. A ticket leaves a newer goal alone."""
        self._goals.cancel(self._robot(name), ticket, self._clock.read(now))

    def hold(self, name: str, now: float, holder: str = OPERATOR) -> None:
        """The robot stops at its grant's end and makes way for nobody, until all holders release it."""
        self._set_holders(self._robot(name), self.holders(name) | {holder}, now)

    def release(self, name: str, now: float, holder: str = OPERATOR) -> None:
        self._set_holders(self._robot(name), self.holders(name) - {holder}, now)

    def pause(self, now: float) -> None:
        """Grant nothing more. Each robot stops at the end of its grant."""
        self._clock.read(now)
        self._traffic.paused = True
        self._traffic.request_save()

    def resume(self, now: float) -> None:
        self._clock.read(now)
        self._traffic.paused = False
        self._traffic.request_save()
        self._traffic.wake_all()

    def add_robot(self, name: str, now: float) -> None:
        try:
            check_robot_names([*self._traffic.robots, name])
            self._maps.need(self._own_settings.get(name, self.settings).body)
        except InputError as error:
            raise Refusal(ErrorCode.INVALID_REQUEST, str(error)) from None
        robot = self._awaited[name] = self._new_robot(name)
        robot.heard_at = self._clock.read(now)
        self._traffic.request_save(robot)

    def remove_robot(self, name: str, now: float) -> None:
        """Frees the robot's space at once: the caller vouches that it is off the floor."""
        robot = self._robot(name)
        self._traffic.end_goal(robot, ErrorCode.ROBOT_REMOVED, "the robot was removed", self._clock.read(now))
        self._traffic.remove(robot)
        self._awaited.pop(name, None)

    # What the fleet decides, and says

    def tick(self, now: float) -> Output:
        traffic, time, output = self._traffic, self._clock.tick(now), Output()
        if time >= self._watch_at:
            self._watch(time)
        roadmap = self.roadmap
        self._replanner.collect(time)
        if (new := self.roadmap) is not roadmap and new:
            self._meet_site(time)
            self._capacities.lay(new, time)
            self._recaller.meet_roadmap(roadmap, time)
        if not (self._awaited or self._persistence.save_error):
            self._dispatcher.dispatch(time)
        self._replanner.submit(time, may_plan=not (self._awaited or traffic.paused))
        output.waypoints, output.outcomes = self._persistence.release(time)
        for name in list(itertools.islice(self._replanner.unpublished, _PATHS_PER_TICK)):
            del self._replanner.unpublished[name]
            if name in traffic.robots:
                output.paths.append((name, self.route(name)))
        output.troubled, traffic.troubled = list(traffic.troubled), {}
        self._stepping = bool(traffic.barrier)
        return output

    def status(self, now: float) -> FleetStatus:
        return self._overview.fleet(self._traffic.robots.values(), self._clock.read(now))

    def summary(self, now: float) -> FleetStatus:
        """The status without its robots, and without the warnings about single ones."""
        return self._overview.fleet((), self._clock.read(now))

    def robot_status(self, name: str, now: float) -> RobotStatus:
        return self._overview.robot(self._robot(name), self._clock.read(now))

    def settings_of(self, name: str) -> Settings:
        """The fleet's settings, with the robot's own limits and kind of grant."""
        return self._robot(name).settings

    def roadmap_of(self, name: str) -> Roadmap | None:
        """That of the robot's class."""
        return self._maps.roadmap_of(self._robot(name).body)

    def holders(self, name: str) -> frozenset[str]:
        return self._robot(name).orders.holders

    def is_on_goal(self, name: str) -> bool:
        """Whether the robot rests on the place that it owns."""
        return self._robot(name).is_home

    def destination(self, name: str) -> Pose | None:
        """The robot's goal, or else the place that it owns and returns to."""
        orders = self._robot(name).orders
        return orders.goal.pose if orders.goal else orders.home

    def route(self, name: str) -> list[Point]:
        """The corners of what is left of the robot's route."""
        return self._robot(name).way_ahead()

    def plan(self) -> FleetPlan | None:
        """The whole plan as it was last made, if there is one."""
        return self._replanner.plan(self._clock.offset)

    def _meet_site(self, time: float) -> None:
        before, self._site = self._site, self.site
        if self._site is not before:
            self._doors.lay(self._site.rules.zones)
            self._goals.follow(self._site.moved_since(before), time)

    def _watch(self, time: float) -> None:
        self._watch_at = time + _WATCH_SECONDS
        for robot in self._traffic.robots.values():
            if self._persistence.save_error:
                robot.evidence.progress_at = time  # it has not been sent what it would owe us
            self._tracker.watch(robot, time)
        for name in [name for name, robot in self._awaited.items() if not self._awaits(robot, time)]:
            del self._awaited[name]
        self._dispatcher.watch(time)
        self._capacities.watch(time)
        if self._doors.watch(time):
            self._recaller.review(time)
        self._traffic.blockages.expire(time)

    def _awaits(self, robot: Robot, time: float) -> bool:
        if robot.silent:
            return False
        if robot.phase is Phase.UNSEEN and not self.settings.wait_for_all_robots:
            return time - robot.heard_at < self.settings.stall_timeout
        return robot.pose is None or robot.phase is Phase.SETTLING

    def _set_holders(self, robot: Robot, holders: frozenset[str], now: float) -> None:
        self._clock.read(now)
        was_held, robot.orders.holders = bool(robot.orders.holders), holders
        self._traffic.request_save(robot)
        if was_held != bool(holders):
            self._traffic.retry_goals(f"{robot.name} is {'held' if holders else 'released'}")

    def _check_zone(self, name: str, now: float) -> None:
        self._clock.read(now)
        known = self._maps.zone_names()
        if name not in known and name not in self.closed:
            text = f"no zone or lane is named {name!r}; known: {listed(known) or 'none'}"
            raise Refusal(ErrorCode.INVALID_REQUEST, text)

    def _new_robot(self, name: str) -> Robot:
        return self._traffic.add(name, self._own_settings.get(name, self.settings))

    def _robot(self, name: str) -> Robot:
        try:
            return self._traffic.robots[name]
        except KeyError:
            raise Refusal(ErrorCode.UNKNOWN_ROBOT, f"no robot is named {name!r}") from None
