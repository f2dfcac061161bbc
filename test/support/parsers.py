"""Every parser of outside input, with samples to damage. The property tests and tools/fuzz.py share them."""

import io
import json
import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import yaml
from PIL import Image
from support import lane_samples, vda_script

from ppas_ros.console import bodies
from ppas_ros.drivers.vda5050 import reports
from ppas_ros.drivers.vda5050.fields import Fields
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.map_image import read_image
from ppas_ros.formats.movingai import read_instance
from ppas_ros.formats.ros_parameters import read_ros_parameters
from ppas_ros.formats.state_file import StateFile
from ppas_ros.formats.task_file import read_tasks
from ppas_ros.formats.task_store import read_history
from ppas_ros.history.searches import moment
from ppas_ros.model.body import Body
from ppas_ros.model.waypoint import GrantedPath

SAMPLES = Path(__file__).parent / "samples"
_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\{[^{}]*\}|\[[^\[\]]*\]')
_ODD = [
    *rb'0 -1 1e999 -1e308 1e-320 NaN null true [] {} [[]] [0,0] "" "x" "\ud800" "\u0000" *a &a <<'.split(),
    *[b"9" * 400, b"9" * 5000, b"\xff", "²".encode(), b"\n", b"\t", b",", b""],
]


class Parser(NamedTuple):
    """`parse` takes the path of a file that is alone in its folder."""

    parse: Callable[[Path], object]
    samples: list[bytes]


def parse_bytes(parser, data, folder):
    for path in folder.iterdir():
        path.unlink()
    (folder / "input").write_bytes(data)
    return parser.parse(folder / "input")


def damaged(data, random):
    """One change that mostly keeps the syntax whole, so that the checks behind it are reached."""
    tokens = [_TOKEN.match(data, found.start()) for found in re.finditer(rb'(?<![\w".])[\w"{\[+-]', data)]
    tokens = [token for token in tokens if token]
    if tokens and random.random() < 0.8:
        start, end = random.choice(tokens).span()
        new = random.choice(_ODD) if random.random() < 0.7 else random.choice(tokens)[0]
    else:
        start = random.randrange(len(data) + 1)
        end, new = (
            start + random.choice([0, 1, 1, 4, len(data)]),
            random.randbytes(random.choice([0, 1, 1, 4])),
        )
    return data[:start] + new + data[end:]


def _beside(path, name, data):
    path.with_name(name).write_bytes(data)
    return path.with_name(name)


def _map(path):
    _beside(path, "m.pgm", _image("PPM", "L"))
    return read_map(path, _ignore)


def _pose(path):
    from ppas_ros.nodes.conversions import stamped_pose_from_wire  # The others need no ROS.

    return stamped_pose_from_wire(path.read_bytes(), "map")


def _vda5050(path):
    message = Fields.parse(path.read_bytes())
    return reports.read_factsheet(message) if message.has("protocolLimits") else reports.read_state(message)


def _vehicle(path):
    """A vehicle that drives an order hears the message, on the topic that it names in its first line."""
    topic, _, message = path.read_bytes().partition(b"\n")
    script = vda_script.Script()
    script.report()
    script.give(GrantedPath(1, 1, 1, ((0.0, 0.0), (2.0, 0.0)), 0.0))
    script.accept()
    script.bridge.receive(f"{vda_script.PREFIX}/{topic.decode(errors='replace')}", message, script.now)
    script.give(GrantedPath(1, 2, 2, ((0.0, 0.0), (2.0, 0.0), (2.0, 2.0)), 0.0))
    script.wait(0.2)
    return script


def _request(path):
    body = bodies.parsed(path.read_bytes())
    keys = body if isinstance(body, dict) else ()
    read = (
        bodies.task_from
        if "stops" in keys
        else bodies.confirmation_from
        if "stop" in keys
        else bodies.goal_from
    )
    return read(body)


def _ignore(_):
    pass


def _image(kind, mode):
    file = io.BytesIO()
    Image.linear_gradient("L").resize((4, 3)).convert(mode).save(file, kind)
    return file.getvalue()


