"""Hands the fleet over to a new schedule while it moves: what is committed before, and adopted after."""

import math
from itertools import pairwise

from ppas_ros.execution.dispatch import reach_of
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.plans.jobs import Drive, PlanResult, Progress, RobotSnapshot, Verdicts
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.routes import Plan, Route
from ppas_ros.execution.traffic import Traffic

_SPEED_STEP = 0.04  # of its stated top speed, to which a robot's measured one is rounded


class Handover:
    """Commits each robot to the moves that it needs for `seconds`, in which the next schedule is made."""

    def __init__(self, traffic: Traffic, maps: Maps, seconds: float, time: float) -> None:
        self._traffic, self._maps = traffic, maps
        self._robots = [robot for robot in traffic.robots.values() if robot.phase is not Phase.UNSEEN]
        self._commit(seconds, time)
        self._before = [(r.epoch, r.orders.goal, r.orders.home, r.orders.revision) for r in self._robots]
        self._closed = traffic.closed
        self.snapshots = [self._snapshot(robot, time) for robot in self._robots]

    def adopt(self, result: PlanResult, time: float) -> Plan:
        """A robot that has dropped out meanwhile never drives its route, and has asked for another plan."""
        assert self._maps.links is not None
        plan = Plan(result.schedule, self._maps.links, [robot.name for robot in self._robots])
        verdicts, accepted = result.verdicts, set(result.verdicts.accepted)
        for robot, snapshot, route, before in zip(
            self._robots, self.snapshots, plan.routes, self._before, strict=True
        ):
            epoch, goal, home, revision = before
            if robot.epoch != epoch or snapshot.occupies:
                route.abandon()
                continue
            if robot.route is not None and snapshot.progress is not None:
                first = snapshot.progress.passed
                route.passed, route.granted = robot.route.passed - first, robot.route.granted - first
            elif len(snapshot.points) > 1:
                route.passed, route.granted = int(robot.grant.is_place), 1
            robot.route = route
            if robot.name not in verdicts.skipped or snapshot.halted:
                robot.orders.note_planned(revision)
            if robot.orders.goal is goal and robot.orders.home is home:
                self._settle_goal(robot, verdicts, robot.name in accepted, time)
        self._maps.note_planned(self._closed)
        self._traffic.wake_all()
        return plan

    def _commit(self, seconds: float, time: float) -> None:
        """A committed move waits for none but committed moves, so it stays valid whatever is planned."""
        outside, wanted = Ledger(self._traffic.settings), list[tuple[Robot, Route, float]]()
        for robot in self._robots:
            route, orders = robot.route, robot.orders
            if route is None:
                outside.hold(robot.name, robot.occupies)
                continue
            route.limit = route.granted
            if not (route.is_finished or orders.must_stop or orders.is_outdated or time < orders.rest_until):
                metres = reach_of(robot) + robot.evidence.top_speed * seconds
                if robot.pose is not None and not robot.settings.synchronized:
                    metres -= robot.grant.locate(robot.pose.xy).left
                wanted.append((robot, route, metres))
        moved = True
        while wanted and moved:
            waiting, moved = [], False
            for robot, route, metres in wanted:
                while metres > 0 and self._may_commit(robot, route, outside):
                    route.limit, moved = route.limit + 1, True
                    metres -= route.length(route.limit)
                if metres > 0 and route.limit < route.last:
                    waiting.append((robot, route, metres))
            wanted = waiting

    def _may_commit(self, robot: Robot, route: Route, outside: Ledger) -> bool:
        goal, visit = robot.orders.goal, route.limit + 1
        if visit > route.last or (goal is not None and route.point(route.limit) == goal.place):
            return False
        if any(other.limit < needed for other, needed in route.waits(visit)):
            return False
        if not (outside or self._maps.unplanned_zones):
            return True
        points = route.course(visit)
        in_way = any(outside.blockers(robot.name, lane) for lane in pairwise(points))
        return not (in_way or self._maps.touches_unplanned_zone(points))

    def _snapshot(self, robot: Robot, time: float) -> RobotSnapshot:
        settings, route, orders, goal = robot.settings, robot.route, robot.orders, robot.orders.goal
        steps = max(round(robot.evidence.top_speed / (_SPEED_STEP * settings.max_speed)), 1)
        speed = steps * _SPEED_STEP * settings.max_speed
        drive = Drive(speed, settings.max_turn_rate, settings.max_acceleration, robot.rounds_corners)
        if not robot.is_sound or robot.pose is None:
            return RobotSnapshot(
                robot.name, drive, occupies=robot.occupies, needs=robot.recall.needs if robot.recall else None
            )
        progress, driven = None, math.dist(robot.pose.xy, robot.grant.start)
        if route is not None:
            share = (
                1 - min(driven / route.length(route.passed + 1), 1.0) if route.granted > route.passed else 1.0
            )
            progress = Progress(route.number, route.passed, route.granted, route.limit, share)
        return RobotSnapshot(
            robot.name,
            drive,
            progress,
            points=() if progress else robot.grant.points,
            yaw=robot.pose.yaw,
            rolling=robot.phase is Phase.DRIVING,
            dwell=max(orders.rest_until - time, 0.0) if robot.grant.is_place else 0.0,
            held=bool(orders.holders),
            halted=orders.halted,
            outdated=orders.is_outdated,
            goal=goal.planned if goal else None,
            home=orders.home,
            due=goal.due - time if goal else 0.0,
            waited=time - goal.since if goal else 0.0,
            accepted=goal is not None and (goal.accepted or goal.map_number > self._maps.number_in_use),
            setbacks=orders.setbacks,
            was_behind=orders.hindrance is not None and orders.hindrance.goal_is_taken,
            retry=time >= orders.retry_at,
        )

    def _settle_goal(self, robot: Robot, verdicts: Verdicts, accepted: bool, time: float) -> None:
        orders, name, traffic = robot.orders, robot.name, self._traffic
        if name in verdicts.failed:
            orders.hindrance = verdicts.hindered.get(name)
            orders.set_back(time)
        elif name not in verdicts.skipped:
            orders.try_afresh()
            orders.hindrance = verdicts.hindered.get(name)
        if name in verdicts.evicted:
            orders.disown(verdicts.evicted[name])
            traffic.request_save(robot)
        if name in verdicts.refused:
            traffic.end_goal(robot, *verdicts.refused[name], time)
        elif accepted and orders.goal is not None and not orders.goal.accepted:
            orders.goal.accepted = True
            traffic.changed[name] = None
        if orders.setbacks and (orders.goal or orders.home):
            traffic.request_plan(f"{name} is not yet served", orders.retry_at)
