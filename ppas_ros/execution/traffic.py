"""The state that the parts of traffic control share, and the changes that keep it consistent."""

import math
from collections.abc import Iterable

from ppas_ros.execution.blockages import Blockages
from ppas_ros.execution.evidence import Evidence
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import Log, Outcome
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.settings import Settings
from ppas_ros.safety import Kernel


class PlanRequests:
    """Reasons to make a new plan. Each counts once, with the earliest time for which it was given."""

    def __init__(self) -> None:
        self._due: dict[str, float] = {}
        self.due_at = math.inf

    def add(self, reason: str, at: float) -> None:
        self._due[reason] = min(at, self._due.get(reason, at))
        self.due_at = min(self.due_at, at)

    def withdraw(self, reason: str) -> None:
        self._due.pop(reason, None)
        self.due_at = min(self._due.values(), default=math.inf)

    def take(self, time: float) -> None:
        """A plan is begun, which serves all requests that are due."""
        self._due = {reason: at for reason, at in self._due.items() if at > time}
        self.due_at = min(self._due.values(), default=math.inf)


class Traffic:
    """Dictionaries stand in for sets throughout, so that a run is repeatable."""

    def __init__(self, settings: Settings, log: Log, maps: Maps, plan_id: int) -> None:
        self.settings, self.log, self._maps = settings, log, maps
        self.robots: dict[str, Robot] = {}
        self.removed: dict[str, None] = {}
        self.kernel = Kernel(settings, maps, self._label, plan_id)
        self.blockages, self.requests = Blockages(settings), PlanRequests()
        self.paused = False

        self.plan_id, self.step = plan_id, 0
        self.barrier: dict[str, None] = {}  # who has not finished the step, in synchronized mode
        self.awake: dict[str, None] = {}  # who may have become free to move
        self.waiting: dict[str, tuple[str, ...]] = {}  # for whom each waits
        self.gated: dict[str, str] = {}  # the door or the full zone at which each is refused its next move
        self._waiters: dict[str, dict[str, None]] = {}

        self.outcomes: list[Outcome] = []
        self.troubled: dict[str, None] = {}  # whose fault has begun, changed or ended since the last tick
        self.goals_reached = 0
        self.changed: dict[str, None] = {}  # robots whose saved form is out of date
        self.unsaved = False

    def add(self, name: str, settings: Settings) -> Robot:
        """`settings` are the robot's own."""
        self._maps.need(settings.body)
        holding = self.kernel.add(name, settings)
        robot = self.robots[name] = Robot(name, settings, holding, Evidence(settings.max_speed))
        self.removed.pop(name, None)
        return robot

    def request_plan(self, reason: str, at: float = -math.inf) -> None:
        self.requests.add(reason, at)

    def request_save(self, robot: Robot | None = None) -> None:
        """No outcome is told until the state has been saved."""
        self.unsaved = True
        if robot is not None:
            self.changed[robot.name] = None

    def begin_plan(self) -> None:
        self.plan_id, self.step, self.unsaved = self.plan_id + 1, 0, True

    def tell(self, robot: Robot, yaw: float, time: float) -> None:
        """Send the robot its grant."""
        self.kernel.tell(robot.name, yaw)
        robot.told_at, robot.is_nudged, self.changed[robot.name] = time, False, None

    def note_hold(self, robot: Robot) -> None:
        """The robot holds other space than before. Wake it, and those who wait for it."""
        self.awake.update(self._waiters.pop(robot.name, ()))
        self.awake[robot.name] = self.changed[robot.name] = None

    def wait(self, robot: Robot, names: Iterable[str]) -> None:
        self.waiting[robot.name] = tuple(names)
        for name in self.waiting[robot.name]:
            self._waiters.setdefault(name, {})[robot.name] = None

    def wake_all(self) -> None:
        self.awake.update(dict.fromkeys(self.robots))

    def bar(self, gate: str, is_full: bool = False) -> None:
        """Plans are to treat a door, or a full zone, as closed."""
        self._maps.bar(gate, is_full)
        self.retry_goals(f"{gate} is barred")

    def unbar(self, gate: str, is_full: bool = False) -> None:
        """It lets robots through again, in the order in which they came."""
        if gate in self.gated.values():
            self.awake = {**{name: None for name, other in self.gated.items() if other == gate}, **self.awake}
        if self._maps.unbar(gate, is_full):
            self.retry_goals(f"{gate} is no longer barred")

    def note_fault(self, robot: Robot, text: str) -> None:
        """The robot has left the plan. The step does not wait for it, and so must be another plan's."""
        if robot.name in self.barrier:
            del self.barrier[robot.name]
            self.begin_plan()
        self.note_hold(robot)
        self.request_save()
        self.request_plan(f"{robot.name} {text}")
        self.troubled[robot.name] = None
        effect = "its place is unknown" if robot.pose is None else "it keeps its space, and is routed round"
        self.log.warning(f"{robot.name} {text}; {effect}")

    def note_recovery(self, robot: Robot, time: float) -> None:
        robot.evidence.expect_progress(time)
        self.note_hold(robot)
        self.request_save()
        self.retry_goals(f"{robot.name} is back")
        self.troubled[robot.name] = None
        self.log.info(f"{robot.name} is back")

    def retry_goals(self, reason: str) -> None:
        """Something has changed that may let waiting goals through."""
        for robot in self.robots.values():
            robot.orders.retry_at = 0.0
        self.request_plan(reason)

    def end_goal(self, robot: Robot, code: ErrorCode, text: str, time: float) -> None:
        orders = robot.orders
        if orders.goal is None:
            return
        self.outcomes.append(Outcome(orders.goal.ticket, robot.name, code, text, orders.goal.owner))
        self.goals_reached += code is ErrorCode.NONE
        orders.goal = None
        orders.try_afresh()
        if robot.is_nudged and robot.phase in (Phase.RESTING, Phase.STALLED):
            self.tell(robot, robot.grant.yaw, time)
        self.request_save(robot)

    def remove(self, robot: Robot) -> None:
        robot.leave_plan()
        del self.robots[robot.name]
        self.removed[robot.name] = None
        self.kernel.remove(robot.name)
        self.awake.update(self._waiters.pop(robot.name, {}))
        self.waiting.pop(robot.name, None)
        self.gated.pop(robot.name, None)
        for names in (self.barrier, *self._waiters.values()):
            names.pop(robot.name, None)
        self.request_save(robot)
        self.retry_goals(f"{robot.name} was removed")

    def _label(self, name: str) -> tuple[int, int]:
        route = self.robots[name].route
        return self.plan_id, self.step if self.settings.synchronized or route is None else route.granted
