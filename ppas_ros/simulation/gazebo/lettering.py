"""Text made of flat boxes, since a world that refers to no other file can have no textures."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.simulation.gazebo.boxes import cover
from ppas_ros.simulation.gazebo.sdf import add_patch

MOST_NAMES = 60  # of each kind; a name takes some fifty boxes, and Gazebo draws each one by itself
_LONGEST = 16  # letters


def short_names(names: Sequence[str]) -> list[str]:
    """Only their numbers, if nothing else tells them apart."""
    stem, *others = {name.rstrip("0123456789") for name in names} or {""}
    return list(names) if others or stem in names else [name.removeprefix(stem) for name in names]


def add_text(link: Element, text: str, middle: Pose, room: Point, z: float, colour: Sequence[float]) -> None:
    """It reads along the pose's heading, and is as large as fits into the width and height of `room`."""
    text = text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2 - 1]}..{text[1 - _LONGEST // 2 :]}"
    font = getattr(ImageFont, "load_default_imagefont", ImageFont.load_default)()  # the one made of pixels
    image = Image.new("1", (12 * _LONGEST, 16))
    ImageDraw.Draw(image).text((1, 1), text.encode("ascii", "replace").decode(), 1, font)
    ink = np.asarray(image.crop(image.getbbox()), bool)[::-1]
    rows, columns = ink.shape
    pixel, turn = min(room[0] / columns, room[1] / max(rows, 7)), np.exp(1j * middle.yaw)
    for left, bottom, right, top in cover(ink):
        place = complex(*middle.xy) + turn * pixel * complex(left + right - columns, bottom + top - rows) / 2
        size = (right - left) * pixel, (top - bottom) * pixel
        add_patch(link, Pose(place.real, place.imag, middle.yaw), size, z, colour)
