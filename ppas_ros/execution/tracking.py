"""Turns poses into evidence: space passed, arrivals, goals reached, and faults."""

import math

from ppas_ros.execution.board import Board
from ppas_ros.execution.lanes import Lane, distance_to, heading, is_past, nearest_on
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import ErrorCode, RobotState
from ppas_ros.execution.robot import Robot
from ppas_ros.model.geometry import Point, Pose, wrap_angle

_SETTLING_SECONDS = 0.5  # at rest for this long, a newly seen robot has obeyed its hold
_REORDERING_SECONDS = 1.0  # a stamp further back than this is a reset clock, not a late pose
_UNDER_WAY = 0.4  # spacings from its start; before half an edge, where a robot would begin to brake
_LEAST_TURN = 0.1  # radians that count as progress


class Tracker:
    """Only this class shrinks the lane that a robot holds."""

    def __init__(self, board: Board, maps: Maps) -> None:
        self._board, self._maps, self._settings = board, maps, board.settings

    def observe(self, robot: Robot, pose: Pose, time: float, stamp: float | None) -> None:
        evidence, last = robot.evidence, robot.pose
        elapsed = time - evidence.heard_at
        if stamp:
            if 0 < evidence.stamp - stamp < _REORDERING_SECONDS:
                return
            elapsed, evidence.stamp = max(elapsed, stamp - evidence.stamp), stamp
        robot.pose, evidence.heard_at, place = pose, time, pose[:2]
        reach = self._settings.spacing + self._settings.jump_speed * elapsed
        if last is not None and math.dist(place, last[:2]) > reach:
            evidence.doubted_until = time + self._settings.stall_timeout / 2
        if robot.fault is RobotState.SILENT:
            self._recover(robot, time)
        if not robot.settled or robot.lane is None:
            self._settle(robot, pose, time)
        elif distance_to(robot.lane, place) > self._settings.margin:
            self._stray(robot, pose, time)
        elif time >= evidence.doubted_until:
            self._follow(robot, robot.lane, pose, time)
        if time >= robot.wake_at:
            robot.wake_at, self._board.awake[robot.name] = math.inf, None

    def watch(self, robot: Robot, time: float) -> None:
        """Declare what the lack of evidence means, and repeat a waypoint that may have been lost."""
        evidence, timeout = robot.evidence, self._settings.stall_timeout
        if robot.waypoint is None:
            return
        owes = robot.driving or robot.finishing
        if time - evidence.heard_at > timeout:
            if robot.fault is not RobotState.SILENT:
                self._freeze(robot, RobotState.SILENT, f"has sent no pose for {timeout:g} s")
        elif robot.fault is None and owes and time - evidence.progress_at > timeout:
            self._freeze(robot, RobotState.STALLED, f"has made no progress for {timeout:g} s")
        elif robot.fault is RobotState.STALLED and not owes:
            self._recover(robot, time)
        patience = timeout / 2 if robot.fault else min(timeout / 4, 1.0)
        if (owes or robot.fault) and time - max(evidence.progress_at, evidence.sent_at) > patience:
            evidence.sent_at, self._board.outbox[robot.name] = time, robot.waypoint

    def _follow(self, robot: Robot, lane: Lane, pose: Pose, time: float) -> None:
        if robot.stray is not None:
            robot.stray = robot.evidence.resting_at = None
            self._board.update_hold(robot)
            self._recover(robot, time)
        if robot.driving:
            distance = math.dist(pose[:2], lane[1])
            if distance <= self._settings.arrival_tolerance:
                self._arrive(robot, lane[1], time)
            else:
                if not robot.under_way and math.dist(pose[:2], lane[0]) > _UNDER_WAY * self._settings.spacing:
                    robot.under_way, self._board.awake[robot.name] = True, None
                self._pass_vertices(robot, lane, pose[:2])
                self._note_progress(robot, distance, abs(wrap_angle(pose.yaw - heading(lane))), time)
        if not robot.driving and robot.goal is not None and robot.finishing:
            self._finish(robot, robot.goal.pose, pose, time)

    def _pass_vertices(self, robot: Robot, lane: Lane, place: Point) -> None:
        route, places = robot.route, self._maps.places
        if route is None:
            return
        passed = route.passed
        while passed + 1 < route.granted and is_past(lane, places[route.vertices[passed + 1]], place):
            passed += 1
        if passed > route.passed:
            self._board.moves_done += passed - route.passed
            route.passed, robot.lane = passed, (places[route.vertices[passed]], lane[1])
            self._board.update_hold(robot)
            self._board.awake[robot.name] = None

    def _arrive(self, robot: Robot, end: Point, time: float) -> None:
        board = self._board
        robot.driving, robot.under_way, robot.lane = False, False, (end, end)
        robot.evidence.progress_at, robot.evidence.least_turn = time, math.inf
        if robot.route is None:
            board.goals_changed = True
        else:
            board.moves_done += robot.route.granted - robot.route.passed
            robot.route.passed = robot.route.granted
        if robot.spur is not None and end == robot.spur[0]:
            robot.spur, robot.recalled = None, False
        if robot.fault is not None:
            self._recover(robot, time)
        board.update_hold(robot)
        board.barrier.pop(robot.name, None)
        board.awake[robot.name] = None

    def _finish(self, robot: Robot, goal: Pose, pose: Pose, time: float) -> None:
        distance, turn = math.dist(pose[:2], goal[:2]), abs(wrap_angle(pose.yaw - goal.yaw))
        self._note_progress(robot, distance, turn, time)
        if distance <= self._settings.arrival_tolerance and turn <= self._settings.heading_tolerance:
            robot.home = goal
            robot.rest_until = robot.wake_at = time + self._settings.goal_dwell
            self._board.goals_reached += 1
            self._board.end_goal(robot, ErrorCode.NONE, "reached")

    def _note_progress(self, robot: Robot, distance: float, turn: float, time: float) -> None:
        """Only a new best counts, so that neither noise nor spinning passes for progress."""
        evidence = robot.evidence
        nearer = distance < evidence.least_distance - self._settings.arrival_tolerance / 2
        if nearer or turn < evidence.least_turn - _LEAST_TURN:
            if evidence.least_distance < math.inf:
                evidence.progress_at = time
                if robot.fault is not None:
                    self._recover(robot, time)
            evidence.least_distance = min(distance, evidence.least_distance)
            evidence.least_turn = min(turn, evidence.least_turn)

    def _settle(self, robot: Robot, pose: Pose, time: float) -> None:
        """A robot that may be obeying a waypoint that we do not know is held until it is at rest."""
        if robot.lane is None:
            self._board.disrupted = True
        if self._rested_for(robot, pose, time) >= _SETTLING_SECONDS:
            robot.settled, robot.evidence.resting_at = True, None
            self._board.disrupted = True
        elif robot.lane is None or robot.lane[1] != robot.evidence.resting_at:
            self._seat(robot, pose, time)

    def _stray(self, robot: Robot, pose: Pose, time: float) -> None:
        """The robot holds both its lane and where it is seen, until it has long been at rest there."""
        if robot.fault is not RobotState.STRAYED:
            self._freeze(robot, RobotState.STRAYED, f"is off its lane, at ({pose.x:.2f}, {pose.y:.2f})")
        if self._rested_for(robot, pose, time) >= self._settings.stall_timeout:
            robot.stray = robot.evidence.resting_at = None
            self._seat(robot, pose, time)
            self._recover(robot, time)
        else:
            robot.stray = pose[:2]
            self._board.update_hold(robot)

    def _rested_for(self, robot: Robot, pose: Pose, time: float) -> float:
        evidence = robot.evidence
        if evidence.resting_at is None or math.dist(evidence.resting_at, pose[:2]) > self._settings.margin:
            evidence.resting_at, evidence.resting_since = pose[:2], time
        return time - evidence.resting_since

    def _seat(self, robot: Robot, pose: Pose, time: float) -> None:
        """Tell the robot to stay where it stands. That grants nothing that it does not occupy."""
        robot.driving = robot.under_way = False
        self._board.send(robot, (pose[:2], pose[:2]), pose.yaw, time)
        self._board.update_hold(robot)
        self._board.barrier.pop(robot.name, None)

    def _freeze(self, robot: Robot, fault: RobotState, text: str) -> None:
        lane, pose = robot.lane, robot.pose
        trusted = robot.stray is None and robot.evidence.heard_at >= robot.evidence.doubted_until
        if lane is not None and pose is not None and trusted and fault is not RobotState.STRAYED:
            robot.lane = (nearest_on(lane, pose[:2]), lane[1])
        robot.fault, self._board.disrupted = fault, True
        self._board.loosen(robot)
        self._board.log.warning(f"{robot.name} {text}; it keeps its space, and is routed round")

    def _recover(self, robot: Robot, time: float) -> None:
        robot.fault, robot.evidence.progress_at = None, time
        self._board.goals_changed = True
        self._board.log.info(f"{robot.name} is back")
