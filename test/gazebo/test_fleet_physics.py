"""Eight robots in Gazebo's physics, driven by the product's own nodes over DDS, judged by Gazebo's poses.

`pytest -rP` shows each run's figures. The depot is read from the folder in PPAS_DATA.
"""

import os
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image
from scipy.spatial.distance import pdist
from support.gazebo_server import fleet_run, needs_gazebo

from ppas_ros.execution import MODES, Settings
from ppas_ros.formats.map_file import read_map
from ppas_ros.model.fleet import GRANT_KINDS
from ppas_ros.roadmap import Floor

pytestmark = [
    needs_gazebo,
    pytest.mark.parametrize("mode", MODES),
    pytest.mark.parametrize("grants", GRANT_KINDS),
]

CONFIG = Path(__file__).parents[2] / "config"
DEPOT = Path(os.environ.get("PPAS_DATA", "no data"), "maps", "nav2", "depot.yaml").absolute()
SEED = int(os.environ.get("PPAS_SEED", "0"))
ROBOTS, SETTINGS = 8, Settings()
MOUTH = 12.6  # The warehouse's dead ends run from this x to its right wall.


def drive(folder, map_file, **arguments):
    """Run a fleet, check that it came home untouched, and return its poses by time and robot."""
    run = fleet_run(folder, map=map_file, **arguments)
    poses = np.array(run["poses"])
    places, errors = poses[..., :2], poses[-1] - run["goals"]
    robot_gap = min(pdist(moment).min() for moment in places) - 2 * SETTINGS.robot_radius
    wall_gap = Floor(read_map(map_file)).clearance(places.reshape(-1, 2), 2).min() - SETTINGS.robot_radius
    miss = np.hypot(*errors[:, :2].T).max()
    moving = np.array(run["times"][1:])[abs(np.diff(places, axis=0)).max(axis=(1, 2)) > 1e-4]
    print(
        f"figures: {run['goals_reached']} goals in {np.ptp(moving):.0f} s; least gap {robot_gap:.3f} m "
        f"to a robot, {wall_gap:.3f} m to a wall; {len(run['contacts'])} contacts; worst arrival {miss:.3f} m"
    )
    assert (len(errors), run["goals_reached"], run["contacts"]) == (ROBOTS, ROBOTS, [])
    assert min(robot_gap, wall_gap) > 0
    assert miss <= SETTINGS.arrival_tolerance
    assert np.cos(errors[:, 2]).min() >= np.cos(SETTINGS.heading_tolerance)
    return poses


def test_robots_swap_in_the_bundled_warehouse(tmp_path, mode, grants):
    fleet = yaml.safe_load((CONFIG / "fleet.yaml").read_text())
    fleet["robots"] = fleet["robots"][:ROBOTS]
    (tmp_path / "eight.yaml").write_text(yaml.safe_dump(fleet))
    poses = drive(
        tmp_path, CONFIG / "warehouse.yaml", fleet=str(tmp_path / "eight.yaml"), mode=mode, grants=grants
    )

    for pair in ([0, 1], [2, 3]):
        x, y = poses[:, pair, 0], poses[:, pair, 1]
        together = (x.min(axis=1) > MOUTH) & (abs(y - y[0, 0]).max(axis=1) < 0.5)
        order = np.sign(x[:, 1] - x[:, 0]) * together
        # They begin in one dead end, come out of it, and end there in the other order.
        assert (order[0], order[-1]) == (1, -1)
        assert x.min(axis=0).max() < MOUTH


@pytest.mark.skipif(not DEPOT.is_file(), reason="needs Nav2's depot map at PPAS_DATA/maps/nav2/depot.yaml")
def test_robots_cross_nav2s_depot(tmp_path, mode, grants):
    drive(tmp_path, DEPOT, robots=ROBOTS, seed=SEED, mode=mode, grants=grants)


def test_a_line_of_robots_follows_closely(tmp_path, mode, grants):
    """Eight stand a spacing apart in an aisle, and drive 5 m on."""
    if mode == "synchronized":
        pytest.skip("only a pipelined fleet follows closely")
    Image.new("L", (240, 20), 254).save(tmp_path / "aisle.png")
    keys = {
        "resolution": 0.05,
        "origin": [0, 0, 0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    (tmp_path / "aisle.yaml").write_text(yaml.safe_dump({"image": "aisle.png", **keys}))
    places = [0.6 + 0.66 * number for number in range(ROBOTS)]
    robots = [{"name": f"r{n}", "start": [x, 0.5, 0], "goal": [x + 5, 0.5, 0]} for n, x in enumerate(places)]
    (tmp_path / "line.yaml").write_text(yaml.safe_dump({"robots": robots}))
    x = drive(tmp_path, tmp_path / "aisle.yaml", fleet=str(tmp_path / "line.yaml"), mode=mode, grants=grants)[
        ..., 0
    ]
    under_way = ((x > x[0] + 0.5) & (x < x[-1] - 0.5))[:, :-1]
    assert np.diff(x)[under_way].min() < 2 * SETTINGS.spacing
