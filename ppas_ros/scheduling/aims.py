"""Decides where each robot's route is to end: on its goal, at home, in a queue, or anywhere.

Of the robots that are bound for one place, the one that was due there first goes. Its due time is fixed when
the goal is sent, so near robots are not kept waiting by far ones, and no goal is put off for ever. A robot
that cannot get there takes no turn, and one that is stuck falls due anew.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from enum import Enum
from typing import NamedTuple

from scipy.spatial import KDTree

from ppas_ros.model.body import Capsule
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Point, Pose, gap_between
from ppas_ros.model.marks import Mark
from ppas_ros.safety.ledger import ROUNDING, Ledger
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.gates import waits_at_gates
from ppas_ros.scheduling.jobs import Hindrance, RobotSnapshot, Verdicts


class Purpose(Enum):
    GOAL = "goal"
    HOME = "home"
    QUEUE = "queue"  # near its goal, which is taken, or near a gate on its way
    ASIDE = "aside"  # anywhere; it moves only to make way
    VERTEX = "vertex"  # on any vertex, from which Parallel Push and Swap can take it


class Aim(NamedTuple):
    purpose: Purpose
    pose: Pose = Pose(0.0, 0.0)

    @property
    def is_exact(self) -> bool:
        return self.purpose in (Purpose.GOAL, Purpose.HOME)

    @property
    def queued_for(self) -> Point | None:
        return self.pose.xy if self.purpose is Purpose.QUEUE else None


ASIDE = Aim(Purpose.ASIDE)


def choose_aims(
    draft: DraftSchedule,
    verdicts: Verdicts,
    is_cut_off: Callable[[int, Point], bool],
    visitors: int = 1,
    sure: Collection[int] = (),
) -> list[Aim]:
    """One for each robot. Why a goal or a home is not the aim is added to the verdicts.

    As many as `visitors` may head for one goal at a time, unless it is in a dead end, which they would plug.
    Those that are `sure` are known to have a way.
    """
    robots, aims = draft.robots, [ASIDE] * len(draft.robots)
    for number, mouth in (gated := waits_at_gates(draft, verdicts)).items():
        aims[number] = Aim(Purpose.QUEUE, Pose(*mouth))
    wanted = {
        number: Aim(Purpose.GOAL if robot.goal else Purpose.HOME, pose)
        for number, robot in enumerate(robots)
        if (pose := robot.goal or robot.home) and number not in draft.fixed and number not in gated
        if _is_allowed(draft, number, pose, verdicts, number in sure)
    }
    rivals, standing = _rivals(draft, wanted), Ledger(draft.settings)
    for number in sorted(draft.fixed):
        standing.hold(robots[number].name, draft.places.shape(draft.end(number)))
    may_be_cut_off = bool(draft.fixed or draft.job.closed or draft.index.roadmap.has_one_way)
    unheld = {robots[number].name for number in draft.fixed if not robots[number].held}
    for number in sorted(wanted, key=lambda number: _precedence(draft, number) if number in rivals else ()):
        aim, name = wanted[number], robots[number].name
        ahead = [other for other in rivals.get(number, ()) if aims[other].is_exact]
        shape = _shape(draft, number, aim) if draft.fixed else ()
        fixed = [*dict.fromkeys(n for capsule in shape for n in standing.blockers(name, capsule, docks=True))]
        contends = aim.purpose is Purpose.GOAL and number in rivals and not fixed
        is_unsure = contends and may_be_cut_off and number not in sure
        if is_unsure and not _stands_on(draft, number, aim) and is_cut_off(number, aim.pose.xy):
            continue
        has_room = not fixed and (not ahead or (len(ahead) < visitors and _may_be_shared(draft, number, aim)))
        if has_room or (draft.last(number) == 0 and _stands_on(draft, number, aim)):
            aims[number] = aim
        if aim.purpose is Purpose.HOME:
            if takers := [robots[other].name for other in ahead if aims[other].purpose is Purpose.GOAL]:
                aims[number], verdicts.evicted[name] = ASIDE, f"{takers[0]} has taken over its place"
        elif aims[number] is not aim:
            aims[number] = Aim(Purpose.QUEUE, aim.pose)
            loading = unheld.isdisjoint(fixed)
            text = "it waits its turn at the goal" if loading else "its goal is blocked"
            names = (*fixed, *(robots[other].name for other in ahead))
            verdicts.hindered[name] = Hindrance(text, names, loading, goal_is_taken=True)
    return aims


def _may_be_shared(draft: DraftSchedule, robot: int, aim: Aim) -> bool:
    if aim.purpose is not Purpose.GOAL or draft.berth(robot, aim.pose.xy).ways:
        return False
    return not any(draft.index.depths.get(vertex) for vertex in draft.vertices_before(robot, aim.pose.xy)[:1])


def _shape(draft: DraftSchedule, robot: int, aim: Aim) -> list[Capsule]:
    return draft.layers[robot].body.capsules(draft.berth(robot, aim.pose.xy).mark.stance)


def _stands_on(draft: DraftSchedule, robot: int, aim: Aim) -> bool:
    return draft.places.point(draft.end(robot)) == aim.pose.xy


def _rivals(draft: DraftSchedule, wanted: dict[int, Aim]) -> dict[int, list[int]]:
    """For each robot, those that want a place too near its own."""
    numbers, rivals = list(wanted), defaultdict(list)
    if len(numbers) > 1:
        tree = KDTree([aim.pose.xy for aim in wanted.values()])
        least = draft.settings.docking_gap - ROUNDING / 2
        reach = 2 * max(layer.body.reach for layer in draft.index.layers) + least
        for one, other in ((numbers[i], numbers[j]) for i, j in sorted(tree.query_pairs(reach))):
            if draft.index.is_plain or any(
                gap_between(lane, theirs) < radius + size + least
                for lane, radius in _shape(draft, one, wanted[one])
                for theirs, size in _shape(draft, other, wanted[other])
            ):
                rivals[one].append(other)
                rivals[other].append(one)
    return dict(rivals)


def _precedence(draft: DraftSchedule, number: int) -> tuple[float, ...]:
    """First who is as good as there, then the goals by when they were due, and last the homes."""
    robot = draft.robots[number]
    if robot.goal is None:
        assert robot.home is not None
        return (0 if robot.dwell else 3 if _stands_on(draft, number, Aim(Purpose.HOME, robot.home)) else 4,)
    if 0 <= draft.goal_visit(number) <= draft.committed[number]:
        return (0,)
    return (1, robot.due)


def _is_allowed(draft: DraftSchedule, number: int, pose: Pose, verdicts: Verdicts, is_sure: bool) -> bool:
    """Whether the site allows the robot's goal or home. One that it once allowed waits for a better map."""
    robot, roadmap = draft.robots[number], draft.layers[number].roadmap
    zones = [zone for zone in draft.job.closed if roadmap.in_zone(zone, pose.xy, pose.xy)]
    if closed := [zone for zone in zones if zone not in draft.job.full]:
        _hinder(robot, f"its goal is in {closed[0]!r}, which is closed", verdicts, is_closed=True)
        return False
    if robot.goal is None and (zones or not roadmap.may_wait(pose.xy)):
        verdicts.evicted[robot.name] = (
            f"others need room in {zones[0]}" if zones else "no robot may wait there"
        )
        return False
    if robot.goal is None or (robot.accepted and (is_sure or draft.end(number) == draft.goal_nodes[number])):
        return True
    code, text = _objection(draft, number, pose)
    if not text:
        verdicts.accepted.append(robot.name)
    elif robot.accepted:
        _hinder(robot, f"on the current map, {text}", verdicts)
    else:
        verdicts.refused[robot.name] = (code, text)
    return not text


def _objection(draft: DraftSchedule, number: int, goal: Pose) -> tuple[ErrorCode, str]:
    """It names the robot's size as the cause if a smaller class of the fleet has a way."""
    layer, stance = draft.layers[number], draft.places.stance(draft.end(number))
    code, text = layer.objection(stance, goal)
    smaller = draft.index.layers[: layer.number] if code is ErrorCode.GOAL_UNREACHABLE else ()
    if any(not other.objection(Mark(stance.point), goal)[1] for other in smaller):
        text += f"; the robot, {layer.body}, is too large for the way there"
    return code, text


def _hinder(robot: RobotSnapshot, text: str, verdicts: Verdicts, is_closed: bool = False) -> None:
    if robot.goal is not None:
        verdicts.hindered[robot.name] = Hindrance(text, is_closed=is_closed)
