"""The one place where a file's bytes become text."""

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ppas_ros.model.errors import InputError

AnyPath = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b\x0e-\x1f]")
_DECIMAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_INVISIBLE = {"\r\n": "\n", "\r": "\n", "\f": "\n", "\ufeff": "", "\u200b": "", "\xa0": " "}


@dataclass(frozen=True)
class Text:
    """A file's content, with "\\n" for every kind of line end."""

    path: Path
    content: str
    is_unicode: bool  # if not, each character outside ASCII is only a guess (Windows-1252)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")


def read_text(path: AnyPath, max_bytes: int) -> Text:
    """Decode UTF-8, UTF-16 or UTF-32, marked or not. At most `max_bytes` + 1 bytes are read."""
    return decode_text(user_path(path), read_bytes(path, max_bytes))


def read_bytes(path: AnyPath, max_bytes: int) -> bytes:
    path = user_path(path)
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes // 2**20} MiB")
    return data


def decode_text(path: Path, data: bytes) -> Text:
    try:
        content, is_unicode = data.decode(encoding_of(data)), True
    except UnicodeDecodeError:
        content, is_unicode = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), False
    for old, new in _INVISIBLE.items():
        content = content.replace(old, new)
    text = Text(path, content.rstrip("\x1a\0"), is_unicode)  # DOS's end-of-file mark, and padding
    if control := _CONTROL_CHARACTER.search(text.content):
        line = text.content.count("\n", 0, control.start()) + 1
        raise text.error(f"this is not a text file, or it is damaged: it holds {control[0]!r}", line)
    if not text.content.strip():
        raise text.error("the file is empty")
    return text


def user_path(path: AnyPath) -> Path:
    """With `~` expanded, which no shell does in `map:=~/floor.yaml` or inside a file."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not a file name")
    try:
        return Path(name).expanduser()
    except RuntimeError:  # no such user, so the tilde is part of the name
        return Path(name)


def parse_number(word: str) -> float | None:
    """Any decimal spelling, such as `5e-2`, `+1.` or `007`; None for all else, also NaN."""
    word = word.strip().replace("\N{MINUS SIGN}", "-")
    return float(word) if _DECIMAL.fullmatch(word) else None


def encoding_of(data: bytes) -> str:
    """Our formats all begin with an ASCII character, which gives a wide encoding away if unmarked."""
    for encoding in _WIDE_ENCODINGS:
        mark = "\ufeff".encode(encoding)
        first = data[: len(mark)].decode(encoding, "replace")
        if data.startswith(mark) or (first.isascii() and first > "\0"):
            return encoding
    return "utf-8"
