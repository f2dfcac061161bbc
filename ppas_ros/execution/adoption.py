"""Hands the fleet over to a new plan while it moves: what is committed before, and checked after."""

from ppas_ros.execution.board import Board
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.plans.jobs import PlanResult, Snapshot
from ppas_ros.execution.robot import Robot
from ppas_ros.execution.routes import Route, commit
from ppas_ros.model.geometry import Point


class Handover:
    """Commits the fleet to a few more rounds of its plan, and later splices the next plan on."""

    def __init__(self, board: Board, places: list[Point], rounds: int, time: float) -> None:
        self._board = board
        self._robots = dict(board.robots)
        visit_rounds = self._commit(places, rounds)
        self._routes = {name: (r.route, r.route.passed) for name, r in self._robots.items() if r.route}
        self._goals = {name: robot.goal for name, robot in self._robots.items()}
        self._halted = [robot for robot in self._robots.values() if robot.halted]
        self.snapshots = {
            name: _snapshot(robot, visit_rounds[robot.route] if robot.route else [], time)
            for name, robot in self._robots.items()
            if robot.lane is not None
        }

    def _commit(self, places: list[Point], rounds: int) -> dict[Route, list[int]]:
        board, obstacles = self._board, Ledger(self._board.settings)
        loose = [robot for robot in board.robots.values() if robot.route is None]
        for robot in loose:
            obstacles.hold(robot.name, robot.held)
        # One that another has come too near can leave only by a new spur, which may be tight.
        for robot in board.robots.values():
            near, place = (board.ledger, robot.spur[1]) if robot.spur else (obstacles, None)
            if robot.route and near.blockers(robot.name, robot.held[0], place):
                board.loosen(robot)
                obstacles.hold(robot.name, robot.held)

        def may_move(route: Route, visit: int) -> bool:
            edge = (places[route.vertices[visit - 1]], places[route.vertices[visit]])
            return not board.robots[route.name].halted and not obstacles.blockers(route.name, edge)

        return commit([robot.route for robot in board.robots.values() if robot.route], rounds, may_move)

    def adopt(self, result: PlanResult) -> bool:
        """False, with the old plan still in force, if what the new one assumed is no longer so."""
        board = self._board
        planned = {route.name for route in result.routes}
        changing = [name for name in self.snapshots if (name in planned) != (name in self._routes)]
        if not all(self._is_as_assumed(name, result) for name in changing):
            return False
        for name in changing:
            robot = board.robots[name]
            board.loosen(robot)
            robot.spur = result.joins.get(name)
            board.update_hold(robot)
        self._splice(result)
        self._settle_goals(result)
        for robot in self._halted:
            robot.halted = False
        board.plan_id, board.step, board.unsaved = board.plan_id + 1, 0, True
        board.barrier = {name: None for name in board.barrier if board.robots[name].fault is None}
        board.awake.update(dict.fromkeys(board.robots))
        return True

    def _is_as_assumed(self, name: str, result: PlanResult) -> bool:
        """A robot enters or leaves the plan only where it was seen, and enters by a lane that is clear."""
        robot, place = self._board.robots.get(name), self.snapshots[name].place
        if robot is not self._robots[name] or not robot.at_rest or robot.lane != (place, place):
            return False
        spur = result.joins.get(name)
        return spur is None or not self._board.ledger.blockers(name, spur, place)

    def _splice(self, result: PlanResult) -> None:
        plan: list[Route] = []
        for name, vertices, after_route, after_visit in result.routes:
            old, first = self._routes.get(name, (None, 0))
            passed, granted = (old.passed - first, old.granted - first) if old else (0, 0)
            plan.append(
                Route(name, vertices, after_route, after_visit, plan, passed, granted, len(vertices) - 1)
            )
            if old:
                old.plan.clear()  # a cycle of references, which would wait for a slow collection
            robot = self._robots[name]
            # One that has dropped out meanwhile never drives its route, and has asked for a new plan.
            if robot.route is old:
                robot.route, robot.target = plan[-1], result.targets.get(name)
                robot.recalled = robot.spur is not None and name in result.recalled

    def _settle_goals(self, result: PlanResult) -> None:
        board, vetted = self._board, set(result.vetted)
        for name, robot in self._robots.items():
            if board.robots.get(name) is not robot or robot.goal is not self._goals[name]:
                continue
            robot.hindrance, robot.hindered_by = result.hindered.get(name, ("", ()))
            if name in result.evicted:
                robot.home = None
            if name in result.refused:
                code, text = result.refused[name]
                board.log.warning(f"{name}: goal refused: {text}")
                board.end_goal(robot, code, text)
            elif robot.goal is not None and name in vetted:
                robot.goal.vetted = True


def _snapshot(robot: Robot, rounds: list[int], time: float) -> Snapshot:
    route, goal = robot.route, robot.goal
    visits = list(route.vertices[route.passed : route.limit + 1]) if route else []
    return Snapshot(
        name=robot.name,
        held=robot.held,
        visits=visits,
        rounds=rounds,
        spur=robot.spur,
        place=robot.lane[1] if robot.lane and robot.at_rest and len(visits) <= 1 else None,
        goal=goal.pose if goal else None,
        waited=time - goal.since if goal else 0.0,
        vetted=goal is not None and goal.vetted,
        finishing=robot.finishing,
        home=robot.home,
    )
