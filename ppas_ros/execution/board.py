"""The state that tracking, dispatching and replanning share, and the changes that keep it consistent."""

import math

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.reports import ErrorCode, Log, Outcome
from ppas_ros.execution.robot import Goal, Robot
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import Waypoint


class Board:
    """Dictionaries stand in for sets throughout, so that a run is repeatable."""

    def __init__(self, settings: Settings, log: Log, plan_id: int) -> None:
        self.settings, self.log = settings, log
        self.robots: dict[str, Robot] = {}
        self.ledger = Ledger(settings)
        self.plan_id, self.step = plan_id, 0
        self.paused = False
        self.barrier: dict[str, None] = {}  # who has not finished the step, in synchronized mode
        self.awake: dict[str, None] = {}  # who may have become free to move
        self._waiters: dict[str, dict[str, None]] = {}

        self.outbox: dict[str, Waypoint] = {}
        self.outcomes: list[Outcome] = []
        self.unsaved = False
        self.goals_reached = 0
        self.moves_done = 0

        self.goals_changed = False  # a new plan is wanted soon
        self.disrupted = False  # a new plan is wanted at once
        self.deferring = False  # the plan leaves some goal for later

    def send(self, robot: Robot, lane: Lane, yaw: float, time: float) -> None:
        """Make the lane the robot's latest waypoint. The caller has checked it against the ledger."""
        step = self.step if self.settings.synchronized or robot.route is None else robot.route.granted
        robot.waypoint = self.outbox[robot.name] = Waypoint(self.plan_id, step, lane[0], Pose(*lane[1], yaw))
        evidence = robot.evidence
        if not robot.driving:
            evidence.progress_at = time
        evidence.sent_at, evidence.least_distance, evidence.least_turn = time, math.inf, math.inf
        if lane != robot.lane:
            robot.lane = lane
            self.ledger.hold(robot.name, robot.held)
        self.unsaved = True

    def repeat(self, robot: Robot, lane: Lane, yaw: float) -> None:
        """Send a lane that the robot holds already, under the current plan and step."""
        robot.waypoint = Waypoint(self.plan_id, self.step, lane[0], Pose(*lane[1], yaw))
        self.outbox[robot.name] = robot.waypoint

    def update_hold(self, robot: Robot) -> None:
        """Enter what the robot now holds, and wake those who wait for it."""
        self.ledger.hold(robot.name, robot.held)
        self.awake.update(self._waiters.pop(robot.name, {}))

    def wait(self, robot: Robot, names: list[str]) -> None:
        robot.waiting_for = tuple(names)
        for name in names:
            self._waiters.setdefault(name, {})[robot.name] = None

    def loosen(self, robot: Robot) -> None:
        """Take the robot out of the plan. It keeps the lane that it was granted."""
        robot.route = robot.spur = robot.target = None
        robot.recalled, robot.waiting_for = False, ()
        self.update_hold(robot)

    def remove(self, robot: Robot) -> None:
        del self.robots[robot.name]
        self.ledger.release(robot.name)
        self.awake.update(self._waiters.pop(robot.name, {}))
        for names in (self.barrier, *self._waiters.values()):
            names.pop(robot.name, None)
        self.outbox.pop(robot.name, None)
        self.unsaved = self.disrupted = True

    def renew_goal(self, robot: Robot, goal: Goal, ticket: int) -> None:
        self.outcomes.append(
            Outcome(goal.ticket, robot.name, ErrorCode.REPLACED, "the same goal was sent again")
        )
        goal.ticket = ticket

    def end_goal(self, robot: Robot, code: ErrorCode, text: str) -> None:
        if robot.goal is not None:
            self.outcomes.append(Outcome(robot.goal.ticket, robot.name, code, text))
            robot.goal, robot.hindrance, robot.hindered_by = None, "", ()
            self.unsaved = True
            self.goals_changed |= self.deferring
