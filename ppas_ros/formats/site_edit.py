"""A change of a site's stations and zones: read from JSON, and written into the text of a fleet file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ppas_ros.formats.fleet_file import read_approach, read_pose
from ppas_ros.formats.fleet_zones import read_zone, zone_fields
from ppas_ros.formats.json_file import load_json, value_tree
from ppas_ros.formats.lanes.record import name_of
from ppas_ros.formats.text import Text
from ppas_ros.formats.yaml_edit import YamlText
from ppas_ros.formats.yaml_file import Node, Value
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.model.site import SiteSpec
from ppas_ros.model.text import quoted

MAX_EDIT_BYTES, MAX_CHANGES = 1024 * 1024, 1000
_LISTS = {"charger": "chargers", "parking": "parking"}
_KINDS = ("station", *_LISTS)


class Station(NamedTuple):
    pose: Pose
    kind: str = ""  # empty keeps the one that it has
    approach: float | None = None  # None keeps the one that it has, and 0 is none
    has_yaw: bool = True


@dataclass(frozen=True)
class SiteEdit:
    """None deletes a station or a zone. The two `renamed` go from the old names to the new."""

    stations: Mapping[str, Station | None] = field(default_factory=dict)
    zones: Mapping[str, Zone | None] = field(default_factory=dict)
    renamed: Mapping[str, str] = field(default_factory=dict)
    renamed_zones: Mapping[str, str] = field(default_factory=dict)
    version: int | None = None  # of the site that it is meant for
    reload: bool = False  # take the site as the file has it now

    @property
    def is_empty(self) -> bool:
        return not (self.stations or self.zones or self.reload)


def read_edit(text: str) -> SiteEdit:
    source = Text(Path("the change"), text, True)
    if len(text) > MAX_EDIT_BYTES:
        raise source.error(f"it is larger than the limit of {MAX_EDIT_BYTES // 2**20} MiB")
    fields = value_tree(source, load_json(source)).fields([], ["stations", "zones", "version", "reload"])
    (stations, renamed), (zones, renamed_zones) = (_changes(fields.get(key)) for key in ("stations", "zones"))
    return SiteEdit(
        {name: _station(value) if value else None for name, value in stations.items()},
        {name: read_zone(name, value, ("was",)) if value else None for name, value in zones.items()},
        renamed,
        renamed_zones,
        int(fields["version"].number(0, 2**53)) if "version" in fields else None,
        "reload" in fields and fields["reload"].flag(),
    )


def site_document(site: SiteSpec) -> dict[str, Any]:
    """Its stations and zones are as a change gives them."""
    return {
        "version": site.version,
        "stations": {
            name: {"pose": list(pose), "kind": kind} | ({"approach": approach} if approach else {})
            for name, (pose, kind, approach, _) in _stations_of(site).items()
        },
        "zones": {
            zone.name: zone_fields(zone) | ({} if zone.one_way is None else {"one_way": zone.one_way})
            for zone in site.rules.zones
        },
    }


def edited(site: SiteSpec, edit: SiteEdit) -> SiteSpec:
    """The site that the edit means."""
    before = _with(edit.renamed, _stations_of(site), {})
    changes = {name: new and _completed(name, new, before.get(name)) for name, new in edit.stations.items()}
    stations = _with({}, before, changes)
    approaches = {station.pose: station.approach for station in stations.values() if station.approach}
    for name, station in changes.items():  # Stations with one pose have one approach.
        if station and station.approach != (before[name].approach if name in before else 0.0):
            approaches[station.pose] = station.approach
    zones = _with(edit.renamed_zones, {zone.name: zone for zone in site.rules.zones}, edit.zones)
    marks = (tuple(name for name, station in stations.items() if station.kind == kind) for kind in _LISTS)
    poses = {name: station.pose for name, station in stations.items()}
    approaches = {pose: metres for pose, metres in approaches.items() if metres}
    rules = replace(site.rules, zones=tuple(zones.values()), approaches=approaches)
    return SiteSpec(poses, next(marks), next(marks), rules)


def with_edited_rules(rules: SiteRules, source: SiteRules) -> SiteRules:
    """With those rules of `source` that an edit can change. If they are equal, it is the same object."""
    is_same = (rules.zones, rules.approaches) == (source.zones, source.approaches)
    return rules if is_same else replace(rules, zones=source.zones, approaches=source.approaches)


def written(text: str, before: SiteSpec, after: SiteSpec, edit: SiteEdit) -> str:
    """The fleet file, changed only where the two sites differ."""
    file = YamlText(text)
    _write_stations(file, before, after, edit)
    old = _with(edit.renamed_zones, {zone.name: zone_fields(zone) for zone in before.rules.zones}, {})
    new = {zone.name: zone_fields(zone) for zone in after.rules.zones}
    file.remove(("zones",), lambda name: name not in new and name not in edit.renamed_zones)
    file.rename_keys(("zones",), edit.renamed_zones)
    present = set(file.names(("zones",)))
    changed = {name: fields for name, fields in new.items() if fields != old.get(name)}
    for name, fields in ((name, fields) for name, fields in changed.items() if name in present):
        file.put(("zones", name), {key: part for key, part in fields.items() if part != old[name].get(key)})
        file.remove(("zones", name), partial(_is_among, old[name].keys() - fields))
    file.put(("zones",), {name: fields for name, fields in changed.items() if name not in present})
    return file.text


def _write_stations(file: YamlText, before: SiteSpec, after: SiteSpec, edit: SiteEdit) -> None:
    alike = {name.casefold(): name for name in before.stations}

    def meant(word: str) -> str:
        """As the reader takes it, which forgives a name's case."""
        return word if word in before.stations else alike.get(word.casefold(), word)

    def is_no_longer(kind: str, word: str) -> bool:
        name = edit.renamed.get(meant(word), meant(word))
        return name not in after.stations or after.kind_of(name) != kind

    for kind, key in _LISTS.items():
        file.remove((key,), partial(is_no_longer, kind))
    file.remove(("stations",), lambda name: name not in after.stations and name not in edit.renamed)
    if edit.renamed:
        robots = range(len(file.names(("robots",))))
        own = (("robots", robot, key) for robot in robots for key in ("start", "goal", *_LISTS))
        file.replace_texts(
            [*((key,) for key in _LISTS.values()), *own], lambda word: edit.renamed.get(meant(word))
        )
        file.rename_keys(("stations",), edit.renamed)
    old = _with(edit.renamed, _stations_of(before), {})
    was, now = ({name: _as_written(s) for name, s in each.items()} for each in (old, _stations_of(after)))
    # A station that stays behind may have had its approach only from one that leaves.
    left = {old[name].pose for name in old if old[name].approach and was[name] != now.get(name)}
    file.put(("stations",), {n: now[n] for n in now if now[n] != was.get(n) or after.stations[n] in left})
    for kind, key in _LISTS.items():
        marked = (name for name in after.stations if after.kind_of(name) == kind)
        file.extend((key,), [name for name in marked if name not in old or old[name].kind != kind])


