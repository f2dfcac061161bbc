"""Takes goals in. One that is sent again, unchanged or nearly so, disturbs nothing."""

import itertools
import math
from collections.abc import Mapping

from ppas_ros.execution.describe import listed
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.orders import Goal, heading_matters, place_of
from ppas_ros.execution.reports import Outcome, Refusal
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.saved import FARTHEST
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Point, Pose, wrap_angle

_DETOUR = 1.25  # of a usual route, against the straight line


def check_pose(pose: Pose, what: str) -> None:
    if not (abs(pose.x) < FARTHEST and abs(pose.y) < FARTHEST and abs(pose.yaw) < FARTHEST):
        raise Refusal(ErrorCode.INVALID_POSE, f"{what} is not a finite place and heading: {tuple(pose)}")


class GoalIntake:
    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings
        self._tickets = itertools.count(1)

    def new_ticket(self) -> int:
        return next(self._tickets)

    def check(self, robot: Robot, goal: Pose | str) -> Pose:
        if isinstance(goal, str):
            if goal not in self._maps.site.stations:
                known = listed(self._maps.site.stations) or "none"
                raise Refusal(ErrorCode.UNKNOWN_STATION, f"no station is named {goal!r}; known: {known}")
            goal = self._maps.site.stations[goal]
        check_pose(goal, f"{robot.name}'s goal")
        if self._maps.current and robot.body in self._maps.unfit:
            raise Refusal(ErrorCode.GOAL_UNREACHABLE, self._maps.unfit[robot.body])
        berths = self._maps.berths_of(robot.body) if self._maps.current else None
        if berths and (objection := berths.at(goal).objection):
            raise Refusal(ErrorCode.GOAL_IN_OBSTACLE, f"the goal ({goal.x:.2f}, {goal.y:.2f}) is {objection}")
        return goal

    def set(self, robot: Robot, pose: Pose, owner: str, time: float) -> int:
        traffic, orders, ticket = self._traffic, robot.orders, self.new_ticket()
        old = orders.goal
        if old is not None and self._is_near(old.place, pose) and self._may_stay(robot, old.pose.yaw, pose):
            traffic.outcomes.append(
                Outcome(old.ticket, robot.name, ErrorCode.REPLACED, "the same goal was sent again", old.owner)
            )
            if old.owner != owner:
                traffic.request_save(robot)
            old.ticket, old.owner = ticket, owner
            self._amend(robot, old, pose)
        elif old is None and self._is_still_there(robot, pose):
            traffic.outcomes.append(Outcome(ticket, robot.name, ErrorCode.NONE, "reached", owner))
            traffic.goals_reached += 1
            if orders.home is None and not robot.route_leads_on:
                orders.home, orders.left_because = orders.reached, ""
                traffic.request_save(robot)
        else:
            traffic.end_goal(robot, ErrorCode.REPLACED, "replaced by a new goal", time)
            self._start(robot, ticket, owner, pose, time)
        return ticket

    def follow(self, moved: Mapping[Pose, Pose], time: float) -> None:
        """A goal on a station goes where that station has gone, with its ticket."""
        for robot in self._traffic.robots.values():
            if (goal := robot.orders.goal) and goal.pose in moved:
                self._start(robot, goal.ticket, goal.owner, moved[goal.pose], time)

    def cancel(self, robot: Robot, ticket: int | None, time: float) -> None:
        goal = robot.orders.goal
        if ticket is None or (goal is not None and ticket == goal.ticket):
            self._traffic.end_goal(robot, ErrorCode.CANCELLED, "cancelled", time)
            robot.orders.cancel()
            self._traffic.request_save(robot)
            self._traffic.retry_goals(f"{robot.name}'s goal was cancelled")

    def _start(self, robot: Robot, ticket: int, owner: str, pose: Pose, time: float) -> None:
        place, home, traffic, end = (
            place_of(pose, robot.settings, self._maps.next_site.rules),
            robot.orders.home,
            self._traffic,
            robot.grant.marks[-1],
        )
        is_resting = robot.phase is Phase.RESTING and robot.grant.is_place
        if home is not None and self._is_near(home.xy, pose, 0.5) and self._may_stay(robot, home.yaw, pose):
            place = home.xy
        elif is_resting and self._is_near(end.point, pose, 0.2) and self._may_stay(robot, end.heading, pose):
            place = end.point
        seconds = _DETOUR * math.dist(robot.pose.xy, place) / robot.settings.max_speed if robot.pose else 0.0
        robot.orders.start(Goal(ticket, owner, pose, place, time, time + seconds, self._maps.number))
        if robot.phase is Phase.RESTING:
            robot.evidence.expect_progress(time)
        traffic.awake[robot.name] = None
        traffic.request_save(robot)
        traffic.request_plan(f"{robot.name} has a new goal")

    def _amend(self, robot: Robot, goal: Goal, pose: Pose) -> None:
        """A heading that hardly differs is kept, so that the robot is told nothing new."""
        if abs(wrap_angle(pose.yaw - goal.pose.yaw)) <= self._settings.heading_tolerance / 2:
            pose = pose._replace(yaw=goal.pose.yaw)
        else:
            self._traffic.awake[robot.name] = None
            self._traffic.request_save(robot)
        goal.touched &= pose == goal.pose
        goal.pose = pose

    def _may_stay(self, robot: Robot, heading: float | None, goal: Pose) -> bool:
        """Whether a place that it has with this heading will do. It may not be able to turn there."""
        is_turned = (
            heading is None or abs(wrap_angle(heading - goal.yaw)) > self._settings.heading_tolerance / 2
        )
        return not (is_turned and heading_matters(goal, robot.settings, self._maps.next_site.rules))

    def _is_near(self, place: Point, pose: Pose, share: float = 1.0) -> bool:
        return math.dist(place, pose.xy) <= share * self._settings.arrival_tolerance

    def _is_still_there(self, robot: Robot, goal: Pose) -> bool:
        """Whether the robot has reached this goal before, and stands on it."""
        pose, reached = robot.pose, robot.orders.reached
        if pose is None or reached is None or robot.phase is not Phase.RESTING or not robot.is_sound:
            return False
        facing = abs(wrap_angle(pose.yaw - goal.yaw)) <= self._settings.heading_tolerance
        return (
            facing
            and robot.grant.end == reached.xy
            and self._is_near(pose.xy, goal)
            and self._is_near(reached.xy, goal)
        )
