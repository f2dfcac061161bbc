"""Tasks and batteries on a virtual clock, and what came of them."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ppas_ros.execution import ErrorCode, Log, Pose, SiteSpec
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.simulation.batteries import Batteries, BatteryModel
from ppas_ros.simulation.demand import Demand, RandomDemand
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.site import TICK, Site
from ppas_ros.simulation.workload import Durations, Workload
from ppas_ros.tasks import (
    Decider,
    Duty,
    Store,
    TaskManager,
    TaskRefusal,
    TaskSettings,
    TaskState,
    TaskStatus,
)

_SAMPLE_TICKS = round(1 / TICK)  # between readings of the batteries and the duties
_STANDING = 0.01  # m/s
_FEW = 3  # tasks that may be queued by chance


@dataclass
class TaskTally:
    """`waits` run from when a task falls due to its first stop, and `leads` to its end."""

    ends: Counter[TaskState] = field(default_factory=Counter)
    causes: Counter[str] = field(default_factory=Counter)  # of the tasks that failed or were refused
    waits: Durations = field(default_factory=Durations)
    leads: Durations = field(default_factory=Durations)
    duties: Counter[Duty] = field(default_factory=Counter)  # in robot-seconds
    loaded_metres: float = 0.0
    empty_metres: float = 0.0

    def share(self, *duties: Duty) -> float:
        return sum(self.duties[duty] for duty in duties) / max(self.duties.total(), 1)

    @property
    def empty_share(self) -> float:
        return self.empty_metres / max(self.empty_metres + self.loaded_metres, 1e-9)


class TaskWorkload(Workload):
    """Gives no goals itself. It submits each task when it falls due, or as soon as the queue has room.

    `changes` are those of tasks in the last step.
    """

    def __init__(
        self,
        site: Site,
        spec: FleetSpec,
        demand: Demand,
        log: Log,
        *,
        faults: Faults | None = None,
        batteries: BatteryModel | None = None,
        settings: TaskSettings | None = None,
        store: Store | None = None,
        decider: Decider | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(site, spec, faults or Faults(), seed=seed)
        self._spec, self._demand, self._log = spec, demand, log
        self._settings, self._decider = settings or TaskSettings(), decider
        self.batteries = Batteries(spec, batteries, seed) if batteries and batteries.battery_minutes else None
        self.tally, self._ticks = TaskTally(), 0
        self.open: dict[str, float] = {}  # by id: when it fell due
        self.changes: list[TaskStatus] = []
        self._loaded = np.zeros(len(site.names), bool)
        self.restart(store)

    def restart(self, store: Store | None) -> None:
        """Put a new manager on the site's fleet, which a restart of the coordinator has replaced."""
        spec = self._spec
        self.manager = TaskManager(
            self.site.fleet,
            self._settings,
            log=self._log,
            chargers=spec.chargers,
            parking=spec.parking,
            store=store,
            decider=self._decider,
        )
        self._site = self.site.fleet.site

    @property
    def oldest_goal(self) -> float:
        """Seconds since the oldest open task fell due."""
        return self.site.now - min(self.open.values(), default=self.site.now)

    @property
    def done(self) -> int:
        return self.tally.ends[TaskState.DONE]

    @property
    def tasks_per_hour(self) -> float:
        return 3600 * self.done / max(self.seconds, TICK)

    @property
    def is_finished(self) -> bool:
        return self._demand.is_spent and not self.open

    def shortfall(self, longest_wait: float, share: float) -> str:
        """Why the fleet has not kept up with its demand, if it has not. Open tasks count as they stand."""
        now, failed = self.site.now, self.tally.ends[TaskState.FAILED]
        tasks = [status for status in self.manager.status(now).tasks if status.task.id in self.open]
        waits = [(now if task.begun is None else task.begun) - self.open[task.task.id] for task in tasks]
        late = sum(count for ticks, count in self.tally.waits.ticks.items() if TICK * ticks > longest_wait)
        late, total = late + sum(wait > longest_wait for wait in waits), self.done + len(tasks)
        queued = sum(task.state is TaskState.QUEUED for task in tasks)
        if failed:
            return f"{failed} of the tasks failed"
        if late > (1 - share) * total:
            return f"{late} of {total} tasks waited over {longest_wait:g} s for a robot"
        return f"{queued} of {total} tasks had no robot at the end" * (
            queued > max((1 - share) * total, _FEW)
        )

    def step(self) -> list[str]:
        """One tick. Returns the robots whose task has a new station as its goal."""
        site, now = self.site, self.site.now
        if site.fleet.site is not self._site:
            self._follow_site(site.fleet.site)
        self._submit_due()
        self.struck += self.faults.strike(site, self._random)
        outcomes = site.step().outcomes
        self.reached += sum(outcome.code is ErrorCode.NONE for outcome in outcomes)
        self.changes, sent = self.manager.tick(now, outcomes), {}
        for status in self.changes:
            self._count_task(status)
            if status.state in (TaskState.ASSIGNED, TaskState.CARRYING) and status.places:
                sent[status.robot] = Pose(*status.places[status.stop])
        self.goals.update(sent)
        metres = TICK * np.abs(site.robots.velocities[:, 0])
        self.tally.loaded_metres += float(metres[self._loaded].sum())
        self.tally.empty_metres += float(metres[~self._loaded].sum())
        if metres.max() > TICK * _STANDING:
            self._drove_at = now
        if self._ticks % _SAMPLE_TICKS == 0:
            self._sample(_SAMPLE_TICKS * TICK)
        self._ticks += 1
        return list(sent)

    def _follow_site(self, site: SiteSpec) -> None:
        self._site = site
        for follower in (self.batteries, self._demand):
            if isinstance(follower, Batteries | RandomDemand):
                follower.meet_site(site)

    def _submit_due(self) -> None:
        while len(self.open) < self._settings.max_tasks:
            if (task := self._demand.next_due(self.seconds, len(self.open))) is None:
                return
            try:
                self.manager.submit(task, self.site.now)
                self.open[task.id] = self._began + task.earliest_start
            except TaskRefusal as refusal:
                self.tally.ends[TaskState.FAILED] += 1
                self.tally.causes[refusal.text] += 1
                return

    def _count_task(self, status: TaskStatus) -> None:
        if status.robot in self.site.numbers and status.begun is not None:
            self._loaded[self.site.numbers[status.robot]] = not status.state.is_ended
        if status.ended is None:
            return
        due, self._reached_at = self.open.pop(status.task.id, status.submitted), status.ended
        self.tally.ends[status.state] += 1
        if status.state is TaskState.DONE and status.begun is not None:
            self.tally.waits.add(status.begun - due)
            self.tally.leads.add(status.ended - due)
        else:
            self.tally.causes[status.detail] += 1

    def _sample(self, seconds: float) -> None:
        site, status = self.site, self.manager.status(self.site.now)
        duties = Counter(robot.duty for robot in status.robots)
        self.tally.duties.update(duties)
        is_charging = duties[Duty.CHARGING] and not duties[Duty.ON_TASK]
        if not self.open or is_charging or any(task.state is TaskState.AT_STOP for task in status.tasks):
            # Standing still is then no standstill.
            self._drove_at = self._reached_at = site.now
        if self.batteries is not None:
            self.batteries.advance(site.robots, seconds)
            site.stalled_until[self.batteries.empty] = np.inf
            is_heard = (site.silent_until <= site.now) & ~site.robots.absent
            for number in np.flatnonzero(is_heard).tolist():
                self.manager.update_battery(site.names[number], self.batteries.levels[number], site.now)
