"""The MovingAI benchmark's `.map` and `.scen` files. A vertex is (x, y): column, and row from the top."""

import logging
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppas_ros.formats.text import AnyPath, Text, parse_number, read_text
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, Grid
from ppas_ros.model.limits import MAX_MOVINGAI_BYTES, MAX_MOVINGAI_CELLS, MAX_ROBOTS
from ppas_ros.model.text import quoted, suggestion

Vertex = tuple[int, int]

_LOG = logging.getLogger(__name__)
_PASSABLE, _BLOCKED = ".GS", "@OTW"
_NOT_TERRAIN = re.compile(f"[^{_PASSABLE}{_BLOCKED}]", re.ASCII | re.IGNORECASE)
_COMMENT = re.compile(r"#(?![#.@T]+$)")  # but not a row in which # was meant as a wall
_NAME_AND_SURPLUS = re.compile(r"\t|\.map\s", re.IGNORECASE)
_HEADER_KEYS = ("type", "height", "width", "map")
_NUMBERS = ("map width", "map height", "start x", "start y", "goal x", "goal y")


class Instance(NamedTuple):
    """A problem on the 4-connected graph of free cells. `grid` has cells of size 1, for pictures."""

    graph: nx.Graph
    starts: list[Vertex]
    goals: list[Vertex]
    grid: Grid


@dataclass(frozen=True)
class _Row:
    """One robot's line of a scenario."""

    line: int
    map_name: str
    map_size: tuple[int, int]
    start: Vertex
    goal: Vertex


def read_instance(
    map_path: AnyPath,
    scenario_path: AnyPath,
    agents: int | None = None,
    warn: Callable[[str], None] = _LOG.warning,
) -> Instance:
    """The first `agents` robots of the scenario, or all of them."""
    map_text = read_text(map_path, MAX_MOVINGAI_BYTES)
    free = _free_cells(map_text)
    scenario = read_text(scenario_path, MAX_MOVINGAI_BYTES)
    rows = _scenario_rows(scenario, agents)
    started: dict[Vertex, int] = {}
    for row in rows:
        if row.map_name != rows[0].map_name:
            cause = f"this robot is on {quoted(row.map_name)}, but the first on {quoted(rows[0].map_name)}"
            raise scenario.error(cause, row.line)
        _check_row(scenario, row, map_text.path, free)
        if started.setdefault(row.start, row.line) != row.line:
            raise scenario.error(f"the start {row.start} is also that of line {started[row.start]}", row.line)
    _check_map_name(scenario, rows[0], map_text.path, free, warn)
    grid = Grid(np.where(free[::-1], FREE, OCCUPIED).astype(np.int8), 1.0, Pose(0.0, 0.0))
    return Instance(_graph(free), [row.start for row in rows], [row.goal for row in rows], grid)


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    """Numbered and trimmed, without blank lines and comments."""
    for number, line in enumerate(text.content.split("\n"), 1):
        if (line := line.strip()) and not _COMMENT.match(line):
            yield number, line


def _whole_number(text: Text, line: int, name: str, word: str) -> int:
    number = parse_number(word)
    if number is None or not number.is_integer() or number < 0:
        raise text.error(f"{name} must be a whole number of 0 or more, not {quoted(word)}", line)
    return int(number)


def _map_size(text: Text, lines: Iterator[tuple[int, str]]) -> tuple[int, int]:
    """Width and height. Consumes the header, up to and including the line `map`."""
    size: dict[str, int] = {}
    for number, line in lines:
        key, *rest = line.lower().split(maxsplit=1)
        if key == "map":
            break
        if key == "version":
            raise text.error("this is a scenario; give the map first, then the scenario", number)
        if not _NOT_TERRAIN.search(line):
            raise text.error("the line 'map' must come before the rows", number)
        if key not in _HEADER_KEYS:
            cause = f"{quoted(key)} is not a keyword of a MovingAI map; {suggestion(key, _HEADER_KEYS)}"
            raise text.error(cause, number)
        if key in size:
            raise text.error(f"{key} is repeated", number)
        if key != "type":
            size[key] = _whole_number(text, number, key, "".join(rest))
    for key in ("height", "width"):
        if not size.get(key):
            raise text.error(f"the header needs a {key} above 0")
    width, height = size["width"], size["height"]
    if width * height > MAX_MOVINGAI_CELLS:
        raise text.error(f"the map has {width} x {height} cells; the limit is {MAX_MOVINGAI_CELLS:,} in all")
    return width, height


