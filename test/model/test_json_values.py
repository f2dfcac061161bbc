"""The reader that every kind of JSON from outside goes through."""

import json
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.json_values import JsonReader, json_object, parse_json


class Size(IntEnum):
    SMALL = 1


class Part(NamedTuple):
    size: Size
    pose: Pose | None = None


@dataclass
class Whole:
    parts: tuple[Part, ...]
    name: str = ""
    count: int = 0
    on: bool = False


def test_a_value_becomes_what_its_annotations_say():
    whole = JsonReader().read({"parts": [{"size": 1, "pose": [1, 2, 3]}, {"size": 1}], "count": 2.0}, Whole)
    assert repr(whole) == repr(Whole((Part(Size.SMALL, Pose(1.0, 2.0, 3.0)), Part(Size.SMALL)), count=2))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ([], "it must be an object"),
        ({}, "parts is missing"),
        ({"parts": [], "nane": ""}, "it has no field 'nane'; did you mean 'name'?"),
        ({"parts": [{"size": 2}]}, "parts[0].size cannot be 2"),
        ({"parts": [{"size": 1, "pose": [1, 2]}]}, "parts[0].pose must be a list of 3, not of 2"),
        ({"parts": [{"size": 1, "pose": [1, 2, 11]}]}, "parts[0].pose[2] must be a number that is finite"),
        ({"parts": [], "count": 1.5}, "count must be a whole number"),
        ({"parts": [], "count": True}, "count must be a whole number"),
        ({"parts": [], "count": 2**63}, "count must be a number that is finite"),
        ({"parts": [], "on": 1}, "on must be true or false"),
        ({"parts": [], "name": None}, "name must be a text"),
    ],
)
def test_a_refusal_names_the_path(value, cause):
    with pytest.raises(InputError) as refusal:
        JsonReader(largest=10).read(value, Whole)
    assert str(refusal.value).startswith(cause)


def test_a_lenient_reader_passes_over_strange_keys_and_takes_one_for_true():
    reader = JsonReader(ignores_unknown_keys=True, takes_flags_for_numbers=True)
    whole = reader.read({"parts": [], "on": 1, "count": True, "later": 0}, Whole)
    assert repr(whole) == repr(Whole((), count=1, on=True))


def test_a_repeated_key_counts_last_or_is_refused():
    assert parse_json('{"a": 1, "a": 2}') == {"a": 2}
    assert parse_json('{" a": 1e3}', like_yaml=True) == {"a": "1e3"}
    with pytest.raises(InputError, match="'a' is given twice"):
        parse_json('{"a": 1, "a": 2}', unique_keys=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('\n"a', "line 2: not valid JSON: Unterminated string starting, at column 1"), (b"\xff", "no Unicode")],
)
def test_what_is_not_json_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(text)


@pytest.mark.parametrize("text", ["[]", "{", '{"a": NaN}', '{"a": 1e999}', r'{"a": "\ud800"}'])
def test_an_object_that_cannot_be_passed_on_is_none(text):
    assert json_object(text) is None


_KEYS = st.sampled_from(["parts", "size", "pose", "name", "count", "on"])
_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner, max_size=3),
    max_leaves=12,
)


@given(st.binary(max_size=12) | _VALUES.map(lambda value: json.dumps({"parts": value})))
def test_anything_is_read_or_refused(text):
    try:
        whole = JsonReader().read(parse_json(text), Whole)
    except InputError:
        return
    assert all(type(part) is Part and part.size is Size.SMALL for part in whole.parts)
