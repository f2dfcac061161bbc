import networkx as nx
from support.pebbles import problem_of

from ppas_ros.planning.guides import plan_guides


def route(guides, robot, start):
    vertices = [start]
    while (onward := guides.next_vertex(robot, vertices[-1])) >= 0:
        vertices.append(onward)
    return vertices


def test_oncoming_robots_take_different_aisles():
    guides = plan_guides(problem_of(nx.cycle_graph(12), [0, 6], [6, 0]))
    there, back = route(guides, 0, 0), route(guides, 1, 6)
    assert (there[-1], back[-1]) == (6, 0)
    assert set(there) & set(back) == {0, 6}


def test_routing_stops_when_its_work_is_spent():
    starts = [0, 1, 2, 3]
    problem = problem_of(nx.path_graph(14), starts, [10, 11, 12, 13])
    guides = plan_guides(problem, most_work=15)
    assert sorted(len(route(guides, robot, start)) for robot, start in enumerate(starts)) == [1, 1, 11, 11]
