"""The gate of every grant, against sampled distances."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from ppas_ros.execution import Settings
from ppas_ros.safety.ledger import Ledger

points = st.tuples(*[st.integers(-300, 300).map(lambda centimetres: centimetres / 100)] * 2)
lanes = st.tuples(points, points) | points.map(lambda point: (point, point))


def disc(start, end):
    return (start, end), 0.2


def holding(**held):
    ledger = Ledger(Settings())
    for name, place in held.items():
        ledger.hold(name, [disc(place, place)])
    return ledger


@given(st.lists(lanes, max_size=5), lanes)
def test_blockers_are_exactly_those_within_the_spacing(held, lane):
    ledger = holding(me=lane[0], gone=lane[1])
    ledger.release("gone")
    for number, other in enumerate(held):
        ledger.hold(str(number), [disc(*lane)])
        ledger.hold(str(number), [disc(*other)])
    blockers = ledger.blockers("me", disc(*lane))
    assert not {"me", "gone"} & set(blockers)
    for number, other in enumerate(held):
        distance = cdist(np.linspace(*lane, 400), np.linspace(*other, 400)).min()
        assert abs(distance - 0.6) < 0.02 or (str(number) in blockers) == (distance < 0.6)


def test_neighbours_on_the_roadmap_do_not_block_each_other():
    assert holding(other=(0.3, 0.6 - 1e-7)).blockers("me", disc((0, 0), (0.6, 0))) == []


def test_a_tight_lane_may_only_lead_away_from_a_robot_that_it_does_not_touch():
    ledger, here = holding(other=(0.45, 0.0)), (0.0, 0.0)
    assert ledger.blockers("me", disc(here, (-1, 0))) == ["other"]
    assert ledger.blockers("me", disc(here, (-1, 0)), (here, here)) == []
    assert ledger.blockers("me", disc(here, (0.3, 1)), (here, here)) == ["other"]
    assert ledger.blockers("me", disc((0.15, 0), (-1, 0)), ((0.15, 0),) * 2) == ["other"]


def test_an_intruder_counts_only_if_the_lanes_lead_into_it():
    lanes = [disc((0, 0), (1, 0)), disc((1, 0), (1, 1))]
    ledger = holding(me=(1, 0), ahead=(1.3, 1), beside=(0.5, -0.5), behind=(-0.3, 0), far=(2, 2))
    assert ledger.intruders("me", lanes, [disc((0, 0), (0, 0))]) == ["ahead"]


def test_a_large_robot_is_found_from_many_cells_away():
    ledger = Ledger(Settings())
    ledger.hold("large", [(((0, 0), (0, 0)), 9.0)])
    ledger.hold("small", [disc((30, 0), (30, 0))])
    assert [ledger.blockers("me", disc((x, 0), (x, 1))) for x in (9.35, 9.45)] == [["large"], []]
