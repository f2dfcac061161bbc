"""A picture of what each size of fleet achieves: one panel for each measure."""

import io
import math
from collections.abc import Mapping, Sequence

from PIL import Image, ImageDraw

_WIDTH, _HEIGHT = 340, 280  # of a panel, in pixels
_LEFT, _RIGHT, _TOP, _BOTTOM = 55, 25, 35, 45
_INK, _GRID, _LINE = "#222222", "#dddddd", "#1f63c6"


def fleet_size_plot(sizes: Sequence[int], measures: Mapping[str, Sequence[float]]) -> bytes:
    """A PNG. `sizes` rise, and each measure has its title and one value for each size."""
    image = Image.new("RGB", (_WIDTH * len(measures), _HEIGHT), "white")
    for index, (title, values) in enumerate(measures.items()):
        image.paste(_panel(title, sizes, values), (index * _WIDTH, 0))
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()


def _panel(title: str, sizes: Sequence[int], values: Sequence[float]) -> Image.Image:
    image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    draw = ImageDraw.Draw(image)
    right, bottom, step = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM, _round_step(max(values))
    lines = max(math.ceil(max(values) / step), 1)

    def place(size: float, value: float) -> tuple[float, float]:
        return _LEFT + (right - _LEFT) * size / sizes[-1], bottom - (bottom - _TOP) * value / (lines * step)

    def write(text: str, x: float, y: float, share: float = 0.5) -> None:
        draw.text((x - share * draw.textlength(text), y), text, _INK)

    for line in range(lines + 1):
        y = place(0, line * step)[1]
        draw.line([(_LEFT, y), (right, y)], _GRID if line else _INK)
        write(f"{line * step:g}", _LEFT - 6, y - 6, 1)
    points = [place(size, value) for size, value in zip(sizes, values, strict=True)]
    draw.line(points, _LINE, 2)
    for size, (x, y) in zip(sizes, points, strict=True):
        draw.ellipse((x - 4, y - 4, x + 4, y + 4), _LINE)
        write(str(size), x, bottom + 6)
    write(title, (_LEFT + right) / 2, 10)
    write("robots", (_LEFT + right) / 2, bottom + 24)
    return image


def _round_step(top: float) -> float:
    """1, 2 or 5 times a power of ten, of which at most six reach `top`."""
    least = max(top, 1) / 6
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
