"""Mend what a drawing plainly means, and give its stations nodes."""

import math
from collections.abc import Iterable

import numpy as np

from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.model.rules import Drawing, Treatment
from ppas_ros.roadmap.drawn.layout import LaneLayout, Pair
from ppas_ros.roadmap.segments import SegmentIndex, along, cross, point_distances, side
from ppas_ros.roadmap.survey import between
from ppas_ros.roadmap.walls import share_along

_SLIP = 0.05  # metres; things that are drawn closer than this were meant to meet


def mend(drawing: Drawing, spacing: float) -> LaneLayout:
    layout = LaneLayout(spacing, drawing.remarks)
    number = _merge_nodes(drawing, layout)
    for start, end, rule in drawing.lanes:
        if number[start] != number[end]:
            layout.connect(number[start], number[end], rule)
        elif start == end:
            node = drawing.nodes[start]
            layout.remark(Treatment.MENDED, f"a lane from node {node.id} to itself is dropped", node.place)
    _splice_nodes(layout)
    linked = {node for pair in layout.lanes for node in pair}
    for position, node in enumerate(layout.nodes):
        if position not in linked:
            layout.remark(Treatment.LEFT_OUT, f"node {node.id} has no lane", node.place)
    return layout


def add_stations(layout: LaneLayout, stations: Iterable[Point]) -> list[int]:
    """The node on the lanes that is nearest to each station, which is added if there is none."""
    pairs = list(layout.lanes)
    ends = np.array([layout.ends(pair) for pair in pairs])
    at = {layout.place(node): node for pair in pairs for node in pair}
    added: dict[Pair, list[int]] = {}
    nodes = []
    for point in stations:
        if point not in at:
            pair = pairs[int(point_distances(np.array(point), ends[:, 0], ends[:, 1]).argmin())]
            start, end = layout.ends(pair)
            foot = between(start, end, share_along(*point, *start, *end))
            node = min((*pair, *added.get(pair, ())), key=lambda n: math.dist(foot, layout.place(n)))
            if math.dist(foot, layout.place(node)) > _slip(layout):
                node = layout.add_node(foot)
                added.setdefault(pair, []).append(node)
            at[point] = node
        nodes.append(at[point])
    for pair, inner in added.items():
        layout.divide(pair, inner)
    return nodes


def report_crossings(layout: LaneLayout) -> None:
    """Lanes that cross with no node stay apart: their author has allowed no turn there."""
    pairs, index = layout.index()
    ends = np.array([layout.ends(pair) for pair in pairs])
    for number, pair in enumerate(pairs):
        near = {other for point in along(*layout.ends(pair), layout.spacing) for other in index.near(point)}
        others = np.array(sorted(other for other in near if other > number), np.intp)
        a, b = ends[number]
        for other in others[cross(a, b, ends[others, 0], ends[others, 1])].tolist():
            before, after = (float(side(end, *ends[other])) for end in (a, b))
            text = f"{layout.label(pair)} crosses {layout.label(pairs[other])}"
            layout.remark(Treatment.SHARED, text, between(*layout.ends(pair), before / (before - after)))


def _slip(layout: LaneLayout) -> float:
    return min(_SLIP, layout.spacing / 8)


def _merge_nodes(drawing: Drawing, layout: LaneLayout) -> list[int]:
    """Fill the layout with nodes, and return the number there of each drawn one."""
    slip = _slip(layout)
    index, numbers = SegmentIndex(slip), []
    for node in drawing.nodes:
        twins = [n for n in index.near(node.place) if math.dist(node.place, layout.place(n)) <= slip]
        number = min(twins, default=len(layout.nodes))
        if twins:
            kept = layout.nodes[number]
            layout.nodes[number] = kept._replace(no_waiting=kept.no_waiting or node.no_waiting)
            layout.remark(
                Treatment.MENDED, f"nodes {kept.id} and {node.id} coincide, and are one", kept.place
            )
        else:
            layout.nodes.append(node)
            index.add(number, node.place, node.place)
        numbers.append(number)
    return numbers


def _splice_nodes(layout: LaneLayout) -> None:
    """Lead each lane through the nodes that lie on it."""
    pairs, index = layout.index()
    inner: dict[Pair, list[int]] = {}
    for number, node in enumerate(layout.nodes):
        for pair in (pairs[lane] for lane in sorted(index.near(node.place))):
            if number not in pair and distance_to_lane(node.place, *layout.ends(pair)) <= _slip(layout):
                inner.setdefault(pair, []).append(number)
                text = f"node {node.id} lies on {layout.label(pair)}, and is joined to it"
                layout.remark(Treatment.MENDED, text, node.place)
    # The longest go first, since one of their parts may be a shorter lane that is still to be divided.
    for pair in sorted(inner, key=lambda pair: -math.dist(*layout.ends(pair))):
        layout.divide(pair, inner[pair])
