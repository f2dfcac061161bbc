"""A recording as a small looping GIF."""

import io
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ppas_ros.model.body import Body
from ppas_ros.model.colours import robot_colour
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.recording import Recording
from ppas_ros.views.backdrop import Backdrop, backdrop
from ppas_ros.views.pillow_constants import AFFINE, MAX_COVERAGE, NO_DITHER

Colour = tuple[int, ...]

_FLOOR, _UNKNOWN, _WALL = (252, 252, 252), (212, 216, 224), (84, 96, 116)
_LANE, _PROGRESS = (216, 224, 232), (36, 100, 236)
_OVERSAMPLING = 3  # Pillow draws no smooth edges, so pictures are drawn large and then reduced
_PICTURE_MS, _FIRST_PICTURE_MS, _LAST_PICTURE_MS = 60, 600, 1500
_STEPS_A_SECOND = 3
_TRAIL = 8  # pictures
_MOST_TRAILS = 100  # a larger fleet gets none
_PALETTE_SAMPLES = 5
_ARROW = ((0.0, 0.75), (2.3, 0.62), (math.pi, 0.18), (-2.3, 0.62))  # angle and share of the radius


def gif(recording: Recording, width: int = 800, height: int = 560, seconds: float = 12.0) -> bytes:
    """The map fitted into `width` x `height` pixels. A run of more than `seconds` is sped up to fit."""
    span = float(recording.times[-1] - recording.times[0])
    duration = min(seconds, span / _STEPS_A_SECOND if recording.time_unit == "step" else span)
    times = np.linspace(recording.times[0], recording.times[-1], math.ceil(duration * 1000 / _PICTURE_MS) + 1)
    painter = _Painter(recording, times, width, height)
    first, *rest = _with_one_palette(painter, len(times))
    delays = [_FIRST_PICTURE_MS, *[_PICTURE_MS] * (len(rest) - 1), _LAST_PICTURE_MS] if rest else 0
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=delays, loop=0, optimize=True)
    return file.getvalue()


def _with_one_palette(painter: "_Painter", count: int) -> Iterator[Image.Image]:
    """What stands still then keeps its pixels, and only what moves is stored again."""
    samples = [painter.picture(int(index)) for index in np.linspace(0, count - 1, _PALETTE_SAMPLES)]
    palette = Image.fromarray(np.vstack([np.asarray(sample) for sample in samples])).quantize(
        255, MAX_COVERAGE
    )
    for index in range(count):
        yield painter.picture(index).quantize(palette=palette, dither=NO_DITHER)


def _faded(colour: Colour, strength: float) -> Colour:
    return tuple(round(floor + (part - floor) * strength) for part, floor in zip(colour, _FLOOR, strict=True))


