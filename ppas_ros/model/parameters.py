"""Declare a parameter once, as a dataclass field; its checks, ROS declaration and docs follow."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from typing import Any, TypeVar, cast

from ppas_ros.model.errors import InputError

Value = TypeVar("Value", bool, int, float, str, tuple[str, ...])


@dataclasses.dataclass(frozen=True)
class Declaration:
    """What a parameter means and which values it takes. Its type is that of its default."""

    default: bool | int | float | str | tuple[str, ...]
    description: str
    choices: tuple[str, ...] = ()
    above: float | None = None
    at_least: float | None = None

    def checked(self, name: str, value: object) -> object:
        """The value in the declared type, or an InputError that names the parameter."""
        wanted = self._unmet(value)
        if wanted:
            raise InputError(f"parameter {name} must be {wanted}, not {value!r}")
        if isinstance(value, str):
            return value.lower() if self.choices else value
        return cast(Any, type(self.default))(value)

    def parsed(self, text: str) -> object:
        """A command-line text in the declared type. What does not parse is left for `checked`."""
        if isinstance(self.default, bool):
            return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text)
        if isinstance(self.default, int | float):
            with contextlib.suppress(ValueError):
                return float(text)
        return text

    @property
    def help(self) -> str:
        return f"{self.description} One of {', '.join(self.choices)}." if self.choices else self.description

    @property
    def default_text(self) -> str:
        """The default as a command line or a YAML file would give it."""
        if isinstance(self.default, tuple):
            return "[" + ", ".join(self.default) + "]"
        return str(self.default).lower() if isinstance(self.default, bool) else str(self.default)

    def _unmet(self, value: object) -> str:
        if isinstance(self.default, bool):
            return "" if isinstance(value, bool) else "true or false"
        if isinstance(self.default, tuple):
            texts = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
            return "" if texts else "a list of texts"
        if isinstance(self.default, str):
            if self.choices and str(value).lower() not in self.choices:
                return "one of " + ", ".join(self.choices)
            return "" if isinstance(value, str) else "a text"
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            return "a finite number"
        if isinstance(self.default, int) and value != int(value):
            return "a whole number"
        if self.above is not None and value <= self.above:
            return f"above {self.above:g}"
        if self.at_least is not None and value < self.at_least:
            return f"at least {self.at_least:g}"
        return ""


def parameter(
    default: Value,
    description: str,
    *,
    choices: tuple[str, ...] = (),
    above: float | None = None,
    at_least: float | None = None,
) -> Value:
    """A field of a `Parameters` dataclass."""
    declaration = Declaration(default, description, choices, above, at_least)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Base of frozen dataclasses made of `parameter` fields, which are checked on construction."""

    def __post_init__(self) -> None:
        for name, declaration in self.declarations():
            object.__setattr__(self, name, declaration.checked(name, getattr(self, name)))

    @classmethod
    def declarations(cls) -> Iterator[tuple[str, Declaration]]:
        for field in dataclasses.fields(cls):
            yield field.name, field.metadata["declaration"]
