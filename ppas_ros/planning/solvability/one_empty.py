"""Solvability with a single empty vertex: the sliding puzzle of Wilson (J. Combin. Theory B, 1974).

Bring the empty vertex to the forest's root, and no robot can ever be in another block than it is now.
Within a block the robots can rotate if it is a cycle, take the even orders if it is bipartite, and any
order otherwise, with one exception of seven vertices.
"""

from collections import defaultdict
from functools import cached_property, lru_cache
from itertools import pairwise

from ppas_ros.planning.problem import check_time
from ppas_ros.planning.solvability.island import Island, Places

Shuffle = dict[int, int]  # where the robots on some vertices must go


class OneEmptyIsland(Island):
    obstacle = "with only one empty vertex that order cannot be reached"

    def is_solvable(self, goals: Places) -> bool:
        return self.final_empty(goals) is not None

    def final_empty(self, goals: Places) -> int | None:
        """A vertex that can be the empty one when these robots are on their goals."""
        taken = set(goals.values())
        for vertex in (self.empty, *self.vertices.tolist()):
            if vertex not in taken:
                check_time(self.deadline)
                shuffles = self.shuffles(goals, vertex)
                if all(self._is_possible(block, shuffle) for block, shuffle in shuffles.items()):
                    return vertex
        return None

    def shuffles(self, goals: Places, final_empty: int) -> dict[int, Shuffle]:
        """What must happen in each block, seen with the empty vertex brought to the root before and after."""
        before, after = self._slides(self.empty), self._slides(final_empty)
        shuffles: dict[int, Shuffle] = defaultdict(dict)
        for robot, goal in goals.items():
            source = before.get(self.positions[robot], self.positions[robot])
            shuffles[int(self.forest.blocks[source])][source] = after.get(goal, goal)
        return shuffles

    @cached_property
    def empty(self) -> int:
        return int(self.vertices_without(self.positions.values())[0])

    @cached_property
    def members(self) -> dict[int, list[int]]:
        """Each block's vertices in the forest's order, but for the one nearest to the root."""
        members = defaultdict(list)
        for vertex in self.vertices[1:].tolist():
            members[int(self.forest.blocks[vertex])].append(vertex)
        return members

    def neighbours(self, block: int) -> dict[int, list[int]]:
        """The block as a graph, with the vertex nearest to the root first."""
        first, heads = self.graph.first_array, self.graph.head_array
        inside = dict.fromkeys([int(self.forest.parents[block]), *self.members[block]])
        return {
            v: [head for head in heads[first[v] : first[v + 1]].tolist() if head in inside] for v in inside
        }

    def way_to_root(self, vertex: int) -> list[int]:
        way = [vertex]
        while way[-1] != self.root:
            way.append(int(self.forest.parents[way[-1]]))
        return way

    def _slides(self, empty: int) -> Shuffle:
        """The moves that take the empty vertex up to the root."""
        return {parent: child for child, parent in pairwise(self.way_to_root(empty))}

    def _is_possible(self, block: int, shuffle: Shuffle) -> bool:
        if all(source == target for source, target in shuffle.items()):
            return True
        if any(self.forest.blocks[target] != block for target in shuffle.values()):
            return False
        members, neighbours = self.members[block], self.neighbours(block)
        edge_count = sum(map(len, neighbours.values())) // 2
        if edge_count == len(neighbours):
            place = {vertex: number for number, vertex in enumerate(members)}
            return len({(place[end] - place[start]) % len(members) for start, end in shuffle.items()}) == 1
        if (len(neighbours), edge_count) == (7, 8):
            orders = _orders_by_trial(tuple((vertex, *around) for vertex, around in neighbours.items()))
            return any(shuffle.items() <= order.items() for order in orders)
        return len(shuffle) <= len(members) - 2 or not _is_bipartite(neighbours) or is_even(members, shuffle)


def _is_bipartite(neighbours: dict[int, list[int]]) -> bool:
    """Each vertex but the first must have a neighbour earlier in the dictionary."""
    sides: dict[int, bool] = {}
    for vertex, around in neighbours.items():
        taken = {sides[other] for other in around if other in sides}
        if len(taken) == 2:
            return False
        sides[vertex] = True not in taken
    return True


def is_even(members: list[int], shuffle: Shuffle) -> bool:
    """The parity of a permutation of which at most one entry is left out."""
    left_out = zip(set(members) - set(shuffle), set(members) - set(shuffle.values()), strict=True)
    remaining = shuffle | dict(left_out)
    cycles = 0
    while remaining:
        cycles += 1
        _, vertex = remaining.popitem()
        while vertex in remaining:
            vertex = remaining.pop(vertex)
    return (len(members) - cycles) % 2 == 0


@lru_cache(maxsize=16)
def _orders_by_trial(rows: tuple[tuple[int, ...], ...]) -> list[Shuffle]:
    """Every shuffle of a block of the size of Wilson's exception. A row is a vertex and its neighbours."""
    neighbours = {vertex: around for vertex, *around in rows}
    vertices = tuple(neighbours)  # a placement lists where the empty vertex and each robot have gone
    seen, placements = {vertices}, [vertices]
    for placement in placements:
        for vertex in neighbours[placement[0]]:
            after = (vertex, *(placement[0] if other == vertex else other for other in placement[1:]))
            if after not in seen:
                seen.add(after)
                placements.append(after)
    return [dict(zip(vertices, after, strict=True)) for after in placements if after[0] == vertices[0]]
