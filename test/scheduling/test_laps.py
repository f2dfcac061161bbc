"""Plans that know no directions, turned into laps of one-way rings."""

from hypothesis import given
from hypothesis import strategies as st
from support.drawings import drawing, roadmap_of

from ppas_ros.scheduling.laps import Laps
from ppas_ros.scheduling.steps import Playback, moves_of

NODES = {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2), "e": (2, 4), "f": (0, 4), "g": (4, 0)}
RING = drawing(NODES, "a>b b>c c>e e>f f>d d>a b-g")
ROADMAP = roadmap_of(drawing(NODES, "a>b b>c c-d d>a c>e e>f f>d b-g"))
GRAPH = ROADMAP.graph()
AGAINST = {(int(ROADMAP.edges[edge].sum()) - tail, tail) for edge, tail in ROADMAP.one_way.items()}


def playback(paths):
    return Playback([path[0] for path in paths], moves_of(paths)[1])


@given(st.lists(st.sampled_from(sorted(GRAPH)), min_size=1, max_size=8, unique=True), st.randoms())
def test_any_plan_ends_in_the_same_places_by_lawful_moves(starts, random):
    paths = [[start] for start in starts]
    for _ in range(30):
        taken = {path[-1] for path in paths}
        for path in paths:
            path.append(random.choice([path[-1], *sorted(set(GRAPH[path[-1]]) - taken)]))
            taken.add(path[-1])
    places = list(starts)
    for robot, tail, head in Laps(ROADMAP, ()).lawful_moves(playback(paths)):
        assert places[robot] == tail
        assert head in GRAPH[tail]
        assert head not in places
        assert (tail, head) not in AGAINST
        places[robot] = head
    assert places == [path[-1] for path in paths]


def test_backing_over_several_edges_takes_less_than_one_lap():
    roadmap = roadmap_of(RING)
    before = {int(roadmap.edges[edge].sum()) - tail: tail for edge, tail in roadmap.one_way.items()}
    path = [next(iter(before))]
    while len(path) < 5:
        path.append(before[path[-1]])
    assert len(list(Laps(roadmap, ()).lawful_moves(playback([path])))) == len(before) - 4


def test_a_one_way_edge_is_ringless_while_every_way_back_is_blocked():
    roadmap = roadmap_of(RING)
    assert not Laps(roadmap, ()).ringless
    assert Laps(roadmap, [next(iter(roadmap.one_way))]).ringless == set(roadmap.one_way)