def _wire(order):
    start = b"\0\1\0\0" if order == "<" else b"\0\0\0\0"
    return start + struct.pack(f"{order}iII4s7d", 5, 6, 4, b"map", 1, 2, 0, 0, 0, 0, 1)


def _json(*documents):
    return [json.dumps(document).encode() for document in documents]


def _files(pattern):
    return [path.read_bytes() for path in sorted(SAMPLES.glob(pattern))]


_GRID = b"type octile\nheight 2\nwidth 3\nmap\n...\n.@.\n"
_SCENARIO = b"version 1\n0\tm.map\t3\t2\t0\t0\t2\t1\t3\n0\tm.map\t3\t2\t2\t0\t0\t1\t3\n"
_MAP = (
    b"image: m.pgm\nresolution: 0.05\norigin: [0, 1, 0]\nnegate: 0\noccupied_thresh: 0.6\nfree_thresh: 0.2\n"
)
_IMAGES = [("PPM", "L"), ("PNG", "LA"), ("PNG", "P"), ("BMP", "RGB")]
_TASK = {
    "stops": ["a", {"station": "b", "dwell": 2, "action": "pick", "parameters": {"n": 1}}],
    "priority": 1,
}

_TOPICS = {
    "state": json.loads(_files("vda5050_state.json")[0]),
    "factsheet": json.loads(_files("vda5050_factsheet.json")[0]),
    "connection": {"connectionState": "OFFLINE"},
    "visualization": {"agvPosition": vda_script.position(1.0)},
}

PARSERS = {
    "nav2_lanes": Parser(read_lanes, _json(lane_samples.nav2())),
    "rmf_lanes": Parser(read_lanes, [yaml.safe_dump(lane_samples.rmf(), default_flow_style=None).encode()]),
    "lif_lanes": Parser(read_lanes, _json(lane_samples.lif())),
    "fleet": Parser(read_fleet, _files("fleet.yaml")),
    "mixed_fleet": Parser(read_fleet, [(SAMPLES.parents[2] / "config" / "mixed_fleet.yaml").read_bytes()]),
    "footprint": Parser(
        lambda path: Body.of(0.2, path.read_text("latin-1")).reach,
        [b"[[1, .3], [1, -0.3], [0, 0], [-5e-1, 0.3]]"],
    ),
    "map": Parser(_map, [_MAP, _MAP + b"mode: scale\n"]),
    "image": Parser(read_image, [*(_image(*kind) for kind in _IMAGES), b"P2\n# c\n2 1\n1000\n0 1000\n"]),
    "movingai_map": Parser(lambda p: read_instance(p, _beside(p, "s", _SCENARIO), warn=_ignore), [_GRID]),
    "scenario": Parser(lambda p: read_instance(_beside(p, "m.map", _GRID), p, warn=_ignore), [_SCENARIO]),
    "state": Parser(lambda path: StateFile(path).load(), _files("state*.json")),
    "ros_parameters": Parser(read_ros_parameters, _files("ros_parameters.yaml")),
    "tasks": Parser(lambda path: read_tasks(path, ["a", "b"], ["r"]), _files("tasks.csv")),
    "task_store": Parser(lambda path: read_history(path)[0].load(), _files("task_store.jsonl")),
    "time": Parser(
        lambda path: moment(path.read_text("latin-1")), [b"2026-03-01T14:30:05.5+01:00", b"1.8e9"]
    ),
    "vda5050": Parser(_vda5050, _files("vda5050*.json")),
    "vda5050_vehicle": Parser(
        _vehicle,
        [f"{topic}\n{json.dumps(vda_script.HEADER | fields)}".encode() for topic, fields in _TOPICS.items()],
    ),
    "request": Parser(
        _request, _json({"pose": [1, 2, 3]}, {"station": "a"}, _TASK, {"stop": 0, "failed": True})
    ),
    "pose": Parser(_pose, [_wire("<"), _wire(">")]),
}
