"""A plan as the robots drive it: each move waits for another robot's move, not for a step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass(eq=False)
class Route:
    """One robot's visits to vertices, and how far along them it is.

    Visit i may be granted once `after[i]`, a (route number, visit) pair, has been left: that is the
    visit before it to the same vertex. The robot holds the visits from `passed` to `granted`, and
    is given none beyond `limit`.
    """

    name: str
    vertices: Sequence[int]
    after: Sequence[tuple[int, int] | None]
    plan: Sequence["Route"]
    passed: int
    granted: int
    limit: int

    @property
    def finished(self) -> bool:
        return self.granted == len(self.vertices) - 1

    def awaited(self, visit: int) -> "Route | None":
        """The route that has yet to leave this visit's vertex."""
        before = self.after[visit]
        if before is None or self.plan[before[0]].passed > before[1]:
            return None
        return self.plan[before[0]]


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
        before = route.after[route.limit + 1]
        if before is None:
            return True
        other = route.plan[before[0]]
        return (other.limit if other in visits else other.passed) > before[1]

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
