"""Chooses which goals the next plan serves, and the spur by which each is reached.

The spurs chosen are clear of each other, so all can be driven once the plan has ended. Goals choose
in the order of their age, so the oldest is never kept waiting by a younger one.
"""

import math

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.plans.jobs import Hindrance, PlanJob, PlanResult, Snapshot, Target
from ppas_ros.execution.plans.layout import Layout
from ppas_ros.execution.reports import ErrorCode
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.roadmap import Roadmap


def obstruction_at(roadmap: Roadmap, goal: Pose) -> str:
    """Why a robot cannot stand on the goal; empty if it can."""
    clearance = roadmap.floor.lane_clearance(goal[:2], goal[:2], roadmap.spacing)
    if clearance >= roadmap.robot_radius:
        return ""
    where = f"the goal ({goal.x:.2f}, {goal.y:.2f}) is"
    if clearance == 0:
        return f"{where} in an obstacle or a keep-out zone, or off the map"
    return f"{where} {clearance:.2f} m from an obstacle, and the robot's radius is {roadmap.robot_radius:g} m"


class Targets:
    """Fills in the result's targets, refusals and hindrances.

    `to_clear` has, by the robot that needs it, each lane near which the plan must leave nobody, and
    `to_spare` the spurs of robots at home. With `gather`, every sound robot is brought into the plan first.
    """

    def __init__(
        self, layout: Layout, settings: Settings, job: PlanJob, result: PlanResult, *, gather: bool
    ) -> None:
        self._layout, self._atlas, self._result, self._attempt = layout, layout.atlas, result, job.attempt
        self._closest = 2 * (settings.robot_radius + settings.arrival_tolerance)
        self.to_clear: dict[str, Lane] = {}
        self.to_spare: list[Lane] = []
        self._gather = gather
        self._claims, self._parked = Ledger(settings), Ledger(settings)
        homed = [robot for robot in job.robots if robot.goal is None and robot.home is not None]
        for robot in homed:
            if self._is_parked(robot) and robot.name in layout.starts:
                self._parked.hold(robot.name, [self._spur(robot.name)])
        if gather:
            self._make_room(list(layout.obstacles))

        bound = [robot for robot in job.robots if robot.goal is not None]
        bound.sort(key=lambda robot: (not robot.finishing, -robot.waited))
        most = max(len(bound) >> job.failures, 1)
        for robot in bound:
            if len(result.targets) < most:
                self._serve_goal(robot)
            else:
                result.hindered[robot.name] = Hindrance("the planner is trying fewer goals at once")
        self._evict(homed, [target.pose for target in result.targets.values()])
        if not job.failures:
            self._serve_homes([robot for robot in homed if robot.name not in result.evicted])
        result.recalled = [
            name
            for name, spur in layout.spurs.items()
            if name not in result.targets and self._claims.blockers(name, spur)
        ]

    def _is_parked(self, robot: Snapshot) -> bool:
        return robot.goal is None and robot.home is not None and robot.place == robot.home[:2]

    def _spur(self, name: str) -> Lane:
        place = self._atlas.places[self._layout.starts[name]]
        return self._layout.spurs.get(name, (place, place))

    def _serve_goal(self, robot: Snapshot) -> None:
        name, goal, starts = robot.name, robot.goal, self._layout.starts
        assert goal is not None
        # One that is committed to further moves starts the plan at another vertex than its spur's.
        stays = name in starts and len(robot.visits) <= 1
        if stays and (robot.finishing or robot.place == goal[:2]) and self._spur(name)[1] == goal[:2]:
            self._claim(name, Target(goal, starts[name]))
        elif (name in starts or robot.place is not None) and self._vet(robot, goal):
            if name in starts:
                self._choose(robot, goal)
            else:
                self._hinder(name, "it has no room to join the roadmap", self._make_room([name]))

    def _vet(self, robot: Snapshot, goal: Pose) -> bool:
        """Whether the map itself allows the goal. One that it once allowed waits for a better map."""
        atlas, start = self._atlas, self._layout.starts.get(robot.name)
        origins = atlas.joins(robot.place) if start is None and robot.place else [start]
        joins, islands = atlas.joins(goal[:2]), atlas.roadmap.islands
        if joins and origins and islands[joins[0]] == islands[origins[0]]:
            self._result.vetted.append(robot.name)
            return True
        code, text = ErrorCode.GOAL_UNREACHABLE, f"no route leads to ({goal.x:.2f}, {goal.y:.2f})"
        if obstruction := obstruction_at(atlas.roadmap, goal):
            code, text = ErrorCode.GOAL_IN_OBSTACLE, obstruction
        elif not origins:
            text = "the robot stands in an obstacle, or where no clear lane joins the roadmap"
        if robot.vetted:
            self._hinder(robot.name, f"on the current map, {text}", [])
        else:
            self._result.refused[robot.name] = (code, text)
        return False

    def _choose(self, robot: Snapshot, pose: Pose) -> None:
        """Take the shortest spur that disturbs nobody; or else spare the neighbours; or move them."""
        layout, name = self._layout, robot.name
        disturbing: list[tuple[Target, list[str]]] = []
        rivals: list[str] = []
        obstacles: list[list[str]] = []
        cut_off: list[int] = []
        for vertex in self._atlas.joins(pose[:2]):
            spur = (self._atlas.places[vertex], pose[:2])
            beside = self._beside(layout.obstacle_ledger, name, pose)
            if claimants := self._claims.blockers(name, spur):
                rivals = rivals or claimants
            elif blockers := layout.obstacle_ledger.blockers(name, spur, spur[1], beside):
                obstacles.append(blockers)
            elif layout.islands[vertex] != layout.islands[layout.starts[name]]:
                cut_off.append(vertex)
            elif neighbours := self._parked.blockers(name, spur):
                disturbing.append((Target(pose, vertex, beside), neighbours))
            else:
                self._claim(name, Target(pose, vertex, beside))
                return
        if any(self._claim_among(name, *option) for option in disturbing) or robot.goal is None:
            return
        if disturbing:
            self._claim(name, disturbing[0][0])
        elif rivals:
            self._hinder(name, "it waits its turn at the goal", rivals)
        else:
            obstacles += [layout.obstacles_between(layout.starts[name], vertex) for vertex in cut_off[:3]]
            blockers = min(
                obstacles, key=lambda names: sum(not layout.can_move(n) for n in names), default=[]
            )
            if all(layout.can_move(other) for other in blockers):
                self._make_room(blockers)
            self._hinder(name, "the way to its goal is blocked", blockers)

    def _beside(self, ledger: Ledger, name: str, pose: Pose) -> tuple[str, ...]:
        """Parked robots that are nearer to the pose than the spacing, yet leave room to stand on it."""
        near = (self._layout.robots[other] for other in ledger.blockers(name, (pose[:2], pose[:2])))
        return tuple(
            robot.name
            for robot in near
            if robot.place and self._is_parked(robot) and math.dist(robot.place, pose[:2]) >= self._closest
        )

    def _claim_among(self, name: str, target: Target, neighbours: list[str]) -> bool:
        """Claim a spur that crosses only the spurs of parked robots, which give these up and stay."""
        layout, spur = self._layout, (self._atlas.places[target.vertex], target.pose[:2])
        if self._gather or self._result.provisional:
            return False
        bodies = Ledger(layout.settings)
        for other in neighbours:
            bodies.hold(other, [(self._spur(other)[1],) * 2])
        beside = self._beside(bodies, name, target.pose)
        if bodies.blockers(name, spur, spur[1], beside) or bodies.blockers(name, (spur[0], spur[0])):
            return False
        journeys = {**self._result.targets, name: target}
        pairs = [(layout.starts[n], target.vertex) for n, target in journeys.items() if n not in neighbours]
        if not layout.detach(neighbours, pairs):
            return False
        for other in neighbours:
            self._parked.release(other)
            self._result.targets.pop(other, None)
        self._claim(name, target._replace(beside=target.beside + beside))
        return True

    def _claim(self, name: str, target: Target) -> None:
        self._result.targets[name] = target
        self.to_clear[name] = (self._atlas.places[target.vertex], target.pose[:2])
        self._claims.hold(name, [self.to_clear[name]])

    def _make_room(self, names: list[str]) -> list[str]:
        """Claim a spur for each loose robot, or else for those that hem it in. Returns who does."""
        layout, queue, hemming = self._layout, list(names), dict[str, None]()
        for name in queue:
            place = layout.robots[name].place
            if place is None or name in self.to_clear:
                continue
            spurs = [(self._atlas.places[vertex], place) for vertex in self._atlas.joins(place)]
            blockers = [layout.join_blockers(layout.obstacle_ledger, name, spur) for spur in spurs]
            free = [spur for spur, others in zip(spurs, blockers, strict=True) if not others]
            if not free:
                hemming.update((other, None) for others in blockers for other in others)
                queue += [other for other in hemming if other not in queue]
            elif free := [spur for spur in free if not self._claims.blockers(name, spur)]:
                self.to_clear[name] = free[self._attempt % len(free)]
                self._claims.hold(name, [self.to_clear[name]])
                self._result.provisional = True
        return [name for name in hemming if name not in names]

    def _evict(self, homed: list[Snapshot], goals: list[Pose]) -> None:
        for robot in homed:
            assert robot.home is not None
            home = robot.home[:2]
            if self._claims.blockers(robot.name, (home, home)) and any(
                math.dist(home, goal[:2]) < self._closest for goal in goals
            ):
                self._result.evicted.append(robot.name)

    def _serve_homes(self, homed: list[Snapshot]) -> None:
        """A robot stays at home, or returns there, unless a goal needs the space."""
        starts = self._layout.starts
        for robot in homed:
            parked = robot.name in starts and self._is_parked(robot)
            if parked and robot.home and not self._claims.blockers(robot.name, self._spur(robot.name)):
                self._result.targets[robot.name] = Target(robot.home, starts[robot.name])
                self.to_spare.append(self._spur(robot.name))
        for robot in homed:
            if robot.name in starts and robot.home and not self._is_parked(robot):
                self._choose(robot, robot.home)

    def _hinder(self, name: str, text: str, others: list[str]) -> None:
        self._result.hindered[name] = Hindrance(text, tuple(others))
