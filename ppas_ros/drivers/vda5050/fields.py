"""JSON from a vehicle, which is trusted in nothing: each accessor refuses another kind of value."""

import json
from collections.abc import Mapping
from typing import Any

from ppas_ros.model.errors import InputError
from ppas_ros.model.text import printable

MAX_MESSAGE_BYTES = 256 * 1024
_LARGEST_NUMBER = 1e12
_LONGEST_TEXT = 200


def shown(text: str) -> str:
    """A vehicle's text as it goes into a log or a status: short, and on one line."""
    return printable(text[:_LONGEST_TEXT])


class Fields:
    """A JSON object. A field that is null counts as missing, and is an error unless it has a default."""

    def __init__(self, content: object, path: str = "", names: Mapping[str, str] | None = None) -> None:
        if not isinstance(content, dict):
            raise InputError(f"{path or 'it'} is not a JSON object")
        self._content, self._prefix = content, f"{path}." if path else ""
        self._names = names or {}

    @classmethod
    def parse(cls, payload: bytes) -> "Fields":
        if len(payload) > MAX_MESSAGE_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_MESSAGE_BYTES // 1024} KiB")
        try:
            content = json.loads(payload.decode("utf-8-sig", "replace"))
        except RecursionError:
            raise InputError("it is nested too deeply") from None
        except ValueError as error:
            raise InputError(f"it is not JSON: {shown(str(error))}") from None
        return cls(content)

    def with_names(self, names: Mapping[str, str]) -> "Fields":
        """In which these keys, at any depth, go by other names."""
        return Fields(self._content, names=names)

    def has(self, key: str) -> bool:
        return self._get(key) is not None

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._value(key, (str,), "text", default))

    def flag(self, key: str, default: bool | None = None) -> bool:
        return bool(self._value(key, (bool,), "true or false", default))

    def number(self, key: str, default: float | None = None) -> float:
        value = self._value(key, (int, float), "a number", default)
        if self.has(key) and not abs(value) <= _LARGEST_NUMBER:
            raise InputError(f"{self._path(key)} is not a finite number of a sensible size")
        return float(value)

    def count(self, key: str, default: int | None = None) -> int:
        value = self.number(key, default)
        if value != int(value):
            raise InputError(f"{self._path(key)} is not a whole number")
        return int(value)

    def part(self, key: str, required: bool = True) -> "Fields":
        return Fields(
            self._value(key, (dict,), "an object", None if required else {}), self._path(key), self._names
        )

    def parts(self, key: str, required: bool = True) -> list["Fields"]:
        items = self._value(key, (list,), "an array", None if required else [])
        return [Fields(item, f"{self._path(key)}[{index}]", self._names) for index, item in enumerate(items)]

    def loose_text(self, key: str) -> str:
        """For a field that only describes something, and in which vehicles also put numbers."""
        value = self._get(key)
        return str(value) if isinstance(value, str | int) else ""

    def _get(self, key: str) -> Any:
        return self._content.get(self._names.get(key, key))

    def _path(self, key: str) -> str:
        return self._prefix + self._names.get(key, key)

    def _value(self, key: str, kinds: tuple[type, ...], wanted: str, default: object) -> Any:
        value = self._get(key)
        if value is None:
            if default is None:
                raise InputError(f"{self._path(key)} is missing")
            return default
        if type(value) not in kinds:
            raise InputError(f"{self._path(key)} is not {wanted}")
        return value