def _stations_of(site: SiteSpec) -> dict[str, Station]:
    return {
        name: Station(pose, site.kind_of(name), site.approaches.get(name, 0.0))
        for name, pose in site.stations.items()
    }


def _completed(name: str, new: Station, old: Station | None) -> Station:
    """With what the change leaves as it was."""
    old = old or Station(new.pose, "station", 0.0)
    approach = old.approach if new.approach is None else new.approach
    if approach and not new.has_yaw:
        raise InputError(
            f"{quoted(name)} has an approach, so its pose needs a yaw, along which that is driven"
        )
    return Station(new.pose, new.kind or old.kind, approach)


def _as_written(station: Station) -> object:
    return {**station.pose._asdict(), "approach": station.approach} if station.approach else station.pose


def _is_among(keys: set[str], key: str) -> bool:
    return key.lower() in keys


def _with(
    renamed: Mapping[str, str], things: Mapping[str, Any], changes: Mapping[str, Any]
) -> dict[str, Any]:
    if clash := [new for new in renamed.values() if new in things and new not in renamed]:
        raise InputError(f"the name {quoted(clash[0])} is taken")
    merged = {**{renamed.get(name, name): thing for name, thing in things.items()}, **changes}
    return {name: thing for name, thing in merged.items() if thing is not None}


def _changes(section: Value | None) -> tuple[dict[str, Value | None], dict[str, str]]:
    entries = section.entries() if section else {}
    if section and len(entries) > MAX_CHANGES:
        raise section.error(f"{len(entries):,} changes; the limit is {MAX_CHANGES:,}")
    changes, renamed = dict[str, Value | None](), dict[str, str]()
    for key, value in entries.items():
        name = name_of(Value(value.source, value.key, Node(0, key)))
        if name in changes:
            raise value.error("the name is repeated")
        changes[name] = None if value.is_empty else value
        was = value.entries().get("was") if changes[name] else None
        if was and name_of(was) != name and renamed.setdefault(name_of(was), name) != name:
            raise was.error("it is renamed twice")
    return changes, renamed


def _station(value: Value) -> Station:
    fields = value.fields(["pose"], ["kind", "approach", "was"])
    if "kind" in fields and not fields["kind"].is_one_of(_KINDS):
        raise fields["kind"].expected("station, charger or parking")
    pose, given = read_pose(fields["pose"]), fields["pose"]
    return Station(
        pose,
        fields["kind"].text().lower() if "kind" in fields else "",
        read_approach(fields["approach"]) if "approach" in fields else None,
        len(given.entries() if given.is_mapping else given.items("a pose")) == len(pose),
    )
