"""A site's stations and rules, as one value that is replaced whole."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, Places
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import SiteRules

SAME_PLACE = 0.05  # metres


@dataclass(frozen=True, eq=False)
class SiteSpec:
    """`renamed` gives the new names of stations of the site before it, where their places do not tell."""

    stations: Mapping[str, Pose] = field(default_factory=dict)
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    rules: SiteRules = field(default_factory=SiteRules)
    renamed: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "stations", MappingProxyType(dict(self.stations)))
        for key in ("chargers", "parking"):
            object.__setattr__(self, key, Places(getattr(self, key)))
        if unknown := [name for name in (*self.chargers, *self.parking) if name not in self.stations]:
            raise InputError(f"the charger or parking place {unknown[0]!r} is not a station")

    @classmethod
    def of(cls, fleet: FleetSpec) -> "SiteSpec":
        return cls(fleet.stations, fleet.chargers, fleet.parking, fleet.rules)

    @cached_property
    def version(self) -> int:
        """It follows from the stations and zones, so it is the same after a restart."""
        stations = sorted(
            (name, *map(float, pose), self.kind_of(name)) for name, pose in self.stations.items()
        )
        text = repr((stations, sorted(map(repr, self.rules.zones))))
        text += "".join(repr((name, float(metres))) for name, metres in sorted(self.approaches.items()))
        return zlib.crc32(text.encode(errors="replace"))

    @cached_property
    def approaches(self) -> dict[str, float]:
        """In metres, by the name of each station that has one."""
        by_pose = self.rules.approaches
        return {name: by_pose[pose] for name, pose in self.stations.items() if by_pose.get(pose)}

    @cached_property
    def doors(self) -> tuple[str, ...]:
        return tuple(zone.name for zone in self.rules.zones if zone.door)

    @cached_property
    def usable_parking(self) -> tuple[str, ...]:
        """Parked robots must not fill a zone, since they would come back as soon as they had made room."""
        places = list(self.parking)
        for zone in (zone for zone in self.rules.zones if zone.capacity):
            inside = [name for name in places if zone.is_within(SAME_PLACE, (self.stations[name].xy,) * 2)]
            places = [name for name in places if name not in inside[zone.capacity - 1 :]]
        return tuple(places)

    def needs_new_roadmap(self, before: "SiteSpec", is_served: Callable[[Point], bool]) -> bool:
        """A new station needs none if the old roadmap leads there, and then no route is disturbed."""
        places = {pose.xy for pose in self.stations.values()} - {pose.xy for pose in before.stations.values()}
        return self.rules is not before.rules or not all(map(is_served, places))

    def kind_of(self, station: str) -> str:
        return "charger" if station in self.chargers else "parking" if station in self.parking else "station"

    def successor(self, name: str, place: Point | None) -> str | None:
        """The name that a station has now, if it is still there. One that is gone is the one in its place."""
        name = self.renamed.get(name, name)
        if name in self.stations:
            return name
        distances = ((math.dist(pose.xy, place), new) for new, pose in self.stations.items() if place)
        metres, new = min(distances, default=(math.inf, ""))
        return new if metres <= SAME_PLACE else None

    def moved_since(self, before: "SiteSpec") -> dict[Pose, Pose]:
        """The old and the new pose of each station that has been moved or turned."""
        names = ((pose, self.successor(name, pose.xy)) for name, pose in before.stations.items())
        return {pose: self.stations[name] for pose, name in names if name and self.stations[name] != pose}
