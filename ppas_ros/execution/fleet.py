"""The fleet as its user sees it. No method blocks, reads a clock or knows ROS."""

import itertools
import time as wall
from collections.abc import Mapping, Sequence

from ppas_ros.execution.board import Board
from ppas_ros.execution.clock import Clock
from ppas_ros.execution.describe import FAULTS, describe, listed
from ppas_ros.execution.dispatch import Dispatcher
from ppas_ros.execution.lanes import extends
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.persistence import Persistence
from ppas_ros.execution.plans.targets import obstruction_at
from ppas_ros.execution.replanning import Replanner
from ppas_ros.execution.reports import ErrorCode, FleetState, FleetStatus, Log, Output, Refusal, RobotState
from ppas_ros.execution.robot import Goal, Robot
from ppas_ros.execution.saved import FARTHEST, Store
from ppas_ros.execution.settings import Settings
from ppas_ros.execution.tracking import Tracker
from ppas_ros.execution.workers import Worker
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Roadmap

_WATCH_SECONDS = 0.1
_PATHS_PER_TICK = 2  # a path is costly to publish, and never urgent


class Fleet:
    """Call every method from one thread, and `tick` every 10 to 100 ms.

    `now` is in seconds, on any clock. With a `store`, the robots and goals in it are taken over, so
    `names` may grow, and outcomes may come for tickets that this caller never saw.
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
    ) -> None:
        check_robot_names(names)
        self.settings, self._stations = settings, dict(stations or {})
        self._clock = Clock(longest_gap=settings.stall_timeout / 2)
        self._board = board = Board(settings, log, wall.time_ns() if first_plan_id is None else first_plan_id)
        board.robots.update((name, Robot(name)) for name in names)
        self._maps = Maps(settings, self._stations)
        self._tracker = Tracker(board, self._maps)
        self._dispatcher = Dispatcher(board, self._maps)
        self._replanner = Replanner(board, self._maps, worker)
        self._persistence = Persistence(board, store)
        self._tickets = itertools.count(1)
        self._persistence.restore(lambda: next(self._tickets))
        self._unknown = dict(board.robots)  # who may be anywhere, or on the way to anywhere
        self._watch_at = 0.0
        self._stepping = False

    @property
    def names(self) -> list[str]:
        return list(self._board.robots)

    @property
    def roadmap(self) -> Roadmap | None:
        return self._maps.roadmap

    @property
    def step_done(self) -> bool:
        """Whether a synchronized step has ended since the last tick, so that the next can be sent at once."""
        return self._stepping and not self._board.barrier

    def set_map(self, grid: Grid) -> None:
        self._maps.set_map(grid)

    def set_keepout(self, grid: Grid) -> None:
        self._maps.set_keepout(grid)

    def update_pose(self, name: str, pose: Pose, now: float, stamp: float | None = None) -> None:
        """`stamp` is the robot's own time of the pose. It orders poses, and never times anything out."""
        robot = self._robot(name)
        _check_pose(pose, f"{name}'s pose")
        if stamp:
            robot.evidence.skew = stamp - now
        self._tracker.observe(robot, pose, self._clock.read(now), stamp)

    def check_goal(self, name: str, goal: Pose | str) -> Pose:
        """The goal's pose, or the Refusal that `set_goal` would raise. Changes nothing."""
        self._robot(name)
        if isinstance(goal, str):
            if goal not in self._stations:
                known = listed(self._stations) or "none"
                raise Refusal(ErrorCode.UNKNOWN_STATION, f"no station is named {goal!r}; known: {known}")
            goal = self._stations[goal]
        _check_pose(goal, f"{name}'s goal")
        roadmap = self._maps.roadmap
        if roadmap is not None and self._maps.current and (obstruction := obstruction_at(roadmap, goal)):
            raise Refusal(ErrorCode.GOAL_IN_OBSTACLE, obstruction)
        return goal

    def set_goal(self, name: str, goal: Pose | str, now: float) -> int:
        """Returns a ticket, which gets exactly one outcome. A goal sent again keeps its turn."""
        pose, board = self.check_goal(name, goal), self._board
        robot, time, ticket = board.robots[name], self._clock.read(now), next(self._tickets)
        old = robot.goal
        if old is not None and old.pose == pose:
            board.renew_goal(robot, old, ticket)
            return ticket
        board.end_goal(robot, ErrorCode.REPLACED, "replaced by a new goal")
        robot.goal, robot.home = Goal(ticket, pose, time), None
        if not robot.driving:
            robot.evidence.progress_at = time
        board.unsaved, board.awake[name] = True, None
        self._replanner.note_goal(time)
        return ticket

    def cancel_goal(self, name: str, now: float, ticket: int | None = None) -> None:
        """The robot stops at the end of its lane. With a ticket, a newer goal is left alone."""
        robot = self._robot(name)
        self._clock.read(now)
        if robot.goal is not None and ticket in (None, robot.goal.ticket):
            self._board.end_goal(robot, ErrorCode.CANCELLED, "cancelled")
            robot.halted = self._board.disrupted = True

    def pause(self, now: float) -> None:
        """Grant nothing more. Each robot stops at the end of its lane."""
        self._clock.read(now)
        self._board.paused = self._board.unsaved = True

    def resume(self, now: float) -> None:
        self._clock.read(now)
        self._board.paused, self._board.unsaved = False, True

    def add_robot(self, name: str, now: float) -> None:
        try:
            check_robot_names([*self._board.robots, name])
        except InputError as error:
            raise Refusal(ErrorCode.INVALID_REQUEST, str(error)) from None
        robot = self._board.robots[name] = self._unknown[name] = Robot(name)
        robot.evidence.heard_at, self._board.unsaved = self._clock.read(now), True

    def remove_robot(self, name: str, now: float) -> None:
        """Frees the robot's space at once: the caller vouches that it is off the floor."""
        robot = self._robot(name)
        self._clock.read(now)
        self._board.end_goal(robot, ErrorCode.ROBOT_REMOVED, "the robot was removed")
        self._board.remove(robot)
        self._unknown.pop(name, None)

    def tick(self, now: float) -> Output:
        board, time, output = self._board, self._clock.tick(now), Output()
        if time >= self._watch_at:
            self._watch(time)
        self._replanner.collect(time)
        if not (board.paused or self._unknown or self._persistence.save_error):
            self._replanner.moving |= self._dispatcher.dispatch(time)
        self._replanner.submit(time, may_plan=not (self._unknown or board.paused))
        if self._persistence.save(time):
            output.waypoints, board.outbox = list(board.outbox.items()), {}
        output.outcomes, board.outcomes = board.outcomes, []
        for name in list(itertools.islice(self._replanner.unpublished, _PATHS_PER_TICK)):
            del self._replanner.unpublished[name]
            if name in board.robots:
                output.paths.append((name, self._path(board.robots[name])))
        self._stepping = bool(board.barrier)
        return output

    def status(self, now: float) -> FleetStatus:
        board, time = self._board, self._clock.read(now)
        state, holdup = self._holdup()
        robots = tuple(describe(board, robot, time, holdup) for robot in board.robots.values())
        faults = [f"{robot.name}: {robot.detail}" for robot in robots if robot.state in FAULTS]
        if state is None:
            state, holdup = self._activity([robot.name for robot in robots if robot.state in FAULTS])
        skewed = [r.name for r in board.robots.values() if abs(r.evidence.skew) > self.settings.stall_timeout]
        warnings = (
            self._clock.warning(),
            self._maps.error,
            self._replanner.error,
            self._persistence.load_error,
            self._persistence.save_error,
            skewed and f"poses are stamped far from our clock (check use_sim_time and NTP): {listed(skewed)}",
            *faults,
        )
        texts = tuple(text for text in warnings if text and isinstance(text, str))
        return FleetStatus(state, holdup, board.plan_id, board.step, board.goals_reached, texts, robots)

    def _holdup(self) -> tuple[FleetState | None, str]:
        """What keeps every robot from moving."""
        if self._board.paused:
            return FleetState.PAUSED, "resume"
        if self._maps.roadmap is None:
            building = self._maps.outdated or self._replanner.busy
            return FleetState.WAITING_FOR_MAP, "the roadmap to be built" if building else "a usable map"
        if self._unknown:
            unseen = listed(f"{name}/pose" for name, robot in self._unknown.items() if robot.pose is None)
            rest = f"{listed(self._unknown)} to come to rest"
            return FleetState.WAITING_FOR_ROBOTS, f"a message on {unseen}" if unseen else rest
        if self._persistence.save_error:
            return FleetState.BLOCKED, "the state file to be writable"
        return None, ""

    def _activity(self, faulty: list[str]) -> tuple[FleetState, str]:
        board = self._board
        if board.barrier:
            return FleetState.EXECUTING, f"{listed(board.barrier)} to finish step {board.step}"
        if self._replanner.moving:
            return FleetState.EXECUTING, ""
        bound = [robot for robot in board.robots.values() if robot.goal is not None]
        if not bound:
            return FleetState.IDLE, ""
        if faulty and all(robot.hindrance or robot.fault for robot in bound):
            return FleetState.BLOCKED, listed(faulty)
        return FleetState.PLANNING, "a plan"

    def _watch(self, time: float) -> None:
        self._watch_at = time + _WATCH_SECONDS
        for robot in self._board.robots.values():
            if self._persistence.save_error:
                robot.evidence.progress_at = time  # it has not been sent what it would owe us
            self._tracker.watch(robot, time)
        self._unknown = {name: robot for name, robot in self._unknown.items() if self._awaits(robot, time)}
        self._replanner.note_motion(time)

    def _awaits(self, robot: Robot, time: float) -> bool:
        if robot.fault is RobotState.SILENT:
            return False
        if robot.lane is None and not self.settings.wait_for_all_robots:
            return time - robot.evidence.heard_at < self.settings.stall_timeout
        return robot.pose is None or not robot.settled

    def _path(self, robot: Robot) -> list[Point]:
        """The corners of what is left of the robot's route."""
        route, target = robot.route, robot.target
        if route is None or robot.lane is None or (route.finished and (target is None or robot.at_home)):
            return []
        path = [robot.lane[0]]
        ahead = [self._maps.places[vertex] for vertex in route.vertices[route.passed :]]
        for point in ahead + ([target.pose.xy] if target else []):
            if len(path) > 1 and extends((path[-2], path[-1]), point):
                path[-1] = point
            elif point != path[-1]:
                path.append(point)
        return path

    def _robot(self, name: str) -> Robot:
        try:
            return self._board.robots[name]
        except KeyError:
            raise Refusal(ErrorCode.UNKNOWN_ROBOT, f"no robot is named {name!r}") from None


def _check_pose(pose: Pose, what: str) -> None:
    if not (abs(pose.x) < FARTHEST and abs(pose.y) < FARTHEST and abs(pose.yaw) < FARTHEST):
        raise Refusal(ErrorCode.INVALID_POSE, f"{what} is not a finite place and heading: {tuple(pose)}")
