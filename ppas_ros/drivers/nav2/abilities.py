"""Whether a running Nav2 can drive directed grants, from its parameters."""

from collections.abc import Mapping
from typing import Any

from ppas_ros.drivers.nav2.tuning import PURE_PURSUIT

CANNOT_REVERSE = "velocity_smoother's min_velocity lets the robot go no way but forwards"
_MEND = "start Nav2 with the parameters that `ppas nav2` writes"
_STRAIGHT = {"plugin": PURE_PURSUIT, "use_rotate_to_heading": False, "allow_reversing": True}
_TURNING = {"plugin": PURE_PURSUIT, "use_rotate_to_heading": True, "allow_reversing": False}


class Abilities:
    """`turning` and `straight` are the names of the two controllers. An empty `checker` is Nav2's first."""

    def __init__(self, turning: str, straight: str, checker: str, heading_margin: float) -> None:
        self._needed = {straight: _STRAIGHT, turning: _TURNING}
        self._checker, self._heading_margin = checker, heading_margin

    def names(self, server: Mapping[str, Any]) -> list[str]:
        """The controller server's parameters that matter, as far as those already known show."""
        there = [name for name in self._needed if name in server.get("controller_plugins", ())]
        blocks = [f"{name}.{key}" for name in there for key in self._needed[name]]
        return ["controller_plugins", "goal_checker_plugins", *blocks, *self._tolerances(server)]

    def shortcoming(self, server: Mapping[str, Any], smoother: Mapping[str, Any], reverses: bool) -> str:
        """Empty if there is none. A parameter that is not known yet counts for nothing."""
        for name, needed in self._needed.items():
            if name not in server.get("controller_plugins", [name]):
                return f"Nav2 has no controller {name}: {_MEND}{' with --reverses' * reverses}"
            for key, value in needed.items():
                if (found := server.get(f"{name}.{key}", value)) != value:
                    return f"Nav2's {name}.{key} is {found} and must be {value}: {_MEND}"
        for name in self._tolerances(server):
            if server.get(name, 0.0) >= self._heading_margin:
                limit = f"heading_margin ({self._heading_margin:g})"
                return f"Nav2's {name} ({server[name]:g}) must be below {limit}"
        return CANNOT_REVERSE if reverses and not can_reverse(smoother) else ""

    def _tolerances(self, server: Mapping[str, Any]) -> list[str]:
        checkers = [self._checker] if self._checker else server.get("goal_checker_plugins", [])[:1]
        return [f"{name}.yaw_goal_tolerance" for name in checkers]


def can_reverse(smoother: Mapping[str, Any]) -> bool:
    """By the velocity smoother's parameters. Its default can."""
    limits = smoother.get("min_velocity")
    return not (isinstance(limits, list) and limits and isinstance(limits[0], int | float) and limits[0] >= 0)
