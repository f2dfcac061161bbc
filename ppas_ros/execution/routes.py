"""A plan as the robots drive it: each move waits for another robot's move, not for a step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(eq=False)
class Route:
    """One robot's visits to vertices, and how far along them it is.

    Visit i may be granted once `plan[after_route[i]]` has left its visit `after_visit[i]`, the one before
    to the same vertex (-1 if there is none). The robot holds the visits from `passed` to `granted`,
    and is given none beyond `limit`.
    """

    name: str
    vertices: Sequence[int]
    after_route: Sequence[int]
    after_visit: Sequence[int]
    plan: list["Route"]
    passed: int
    granted: int
    limit: int

    @property
    def finished(self) -> bool:
        return self.granted == len(self.vertices) - 1

    def awaited(self, visit: int) -> "Route | None":
        """The route that has yet to leave this visit's vertex."""
        other = self.plan[self.after_route[visit]]
        return None if other.passed > self.after_visit[visit] else other


def commit(
    routes: Sequence[Route], rounds: int, may_move: Callable[[Route, int], bool]
) -> dict[Route, list[int]]:
    """Limit each route to what is granted and at most `rounds` more moves, and give each visit's round.

    The committed moves depend on no others, and on no route that is not listed, so they can be
    driven while a new plan is made from where they end. What is granted has round 0.
    """
    visits = {route: [0] * (route.granted - route.passed + 1) for route in routes}
    for route in routes:
        route.limit = route.granted

    def is_free(route: Route) -> bool:
        other = route.plan[route.after_route[route.limit + 1]]
        return (other.limit if other in visits else other.passed) > route.after_visit[route.limit + 1]

    for number in range(1, rounds + 1):
        moving = [
            route
            for route in routes
            if route.limit + 1 < len(route.vertices) and is_free(route) and may_move(route, route.limit + 1)
        ]
        for route in moving:
            route.limit += 1
            visits[route].append(number)
    return visits
