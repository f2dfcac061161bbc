"""Gets a robot out of a grant that it cannot or must not finish, and out of doubt that holds others up.

This only chooses where to send it. The kernel decides what it holds meanwhile, and when that is freed.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from ppas_ros.execution.capacities import Capacities
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Exit, Phase, Recall, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.execution.ways_out import exits_of, marks_to
from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.roadmap import Roadmap
from ppas_ros.safety import Grant

_RETRY_SECONDS = 0.5  # while others stand in the way
_LONGEST_PAUSE = 4  # times `stall_timeout`, before a robot tries again a way that has stopped it often


class Recaller:
    """A recall tries its ways out in turn, with the way on between them, until the robot has driven one."""

    def __init__(self, traffic: Traffic, maps: Maps, capacities: Capacities) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings
        self._kernel, self._capacities = traffic.kernel, capacities

    # Why a recall begins

    def stall(self, robot: Robot, cause: str, time: float) -> None:
        """Something may stand just ahead of it, so plans avoid that place for a while."""
        if robot.grant.stop and robot.pose is not None:
            (x, y), ahead = robot.pose.xy, robot.settings.spacing / 2
            heading, goal = robot.grant.locate((x, y)).heading, robot.orders.goal
            place = (x + ahead * math.cos(heading), y + ahead * math.sin(heading))
            robot.obstacle = None if robot.driver_fault else place
            stops = self._traffic.blockages.add(
                place, time, lambda: goal is not None and robot.orders.goal is goal
            )
            if stops > 1:
                cause = f"is stopped again by something unmapped at ({place[0]:.2f}, {place[1]:.2f})"
                robot.orders.rest_until = time + min(stops, _LONGEST_PAUSE) * robot.settings.stall_timeout
        exits: list[Exit] | None = [] if robot.grant.stop else None
        self._begin(robot, Recall(cause, robot.grant, robot.believed_place, exits=exits), time)

    def protect(self, robot: Robot, place: Point, time: float) -> None:
        """A robot is seen where it was not granted. Those who would drive into it are called back."""
        for name in self._kernel.holders_near(place, robot.body.reach + 2 * self._settings.margin):
            other = self._traffic.robots[name]
            if _may_be_driving(other) and robot.name in self._kernel.intruders(name):
                self._stop(other, f"has {robot.name} in its way", time)

    def review(self, time: float, zones: Sequence[str] = ()) -> None:
        """Call back the robots whose grant a new map or mask has cut, or that leads into these zones."""
        for robot in filter(_may_be_driving, self._traffic.robots.values()):
            if objection := self._objection(robot, zones):
                self._stop(robot, objection, time)

    def meet_roadmap(self, before: Roadmap | None, time: float) -> None:
        """Until there is one, a grant from before a restart cannot be checked, and is not told."""
        is_first, roadmap = before is None, self._maps.roadmap
        if before and roadmap:
            self.review(time, self._maps.closed if roadmap.rules is not before.rules else ())
            for robot in filter(_may_be_driving, self._traffic.robots.values()):
                ahead = robot.grant.from_near(robot.believed_place).lanes
                if any(roadmap.is_wrong_way(*lane) and not before.is_wrong_way(*lane) for lane in ahead):
                    self._stop(robot, "has a grant against a new one-way rule", time)
        for robot in filter(_may_be_driving, self._traffic.robots.values()) if is_first else ():
            if robot.phase is not Phase.LOST:
                self.resume(robot, time)

    def end_doubt(self, robot: Robot, time: float) -> None:
        """Have a resting robot drive to where no old instruction could take it."""
        if (
            robot.phase is Phase.RESTING
            and robot.is_sound
            and robot.grant.is_place
            and not robot.orders.holders
        ):
            cause = "may yet obey an old instruction, for which it holds space that others need"
            self._begin(robot, Recall(cause, robot.grant, robot.grant.end, exits=[]), time)

    def restore(self, robot: Robot, ahead: Grant, origin: Point) -> None:
        robot.stall(
            Recall("was recalled before a restart", ahead, origin, exits=[], turn_began=0, is_sent=True)
        )
        robot.send_back()

    def resume(self, robot: Robot, time: float) -> None:
        """Nobody has looked after its way for a while, and it may have been halted."""
        if not robot.grant.stop:
            self._kernel.tell_to_wait(robot.name)
        elif intruders := self._kernel.intruders(robot.name):
            self._stop(robot, f"has {intruders[0]} in its way", time)
        elif objection := self._objection(robot, self._maps.closed):
            self._stop(robot, objection, time)
        elif self._maps.roadmap is not None:
            self._traffic.tell(robot, robot.grant.yaw, time)

    def _objection(self, robot: Robot, zones: Sequence[str]) -> str:
        """What the site has against the rest of its grant. It may drive out of a newly forbidden place."""
        maps, place = self._maps, robot.believed_place
        ahead, body = robot.grant.from_near(place), robot.body
        stands = ahead.marks[0]._replace(point=place)
        if maps.fits((stands, stands), body) and not maps.fits(ahead.marks, body):
            return "has a grant that the new map forbids"
        if maps.shut_doors and (door := maps.shut_door_on(ahead.points, body)):
            return f"has a grant through the door {door}, which is not open"
        zone = self._too_deep_in(robot, zones, robot.grant, place)
        return f"has a grant through {zone}, which is closed" if zone else ""

    def _too_deep_in(self, robot: Robot, zones: Sequence[str], grant: Grant, place: Point) -> str:
        """A zone in which the grant leads further than the way back out of it."""
        roadmap, ahead = self._maps.roadmap_of(robot.body), grant.from_near(place)
        behind = (*grant.points[: grant.locate(ahead.start).segment + 1], ahead.start)
        if roadmap is None:
            return ""
        for zone in zones:
            back, on = (
                sum(math.dist(*lane) for lane in pairwise(points) if roadmap.in_zone(zone, *lane))
                for points in (behind, ahead.points)
            )
            starts_inside, ends_inside = (roadmap.in_zone(zone, end, end) for end in (grant.start, grant.end))
            if on > back + self._settings.margin and (ends_inside or not starts_inside):
                return zone
        return ""

    # How it goes on

    def watch_obstacle(self, robot: Robot, place: Point) -> None:
        """What has stopped a robot is one fault, however often the robot tries again."""
        spacing = robot.settings.spacing
        if math.dist(robot.believed_place, place) < spacing / 4:
            self._traffic.blockages.note_passing(place)
        elif robot.recall is not None or (
            robot.orders.goal is not None
            and (robot.phase is not Phase.DRIVING or _comes_within(spacing / 2, place, robot.way_ahead()))
        ):
            return
        robot.obstacle = self._traffic.troubled[robot.name] = None

    def watch(self, robot: Robot, time: float) -> None:
        recall, patience = robot.recall, 2 * robot.settings.stall_timeout
        if recall is None or robot.phase not in (Phase.STALLED, Phase.RECALLED):
            return
        if recall.exits is None:
            if not robot.is_finishing:
                self._end(robot, time)
        elif (
            not recall.ahead.stop
            and not recall.is_sent
            and robot.grant.is_place
            and (not robot.holding.doubt or (robot.orders.goal and recall.turn > len(recall.exits)))
        ):
            self._end(robot, time)
        elif not (self._traffic.paused or robot.orders.holders or robot.silent):
            if time - max(robot.evidence.progress_at, recall.turn_began) > patience:
                recall.turn, recall.turn_began, recall.is_sent = recall.turn + 1, time, False
            if not recall.is_sent and time - recall.tried_at >= _RETRY_SECONDS:
                self._take_turn(robot, recall, time)

    def ends_here(self, robot: Robot, time: float) -> bool:
        """It has come to a stop. If that is only a corner of its way, it is sent on."""
        if robot.phase is Phase.STALLED or robot.grant.is_place:
            return True
        self._traffic.tell(robot, robot.grant.yaw, time)
        return False

    def _stop(self, robot: Robot, cause: str, time: float) -> None:
        """It stands first, since it may have no way back, or that may have to wait for the disk."""
        self._kernel.halt(robot.name)
        if robot.phase in (Phase.STRAYED, Phase.LOST):
            return
        if robot.recall is not None and robot.phase is Phase.RECALLED:
            robot.recall.is_sent = False
        else:
            self._begin(
                robot, Recall(cause, robot.grant, robot.believed_place, must_move=False, exits=[]), time
            )
            robot.send_back()

    def _begin(self, robot: Robot, recall: Recall, time: float) -> None:
        recall.turn_began = time
        robot.stall(recall)
        self._traffic.note_fault(robot, recall.cause)
        self.watch(robot, time)

    def _end(self, robot: Robot, time: float) -> None:
        robot.recover()
        self._traffic.note_recovery(robot, time)

    def _take_turn(self, robot: Robot, recall: Recall, time: float) -> None:
        """Even turns are for an exit, and odd ones for the way on. If that is refused, any exit will do."""
        ahead, recall.tried_at = recall.ahead, time
        exits = recall.exits = recall.exits or exits_of(robot, recall, self._maps)
        first = recall.turn // 2 % max(len(exits), 1)
        ways = exits[first:] + exits[:first]
        if ahead.stop and recall.turn % 2:
            is_closed = self._too_deep_in(robot, self._maps.closed, ahead, recall.origin)
            ways.insert(len(ways) if is_closed else 0, ahead.lanes[ahead.stop - 1])
        needs, recall.blockers = None, ()
        for way in ways:
            blockers = self._send(robot, recall, way, time)
            if blockers is None:
                needs, recall.is_sent, recall.turn_began = None, True, time
                break
            if blockers and needs is None and way in exits:
                needs, recall.blockers = (way[0], way[-1]), blockers
        if needs != recall.needs:
            recall.needs = needs
            self._traffic.retry_goals(f"{robot.name} needs room to turn back")

    def _send(self, robot: Robot, recall: Recall, way: Exit, time: float) -> tuple[str, ...] | None:
        """Returns None if it is sent, or else who is in the way."""
        traffic, before = self._traffic, robot.holding.lanes
        marks = marks_to(robot, recall, way, self._maps.roadmap_of(robot.body))
        if len(marks) < 2 or (self._settings.wrong_way == "never" and any(mark.sense < 0 for mark in marks)):
            return ()
        if zone := self._capacities.full_on(robot, [mark.point for mark in marks]):
            return self._capacities.inside(zone)
        end, home = marks[-1].point, robot.orders.home
        yaw = home.yaw if home and home.xy == end else marks[-1].facing_from(marks[-2].point)
        traffic.plan_id += 1  # so that its driver can tell this instruction from all before it
        if veto := self._kernel.redirect(robot.name, marks, yaw):
            traffic.plan_id -= 1
            return veto.blockers
        self._capacities.count(robot)
        robot.send_back()
        robot.told_at = time
        robot.evidence.expect_progress(time)
        traffic.note_hold(robot)
        if robot.holding.lanes != before:
            traffic.request_plan(f"{robot.name} is recalled")
        return None


def _may_be_driving(robot: Robot) -> bool:
    return bool(robot.grant.stop) and not (
        robot.recall and robot.phase is Phase.RECALLED and not robot.recall.is_sent
    )


def _comes_within(metres: float, place: Point, way: Sequence[Point]) -> bool:
    return any(distance_to_lane(place, *lane) < metres for lane in pairwise(way))
