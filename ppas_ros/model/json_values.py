"""The one reader of JSON from outside: it parses the text, and checks values against type annotations."""

import inspect
import json
import sys
import types
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, Union, get_args, get_origin, get_type_hints

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.text import quoted, suggestion

_PLAIN = {
    str: "a text",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}


class NotJsonError(InputError):
    """The cause is said without a subject, so that it can follow a file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(f"line {line}: {cause}" if line else cause)
        self.cause, self.line = cause, line


def parse_json(text: str | bytes, *, unique_keys: bool = False, like_yaml: bool = False) -> Any:
    """Without `unique_keys`, the last of a repeated key counts.

    `like_yaml` leaves numbers as text, and drops spaces around keys, which must then be unique.
    """

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for written, value in pairs:
            key = written.strip() if like_yaml else written
            if key in fields:
                raise NotJsonError(f"the key {quoted(key)} is given twice within one pair of braces")
            fields[key] = value
        return fields

    number = str if like_yaml else None
    pairs = without_repeats if unique_keys or like_yaml else None
    try:
        return json.loads(
            text, parse_float=number, parse_int=number, parse_constant=number, object_pairs_hook=pairs
        )
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg.removesuffix(' at')}, at column {error.colno}"
        raise NotJsonError(cause, error.lineno) from None
    except NotJsonError:
        raise
    except UnicodeError:
        raise NotJsonError("not valid JSON: it is no Unicode text") from None
    except ValueError:
        raise NotJsonError("a number in the JSON has too many digits") from None
    except RecursionError:
        raise NotJsonError("the JSON is nested too deeply") from None


def json_object(text: str) -> dict[str, Any] | None:
    """None unless it is an object that can be passed on whole: with no NaN, and no half of a character."""
    try:
        value = parse_json(text)
        json.dumps(value, allow_nan=False, ensure_ascii=False).encode()
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


@dataclass(frozen=True)
class JsonReader:
    """Makes a parsed value into the kind that is asked for, or raises an InputError that names its path.

    A kind is a plain type, `X | None`, a tuple or a `Pose` (from a list), an `IntEnum` (from its number),
    or a dataclass or named tuple (from an object, which may leave out the fields that have defaults).
    """

    whole: str = "it"  # how a message names the outermost value
    largest: float = sys.float_info.max  # of any number that need not be whole
    ignores_unknown_keys: bool = False
    takes_flags_for_numbers: bool = False  # and 0 and 1 for flags
    checked_text: Callable[[str, str], str] | None = None  # is given each text, and its path

    def read(self, value: object, kind: Any, path: str = "") -> Any:
        if kind in _PLAIN:
            return self._plain(value, kind, path or self.whole)
        if kind is Pose:
            return Pose(*self.read(value, tuple[float, float, float], path))
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, types.UnionType):
            return None if value is None else self.read(value, parts[0], path)
        if origin is tuple:
            items = self.read(value, list, path)
            if parts[-1] is ...:
                parts = parts[:1] * len(items)
            elif len(items) != len(parts):
                raise InputError(f"{path or self.whole} must be a list of {len(parts)}, not of {len(items)}")
            return tuple(self.read(item, parts[i], f"{path}[{i}]") for i, item in enumerate(items))
        if issubclass(kind, IntEnum):
            number = self.read(value, int, path)
            if number not in list(kind):
                raise InputError(f"{path or self.whole} cannot be {number}")
            return kind(number)
        return kind(**self.fields(value, *_fields_of(kind), path))

    def fields(
        self, value: object, kinds: Mapping[str, Any], required: Collection[str] = (), path: str = ""
    ) -> dict[str, Any]:
        """Those of an object that it has, each as its kind."""
        prefix, fields = f"{path}." if path else "", {}
        for key, field in self.read(value, dict, path).items():
            if key in kinds:
                fields[key] = self.read(field, kinds[key], prefix + key)
            elif not self.ignores_unknown_keys:
                raise InputError(f"{path or self.whole} has no field {quoted(key)}; {suggestion(key, kinds)}")
        for key in required:
            if key not in fields:
                raise InputError(f"{prefix}{key} is missing")
        return fields

    def _plain(self, value: Any, kind: type, path: str) -> Any:
        if self.takes_flags_for_numbers and kind in (bool, int, float) and value in (0, 1):
            return kind(value)
        if kind in (int, float) and type(value) in (int, float):
            if not abs(value) <= (self.largest if kind is float else 2**63 - 1):
                raise InputError(f"{path} must be a number that is finite and of a sensible size")
            if kind is float or value == int(value):
                return kind(value)
        elif type(value) is kind:
            return self.checked_text(value, path) if self.checked_text and isinstance(value, str) else value
        raise InputError(f"{path} must be {_PLAIN[kind]}")


@cache
def _fields_of(record: type) -> tuple[dict[str, Any], list[str]]:
    """The kind of each, and the names of those that have no default."""
    parameters = inspect.signature(record).parameters
    return get_type_hints(record), [name for name, p in parameters.items() if p.default is p.empty]
