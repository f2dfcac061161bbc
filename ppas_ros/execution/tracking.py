"""Turns poses into evidence: space passed, arrivals, and faults."""

import math
from collections.abc import Mapping

from ppas_ros.execution.dispatch import reach_of
from ppas_ros.execution.finishing import Finisher
from ppas_ros.execution.grant import Grant, Position
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.recall import Recaller
from ppas_ros.execution.robot import Leap, Phase, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Point, Pose, wrap_angle

_SETTLING_SECONDS = 0.5  # at rest for this long, a newly seen robot has obeyed its hold
_STOPPED_SECONDS = 0.5  # without progress, after which a robot near its stop has got as near as it will
_PUSHED = 2.0  # times its top speed: how fast a robot can get off its grant


class Tracker:
    """Only the evidence that passes through here shrinks what a robot holds."""

    def __init__(self, traffic: Traffic, maps: Maps, stations: Mapping[str, Pose]) -> None:
        self._traffic, self._settings, self._stations = traffic, traffic.settings, stations
        self.recaller, self._finisher = Recaller(traffic, maps), Finisher(traffic, maps)

    def observe(self, robot: Robot, pose: Pose, time: float, stamp: float | None) -> None:
        if not robot.evidence.admit(time, stamp):
            return
        last, robot.pose, place = robot.pose, pose, pose[:2]
        if robot.silent:
            robot.silent = False
            self._traffic.note_recovery(robot, time)
        if robot.phase is Phase.UNSEEN or robot.phase is Phase.SETTLING:
            self._settle(robot, pose, time)
            return
        position = robot.grant.locate(place)
        is_off = position.off > self._settings.margin and robot.distance_off(place) > self._settings.margin
        leapt = last is not None and self._is_leap(robot, last[:2], place, is_off)
        if (leapt or robot.leap) and not self._has_returned(
            robot, last[:2] if last and leapt else place, is_off, time
        ):
            return
        if is_off:
            self._stray(robot, pose, time)
        else:
            self._follow(robot, position, pose, time)

    def confirm_pose(self, robot: Robot, time: float) -> None:
        if robot.phase in (Phase.LOST, Phase.STRAYED) and robot.pose is not None:
            self._put_down(robot, robot.pose, time)

    def note_driver(self, robot: Robot, fault: str, time: float) -> None:
        before, robot.driver_fault = robot.driver_fault, fault
        if fault and not before:
            robot.leave_plan()
            self._traffic.note_fault(robot, f"has a driver that reports: {fault}")
        elif before and not fault:
            self._traffic.note_recovery(robot, time)

    def watch(self, robot: Robot, time: float) -> None:
        """Declare what the lack of evidence means, and repeat an instruction that may have been lost."""
        evidence, timeout, phase = robot.evidence, robot.settings.stall_timeout, robot.phase
        if robot.told is None:
            return
        owes = phase is Phase.DRIVING or (phase is Phase.RESTING and robot.is_finishing)
        if time - evidence.heard_at > timeout:
            if not robot.silent:
                robot.fall_silent()
                self._traffic.note_fault(robot, f"has sent no pose for {timeout:g} s")
        elif owes and robot.driver_fault and phase is Phase.DRIVING:
            self.recaller.stall(robot, f"has a driver that has given up ({robot.driver_fault})", time)
        elif owes and evidence.heard_at - evidence.progress_at > timeout:
            self.recaller.stall(robot, f"has made no progress for {timeout:g} s", time)
        elif robot.recall is not None:
            self.recaller.watch(robot, time)
        if robot.orders.goal is not None and robot.grant.is_place and not robot.silent:
            self._finisher.watch(robot, time)
        patience = min(timeout / 4, 1.0) if robot.is_sound else timeout / 2
        if (owes or not robot.is_sound) and time - max(evidence.progress_at, robot.told.at) > patience:
            self._traffic.tell_again(robot, time)

    def _follow(self, robot: Robot, position: Position, pose: Pose, time: float) -> None:
        traffic, grant = self._traffic, robot.grant
        if robot.phase is Phase.STRAYED:
            self._recover(robot, time)
        if grant.stop:
            distance = math.dist(pose[:2], grant.target)
            if distance <= self._settings.arrival_tolerance:
                self._arrive(robot, time)
            elif self._stops_short(robot, distance, time):
                traffic.plan_id += robot.name in traffic.barrier  # To others, it has not finished its step.
                self._arrive(robot, time)
            else:
                self._advance(robot, position, pose, time)
        elif robot.name not in traffic.waiting and (
            robot.route_leads_on or robot.orders.goal or not grant.is_place
        ):
            traffic.awake[robot.name] = None
        if robot.orders.goal is not None and robot.grant.is_place:
            self._finisher.observe(robot, pose, time)

    def _stops_short(self, robot: Robot, distance: float, time: float) -> bool:
        """Within the margin of its stop, a robot is on whatever it is granted next."""
        idle = time - robot.evidence.progress_at
        return distance <= 0.9 * self._settings.margin and idle >= _STOPPED_SECONDS + robot.evidence.gap

    def _advance(self, robot: Robot, position: Position, pose: Pose, time: float) -> None:
        evidence, traffic = robot.evidence, self._traffic
        if position.segment and robot.phase is Phase.DRIVING:
            robot.pass_marks(position.segment)
            traffic.update_hold(robot)
        turn = abs(wrap_angle(pose.yaw - position.heading))
        least = self._settings.arrival_tolerance / 2
        if (
            evidence.note_progress(position.left + position.off / 2, turn, least, time)
            and robot.phase is Phase.STALLED
        ):
            self._recover(robot, time)
        if robot.route is not None:
            braking = evidence.top_speed**2 / robot.settings.max_acceleration
            free = turn < 0.3 and position.left > braking and not robot.grant.marks[1].speed_limit
            evidence.note_speed(pose[:2], time, free)
            if (
                position.left < reach_of(robot)
                and robot.name not in traffic.waiting
                and not robot.route.is_finished
            ):
                traffic.awake[robot.name] = None

    def _arrive(self, robot: Robot, time: float) -> None:
        traffic = self._traffic
        if robot.phase is Phase.RECALLED and not self.recaller.is_obeyed(robot):
            self.recaller.go_on(robot, time)
            return
        robot.pass_marks(robot.grant.stop)
        robot.evidence.expect_progress(time)
        traffic.barrier.pop(robot.name, None)
        traffic.update_hold(robot)
        if robot.recall is not None:
            self._recover(robot, time)

    def _recover(self, robot: Robot, time: float) -> None:
        robot.recover()
        robot.evidence.forget_rest()
        self._traffic.note_recovery(robot, time)

    def _settle(self, robot: Robot, pose: Pose, time: float) -> None:
        """A robot that may be obeying an instruction that we do not know is held until it is at rest."""
        traffic, is_new = self._traffic, robot.phase is Phase.UNSEEN
        if robot.evidence.rested_for(pose.xy, self._settings.margin, time) >= _SETTLING_SECONDS:
            pose = robot.evidence.take_resting_pose(pose.yaw)
            self._seat(robot, pose, time)
            robot.settle()
            on_station = any(
                math.dist(pose.xy, s.xy) <= self._settings.margin for s in self._stations.values()
            )
            if on_station and robot.orders.goal is None:
                robot.orders.home = pose
            traffic.retry_goals(f"{robot.name} has come to rest")
        elif is_new or math.dist(pose.xy, robot.grant.start) > self._settings.arrival_tolerance / 5:
            self._seat(robot, pose, time)
            self.recaller.protect(robot, pose.xy, time)
            if is_new:
                traffic.request_plan(f"{robot.name} has appeared")

    def _seat(self, robot: Robot, pose: Pose, time: float) -> None:
        """Tell the robot to stay where it stands. That grants nothing that it does not occupy."""
        robot.seat(pose)
        self._traffic.update_hold(robot)
        self._traffic.tell(robot, time)

    def _put_down(self, robot: Robot, pose: Pose, time: float) -> None:
        """One that somebody has moved no longer owns its place. One that only drove badly still does."""
        if robot.grant.is_place or robot.phase is Phase.LOST:
            robot.orders.disown("it was moved")
        robot.evidence.forget_rest()
        self._seat(robot, pose, time)
        self._traffic.log.info(f"{robot.name} starts again from ({pose.x:.2f}, {pose.y:.2f})")

    def _stray(self, robot: Robot, pose: Pose, time: float) -> None:
        """The robot holds both its grant and where it is seen, until it has long been at rest there."""
        before, is_new = robot.seen, robot.phase is not Phase.STRAYED
        if robot.evidence.rested_for(pose.xy, self._settings.margin, time) >= robot.settings.stall_timeout:
            self._put_down(robot, robot.evidence.take_resting_pose(pose.yaw), time)
        elif is_new or before is None or math.dist(before, pose.xy) > self._settings.margin / 10:
            robot.stray(pose.xy)
            self._note_seen(robot, is_new and f"is off its lane, at ({pose.x:.2f}, {pose.y:.2f})", time)

    def _note_seen(self, robot: Robot, fault: str | bool, time: float) -> None:
        assert robot.seen is not None
        if isinstance(fault, str):
            self._traffic.note_fault(robot, fault)
        self._traffic.update_hold(robot)
        self._traffic.request_save()
        self.recaller.protect(robot, robot.seen, time)

    def _is_leap(self, robot: Robot, last: Point, place: Point, is_off: bool) -> bool:
        """Along its grant a robot may be much quicker than we were told. Off it, it can only be pushed."""
        speed = self._settings.jump_speed
        if is_off:
            speed = min(speed, _PUSHED * max(robot.settings.max_speed, robot.evidence.top_speed))
        return math.dist(last, place) > 2 * self._settings.margin + speed * robot.evidence.gap

    def _has_returned(self, robot: Robot, last: Point, is_off: bool, time: float) -> bool:
        """Whether a robot that has leapt, from `last` or before, is back where it was believed."""
        assert robot.pose is not None
        place, settings, is_new = robot.pose.xy, self._settings, robot.leap is None
        trusted, offset = robot.leap or Leap(last, (0.0, 0.0))
        offset = (offset[0] + place[0] - last[0], offset[1] + place[1] - last[1])
        near = math.dist(place, trusted) <= (settings.margin if is_off else settings.spacing)
        if not is_new and (
            near or (place != last and not is_off and math.hypot(*offset) <= settings.spacing / 2)
        ):
            robot.stray(place)
            self._traffic.tell(robot, time)
            return True
        if is_new or robot.seen is None or math.dist(robot.seen, place) > settings.margin / 10:
            robot.lose(place, Leap(trusted, offset))
            self._note_seen(robot, is_new and f"has a pose that leapt by {math.hypot(*offset):.2f} m", time)
        if is_new:
            self._traffic.tell(robot, time, Grant.at(Pose(*trusted, robot.grant.yaw)))
        return False
