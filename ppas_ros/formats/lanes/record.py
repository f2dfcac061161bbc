"""A mapping of keywords in a file that another program wrote, and so may hold keys of its own."""

import unicodedata
from collections.abc import Collection, Iterator, Sequence

from ppas_ros.formats.text import parse_number
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.text import quoted

_MOST_KEYS = 200
_LONGEST_NAME = 200
_FASTEST = 1000.0  # m/s; some tools write a huge limit for none
_SLOWEST = 0.01
_UNSET = ("false", "no", "0", "0.0", "none", "null")


class Record:
    """Keys match in any case. A key without a value counts as absent, and so may the whole record."""

    def __init__(self, value: Value | None, wanted: str = "keys with values") -> None:
        self._value = value
        self._fields: dict[str, Value] = {}
        if value is None or value.is_empty:
            return
        if not value.is_mapping:
            raise value.expected(wanted)
        entries = value.entries()
        if len(entries) > _MOST_KEYS:
            raise value.error(f"more keys than the limit of {_MOST_KEYS}")
        if len({key.lower() for key in entries}) < len(entries):
            raise value.error("a key is repeated in another case")
        for key, field in entries.items():
            if not (field.is_empty or field.is_one_of(("",))):
                self._fields[key.lower()] = field

    @property
    def value(self) -> Value:
        assert self._value is not None
        return self._value

    def __contains__(self, key: str) -> bool:
        return key.lower() in self._fields

    def __getitem__(self, key: str) -> Value:
        field = self.get(key)
        if field is None:
            raise self.value.error(f"the key {key!r} is missing")
        return field

    def get(self, key: str) -> Value | None:
        return self._fields.get(key.lower())

    def items(self, key: str) -> list[Value]:
        """A list that may be absent, or be written as its only text."""
        field = self.get(key)
        return [] if field is None else [field] if field.is_text else field.items()

    def name(self, key: str) -> str:
        return name_of(self[key]) if key in self else ""

    def flag(self, key: str) -> bool:
        return key in self and self[key].flag()

    def speed(self, key: str) -> float:
        """In m/s; 0 is no limit."""
        speed = self[key].number(0) if key in self else 0.0
        if 0 < speed < _SLOWEST:
            raise self[key].expected(f"0 for no limit, or at least {_SLOWEST:g} m/s")
        return speed if speed < _FASTEST else 0.0

    def others(self, known: Collection[str]) -> Iterator[str]:
        """The keys, as written, that are not among the known ones and say more than "no"."""
        known = {key.lower() for key in known}
        for key, field in self._fields.items():
            if key not in known and not (field.is_one_of(_UNSET) or _is_bare(field)):
                yield field.key[-len(key) :]


def name_of(value: Value) -> str:
    """An id or a name."""
    name = value.text("a name or a number")
    if not name.isascii() and not value.source.is_unicode:
        raise value.error(f"the name {quoted(name)} is in an unknown code page; save the file as UTF-8")
    if not name.isprintable() or len(name) > _LONGEST_NAME:
        raise value.expected(f"printable text of at most {_LONGEST_NAME} characters")
    return unicodedata.normalize("NFC", name)


def number_or_name(value: Value) -> str:
    """An id in a format where `7`, `7.0` and `"7"` are the same."""
    name = name_of(value)
    number = None if name.isdigit() and name[0] != "0" else parse_number(name)
    return str(int(number)) if number is not None and abs(number) < 2**53 and number.is_integer() else name


def choose(place: Value, what: str, choice: str, choices: Sequence[str]) -> str:
    """One of a file's floors or vehicle types. With only one there is no need to choose."""
    matching = [name for name in choices if name == choice or not choice]
    matching = matching or [name for name in choices if name.casefold() == choice.casefold()]
    if len(matching) == 1:
        return matching[0]
    listed = ", ".join(map(repr, choices[:50])) + (", ..." if len(choices) > 50 else "")
    option = f"lanes_{what.replace(' ', '_')}"
    cause = f"there is no {what} {quoted(choice)}" if choice else f"there are {len(choices)} {what}s"
    if choices:
        cause += f"; choose one of {listed} with --{option.replace('_', '-')} or the parameter {option}"
    raise place.source.error(cause)


def _is_bare(field: Value) -> bool:
    return not field.is_text and not (field.entries() if field.is_mapping else field.items())
