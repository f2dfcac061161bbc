"""JSON from a vehicle, which is trusted in nothing: each accessor refuses another kind of value."""

from collections.abc import Mapping
from typing import Any

from ppas_ros.model.errors import InputError
from ppas_ros.model.json_values import JsonReader, parse_json
from ppas_ros.model.text import printable

MAX_MESSAGE_BYTES = 256 * 1024
_READER = JsonReader(largest=1e12)
_LONGEST_TEXT = 200


def shown(text: str) -> str:
    """A vehicle's text as it goes into a log or a status: short, and on one line."""
    return printable(text[:_LONGEST_TEXT])


class Fields:
    """A JSON object. A field that is null counts as missing, and is an error unless it has a default."""

    def __init__(self, content: object, path: str = "", names: Mapping[str, str] | None = None) -> None:
        self._content, self._prefix = _READER.read(content, dict, path), f"{path}." if path else ""
        self._names = names or {}

    @classmethod
    def parse(cls, payload: bytes) -> "Fields":
        if len(payload) > MAX_MESSAGE_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_MESSAGE_BYTES // 1024} KiB")
        return cls(parse_json(payload.decode("utf-8-sig", "replace")))

    def with_names(self, names: Mapping[str, str]) -> "Fields":
        """In which these keys, at any depth, go by other names."""
        return Fields(self._content, names=names)

    def has(self, key: str) -> bool:
        return self._get(key) is not None

    def text(self, key: str, default: str | None = None) -> str:
        return str(self._value(key, str, default))

    def flag(self, key: str, default: bool | None = None) -> bool:
        return bool(self._value(key, bool, default))

    def number(self, key: str, default: float | None = None) -> float:
        return float(self._value(key, float, default))

    def count(self, key: str, default: int | None = None) -> int:
        self.number(key, default)  # which holds it to the same bound
        return int(self._value(key, int, default))

    def part(self, key: str, required: bool = True) -> "Fields":
        return Fields(self._value(key, dict, None if required else {}), self._path(key), self._names)

    def parts(self, key: str, required: bool = True) -> list["Fields"]:
        items = self._value(key, list, None if required else [])
        return [Fields(item, f"{self._path(key)}[{index}]", self._names) for index, item in enumerate(items)]

    def loose_text(self, key: str) -> str:
        """For a field that only describes something, and in which vehicles also put numbers."""
        value = self._get(key)
        return str(value) if isinstance(value, str | int) else ""

    def _get(self, key: str) -> Any:
        return self._content.get(self._names.get(key, key))

    def _path(self, key: str) -> str:
        return self._prefix + self._names.get(key, key)

    def _value(self, key: str, kind: type, default: object) -> Any:
        value = self._get(key)
        if value is not None:
            return _READER.read(value, kind, self._path(key))
        if default is None:
            raise InputError(f"{self._path(key)} is missing")
        return default
