"""A ROS parameters file, in which quotes decide whether `1` is a number or a text."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from ppas_ros.formats.text import AnyPath, parse_number
from ppas_ros.formats.yaml_file import Value, read_yaml
from ppas_ros.model.limits import MAX_YAML_VALUES

_TRUE, _FALSE = ("true", "yes", "on", "y"), ("false", "no", "off", "n")
_ENDLESS = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}


class _Dumper(yaml.SafeDumper):
    """ROS guesses the type of a bare word by rules of its own, and refuses aliases."""

    def ignore_aliases(self, data: object) -> bool:
        return True

    def text(self, text: str) -> yaml.Node:
        return self.represent_scalar("tag:yaml.org,2002:str", text, style='"')

    def row(self, items: Sequence[Any]) -> yaml.Node:
        return self.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)

    def block(self, values: dict[str, Any]) -> yaml.Node:
        node = self.represent_mapping("tag:yaml.org,2002:map", values)
        for key, _ in node.value:
            key.style = None
        return node


_Dumper.add_representer(str, _Dumper.text)
_Dumper.add_representer(list, _Dumper.row)
_Dumper.add_representer(tuple, _Dumper.row)
_Dumper.add_representer(dict, _Dumper.block)


def read_ros_parameters(path: AnyPath) -> dict[str, Any]:
    """Plain values, typed as ROS types them. Aliases are expanded, and keys with no value left out."""
    root = read_yaml(path)
    root.entries()
    try:
        return dict(_plain(root, iter(range(MAX_YAML_VALUES))))
    except RecursionError:
        raise root.error("its aliases nest values too deeply") from None


def ros_parameters_text(values: Mapping[str, Any]) -> str:
    return yaml.dump(dict(values), None, _Dumper, allow_unicode=True, sort_keys=False, width=110)


def _plain(value: Value, budget: Iterator[int]) -> Any:
    if next(budget, None) is None:
        raise value.source.error(f"its aliases expand to more than the limit of {MAX_YAML_VALUES:,} values")
    if value.is_mapping:
        return {key: _plain(each, budget) for key, each in value.entries().items() if not each.is_empty}
    if not value.is_text:
        return [_plain(item, budget) for item in value.items("a value")]
    if value.quoted_text is not None:
        return value.quoted_text
    word = value.text()
    if value.is_one_of(_TRUE + _FALSE):
        return value.is_one_of(_TRUE)
    if value.is_one_of(_ENDLESS):
        return float(_ENDLESS[word.lower()])
    if word.isascii() and "_" not in word:
        with contextlib.suppress(ValueError):
            return int(word, 0)
    number = parse_number(word)
    if number is not None and math.isinf(number):
        raise value.expected("a number of a sensible size")
    return word if number is None else int(number) if word.lstrip("+-").isdigit() else number
