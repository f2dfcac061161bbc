"""A small site with a zone, and `ppas simulate --console` on it as a child process."""

import re
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from PIL import Image
from support.console import Api

FLEET = """
stations: {dock_a: [1, 1, 0], pick_a: [5, 1, 0], dock_b: [1, 5, 0]}
zones:
  aisle: {polygon: [[7, 0], [8, 0], [8, 6], [7, 6]]}
robots:
  - {name: robot1, start: [2, 2, 0]}
  - {name: robot2, start: [4, 4, 0]}
"""


def write_site(folder):
    """A room of 10 x 6 m with a pillar at (3, 5.5). Returns the map file and the fleet file."""
    cells = np.full((60, 100), 254, np.uint8)
    cells[:10, 25:35] = 0
    Image.fromarray(cells).save(folder / "room.pgm")
    map_file, fleet_file = folder / "room.yaml", folder / "fleet.yaml"
    map_file.write_text(
        "{image: room.pgm, resolution: 0.1, origin: [0, 0, 0], negate: 0, "
        "occupied_thresh: 0.65, free_thresh: 0.2}"
    )
    fleet_file.write_text(FLEET)
    return str(map_file), str(fleet_file)


@contextmanager
def simulated_console(folder, *options):
    """Gives the API and the process, once the console is live."""
    pytest.importorskip("aiohttp", reason="the console needs aiohttp")
    map_file, fleet_file = write_site(folder)
    command = ["-m", "ppas_ros.cli", "simulate", map_file, "--fleet", fleet_file, "--console", "0", *options]
    with (
        (folder / "errors.log").open("w") as errors,
        subprocess.Popen(
            [sys.executable, *command], cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as process,
    ):
        try:
            address = re.fullmatch(r"console: (\S+)\n", process.stdout.readline())
            assert address, (folder / "errors.log").read_text()
            yield Api(address[1]), process
        finally:
            process.kill()
    assert "Traceback" not in (folder / "errors.log").read_text()
