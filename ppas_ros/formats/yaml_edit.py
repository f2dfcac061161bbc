"""Changes parts of a YAML text, and leaves every other character as it was: comments, order and layout.

A path leads from the top through keys and list indices. An edit may go wrong on aliases, so read the result
again, and compare it with what was meant.
"""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import yaml

Path = tuple[str | int, ...]

_PLAIN = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|y|n)$)[+-]?[A-Za-z_][A-Za-z0-9_-]*")
_NOT_YAML = re.compile(r"^\ufeff?(%YAML[: ].*?|```\w*[ \t]*)(?=\r?$)", re.MULTILINE | re.IGNORECASE)
_AS_SPACE = str.maketrans(dict.fromkeys("\t\xa0\u200b\x1a\0", " "))
_COMMENT = re.compile(r"(?<=\s)#[^\r\n]*")


class _Entry(NamedTuple):
    """Of a mapping, or with no key of a list."""

    key: yaml.Node | None
    value: yaml.Node

    @property
    def start(self) -> int:
        return (self.key or self.value).start_mark.index

    @property
    def end(self) -> int:
        return _end(self.value)


class YamlText:
    """Each method is one edit of `text`."""

    def __init__(self, text: str) -> None:
        self._newline = "\r\n" if "\r\n" in text else "\n"
        self.text = text
        self._root: yaml.Node | None = None

    def names(self, path: Path) -> list[str]:
        """The keys of a mapping, or the texts of a list or of a lone text."""
        node = self._find(path)
        if isinstance(node, yaml.ScalarNode):
            return [] if _is_null(node) else [node.value.strip()]
        return [_text(entry.key or entry.value) for entry in _entries(node)]

    def rename_keys(self, path: Path, names: Mapping[str, str]) -> None:
        keys = (entry.key for entry in _entries(self._find(path)) if entry.key)
        self._splice((*_span(key), flow(names[_text(key)])) for key in keys if _text(key) in names)

    def replace_texts(self, paths: Iterable[Path], rename: Callable[[str], str | None]) -> None:
        """Of each path's own text, or of those of its list."""
        nodes = (self._find(path) for path in paths)
        texts = (each for node in nodes for each in (node, *(entry.value for entry in _entries(node))))
        found = ((text, rename(_text(text))) for text in texts if isinstance(text, yaml.ScalarNode))
        self._splice((*_span(text), flow(new)) for text, new in found if new)

    def put(self, path: Path, values: Mapping[str, object]) -> None:
        """Give these keys of a mapping these values. New keys come last, and a missing mapping is begun."""
        node = self._find(path)
        if values and (node is None or _is_null(node)):
            self._begin(path, values)
        elif values:
            known = {name: entry for name in values if (entry := _entry(node, name, len(path) != 1))}
            self._splice(self._new_value(entry, values[name]) for name, entry in known.items())
            self._append(
                path, [f"{flow(key)}: {flow(value)}" for key, value in values.items() if key not in known]
            )

    def extend(self, path: Path, items: Sequence[str]) -> None:
        """Add to a list, which may be missing or be written as its only text."""
        if items and isinstance(self._find(path), yaml.SequenceNode):
            self._append(path, list(map(flow, items)))
        elif items:
            self.put(path[:-1], {str(path[-1]): [*self.names(path), *items]})

    def remove(self, path: Path, is_unwanted: Callable[[str], bool]) -> None:
        """Those keys of a mapping, or texts of a list. A line's own comment goes with it."""
        node = self._find(path)
        if isinstance(node, yaml.ScalarNode) and any(map(is_unwanted, self.names(path))):
            self._splice([(*_span(node), "[]")])
        entries = _entries(node)
        gone = [is_unwanted(_text(entry.key or entry.value)) for entry in entries]
        if not getattr(node, "flow_style", False):
            lines = (
                (self._line_start(e.start), self._next_line(e.end))
                for e, g in zip(entries, gone, strict=True)
                if g
            )
            self._splice((*line, "") for line in lines)
            return
        cuts = []
        for index, entry in enumerate(entries):
            if gone[index] and (all(gone) or not all(gone[index:])):
                comma = re.match(r"\s*,[ \t]*|", self.text[entry.end :])
                cuts.append((entry.start, entry.end + (comma.end() if comma else 0), ""))
            elif gone[index]:  # Nothing stays after it, so the comma before it goes too.
                comma = re.search(r"(,[ \t]*)?$", self.text[entries[index - 1].end : entry.start])
                after = re.match(r"[ \t]*,(?=[ \t]*(#|\r|\n|[]}]))|", self.text[entry.end :])
                cuts.append(
                    (
                        entry.start - len(comma[0] if comma else ""),
                        entry.end + (after.end() if after else 0),
                        "",
                    )
                )
        self._splice(cuts)

    def _begin(self, path: Path, values: Mapping[str, object]) -> None:
        parent = self._find(path[:-1])
        if getattr(parent, "flow_style", False):
            self.put(path[:-1], {str(path[-1]): values})
            return
        if self._find(path) is None:
            self._append(path[:-1], [f"{path[-1]}:"])
        entry = _entry(self._find(path[:-1]), str(path[-1]), True)
        assert entry
        margin = self.text[self._line_start(entry.start) : entry.start].lstrip("\ufeff")
        margin += "\t" if "\n\t" in self.text else "  "
        lines = [f"{margin}{flow(key)}: {flow(value)}" for key, value in values.items()]
        self._splice([(*_span(entry.value), ""), self._new_lines(entry.end, lines)])

    def _append(self, path: Path, texts: Sequence[str]) -> None:
        node = self._find(path)
        if not texts or node is None:
            return
        entries = _entries(node)
        if getattr(node, "flow_style", False):
            at = entries[-1].end if entries else node.start_mark.index + 1
            self._splice([(at, at, ", " * bool(entries) + ", ".join(texts))])
        elif entries:
            margin = self.text[self._line_start(entries[-1].start) : entries[-1].start].lstrip("\ufeff")
            self._splice([self._new_lines(entries[-1].end, [margin + text for text in texts])])

    def _new_value(self, entry: _Entry, value: object) -> tuple[int, int, str]:
        """The comments within the old value follow the new one."""
        start, end = entry.value.start_mark.index, entry.end
        if entry.key and "\n" in self.text[_end(entry.key) : end]:
            comments = _COMMENT.findall(self.text[_end(entry.key) : end])
            is_line_end = re.match(r"[ \t]*(#|\r|\n|$)", self.text[end:])
            tail = "".join(f"  {comment}" for comment in comments) + self._newline * bool(
                comments and not is_line_end
            )
            return _end(entry.key), end, f": {flow(value)}{tail}"
        return start, end, " " * (start == end) + flow(value)

    def _new_lines(self, after: int, lines: Sequence[str]) -> tuple[int, int, str]:
        at = self._next_line(after)
        is_open = not self.text[:at].endswith("\n")
        return at, at, self._newline * is_open + "".join(line + self._newline for line in lines)

    def _line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def _next_line(self, index: int) -> int:
        return self.text.find("\n", index) + 1 or len(self.text)

    def _splice(self, cuts: Iterable[tuple[int, int, str]]) -> None:
        for start, end, text in sorted(cuts, reverse=True):
            self.text, self._root = self.text[:start] + text + self.text[end:], None

    def _find(self, path: Path) -> yaml.Node | None:
        if self._root is None:  # What only our own reader forgives is hidden, character for character.
            plain = _NOT_YAML.sub(lambda line: "#" * len(line[0]), self.text).translate(_AS_SPACE)
            documents = yaml.compose_all(plain, yaml.SafeLoader)
            self._root = next((root for root in documents if not _is_null(root)), None)
        node = self._root
        for depth, step in enumerate(path):
            entry = _entries(node)[step] if isinstance(step, int) else _entry(node, step, depth != 1)
            node = entry.value if entry else None
        return node


