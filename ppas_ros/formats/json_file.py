"""JSON as the same tree of values as YAML, so that both are checked alike. A value is known by its keys."""

from typing import Any

from ppas_ros.formats.text import Text
from ppas_ros.formats.yaml_file import Node, Value
from ppas_ros.model.json_values import NotJsonError, parse_json
from ppas_ros.model.limits import MAX_YAML_DEPTH

MAX_JSON_VALUES = 3_000_000


def load_json(source: Text) -> Any:
    """Numbers stay text until they are asked for, so a number in quotes is as good as one without."""
    if sum(map(source.content.count, ",[{")) > MAX_JSON_VALUES:
        raise source.error(f"more values than the limit of {MAX_JSON_VALUES:,}")
    try:
        return parse_json(source.content, like_yaml=True)
    except NotJsonError as error:
        raise source.error(error.cause, error.line) from error


def value_tree(source: Text, document: Any) -> Value:
    """Of what `load_json` has returned. It takes much longer than loading, so check any limits first."""

    def node(plain: Any, depth: int) -> Node:
        if depth > MAX_YAML_DEPTH:
            raise source.error(f"values are nested deeper than the limit of {MAX_YAML_DEPTH}")
        if isinstance(plain, dict):
            return Node(0, {key: node(value, depth + 1) for key, value in plain.items()})
        if isinstance(plain, list):
            return Node(0, [node(item, depth + 1) for item in plain])
        return Node(0, str(plain).lower() if isinstance(plain, bool) else plain)

    return Value(source, "", node(document, 0))
