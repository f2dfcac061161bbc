"""Poses, grants and faults over time, packed small, in a database of their own."""

import io
import json
import math
import time
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ppas_ros.execution import Reason, RobotState
from ppas_ros.history.database import Connection, Database, Schema
from ppas_ros.history.searches import HistoryError, Span, local_time
from ppas_ros.history.settings import HistorySettings
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.tasks import TaskError
from ppas_ros.views.bodies import bodies_from, body_documents

_SCHEMA = Schema(
    "store of frames",
    int.from_bytes(b"ppaF", "big"),
    ("frames", "backdrops"),
    """
    CREATE TABLE frames (id INTEGER PRIMARY KEY, time REAL, backdrop INTEGER, data BLOB);
    CREATE INDEX frames_by_time ON frames (time);
    CREATE TABLE backdrops (id INTEGER PRIMARY KEY, data BLOB);
    """,
    is_durable=False,
)
_NOWHERE = (math.nan,) * 3
_UNIT, _UNKNOWN = 0.01, -(2**31)  # metres or radians to a code, and the code of NaN
_PRUNED_AT_ONCE = 20  # frames
_MOST_FRAMES = 5000  # of one excerpt


class SeenRobot(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def state(self) -> RobotState: ...
    @property
    def pose(self) -> Pose | None: ...
    @property
    def goal(self) -> Pose | None: ...
    @property
    def grant(self) -> Sequence[Point]: ...
    @property
    def detail(self) -> str: ...
    @property
    def reason(self) -> Reason: ...
    @property
    def on_hold(self) -> bool: ...


def _shown_state(robot: SeenRobot) -> RobotState:
    """As on the live page, a fault lasts through further tries, and waiting for another robot is none."""
    if robot.reason is Reason.OBSTRUCTED:
        return RobotState.STALLED
    if robot.state is RobotState.HELD and not robot.on_hold:  # It works at a stop, or charges.
        return RobotState.ARRIVED
    only_waits = robot.reason in (Reason.TRAFFIC, Reason.GOAL_TAKEN, Reason.CLOSED)
    return RobotState.WAITING if only_waits and robot.state is RobotState.BLOCKED else robot.state


class Frame(NamedTuple):
    """The fleet at one moment. What is not known is NaN."""

    time: float
    names: tuple[str, ...]
    poses: NDArray[np.float64]  # x, y and yaw
    goals: NDArray[np.float64]  # x and y
    grant_sizes: NDArray[np.int32]  # how many of the points are each robot's
    grant_points: NDArray[np.float64]
    faults: dict[str, str]  # by robot
    states: bytes  # a RobotState for each robot
    closed: tuple[str, ...]

    @classmethod
    def of(cls, time: float, robots: Sequence[SeenRobot], closed: Sequence[str] = ()) -> "Frame":
        states = [_shown_state(robot) for robot in robots]
        places = [(*(robot.pose or _NOWHERE), *(robot.goal or _NOWHERE)[:2]) for robot in robots]
        table = np.array(places, float).reshape(-1, 5)
        grants = [robot.grant if len(robot.grant) > 1 else () for robot in robots]
        return cls(
            time,
            tuple(robot.name for robot in robots),
            table[:, :3],
            table[:, 3:],
            np.array([len(grant) for grant in grants], np.int32),
            np.array([point for grant in grants for point in grant], float).reshape(-1, 2),
            {
                r.name: f"{s.name.lower()}: {r.detail}"
                for r, s in zip(robots, states, strict=True)
                if s.is_fault
            },
            bytes(states),
            tuple(closed),
        )

    def packed(self) -> bytes:
        """To a centimetre. A grant is told from its robot's pose on, which keeps the numbers small."""
        origins = np.nan_to_num(np.repeat(self.poses[:, :2], self.grant_sizes, axis=0)).round(2)
        parts = (self.poses.T, self.goals.T, _UNIT * self.grant_sizes, (self.grant_points - origins).T)
        units = np.concatenate([part.ravel() for part in parts]) / _UNIT
        codes = np.where(np.isnan(units), _UNKNOWN, np.rint(units).clip(_UNKNOWN + 1, -_UNKNOWN - 1))
        planes = codes.astype("<i4").view(np.uint8).reshape(-1, 4).T
        head = json.dumps([self.names, self.faults, self.states.hex(), self.closed])
        return zlib.compress(head.encode() + b"\n" + planes.tobytes())

    @classmethod
    def unpacked(cls, time: float, data: bytes) -> "Frame | None":
        """None if it is damaged."""
        try:
            head, planes = zlib.decompress(data).split(b"\n", 1)
            names, faults, states, closed = json.loads(head)
            states, closed = bytes.fromhex(states), tuple(closed)
            codes = np.frombuffer(np.frombuffer(planes, np.uint8).reshape(4, -1).T.tobytes(), "<i4")
            values, count = np.where(codes == _UNKNOWN, np.nan, codes * _UNIT), len(names)
            table, sizes = values[: 5 * count].reshape(5, count).T, codes[5 * count : 6 * count]
            points = values[6 * count :].reshape(2, -1).T + np.nan_to_num(
                np.repeat(table[:, :2], sizes, axis=0)
            )
        except (zlib.error, ValueError, TypeError):
            return None
        return cls(time, tuple(names), table[:, :3], table[:, 3:], sizes, points, faults, states, closed)


class Backdrop(NamedTuple):
    """What a replay draws behind the robots, and their bodies."""

    grid: Grid
    vertices: NDArray[np.float64]
    edges: NDArray[np.int32]
    robot_radius: float
    landmarks: dict[str, Any] | None = None
    bodies: Mapping[str, Body] = {}

    def packed(self) -> bytes:
        """The bodies go among the landmarks, where an older release passes over them."""
        file, measures = io.BytesIO(), [self.robot_radius, self.grid.resolution, *self.grid.origin]
        bodies = {"bodies": body_documents(self.bodies)}
        document = {**(self.landmarks or {}), **bodies} if self.bodies else self.landmarks
        marks = np.frombuffer(json.dumps(document).encode(), np.uint8)
        np.savez_compressed(file, self.grid.cells, self.vertices, self.edges, measures, marks)
        return file.getvalue()

    @classmethod
    def unpacked(cls, data: bytes) -> "Backdrop":
        try:
            with np.load(io.BytesIO(data)) as arrays:
                cells, vertices, edges, measures, marks = arrays.values()
            landmarks = json.loads(marks.tobytes()) or {}
            bodies = bodies_from(landmarks.pop("bodies", ()))
        except (zipfile.BadZipFile, zlib.error, ValueError, EOFError, OSError) as error:
            raise InputError(f"the map of that time is damaged ({error})") from error
        radius, resolution, *origin = measures.tolist()
        return cls(Grid(cells, resolution, Pose(*origin)), vertices, edges, radius, landmarks or None, bodies)


class Excerpt(NamedTuple):
    """Some frames and the last map among them, still packed."""

    backdrop: bytes
    times: Sequence[float]
    frames: Sequence[bytes]


class FrameStore:
    """With no path it lives in memory. A power cut may lose the last seconds."""

    def __init__(
        self,
        path: Path | None = None,
        settings: HistorySettings | None = None,
        *,
        read_only: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.settings, self._clock = settings or HistorySettings(), clock
        self._database = Database(path, _SCHEMA, self._forget_backdrop, read_only)
        self._backdrop: tuple[Backdrop, int | None] | None = None  # the last, with its id

    @property
    def warning(self) -> str:
        return self._database.damage

    def add(self, frame: Frame, backdrop: Backdrop) -> None:
        data = frame.packed()

        def write(db: Connection) -> int | None:
            if self._backdrop and self._backdrop[0] is backdrop:
                number = self._backdrop[1]
            else:
                number = db.execute("INSERT INTO backdrops VALUES (NULL, ?)", [backdrop.packed()]).lastrowid
            newest = db.execute(
                "INSERT INTO frames VALUES (NULL, ?, ?, ?)", (frame.time, number, data)
            ).lastrowid
            is_full = self._database.is_larger(db, self.settings.replay_megabytes)
            oldest = f"SELECT id FROM frames WHERE id < ? ORDER BY id LIMIT {_PRUNED_AT_ONCE}"
            expired = self._clock() - 3600 * self.settings.replay_hours
            db.execute(
                f"DELETE FROM frames WHERE id IN ({oldest}) AND (? OR +time < ?)", (newest, is_full, expired)
            )
            db.execute("DELETE FROM backdrops WHERE id < (SELECT backdrop FROM frames ORDER BY id LIMIT 1)")
            return number

        self._backdrop = backdrop, self._database.write(write)

    def excerpt(self, span: Span) -> Excerpt:
        def read(db: Connection) -> Excerpt:
            query = "SELECT time, data, backdrop FROM frames WHERE time BETWEEN ? AND ? ORDER BY time LIMIT ?"
            rows = db.execute(query, (span.since, span.until, _MOST_FRAMES)).fetchall()
            rows = [row for row in rows if isinstance(row[1], bytes)]
            query = "SELECT CAST(data AS BLOB) FROM backdrops WHERE id >= ? ORDER BY id LIMIT 1"
            backdrop = db.execute(query, rows[-1][2:]).fetchone() if rows else None
            if backdrop is None:
                first, last = db.execute("SELECT min(time), max(time) FROM frames").fetchone()
                kept = f"; they reach from {local_time(first)} to {local_time(last)}" if first else ""
                raise HistoryError(f"no poses are kept of that time{kept}", TaskError.NOT_KEPT)
            return Excerpt(backdrop[0], [row[0] for row in rows], [row[1] for row in rows])

        return self._database.read(read)

    def close(self) -> None:
        self._database.close()

    def _forget_backdrop(self, db: Connection) -> None:
        self._backdrop = None
