"""A map's image as eight-bit grey levels."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from ppas_ros.model.errors import InputError
from ppas_ros.model.grid import check_grid_size
from ppas_ros.model.limits import MAX_MAP_CELLS

# Named, because some of Pillow's other readers start outside programs. PPM includes PGM and PBM.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")


@dataclass(frozen=True)
class MapImage:
    """Row 0 is the top row."""

    grey: NDArray[np.uint8]
    translucent: NDArray[np.bool_] | None  # None if the image has no alpha


def read_image(path: Path) -> MapImage:
    """The size is checked from the header, before any pixel is decoded."""
    try:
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


def _decode(image: Image.Image) -> MapImage:
    key = image.info.get("transparency")
    if image.mode.startswith("I"):  # 16 bits, which Pillow's own conversion would clip, not scale
        levels = np.asarray(image)
        return MapImage((levels // 257).astype(np.uint8), None if key is None else levels == key)
    if image.mode == "F":
        raise InputError("its pixels are floating-point numbers; save it with 8 or 16 bits a pixel")
    if key is None and image.mode not in ("LA", "PA", "RGBA"):
        return MapImage(np.asarray(image.convert("L")), None)
    image = image.convert("RGBA")
    return MapImage(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) < 255)
