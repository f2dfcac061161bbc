"""Robots with outlines in Gazebo's physics, driven by the product's own nodes over DDS.

They are judged by Gazebo's contacts, and by their footprints at Gazebo's poses.
`pytest -rP` shows the figures.
"""

import math
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from support.gazebo_server import fleet_run, needs_gazebo

from ppas_ros.execution import MODES, Settings
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.map_file import read_map

pytestmark = [needs_gazebo, pytest.mark.parametrize("mode", MODES)]

CONFIG, SETTINGS = Path(__file__).parents[2] / "config", Settings()
MAP = """
image: site.png
resolution: 0.05
origin: [0, 0, 0]
negate: 0
occupied_thresh: 0.6
free_thresh: 0.2
"""
MOUTH, DOCK, APPROACH = 5.0, (0.8, 4.0), 1.5
FLEET = f"""
stations:
  bay: [7.8, 1.55, 0]
  dock: {{x: {DOCK[0]}, y: {DOCK[1]}, yaw: {math.pi}, approach: {APPROACH}}}
robots:
  - name: carrier
    footprint: [[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]
    reverses: true
    start: [2.0, 1.2, 2.0]
    goal: bay
"""


def rim(body, poses):
    """(times, points, 2): points on its outline, at most 2 cm apart."""
    if body.outline:
        corners = [complex(*corner) for corner in body.outline]
        sides = zip(corners, np.roll(corners, 1), strict=True)
        own = np.concatenate([np.linspace(a, b, math.ceil(abs(a - b) / 0.02) + 1) for a, b in sides])
    else:
        own = body.radius * np.exp(1j * np.arange(0, math.tau, 0.02 / body.radius))
    points = own * np.exp(1j * poses[:, 2:]) + poses[:, :1] + 1j * poses[:, 1:2]
    return np.stack([points.real, points.imag], axis=-1)


def gap_to_walls(grid, points):
    """To the nearest of the cells that are not free, or lie round the map."""
    centres = np.argwhere(np.pad(grid.cells != 0, 1, constant_values=True))[:, ::-1] - 0.5
    places = grid.to_cells(points.reshape(-1, 2))
    nearest = centres[cKDTree(centres).query(places)[1]]
    return np.hypot(*(abs(places - nearest) - 0.5).clip(0).T).min() * grid.resolution


def drive(folder, map_file, fleet_file, **arguments):
    """Run a fleet, check that it came home untouched, and return its poses by time and robot."""
    run = fleet_run(folder, map=map_file, fleet=fleet_file, **arguments)
    poses, bodies = np.array(run["poses"]), read_fleet(fleet_file).bodies.values()
    rims = [rim(body, poses[::2, index]) for index, body in enumerate(bodies)]
    wall_gap = min(gap_to_walls(read_map(map_file), points) for points in rims)
    moments = (moment for pair in combinations(rims, 2) for moment in zip(*pair, strict=True))
    robot_gap = min((cdist(*moment).min() for moment in moments), default=math.inf)
    errors = poses[-1] - run["goals"]
    miss, askew = np.hypot(*errors[:, :2].T).max(), np.arccos(np.cos(errors[:, 2])).max()
    moving = abs(np.diff(poses, axis=0)).max(axis=(1, 2)) > 1e-4
    print(
        f"figures: {run['goals_reached']} goals in {np.diff(run['times'])[moving].sum():.0f} s of motion; "
        f"least gap {robot_gap:.3f} m to a robot, {wall_gap:.3f} m to a wall; "
        f"worst arrival {miss:.3f} m and {math.degrees(askew):.1f} degrees"
    )
    assert (run["goals_reached"], run["contacts"]) == (len(bodies) + len(arguments.get("then", ())), [])
    assert min(robot_gap, wall_gap) > 0
    assert (miss <= SETTINGS.arrival_tolerance, askew <= SETTINGS.heading_tolerance) == (True, True)
    return poses


def test_a_carrier_backs_out_of_a_dead_end_and_docks(tmp_path, mode):
    """The aisle is 1.1 m wide, and the carrier needs 1.17 m to turn. It docks 0.3 m from a wall."""
    cells = np.full((110, 175), 254, np.uint8)
    cells[:20, 100:] = cells[42:, 100:] = 0
    Image.fromarray(cells[::-1]).save(tmp_path / "site.png")
    (map_file := tmp_path / "site.yaml").write_text(MAP)
    (fleet_file := tmp_path / "carrier.yaml").write_text(FLEET)
    x, y, yaw = drive(tmp_path, map_file, fleet_file, mode=mode, then=[["carrier", "dock"]])[:, 0].T

    in_aisle = np.arccos(np.cos(yaw[x > MOUTH])).max()
    is_near = np.hypot(x - DOCK[0], y - DOCK[1]) < APPROACH - SETTINGS.margin
    is_docking = is_near & (np.arange(len(x)) > x.argmax())
    aside, askew = abs(y[is_docking] - DOCK[1]).max(), np.arccos(-np.cos(yaw[is_docking])).max()
    print(
        f"figures: off by {math.degrees(in_aisle):.1f} degrees in the aisle, "
        f"and by {aside:.3f} m and {math.degrees(askew):.1f} degrees on the approach"
    )
    assert x.max() == pytest.approx(7.8, abs=SETTINGS.arrival_tolerance)
    assert (max(in_aisle, askew) <= SETTINGS.heading_margin, aside <= SETTINGS.margin) == (True, True)


def test_the_bundled_mixed_fleet_gets_home(tmp_path, mode):
    drive(tmp_path, CONFIG / "aisles.yaml", CONFIG / "mixed_fleet.yaml", mode=mode)
