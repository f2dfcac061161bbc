"""Gazebo Classic from the folder that test/gazebo/install.sh fills, stepped through bridge_plugin.cc."""

import json
import os
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from ppas_ros.model.geometry import Pose

ROOT = os.environ.get("PPAS_GAZEBO_ROOT", "")
PATIENCE = 300  # seconds; only a failing test waits this long
_ENVIRONMENT = [
    "PATH=/usr/bin:/bin",
    "GAZEBO_IP=127.0.0.1",
    "GAZEBO_MASTER_URI=http://127.0.0.1:11345",
    "GAZEBO_MODEL_DATABASE_URI=",
]

needs_gazebo = pytest.mark.skipif(not ROOT, reason="needs Gazebo Classic: use ./run test --gazebo")


def isolated(*command):
    """The command in namespaces of its own: only loopback, no shared memory, and no process outlives it."""
    namespaces = ["unshare", "--net", "--ipc", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
    prepare = 'ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"'
    return ["setpriv", "--pdeathsig", "KILL", *namespaces, "sh", "-c", prepare, "sh", *command]


def fleet_run(folder, **arguments):
    """What `gazebo_fleet` has seen of a launch with these arguments."""
    arguments = json.dumps(arguments, default=str)
    command = isolated(sys.executable, "-m", "support.gazebo_fleet", str(folder), arguments)
    subprocess.run(command, cwd=Path(__file__).parents[1], check=True, timeout=1800)
    return json.loads((folder / "run.json").read_text())


@contextmanager
def inside_root(world):
    """A command prefix that enters the folder, and the path that the world has there."""
    with tempfile.TemporaryDirectory(dir=Path(ROOT, "tmp")) as folder:
        Path(folder, "world.sdf").write_text(world)
        home = f"/tmp/{Path(folder).name}"
        enter = ["unshare", f"--root={ROOT}", "--mount-proc", "env", "-i", f"HOME={home}", *_ENVIRONMENT]
        yield enter, f"{home}/world.sdf"


class Report(NamedTuple):
    time: float
    poses: dict  # by Gazebo topic: (frame, Pose)
    contacts: set  # pairs of model names that the physics engine found touching


class Classic:
    def __init__(self, stream, log):
        self._stream, self._log = stream, log
        self.report = self._read()

    def step(self, velocities):
        """Set (speed, turn rate) by Gazebo topic, and run the physics until the next poses are due."""
        lines = [f"velocity {topic} {speed} {turn}\n" for topic, (speed, turn) in velocities.items()]
        self._stream.write("".join([*lines, "go\n"]))
        self._stream.flush()
        self.report = self._read()
        return self.report

    def _read(self):
        poses, contacts = {}, set()
        while line := self._stream.readline():
            kind, *words = line.split()
            if kind == "time":
                return Report(float(words[0]), poses, contacts)
            if kind == "pose":
                poses[words[0]] = words[1], Pose(*map(float, words[2:]))
            else:
                contacts.add(tuple(words))
        self._log.seek(0)
        raise RuntimeError(f"Gazebo ended:\n{self._log.read()}")


@contextmanager
def classic(world):
    """A server that has loaded the SDF text, unchanged."""
    with ExitStack() as stack:
        enter, path = stack.enter_context(inside_root(world))
        log = stack.enter_context(tempfile.TemporaryFile("w+"))
        ours, theirs = map(stack.enter_context, socket.socketpair())
        server = ["gzserver", "--verbose", "--seed", "1", "-s", "/opt/libbridge_plugin.so", path]
        command = isolated(*enter, f"PPAS_BRIDGE_SOCKET={theirs.fileno()}", *server)
        process = subprocess.Popen(command, pass_fds=[theirs.fileno()], stdout=log, stderr=log)
        stack.callback(process.wait)
        stack.callback(process.kill)
        theirs.close()
        ours.settimeout(PATIENCE)
        yield Classic(stack.enter_context(ours.makefile("rw")), log)
