"""The places where something that is not on the map has stopped a robot. Plans go round them if they can."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ppas_ros.model.geometry import Point
from ppas_ros.model.settings import Settings

_MOST = 256
_LONGEST = 10  # times `closure_seconds`, for the sake of a robot that is still on its way round


@dataclass
class _Blockage:
    since: float
    is_needed: Callable[[], bool]
    stops: int
    is_passed: bool = False


class Blockages:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._places: dict[Point, _Blockage] = {}

    @property
    def places(self) -> tuple[Point, ...]:
        return tuple(self._places)

    @property
    def standing(self) -> tuple[Point, ...]:
        return tuple(place for place, blockage in self._places.items() if not blockage.is_passed)

    def note_passing(self, place: Point) -> None:
        """The robot that was stopped there has driven through."""
        for other, blockage in self._places.items():
            blockage.is_passed |= math.dist(other, place) < self._settings.spacing

    def add(self, place: Point, time: float, is_needed: Callable[[], bool]) -> int:
        """Returns how often robots have been stopped there."""
        same = next((old for old in self._places if math.dist(old, place) < self._settings.margin), place)
        stops = 1 + (self._places.pop(same).stops if same in self._places else 0)
        self._places[same] = _Blockage(time, is_needed, stops)
        if len(self._places) > _MOST:
            del self._places[next(iter(self._places))]
        return stops

    def expire(self, time: float) -> None:
        seconds = self._settings.closure_seconds
        for place, blockage in list(self._places.items()):
            if time - blockage.since >= seconds * (_LONGEST if blockage.is_needed() else 1):
                del self._places[place]
