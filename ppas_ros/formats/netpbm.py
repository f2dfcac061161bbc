"""PGM and PPM images, and ASCII PBM. Pillow 9.0 refuses the ASCII kinds, and ignores an image's own white."""

import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.grid import check_grid_size

_MAGIC_NUMBERS = (b"P1", b"P2", b"P3", b"P5", b"P6")
_COMMENT = re.compile(rb"#[^\r\n]*")
_LONGEST_NUMBER = 10  # digits
_BRIGHTEST_WHITE = 2**16 - 1


def read_netpbm(path: Path) -> NDArray[np.uint8] | None:
    """Eight-bit pixels, with a third axis if in colour. None for another format; ValueError for damage."""
    with path.open("rb") as file:
        magic = file.read(2)
        if magic not in _MAGIC_NUMBERS:
            return None
        columns, rows = _header_number(file), _header_number(file)
        check_grid_size(columns, rows)
        white = 1 if magic == b"P1" else _header_number(file)
        if not 0 < white <= _BRIGHTEST_WHITE:
            raise ValueError(f"its white is {white}, not 1 to {_BRIGHTEST_WHITE}")
        in_colour = magic in (b"P3", b"P6")
        count = rows * columns * (3 if in_colour else 1)
        samples = _samples(file, magic, count, white)
    if len(samples) < count:
        raise ValueError(f"it has {len(samples):,} of {count:,} samples")
    shares = np.minimum(np.arange(_BRIGHTEST_WHITE + 1) / white, 1)
    # map_server rounds wide grey levels down.
    levels = (
        np.rint(shares * _BRIGHTEST_WHITE) // 257 if white > 255 and not in_colour else np.rint(shares * 255)
    )
    pixels: NDArray[np.uint8] = np.asarray(levels, np.uint8)[samples]
    return pixels.reshape((rows, columns, 3) if in_colour else (rows, columns))


def _header_number(file: BinaryIO) -> int:
    """Also takes the one white space after the number, behind which the pixels may start."""
    digits = b""
    while len(digits) <= _LONGEST_NUMBER and (byte := file.read(1)):
        if byte == b"#":
            while file.read(1) not in b"\r\n":
                pass
        elif not byte.isspace():
            digits += byte
        elif digits:
            break
    if not digits.isdigit() or len(digits) > _LONGEST_NUMBER:
        raise ValueError("its header lacks a number")
    return int(digits)


def _samples(file: BinaryIO, magic: bytes, count: int, white: int) -> NDArray[Any]:
    """The first `count` samples, or as many as there are."""
    if magic in (b"P5", b"P6"):
        size = 1 if white <= 255 else 2
        data = file.read(count * size)
        return np.frombuffer(data, f">u{size}", len(data) // size)
    text = _COMMENT.sub(b"", file.read())
    if magic == b"P1":  # Its digits need no space between them, and 1 is black.
        numbers = ord("1") - np.frombuffer(re.sub(rb"\s", b"", text)[:count], np.uint8).astype(np.int64)
    else:
        end = re.search(rb"[^\d\s]", text)
        text = text[: end.start() if end else None].strip()
        numbers = np.fromstring(text, np.int64, sep=" ")[:count]
    if ((numbers < 0) | (numbers > white)).any():
        raise ValueError(f"a sample is not 0 to {white}")
    return numbers.astype(np.uint16)
