"""Travel times and the matching, on roadmaps that are drawn by hand."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.depot import GRID

from ppas_ros.roadmap import Floor, Roadmap
from ppas_ros.tasks import Duty, TaskSettings
from ppas_ros.tasks.deciding.matching import best_pairs
from ppas_ros.tasks.deciding.policy import Policy
from ppas_ros.tasks.deciding.situation import OpenTask, RobotSituation, Situation
from ppas_ros.tasks.deciding.travel import TravelTimes

CORNERS = {"a": (0.0, 0.0), "b": (12.0, 0.0), "c": (12.0, 6.0), "d": (0.0, 6.0)}
ALONG = {f"s{x}": (float(x), 0.0) for x in range(101)}


def roadmap(places, edges, **fields):
    return Roadmap(
        np.array(list(places.values())), np.array(edges, np.int32), 0.2, 0.1, Floor(GRID), **fields
    )


def ring(**fields):
    return roadmap(CORNERS, [(0, 1), (1, 2), (2, 3), (3, 0)], **fields)


CORRIDOR = Policy(roadmap({**ALONG, "siding": (30.0, 1.0)}, [*itertools.pairwise(range(101)), (30, 101)]))


def robot(name, x, **fields):
    return RobotSituation(name, (float(x), 0.0), **{"speed": 1.0, **fields})


def job(name, *places, **fields):
    return OpenTask(name, tuple(f"s{x}" for x in places), **fields)


def assigned(robots, tasks, now=0.0, **parameters):
    situation = Situation(now, TaskSettings(**parameters), ALONG, tuple(robots), tuple(tasks))
    return {order.robot: order.task for order in CORRIDOR.decide(situation).orders}


@pytest.mark.parametrize(
    ("fields", "options", "there", "back"),
    [
        ({}, {}, 12, 12),
        ({"one_way": {0: 0}}, {}, 12, 24),
        ({"one_way": {0: 1, 2: 3}}, {}, 24, 12),
        ({"one_way": {0: 1, 2: 2}}, {}, 120, 12),
        ({"one_way": {0: 1, 2: 2}}, {"one_way_is_strict": True}, math.inf, 12),
        ({"speed_limits": {0: 0.75}}, {}, 16, 16),
        ({"speed_shares": {0: 0.1}}, {}, 24, 24),
        ({"bends": {0: ((6.0, -8.0),)}}, {}, 20, 20),
        ({"closable": {"door": (0,)}}, {"closed": ["door"]}, 24, 24),
    ],
)
def test_travel_times_follow_the_roadmaps_rules(fields, options, there, back):
    travel = TravelTimes(ring(**fields), CORNERS, **options)
    assert (travel.between("a", "b", 1.0), travel.between("b", "a", 1.0)) == pytest.approx((there, back))


def test_a_robot_on_a_long_one_way_edge_must_drive_on_at_its_own_speed():
    travel = TravelTimes(ring(one_way={0: 0}), CORNERS, one_way_is_strict=True)
    seconds = travel.to_stations([((3.6, 0.0), 1.0), ((3.6, 0.0), 2.0)], ["a", "b"])
    assert seconds == pytest.approx(np.array([[32.4, 8.4], [16.2, 4.2]]))


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.lists(
        st.lists(st.integers(-50, 50) | st.just(math.inf), min_size=4, max_size=4), min_size=1, max_size=4
    )
)
def test_the_pairs_are_as_many_and_as_cheap_as_any(rows):
    costs = np.array(rows, float)

    def worth(pairs):
        finite = [costs[pair] for pair in pairs if costs[pair] < math.inf]
        return -len(finite), sum(finite)

    assert worth(best_pairs(costs)) == min(
        worth(enumerate(order)) for order in itertools.permutations(range(4), len(rows))
    )


def test_the_matching_beats_giving_each_task_its_nearest_robot():
    assert assigned([robot("r", 20), robot("s", 0)], [job("old", 11), job("new", 40)]) == {
        "s": "old",
        "r": "new",
    }


def test_a_task_is_kept_for_a_robot_that_will_soon_be_free_beside_it():
    def busy(seconds):
        return robot("busy", 45, duty=Duty.ON_TASK, station="s48", stops_left=("s48",), work_seconds=seconds)

    assert assigned([busy(5), robot("idle", 0)], [job("t", 50)]) == {}
    assert assigned([busy(60), robot("idle", 0)], [job("t", 50)]) == {"idle": "t"}


def test_a_task_changes_robots_only_for_a_real_gain():
    going = robot("going", 20, duty=Duty.ON_TASK, station="s50", task="t")
    assert assigned([going, robot("other", 22)], [job("t", 50)]) == {}
    assert assigned([going, robot("other", 40)], [job("t", 50)]) == {"going": "", "other": "t"}


def test_a_far_task_of_low_priority_comes_first_in_the_end():
    def winner(now):
        return assigned([robot("r", 0)], [job("far", 100), job("near", 1, ready_at=now, priority=2)], now)[
            "r"
        ]

    assert (winner(600.0), winner(7200.0)) == ("near", "far")


def test_robots_that_a_station_has_no_room_for_take_other_tasks():
    robots = [robot(f"r{x}", x) for x in range(2, 8)]
    tasks = [job(f"near{n}", 0) for n in range(9)] + [job(f"far{n}", 90) for n in range(9)]
    counts = Counter(task[:-1] for task in assigned(robots, tasks, robots_per_station=2).values())
    assert counts == {"near": 2, "far": 2}
