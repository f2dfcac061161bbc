"""Turns a robot's own Nav2 parameters into those that it needs in a fleet."""

import copy
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ppas_ros.drivers.nav2 import tuning
from ppas_ros.drivers.nav2.abilities import CANNOT_REVERSE, can_reverse
from ppas_ros.drivers.nav2.dynamics import dynamics_of, limit_of, size_of, unenforced_turn_limit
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
    new: Any  # None if it is taken out


@dataclass
class Adaptation:
    """The new parameters, and an account of them."""

    parameters: Tree
    distribution: str
    robot: tuning.Dynamics | None = None  # if the file has the controller
    changes: list[Change] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    body: Body | None = None  # as its costmaps have it


def distribution_of(parameters: Tree) -> str | None:
    """The distribution whose names the parameters use, if they give it away."""
    names = {name.rpartition(".")[2] for _, values in _nodes(parameters) for name in _names(values)}
    telling = {
        "path_handler_plugins": "lyrical",
        "max_linear_vel": "lyrical",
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
    result = Adaptation(parameters, distribution)
    if "controller_server" in by_name:
        settings = _driving(result, by_name, speed, plans, reverses)
    elif "amcl" in by_name:
        settings = [tuning.LOCALISATION]
    else:
        raise InputError(
            f"these are not Nav2's parameters: there is no controller_server or amcl with {_VALUES}"
        )
    for setting in settings:
        if setting.node not in by_name and setting.node not in _OPTIONAL_NODES:
            raise InputError(f"there is no {setting.node}, which navigate_to_pose needs")
        for node, values in nodes:
            if node == setting.node:
                result.changes += _apply(setting, values)
    result.changes += _clear_along_empty_beams(by_name.get("local_costmap", {}))
    for node, values in nodes if namespace else ():
        result.changes += _mend_topics(node, values, namespace, {*_SHARED_TOPICS, *shared_topics})
    return result


def _driving(
    result: Adaptation, nodes: dict[str, Tree], speed: float | None, plans: bool, reverses: bool
) -> list[tuning.Setting]:
    """The settings for a file that has the controller. What is learnt of the robot goes into `result`."""
    server, smoother = nodes["controller_server"], nodes.get("velocity_smoother", {})
    if reverses and plans:
        raise InputError("a robot that reverses needs the action follow_path")
    if reverses and not can_reverse(smoother):
        raise InputError(f"{CANNOT_REVERSE}; make its first number negative if the robot can reverse")
    result.robot = robot = dynamics_of(server, smoother, speed, reverses)
    try:
        result.body = body_in(nodes.get("local_costmap", {})) or body_in(nodes.get("global_costmap", {}))
    except InputError as error:
        result.warnings.append(f"the costmap's footprint cannot go into a fleet file: {error}")
    if "amcl" not in nodes:
        result.warnings.append(
            "there is no amcl here: if it has a file of its own, run this on that file too"
        )
    if not any(_sensors(nodes.get("local_costmap", {}))):
        result.warnings.append("the local costmap has no sensor, so the robot will not stop for obstacles")
    if robot.speed > (smoothed := limit_of(smoother, "max_velocity", 0)):
        result.warnings.append(f"velocity_smoother's max_velocity holds the robot to {smoothed:g} m/s")
    if limit := unenforced_turn_limit(server, smoother):
        result.warnings.append(
            f"in a bend, pure pursuit may turn faster than the robot's {limit:g} rad/s: "
            "put that limit in velocity_smoother's max_velocity and min_velocity"
        )
    controllers = server.get("controller_plugins")
    was_directed = isinstance(controllers, list) and tuning.STRAIGHT in controllers
    directed = reverses or was_directed or bool(result.body and result.body.outline and not plans)
    settings = tuning.driving_settings(result.distribution, robot, directed)
    return settings + (tuning.planning_settings(result.distribution) if plans else [])


def body_in(costmap: Tree) -> Body | None:
    """The robot's outline or radius, if a costmap's parameters give one."""
    footprint, radius = str(costmap.get("footprint") or ""), size_of(costmap.get("robot_radius"))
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


def _names(values: Tree) -> Iterator[str]:
    """A node's own, and those of pure pursuit."""
    for name, value in values.items():
        yield name
        if isinstance(value, dict) and value.get("plugin") == tuning.PURE_PURSUIT:
            yield from value


def _nest_dotted_names(values: Tree) -> None:
    """To ROS, `a.b: 1` is `a: {b: 1}`."""
    for name in list(values):
        block, dot, rest = name.partition(".")
        if dot and isinstance(values.setdefault(block, {}), dict):
            values[block][rest] = values.pop(name)
    for value in values.values():
        if isinstance(value, dict):
            _nest_dotted_names(value)


def _apply(setting: tuning.Setting, values: Tree) -> Iterator[Change]:
    for name, new in setting.values.items():
        block, _, key = name.rpartition(".")
        if block and not isinstance(values.get(block), dict):
            values[block] = {}
        holder = values[block] if block else values
        old, holder[key] = holder.get(key), new
        if isinstance(new, dict) and isinstance(old, dict) and old.get("plugin") == new["plugin"]:
            # The user's other values for this plugin still apply, but for another name of its speed.
            dropped = [part for part in tuning.PURSUIT_SPEED_NAMES if part in old and part not in new]
            holder[key] = {part: value for part, value in {**old, **new}.items() if part not in dropped}
            wanted = {**dict.fromkeys(dropped), **new}
            differing = ((part, value) for part, value in wanted.items() if old.get(part) != value)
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


def _clear_along_empty_beams(costmap: Tree) -> Iterator[Change]:
    """By default Nav2 drops a beam that meets nothing. A value that the user has set stands."""
    reason = "else a robot that has passed stays marked for good, where no wall behind it is in range"
    for name, sensor in _sensors(costmap):
        is_lidar = isinstance(sensor, dict) and sensor.get("data_type", "LaserScan") == "LaserScan"
        if is_lidar and sensor.get("clearing") is True and "inf_is_valid" not in sensor:
            sensor["inf_is_valid"] = True
            yield Change("local_costmap", reason, f"{name}.inf_is_valid", None, True)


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