def flow(value: object) -> str:
    """A value on one line."""
    if isinstance(value, Mapping):
        keys = (key if key == "y" else flow(key) for key in value)  # Only as a value can it be taken for yes.
        return "{" + ", ".join(map("{}: {}".format, keys, map(flow, value.values()))) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    return (
        value if isinstance(value, str) and _PLAIN.fullmatch(value) else json.dumps(value, ensure_ascii=False)
    )


def _entries(node: yaml.Node | None) -> list[_Entry]:
    if isinstance(node, yaml.MappingNode):
        return [_Entry(*pair) for pair in node.value]
    return [_Entry(None, item) for item in node.value] if isinstance(node, yaml.SequenceNode) else []


def _entry(node: yaml.Node | None, name: str, is_keyword: bool) -> _Entry | None:
    """The keys one below the top are the user's own names, whose case counts."""
    keys = ((entry, _text(entry.key)) for entry in _entries(node) if entry.key)
    return next((entry for entry, key in keys if (key.lower() if is_keyword else key) == name), None)


def _text(node: yaml.Node) -> str:
    return unicodedata.normalize("NFC", node.value.strip()) if isinstance(node, yaml.ScalarNode) else ""


def _is_null(node: yaml.Node) -> bool:
    return isinstance(node, yaml.ScalarNode) and not node.style and node.value.lower() in ("", "~", "null")


def _span(node: yaml.Node) -> tuple[int, int]:
    return node.start_mark.index, _end(node)


def _end(node: yaml.Node) -> int:
    """A block's own end lies beyond the comments and empty lines that follow it."""
    entries = [] if getattr(node, "flow_style", False) else _entries(node)
    return entries[-1].end if entries else node.end_mark.index
