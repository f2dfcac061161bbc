"""YAML as a tree of values that know their line.

A scalar stays text until its reader asks for a number or a flag. So `no` and `007` can be names and
`5e-2` is a number, none of which holds under PyYAML's own typing.
"""

import contextlib
import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import yaml

from ppas_ros.formats.text import AnyPath, Text, parse_number, read_text
from ppas_ros.model.errors import InputError
from ppas_ros.model.limits import MAX_COORDINATE, MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from ppas_ros.model.text import quoted, suggestion

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# A version header (OpenCV's is not valid YAML), and the fence that comes along with pasted Markdown.
_IGNORED_LINE = re.compile(r"^(%YAML[: ].*|```\w*[ \t]*)$", re.MULTILINE | re.IGNORECASE)
_TAB_WIDTHS = (2, 4, 8)
_NULLS = ("", "~", "null")
_FLAGS = dict.fromkeys(("true", "yes", "on", "y"), True) | dict.fromkeys(("false", "no", "off", "n"), False)


@dataclass(frozen=True)
class Node:
    line: int
    content: "str | list[Node] | dict[str, Node] | None"
    is_quoted: bool = False


@dataclass(frozen=True)
class Value:
    """One value of a file. Each accessor refuses another kind, naming the file, line and key."""

    source: Text
    key: str
    _node: Node

    @property
    def is_empty(self) -> bool:
        return self._node.content is None

    @property
    def is_text(self) -> bool:
        return isinstance(self._node.content, str)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self._node.content, dict)

    @property
    def quoted_text(self) -> str | None:
        """Exactly what stood in quotes, if anything did."""
        return str(self._node.content) if self._node.is_quoted else None

    @property
    def line(self) -> int:
        return self._node.line

    def is_one_of(self, keywords: Collection[str]) -> bool:
        return isinstance(self._node.content, str) and self._node.content.strip().lower() in keywords

    def error(self, cause: str) -> InputError:
        if not self.key:
            return self.source.error(cause)
        return self.source.error(f"{self.key}: {cause}", self.line)

    def expected(self, wanted: str) -> InputError:
        content = self._node.content
        if isinstance(content, str):
            found = quoted(content)
        elif isinstance(content, list):
            found = f"a list of {len(content)}"
        else:
            found = "nothing" if content is None else "keys with values"
        return self.error(f"expected {wanted}, found {found}")

    def text(self, wanted: str = "text") -> str:
        if not isinstance(self._node.content, str) or not self._node.content.strip():
            raise self.expected(wanted)
        return self._node.content.strip()

    def number(self, least: float = -math.inf, most: float = math.inf) -> float:
        word = self.text("a number")
        number = parse_number(word)
        if number is None and parse_number(word.replace(",", ".")) is not None:
            raise self.expected("a number with a decimal point and no comma")
        if number is None or not math.isfinite(number):
            raise self.expected("a finite number")
        if not least <= number <= most:
            raise self.expected(f"a number from {least:g} to {most:g}")
        return number

    def coordinate(self) -> float:
        return self.number(-MAX_COORDINATE, MAX_COORDINATE)

    def flag(self) -> bool:
        wanted = "0, 1, true or false"
        word = self.text(wanted).lower()
        if word in _FLAGS:
            return _FLAGS[word]
        if (number := parse_number(word)) not in (0, 1):
            raise self.expected(wanted)
        return bool(number)

    def items(self, wanted: str = "a list") -> list["Value"]:
        if not isinstance(self._node.content, list):
            raise self.expected(wanted)
        return [Value(self.source, f"{self.key}[{i}]", node) for i, node in enumerate(self._node.content)]

    def entries(self) -> dict[str, "Value"]:
        """A mapping whose keys are the user's own names."""
        if not isinstance(self._node.content, dict):
            raise self.expected("lines of the form 'key: value'")
        prefix = f"{self.key}." if self.key else ""
        return {key: Value(self.source, prefix + key, node) for key, node in self._node.content.items()}

    def fields(
        self, required: Collection[str], optional: Collection[str] = (), *, allow_others: bool = False
    ) -> dict[str, "Value"]:
        """A mapping whose keys are keywords, in lower case. An optional key left empty is left out.

        With `allow_others`, an unknown key is refused only if it looks like a misspelt known one.
        """
        fields: dict[str, Value] = {}
        for key, value in self.entries().items():
            if earlier := fields.get(key.lower()):
                raise value.error(f"the key is repeated; it is also on line {earlier.line}")
            fields[key.lower()] = value
        known = [*required, *optional]
        missing = [key for key in required if key not in fields]
        for key, value in fields.items():
            if key not in known and (not allow_others or _is_misspelt(key, known, missing)):
                raise value.error(f"unknown key; {suggestion(key, known)}")
        if missing:
            raise self.error(f"the key {missing[0]!r} is missing")
        return {key: value for key, value in fields.items() if key in required or not value.is_empty}


