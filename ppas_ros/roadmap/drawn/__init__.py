"""Lanes that someone drew in; a network with safe places to rest out."""

from collections.abc import Iterable

from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import Drawing, Remark, Zone
from ppas_ros.roadmap.drawn.clearance import keep_clear_lanes
from ppas_ros.roadmap.drawn.layout import check_size
from ppas_ros.roadmap.drawn.mending import add_stations, mend, report_crossings
from ppas_ros.roadmap.drawn.resting import RestingPlaces
from ppas_ros.roadmap.drawn_lanes import DrawnLanes
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.network import LaneNetwork


def drawn_network(
    drawing: Drawing,
    zones: tuple[Zone, ...],
    stations: Iterable[Point],
    floor: Floor,
    robot_radius: float,
    spacing: float,
    lanes: DrawnLanes | None = None,
) -> tuple[LaneNetwork, list[Remark]]:
    """Also returns all that the drawing's author should know. `lanes` are given to obey their manners."""
    check_size(drawing, spacing)
    layout = mend(drawing, spacing)
    keep_clear_lanes(layout, floor, robot_radius)
    report_crossings(layout)
    preferred = add_stations(layout, stations)
    return RestingPlaces(layout, zones, robot_radius).network(preferred, lanes), layout.remarks
