"""A map's image as eight-bit grey levels."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile, UnidentifiedImageError

from ppas_ros.formats.netpbm import read_netpbm
from ppas_ros.model.errors import InputError
from ppas_ros.model.grid import check_grid_size
from ppas_ros.model.limits import MAX_MAP_CELLS

# Named, because some of Pillow's other readers start outside programs. PPM is here for binary PBM.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_LUMA_WEIGHTS = (299, 587, 114)  # Rec. 601, rounded down as in map_server
_WIDENING = {"L;2": 85, "L;4": 17}


@dataclass(frozen=True)
class MapImage:
    """Row 0 is the top row."""

    grey: NDArray[np.uint8]
    translucent: NDArray[np.bool_] | None  # None is short for nowhere


def read_image(path: Path) -> MapImage:
    """The size is checked from the header, before any pixel is decoded."""
    try:
        if (pixels := read_netpbm(path)) is not None:
            return MapImage(pixels if pixels.ndim == 2 else _luma([*np.moveaxis(pixels, 2, 0)]), None)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                check_grid_size(*image.size)
                return _decode(image)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise InputError(f"the map has more cells than the limit of {MAX_MAP_CELLS:,}") from error
    except UnidentifiedImageError as error:
        raise InputError("it is not a PGM, PNG, BMP, JPEG, TIFF or GIF image") from error
    except Exception as error:  # Pillow's decoders raise many types on damaged data
        cause = getattr(error, "strerror", None) or f"the image is damaged or cut short ({error})"
        raise InputError(cause) from error


def _decode(image: ImageFile.ImageFile) -> MapImage:
    if image.mode == "F":
        raise InputError("its pixels are floating-point numbers; save it with 8 or 16 bits a pixel")
    key = _transparent_key(image)
    if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip, not scale
        levels = np.asarray(image).clip(0, 2**16 - 1)
        return MapImage((levels // 257).astype(np.uint8), None if key is None else levels == key)
    if image.mode == "L":
        levels = np.asarray(image)
        return MapImage(levels, None if key is None else levels == key)
    *colours, alpha = (np.asarray(band) for band in image.convert("RGBA").split())
    return MapImage(_luma(colours), alpha < 255)


def _luma(colours: Sequence[NDArray[np.uint8]]) -> NDArray[np.uint8]:
    luma = np.zeros(colours[0].shape, np.uint32)
    for colour, weight in zip(colours, _LUMA_WEIGHTS, strict=True):
        luma += np.multiply(colour, weight, dtype=np.uint32)
    return (luma // sum(_LUMA_WEIGHTS)).astype(np.uint8)


def _transparent_key(image: ImageFile.ImageFile) -> object:
    """The grey level that stands for transparency, if any. Pillow widens few-bit pixels, but not this key."""
    key = image.info.get("transparency")
    if image.format == "PNG" and isinstance(key, int):
        widened = key * _WIDENING.get(str(image.tile[0][3]), 1)
        return widened if widened <= 255 else key
    return key
