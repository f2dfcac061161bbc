"""How fast a robot may go, as its own Nav2 parameters say under any of their names."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from ppas_ros.drivers.nav2.tuning import STRAIGHT, TOP_SPEED_NAMES, Dynamics
from ppas_ros.model.errors import InputError

_DEFAULT_SPEED = 0.5  # of Nav2's own controllers
_BACKWARD_NAMES = ("vx_min", "min_vel_x", "min_linear_vel")
_TURN_LIMIT_NAMES = ("wz_max", "max_vel_theta", "v_angular_max", "max_angular_vel")


def dynamics_of(
    server: Mapping[str, Any], smoother: Mapping[str, Any], asked: float | None, reverses: bool
) -> Dynamics:
    """From the controller server and the velocity smoother. Only a speed `asked` for may be higher."""
    block, default = _controller(server), Dynamics()
    own, plugin = _least(block, TOP_SPEED_NAMES), str(block.get("plugin", "nav2_"))
    if own == math.inf and not (asked or plugin.startswith(("nav2_", "dwb_"))):
        raise InputError(f"the top speed of {plugin} has no name that is known here: give --speed")
    speed = min(own if own < math.inf else _DEFAULT_SPEED, limit_of(smoother, "max_velocity", 0))
    straight = [kept if (kept := _least(server.get(STRAIGHT), TOP_SPEED_NAMES)) < own else math.inf]
    if reverses:
        straight += [_least(block, _BACKWARD_NAMES, sign=-1), limit_of(smoother, "min_velocity", 0)]
    turn_rate = _least(block, ("rotate_to_heading_angular_vel", *_TURN_LIMIT_NAMES))
    return Dynamics(
        asked or speed,
        limit_of(smoother, "max_decel", 0, default.deceleration),
        limit_of(smoother, "max_decel", -1, default.turn_deceleration),
        min(default.turn_rate, turn_rate, limit_of(smoother, "max_velocity", -1)),
        min(straight),
    )


def unenforced_turn_limit(server: Mapping[str, Any], smoother: Mapping[str, Any]) -> float | None:
    """A low limit that only the robot's own controller keeps. Pure pursuit has none in a bend."""
    limit = _least(_controller(server), _TURN_LIMIT_NAMES)
    return limit if limit < min(Dynamics().turn_rate, limit_of(smoother, "max_velocity", -1)) else None


def limit_of(smoother: Mapping[str, Any], name: str, axis: int, default: float = math.inf) -> float:
    limits = smoother.get(name)
    return (size_of(limits[axis]) if isinstance(limits, list) and limits else None) or default


def size_of(value: object) -> float | None:
    return abs(float(value)) if isinstance(value, int | float) and abs(value) < math.inf else None


def _controller(server: Mapping[str, Any]) -> dict[str, Any]:
    """The one that Nav2's stock trees use, or else the first."""
    names = server.get("controller_plugins")
    is_other = isinstance(names, list) and names and "FollowPath" not in names
    block = server.get(str(names[0]) if names and is_other else "FollowPath")
    return block if isinstance(block, dict) else {}


def _least(block: object, names: Collection[str], sign: int = 1) -> float:
    sizes = (
        size
        for name, value in _leaves(block)
        if name in names and (size := size_of(value)) and value * sign > 0
    )
    return min(sizes, default=math.inf)


def _leaves(block: object) -> Iterator[tuple[str, Any]]:
    """A controller such as the rotation shim holds another."""
    for name, value in block.items() if isinstance(block, dict) else ():
        yield from _leaves(value) if isinstance(value, dict) else [(name, value)]