def _free_cells(text: Text) -> NDArray[np.bool_]:
    """Indexed [y, x]."""
    lines = _lines(text)
    width, height = _map_size(text, lines)
    rows: list[str] = []
    for number, row in lines:
        if odd := _NOT_TERRAIN.search(row):
            cause = f"{odd[0]!r} at x = {odd.start()} is neither free ({_PASSABLE}) nor blocked ({_BLOCKED})"
            raise text.error(cause, number)
        if len(row) != width:
            raise text.error(f"the row has {len(row)} cells, but the width is {width}", number)
        if len(rows) == height:
            raise text.error(f"there are more rows than the height of {height}", number)
        rows.append(row)
    if len(rows) < height:
        raise text.error(f"the map has {len(rows)} rows, but the height is {height}")
    terrain = np.frombuffer("".join(rows).upper().encode(), np.uint8).reshape(height, width)
    return np.isin(terrain, list(_PASSABLE.encode()))


def _scenario_rows(text: Text, agents: int | None) -> list[_Row]:
    if agents is not None and not 1 <= agents <= MAX_ROBOTS:
        raise InputError(f"the number of robots must be from 1 to {MAX_ROBOTS:,}, not {agents:,}")
    rows: list[_Row] = []
    for number, line in _lines(text):
        if not rows and line.lower().startswith("version"):
            continue
        if len(rows) == MAX_ROBOTS:
            raise text.error(f"more robots than the limit of {MAX_ROBOTS:,}; choose fewer with --agents")
        rows.append(_row(text, number, line))
        if len(rows) == agents:
            break
    if not rows:
        raise text.error("the scenario has no robots")
    if agents is not None and len(rows) < agents:
        raise text.error(f"{agents:,} robots were asked for, but the scenario has {len(rows):,}")
    return rows


def _row(text: Text, number: int, line: str) -> _Row:
    """Fields are counted from the right, since a map's name may hold spaces."""
    head, *words = line.rsplit(maxsplit=len(_NUMBERS) + 1)
    bucket_and_map = head.split(maxsplit=1)
    if len(bucket_and_map) != 2 or _NAME_AND_SURPLUS.search(bucket_and_map[1]):
        wanted = f"9 fields between tabs or spaces (bucket, map, {', '.join(_NUMBERS)}, length)"
        raise text.error(f"expected {wanted}, found {quoted(line)}", number)
    width, height, start_x, start_y, goal_x, goal_y = (
        _whole_number(text, number, name, word) for name, word in zip(_NUMBERS, words[:-1], strict=True)
    )
    map_name = PureWindowsPath(bucket_and_map[1].strip('"')).name  # without folders, after either slash
    return _Row(number, map_name, (width, height), (start_x, start_y), (goal_x, goal_y))


def _check_row(scenario: Text, row: _Row, map_path: Path, free: NDArray[np.bool_]) -> None:
    height, width = free.shape
    if row.map_size not in ((width, height), (0, 0)):  # some generators leave the size at 0 0
        cause = "the scenario is for {}, of {} x {} cells".format(quoted(row.map_name), *row.map_size)
        raise scenario.error(f"{cause}, but {map_path} has {width} x {height}", row.line)
    for name, (x, y) in (("start", row.start), ("goal", row.goal)):
        if x >= width or y >= height or not free[y, x]:
            place = "on an obstacle of" if x < width and y < height else "outside"
            cause = f"the {name} ({x}, {y}) is {place} {map_path}"
            raise scenario.error(f"{cause}; the scenario is for {quoted(row.map_name)}", row.line)


def _check_map_name(
    scenario: Text, row: _Row, map_path: Path, free: NDArray[np.bool_], warn: Callable[[str], None]
) -> None:
    """Maps get renamed, so another name is refused only if a different map of that name is at hand."""
    if row.map_name.casefold() in (map_path.name.casefold(), map_path.stem.casefold()):
        return
    cause = f"the scenario is for {quoted(row.map_name)}, not {quoted(map_path.name)}"
    for folder in (map_path.parent, scenario.path.parent):
        if os.path.isfile(named := folder / row.map_name):  # noqa: PTH113 (safe with overlong names)
            if not np.array_equal(_free_cells(read_text(named, MAX_MOVINGAI_BYTES)), free):
                raise scenario.error(f"{cause}; give {named}, or change the name in the scenario", row.line)
            return
    warn(f"{scenario.path}: {cause}; going on, since it fits this map")


def _graph(free: NDArray[np.bool_]) -> nx.Graph:
    """Vertices and edges are added in sorted order, so that the same files give the same plan."""
    vertices = [(x, y) for x, y in np.argwhere(free.T).tolist()]
    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    graph.add_edges_from(
        ((x, y), other) for x, y in vertices for other in ((x + 1, y), (x, y + 1)) if other in graph
    )
    return graph
