import math
from dataclasses import dataclass

import pytest

from ppas_ros.model.errors import InputError
from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class Example(Parameters):
    size: float = parameter(0.5, "A size.", above=0)
    count: int = parameter(2, "A count.", at_least=1)
    mode: str = parameter("slow", "A mode.", choices=("slow", "fast"))
    label: str = parameter("", "A text.")
    on: bool = parameter(False, "A switch.")
    names: tuple[str, ...] = parameter((), "Some names.")


def test_values_take_their_declared_type():
    example = Example(size=1, count=3.0, mode="FAST", label="Keep Case", names=["a"])
    assert example == Example(1.0, 3, "fast", "Keep Case", False, ("a",))
    assert (type(example.size), type(example.count)) == (float, int)


@pytest.mark.parametrize(
    ("name", "value", "wanted"),
    [
        ("size", 0, "above 0"),
        ("size", math.nan, "a finite number"),
        ("size", "big", "a finite number"),
        ("size", True, "a finite number"),
        ("count", 1.5, "a whole number"),
        ("count", 0, "at least 1"),
        ("mode", "medium", "one of slow, fast"),
        ("label", 7, "a text"),
        ("on", "yes", "true or false"),
        ("names", "a", "a list of texts"),
        ("names", [1], "a list of texts"),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value, wanted):
    with pytest.raises(InputError, match=f"parameter {name} must be {wanted}"):
        Example(**{name: value})


def test_command_line_texts_are_parsed():
    declarations = dict(Example.declarations())
    texts = {"size": "5e-2", "count": "4", "label": "12", "on": "True"}
    parsed = Example(**{name: declarations[name].parsed(text) for name, text in texts.items()})
    assert parsed == Example(size=0.05, count=4, label="12", on=True)
