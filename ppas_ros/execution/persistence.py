"""Saves goals and grants before they are acted on, and brings them back after a restart."""

from collections.abc import Callable

from ppas_ros.execution.board import Board
from ppas_ros.execution.robot import Goal, Robot
from ppas_ros.execution.saved import SavedRobot, SavedState, Store
from ppas_ros.model.errors import InputError

_RETRY_SECONDS = 0.5


class Persistence:
    """Without a store it does nothing."""

    def __init__(self, board: Board, store: Store | None) -> None:
        self._board, self._store = board, store
        self._retry_at = 0.0
        self.load_error = self.save_error = ""

    def restore(self, new_ticket: Callable[[], int]) -> None:
        """Each robot holds its saved lane, and is sent it again, until its poses show it at the end."""
        board = self._board
        try:
            state = self._store.load() if self._store else None
        except InputError as error:
            self.load_error = f"{error}; starting without its goals and lanes"
            board.log.error(self.load_error)
            return
        if state is None:
            return
        board.plan_id = max(board.plan_id, state.plan_id + 1)
        board.paused = state.paused
        for age, saved in enumerate(reversed(state.robots)):
            robot = board.robots.setdefault(saved.name, Robot(saved.name))
            robot.home = saved.home
            if saved.goal is not None:
                robot.goal = Goal(new_ticket(), saved.goal, since=-1e-3 * age)
            if saved.lane is not None:
                board.send(robot, saved.lane, saved.yaw, 0.0)
                robot.settled = robot.driving = True
        goals = sum(saved.goal is not None for saved in state.robots)
        paused = "; the fleet is still paused" if state.paused else ""
        board.log.info(f"restored {len(state.robots)} robots and {goals} goals{paused}")

    def save(self, time: float) -> bool:
        """Whether everything in the outbox is saved, and so may be sent."""
        board = self._board
        if self._store is None or not board.unsaved:
            return True
        if time < self._retry_at:
            return False
        robots = sorted(board.robots.values(), key=lambda robot: robot.goal.since if robot.goal else time)
        try:
            self._store.save(SavedState(board.plan_id, tuple(map(_saved, robots)), board.paused))
        except InputError as error:
            if not self.save_error:
                board.log.error(f"{error}; nothing is granted until it can be saved")
            self.save_error, self._retry_at = str(error), time + _RETRY_SECONDS
            return False
        board.unsaved, self.save_error = False, ""
        return True


def _saved(robot: Robot) -> SavedRobot:
    return SavedRobot(
        name=robot.name,
        lane=robot.lane if robot.settled else None,
        yaw=robot.waypoint.pose.yaw if robot.waypoint else 0.0,
        goal=robot.goal.pose if robot.goal else None,
        home=robot.home,
    )
