"""The robots' sizes and outlines, as displays take them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point
from ppas_ros.model.settings import Settings


class Robots(Protocol):
    """What is needed of a `Fleet`."""

    @property
    def names(self) -> list[str]: ...
    @property
    def settings(self) -> Settings: ...
    def settings_of(self, name: str) -> Settings: ...


def bodies_of(fleet: Robots) -> dict[str, Body]:
    """Of the robots that are not plain discs of the fleet's `robot_radius`."""
    plain = Body(fleet.settings.robot_radius)
    return {name: body for name in fleet.names if (body := fleet.settings_of(name).body) != plain}


def body_documents(bodies: Mapping[str, Body]) -> list[dict[str, Any]]:
    """As JSON values, for `bodies.js`."""
    return [
        {"name": name, "radius": body.radius, "outline": body.outline, "reverses": body.reverses}
        for name, body in bodies.items()
    ]


def bodies_from(documents: Iterable[Mapping[str, Any]]) -> dict[str, Body]:
    return {
        each["name"]: Body(each["radius"], tuple((x, y) for x, y in each["outline"]), each["reverses"])
        for each in documents
    }


def triangles(outline: Sequence[Point]) -> Iterator[tuple[Point, Point, Point]]:
    """They fill a simple polygon, and each is anticlockwise. It is cut into bands at every corner."""
    sides = list(pairwise([*outline, outline[0]]))
    for low, high in pairwise(sorted({y for _, y in outline})):
        crossings = [
            [ax + (y - ay) * (bx - ax) / (by - ay) for y in (low, high)]
            for (ax, ay), (bx, by) in sides
            if min(ay, by) <= low and high <= max(ay, by)
        ]
        crossings.sort(key=sum)
        for left, right in zip(crossings[::2], crossings[1::2], strict=True):
            yield (left[0], low), (right[0], low), (right[1], high)
            yield (left[0], low), (right[1], high), (left[1], high)
