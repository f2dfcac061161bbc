"""Whether a sketch already has a way between two vertices."""

import heapq
import math

from ppas_ros.roadmap.sketch import Sketch


def has_route(sketch: Sketch, start: int, goal: int, signature: int | None, longest: float) -> bool:
    """Whether a route no longer than `longest` has this `Survey.signature`. None allows any route."""
    target = sketch.place(goal)
    queue = [(0.0, 0.0, start, 0)]
    seen = set()
    while queue:
        _, length, vertex, passed = heapq.heappop(queue)
        if vertex == goal and signature in (None, passed):
            return True
        if (vertex, passed) in seen:
            continue
        seen.add((vertex, passed))
        here = sketch.place(vertex)
        for neighbour in sketch.neighbours(vertex):
            there = sketch.place(neighbour)
            so_far = length + math.dist(here, there)
            estimate = so_far + math.dist(there, target)
            if estimate <= longest:
                crossed = 0 if signature is None else sketch.survey.signature(here, there)
                heapq.heappush(queue, (estimate, so_far, neighbour, passed ^ crossed))
    return False
