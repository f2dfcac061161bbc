"""A map_server map: a YAML file and its image, read by the rules of Nav2 Jazzy and later."""

import logging
import os
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from ppas_ros.formats.map_image import read_image
from ppas_ros.formats.map_yaw import under_yaw_rule
from ppas_ros.formats.text import AnyPath, user_path
from ppas_ros.formats.yaml_file import Value, read_yaml
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from ppas_ros.model.limits import MAX_RESOLUTION, MIN_RESOLUTION
from ppas_ros.model.text import quoted, suggestion

_LOG = logging.getLogger(__name__)
_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205  # what map savers write for a cell that was never seen


@dataclass(frozen=True)
class _Shading:
    """What the grey levels mean."""

    mode: str
    negate: bool
    free: float
    occupied: float

    def table(self) -> NDArray[np.int8]:
        """The cell for each of the 256 levels. Single precision and the order of the rules are Nav2's."""
        levels = np.arange(256)
        if self.mode == "raw":
            return np.where(levels <= OCCUPIED, levels, UNKNOWN).astype(np.int8)
        shade = levels.astype(np.float32) / np.float32(255)
        occupancy = shade if self.negate else 1 - shade
        free, occupied = np.float32(self.free), np.float32(self.occupied)
        table = np.full(256, UNKNOWN, np.int8)
        if self.mode == "scale":
            between = (free < occupancy) & (occupancy < occupied)
            table[between] = np.floor((occupancy[between] - free) / (occupied - free) * 100 + 0.5)
        table[occupancy >= occupied] = OCCUPIED
        table[occupancy <= free] = FREE
        return table


def read_map(path: AnyPath, warn: Callable[[str], None] = _LOG.warning, yaw: str = "apply") -> Grid:
    """The grid that map_server would publish. `warn` hears of what is legal but probably a mistake.

    `yaw` is one of `map_yaw.YAW_RULES`.
    """
    fields = read_yaml(path).fields(_REQUIRED, ["mode"], allow_others=True)
    resolution = fields["resolution"].number(MIN_RESOLUTION, MAX_RESOLUTION)
    origin = _origin(fields["origin"])
    shading = _shading(fields)
    image_path = _image_path(fields["image"])
    try:
        image = read_image(image_path)
    except InputError as error:
        raise fields["image"].error(f"cannot use {image_path}: {error}") from error

    cells = shading.table()[image.grey[::-1]]
    if image.translucent is not None and shading.mode != "raw":
        cells[image.translucent[::-1]] = UNKNOWN
    if shading.mode == "trinary" and not shading.negate and shading.table()[_UNKNOWN_GREY] == FREE:
        count = np.count_nonzero((image.grey[::-1] == _UNKNOWN_GREY) & (cells == FREE))
        if count:
            warn(
                f"{path}: free_thresh {shading.free:g} turns {count:,} cells of unknown grey "
                f"({_UNKNOWN_GREY}) into free floor, where robots may be sent; 0.196 keeps them unknown"
            )
    grid = Grid(np.ascontiguousarray(cells), resolution, origin)
    return under_yaw_rule(grid, yaw, lambda text: warn(f"{path}: {text}"))


def read_mask(path: AnyPath, warn: Callable[[str], None] = _LOG.warning, yaw: str = "apply") -> Grid:
    """A keep-out mask. Its unknown cells forbid nothing, so the warning about them is left out."""
    return under_yaw_rule(read_map(path, lambda _: None), yaw, lambda text: warn(f"{path}: {text}"))


def _origin(value: Value) -> Pose:
    wanted = "[x, y, yaw]"
    if value.is_mapping and "data" in value.entries():  # a matrix, as OpenCV writes one
        value = value.entries()["data"]
    parts = value.items(wanted)
    if len(parts) != 3:
        raise value.expected(wanted)
    return Pose(*(part.coordinate() for part in parts))


def _shading(fields: Mapping[str, Value]) -> _Shading:
    mode = _mode(fields)
    limits = () if mode == "raw" else (0, 1)  # raw mode does not use them
    free, occupied = fields["free_thresh"].number(*limits), fields["occupied_thresh"].number(*limits)
    if mode != "raw" and free > occupied:
        raise fields["free_thresh"].error(f"{free:g} must not be above occupied_thresh, {occupied:g}")
    return _Shading(mode, fields["negate"].flag(), free, occupied)


def _mode(fields: Mapping[str, Value]) -> str:
    if "mode" not in fields:
        for key, value in fields.items():
            if key not in _REQUIRED and value.is_one_of(_MODES):
                raise value.error("unknown key; did you mean 'mode'?")
        return "trinary"
    mode = fields["mode"].text()
    if not fields["mode"].is_one_of(_MODES):
        raise fields["mode"].error(f"unknown mode {quoted(mode)}; {suggestion(mode, _MODES)}")
    return mode.lower()


def _image_path(value: Value) -> Path:
    """The name as written, or as another system would have meant it. Never a different name."""
    name = value.text("a file name")
    if not name.isprintable() and name.isascii():
        raise value.error(f"{quoted(name)} is no file name; put a path with backslashes in single quotes")
    folder = value.source.path.parent
    slashed = name.replace("\\", "/")
    spellings = [name, slashed, unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed)]
    paths = [folder / user_path(spelling) for spelling in spellings]
    for path in paths:
        if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
            return path
    cause = f"there is no file {paths[1]}"
    base_name = PureWindowsPath(name).name
    if not name.isascii() and not value.source.is_unicode:
        cause += "; the name is in an unknown code page, so save the YAML file as UTF-8"
    elif beside := [path.name for path in folder.glob("*") if path.name.lower() == base_name.lower()]:
        cause += f"; did you mean {beside[0]!r}, beside the YAML file?"
    raise value.error(cause)
