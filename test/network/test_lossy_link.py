"""The coordinator on one host and the robots on another, across a link that drops packets."""

import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

pytest.importorskip("ppas_ros.msg", reason="needs ROS 2 and a colcon build: use ./run test")
pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 or not (shutil.which("ip") and shutil.which("nft")),
    reason="network namespaces need root, iproute2 and nftables",
)

from ppas_ros.nodes.launching.description import Arguments, bundled, describe  # noqa: E402
from ppas_ros.nodes.launching.processes import started  # noqa: E402

ADDRESSES = {"server": "192.0.2.1", "floor": "192.0.2.2"}
RULES = """
flush ruleset
table inet link {{
    chain input {{
        type filter hook input priority 0;
        iifname "wire" numgen random mod 100 >= {passed} counter drop
    }}
}}
"""


class Host:
    """A network namespace that reaches nothing but the other host."""

    def __init__(self, role, memory):
        self.name, self.address = f"ppas-{role}-{os.getpid()}", ADDRESSES[role]
        self.enter = ["ip", "netns", "exec", self.name]
        # A /dev/shm of its own keeps DDS from going round the link.
        self.prefix = [*self.enter, "sh", "-c", 'mount --bind "$0" /dev/shm && exec "$@"', str(memory)]

    def run(self, *command, **options):
        return subprocess.run([*self.enter, *command], check=True, text=True, capture_output=True, **options)

    def lose(self, percent):
        self.run("nft", "-f", "-", input=RULES.format(passed=100 - percent))

    def dropped(self):
        return int(re.search(r"counter packets (\d+)", self.run("nft", "list", "ruleset").stdout)[1])


@pytest.fixture
def hosts(tmp_path_factory):
    server, floor = (Host(role, tmp_path_factory.mktemp(role)) for role in ADDRESSES)
    with ExitStack() as stack:
        for host in (server, floor):
            if subprocess.run(["ip", "netns", "add", host.name], check=False).returncode:
                pytest.skip("this machine does not allow network namespaces")
            stack.callback(subprocess.run, ["ip", "netns", "delete", host.name], check=True)
        server.run("ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", floor.name)
        for host in (server, floor):
            host.run("ip", "address", "add", f"{host.address}/30", "dev", "wire")
            for device in ("lo", "wire"):
                host.run("ip", "link", "set", device, "up")
            host.lose(20)
        yield server, floor


@pytest.mark.thorough
@pytest.mark.parametrize("mode", ["synchronized", "pipelined"])
def test_loss_and_a_partition_cause_no_contact_and_lose_no_goal(hosts, mode, tmp_path):
    server, floor = hosts
    fleet = yaml.safe_load(Path(bundled("fleet.yaml")).read_text())
    fleet["robots"] = fleet["robots"][:6]
    fleet_file = tmp_path / "fleet.yaml"
    fleet_file.write_text(yaml.safe_dump(fleet))
    environment = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": ";".join(ADDRESSES.values()),
        "ROS_DOMAIN_ID": "0",
        "ROS_LOG_DIR": str(tmp_path),
    }
    log, progress = tmp_path / "nodes.txt", tmp_path / "progress.txt"

    with ExitStack() as stack:
        stack.callback(lambda: print(log.read_text(), *progress.read_text().splitlines()[-5:], sep="\n"))
        output = stack.enter_context(log.open("w"))
        for node in describe(Arguments(fleet=str(fleet_file), mode=mode), tmp_path).nodes:
            host = server if node.executable == "coordinator" else floor
            stack.enter_context(started(node, (), environment, output, host.prefix))
        watcher = subprocess.Popen(
            [*floor.prefix, sys.executable, str(Path(__file__).with_name("watch.py")), str(fleet_file)],
            env={**os.environ, **environment},
            stdout=stack.enter_context(progress.open("w")),
        )
        stack.callback(watcher.wait)
        stack.callback(watcher.kill)

        deadline = time.monotonic() + 300
        while "under way" not in progress.read_text():
            assert time.monotonic() < deadline, "the fleet never set off"
            time.sleep(0.2)
        time.sleep(3)
        assert min(host.dropped() for host in hosts) > 0
        for host in hosts:
            host.lose(100)
        time.sleep(10)
        assert watcher.poll() is None
        for host in hosts:
            host.lose(20)
        assert watcher.wait(600) == 0

    assert re.search(r"6 of 6 goals reached .* 0 contacts", progress.read_text())
    assert "has sent no pose" in log.read_text(), "the partition was not felt"
    assert "Traceback" not in log.read_text()
