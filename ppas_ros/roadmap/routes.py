# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False, cpow=True
"""Look in a draft for a route that passes each obstacle on a given side."""

from heapq import heappop, heappush

from ppas_ros.roadmap.draft import Draft


def has_route(draft: Draft, start: int, goal: int, signature: int | None, longest: float) -> bool:
    """Whether a route no longer than `longest` has this signature, by A*. None allows any route."""
    vertices, obstacles = draft.vertices, draft.survey.obstacles
    goal_x, goal_y = vertices[goal][0]
    queue = [(0.0, 0.0, start, 0)]
    seen = set()
    while queue:
        _, length, vertex, passed = heappop(queue)
        if vertex == goal and (signature is None or signature == passed):
            return True
        if (vertex, passed) in seen:
            continue
        seen.add((vertex, passed))
        x, y = vertices[vertex][0]
        for neighbour in vertices[vertex][2]:
            next_x, next_y = vertices[neighbour][0]
            so_far = length + ((next_x - x) ** 2 + (next_y - y) ** 2) ** 0.5
            estimate = so_far + ((next_x - goal_x) ** 2 + (next_y - goal_y) ** 2) ** 0.5
            if estimate <= longest:
                crossed = 0 if signature is None else obstacles.passed(x, y, next_x, next_y)
                heappush(queue, (estimate, so_far, neighbour, passed ^ crossed))
    return False
