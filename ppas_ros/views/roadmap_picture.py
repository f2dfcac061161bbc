"""A roadmap and its report, or where robots waited, drawn over the map the same way up as the map's image."""

import io
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw

from ppas_ros.model.geometry import Point
from ppas_ros.model.grid import FREE, UNKNOWN
from ppas_ros.model.rules import Treatment
from ppas_ros.roadmap import Report, Roadmap
from ppas_ros.views.pillow_constants import BOX

Colour = tuple[int, int, int]

FLOOR, WALL, UNSEEN, KEPT_OUT = (255, 255, 255), (40, 40, 40), (205, 205, 205), (215, 190, 235)
UNSERVED, MAIN, ISLAND = (255, 236, 170), (30, 100, 200), (230, 130, 0)
PASSAGE, STATION, SLOW, ZONE = (220, 30, 30), (0, 140, 70), (0, 190, 200), (130, 80, 30)
REMARKS = {
    Treatment.MENDED: (215, 0, 190),
    Treatment.SHARED: (200, 170, 0),
    Treatment.LEFT_OUT: PASSAGE,
    Treatment.NOT_OBEYED: (125, 125, 125),
}

_LEGEND = {"roadmap": MAIN, "island": ISLAND, "station": STATION, "keep-out": KEPT_OUT}
_OF_GENERATED = {"not reached": UNSERVED, "no lane fits": PASSAGE}
_OF_DRAWN = dict(zip(("mended", "one at a time", "left out", "not obeyed"), REMARKS.values(), strict=True))
_SPACING_PIXELS, _LABEL_HEIGHT = 20, 13
_SMALLEST, _LARGEST = 900, 5000  # pixels along the longer side
_LEGEND_WIDTH, _LEGEND_HEIGHT = 100, 24  # of each entry
_AXIS_WIDTH, _AXIS_HEIGHT, _MARK_PIXELS = 80, 20, 70
_HEAT, _HEAT_OPACITY = ((255, 237, 160), (253, 141, 60), (160, 0, 30)), 200


def roadmap_picture(roadmap: Roadmap, report: Report | None) -> bytes:
    """A PNG of the part of the map that has free floor. Drawn lanes need no report."""
    canvas = _Canvas(roadmap)
    pen, unit = canvas.pen, canvas.spacing
    for x, y in canvas.pixels(report.unserved) if report else ():
        pen.rectangle(_dot(x, y, unit / 16), UNSERVED)
    for zone in roadmap.rules.zones:
        corners = canvas.pixels(zone.corners)
        pen.line([*corners, corners[0]], ZONE, 2)
        canvas.label(*min(corners), zone.name, ZONE)
    _draw_graph(canvas, roadmap)
    for passage in report.passages if report else ():
        [(x, y)] = canvas.pixels(passage.place)
        pen.ellipse(_dot(x, y, max(unit / 2, 5)), None, PASSAGE, 2)
        pen.text((x + max(unit / 2, 5) + 2, y - 6), f"{passage.width:.2f}", PASSAGE)
    for remark in roadmap.remarks:
        colour, points = REMARKS[remark.treatment], canvas.pixels(remark.points)
        if remark.is_lane:
            pen.line(points, colour, max(2, round(unit / 10)))
            continue
        for x, y in points:  # Each kind has a size of its own, so that two at one place both show.
            radius = max(unit / 3, 5) + 3 * list(REMARKS).index(remark.treatment)
            pen.ellipse(_dot(x, y, radius), None, colour, 2)
    _draw_stations(canvas, roadmap)

    legend = _LEGEND | (_OF_DRAWN if roadmap.drawn else _OF_GENERATED)
    legend |= {"speed limit": SLOW} if roadmap.speed_limits or roadmap.speed_shares else {}
    legend |= {"zone": ZONE} if roadmap.rules.zones else {}
    return _png(canvas, legend)


