"""What a fleet file says of a robot that is driven over VDA 5050."""

from dataclasses import dataclass

from ppas_ros.model.geometry import Pose

SAME_MAP = Pose(0.0, 0.0)


@dataclass(frozen=True)
class VehicleSpec:
    """How a vehicle is addressed, and how its map lies in ours."""

    manufacturer: str
    serial_number: str
    map_id: str = ""  # if empty, the map that the vehicle first reports
    map_origin: Pose = SAME_MAP  # of its map, in our map frame
    only_at_nodes: bool = False  # between nodes, the position that it reports is stale or missing