def read_yaml(path: AnyPath) -> Value:
    return parse_yaml(read_text(path, MAX_YAML_BYTES))


def parse_yaml(source: Text) -> Value:
    """The file's one document. Tags are ignored, and aliases are shared instead of expanded."""
    try:
        documents = _documents(source)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from error
    except yaml.reader.ReaderError as error:
        raise source.error(f"YAML does not allow the character U+{error.character:04X}") from error
    if not documents:
        raise source.error("the file holds no values")
    if len(documents) > 1:
        raise source.error("a second YAML document begins; a file may hold only one", documents[1].line)
    return Value(source, "", documents[0])


def _documents(source: Text) -> list[Node]:
    """YAML forbids indenting with tabs, so they become spaces, at the first width that makes sense."""
    content = _IGNORED_LINE.sub("", source.content)
    for width in _TAB_WIDTHS[:-1] if "\t" in content else ():
        with contextlib.suppress(yaml.MarkedYAMLError):
            return _TreeBuilder(source, content.expandtabs(width)).documents()
    return _TreeBuilder(source, content.expandtabs(_TAB_WIDTHS[-1])).documents()


def _is_misspelt(key: str, known: Collection[str], missing: Collection[str]) -> bool:
    """Keys that extend a known one, like `origin_gps`, are suspect only if that one is missing."""
    rivals = [other for other in known if other not in key]
    key = key[:100]
    return bool(difflib.get_close_matches(key, missing, 1) or difflib.get_close_matches(key, rivals, 1, 0.8))


def _syntax_error(source: Text, error: yaml.MarkedYAMLError) -> InputError:
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f" ({error.context} that begins on line {error.context_mark.line + 1})"
    if "escape" in cause or "hex" in cause:
        cause += "; put a path with backslashes in single quotes"
    return source.error(cause, error.problem_mark.line + 1 if error.problem_mark else None)


class _TreeBuilder:
    """Turns the parser's events into nodes, and stops at the first one that is past a limit."""

    def __init__(self, source: Text, content: str) -> None:
        self._source = source
        self._events: Iterator[yaml.Event] = yaml.parse(content, _LOADER)
        self._anchors: dict[str, Node] = {}
        self._count = 0

    def documents(self) -> list[Node]:
        roots = (self._node(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
        return [root for root in roots if root.content is not None]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        line = event.start_mark.line + 1 if event.start_mark else 0
        self._spend(1, line)
        if depth > MAX_YAML_DEPTH:
            raise self._source.error(f"values are nested deeper than the limit of {MAX_YAML_DEPTH}", line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._source.error(f"the alias *{event.anchor} names no earlier value", line)
            return self._anchors[event.anchor]
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value.lower() in _NULLS
            node = Node(line, None if is_null else event.value, bool(event.style))
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(line, list(self._children(depth)))
        else:
            node = Node(line, self._mapping(self._children(depth)))
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, children: Iterator[Node]) -> dict[str, Node]:
        own: dict[str, Node] = {}
        for key, value in zip(children, children, strict=True):
            if not isinstance(key.content, str):
                raise self._source.error("a key must be plain text", key.line)
            name = key.content.strip()
            if name in own:
                cause = f"the key {quoted(name)} is repeated; it is also on line {own[name].line}"
                raise self._source.error(cause, key.line)
            own[name] = Node(key.line, value.content, value.is_quoted)
        return {**self._merged(own.pop("<<")), **own} if "<<" in own else own

    def _merged(self, merge: Node) -> Mapping[str, Node]:
        """What `<<: *base` or `<<: [*first, *second]` brings in; the first one wins."""
        merged: dict[str, Node] = {}
        for base in reversed(merge.content) if isinstance(merge.content, list) else [merge]:
            if not isinstance(base.content, dict):
                raise self._source.error("'<<' can merge only keys with values", merge.line)
            self._spend(len(base.content) + 1, merge.line)
            merged |= base.content
        return merged

    def _spend(self, values: int, line: int) -> None:
        self._count += values
        if self._count > MAX_YAML_VALUES:
            raise self._source.error(f"more values than the limit of {MAX_YAML_VALUES:,}", line)
