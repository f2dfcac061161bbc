"""Turns a robot's own Nav2 parameters into those that it needs in a fleet."""

import copy
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ppas_ros.drivers.nav2 import tuning
from ppas_ros.drivers.nav2.abilities import CANNOT_REVERSE, can_reverse
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError

Tree = dict[str, Any]

_VALUES = "ros__parameters"
_PLACEHOLDER = "<robot_namespace>"  # Humble's and Jazzy's bringup fill it in.
_COSTMAPS = ("local_costmap", "global_costmap")
_SHARED_TOPICS = ("/clock", "/tf", "/tf_static")  # Bringup remaps TF itself.
_OPTIONAL_NODES = ("amcl", "bt_navigator")


class Change(NamedTuple):
    node: str
    reason: str
    name: str
    old: Any  # None if it was not set
    new: Any


@dataclass
class Adaptation:
    """The new parameters, and an account of them."""

    parameters: Tree
    distribution: str
    speed: float
    changes: list[Change] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    body: Body | None = None  # as its costmaps have it


def distribution_of(parameters: Tree) -> str | None:
    """The distribution whose names the parameters use, if they give it away."""
    names = {name for _, values in _nodes(parameters) for name in values}
    telling = {
        "error_code_name_prefixes": "kilted",
        "progress_checker_plugins": "jazzy",
        "progress_checker_plugin": "humble",
    }
    return next((distribution for name, distribution in telling.items() if name in names), None)


def adapt(
    parameters: Tree,
    namespace: str,
    distribution: str,
    *,
    speed: float | None = None,
    plans: bool = False,
    shared_topics: Collection[str] = (),
    reverses: bool = False,
) -> Adaptation:
    """`namespace` is absolute, or empty for none. With `plans`, NavigateToPose can drive a lane too."""
    parameters = copy.deepcopy(parameters)
    nodes = list(_nodes(parameters))
    for _, values in nodes:
        _nest_dotted_names(values)
    by_name = dict(nodes)
    if "controller_server" not in by_name:
        raise InputError(f"these are not Nav2's parameters: there is no controller_server with {_VALUES}")
    robot = _dynamics(by_name, speed)
    result = Adaptation(parameters, distribution, robot.speed)
    try:
        result.body = body_in(by_name.get("local_costmap", {})) or body_in(by_name.get("global_costmap", {}))
    except InputError as error:
        result.warnings.append(f"the costmap's footprint cannot go into a fleet file: {error}")
    if reverses and plans:
        raise InputError("a robot that reverses needs the action follow_path")
    if reverses and not can_reverse(by_name.get("velocity_smoother", {})):
        raise InputError(f"{CANNOT_REVERSE}; make its first number negative if the robot can reverse")
    controllers = by_name["controller_server"].get("controller_plugins")
    was_directed = isinstance(controllers, list) and tuning.STRAIGHT in controllers
    directed = reverses or was_directed or bool(result.body and result.body.outline and not plans)
    settings = tuning.driving_settings(distribution, robot, directed)
    for setting in settings + (tuning.planning_settings(distribution) if plans else []):
        if setting.node not in by_name and setting.node not in _OPTIONAL_NODES:
            raise InputError(f"there is no {setting.node}, which navigate_to_pose needs")
        for node, values in nodes:
            if node == setting.node:
                result.changes += _apply(setting, values)
    for node, values in nodes if namespace else ():
        result.changes += _mend_topics(node, values, namespace, {*_SHARED_TOPICS, *shared_topics})
    if not any(_sensors(by_name.get("local_costmap", {}))):
        result.warnings.append("the local costmap has no sensor, so the robot will not stop for obstacles")
    if result.speed > (smoothed := _smoother_limit(by_name, "max_velocity", 0) or result.speed):
        result.warnings.append(f"velocity_smoother's max_velocity holds the robot to {smoothed:g} m/s")
    return result


def body_in(costmap: Tree) -> Body | None:
    """The robot's outline or radius, if a costmap's parameters give one."""
    footprint, radius = str(costmap.get("footprint") or ""), _size(costmap.get("robot_radius"))
    body = Body.of(radius or 0.0, footprint)
    return body if body.radius else None


def _nodes(tree: Tree, name: str = "") -> Iterator[tuple[str, Tree]]:
    """Each node's name and values, however deep in namespaces it lies."""
    for key, value in tree.items():
        if isinstance(value, dict):
            if key == _VALUES:
                yield name, value
            else:
                yield from _nodes(value, key.rstrip("/").rpartition("/")[2])


