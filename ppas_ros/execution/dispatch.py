"""Grants lanes: the one place where a robot is allowed to move.

Both modes follow the plan's dependencies. Synchronized mode adds a barrier, and grants one lane a step.
"""

import math

from ppas_ros.execution.board import Board
from ppas_ros.execution.lanes import Lane, extends, heading
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Robot
from ppas_ros.execution.routes import Route
from ppas_ros.model.geometry import Point, Pose


class Dispatcher:
    """Looks only at the robots that have been woken."""

    def __init__(self, board: Board, maps: Maps) -> None:
        self._board, self._maps, self._settings = board, maps, board.settings
        self._time = 0.0
        self._granted: dict[str, None] = {}

    def dispatch(self, time: float) -> bool:
        """Whether anything was granted."""
        board = self._board
        if board.barrier or not board.awake:
            return False
        self._time, self._granted = time, {}
        board.step += self._settings.synchronized
        while board.awake:
            names, board.awake = board.awake, {}
            for name in names:
                if name in board.robots:
                    self._advance(board.robots[name])
        if self._settings.synchronized:
            self._close_step()
        return bool(self._granted)

    def _close_step(self) -> None:
        """Those who wait are sent their own place. A step in which nobody would move is no step."""
        board = self._board
        if not self._granted:
            board.step -= 1
            return
        board.barrier = self._granted
        for robot in board.robots.values():
            if robot.at_rest and robot.lane is not None and robot.waypoint is not None:
                board.repeat(robot, robot.lane, robot.waypoint.pose.yaw)

    def _advance(self, robot: Robot) -> None:
        robot.waiting_for = ()
        route, lane, spur = robot.route, robot.lane, robot.spur
        if lane is None or robot.fault or not robot.settled or robot.finishing:
            return
        if robot.driving and (self._settings.synchronized or spur is not None or lane[0] == lane[1]):
            return
        stale = self._time - robot.evidence.heard_at > self._settings.stall_timeout / 4
        if stale or self._time < max(robot.rest_until, robot.evidence.doubted_until):
            robot.wake_at = robot.rest_until
        elif not robot.driving and robot.goal is not None and robot.goal.pose[:2] == lane[1]:
            self._grant(robot, lane, robot.goal.pose.yaw)
        elif route is None:
            return
        elif spur is not None:
            if robot.recalled or self._wants_roadmap(robot, route):
                self._rejoin(robot, route, spur)
        elif robot.driving or not self._leave(robot, route, lane[1]):
            self._drive(robot, route, lane)

    def _wants_roadmap(self, robot: Robot, route: Route) -> bool:
        if robot.halted:
            return False
        return route.granted < route.limit or self._destination(robot, route) is not None

    def _destination(self, robot: Robot, route: Route) -> Pose | None:
        """The goal or home that is joined to the last vertex granted, unless the robot is sent there."""
        target = robot.target
        if target is None or route.vertices[route.granted] != target.vertex or robot.is_sent_to(target.pose):
            return None
        if robot.goal is not None:
            return target.pose if target.pose == robot.goal.pose else None
        return target.pose if target.pose == robot.home and route.finished else None

    def _rejoin(self, robot: Robot, route: Route, spur: Lane) -> None:
        lane = (spur[1], spur[0])
        if self._is_clear(robot, lane, self._board.ledger.blockers(robot.name, lane, spur[1])):
            self._grant(robot, lane, self._onward_heading(route, lane))

    def _leave(self, robot: Robot, route: Route, place: Point) -> bool:
        """Send the robot from its vertex to its exact goal, or home, if that is possible now."""
        board, target, pose = self._board, robot.target, self._destination(robot, route)
        if target is None or pose is None:
            return False
        lane = (place, pose[:2])
        if robot.goal is None:
            # Going home can wait until the plan has no more traffic for that place.
            traffic = [route.plan[n].name for n, visit in target.traffic if route.plan[n].passed < visit]
            traffic = traffic or board.ledger.blockers(robot.name, lane, lane[1], target.beside)
            if traffic:
                board.wait(robot, traffic)
                return False
        if not self._maps.can_join(lane[1], place):
            board.log.error(f"{robot.name}'s way to its goal meets a wall, which is a fault in the planner")
            robot.target, board.disrupted = None, True
            return False
        beside = [name for name in target.beside if name in board.robots and board.robots[name].at_rest]
        if not self._is_clear(robot, lane, board.ledger.blockers(robot.name, lane, lane[1], beside)):
            return False
        robot.spur = lane if place != lane[1] else None
        robot.recalled = False
        self._grant(robot, lane, pose.yaw)
        return True

    def _drive(self, robot: Robot, route: Route, lane: Lane) -> None:
        """Grant the next edges of the route, as far as they are free and lie on one straight line.

        From rest it is one edge, or a robot that never sets off could bar a whole corridor.
        """
        board, before = self._board, route.granted
        lookahead = self._settings.lookahead if robot.under_way and not self._settings.synchronized else 1
        while not robot.halted and route.granted < min(route.limit, route.passed + lookahead):
            end = self._maps.places[route.vertices[route.granted + 1]]
            if route.granted > route.passed and (not extends(lane, end) or self._destination(robot, route)):
                break
            awaited = route.awaited(route.granted + 1)
            if awaited is not None:
                board.wait(robot, [*robot.waiting_for, awaited.name])
                break
            if not self._is_clear(robot, (lane[1], end), board.ledger.blockers(robot.name, (lane[0], end))):
                break
            lane = (lane[0], end)
            route.granted += 1
        if route.granted > before:
            robot.waiting_for = ()
            pose = self._destination(robot, route)
            exact = pose is not None and pose[:2] == lane[1]
            self._grant(robot, lane, pose.yaw if pose and exact else self._onward_heading(route, lane))

    def _onward_heading(self, route: Route, lane: Lane) -> float:
        """A robot that must wait at the lane's end may as well turn to where it goes next."""
        if route.finished:
            return heading(lane)
        return heading((lane[1], self._maps.places[route.vertices[route.granted + 1]]))

    def _is_clear(self, robot: Robot, lane: Lane, blockers: list[str]) -> bool:
        """If it is not, wait, and call back those who are in the way on a spur."""
        board = self._board
        for name in blockers:
            other = board.robots[name]
            if other.spur is not None and not other.recalled:
                other.recalled, board.awake[name] = True, None
            elif other.route is None:
                board.goals_changed = True
        if blockers:
            board.wait(robot, blockers)
            return False
        return self._maps.allows(lane)

    def _grant(self, robot: Robot, lane: Lane, yaw: float) -> None:
        self._board.send(robot, lane, yaw, self._time)
        robot.driving, robot.wake_at, self._granted[robot.name] = True, math.inf, None
