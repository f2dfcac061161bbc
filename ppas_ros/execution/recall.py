"""Calls a robot back from a grant that it cannot or must not finish.

Asking frees nothing. The robot holds both grants until it is seen at the new one's end, and that end lies
two margins from anywhere the old one could have taken it.
"""

import math

from ppas_ros.execution.grant import Grant, Mark
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Phase, Recall, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Point, bearing, distance_to_lane

_RETRY_SECONDS = 0.5  # while others stand in the way back
_LONGEST_PAUSE = 4  # times `stall_timeout`, before a robot tries again a way that has stopped it often


class Recaller:
    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings

    def stall(self, robot: Robot, cause: str, time: float) -> None:
        """Something may stand just ahead of it, so plans avoid that place for a while."""
        if robot.grant.stop and robot.pose is not None:
            (x, y), ahead = robot.pose.xy, self._settings.spacing / 2
            heading, goal = robot.grant.locate((x, y)).heading, robot.orders.goal
            place = (x + ahead * math.cos(heading), y + ahead * math.sin(heading))
            stops = self._traffic.blockages.add(
                place, time, lambda: goal is not None and robot.orders.goal is goal
            )
            if stops > 1:
                cause = f"is stopped again by something unmapped at ({place[0]:.2f}, {place[1]:.2f})"
                robot.orders.rest_until = time + min(stops, _LONGEST_PAUSE) * robot.settings.stall_timeout
        self._begin(robot, cause, time)

    def protect(self, robot: Robot, place: Point, time: float) -> None:
        """A robot is seen where it was not granted. Those who would drive into it are called back."""
        for name in self._traffic.ledger.within(
            place, 2 * self._settings.robot_radius + self._settings.margin / 2
        ):
            other = self._traffic.robots[name]
            if other is not robot and other.phase is Phase.DRIVING and other.pose is not None:
                ahead = other.grant.from_near(other.pose.xy)
                if ahead.distance_to(place) < math.dist(other.pose.xy, place) - self._settings.margin / 2:
                    self._begin(other, f"has {robot.name} in its way", time)

    def check_map(self, time: float) -> None:
        """Call back the robots whose grant a new map or mask has cut."""
        radius = self._settings.robot_radius
        for robot in self._traffic.robots.values():
            if robot.phase is Phase.DRIVING and robot.pose is not None:
                place = robot.pose.xy
                ahead = robot.grant.from_near(place).lanes
                if self._maps.allows((place, place), radius) and not all(
                    self._maps.allows(x, radius) for x in ahead
                ):
                    self._begin(robot, "has a grant that the new map forbids", time)

    def watch(self, robot: Robot, time: float) -> None:
        """When the way back is blocked as well, the ways back and the way on are tried in turn."""
        recall, traffic = robot.recall, self._traffic
        if recall is None or robot.phase not in (Phase.STALLED, Phase.RECALLED):
            return
        if recall.ahead.stop == 0:
            if not robot.is_finishing:
                robot.recover()
                traffic.note_recovery(robot, time)
        elif traffic.paused or robot.orders.holders or robot.silent:
            return
        elif robot.phase is Phase.STALLED or recall.needs:
            if time - recall.tried_at >= _RETRY_SECONDS:
                self._send_back(robot, recall, time)
        elif time - max(robot.evidence.progress_at, recall.tried_at) > 2 * robot.settings.stall_timeout:
            recall.tries += 1
            if robot.grant is recall.ahead or not self._send_on(robot, recall, time):
                self._send_back(robot, recall, time)

    def is_obeyed(self, robot: Robot) -> bool:
        """Whether arriving at its stop shows that the robot has its latest instruction."""
        recall = robot.recall
        assert recall is not None
        if robot.grant is recall.ahead:
            return True
        return self._is_away(recall, robot.grant.target)

    def go_on(self, robot: Robot, time: float) -> None:
        """It is at a stop that proves nothing."""
        recall, may_move = robot.recall, not (self._traffic.paused or robot.orders.holders)
        if recall is not None and may_move and time - recall.tried_at >= _RETRY_SECONDS:
            self._send_back(robot, recall, time, patient=True)

    def _begin(self, robot: Robot, cause: str, time: float) -> None:
        recall = robot.stall(cause, robot.pose.xy if robot.pose else robot.grant.start)
        self._traffic.note_fault(robot, cause)
        if robot.grant.stop and not (self._traffic.paused or robot.orders.holders):
            self._send_back(robot, recall, time)

    def _is_away(self, recall: Recall, point: Point) -> bool:
        return recall.ahead.from_near(recall.origin).distance_to(point) >= 2 * self._settings.margin

    def _send_back(self, robot: Robot, recall: Recall, time: float, patient: bool = False) -> None:
        """First to the start of its grant, and from there further if that is too near."""
        assert robot.pose is not None
        start, place, margin = recall.ahead.start, robot.pose.xy, self._settings.margin
        back: Grant | None = recall.ahead.reversed()
        if math.dist(place, start) <= 0.9 * margin:
            back = self._way_back(robot, recall)
        elif recall.ahead.distance_to(place) > margin:  # It is out on a way back that it was sent earlier.
            lane = min((*robot.grant.lanes, *robot.retained), key=lambda lane: distance_to_lane(place, *lane))
            outwards = self._lane(robot, start, lane[0] if lane[1] == start else lane[1])
            back = outwards.reversed() if robot.grant.points == outwards.points else outwards
        if back is None and patient and not recall.needs:
            return
        recall.tried_at = time
        if back is None or (
            self._settings.wrong_way == "never" and any(mark.sense < 0 for mark in back.marks)
        ):
            return
        if back != robot.grant:
            self._send(robot, back, time)

    def _send_on(self, robot: Robot, recall: Recall, time: float) -> bool:
        assert robot.pose is not None
        place, ahead = robot.pose.xy, recall.ahead
        lanes = ahead.from_near(place).lanes
        others = (self._traffic.ledger.within(lane[1], 2 * self._settings.robot_radius) for lane in lanes)
        if ahead.locate(place).off > self._settings.margin or not all(map(self._maps.fits, lanes)):
            return False
        if any(name != robot.name for names in others for name in names):
            return False
        recall.tried_at = time
        self._send(robot, ahead, time)
        return True

    def _send(self, robot: Robot, grant: Grant, time: float) -> None:
        traffic, before = self._traffic, set(robot.occupies)
        robot.send_back(grant)
        robot.evidence.expect_progress(time)
        traffic.update_hold(robot)
        traffic.tell(robot, time)
        if not before.issuperset(robot.occupies):
            traffic.request_plan(f"{robot.name} is recalled")

    def _way_back(self, robot: Robot, recall: Recall) -> Grant | None:
        """A free lane from the start of its grant, if possible the one that it came by."""
        roadmap, start, traffic = self._maps.roadmap, recall.ahead.start, self._traffic
        if roadmap is None:
            return None
        ends = [(x, y) for x, y in roadmap.xy[roadmap.joins(start, 12)].tolist()]
        ends.sort(key=lambda end: math.dist(start, end) - 1.5 * recall.ahead.distance_to(end))
        lanes = [
            (start, end)
            for end in dict.fromkeys([robot.came_from or start, *ends[:3]])
            if self._is_away(recall, end) and self._maps.fits((start, end))
            if not any(
                roadmap.in_zone(z, end, end) and not roadmap.in_zone(z, start, start) for z in traffic.closed
            )
            if not (self._settings.wrong_way == "never" and roadmap.is_wrong_way(start, end))
        ]
        free = [lane for lane in lanes if not traffic.ledger.blockers(robot.name, lane, start)]
        needs = lanes[0] if lanes and not free else None
        if needs != recall.needs:
            recall.needs = needs
            traffic.retry_goals(f"{robot.name} needs room to turn back")
        if not free:
            return None
        return self._lane(robot, *free[recall.tries // 2 % len(free)])

    def _lane(self, robot: Robot, start: Point, end: Point) -> Grant:
        roadmap = self._maps.roadmap
        limit = roadmap.speed_limit(start, end, robot.settings.max_speed) if roadmap else 0.0
        sense = -roadmap.is_wrong_way(start, end) if roadmap else 0
        return Grant((Mark(start), Mark(end, True, limit, sense)), bearing(start, end), 1)
