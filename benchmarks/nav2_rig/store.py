"""The site of the scenario `carrier`: a hall with a dock, and a dead-end aisle. Nothing here imports ROS."""

import math
from argparse import Namespace
from pathlib import Path

import numpy as np
import yaml
from PIL import Image
from scipy.ndimage import binary_dilation

from nav2_rig.world import CORNERS
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.ros_parameters import read_ros_parameters, ros_parameters_text
from ppas_ros.model.geometry import Pose, wrap_angle

SIZE = (1.0, 0.6)  # Its diagonal is 1.17 m.
AISLE, MARGIN, APPROACH = 1.15, 0.15, 1.5
START = Pose(4.0, 2.0, 1.0)
STATIONS = {"aisle": Pose(11.0, 2.575, 0.0), "dock": Pose(1.5, 5.0, math.pi), "hall": Pose(4.5, 3.5, -1.0)}
TOUR = ("aisle", "dock", "aisle", "dock", "hall")
STRAIGHTS = {"aisle": 4.0, "dock": APPROACH - 2 * MARGIN}  # metres before each in which nobody may turn

_CELL, _WIDTH, _HEIGHT = 0.05, 13.0, 8.0
_FLOOR = (0.5, 0.5, 7.0, 7.5), (7.0, 2.0, 12.2, 2.0 + AISLE)
_PILLARS = (2.0, 0.5, 2.4, 1.0), (4.5, 7.0, 5.5, 7.5)
_FOOTPRINT = str((CORNERS * SIZE / 2).tolist())
FLEET_KEYS = {
    "footprint": _FOOTPRINT,
    "reverses": True,
    "margin": MARGIN,
    "stations": {
        name: {**pose._asdict(), **({"approach": APPROACH} if name == "dock" else {})}
        for name, pose in STATIONS.items()
    },
}


def prepare(options: Namespace) -> Namespace:
    """The options with this site's map, and with Nav2 parameters that have the carrier's footprint."""
    folder = Path(options.logs, "carrier").absolute()
    folder.mkdir(parents=True, exist_ok=True)
    map_file, parameters = _write_map(folder), read_ros_parameters(options.params)
    for costmap in ("local_costmap", "global_costmap"):
        parameters[costmap][costmap]["ros__parameters"]["footprint"] = _FOOTPRINT
    (folder / "nav2_params.yaml").write_text(ros_parameters_text(parameters), encoding="utf-8")
    grid = read_map(map_file, lambda warning: None)
    return Namespace(**vars(options) | {"map": map_file, "grid": grid, "params": folder / "nav2_params.yaml"})


def straightness(trail: list[tuple[Pose, float]], station: Pose, length: float) -> tuple[float, float, float]:
    """In the last metres before a station: the worst offset and heading, and the metres driven backwards."""
    cos, sin = math.cos(station.yaw), math.sin(station.yaw)
    aside = askew = backed = 0.0
    for pose, metres in trail:
        dx, dy = pose.x - station.x, pose.y - station.y
        if dx * cos + dy * sin > -length and (offset := abs(dy * cos - dx * sin)) < AISLE / 2:
            aside, askew = max(aside, offset), max(askew, abs(wrap_angle(pose.yaw - station.yaw)))
            backed += max(0.0, -metres)
    return aside, askew, backed


def _write_map(folder: Path) -> str:
    """As a lidar would have mapped it: thin walls, and nothing known behind them."""
    free = np.zeros((round(_HEIGHT / _CELL), round(_WIDTH / _CELL)), bool)
    for box in (*_FLOOR, *_PILLARS):
        left, bottom, right, top = (round(metres / _CELL) for metres in box)
        free[bottom:top, left:right] = box in _FLOOR
    grey = np.where(free, 254, np.where(binary_dilation(free, np.ones((3, 3), bool)), 0, 205))
    Image.fromarray(grey[::-1].astype(np.uint8)).save(folder / "store.pgm")
    keys = {"image": "store.pgm", "resolution": _CELL, "origin": [0.0, 0.0, 0.0], "negate": 0}
    text = yaml.safe_dump({**keys, "occupied_thresh": 0.65, "free_thresh": 0.196})
    (folder / "store.yaml").write_text(text, encoding="utf-8")
    return str(folder / "store.yaml")