def _nest_dotted_names(values: Tree) -> None:
    """To ROS, `a.b: 1` is `a: {b: 1}`."""
    for name in list(values):
        block, dot, rest = name.partition(".")
        if dot and isinstance(values.setdefault(block, {}), dict):
            values[block][rest] = values.pop(name)
    for value in values.values():
        if isinstance(value, dict):
            _nest_dotted_names(value)


def _dynamics(nodes: dict[str, Tree], speed: float | None) -> tuning.Dynamics:
    """As the robot's first controller and its velocity smoother have them."""
    server, default = nodes["controller_server"], tuning.Dynamics()
    names = server.get("controller_plugins")
    block = server.get(str(names[0]) if isinstance(names, list) and names else "FollowPath")
    speeds = [_size(block.get(name)) for name in tuning.TOP_SPEED_NAMES] if isinstance(block, dict) else []
    speeds.append(_smoother_limit(nodes, "max_velocity", 0))
    return tuning.Dynamics(
        speed or min(filter(None, speeds), default=default.speed),
        _smoother_limit(nodes, "max_decel", 0) or default.deceleration,
        _smoother_limit(nodes, "max_decel", -1) or default.turn_deceleration,
    )


def _smoother_limit(nodes: dict[str, Tree], name: str, axis: int) -> float | None:
    limits = nodes.get("velocity_smoother", {}).get(name)
    return _size(limits[axis]) if isinstance(limits, list) and limits else None


def _size(value: object) -> float | None:
    return abs(float(value)) if isinstance(value, int | float) and abs(value) < float("inf") else None


def _apply(setting: tuning.Setting, values: Tree) -> Iterator[Change]:
    for name, new in setting.values.items():
        block, _, key = name.rpartition(".")
        if block and not isinstance(values.get(block), dict):
            values[block] = {}
        holder = values[block] if block else values
        old, holder[key] = holder.get(key), new
        if isinstance(new, dict) and isinstance(old, dict) and old.get("plugin") == new["plugin"]:
            holder[key] = {**old, **new}  # The user's other values for this plugin still apply.
            differing = ((part, value) for part, value in new.items() if old.get(part) != value)
            for part, value in differing:
                yield Change(setting.node, setting.reason, f"{name}.{part}", old.get(part), value)
        elif old != new:
            yield Change(setting.node, setting.reason, name, old, new)


def _sensors(costmap: Tree) -> Iterator[tuple[str, Tree]]:
    """The name and block of each observation source of a costmap's layers that are in use."""
    in_use = costmap.get("plugins", ["obstacle_layer"])
    for name, layer in costmap.items():
        if isinstance(layer, dict) and isinstance(in_use, list) and name in in_use:
            sources = layer.get("observation_sources", layer.get("topics", ""))
            for source in sources.split() if isinstance(sources, str) else sources or ():
                yield source, layer.get(source, {})


def _mend_topics(node: str, values: Tree, namespace: str, shared: Collection[str]) -> Iterator[Change]:
    """Before Kilted, a costmap looks for a relative topic under its own name, so those become absolute."""

    def mended(topic: object) -> object:
        if isinstance(topic, list):
            return [mended(each) for each in topic]
        if not isinstance(topic, str) or not topic or topic in shared or topic[0] in "~$":
            return topic
        name = topic.replace(f"/{_PLACEHOLDER}", namespace).replace(_PLACEHOLDER, namespace)
        if name.startswith(f"{namespace}/") or not (name[0] == "/" or node in _COSTMAPS):
            return name
        return f"{namespace}/{name.lstrip('/')}"

    reason = "the robot's topics are in its namespace; on another topic it would be blind"
    unnamed = [(name, block) for name, block in _sensors(values) if block and "topic" not in block]
    for name, block in unnamed if node in _COSTMAPS else ():
        block["topic"] = name  # Nav2's default
    for name, holder, key in list(_topics(values)):
        if (new := mended(holder[key])) != holder[key]:
            yield Change(node, reason, name, holder[key], new)
            holder[key] = new


def _topics(values: Tree, prefix: str = "") -> Iterator[tuple[str, Tree, str]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _topics(value, f"{prefix}{key}.")
        elif {"topic", "topics"} & set(key.split("_")):
            yield prefix + key, values, key
