"""The options that name a site's lanes and speed mask, for commands, nodes and launch files alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.formats.lanes.transform import transformed
from ppas_ros.formats.map_file import read_mask
from ppas_ros.formats.output import write_atomically
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import FREE, Grid
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.rules import Drawing, SpeedMask


@dataclass(frozen=True)
class LaneChoice(Parameters):
    lanes: str = parameter("", "Drawn lanes: Nav2 route GeoJSON, an Open-RMF nav graph or VDMA LIF.")
    lanes_floor: str = parameter("", "The floor to use, if the lane file has several.")
    lanes_vehicle_type: str = parameter("", "The vehicle type to use, if the lane file has several.")
    lanes_obey: str = parameter(
        "none",
        "Which of an Open-RMF nav graph's doors and mutex groups robots wait for.",
        choices=("none", "doors", "mutexes", "both"),
    )
    lanes_transform: str = parameter(
        "", "From the lane file's frame to the map's: `x,y,yaw` or `x,y,yaw,scale`, in metres and radians."
    )

    def __post_init__(self) -> None:
        for name in ("lanes_floor", "lanes_vehicle_type"):
            if type(getattr(self, name)) in (int, float):  # ROS reads `lanes_floor:=1` as a number.
                object.__setattr__(self, name, str(getattr(self, name)))
        super().__post_init__()

    def read(self) -> Drawing | None:
        obey = ("doors", "mutexes") if self.lanes_obey == "both" else (self.lanes_obey,)
        if not self.lanes:
            return None
        drawing = read_lanes(self.lanes, self.lanes_floor, self.lanes_vehicle_type, obey)
        return transformed(drawing, self.lanes_transform) if self.lanes_transform.strip() else drawing

    def read_fleet(self, path: str | None) -> FleetSpec:
        """A fleet file, or else no robots, with the drawing and its stations."""
        drawing = self.read()
        return read_fleet(path, drawing) if path else FleetSpec(()).on_lanes(drawing)


@dataclass(frozen=True)
class SpeedMaskChoice(Parameters):
    speed_mask: str = parameter("", "The YAML file of a Nav2 speed mask.")
    speed_mask_base: float = parameter(
        100.0, "A speed mask's limit is this plus the multiplier times a cell."
    )
    speed_mask_multiplier: float = parameter(-1.0, "What a speed mask's cell is multiplied by.")
    speed_mask_unit: str = parameter(
        "percent", "Of a speed mask's limits: a share of top speed, or m/s.", choices=("percent", "absolute")
    )

    def of_grid(self, grid: Grid) -> SpeedMask:
        in_percent = self.speed_mask_unit == "percent"
        return SpeedMask(grid, self.speed_mask_base, self.speed_mask_multiplier, in_percent)

    def applied_to(self, fleet: FleetSpec, warn: Callable[[str], None], yaw: str) -> FleetSpec:
        if not self.speed_mask:
            return fleet
        mask = self.of_grid(read_mask(self.speed_mask, warn, yaw))
        if not mask.limits()[mask.grid.cells].any():
            warn(f"{self.speed_mask}: no cell of this speed mask sets a limit; check that its mode is scale")
        return replace(fleet, rules=replace(fleet.rules, speed_mask=mask))


def write_map(path: Path, grid: Grid) -> None:
    """A map of free and occupied cells, as a map_server YAML file with a PGM image beside it."""
    rows, columns = grid.cells.shape
    image = path.with_suffix(".pgm")
    shades = np.where(grid.cells[::-1] == FREE, np.uint8(254), np.uint8(0))
    write_atomically(image, f"P5 {columns} {rows} 255\n".encode() + shades.tobytes())
    settings = f"resolution: {grid.resolution}\norigin: {list(grid.origin)}\nnegate: 0\n"
    write_atomically(path, f"image: {image.name}\n{settings}occupied_thresh: 0.65\nfree_thresh: 0.196\n")
