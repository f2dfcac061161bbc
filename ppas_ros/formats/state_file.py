"""The coordinator's state file: its goals and granted lanes, as versioned JSON."""

import itertools
import json
import math
import os

from ppas_ros.execution.saved import FARTHEST, SavedRobot, SavedState
from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.formats.text import AnyPath, read_text, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.geometry import Pose

FORMAT = 1

_MAX_BYTES = 16 * 2**20
_LONGEST_LANE = 1000.0  # metres


class StateFile:
    """A path that cannot be written is refused at once, not at the first grant."""

    def __init__(self, path: AnyPath) -> None:
        check_writable(path)
        self._path = user_path(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._path}: a state file must be a regular file")
        self._is_in_the_way = False

    def load(self) -> SavedState | None:
        """A file that cannot be understood is renamed, so that the next save does not destroy it."""
        if not self._path.exists():
            return None
        try:
            return _state(json.loads(read_text(self._path, _MAX_BYTES).content))
        except (ValueError, RecursionError) as error:
            self._is_in_the_way = True
            cause = str(error).removeprefix(f"{self._path}: ")
            raise InputError(f"{self._path}: the state file is damaged ({cause}); {self._keep()}") from error

    def save(self, state: SavedState) -> None:
        if self._is_in_the_way:
            self._keep()
        robots = [robot._asdict() for robot in state.robots]
        document = {"format": FORMAT, "plan_id": state.plan_id, "paused": state.paused, "robots": robots}
        write_atomically(self._path, json.dumps(document))

    def _keep(self) -> str:
        names = (self._path.with_name(f"{self._path.name}.damaged-{n}") for n in itertools.count(1))
        kept = next(name for name in names if not os.path.lexists(name))
        try:
            if self._path.exists():
                self._path.rename(kept)
        except OSError as error:
            raise InputError(
                f"{self._path}: it is damaged, and cannot be set aside: {error.strerror}"
            ) from error
        self._is_in_the_way = False
        return f"it is kept as {kept.name}"


def _state(document: object) -> SavedState:
    if not isinstance(document, dict) or "format" not in document:
        raise ValueError("it has no format number")
    if document["format"] != FORMAT:
        raise ValueError(f"it has format {document['format']!r}, and this version reads {FORMAT}")
    plan_id, entries = document.get("plan_id"), document.get("robots")
    if type(plan_id) is not int or not 0 <= plan_id < 2**63:
        raise ValueError("plan_id is not a whole number in range")
    if not isinstance(entries, list):
        raise ValueError("robots is not a list")
    paused = document.get("paused", False)
    if not isinstance(paused, bool):
        raise ValueError("paused is neither true nor false")
    robots = tuple(map(_robot, entries))
    check_robot_names([robot.name for robot in robots])
    return SavedState(plan_id, robots, paused)


def _robot(entry: object) -> SavedRobot:
    if not isinstance(entry, dict) or set(SavedRobot._fields) - set(entry) or type(entry["name"]) is not str:
        raise ValueError(f"each robot needs {', '.join(SavedRobot._fields)}")
    name, ends, lane = entry["name"], entry["lane"], None
    if ends is not None:
        if not isinstance(ends, list) or len(ends) != 2:
            raise ValueError(f"{name}'s lane does not have two ends")
        (x, y), (end_x, end_y) = (_numbers(end, 2, f"an end of {name}'s lane") for end in ends)
        lane = ((x, y), (end_x, end_y))
        if math.dist(*lane) > _LONGEST_LANE:
            raise ValueError(f"{name}'s lane is longer than {_LONGEST_LANE:g} m")
    (yaw,) = _numbers([entry["yaw"]], 1, f"{name}'s yaw")
    goal, home = (
        None if entry[key] is None else Pose(*_numbers(entry[key], 3, f"{name}'s {key}"))
        for key in ("goal", "home")
    )
    return SavedRobot(name, lane, yaw, goal, home)


def _numbers(value: object, count: int, what: str) -> list[float]:
    if not isinstance(value, list) or len(value) != count:
        raise ValueError(f"{what} is not a list of {count} numbers")
    if not all(type(number) in (int, float) and abs(number) < FARTHEST for number in value):
        raise ValueError(f"{what} holds something other than finite numbers")
    return [float(number) for number in value]
