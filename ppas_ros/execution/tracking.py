"""Follows what the kernel makes of each pose: progress, arrivals and faults."""

import math

from ppas_ros.execution.finishing import Finisher
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.recall import Recaller
from ppas_ros.execution.robot import Phase, Robot, reach_of
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.safety import Mark, Position, Sighting

_SETTLING_SECONDS = 0.5  # at rest for this long, a newly seen robot has obeyed its hold
_CRAWL = 0.3  # margins that a robot must have driven for the space behind it to be freed
_STOPPED_SECONDS = 0.5  # without progress, after which a robot near its stop has got as near as it will


class Tracker:
    def __init__(self, traffic: Traffic, recaller: Recaller, maps: Maps) -> None:
        self._traffic, self._settings, self._maps = traffic, traffic.settings, maps
        self._kernel, self._recaller, self._finisher = traffic.kernel, recaller, Finisher(traffic)

    def observe(self, robot: Robot, pose: Pose, time: float, stamp: float | None) -> None:
        speed, doubt = max(robot.settings.max_speed, robot.evidence.top_speed), robot.holding.doubt
        sighting = self._kernel.observe(robot.name, pose, time, stamp, speed)
        if sighting is None:
            return
        robot.pose, robot.heard_at = pose, time
        if sighting.position:
            robot.located = robot.grant, pose, sighting.position.left
        if sighting.changed:
            self._traffic.note_hold(robot)
        if robot.silent:
            robot.silent = False
            self._traffic.note_recovery(robot, time)
        if not robot.has_settled or (robot.phase is Phase.SETTLING and not robot.holding.witness.leap):
            self._settle(robot, pose, time)
        elif sighting.position is None or robot.phase is Phase.LOST or robot.phase is Phase.STRAYED:
            self._follow_fault(robot, sighting, pose, time)
        else:
            self._follow(robot, sighting.position, sighting.passed, pose, time)
        if doubt and not robot.holding.doubt and robot.route is None:
            self._kernel.free_behind(robot.name)
            self._traffic.retry_goals(f"{robot.name} is out of doubt")

    def confirm_pose(self, robot: Robot, time: float) -> None:
        is_unsure = robot.phase in (Phase.LOST, Phase.STRAYED) or robot.holding.doubt
        if is_unsure and robot.phase is not Phase.DRIVING and robot.pose is not None:
            self._put_down(robot, robot.pose, time, vouched=True)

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
        if phase is Phase.UNSEEN:
            return
        owes = phase is Phase.DRIVING or (
            phase is Phase.RESTING and robot.is_finishing and robot.grant.is_place
        )
        if time - robot.heard_at > timeout:
            if not robot.silent:
                self._fall_silent(robot)
        elif owes and robot.driver_fault and phase is Phase.DRIVING:
            self._recaller.stall(robot, f"has a driver that has given up ({robot.driver_fault})", time)
        elif owes and robot.heard_at - evidence.progress_at > timeout:
            self._recaller.stall(robot, f"has made no progress for {timeout:g} s", time)
        elif robot.recall is not None:
            self._recaller.watch(robot, time)
        if robot.obstacle is not None:
            self._recaller.watch_obstacle(robot, robot.obstacle)
        if robot.orders.goal is not None and robot.grant.is_place and not robot.silent:
            self._finisher.watch(robot, time)
        patience = min(timeout / 4, 1.0) if robot.is_sound else timeout / 2
        if (owes or robot.holding.doubt or not robot.is_sound) and (
            time - max(evidence.progress_at, robot.told_at) > patience
        ):
            self._kernel.tell_again(robot.name)
            robot.told_at = time

    def _fall_silent(self, robot: Robot) -> None:
        robot.silent = True
        robot.leave_plan()
        if robot.phase is Phase.DRIVING:
            robot.came_from = robot.grant.start
            self._kernel.free_behind(robot.name)
        self._traffic.note_fault(robot, f"has sent no pose for {robot.settings.stall_timeout:g} s")

    def _follow(
        self, robot: Robot, position: Position, passed: tuple[Mark, ...], pose: Pose, time: float
    ) -> None:
        traffic = self._traffic
        if not passed and robot.grant.stop and self._has_stopped(robot, time):
            passed = self._kernel.accept_short(robot.name)
            if passed:
                traffic.plan_id += robot.name in traffic.barrier  # To others, it has not finished its step.
                traffic.note_hold(robot)
        if passed:
            robot.pass_marks(passed)
        if robot.grant.stop:
            self._advance(robot, position, pose, time)
        elif passed:
            self._arrive(robot, time)
        elif robot.name not in traffic.waiting and (
            robot.route_leads_on or robot.orders.goal or not robot.grant.is_place
        ):
            traffic.awake[robot.name] = None
        if robot.orders.goal is not None and robot.grant.is_place:
            self._finisher.observe(robot, pose, time)

    def _has_stopped(self, robot: Robot, time: float) -> bool:
        return time - robot.evidence.progress_at >= _STOPPED_SECONDS + robot.pose_gap

    def _advance(self, robot: Robot, position: Position, pose: Pose, time: float) -> None:
        evidence, traffic = robot.evidence, self._traffic
        turn = abs(wrap_angle(pose.yaw - position.heading - math.pi * robot.grant.marks[1].backwards))
        least = self._settings.arrival_tolerance / 2
        if (
            evidence.note_progress(position.left + position.off / 2, turn, least, time)
            and robot.phase is Phase.STALLED
        ):
            self._recover(robot, time)
        if robot.route is not None:
            if robot.is_followed and math.dist(pose.xy, robot.grant.start) > _CRAWL * self._settings.margin:
                self._make_room_behind(robot, position)
            braking = evidence.top_speed**2 / robot.settings.max_acceleration
            free = turn < 0.3 and position.left > braking and not robot.grant.marks[1].speed_limit
            evidence.note_speed(pose[:2], time, free)
            if (
                robot.name not in traffic.waiting
                and robot.route.granted < robot.route.limit
                and position.left < reach_of(robot)
            ):
                traffic.awake[robot.name] = None

    def _make_room_behind(self, robot: Robot, position: Position) -> None:
        """Only on its first lane, since the marks that it passes are counted against its route."""
        if not position.segment:
            self._kernel.free_behind(robot.name)
        robot.is_followed = False
        self._traffic.note_hold(robot)

    def _arrive(self, robot: Robot, time: float) -> None:
        robot.evidence.expect_progress(time)
        self._traffic.barrier.pop(robot.name, None)
        if robot.recall is not None and self._recaller.ends_here(robot, time):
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
                math.dist(pose.xy, s.xy) <= self._settings.margin for s in self._maps.site.stations.values()
            )
            if on_station and robot.orders.goal is None:
                robot.orders.home = pose
            traffic.retry_goals(f"{robot.name} has come to rest")
        elif is_new or math.dist(pose.xy, robot.grant.start) > self._settings.arrival_tolerance / 5:
            self._seat(robot, pose, time)
            self._recaller.protect(robot, pose.xy, time)
            if is_new:
                traffic.request_plan(f"{robot.name} has appeared")

    def _seat(self, robot: Robot, pose: Pose, time: float, vouched: bool = False) -> None:
        self._kernel.seat(robot.name, pose, vouched)
        robot.seat()
        robot.told_at = time
        self._traffic.note_hold(robot)

    def _put_down(self, robot: Robot, pose: Pose, time: float, vouched: bool = False) -> None:
        """One that somebody has moved no longer owns its place. One that only drove badly still does."""
        if robot.holding.seen and (robot.grant.is_place or robot.phase is Phase.LOST):
            robot.orders.disown("it was moved")
        robot.evidence.forget_rest()
        self._seat(robot, pose, time, vouched)
        self._recaller.protect(robot, pose.xy, time)
        self._traffic.log.info(f"{robot.name} starts again from ({pose.x:.2f}, {pose.y:.2f})")

    def _follow_fault(self, robot: Robot, sighting: Sighting, pose: Pose, time: float) -> None:
        """It is off its grant or is not believed, or was so until this pose."""
        traffic, holding, leap = self._traffic, robot.holding, robot.holding.witness.leap
        was_lost, was_astray = robot.phase is Phase.LOST, robot.phase is Phase.STRAYED
        if leap and not was_lost:
            robot.leave_grant(Phase.LOST)
            traffic.note_fault(robot, f"has a pose that leapt by {math.hypot(*leap.offset):.2f} m")
            self._kernel.halt(robot.name)
        elif was_lost and not leap:
            robot.leave_grant(Phase.STRAYED)
            was_astray = True
        if sighting.changed and holding.seen:
            traffic.request_save()
            self._recaller.protect(robot, holding.seen, time)
        if leap:
            return
        if sighting.position or ((robot.phase is Phase.RECALLED or robot.recall) and not holding.seen):
            if was_astray:
                self._recover(robot, time)
                self._recaller.resume(robot, time)
            if sighting.position:
                self._follow(robot, sighting.position, sighting.passed, pose, time)
        elif robot.evidence.rested_for(pose.xy, self._settings.margin, time) >= robot.settings.stall_timeout:
            self._put_down(robot, robot.evidence.take_resting_pose(pose.yaw), time)
        elif not was_astray:
            robot.leave_grant(Phase.STRAYED)
            traffic.note_fault(robot, f"is off its lane, at ({pose.x:.2f}, {pose.y:.2f})")