def heat_picture(roadmap: Roadmap, heat: Sequence[Sequence[float]], cell: float) -> bytes:
    """`heat` has the x, y and seconds of each square in which robots waited, and `cell` is its side."""
    canvas, most = _Canvas(roadmap), max((seconds for *_, seconds in heat), default=0.0) or 1.0
    pen, corners = (
        ImageDraw.Draw(canvas.image, "RGBA"),
        cell / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    )
    for x, y, seconds in heat:
        pen.polygon(canvas.pixels(corners + np.array([x, y])), (*_heat_colour(seconds / most), _HEAT_OPACITY))
    _draw_stations(canvas, roadmap)
    legend = {f"{share * most:.3g} s waited": _heat_colour(share) for share in (0.1, 0.5, 1.0)}
    return _png(canvas, {"station": STATION, **legend})


def _heat_colour(share: float) -> Colour:
    """From pale yellow to dark red."""
    red, green, blue = (round(np.interp(share, (0, 0.5, 1), part)) for part in zip(*_HEAT, strict=True))
    return red, green, blue


def _png(canvas: "_Canvas", legend: dict[str, Colour]) -> bytes:
    file = io.BytesIO()
    _with_legend(_with_axes(canvas), legend).save(file, "PNG")
    return file.getvalue()


def _dot(x: float, y: float, radius: float) -> tuple[float, float, float, float]:
    return x - radius, y - radius, x + radius, y + radius


def _draw_graph(canvas: "_Canvas", roadmap: Roadmap) -> None:
    pen, unit, places = canvas.pen, canvas.spacing, canvas.pixels(roadmap.xy)
    colours = [ISLAND if island else MAIN for island in roadmap.islands.tolist()]
    for edge, (a, b) in enumerate(roadmap.edges.tolist()):
        line = canvas.pixels(roadmap.course(edge)) if edge in roadmap.bends else [places[a], places[b]]
        colour = SLOW if edge in roadmap.speed_limits or edge in roadmap.speed_shares else colours[a]
        pen.line(line, colour, max(1, round(unit / 18)))
        if edge in roadmap.one_way:
            start, end, *_ = line if roadmap.one_way[edge] == a else line[::-1]
            _draw_arrow(canvas, start, end, colour)
    for (x, y), colour in zip(places, colours, strict=True):
        pen.ellipse(_dot(x, y, unit / 9), colour)


def _draw_arrow(canvas: "_Canvas", start: Point, end: Point, colour: Colour) -> None:
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    heading, size = math.atan2(end[1] - start[1], end[0] - start[0]), canvas.spacing / 5
    angles = (heading, heading + 2.4, heading - 2.4)
    canvas.pen.polygon([(x + size * math.cos(angle), y + size * math.sin(angle)) for angle in angles], colour)


def _draw_stations(canvas: "_Canvas", roadmap: Roadmap) -> None:
    pen, unit = canvas.pen, canvas.spacing
    for name, pose in roadmap.stations.items():
        (x, y), ahead = canvas.pixels(
            [pose.xy, pose.xy + roadmap.spacing / 2 * np.array([np.cos(pose.yaw), np.sin(pose.yaw)])]
        )
        for vertex in roadmap.joins(pose.xy, 1):
            pen.line([(x, y), *canvas.pixels(roadmap.xy[vertex])], STATION, 1)
        pen.line([x, y, *ahead], STATION, 3)
        pen.ellipse(_dot(x, y, max(unit / 4, 3)), STATION)
        canvas.label(x + unit / 3, y - unit / 3, name, STATION)


