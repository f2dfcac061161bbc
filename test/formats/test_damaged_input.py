"""Whatever a parser is given, it returns or raises InputError. tools/fuzz.py searches further."""

import contextlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.parsers import PARSERS, damaged, parse_bytes

from ppas_ros.model.errors import InputError


@pytest.mark.parametrize("name", PARSERS)
def test_damage_gives_only_an_input_error(name, tmp_path):
    if name == "pose":
        pytest.importorskip("rclpy", reason="the pose's wire format needs ROS")
    parser = PARSERS[name]
    assert parser.samples
    assert all(parse_bytes(parser, sample, tmp_path) for sample in parser.samples)

    @settings(max_examples=150)
    @given(st.sampled_from(parser.samples), st.integers(0, 2**32), st.integers(1, 3))
    def check(data, seed, changes):
        chance = random.Random(seed)
        for _ in range(changes):
            data = damaged(data, chance)
        with contextlib.suppress(InputError):
            parse_bytes(parser, data, tmp_path)

    check()


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("ros_parameters", b"a: " + b"9" * 5000),
        (
            "ros_parameters",
            b"a0: &a0 [1]\n" + b"".join(b"a%d: &a%d [*a%d]\n" % (n + 1, n + 1, n) for n in range(999)),
        ),
        ("pose", b"\0\0\0\0\1"),
    ],
    ids=["endless number", "chain of aliases", "short big-endian pose"],
)
def test_what_once_escaped_is_refused(name, data, tmp_path):
    if name == "pose":
        pytest.importorskip("rclpy", reason="the pose's wire format needs ROS")
    with pytest.raises(InputError):
        parse_bytes(PARSERS[name], data, tmp_path)
