"""Collect the nodes, lanes and stations that a reader finds, and what it cannot obey."""

import math
from collections.abc import Iterable

from ppas_ros.formats.text import Text
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import (
    FOR_DIRECTED,
    Drawing,
    DrawnLane,
    DrawnNode,
    LaneManner,
    LaneRule,
    Remark,
    Treatment,
)
from ppas_ros.model.text import quoted

MAX_FEATURES = 200_000  # nodes and directed lanes together
MAX_STATIONS = 10_000
_NAMED = 5  # nodes or lanes in one remark


def check_feature_count(source: Text, count: int) -> None:
    if count > MAX_FEATURES:
        raise source.error(f"{count:,} nodes and lanes; the limit is {MAX_FEATURES:,}")


class DrawingBuilder:
    def __init__(self, root: Value) -> None:
        self._root = root
        self._nodes: list[DrawnNode] = []
        self._numbers: dict[str, int] = {}
        self._lanes: list[DrawnLane] = []
        self._manners: dict[int, LaneManner] = {}
        self._stations: dict[str, tuple[int, float | None, Point]] = {}
        self._marks: dict[str, str] = {}
        self._remarks: dict[tuple[Treatment, str], dict[str, Point | None]] = {}

    def __contains__(self, node_id: str) -> bool:
        return node_id in self._numbers

    def add_node(self, where: Value, node_id: str, place: Point, no_waiting: bool = False) -> int:
        if node_id in self._numbers:
            raise where.error(f"two nodes are called {quoted(node_id)}; give each a name or id of its own")
        self._numbers[node_id] = len(self._nodes)
        self._nodes.append(DrawnNode(node_id, place, no_waiting))
        return self._numbers[node_id]

    def node(self, where: Value, node_id: str) -> int:
        if node_id not in self._numbers:
            raise where.error(f"there is no node {quoted(node_id)}")
        return self._numbers[node_id]

    def place(self, node: int) -> Point:
        return self._nodes[node].place

    def add_lane(self, start: int, end: int, rule: LaneRule, names: Iterable[str]) -> Point:
        """A lane in one direction. Returns its middle."""
        self._lanes.append(DrawnLane(start, end, rule._replace(backward=False).named(*filter(None, names))))
        (ax, ay), (bx, by) = self.place(start), self.place(end)
        return (ax + bx) / 2, (ay + by) / 2

    def orient_lane(self, manner: LaneManner, item: str) -> None:
        """The one that was added last."""
        lane = self._lanes[-1]
        if manner != LaneManner():
            self._manners[len(self._lanes) - 1] = manner
        if manner.backwards or manner.keeps_heading:
            (ax, ay), (bx, by) = self.place(lane.start), self.place(lane.end)
            self.remark(FOR_DIRECTED, item, ((ax + bx) / 2, (ay + by) / 2))

    def add_station(
        self, where: Value, name: str, node: int, yaw: float | None = None, offset: Point = (0.0, 0.0)
    ) -> None:
        """With no `yaw`, a robot there faces the way in which the first lane to the node arrives."""
        if self._stations.setdefault(name, (node, yaw, offset))[0] != node:
            raise where.error(f"two stations are called {quoted(name)}; give each a name of its own")
        if len(self._stations) > MAX_STATIONS:
            raise where.error(f"more stations than the limit of {MAX_STATIONS:,}")

    def mark(self, station: str, is_charger: bool, is_parking: bool) -> None:
        """A charger is not also a parking place, since a robot parked there would keep others from it."""
        if is_charger or is_parking:
            self._marks[station] = "charger" if is_charger else "parking"

    def remark(
        self, text: str, item: str, place: Point | None, treatment: Treatment = Treatment.NOT_OBEYED
    ) -> None:
        """Remarks with the same text become one, which lists their items."""
        self._remarks.setdefault((treatment, text), {})[item] = place

    def drawing(self) -> Drawing:
        if not self._lanes:
            raise self._root.error("there are no lanes to drive on")
        arrivals = {end: start for start, end, _ in reversed(self._lanes) if start != end}
        stations = {}
        for name, (node, yaw, (dx, dy)) in self._stations.items():
            (x, y), (from_x, from_y) = self.place(node), self.place(arrivals.get(node, node))
            stations[name] = Pose(x + dx, y + dy, math.atan2(y - from_y, x - from_x) if yaw is None else yaw)
        chargers, parking = (
            tuple(name for name, mark in self._marks.items() if mark == kind)
            for kind in ("charger", "parking")
        )
        remarks = []
        for (treatment, text), items in self._remarks.items():
            more = f" and {len(items) - _NAMED:,} more" if len(items) > _NAMED else ""
            places = tuple(place for place in items.values() if place)
            remarks.append(Remark(treatment, f"{text}: {', '.join(list(items)[:_NAMED])}{more}", places))
        return Drawing(
            tuple(self._nodes),
            tuple(self._lanes),
            stations,
            chargers,
            parking,
            tuple(remarks),
            manners=self._manners,
        )
