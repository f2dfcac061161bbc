"""Gazebo Harmonic from the folder that test/gazebo/install.sh fills, stepped through stepper.cc."""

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
import yaml

from ppas_ros.model.geometry import Pose

ROOT = os.environ.get("PPAS_GAZEBO_ROOT", "") and Path(os.environ["PPAS_GAZEBO_ROOT"]).absolute()
PATIENCE = 300  # seconds; only a failing test waits this long
FLOOR = "map-floor"

needs_gazebo = pytest.mark.skipif(not ROOT, reason="needs Gazebo Harmonic: use ./run test --gazebo")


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
def _written(world):
    """A command prefix that hides the user's own ROS and Gazebo, and the path of a file with the SDF text."""
    with tempfile.TemporaryDirectory() as home:
        (path := Path(home, "world.sdf")).write_text(world, encoding="utf-8")
        search = f"PATH={ROOT}/harmonic/bin:/usr/bin:/bin"
        yield isolated("env", "-i", f"HOME={home}", search, "GZ_IP=127.0.0.1"), path


def validate(world):
    """The exit status and the words of sdformat's validator."""
    with _written(world) as (enter, path):
        command = [*enter, "gz", "sdf", "--check", path]
        result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    return result.returncode, (result.stdout + result.stderr).strip()


class Sighting(NamedTuple):
    frame: str
    stamp: float
    pose: Pose


class Report(NamedTuple):
    time: float
    poses: dict  # a Sighting by Gazebo topic, in the order of the bridge's config
    contacts: set  # pairs of model names that the physics engine found touching, the floor aside


class Server:
    def __init__(self, stream, log, pose_topics):
        self._stream, self._log, self._pose_topics = stream, log, pose_topics
        self.report = self._read()

    def step(self, velocities):
        """Publish (speed, turn rate) by Gazebo topic, and run the physics until it publishes poses."""
        lines = [f"velocity {topic} {speed} {turn}\n" for topic, (speed, turn) in velocities.items()]
        self._stream.write("".join([*lines, "go\n"]))
        self._stream.flush()
        self.report = self._read()
        return self.report

    def output(self):
        """Gazebo's errors and warnings."""
        return self._log.read_text()

    def _read(self):
        poses, contacts = {}, set()
        while line := self._stream.readline():
            kind, *words = line.split()
            if kind == "time":
                return Report(float(words[0]), {topic: poses[topic] for topic in self._pose_topics}, contacts)
            if kind == "pose":
                stamp, *pose = map(float, words[2:])
                poses[words[0]] = Sighting(words[1], stamp, Pose(*pose))
            elif FLOOR not in words:
                contacts.add(tuple(words))
        raise RuntimeError(f"Gazebo ended:\n{self.output()}")


def _topics(config, kind):
    return [entry["gz_topic_name"] for entry in yaml.safe_load(config) if entry["gz_type_name"] == kind]


@contextmanager
def harmonic(world, config):
    """A server that has loaded the SDF text, unchanged, and reports on the topics of a bridge's config."""
    (clock,), poses = _topics(config, "gz.msgs.Clock"), _topics(config, "gz.msgs.Pose")
    with ExitStack() as stack:
        enter, path = stack.enter_context(_written(world))
        log = path.with_name("output.log")
        ours, theirs = map(stack.enter_context, socket.socketpair())
        command = [*enter, ROOT / "stepper", str(theirs.fileno()), path, clock, *poses]
        with log.open("w") as output:
            process = subprocess.Popen(command, pass_fds=[theirs.fileno()], stdout=output, stderr=output)
        stack.callback(process.wait)
        stack.callback(process.kill)
        theirs.close()
        ours.settimeout(PATIENCE)
        server = Server(stack.enter_context(ours.makefile("rw")), log, poses)
        yield server
        ours.shutdown(socket.SHUT_WR)
        status, output = process.wait(PATIENCE), server.output()
        assert (status, output) == (0, ""), f"Gazebo ended with status {status}, and said:\n{output}"
