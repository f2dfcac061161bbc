"""The coordinator's state file: its goals and granted lanes, as versioned JSON."""

import fcntl
import itertools
import json
import math
import os
import weakref
from itertools import pairwise

from ppas_ros.execution.saved import FARTHEST, Manner, SavedRobot, SavedState
from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.formats.text import AnyPath, read_text, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.geometry import Lane, Point, Pose

FORMAT = 2

_FORMATS = (1, 2)  # format 2 only adds keys, each with a default that says what format 1 meant
_MAX_BYTES = 64 * 2**20
_LONGEST_LANE = 1000.0  # metres


class StateFile:
    """A path that cannot be written is refused at once, not at the first grant."""

    def __init__(self, path: AnyPath) -> None:
        check_writable(path)
        self._path = user_path(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._path}: a state file must be a regular file")
        self._is_in_the_way = False
        self._texts: dict[str, tuple[SavedRobot, str]] = {}

    def claim(self) -> None:
        """Refuses a file that another has claimed. A claim ends with its `StateFile`, or with its process."""
        path = self._path.resolve()
        try:
            lock = path.with_name(f"{path.name}.lock").open("ab")
            weakref.finalize(self, lock.close)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            text = "another coordinator uses this state file, so this one sends nothing"
            raise InputError(f"{self._path}: {text}; stop that one, or give this one its own file") from None
        except OSError as error:
            raise InputError(f"{self._path}: cannot lock it: {error.strerror}") from error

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
        """Returns once the state is on the disk, where it also survives a power cut."""
        if self._is_in_the_way:
            self._keep()
        self._texts = {robot.name: self._encoded(robot) for robot in state.robots}
        head = json.dumps({"format": FORMAT, **{k: v for k, v in vars(state).items() if k != "robots"}})
        robots = ", ".join(text for _, text in self._texts.values())
        write_atomically(self._path, f'{head[:-1]}, "robots": [{robots}]}}', durable=True)

    def _encoded(self, robot: SavedRobot) -> tuple[SavedRobot, str]:
        """Most robots are as they were at the last save. Keys that hold their default are left out."""
        known = self._texts.get(robot.name)
        if known is not None and known[0] is robot:
            return known
        defaults = SavedRobot._field_defaults
        return robot, json.dumps(
            {k: v for k, v in robot._asdict().items() if k not in defaults or v != defaults[k]}
        )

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
    if type(document["format"]) is not int or document["format"] not in _FORMATS:
        raise ValueError(f"it has format {document['format']!r}, and this version reads 1 to {FORMAT}")
    robots = tuple(map(_robot, _list(document.get("robots"), "robots")))
    check_robot_names([robot.name for robot in robots])
    return SavedState(
        _count(document.get("plan_id"), "plan_id"),
        robots,
        _flag(document.get("paused", False), "paused"),
        _count(document.get("grant_number", 0), "grant_number"),
        _texts(document.get("removed", []), "removed"),
        _texts(document.get("closed", []), "closed"),
        _points(document.get("blockages", []), "blockages"),
    )


def _robot(entry: object) -> SavedRobot:
    needed = [key for key in SavedRobot._fields if key not in SavedRobot._field_defaults]
    if not isinstance(entry, dict) or set(needed) - set(entry) or type(entry["name"]) is not str:
        raise ValueError(f"each robot needs {', '.join(needed)}")
    name = entry["name"]
    goal, home = (
        None if entry[key] is None else Pose(*_numbers(entry[key], 3, f"{name}'s {key}"))
        for key in ("goal", "home")
    )
    lane, leap = (
        None if entry.get(key) is None else _ends(entry[key], f"{name}'s {key}") for key in ("lane", "leap")
    )
    robot = SavedRobot(
        name,
        lane,
        _numbers([entry["yaw"]], 1, f"{name}'s yaw")[0],
        goal,
        home,
        via=_points(entry.get("via", []), f"{name}'s via"),
        speed_limit=max(_numbers([entry.get("speed_limit", 0)], 1, f"{name}'s speed_limit")[0], 0.0),
        settled=_flag(entry.get("settled", True), f"{name}'s settled"),
        accepted=_flag(entry.get("accepted", False), f"{name}'s accepted"),
        holders=_texts(entry.get("holders", []), f"{name}'s holders"),
        seen=None if entry.get("seen") is None else _points([entry["seen"]], f"{name}'s seen")[0],
        leap=leap,
        retained=tuple(
            _ends(e, f"{name}'s retained") for e in _list(entry.get("retained", []), f"{name}'s retained")
        ),
        recalled=_points(entry.get("recalled", []), f"{name}'s recalled"),
        owner=_texts([entry.get("owner", "")], f"{name}'s owner")[0],
        manner=_manners(entry.get("manner", []), f"{name}'s manner"),
        retained_headings=tuple(
            _heading(e, f"{name}'s retained_headings")
            for e in _list(entry.get("retained_headings", []), f"{name}'s retained_headings")
        ),
        recalled_manner=_manners(entry.get("recalled_manner", []), f"{name}'s recalled_manner"),
    )
    if len(robot.retained_headings) > len(robot.retained):
        raise ValueError(f"{name} has more retained_headings than retained lanes")
    if robot.recalled and len(set(robot.recalled[1:])) < 2:
        raise ValueError(f"{name} is recalled from a grant that has no length")
    grant = pairwise((lane[0], *robot.via, lane[1])) if lane else ()
    if any(math.dist(*ends) > _LONGEST_LANE for ends in (*grant, *robot.retained, *pairwise(robot.recalled))):
        raise ValueError(f"{name}'s lane is longer than {_LONGEST_LANE:g} m")
    return robot


def _manners(value: object, what: str) -> tuple[Manner, ...]:
    manners = []
    for entry in (_list(entry, what) for entry in _list(value, what)):
        if len(entry) != 3 or (entry[1] is None and entry[2] is False):
            raise ValueError(f"{what} does not say how a point is reached")
        manners.append((_flag(entry[0], what), _heading(entry[1], what), _flag(entry[2], what)))
    return tuple(manners)


def _heading(value: object, what: str) -> float | None:
    return None if value is None else _numbers([value], 1, what)[0]


def _count(value: object, what: str) -> int:
    if type(value) is not int or not 0 <= value < 2**63:
        raise ValueError(f"{what} is not a whole number in range")
    return value


def _flag(value: object, what: str) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{what} is neither true nor false")
    return value


def _list(value: object, what: str) -> list[object]:
    if not isinstance(value, list):
        raise ValueError(f"{what} is not a list")
    return value


def _texts(value: object, what: str) -> tuple[str, ...]:
    if not all(isinstance(item, str) for item in _list(value, what)):
        raise ValueError(f"{what} holds something other than texts")
    return tuple(map(str, _list(value, what)))


def _points(value: object, what: str) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in (_numbers(item, 2, f"a point of {what}") for item in _list(value, what)))


def _ends(value: object, what: str) -> Lane:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"{what} does not have two ends")
    start, end = _points(value, what)
    return start, end


def _numbers(value: object, count: int, what: str) -> list[float]:
    if not isinstance(value, list) or len(value) != count:
        raise ValueError(f"{what} is not a list of {count} numbers")
    if not all(type(number) in (int, float) and abs(number) < FARTHEST for number in value):
        raise ValueError(f"{what} holds something other than finite numbers")
    return [float(number) for number in value]
