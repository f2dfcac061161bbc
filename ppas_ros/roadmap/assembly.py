"""Make a roadmap of a network and a site's rules."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose, distance_to_lane
from ppas_ros.model.rules import Remark, SiteRules
from ppas_ros.roadmap.contraction import choose_ways
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.network import LaneNetwork
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.zones import with_rules

_STRAIGHT = 1e-7  # metres off a line; well below the rounding that the final check allows


def assemble(
    network: LaneNetwork,
    site: SiteRules,
    robot_radius: float,
    margin: float,
    floor: Floor,
    stations: Mapping[str, Pose],
    remarks: list[Remark],
) -> Roadmap:
    network = with_rules(network, site, robot_radius, remarks)
    plain, ways = choose_ways(network, remarks if site.drawing else None)
    ends = np.array([(way.nodes[0], way.nodes[-1]) for way in ways], np.intp).reshape(-1, 2)
    ends = np.concatenate([network.pieces[plain], ends])
    if not len(ends):
        raise InputError(
            f"no lane joins two places where a robot can rest, which must be {network.spacing:g} m from "
            "other lanes and outside the no-waiting zones. Check the lanes' units and the robot's radius"
        )
    rules = {edge: network.rules[piece] for edge, piece in enumerate(plain) if piece in network.rules}
    rules.update(enumerate((way.rule for way in ways), len(plain)))
    bends = {edge: _bends(network, way.nodes) for edge, way in enumerate(ways, len(plain))}

    # The vertices come first among the network's nodes, so that both go by the same numbers.
    kept = [piece for piece in range(len(network.pieces)) if network.rule(piece).is_passable]
    rests, used = (np.isin(np.arange(len(network.xy)), nodes) for nodes in (ends, network.pieces[kept]))
    order = np.lexsort((~used, ~rests))
    number = np.argsort(order)
    order = order[: np.count_nonzero(used)]
    kept_rules = {new: network.rules[old] for new, old in enumerate(kept) if old in network.rules}
    network = LaneNetwork(
        network.xy[order], number[network.pieces[kept]], rests[order], kept_rules, network.spacing
    )
    edges = number[ends].astype(np.int32)

    drawn = site.drawing.lanes if site.drawing else ()
    names = [*(zone.name for zone in site.zones), *(name for lane in drawn for name in lane.rule.names)]
    closable: dict[str, list[int]] = {name: [] for name in names}
    for edge, rule in rules.items():
        for name in rule.names:
            closable[name].append(edge)
    return Roadmap(
        network.xy[network.rests],
        edges,
        robot_radius,
        margin,
        floor,
        stations,
        bends={edge: points for edge, points in bends.items() if points},
        one_way={e: int(edges[e, int(r.backward)]) for e, r in rules.items() if r.forward != r.backward},
        speed_limits={edge: rule.speed_limit for edge, rule in rules.items() if rule.speed_limit},
        speed_shares={edge: rule.speed_share for edge, rule in rules.items() if rule.speed_share},
        penalties={edge: rule.penalty for edge, rule in rules.items() if rule.penalty},
        closable={name: tuple(sorted(closed)) for name, closed in closable.items()},
        drawn=site.drawing is not None,
        node_ids={node.id: node.place for node in site.drawing.nodes} if site.drawing else {},
        rules=site,
        network=network,
        remarks=tuple(remarks),
    )


def _bends(network: LaneNetwork, nodes: tuple[int, ...]) -> tuple[Point, ...]:
    """A path's inner points, less those at which it goes straight on."""
    points = [(x, y) for x, y in network.xy[list(nodes)].tolist()]
    kept = points[:1]
    for point, following in pairwise(points[1:]):
        if distance_to_lane(point, kept[-1], following) > _STRAIGHT:
            kept.append(point)
    return tuple(kept[1:])
