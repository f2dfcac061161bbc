"""Valid but wasteful plans, made without a planner."""

import random

import networkx as nx
import numpy as np

from ppas_ros.planning.flat_graph import flatten


def wandering_plan(seed, side=6, robots=12, steps=30):
    """A grid with holes, and a plan under the following rule in which the robots walk at random."""
    chance = random.Random(seed)
    grid = nx.grid_2d_graph(side, side)
    grid.remove_nodes_from(chance.sample(sorted(grid), side * side // 6))
    graph = nx.convert_node_labels_to_integers(grid)
    places = chance.sample(sorted(graph), robots)
    plan = [list(places)]
    for _ in range(steps):
        for robot in chance.sample(range(robots), robots):
            free = [vertex for vertex in graph[places[robot]] if vertex not in places]
            places[robot] = chance.choice([*free, places[robot]])
        plan.append(list(places))
    return flatten(graph), np.array(plan, np.int32)
