"""A roadmap and its report, drawn over the map the same way up as the map's image."""

import io

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from ppas_ros.model.grid import FREE, UNKNOWN
from ppas_ros.roadmap import Report, Roadmap

FLOOR, WALL, UNSEEN, KEPT_OUT = (255, 255, 255), (40, 40, 40), (205, 205, 205), (215, 190, 235)
UNSERVED, MAIN, ISLAND = (255, 236, 170), (30, 100, 200), (230, 130, 0)
PASSAGE, STATION = (220, 30, 30), (0, 140, 70)

_LEGEND = {
    "roadmap": MAIN,
    "island": ISLAND,
    "not reached": UNSERVED,
    "no lane fits": PASSAGE,
    "station": STATION,
    "keep-out": KEPT_OUT,
}
_SPACING_PIXELS = 20
_SMALLEST, _LARGEST = 900, 5000  # pixels along the longer side
_LEGEND_WIDTH, _LEGEND_HEIGHT = 100, 24  # of each entry


def roadmap_picture(roadmap: Roadmap, report: Report) -> bytes:
    """A PNG of the part of the map that has free floor."""
    canvas = _Canvas(roadmap)
    pen, unit = ImageDraw.Draw(canvas.image), canvas.spacing

    def dot(x: float, y: float, radius: float) -> tuple[float, float, float, float]:
        return x - radius, y - radius, x + radius, y + radius

    for x, y in canvas.pixels(report.unserved):
        pen.rectangle(dot(x, y, unit / 16), UNSERVED)
    places = canvas.pixels(roadmap.xy)
    colours = [ISLAND if island else MAIN for island in roadmap.islands.tolist()]
    for a, b in roadmap.edges.tolist():
        pen.line([*places[a], *places[b]], colours[a], max(1, round(unit / 18)))
    for (x, y), colour in zip(places, colours, strict=True):
        pen.ellipse(dot(x, y, unit / 9), colour)
    for passage in report.passages:
        [(x, y)] = canvas.pixels(passage.place)
        pen.ellipse(dot(x, y, max(unit / 2, 5)), None, PASSAGE, 2)
        pen.text((x + max(unit / 2, 5) + 2, y - 6), f"{passage.width:.2f}", PASSAGE)
    for name, pose in roadmap.stations.items():
        (x, y), ahead = canvas.pixels(
            [pose.xy, pose.xy + roadmap.spacing / 2 * np.array([np.cos(pose.yaw), np.sin(pose.yaw)])]
        )
        for vertex in roadmap.joins(pose.xy, 1):
            pen.line([x, y, *places[vertex]], STATION, 1)
        pen.line([x, y, *ahead], STATION, 3)
        pen.ellipse(dot(x, y, max(unit / 4, 3)), STATION)
        label = name.encode("ascii", "replace").decode()  # Pillow's built-in font has no other letters.
        left = min(x + unit / 3, canvas.image.width - pen.textlength(label) - 2)
        pen.text((left, max(y - unit / 3 - 10, 0)), label, STATION)

    file = io.BytesIO()
    _with_legend(canvas.image).save(file, "PNG")
    return file.getvalue()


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
        filters = getattr(Image, "Resampling", Image)  # Pillow 9.0 keeps them in the module itself.
        self.image = cells.convert("RGB").resize(size, filters.BOX)
        self.spacing = roadmap.spacing / grid.resolution * scale
        self._top_left = np.array([left, bottom + height])
        self._scale = np.array([size[0] / width, -size[1] / height])

    def pixels(self, points: ArrayLike) -> list[tuple[float, float]]:
        cells = self._grid.to_cells(np.asarray(points, np.float64).reshape(-1, 2))
        # A station far off the map must not overflow Pillow's integers.
        pixels = ((cells - self._top_left) * self._scale - 0.5).clip(-_LARGEST, 2 * _LARGEST)
        return [(x, y) for x, y in pixels.tolist()]


def _with_legend(picture: Image.Image) -> Image.Image:
    width = max(picture.width, len(_LEGEND) * _LEGEND_WIDTH)
    sheet = Image.new("RGB", (width, picture.height + _LEGEND_HEIGHT), FLOOR)
    sheet.paste(picture)
    pen = ImageDraw.Draw(sheet)
    for index, (label, colour) in enumerate(_LEGEND.items()):
        x, y = index * _LEGEND_WIDTH + 6, picture.height + 6
        pen.rectangle((x, y, x + 12, y + 12), colour)
        pen.text((x + 18, y), label, WALL)
    return sheet
