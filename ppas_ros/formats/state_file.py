"""The coordinator's state file: its goals and granted lanes, as versioned JSON."""

import fcntl
import itertools
import json
import math
import os
import weakref
from dataclasses import replace
from itertools import pairwise

from ppas_ros.execution.saved import FARTHEST, SavedRobot, SavedState
from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.formats.text import AnyPath, read_text, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.json_values import JsonReader, parse_json

FORMAT = 2

_FORMATS = (1, 2)  # format 2 only adds keys, each with a default that says what format 1 meant
_MAX_BYTES = 64 * 2**20
_LONGEST_LANE = 1000.0  # metres
_READER = JsonReader(largest=FARTHEST, ignores_unknown_keys=True)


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
            return _state(parse_json(read_text(self._path, _MAX_BYTES).content))
        except ValueError as error:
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
    state: SavedState = _READER.read(document, SavedState)
    if min(state.plan_id, state.grant_number) < 0:
        raise ValueError("its plan_id or grant_number is negative")
    check_robot_names([robot.name for robot in state.robots])
    return replace(state, robots=tuple(map(_checked, state.robots)))


def _checked(robot: SavedRobot) -> SavedRobot:
    name, lane = robot.name, robot.lane
    if any(heading is None and not turns for _, heading, turns in (*robot.manner, *robot.recalled_manner)):
        raise ValueError(f"{name}'s manner does not say how a point is reached")
    if len(robot.retained_headings) > len(robot.retained):
        raise ValueError(f"{name} has more retained_headings than retained lanes")
    if robot.recalled and len(set(robot.recalled[1:])) < 2:
        raise ValueError(f"{name} is recalled from a grant that has no length")
    grant = pairwise((lane[0], *robot.via, lane[1])) if lane else ()
    if any(math.dist(*ends) > _LONGEST_LANE for ends in (*grant, *robot.retained, *pairwise(robot.recalled))):
        raise ValueError(f"{name}'s lane is longer than {_LONGEST_LANE:g} m")
    return robot._replace(speed_limit=max(robot.speed_limit, 0.0))
