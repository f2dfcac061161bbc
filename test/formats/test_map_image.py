import contextlib
import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.map_image import read_image
from ppas_ros.model.errors import InputError

LEVELS = np.array([[0, 51, 204], [255, 102, 153]], np.uint8)


def saved(image, kind, **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def read(folder, content):
    (folder / "image").write_bytes(content)
    return read_image(folder / "image")


@pytest.mark.parametrize("kind", ["PPM", "PNG", "BMP", "TIFF", "GIF"])
@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA"])
def test_grey_is_the_same_in_every_format(tmp_path, kind, mode):
    image = read(tmp_path, saved(Image.fromarray(LEVELS).convert(mode), kind))
    assert image.grey.tolist() == LEVELS.tolist()
    assert not np.any(image.translucent)


@pytest.mark.parametrize("white", [5, 15, 100, 255, 1000, 65535])
@pytest.mark.parametrize("magic", ["P2", "P5"])
def test_a_pgm_is_scaled_by_its_own_white(tmp_path, magic, white):
    values = LEVELS.astype(int).ravel() * white // 255
    binary = values.astype(">u2" if white > 255 else "u1").tobytes()
    body = binary if magic == "P5" else " ".join(map(str, values)).encode()
    header = f"{magic}\n# CREATOR: a map saver\n3 2\n{white}\n".encode()
    assert read(tmp_path, header + body).grey.tolist() == LEVELS.tolist()


def test_sixteen_bit_one_bit_and_palette_png(tmp_path):
    deep = Image.fromarray(LEVELS.astype(np.uint16) * 257)
    assert read(tmp_path, saved(deep, "PNG")).grey.tolist() == LEVELS.tolist()
    bits = Image.fromarray(LEVELS > 128)
    assert read(tmp_path, saved(bits, "PNG")).grey.tolist() == [[0, 0, 255], [255, 0, 255]]
    palette = Image.frombytes("P", (3, 1), bytes([0, 1, 2]))
    palette.putpalette([254] * 3 + [0] * 3 + [205] * 3)
    image = read(tmp_path, saved(palette, "PNG", transparency=bytes([255, 255, 9])))
    assert (image.grey.tolist(), image.translucent.tolist()) == ([[254, 0, 205]], [[False, False, True]])


def test_colour_is_weighted_by_brightness(tmp_path):
    primaries = Image.fromarray(255 * np.eye(3, dtype=np.uint8)[None])
    assert read(tmp_path, saved(primaries, "PNG")).grey.tolist() == [[76, 149, 29]]


def test_a_transparent_level_in_a_four_bit_png(tmp_path):
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", 2, 1, 4, 0, 0, 0, 0),
        b"tRNS": b"\0\x0f",
        b"IDAT": zlib.compress(b"\0\xfe"),
        b"IEND": b"",
    }
    content = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
    assert read(tmp_path, content).translucent.tolist() == [[True, False]]


@pytest.mark.parametrize("channels", ["LA", "RGBA"])
@pytest.mark.parametrize(
    ("mode", "cells"), [("trinary", [100, -1, -1]), ("scale", [100, -1, -1]), ("raw", [7, 7, -1])]
)
def test_a_pixel_that_is_not_opaque_is_unknown_except_in_raw_mode(tmp_path, channels, mode, cells):
    Image.frombytes("LA", (3, 1), bytes([7, 255, 7, 254, 255, 0])).convert(channels).save(tmp_path / "a.png")
    (tmp_path / "a.yaml").write_text(
        "{image: a.png, resolution: 1, origin: [0, 0, 0], negate: 0,"
        f" free_thresh: 0.1, occupied_thresh: 0.9, mode: {mode}}}"
    )
    assert read_map(tmp_path / "a.yaml").cells.tolist() == [cells]


@pytest.mark.parametrize("side", [10_001, 1_000_000])
def test_the_size_is_refused_from_the_header_alone(tmp_path, side):
    with pytest.raises(InputError, match=r"limit .* 100,000,000"):
        read(tmp_path, f"P5 {side} {side} 255\n".encode())


@pytest.mark.parametrize("kind", ["PPM", "PNG", "BMP"])
def test_an_image_that_is_cut_short_is_refused(tmp_path, kind):
    noise = np.random.default_rng(0).integers(0, 256, (60, 60), np.uint8)
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path, saved(Image.fromarray(noise), kind)[:-200])


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.sampled_from(["PPM", "PNG", "GIF"]), st.integers(0, 99), st.binary(min_size=1, max_size=1))
def test_a_damaged_image_is_read_or_refused(tmp_path_factory, kind, place, byte):
    content = saved(Image.fromarray(LEVELS), kind)
    place %= len(content)
    with contextlib.suppress(InputError):
        grey = read(tmp_path_factory.getbasetemp(), content[:place] + byte + content[place + 1 :]).grey
        assert (grey.ndim, grey.dtype) == (2, np.uint8)