def _poses_at(recording: Recording, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """(times, robots, 3), on straight lines between the frames."""
    frames = np.interp(times, recording.times, np.arange(len(recording.times)))
    before = recording.poses[np.floor(frames).astype(int)].astype(np.float64)
    change = np.nan_to_num(recording.poses[np.ceil(frames).astype(int)] - before)
    change[..., 2] = (change[..., 2] + math.pi) % math.tau - math.pi
    return np.asarray(before + change * (frames % 1)[:, None, None])


class _Painter:
    """Draws the picture for each of the given times."""

    def __init__(self, recording: Recording, times: NDArray[np.float64], width: int, height: int) -> None:
        floor = backdrop(recording)
        left, bottom, right, top = floor.bounds
        scale = min(width / (right - left), height / (top - bottom))
        size = [_OVERSAMPLING * max(1, round(side * scale)) for side in (right - left, top - bottom)]
        self._scale = _OVERSAMPLING * scale
        self._top_left = np.array([left, top])
        self._bodies = [recording.bodies.get(name, Body(recording.robot_radius)) for name in recording.names]
        self._half_widths = [max(body.half_width * scale, 1.5) * _OVERSAMPLING for body in self._bodies]
        self._background = self._map(floor, size[0], size[1])
        self._draw_roadmap(recording)
        self._times = times
        poses = _poses_at(recording, times)
        self._places, self._yaws = self._pixels(poses[..., :2]), poses[..., 2]
        self._goals = sorted(recording.goals, key=lambda change: change[0])
        robots = range(len(recording.names))
        self._colours = [tuple(round(255 * part) for part in robot_colour(robot)) for robot in robots]

    def picture(self, index: int) -> Image.Image:
        image = self._background.copy()
        pen = ImageDraw.Draw(image)
        present = np.flatnonzero(np.isfinite(self._places[index]).all(axis=1)).tolist()
        for robot in present if len(present) <= _MOST_TRAILS else ():
            self._draw_trail(pen, index, robot)
        goals = {robot: goal for time, robot, goal in self._goals if time <= self._times[index]}
        for robot, goal in goals.items():
            if goal is not None:
                self._draw_goal(pen, robot, goal)
        for robot in present:
            self._draw_robot(pen, index, robot)
        done = image.width * index / max(len(self._times) - 1, 1)
        pen.rectangle((-1, image.height - 3 * _OVERSAMPLING, done - 1, image.height), _PROGRESS)
        return image.reduce(_OVERSAMPLING)

    def _pixels(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray((points - self._top_left) * (self._scale, -self._scale))

    def _map(self, floor: Backdrop, width: int, height: int) -> Image.Image:
        floor.image.putpalette(_FLOOR + _UNKNOWN + _WALL)
        cell = floor.resolution * self._scale
        reduction = max(1, int(1 / cell))  # averaged first, or thin walls would fall between the samples
        cos, sin = (turn(floor.origin.yaw) / (cell * reduction) for turn in (math.cos, math.sin))
        x, y = self._pixels(np.array(floor.origin.xy)).tolist()
        to_cells = (cos, -sin, y * sin - x * cos, -sin, -cos, x * sin + y * cos)
        cells = floor.image.convert("RGB").reduce(reduction)
        return cells.transform((width, height), AFFINE, to_cells, fillcolor=_UNKNOWN)

    def _draw_roadmap(self, recording: Recording) -> None:
        if recording.robot_radius * self._scale < 2 * _OVERSAMPLING:
            return  # too dense to be anything but a tint
        pen = ImageDraw.Draw(self._background)
        for lane in self._pixels(recording.vertices)[recording.edges].reshape(-1, 4).tolist():
            pen.line(lane, _LANE, _OVERSAMPLING)

    def _draw_trail(self, pen: ImageDraw.ImageDraw, index: int, robot: int) -> None:
        trail = self._places[max(0, index - _TRAIL) : index + 1, robot]
        if np.isfinite(trail).all() and index < len(self._times) - 1:
            colour, half = _faded(self._colours[robot], 0.35), 0.35 * self._half_widths[robot]
            pen.line(trail.ravel().tolist(), colour, round(2 * half))
            for x, y in trail.tolist():
                pen.ellipse((x - half + 1, y - half + 1, x + half - 1, y + half - 1), colour)

    def _draw_goal(self, pen: ImageDraw.ImageDraw, robot: int, goal: Point) -> None:
        x, y = self._pixels(np.array(goal)).tolist()
        half = 1.25 * self._half_widths[robot]
        box = (x - half, y - half, x + half, y + half)
        pen.rectangle(box, outline=self._colours[robot], width=max(2, round(half / 7)))

    def _draw_robot(self, pen: ImageDraw.ImageDraw, index: int, robot: int) -> None:
        (x, y), yaw = self._places[index, robot].tolist(), self._yaws[index, robot]
        body, radius = self._bodies[robot], self._half_widths[robot]
        if body.outline and math.isfinite(yaw):
            corners = np.array(body.placed(Pose(0.0, 0.0, yaw))) * (self._scale, -self._scale) + (x, y)
            pen.polygon(corners.ravel().tolist(), self._colours[robot])
        else:
            pen.ellipse((x - radius, y - radius, x + radius, y + radius), self._colours[robot])
        if math.isfinite(yaw) and radius >= 4 * _OVERSAMPLING:
            arrow = [
                (x + reach * radius * math.cos(yaw + angle), y - reach * radius * math.sin(yaw + angle))
                for angle, reach in _ARROW
            ]
            pen.polygon(arrow, _FLOOR)
