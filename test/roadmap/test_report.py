import numpy as np
import pytest
from support.floors import drawn, two_rooms

from ppas_ros.roadmap import Roadmap, build_roadmap, make_report


@pytest.mark.parametrize("degrees", [0, 25])
def test_a_narrow_door_between_islands_is_named_with_its_width(degrees):
    grid, turn = two_rooms([(2, 0.5)], degrees)
    roadmap = build_roadmap(grid, 0.2, 0.1)
    report = make_report(roadmap)
    [(place, width, cuts_off)] = report.passages
    assert turn @ place == pytest.approx((4, 2), abs=0.12)
    assert width == pytest.approx(0.5, abs=0.06 if degrees else 1e-6)
    assert cuts_off
    assert roadmap.islands.max() == 1
    assert (report.reach, report.coverage) == pytest.approx((1, 0.5), abs=0.02)
    assert len(np.unique((report.unserved @ turn.T)[:, 0] > 4)) == 1


def test_a_narrow_shortcut_is_named_and_a_wide_door_or_a_crack_is_not():
    report = make_report(build_roadmap(two_rooms([(0.7, 0.5), (2.5, 0.1), (5.3, 0.8)])[0], 0.2, 0.1))
    [(place, _, cuts_off)] = report.passages
    assert place == pytest.approx((4, 0.7), abs=0.12)
    assert not cuts_off
    assert report.reach == 1
    assert not len(report.unserved)


def test_a_narrow_dead_end_is_named():
    grid, _ = drawn(lambda x, y: (x < 3) | (abs(y - 2) < 0.25), 9, 4)
    [(place, width, _)] = make_report(build_roadmap(grid, 0.2, 0.1)).passages
    assert (place[1], width) == pytest.approx((2, 0.5))


def test_reach_falls_when_a_room_has_no_vertices():
    whole = build_roadmap(two_rooms([(3, 0.8)])[0], 0.2, 0.1)
    used, edges = np.unique(whole.edges[(whole.xy[whole.edges, 0] < 3.7).all(axis=1)], return_inverse=True)
    half = Roadmap(whole.xy[used], edges.reshape(-1, 2).astype(np.int32), 0.2, 0.1, whole.floor)
    assert make_report(half).reach == pytest.approx(0.51, abs=0.03)
