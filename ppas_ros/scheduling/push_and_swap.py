"""Serves robots with a plan in steps: Parallel Push and Swap's, or that of whichever solver is given.

A solver knows only vertices and edges. So the robots first go onto vertices, it takes them from there to
vertices beside their goals, and then the last spurs are fitted.
"""

from collections import deque
from collections.abc import Iterable
from itertools import islice, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from ppas_ros.planning import Status
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, ARRIVE, DEPART, NODE, VISIT
from ppas_ros.scheduling.aims import Aim, Purpose
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.fitting import Fitter, Style
from ppas_ros.scheduling.jobs import PlanCounts
from ppas_ros.scheduling.laps import Laps
from ppas_ros.scheduling.making_way import make_way
from ppas_ros.scheduling.steps import Answer, Playback, Question, StepSolver

_MOST_LAWFUL_MOVES = 50_000  # A plan that needs more laps than these make is given up.
_NOT_A_JOIN = 1e15
_ONTO_A_VERTEX = Aim(Purpose.VERTEX)


class PushAndSwap:
    """One attempt to serve the `waiting` robots. Unless it helps, it leaves the draft as it was.

    With `afresh` the robots are planned from where they are committed, and otherwise from where their routes
    end. Those who rest off the roadmap stay there, unless they are in somebody's way or `all_join` is set.
    The waiting robots are of one class, and those of other classes are walls where their routes end.
    """

    def __init__(
        self, fitter: Fitter, solver: StepSolver, waiting: list[int], afresh: bool, all_join: bool = False
    ) -> None:
        self._fitter, self._draft, self._index = fitter, fitter.draft, fitter.draft.index
        self._solver, self._waiting, self._afresh, self._all_join = solver, waiting, afresh, all_join
        self._layer, fixed = fitter.draft.layers[waiting[0]], fitter.draft.fixed
        self._movable = [
            n for n, layer in enumerate(self._draft.layers) if layer is self._layer and n not in fixed
        ]
        self._members: list[int] = []
        self._joined: list[int] = []  # the members that are on vertices
        self._direct: set[int] = set()  # those whose way leads over no vertex
        self._guides: dict[int, list[int]] = {}
        self._exits: dict[int, IntArray] = {}  # the visit by which a guide joins the roadmap
        self._blocked: set[int] = set()  # edges
        self._counts = PlanCounts()
        self.laps: Laps | None = None  # if it keeps to one-way lanes
        self.dropped: dict[int, Answer] = {}  # whose aim was given up, after which answer
        self.hopeless: set[int] = set()  # of those, the ones that no other robot's return could help

    def run(self) -> bool:
        """It helps if a waiting goal is served, or more robots are in all. It may lose no goal its route."""
        fitter, draft, length = self._fitter, self._draft, len(self._draft.journal)
        served = [robot for robot in self._movable if fitter.is_served(robot)]
        bound = [r for r in (*served, *self._waiting) if fitter.aims[r].purpose is not Purpose.ASIDE]
        self._choose_members()
        for robot in self._members if self._afresh else ():
            if draft.last(robot) > draft.committed[robot]:
                draft.stop(robot)
        self._join()
        targets = self._targets(bound)
        if self._solve(targets):
            if not self._finish(bound) and self._all_join and (parking := self._parking(targets)):
                self._append(self._ask(targets | parking, self._blocked), targets)
                self._finish(bound)
            goals = {robot for robot in bound if fitter.aims[robot].purpose is Purpose.GOAL}
            if all(draft.goal_visit(robot) >= 0 for robot in goals.intersection(served)) and (
                any(map(fitter.is_served, goals.intersection(self._waiting)))
                or len(fitter.unserved(bound)) < len(set(bound).intersection(self._waiting))
            ):
                draft.counts += self._counts
                return True
        draft.undo(length)
        return False

    def outsiders(self) -> list[int]:
        return sorted(set(range(len(self._fitter.aims))) - set(self._joined))

    def _choose_members(self) -> None:
        """Each gets a guide: the rest of its route, or if it waits, the quickest way that it has alone."""
        fitter, draft, length = self._fitter, self._draft, len(self._draft.journal)
        kept = draft.committed if self._afresh else [len(route) - 1 for route in draft.routes]
        members = {robot for robot in self._movable if draft.last(robot) > kept[robot]}
        guided = [robot for robot in members if fitter.is_served(robot)]
        for robot in self._waiting:
            members.add(robot)
            if found := fitter.find(robot, Style(at_ends=not self._afresh), alone=True):
                draft.extend(robot, kept[robot], found.visits, fitter.aims[robot].queued_for)
                members.update(draft.table.resting_in_way(robot, draft.routes[robot], kept[robot]))
                guided.append(robot)
        for robot in guided:
            self._guides[robot] = self._vertices_of(draft.routes[robot][kept[robot] :])
            nodes = draft.routes[robot][kept[robot] :, NODE]
            if not self._guides[robot] and not self._all_join:
                self._direct.add(robot)
            elif len(nodes) > 1 and nodes[0] >= self._index.vertices > nodes[1] and not self._all_join:
                self._exits[robot] = draft.routes[robot][kept[robot] + 1 :][:1]
        draft.undo(length)
        self._members = [
            robot
            for robot in self._movable
            if self._all_join or robot in members or draft.end(robot) < self._index.vertices
        ]

    def _vertices_of(self, route: IntArray) -> list[int]:
        """A shortcut becomes the two edges that lead round it."""
        index, vertices = self._index, list[int]()
        shortcuts = range(2 * len(index.roadmap.edges), index.network.fixed_arcs)
        for node, arc in route[:, [NODE, ARC]].tolist():
            if vertices and arc in shortcuts:
                vertices.append(index.middle(arc >> 1))
            if node < index.vertices:
                vertices.append(node)
        return vertices

    def _join(self) -> None:
        """The members go onto vertices. All other robots are then walls."""
        draft, index, tolls = self._draft, self._index, self._fitter.joins.tolls
        joining = [robot for robot in self._members if robot not in self._direct]
        others = set(self._movable).difference(self._members)
        fitter = self._fitter.aiming(dict.fromkeys(self._members, _ONTO_A_VERTEX), pin=others)
        for robot, visit in self._exits.items():
            route = draft.continued(robot, draft.last(robot), visit)
            if not draft.table.clashes(robot, route, draft.last(robot)):
                draft.put(robot, route)
        _fit_all(fitter, joining)
        self._joined = [robot for robot in self._members if fitter.is_served(robot)]
        rests = (index.network.rivals(draft.end(robot)) for robot in self.outsiders())
        links = [*(link for elements in rests for link in index.links_among(elements)), *tolls.closed_links]
        if tolls.blocked_links and not self._all_join:
            wanted = {frozenset(move) for guide in self._guides.values() for move in pairwise(guide)}
            links += [
                n for n in tolls.blocked_links if frozenset(index.links.pairs[n].tolist()) not in wanted
            ]
        self._blocked = {link for link in links if link < len(index.roadmap.edges)} | index.unshared
        if index.roadmap.one_way and tolls.lawful:
            self.laps = Laps(index.roadmap, self._blocked)
            self._blocked |= self.laps.ringless

    def _targets(self, bound: list[int]) -> dict[int, int]:
        """Distinct vertices: where the guides end, and for the other robots any beside their goals."""
        aims, taken, unplaced, joined = self._fitter.aims, dict[int, int](), [], set(self._joined)
        for robot in (robot for robot in bound if robot in joined and aims[robot].is_exact):
            guide = [] if self._all_join else self._guides.get(robot, [])
            vertex = guide[-1] if guide else self._layer.vertex_at.get(aims[robot].pose.xy, -1)
            if self._all_join or vertex < 0 or not self._is_usable(vertex):
                unplaced.append(robot)
            elif vertex in taken:
                unplaced += [robot, *([taken[vertex]] if taken[vertex] not in unplaced else [])]
            else:
                taken[vertex] = robot
        targets = {robot: vertex for vertex, robot in taken.items() if robot not in unplaced}
        targets |= self._assign(unplaced, set(targets.values()))
        for robot in (robot for robot in bound if robot in joined and aims[robot].queued_for):
            guide = self._guides.get(robot) or [self._draft.end(robot)] * (robot not in self._waiting)
            if guide and guide[-1] not in targets.values() and self._is_usable(guide[-1]):
                targets[robot] = guide[-1]
        return targets

    def _assign(self, robots: list[int], taken: set[int]) -> dict[int, int]:
        """Squared lengths keep robots in a row in their goals' order."""
        joins = [dict(self._fitter.joins.entries(r, self._fitter.aims[r].pose.xy)) for r in robots]
        vertices = sorted({v for options in joins for v in options if v not in taken and self._is_usable(v)})
        columns = {vertex: column for column, vertex in enumerate(vertices)}
        costs = np.full((len(robots), len(vertices)), _NOT_A_JOIN)
        for row, options in enumerate(joins):
            for vertex in options.keys() & columns.keys():
                costs[row, columns[vertex]] = options[vertex] ** 2
        pairs = zip(*linear_sum_assignment(costs), strict=True) if costs.size else ()
        return {robots[row]: vertices[column] for row, column in pairs if costs[row, column] < _NOT_A_JOIN}

    def _is_usable(self, vertex: int) -> bool:
        return any(edge not in self._blocked for edge, _ in self._index.neighbours(vertex))

    def _solve(self, targets: dict[int, int]) -> bool:
        """After a proof that there is no plan, give up homes, and then the goals that are not yet served."""
        while any(robot in targets or robot in self._direct for robot in self._waiting):
            answer = self._ask(targets, self._blocked)
            if answer.status is Status.SOLVED:
                return self._append(answer, targets)
            if not (dropped := self._to_drop(targets, answer)):
                break
            if answer.status is Status.UNSOLVABLE and self._all_join and self._index.is_plain:
                proof = self._ask(targets, set()) if self.outsiders() or self._blocked else answer
                if proof.status is Status.UNSOLVABLE:
                    self.hopeless.update(set(dropped) & set(self._to_drop(targets, proof)))
            for robot in dropped:
                del targets[robot]
                self.dropped[robot] = answer
        return False

    def _to_drop(self, targets: dict[int, int], answer: Answer) -> list[int]:
        waiting = [robot for robot in self._waiting if robot in targets]
        if answer.status is not Status.UNSOLVABLE:
            return waiting[len(waiting) // 2 :]
        culprits = [self._joined[number] for number in answer.culprits if self._joined[number] in targets]
        islands = {robot: self._index.roadmap.islands[vertex] for robot, vertex in targets.items()}
        troubled = {islands[robot] for robot in culprits}
        concerned = [robot for robot in targets if islands[robot] in troubled]
        minor = [robot for robot in concerned if self._fitter.aims[robot].purpose is not Purpose.GOAL]
        choices = [[r for r in group if r in waiting] for group in (minor, culprits, concerned)]
        return (
            choices[0]
            or [r for r in minor if r in culprits]
            or minor
            or choices[1]
            or choices[2]
            or culprits
            or waiting
        )

    def _ask(self, targets: dict[int, int], blocked: set[int]) -> Answer:
        if all(self._draft.end(robot) == vertex for robot, vertex in targets.items()):
            return Answer(Status.SOLVED)
        robots = self._joined
        guides = [self._guides.get(robot, []) if robot in targets else [] for robot in robots]
        edges = [(a, b) for a, b in self._index.roadmap.edges[sorted(blocked)].tolist()]
        return self._solver.solve(self._draft, Question(robots, [*map(targets.get, robots)], guides, edges))

    def _append(self, answer: Answer, targets: dict[int, int]) -> bool:
        """Its moves come after all that the draft holds, in the order of their steps."""
        draft, steps, moves = self._draft, answer.steps, answer.moves
        if answer.status is not Status.SOLVED:
            return False
        if self.laps:
            plan = Playback([draft.end(robot) for robot in self._joined], moves)
            lawful = list(islice(self.laps.lawful_moves(plan), _MOST_LAWFUL_MOVES))
            if len(lawful) == _MOST_LAWFUL_MOVES:
                return False
            steps, moves = np.arange(len(lawful), dtype=np.int32), np.array(lawful, np.int32).reshape(-1, 3)
        visits, routes, queued_for = np.zeros((len(moves), VISIT), np.int32), list(draft.routes), {}
        visits[:, NODE], visits[:, ARC] = moves[:, 2], self._index.arcs_between(moves[:, 1], moves[:, 2])
        visits[:, DEPART] = steps + 1 + max(int(route[-1, ARRIVE]) for route in routes)
        order = np.argsort(moves[:, 0], kind="stable")
        bounds = np.searchsorted(moves[order, 0], np.arange(len(self._joined) + 1)).tolist()
        for robot, (first, end) in zip(self._joined, pairwise(bounds), strict=True):
            routes[robot] = draft.continued(robot, draft.last(robot), visits[order[first:end]])
        for robot, aim in enumerate(self._fitter.aims):
            stays = len(routes[robot]) == len(draft.routes[robot]) and robot in draft.queued_for
            if aim.queued_for and (robot in targets or stays):
                queued_for[robot] = aim.queued_for if robot in targets else draft.queued_for[robot]
        draft.reorder(routes, queued_for)
        self._counts += PlanCounts(solved=bool(len(moves)), swaps=answer.swaps, escapes=answer.escaped)
        return True

    def _finish(self, bound: list[int]) -> bool:
        """Fit the last spurs."""
        fitter, members = self._fitter, set(self._members).difference(self.dropped)
        robots = [robot for robot in bound if robot in members and fitter.aims[robot].is_exact]
        _fit_all(fitter, robots)
        for robot in fitter.unserved(robots):
            make_way(fitter, robot, at_ends=True)
        return not fitter.unserved(robots)

    def _parking(self, targets: dict[int, int]) -> dict[int, int]:
        """For each robot without a target that was left beside a spur, the nearest vertex beside none."""
        self._join()
        draft, index, aims = self._draft, self._index, self._fitter.aims
        for robot in set(targets) - set(self._joined):
            del targets[robot]
        lanes = [(index.links.places[v], aims[r].pose.xy) for r, v in targets.items() if aims[r].is_exact]
        needed = {vertex for lane in lanes for vertex in index.vertices_near(*lane, self._layer.reach)}
        taken, places = {*needed, *targets.values(), *map(draft.end, self._joined)}, {}
        for robot in self._joined:
            if robot not in targets and draft.end(robot) in needed:
                vertex = next((v for v in self._nearest_first(draft.end(robot)) if v not in taken), None)
                if vertex is not None:
                    places[robot] = vertex
                    taken.add(vertex)
        return places

    def _nearest_first(self, start: int) -> Iterable[int]:
        """Plans take ties in turn, so that a retry may fare better."""
        queue, seen, sense = deque([start]), {start}, 1 if self._draft.job.seed % 2 else -1
        while queue:
            for edge, vertex in self._index.neighbours(queue.popleft())[::sense]:
                if edge not in self._blocked and vertex not in seen:
                    seen.add(vertex)
                    queue.append(vertex)
                    yield vertex


def by_class(draft: DraftSchedule, robots: Iterable[int]) -> list[list[int]]:
    classes: dict[int, list[int]] = {}
    for robot in robots:
        classes.setdefault(draft.layers[robot].number, []).append(robot)
    return list(classes.values())


def _fit_all(fitter: Fitter, robots: list[int]) -> None:
    """Again and again, since each robot that moves may let another move."""
    for style in (Style(FOREVER, at_ends=True), Style(at_ends=True)):
        while [robot for robot in robots if not fitter.is_served(robot) and fitter.fit(robot, style)]:
            pass
