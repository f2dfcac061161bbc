"""The VDA 5050 bridge's peers as child processes: virtual vehicles, and a mosquitto broker on loopback."""

import getpass
import json
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

MODULES = Path(__file__).parents[2] / ".run/vda5050/node_modules"
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin")
NO_VEHICLES = (
    ""
    if shutil.which("node") and (MODULES / "vda-5050-lib").is_dir()
    else "needs npm's vda-5050-lib: install npm, and use ./run test"
)
NO_BROKER = "" if MOSQUITTO else "needs mosquitto: apt install mosquitto"


class VirtualVehicles:
    """One Node process of vehicles by the manufacturer "acme". See vda_vehicles.js for the commands."""

    def __init__(self, broker="lockstep"):
        self.process = subprocess.Popen(
            ["node", Path(__file__).with_name("vda_vehicles.js"), broker],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "NODE_PATH": str(MODULES)},
            text=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    def ask(self, command, **details):
        print(json.dumps({"command": command, **details}), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


class Mosquitto:
    """A broker on a free port. It keeps nothing over a restart."""

    def __init__(self, folder, settings=("allow_anonymous true",)):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._config = Path(folder) / "mosquitto.conf"
        lines = [f"user {getpass.getuser()}", "log_dest none", "set_tcp_nodelay true"]
        self._config.write_text("\n".join([*lines, f"listener {self.port} 127.0.0.1", *settings, ""]))
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._process = subprocess.Popen([MOSQUITTO, "-c", self._config])
        while self._process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        raise RuntimeError("mosquitto did not start")

    def kill(self):
        self._process.kill()
        self._process.wait()
