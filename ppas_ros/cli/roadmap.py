"""Build the roadmap of a map or of drawn lanes, as the coordinator would, and report on it."""

import argparse
import math
from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np

from ppas_ros.cli import DONE, NO_PLAN, warn
from ppas_ros.cli.arguments import (
    add_map_yaw,
    check_distinct_files,
    non_negative_number,
    output_file,
    png_file,
    positive_number,
)
from ppas_ros.cli.site_options import add_site_options, read_site_fleet, read_site_map, site_inputs
from ppas_ros.formats.geojson import roadmap_geojson
from ppas_ros.formats.map_file import read_mask
from ppas_ros.formats.output import write_atomically
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_MARGIN, FleetSpec
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import Treatment
from ppas_ros.roadmap import Report, Roadmap, build_for, make_report
from ppas_ros.roadmap.access import Access
from ppas_ros.roadmap.build import build_each
from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.views.roadmap_picture import roadmap_picture

_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_site_options(parser)
    add("--robot-radius", type=positive_number, metavar="R", help="metres; needed unless --fleet is given")
    add(
        "--margin",
        type=non_negative_number,
        metavar="M",
        help=f"metres kept free round a robot (default: the fleet file's, or {DEFAULT_MARGIN})",
    )
    add("--fleet", metavar="FLEET.yaml", help="take the stations, zones, radius and margin from a fleet file")
    add("--robot", metavar="NAME", help="in a mixed fleet, report only on this robot's class, and draw that")
    add("--keepout", metavar="MASK.yaml", help="a Nav2 keep-out mask; its occupied cells count as walls")
    add_map_yaw(parser)
    add("--unknown-is-free", action="store_true", help="let robots drive on unknown cells")
    add("--strict", action="store_true", help="exit with status 1 if a station cannot be reached")
    add("--out", type=output_file, metavar="FILE.geojson", help="write the roadmap as a Nav2 route graph")
    add("--picture", type=png_file, metavar="FILE.png", help="draw the roadmap and the report over the map")


def run(arguments: argparse.Namespace) -> int:
    if arguments.robot_radius is None and arguments.fleet is None:
        raise InputError("give the robot's size, with --robot-radius or --fleet")
    check_distinct_files(site_inputs(arguments), (arguments.out, arguments.picture))
    fleet = read_site_fleet(arguments)
    grid, bodies = read_site_map(arguments, fleet), fleet.bodies
    keepout = None if arguments.keepout is None else read_mask(arguments.keepout, warn, arguments.map_yaw)
    if arguments.robot is not None and arguments.robot not in bodies:
        raise InputError(f"no robot of the fleet is named {arguments.robot!r}")
    classes, accesses = (
        fleet.classes if arguments.robot is None else (bodies[arguments.robot],),
        list[Access](),
    )
    build = partial(
        build_for,
        grid=grid,
        margin=fleet.margin,
        stations=fleet.stations,
        keepout=keepout,
        unknown_is_free=arguments.unknown_is_free,
        rules=fleet.rules,
    )
    roadmaps, refusals = build_each(classes, build)
    for roadmap in roadmaps:
        body = roadmap.body
        report = None if roadmap.drawn or body.outline else make_report(roadmap)
        if arguments.out and not accesses:
            write_atomically(arguments.out, roadmap_geojson(roadmap, fleet.chargers, fleet.parking))
        if arguments.picture and not accesses:
            write_atomically(arguments.picture, roadmap_picture(roadmap, report))
        if len(fleet.classes) > 1 or body.is_directed:
            names = [name for name in bodies if bodies[name] == body]
            more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
            print(
                "\n" * bool(accesses) + f"for {body}: {', '.join(names[:_LISTED])}{more}".removesuffix(": ")
            )
        accesses.append(Access(roadmap))
        print("\n".join(_summary(accesses[-1], report, fleet)))
    faults = [f"{body} has no room on this map: {error}" for body, error in refusals.items()]
    faults += [
        f"{each.roadmap.body} can reach no charger" for each in accesses if _lacks_a_charger(each, fleet)
    ]
    stations = fleet.stations.items() if arguments.strict else ()
    faults += [
        f"the station {name!r} cannot be reached"
        for name, pose in stations
        if not any(access.reaches(pose) for access in accesses)
    ]
    for fault in faults:
        warn(fault)
    return NO_PLAN if faults and arguments.strict else DONE


def _lacks_a_charger(access: Access, fleet: FleetSpec) -> bool:
    is_mixed = len(fleet.classes) > 1
    return (
        is_mixed
        and bool(fleet.chargers)
        and not any(access.reaches(fleet.stations[n]) for n in fleet.chargers)
    )


