"""The stations that one robot has failed to reach. Other robots may well get there."""

from typing import NamedTuple

_LONGEST_PAUSE = 80.0  # seconds before it tries again, which double with each failure
_DOUBTED = 300.0  # seconds after that, in which any other robot is preferred


class _Setback(NamedTuple):
    until: float
    pause: float
    why: str


class Setbacks:
    def __init__(self) -> None:
        self._stations: dict[str, _Setback] = {}

    def bar(self, station: str, time: float, why: str, least: float) -> None:
        last = self._stations.get(station)
        pause = max(min(2 * last.pause, _LONGEST_PAUSE) if last else 0.0, least)
        self._stations[station] = _Setback(time + pause, pause, why)

    def doubt(self, station: str, time: float) -> None:
        """It may keep trying, but another robot would be better."""
        self._stations[station] = _Setback(time, 0.0, "")

    def forget(self, station: str) -> None:
        self._stations.pop(station, None)

    def barred(self, time: float) -> dict[str, str]:
        """Each with the cause."""
        return {name: setback.why for name, setback in self._stations.items() if setback.until > time}

    def doubted(self, time: float) -> frozenset[str]:
        """Those that are barred too."""
        if self._stations:
            self._stations = {
                name: each for name, each in self._stations.items() if each.until + _DOUBTED > time
            }
        return frozenset(self._stations)
