"""What a fleet file says of a robot that is driven over VDA 5050."""

from dataclasses import dataclass
from enum import Enum

from ppas_ros.model.geometry import Pose

SAME_MAP = Pose(0.0, 0.0)


class Habit(Enum):
    """One way in which a maker departs from the standard. docs/vda5050.md describes each."""

    SPARE_SPELLINGS = "spare_spellings"
    OLD_ACTION_LIST = "old_action_list"
    THETA_ON_EVERY_NODE = "theta_on_every_node"
    NO_ORIENTATION_TYPE = "no_orientation_type"
    NO_STITCHING = "no_stitching"
    NO_REQUESTS = "no_requests"


DIALECTS: dict[str, frozenset[Habit]] = {
    "standard": frozenset(),
    "inorbit": frozenset([Habit.THETA_ON_EVERY_NODE, Habit.NO_ORIENTATION_TYPE]),
    "isaac": frozenset(
        [Habit.OLD_ACTION_LIST, Habit.NO_ORIENTATION_TYPE, Habit.NO_STITCHING, Habit.NO_REQUESTS]
    ),
    **{habit.value: frozenset([habit]) for habit in Habit},
}


@dataclass(frozen=True)
class VehicleSpec:
    """How a vehicle is addressed, and how its map lies in ours."""

    manufacturer: str
    serial_number: str
    map_id: str = ""  # if empty, the map that the vehicle first reports
    map_origin: Pose = SAME_MAP  # of its map, in our map frame
    only_at_nodes: bool = False  # between nodes, the position that it reports is stale or missing
    habits: frozenset[Habit] | None = None  # None finds them from what the vehicle says
