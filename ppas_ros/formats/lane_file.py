"""A file of drawn lanes, in any of three formats, which is recognised by its content."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from ppas_ros.formats.json_file import load_json, value_tree
from ppas_ros.formats.lanes.builder import check_feature_count
from ppas_ros.formats.lanes.lif import read_lif
from ppas_ros.formats.lanes.nav2 import read_route_graph
from ppas_ros.formats.lanes.record import Record
from ppas_ros.formats.lanes.rmf import read_nav_graph
from ppas_ros.formats.text import AnyPath, Text, read_text
from ppas_ros.formats.yaml_file import Value, parse_yaml
from ppas_ros.model.limits import MAX_YAML_BYTES
from ppas_ros.model.rules import Drawing

MAX_LANE_FILE_BYTES = 64 * 1024 * 1024

_NOT_JSON = re.compile(r"^[ \t]*(?://.*|```\w*[ \t]*)$", re.MULTILINE)  # comments, and Markdown's fences
_JSON_OPENING = re.compile(r'\s*(\[|\{\s*["}])')


def read_lanes(path: AnyPath, floor: str = "", vehicle_type: str = "", obey: Collection[str] = ()) -> Drawing:
    """`floor` and `vehicle_type` are needed only if the file has several.

    `obey` may hold `doors` and `mutexes`, which are otherwise only reported.
    """
    source = read_text(path, MAX_LANE_FILE_BYTES)
    source = replace(source, content=_NOT_JSON.sub("", source.content))
    is_json = bool(_JSON_OPENING.match(source.content))
    root = Record(_parse_json(source) if is_json else _parse_yaml(source), wanted="a lane file")
    if is_json and "layouts" in root:
        return read_lif(root, floor, vehicle_type)
    if "levels" in root:
        _refuse_choice(source, "vehicle type", vehicle_type)
        return read_nav_graph(root, floor, obey)
    if is_json and "features" in root:
        _refuse_choice(source, "vehicle type", vehicle_type)
        _refuse_choice(source, "floor", floor)
        return read_route_graph(root)
    raise source.error(
        "this is no lane file: expected Nav2's route GeoJSON (with 'features'), an Open-RMF nav graph "
        "(YAML with 'levels') or VDMA LIF (JSON with 'layouts')"
    )


def _parse_json(source: Text) -> Value:
    document = load_json(source)
    lists = [_list_at(document, "features")]
    lists += [_list_at(layout, key) for layout in _list_at(document, "layouts") for key in ("nodes", "edges")]
    check_feature_count(source, sum(map(len, lists)))
    return value_tree(source, document)


def _list_at(mapping: Any, key: str) -> list[Any]:
    """Empty if there is none. The format's reader reports what is there instead."""
    entries = mapping.items() if isinstance(mapping, dict) else ()
    return next((value for name, value in entries if name.lower() == key and isinstance(value, list)), [])


def _parse_yaml(source: Text) -> Value:
    if len(source.content) > MAX_YAML_BYTES:
        raise source.error(f"the file is larger than the limit of {MAX_YAML_BYTES // 2**20} MiB for YAML")
    return parse_yaml(source)


def _refuse_choice(source: Text, what: str, choice: str) -> None:
    if choice:
        raise source.error(f"the {what} {choice!r} was asked for, but this format has none to choose from")
