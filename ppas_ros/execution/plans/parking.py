"""Moves robots that have nowhere to go out of the space that a spur needs."""

from collections import deque
from collections.abc import Callable, Container, Iterator

from ppas_ros.execution.plans.layout import Layout


def _way_out(
    layout: Layout,
    start: int,
    is_free: Callable[[int], bool],
    spared: Container[int],
    walls: Container[int] = (),
) -> list[int]:
    """A shortest path to a free vertex, if possible to one that is not spared; or none."""
    best = _path_to_nearest(layout, start, lambda vertex: is_free(vertex) and vertex not in spared, walls)
    return best or _path_to_nearest(layout, start, is_free, walls)


def _path_to_nearest(
    layout: Layout, start: int, is_wanted: Callable[[int], bool], walls: Container[int]
) -> list[int]:
    came_from, queue = {start: start}, deque([start])
    while queue:
        vertex = queue.popleft()
        if is_wanted(vertex):
            path = [vertex]
            while path[-1] != start:
                path.append(came_from[path[-1]])
            return path[::-1]
        for other, edge in layout.atlas.links[vertex]:
            if other not in came_from and other not in walls and edge not in layout.blocked.edges:
                came_from[other] = vertex
                queue.append(other)
    return []


def parking_places(
    layout: Layout,
    positions: dict[str, int],
    names: list[str],
    unwanted: Container[int],
    spared: Container[int],
) -> dict[str, int]:
    """For each named robot, the nearest vertex that is neither unwanted nor another robot's."""
    taken, places = set(positions.values()), {}
    for name in names:
        path = _way_out(layout, positions[name], lambda v: v not in unwanted and v not in taken, spared)
        if path:
            places[name] = path[-1]
            taken.add(path[-1])
    return places


def shift_out(
    layout: Layout,
    positions: dict[str, int],
    zone: frozenset[int],
    spared: Container[int],
    staying: Container[str],
) -> Iterator[tuple[str, int]]:
    """Single moves, which update `positions`, that empty the zone of all who can leave it.

    Nobody passes anybody: all robots on a path out of the zone shift along it, the foremost first.
    """
    occupants = {vertex: name for name, vertex in positions.items()}
    walls = {vertex for vertex, name in occupants.items() if name in staying}
    for start in sorted(zone.intersection(occupants) - walls):
        path = _way_out(layout, start, lambda v: v not in zone and v not in occupants, spared, walls)
        hole = len(path) - 1
        for index in reversed(range(hole)):
            if path[index] in occupants:
                name = occupants.pop(path[index])
                yield from ((name, vertex) for vertex in path[index + 1 : hole + 1])
                occupants[path[hole]], positions[name], hole = name, path[hole], index
