"""Our reader of Netpbm images, on the kinds that Pillow 9.0 lacks."""

import numpy as np
import PIL
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ppas_ros.formats.map_image import read_image
from ppas_ros.formats.netpbm import read_netpbm
from ppas_ros.model.errors import InputError


def grey_of(folder, content):
    (folder / "image").write_bytes(content)
    return read_image(folder / "image").grey.tolist()


@pytest.mark.parametrize(
    ("content", "levels"),
    [
        (b"P1\n3 1\n01 0", [255, 0, 255]),
        (b"P4\n3 1\n\x40", [255, 0, 255]),
        (b"P2\r\n# by hand\r\n3 1\r\n10\r\n0 # wall\r\n2 10\r\n\x1a", [0, 51, 255]),
        (b"P3 2 1 15  15 15 15  15 0 0", [255, 76]),
        (b"P5\n# CREATOR: map_saver\n3 1\n255\n\n# ", [10, 35, 32]),
        (b"P6 1 1 100 \x64\x00\x00", [76]),
    ],
)
def test_each_kind_is_read(tmp_path, content, levels):
    assert grey_of(tmp_path, content) == [levels]


@pytest.mark.parametrize(
    "content", [b"P2 2 1 9 0 10", b"P2 2 1 9 0 -1", b"P2 1 1 9 \n", b"P1 1 1 2", b"P5 1 1 0 \0", b"P5 1 #"]
)
def test_damage_is_refused(tmp_path, content):
    with pytest.raises(InputError, match="damaged or cut short"):
        grey_of(tmp_path, content)


@pytest.mark.skipif(int(PIL.__version__.split(".")[0]) < 10, reason="needs a Pillow that reads every kind")
@settings(max_examples=50)
@given(st.sampled_from(["P2", "P3", "P5", "P6"]), st.integers(1, 300) | st.integers(1, 65535))
def test_levels_are_those_of_a_current_pillow(tmp_path_factory, magic, white):
    samples = np.random.default_rng(white).integers(0, white + 1, 60 * (3 if magic in "P3 P6" else 1))
    binary = samples.astype(">u2" if white > 255 else "u1").tobytes()
    path = tmp_path_factory.getbasetemp() / "image.pnm"
    body = binary if magic in "P5 P6" else " ".join(map(str, samples)).encode()
    path.write_bytes(f"{magic} 10 6 {white}\n".encode() + body)
    with Image.open(path) as image:
        expected = np.asarray(image) // (257 if image.mode.startswith("I") else 1)
    assert read_netpbm(path).tolist() == expected.tolist()
