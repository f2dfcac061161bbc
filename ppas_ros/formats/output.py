"""Writing a file so that a reader, or a crash, finds either the old content or the new."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ppas_ros.formats.text import AnyPath, user_path
from ppas_ros.model.errors import InputError

STANDARD_OUTPUT = "/dev/stdout"


def write_atomically(path: AnyPath, data: str | bytes, durable: bool = False) -> None:
    """Text is written as UTF-8. With `durable`, the new content also survives a power cut.

    A symbolic link and the old file's permissions are kept. A pipe or a device is simply written to.
    """
    content = data.encode(errors="replace") if isinstance(data, str) else data
    with _refusing(path):
        if _is_stream(user_path(path)):
            with _open_stream(user_path(path)) as stream:
                stream.write(content)
            return
        target = _target(path)
        with _draft_beside(target) as draft:
            draft.write_bytes(content)
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            if durable:
                _sync(draft)
            draft.replace(target)
        if durable:
            _sync(target.parent)


def check_writable(path: AnyPath) -> None:
    """Raise now what `write_atomically` would raise after the work is done. Leaves nothing behind."""
    with _refusing(path):
        if not _is_stream(user_path(path)):
            with _draft_beside(_target(path)):
                pass


@contextlib.contextmanager
def _refusing(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path}: cannot write it: there is no folder {Path(path).parent}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo() or str(path) == STANDARD_OUTPUT


def _open_stream(path: Path) -> BinaryIO:
    """Opened again by name, a redirected standard output would lose its place in its file."""
    return os.fdopen(os.dup(1), "wb") if str(path) == STANDARD_OUTPUT else path.open("wb")


def _target(path: AnyPath) -> Path:
    target = Path(os.path.realpath(user_path(path)))
    with contextlib.suppress(FileNotFoundError):
        target.stat()  # raises for a name that is too long, or a loop of links
    if target.is_dir() or os.fspath(path).endswith("/"):
        raise IsADirectoryError(errno.EISDIR, "it is a folder; give a file name")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    return target


@contextlib.contextmanager
def _draft_beside(target: Path) -> Iterator[Path]:
    """A new empty file on the target's file system, removed afterwards unless it was renamed."""
    draft = target.with_name(f".ppas-{secrets.token_hex(6)}.tmp")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
