"""Small crowded instances, and judges of them that share no code with the planner."""

import itertools

import networkx as nx


def small_graph(rng, size, loops):
    """A tree that is mostly corridors, with this many more edges."""
    graph = nx.path_graph(2)
    for vertex in range(2, size):
        graph.add_edge(vertex, rng.choice([vertex - 1, rng.randrange(vertex)]))
    for _ in range(loops):
        graph.add_edge(*rng.sample(range(size), 2))
    return nx.Graph(rng.sample(list(graph.edges), len(graph.edges)))  # in no telling order


def drawn_graph(picture):
    """The (column, row) cells that are dots; spaces part the rows."""
    rows = picture.split()
    graph = nx.grid_2d_graph(len(rows[0]), len(rows))
    return graph.subgraph((x, y) for x, y in graph if rows[y][x] == ".").copy()


def placements(graph, starts):
    """Every placement that the robots can reach."""
    found = [tuple(starts)]
    seen = set(found)
    for placement in found:
        for empty in set(graph) - set(placement):
            for neighbour in graph[empty]:
                after = tuple(empty if vertex == neighbour else vertex for vertex in placement)
                if after not in seen:
                    seen.add(after)
                    found.append(after)
    return found


def serves(placement, goals):
    return all(goal in (None, vertex) for vertex, goal in zip(placement, goals, strict=True))


def scrambled(graph, starts, rng, moves=3000):
    """A placement that the robots can reach."""
    robots = {vertex: robot for robot, vertex in enumerate(starts)}
    empties = [vertex for vertex in graph if vertex not in robots]
    for _ in range(moves):
        which = rng.randrange(len(empties))
        neighbour = rng.choice(list(graph[empties[which]]))
        if neighbour in robots:
            robots[empties[which]] = robots.pop(neighbour)
            empties[which] = neighbour
    return sorted(robots, key=robots.get)


def assert_solved(result, graph, starts, goals):
    """The result has a spaced plan that serves every goal."""
    assert result.status == "solved", result.reason
    steps = list(zip(*result.paths, strict=True))
    assert steps[0] == tuple(starts)
    assert serves(steps[-1], goals)
    for before, after in itertools.pairwise(steps):
        occupied = set(before)
        assert len(set(after)) == len(after)
        for tail, head in zip(before, after, strict=True):
            assert tail == head or (graph.has_edge(tail, head) and head not in occupied)
