"""The search in time and the order of moves, on a line of vertices with exact costs."""

import re
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed import fields
from ppas_ros.planning.timed.estimates import Estimator
from ppas_ros.planning.timed.network import Network
from ppas_ros.planning.timed.ordering import Ordering
from ppas_ros.planning.timed.query import Query
from ppas_ros.planning.timed.search import TimedSearch
from ppas_ros.planning.timed.timetable import Timetable

PAIRS = [(0, 1), (1, 2), (2, 3), (3, 4), (2, 5)]  # a line, with a bay at its middle
VERTICES, GAP = 6, 100
PACE = np.zeros(fields.PACE_SIZE, np.int32)
PACE[fields.RATE] = 1000


class World:
    """Each move takes a second, and turning takes no time."""

    def __init__(self, *starts):
        arcs = np.zeros((2 * len(PAIRS), fields.ARC_SIZE), np.int32)
        arcs[:, fields.HEAD] = np.array(PAIRS)[:, ::-1].ravel()
        arcs[:, fields.LINK] = VERTICES + np.arange(len(arcs)) // 2
        arcs[:, [fields.WORK, fields.WEIGHT]] = 1000
        touched = [{vertex} for vertex in range(VERTICES)] + [set(pair) for pair in PAIRS]
        rivals = [[n for n, other in enumerate(touched) if own & other] for own in touched]
        firsts = np.cumsum([0, *map(len, rivals)], dtype=np.int32)
        self.network = Network(VERTICES, arcs, firsts, np.concatenate(rivals).astype(np.int32))
        self.estimator, self.tolls = Estimator(VERTICES, arcs), np.zeros(len(arcs), np.int32)
        self.table, self.search = Timetable(self.network, len(starts), GAP), TimedSearch(self.network)
        self.routes = [np.array([[start, -1, 0, 0, 0]], np.int32) for start in starts]
        for robot, route in enumerate(self.routes):
            self.table.enter(robot, route, 0, FOREVER)

    def find(self, robot, goal, **options):
        estimates = self.estimator.table(self.tolls, [(goal, 0)])
        node, time = self.routes[robot][-1, [fields.NODE, fields.ARRIVE]].tolist()
        query = Query(robot, PACE, node, 0, time, 0, False, self.tolls, estimates, [goal], **options)
        return self.search.find(self.table, query)

    def send(self, robot, goal, **options):
        old, found = self.routes[robot], self.find(robot, goal, **options)
        if found:
            self.table.erase(robot, old)
            self.routes[robot] = np.concatenate([old, found.visits])
            self.table.enter(robot, self.routes[robot], 0, FOREVER)
        return found


def test_the_compiled_columns_are_the_interpreted_ones():
    declared = re.findall(r"(\w+) = (-?\d+)", Path(fields.__file__).with_suffix(".pxd").read_text())
    assert {name: int(value) for name, value in declared} == {
        k: v for k, v in vars(fields).items() if k.isupper()
    }


@given(st.lists(st.sets(st.integers(0, 200), max_size=12), max_size=40))
def test_added_elements_keep_all_their_rivals_until_they_are_forgotten(wishes):
    network = World(0).network
    fixed = [sorted(network.rivals(element)) for element in range(network.element_count)]
    expected = [list(rivals) for rivals in fixed]
    for wish in wishes:
        rivals = sorted({number % network.element_count for number in wish})
        element = network.add_element(rivals)
        expected.append([*rivals, element])
        for rival in rivals:
            expected[rival].append(element)
    assert [sorted(network.rivals(element)) for element in range(network.element_count)] == expected
    network.reset()
    assert [sorted(network.rivals(element)) for element in range(network.element_count)] == fixed
    element = network.add_element([])
    assert network.rivals(element) == [element]


def test_a_shut_arc_is_one_way():
    world = World(0)
    world.tolls[2] = fields.SHUT
    assert world.estimator.table(world.tolls, [(4, 0)]).tolist() == [FOREVER, FOREVER, 2000, 1000, 0, 3000]
    assert world.send(0, 4) is None


def test_a_robot_waits_exactly_until_the_way_is_free():
    world = World(4, 0)
    assert world.send(0, 5).cost == 3000
    assert world.send(1, 4).visits[:, fields.ARRIVE].tolist() == [1000, 4100, 5100, 6100]


def test_a_resting_robot_is_run_over_only_for_a_fine_and_after_it_could_have_left():
    world = World(0, 3)
    assert world.send(0, 4, patience=5000) is None
    assert world.send(0, 4, patience=5000, fines=np.array([10, -1], np.int32)) is None
    assert (
        world.send(0, 4, patience=5000, fines=np.array([-1, 10], np.int32)).cost == 5000 + GAP + 2000 + 2 * 10
    )
    assert world.table.resting_in_way(0, world.routes[0], 0) == [1]


def test_a_hurried_search_gives_up_at_once_if_a_resting_robot_shuts_the_way_into_its_goal():
    world = World(0, 3)
    assert world.send(0, 4, hurried=True) is None
    assert world.search.work == 1


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 5)), max_size=8))
def test_a_hurried_search_finds_a_route_whenever_a_careful_one_does(goals):
    world = World(0, 4)
    for robot, goal in goals:
        assert bool(world.find(robot, goal, hurried=True)) == bool(world.send(robot, goal))


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 5)), max_size=8), st.randoms())
def test_in_any_order_that_the_waits_allow_no_two_robots_meet_and_all_finish(goals, random):
    world = World(0, 4)
    for robot, goal in goals:
        world.send(robot, goal)
    firsts = np.cumsum([0, *map(len, world.routes)], dtype=np.int32)
    starts = np.zeros((2, fields.START_SIZE), np.int32)
    spans, waits, _ = Ordering(world.network, np.concatenate(world.routes), firsts, starts).waits()
    passed, granted = [0, 0], [0, 0]

    def may_go(robot):
        if granted[robot] + 1 == len(world.routes[robot]):
            return False
        begin, end = spans[firsts[robot] + granted[robot] + 1]
        return all(passed[other] >= visit for other, visit in waits[begin:end].reshape(-1, 2))

    while passed != [len(route) - 1 for route in world.routes]:
        options = [(granted, r) for r in (0, 1) if may_go(r)] + [
            (passed, r) for r in (0, 1) if passed[r] < granted[r]
        ]
        counter, robot = random.choice(options)
        counter[robot] += 1
        held = [set(world.routes[r][passed[r] : granted[r] + 1, fields.NODE].tolist()) for r in (0, 1)]
        assert not held[0] & held[1]
