"""The state that the parts of traffic control share, and the changes that keep it consistent."""

import math
from collections.abc import Iterable

from ppas_ros.execution.blockages import Blockages
from ppas_ros.execution.grant import Grant
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.reports import ErrorCode, Log, Outcome
from ppas_ros.execution.requests import PlanRequests
from ppas_ros.execution.robot import Phase, Robot, Told
from ppas_ros.execution.settings import Settings
from ppas_ros.model.waypoint import Instruction


class Traffic:
    """Dictionaries stand in for sets throughout, so that a run is repeatable."""

    def __init__(self, settings: Settings, log: Log, plan_id: int) -> None:
        self.settings, self.log = settings, log
        self.robots: dict[str, Robot] = {}
        self.removed: dict[str, None] = {}
        self.ledger, self.blockages, self.requests = Ledger(settings), Blockages(settings), PlanRequests()
        self.paused = False
        self.closed: tuple[str, ...] = ()  # zones

        self.plan_id, self.step, self.grant_number = plan_id, 0, plan_id
        self.barrier: dict[str, None] = {}  # who has not finished the step, in synchronized mode
        self.awake: dict[str, None] = {}  # who may have become free to move
        self.waiting: dict[str, tuple[str, ...]] = {}  # for whom each waits
        self._waiters: dict[str, dict[str, None]] = {}

        self.outbox: dict[str, Instruction] = {}
        self.outcomes: list[Outcome] = []
        self.goals_reached = 0
        self.changed: dict[str, None] = {}  # robots whose saved form is out of date
        self.unsaved = False

    def request_plan(self, reason: str, at: float = -math.inf) -> None:
        self.requests.add(reason, at)

    def request_save(self, robot: Robot | None = None) -> None:
        """Nothing more is sent until the state has been saved."""
        self.unsaved = True
        if robot is not None:
            self.changed[robot.name] = None

    def begin_plan(self) -> None:
        self.plan_id, self.step, self.unsaved = self.plan_id + 1, 0, True

    def tell(self, robot: Robot, time: float, grant: Grant | None = None) -> None:
        """Send the robot its grant, or else something that lies within what it holds."""
        step = self.step if self.settings.synchronized or robot.route is None else robot.route.granted
        self.grant_number += 1
        number = self.grant_number if robot.rounds_corners else None
        instruction = self.outbox[robot.name] = (grant or robot.grant).instruction(self.plan_id, step, number)
        robot.told, self.unsaved = Told(instruction, time), True

    def tell_again(self, robot: Robot, time: float) -> None:
        if robot.told is not None:
            self.outbox[robot.name], robot.told = robot.told.instruction, Told(robot.told.instruction, time)

    def update_hold(self, robot: Robot) -> None:
        """Enter what the robot now holds, and wake it and those who wait for it."""
        self.ledger.hold(robot.name, robot.occupies)
        self.awake.update(self._waiters.pop(robot.name, ()))
        self.awake[robot.name] = self.changed[robot.name] = None

    def wait(self, robot: Robot, names: Iterable[str]) -> None:
        self.waiting[robot.name] = tuple(names)
        for name in self.waiting[robot.name]:
            self._waiters.setdefault(name, {})[robot.name] = None

    def wake_all(self) -> None:
        self.awake.update(dict.fromkeys(self.robots))

    def note_fault(self, robot: Robot, text: str) -> None:
        """The robot has left the plan. The step does not wait for it, and so must be another plan's."""
        if robot.name in self.barrier:
            del self.barrier[robot.name]
            self.begin_plan()
        self.update_hold(robot)
        self.request_save()
        self.request_plan(f"{robot.name} {text}")
        effect = "its place is unknown" if robot.pose is None else "it keeps its space, and is routed round"
        self.log.warning(f"{robot.name} {text}; {effect}")

    def note_recovery(self, robot: Robot, time: float) -> None:
        robot.evidence.expect_progress(time)
        self.update_hold(robot)
        self.request_save()
        self.retry_goals(f"{robot.name} is back")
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
        self.outcomes.append(Outcome(orders.goal.ticket, robot.name, code, text))
        self.goals_reached += code is ErrorCode.NONE
        orders.goal = None
        orders.try_afresh()
        if robot.retained and robot.phase in (
            Phase.RESTING,
            Phase.STALLED,
        ):  # It was being coaxed onto its goal.
            robot.stop_retaining()
            self.tell(robot, time)
            self.update_hold(robot)
        self.request_save(robot)

    def remove(self, robot: Robot) -> None:
        robot.leave_plan()
        del self.robots[robot.name]
        self.removed[robot.name] = None
        self.ledger.release(robot.name)
        self.awake.update(self._waiters.pop(robot.name, {}))
        self.waiting.pop(robot.name, None)
        self.outbox.pop(robot.name, None)
        for names in (self.barrier, *self._waiters.values()):
            names.pop(robot.name, None)
        self.request_save(robot)
        self.retry_goals(f"{robot.name} was removed")