class _Canvas:
    """The map's cells as an image, and where map-frame points fall on it."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._grid = grid = roadmap.floor.grid
        shades = np.where(grid.cells == UNKNOWN, np.uint8(2), np.uint8(1))
        free = (grid.cells == FREE) | ((grid.cells == UNKNOWN) & roadmap.floor.unknown_is_free)
        shades[free] = 3
        shades[~roadmap.floor.blocked] = 0
        border = round(roadmap.spacing / grid.resolution) + 1
        columns, rows = (np.flatnonzero(free.any(axis=axis)) for axis in (0, 1))
        left, bottom = max(columns[0] - border, 0), max(rows[0] - border, 0)
        shades = shades[bottom : rows[-1] + border + 1, left : columns[-1] + border + 1]
        height, width = shades.shape
        scale = _SPACING_PIXELS * grid.resolution / roadmap.spacing
        scale = min(max(scale, _SMALLEST / max(width, height)), _LARGEST / max(width, height))
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        cells = Image.fromarray(shades[::-1])
        cells.putpalette([*FLOOR, *WALL, *UNSEEN, *KEPT_OUT])
        # Averaging keeps a thin wall visible when the map shrinks.
        self.image = cells.convert("RGB").resize(size, BOX)
        self.pen = ImageDraw.Draw(self.image)
        self.spacing = roadmap.spacing / grid.resolution * scale
        self._top_left = np.array([left, bottom + height])
        self._scale = np.array([size[0] / width, -size[1] / height])

    def label(self, left: float, bottom: float, name: str, colour: Colour) -> None:
        """On a patch of the floor's colour, since it may lie on a wall."""
        text = name.encode("ascii", "replace").decode()  # Pillow's built-in font has no other letters.
        width = self.pen.textlength(text)
        left, top = max(min(left, self.image.width - width - 2), 0), max(bottom - _LABEL_HEIGHT, 0)
        self.pen.rectangle((left - 1, top, left + width, top + _LABEL_HEIGHT - 1), FLOOR)
        self.pen.text((left, top), text, colour)

    def places(self, pixels: ArrayLike) -> NDArray[np.float64]:
        return self._grid.to_map(np.asarray(pixels, np.float64) / self._scale + self._top_left)

    def pixels(self, points: ArrayLike) -> list[tuple[float, float]]:
        cells = self._grid.to_cells(np.asarray(points, np.float64).reshape(-1, 2))
        # A station far off the map must not overflow Pillow's integers.
        pixels = ((cells - self._top_left) * self._scale - 0.5).clip(-_LARGEST, 2 * _LARGEST)
        return [(x, y) for x, y in pixels.tolist()]


def _with_axes(canvas: _Canvas) -> Image.Image:
    """Each mark is where a round x or y of the map frame meets the right or the bottom edge."""
    picture, (width, height) = canvas.image, canvas.image.size
    sheet = Image.new("RGB", (width + _AXIS_WIDTH, height + _AXIS_HEIGHT), FLOOR)
    sheet.paste(picture)
    pen, ends = ImageDraw.Draw(sheet), np.array([(0, height), (width, height), (width, 0)], float)
    for first, last in pairwise(ends):
        start, end = canvas.places([first, last])
        axis = int(np.argmax(np.abs(end - start)))  # On a turned map, the one that changes more.
        least = abs(end[axis] - start[axis]) * _MARK_PIXELS / math.dist(first, last)
        step = next(
            s for digit in (1, 2, 5, 10) if (s := digit * 10 ** math.floor(math.log10(least))) >= least
        )
        low, high = sorted((start[axis], end[axis]))
        for number in range(math.ceil(low / step), math.floor(high / step) + 1):
            x, y = first + (last - first) * (number * step - start[axis]) / (end[axis] - start[axis])
            text, is_bottom = f"{'xy'[axis]}={number * step:.9g} m", first[1] == last[1]
            pen.line([x, y, x + 5 * (not is_bottom), y + 5 * is_bottom], WALL)
            pen.text(
                (max(x - pen.textlength(text) / 2, 0), y + 6) if is_bottom else (x + 7, max(y - 6, 0)),
                text,
                WALL,
            )
    return sheet


def _with_legend(picture: Image.Image, legend: dict[str, Colour]) -> Image.Image:
    width = max(picture.width, len(legend) * _LEGEND_WIDTH)
    sheet = Image.new("RGB", (width, picture.height + _LEGEND_HEIGHT), FLOOR)
    sheet.paste(picture)
    pen = ImageDraw.Draw(sheet)
    for index, (label, colour) in enumerate(legend.items()):
        x, y = index * _LEGEND_WIDTH + 6, picture.height + 6
        pen.rectangle((x, y, x + 12, y + 12), colour)
        pen.text((x + 18, y), label, WALL)
    return sheet