def _summary(access: Access, report: Report | None, fleet: FleetSpec) -> Iterator[str]:
    """`report` is None for drawn lanes, which are not meant to reach all the floor, and for outlines."""
    roadmap = access.roadmap
    yield f"{len(roadmap.xy):,} vertices and {len(roadmap.edges):,} edges; spacing {roadmap.spacing:g} m"
    if report:
        reach, coverage = (
            f"{math.floor(share * 1000) / 10:.1f}%" for share in (report.reach, report.coverage)
        )
        yield f"reach: {reach} of the connected floor, {coverage} of all floor on which the robot fits"
    _, firsts, sizes = np.unique(roadmap.islands, return_index=True, return_counts=True)
    islands = [
        f"{size:,} vertices at {_text(roadmap.xy[first])}" for first, size in zip(firsts, sizes, strict=True)
    ]
    yield from _section("separate islands", islands[1:])
    if report:
        yield from _passages(report, roadmap.spacing)
    if roadmap.body.outline:
        ends = (roadmap.course(edge) for edge in roadmap.aisles)
        aisles = [f"from {_text(course[0])} to {_text(course[-1])}" for course in ends]
        yield from _section("aisles that it drives straight through", aisles)
    yield from _rules(roadmap)
    if roadmap.stations:
        yield f"stations: {len(roadmap.stations):,}"
    for name, pose in roadmap.stations.items():
        mark = " (charger)" if name in fleet.chargers else " (parking)" if name in fleet.parking else ""
        yield f"  {name}{mark}: {_access(access, pose)}"


def _passages(report: Report, spacing: float) -> Iterator[str]:
    narrow: list[str] = []
    winding: list[str] = []
    for place, width, cuts_off in report.passages:
        line = f"{width:.2f} m wide at {_text(place)}" + (", between islands" if cuts_off else "")
        (narrow if width < spacing else winding).append(line)
    yield from _section(f"passages too narrow for {spacing:g} m", narrow)
    if winding:
        yield from _section("passages whose bends are too tight for a lane", winding)


def _rules(roadmap: Roadmap) -> Iterator[str]:
    for treatment in Treatment:
        remarks = [remark for remark in roadmap.remarks if remark.treatment is treatment]
        if remarks or roadmap.drawn:
            yield f"{treatment.value}: {len(remarks):,}"
        for _, text, points, is_lane in remarks:
            place = " to ".join(map(_text, points)) if is_lane or len(points) == 1 else ""
            yield f"  {place}: {text}" if place else f"  {text}"
    if roadmap.one_way:
        yield f"one-way edges: {len(roadmap.one_way):,}"
        main = np.flatnonzero(roadmap.islands == 0).tolist()
        parts = sorted(nx.strongly_connected_components(roadmap.legal_moves().subgraph(main)), key=len)
        if trapped := sorted(vertex for part in parts[:-1] for vertex in part):
            place = _text(roadmap.xy[trapped[0]])
            yield f"  {len(trapped):,} vertices, as at {place}, can be reached or left only the WRONG WAY"
    if limited := len({*roadmap.speed_limits, *roadmap.speed_shares}):
        yield f"edges with a speed limit: {limited:,}"
    if roadmap.rules.zones:
        yield f"zones: {len(roadmap.rules.zones):,}"
    for zone in roadmap.rules.zones:
        count = len(roadmap.closable[zone.name])
        yield f"  {zone.name}: " + (f"{count:,} edges" if count else "NO EDGE reaches into it")


def _section(title: str, lines: list[str]) -> Iterator[str]:
    yield f"{title}: {len(lines):,}"
    yield from (f"  {line}" for line in lines[:_LISTED])
    if len(lines) > _LISTED:
        yield f"  and {len(lines) - _LISTED:,} more, which --picture shows"


def _access(access: Access, station: Pose) -> str:
    if objection := access.objection(station):
        return f"UNREACHABLE, {objection}"
    roadmap, vertex, berth = access.roadmap, access.vertex(station), access.berth(station)
    length = math.dist(station.xy, berth.gateway if berth.ways else roadmap.xy[vertex])
    way = f"joined by a lane of {length:.2f} m" if length > ROUNDING else "on a vertex"
    way = f"reached straight from {_text(berth.gateway)}, {length:.2f} m away" if berth.ways else way
    return way + (", of a SEPARATE ISLAND" if roadmap.islands[vertex] else "")


def _text(place: Point) -> str:
    return f"({place[0]:.2f}, {place[1]:.2f})"
