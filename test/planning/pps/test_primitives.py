import networkx as nx
import pytest
from support.pebbles import arrangement_of, assert_legal, placements, seeded, small_graph

from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.pps.clear import clear
from ppas_ros.planning.pps.compaction import drop_detours, earliest_steps
from ppas_ros.planning.pps.exchange import exchange, transpose

TEE = [(0, 1), (0, 2), (0, 3)]  # the pair stands on 0 and 1


@pytest.mark.parametrize(
    ("more_edges", "others", "after"),
    [
        pytest.param([], [], [0, 1], id="already clear"),
        pytest.param([(2, 4), (3, 5)], [2, 3], [0, 1, 4, 5], id="push neighbours away"),
        pytest.param([(2, 3), (2, 4)], [3], [0, 1, 4], id="push through the empty neighbour"),
        pytest.param([(1, 4), (4, 3), (2, 5), (1, 6)], [3, 4], [2, 0, 4, 6], id="step forward"),
        pytest.param([(1, 4), (2, 5)], [3], [0, 1, 5], id="step back"),
        pytest.param([(1, 4), (4, 2), (2, 5)], [3, 4], [0, 1, 4, 5], id="step back round a loop"),
    ],
)
def test_each_case_of_clear(more_edges, others, after):
    graph, starts = nx.Graph(TEE + more_edges), [0, 1, *others]
    arrangement = arrangement_of(graph, starts)
    assert clear(arrangement, 0, 1)
    assert arrangement.positions.tolist() == after
    assert_legal(arrangement, graph, starts)


def test_a_failed_clear_moves_nobody():
    arrangement = arrangement_of(nx.Graph([*TEE, (1, 4)]), [0, 1, 3])
    assert not clear(arrangement, 0, 1)
    assert arrangement.positions.tolist() == [0, 1, 3]
    assert arrangement.move_count() == 0


@seeded(150)
def test_two_robots_trade_places_exactly_if_any_moves_could_do_it(rng):
    size = rng.randint(5, 7)
    graph = small_graph(rng, size, loops=rng.randint(0, 2))
    starts = rng.sample(range(size), rng.randint(3, size - 2))
    wanted = (starts[1], starts[0], *starts[2:])
    arrangement = arrangement_of(graph, starts)
    trade = exchange if graph.has_edge(*starts[:2]) else transpose
    possible = wanted in placements(graph, starts)
    assert trade(arrangement, 0, 1, Deadline(60)) == possible
    assert arrangement.positions.tolist() == list(wanted if possible else starts)
    assert_legal(arrangement, graph, starts)


def test_a_detour_is_dropped_unless_it_lets_somebody_pass():
    graph, starts = nx.Graph(TEE), [0, 1]
    arrangement = arrangement_of(graph, starts)
    for tail, head in [(0, 2), (2, 0), (0, 2), (1, 0), (0, 3), (2, 0)]:
        arrangement.move(tail, head)
    assert drop_detours(arrangement) == 2
    assert earliest_steps(arrangement).tolist() == [1, 1, 2, 2]
    assert_legal(arrangement, graph, starts)


@seeded(50)
def test_dropping_detours_keeps_the_moves_legal(rng):
    graph, starts = small_graph(rng, 10, loops=2), rng.sample(range(10), 5)
    arrangement = arrangement_of(graph, starts)
    for tail, head in rng.choices(list(graph.to_directed().edges), k=400):
        if arrangement.occupants[tail] >= 0 > arrangement.occupants[head]:
            arrangement.move(tail, head)
    drop_detours(arrangement)
    assert_legal(arrangement, graph, starts)


def test_swaps_on_the_way_are_counted_again_on_the_way_back():
    arrangement = arrangement_of(nx.Graph([*TEE, (1, 4), (4, 5), (2, 6), (3, 7)]), [5, 4, 1, 0])
    assert exchange(arrangement, 0, 1, Deadline(60))
    assert arrangement.swaps == 1
    assert transpose(arrangement, 1, 2, Deadline(60))  # past robot 0, which cannot be pushed away
    assert arrangement.swaps == 4
