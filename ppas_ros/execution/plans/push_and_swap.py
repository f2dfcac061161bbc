"""The plan that always exists, for the robots whose routes could not be fitted among the others'.

The robots concerned go onto vertices where their routes end. Parallel Push and Swap takes them from there
to vertices beside their goals, and the last spurs are fitted. First only the neighbours take part, then all.
"""

import time
from collections import defaultdict, deque
from dataclasses import replace
from typing import cast

import numpy as np
from scipy.optimize import linear_sum_assignment

from ppas_ros.execution.plans.aims import Aim, Purpose
from ppas_ros.execution.plans.fitting import POLITE, Fitter, Style
from ppas_ros.execution.plans.jobs import Hindrance, Verdicts
from ppas_ros.execution.plans.laps import Laps, timed_moves
from ppas_ros.execution.plans.obstruction import quickest_way
from ppas_ros.execution.plans.refinement import Refiner
from ppas_ros.execution.reports import ErrorCode
from ppas_ros.planning import Result, Status
from ppas_ros.planning.timed.fields import ARRIVE

_NEIGHBOURHOOD = 5  # spacings from a stuck robot's way
_REFINE_WORK = 50_000
_SETBACKS = 5  # plans that may fail to clear a goal's spur before the goal is given up
_MOST_LAWFUL_MOVES = 50_000  # A plan that needs more laps than these make is given up.
_NOT_A_JOIN = 1e15


