"""Pillow's constants. It moved them into enums in 9.1, and Ubuntu 22.04 has 9.0."""

from typing import Any

from PIL import Image


def _constant(enum: str, name: str) -> Any:
    return getattr(getattr(Image, enum, Image), name)


AFFINE = _constant("Transform", "AFFINE")
BOX = _constant("Resampling", "BOX")
MAX_COVERAGE = _constant("Quantize", "MAXCOVERAGE")
NO_DITHER = _constant("Dither", "NONE")
