import errno
import os
from pathlib import Path

import pytest

from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.model.errors import InputError


@pytest.mark.parametrize("durable", [False, True])
def test_a_link_and_the_permissions_are_kept(tmp_path, durable):
    real, link = tmp_path / ("r" * 255), tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically(link, "Süd", durable)
    assert real.read_bytes() == "Süd".encode()
    assert real.stat().st_mode & 0o777 == 0o640
    assert link.is_symlink()
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_write_that_fails_half_way_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, fault):
    def write_half(path, data):
        path.write_text("ne")
        raise fault

    (tmp_path / "plan").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(InputError if isinstance(fault, OSError) else KeyboardInterrupt):
        write_atomically(tmp_path / "plan", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", b"plan")
    assert os.read(reader, 10) == b"plan"
    os.close(reader)


@pytest.mark.parametrize("attempt", [check_writable, lambda path: write_atomically(path, "")])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no/plan", "there is no folder"),
        (".", "it is a folder"),
        ("new/", "it is a folder"),
        ("file/plan", "Not a directory"),
        ("x" * 300, "name too long"),
    ],
    ids=lambda text: text[:20],
)
def test_the_check_refuses_what_the_write_would(tmp_path, attempt, name, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=f"cannot write it: .*{message}"):
        attempt(f"{tmp_path}/{name}")


def test_the_check_leaves_nothing(tmp_path):
    check_writable(tmp_path / "plan")
    assert not list(tmp_path.iterdir())