class PushAndSwap:
    """One attempt, with some of the robots. It changes the draft only if a stuck robot is served."""

    def __init__(
        self, fitter: Fitter, stuck: list[int], members: list[int], deadline: float, lenient: bool
    ) -> None:
        self._fitter, self._draft, self._index = fitter, fitter.draft, fitter.draft.index
        self._stuck, self._members, self._deadline = stuck, members, deadline
        self._aims = list(fitter.aims)
        self._lenient = lenient
        self.laps: Laps | None = None  # if it keeps to one-way lanes
        self._joined: list[int] = []
        self._blocked: set[int] = set()
        self.dropped: dict[int, Result] = {}  # whose goal or home was given up, after which answer
        self.hopeless: set[int] = set()  # of those, the ones that no other robot's return could help

    def run(self) -> None:
        length, served = len(self._draft.journal), self._count_served()
        self._join()
        targets = self._targets()
        if self._solve(targets) and not self._finish() and (parking := self._parking(targets)):
            self._append(self._ask({**targets, **parking}, self._blocked))
            self._finish()
        for robot, aim in enumerate(self._aims):
            self._fitter.set_aim(robot, aim)
        goals = [robot for robot in self._stuck if self._aims[robot].purpose is Purpose.GOAL]
        if any(map(self._fitter.is_served, goals)) or self._count_served() > served:
            Refiner(self._fitter).refine(2 * self._members, lambda: time.monotonic() > self._deadline)
        else:
            self._draft.undo(length)

    def outsiders(self) -> list[int]:
        return sorted(set(range(len(self._aims))) - set(self._joined))

    def _count_served(self) -> int:
        return sum(self._aims[robot].is_exact and self._fitter.is_served(robot) for robot in self._members)

    def _fit_all(self, robots: list[int]) -> None:
        """Again and again, since each robot that moves may let another move."""
        for style in (POLITE, Style(brief=False)):
            style = replace(style, at_ends=True, lenient=self._lenient)
            while [r for r in robots if not self._fitter.is_served(r) and self._fitter.fit(r, style)]:
                pass

    def _join(self) -> None:
        draft, index, members = self._draft, self._index, set(self._members)
        for robot, aim in enumerate(self._aims):
            self._fitter.set_aim(robot, Aim(Purpose.VERTEX) if robot in members else aim, robot in members)
        self._fit_all(self._members)
        self._joined = [robot for robot in self._members if self._fitter.is_served(robot)]
        rests = (index.network.rivals(draft.end(robot)) for robot in self.outsiders())
        self._blocked = {link for elements in rests for link in index.links_among(elements)}
        self._blocked.update(draft.tolls.closed_links)
        self._blocked = {link for link in self._blocked if link < len(index.roadmap.edges)}
        if index.roadmap.one_way and not self._lenient:
            self.laps = Laps(index.roadmap, self._blocked)
            self._blocked |= self.laps.ringless

    def _targets(self) -> dict[int, int]:
        """Distinct vertices beside the goals. Squared lengths keep robots in a row in their goals' order."""
        wanted = [robot for robot in self._joined if self._aims[robot].is_exact]
        joins = [dict(self._fitter.joins.entries(r, self._aims[r].pose.xy, self._lenient)) for r in wanted]
        vertices = sorted({v for options in joins for v in options if self._is_usable(v)})
        costs = np.array(
            [[options[v] ** 2 if v in options else _NOT_A_JOIN for v in vertices] for options in joins]
        )
        if not costs.size:
            return {}
        pairs = zip(*linear_sum_assignment(costs), strict=True)
        return {wanted[row]: vertices[column] for row, column in pairs if costs[row, column] < _NOT_A_JOIN}

    def _is_usable(self, vertex: int) -> bool:
        return any(edge not in self._blocked for edge, _ in self._index.neighbours(vertex))

    def _solve(self, targets: dict[int, int]) -> bool:
        """After a proof that there is no plan, give up homes, and then the goals that are not yet served."""
        while any(robot in targets for robot in self._stuck):
            answer = self._ask(targets, self._blocked)
            if answer.status is Status.SOLVED:
                return self._append(answer)
            dropped = self._to_drop(targets, answer)
            others_may_help = self.outsiders() or self._blocked
            proof = (
                self._ask(targets, set())
                if others_may_help and answer.status is Status.UNSOLVABLE
                else answer
            )
            if proof.status is Status.UNSOLVABLE:
                self.hopeless.update(set(dropped) & set(self._to_drop(targets, proof)))
            for robot in dropped:
                del targets[robot]
                self.dropped[robot] = answer
        return False

    def _to_drop(self, targets: dict[int, int], answer: Result) -> list[int]:
        stuck = [robot for robot in self._stuck if robot in targets]
        if answer.status is not Status.UNSOLVABLE:
            return stuck[len(stuck) // 2 :]
        culprits = [self._joined[number] for number in answer.culprits if self._joined[number] in targets]
        islands = {robot: self._index.roadmap.islands[vertex] for robot, vertex in targets.items()}
        concerned = [robot for robot in targets if islands[robot] in {islands[other] for other in culprits}]
        homes = [robot for robot in concerned if self._aims[robot].purpose is Purpose.HOME]
        choices = [[r for r in group if r in stuck] for group in (homes, culprits, concerned)]
        return (
            choices[0]
            or [r for r in homes if r in culprits]
            or homes
            or choices[1]
            or choices[2]
            or culprits
            or stuck
        )

    def _ask(self, targets: dict[int, int], blocked: set[int]) -> Result:
        draft, robots = self._draft, [self._draft.robots[robot] for robot in self._joined]
        return self._index.planner.solve(
            [draft.end(robot) for robot in self._joined],
            [targets.get(robot) for robot in self._joined],
            solver=draft.settings.solver,
            time_limit=max(self._deadline - time.monotonic(), 0.05),
            refine_work=_REFINE_WORK,
            seed=draft.job.seed,
            blocked_edges=[(a, b) for a, b in self._index.roadmap.edges[sorted(blocked)].tolist()],
            priorities=[robot.waited for robot in robots],
            names=[robot.name for robot in robots],
        )

    def _append(self, answer: Result) -> bool:
        """Its moves come after all that the draft holds, in the order of their steps."""
        routes = list(self._draft.routes)
        after = 1 + max(int(route[-1, ARRIVE]) for route in routes)
        paths, rows = cast("list[list[int]]", answer.paths), defaultdict(list)
        for step, move in enumerate(self.laps.lawful_moves(paths)) if self.laps else timed_moves(paths):
            if self.laps and step > _MOST_LAWFUL_MOVES:
                return False
            arc = next(arc for arc, head in self._index.arcs_from(move.tail) if head == move.head)
            rows[self._joined[move.robot]].append((move.head, arc, after + step, 0, 0))
        for robot, visits in rows.items():
            routes[robot] = np.concatenate([routes[robot], np.array(visits, np.int32)])
        self._draft.reorder(routes)
        return answer.status is Status.SOLVED

    def _finish(self) -> bool:
        for robot, aim in enumerate(self._aims):
            self._fitter.set_aim(robot, aim)
        self._fit_all(
            [robot for robot in self._members if self._aims[robot].is_exact and robot not in self.dropped]
        )
        return all(self._fitter.is_served(robot) for robot in self._stuck if robot not in self.dropped)

    def _parking(self, targets: dict[int, int]) -> dict[int, int]:
        """For each robot without a target that was left beside a spur, the nearest vertex beside none."""
        self._join()
        draft, index = self._draft, self._index
        for robot in set(targets) - set(self._joined):
            del targets[robot]
        lanes = [(index.links.places[vertex], self._aims[robot].pose.xy) for robot, vertex in targets.items()]
        zone = {vertex for lane in lanes for vertex in index.vertices_near(*lane, index.clear)}
        taken, places = zone | {draft.end(robot) for robot in self._joined}, {}
        for robot in self._joined:
            queue, seen = (
                deque([draft.end(robot)] if robot not in targets and draft.end(robot) in zone else []),
                set(),
            )
            while queue and robot not in places:
                for edge, vertex in index.neighbours(queue.popleft())[:: 1 if draft.job.seed % 2 else -1]:
                    if edge not in self._blocked and vertex not in seen and robot not in places:
                        seen.add(vertex)
                        queue.append(vertex)
                        if vertex not in taken:
                            places[robot] = vertex
                            taken.add(vertex)
        return places


def push_and_swap(fitter: Fitter, stuck: list[int], seconds: float, lenient: bool) -> PushAndSwap:
    """Serve the stuck robots, of which there is at least one. Returns the last attempt."""
    draft, deadline = fitter.draft, time.monotonic() + seconds
    movable = [robot for robot in range(len(draft.robots)) if robot not in draft.fixed]
    reach, index = _NEIGHBOURHOOD * draft.settings.spacing, draft.index
    points = [index.links.places[v] for robot in stuck for v in quickest_way(fitter, robot)[1][::3]]
    points += [p for r in stuck for p in (draft.places.point(draft.end(r)), fitter.aims[r].pose.xy)]
    near = {r for p in points for r in draft.table.resting_on(-1, index.proximity.near(p, p, reach))}
    neighbours = [robot for robot in movable if robot in near]
    for members in [neighbours, movable] if len(neighbours) < len(movable) else [movable]:
        attempt = PushAndSwap(fitter, stuck, members, deadline, lenient)
        attempt.run()
        stuck = [robot for robot in stuck if not fitter.is_served(robot)]
        if not stuck:
            break
    return attempt


def judge(attempt: PushAndSwap, fitter: Fitter, number: int, verdicts: Verdicts) -> None:
    """Say why the robot is not served. While one that might help is out of the plan, no proof is final."""
    draft, answer = fitter.draft, attempt.dropped.get(number)
    robot, islands = draft.robots[number], draft.index.roadmap.islands
    if robot.goal is None:
        if answer and number in attempt.hopeless and not any(other.goal for other in draft.robots):
            verdicts.evicted[robot.name] = f"it cannot return to its place: {answer.reason}"
        return
    if answer and number in attempt.hopeless:
        verdicts.refused[robot.name] = (ErrorCode.UNSOLVABLE, answer.reason)
        return

    def islands_of(other: int) -> set[int]:
        point = draft.places.point(draft.end(other))
        return set(islands[draft.index.vertices_near(point, point, 2 * draft.settings.spacing)].tolist())

    others = [
        other for other in attempt.outsiders() if other != number and islands_of(other) & islands_of(number)
    ]
    names = tuple(draft.robots[other].name for other in others)
    text = answer.reason if answer else "the robots round it, or round its goal, cannot get out of its way"
    if attempt.laps and attempt.laps.ringless:
        text = "no way past the other robots keeps to the one-way lanes"
    may_change = others or draft.job.closed or any(map(draft.last, range(len(draft.robots))))
    if not (answer or may_change) and robot.setbacks >= _SETBACKS:
        verdicts.refused[robot.name] = (ErrorCode.UNSOLVABLE, text)
    else:
        verdicts.hindered[robot.name] = Hindrance(text, names)
