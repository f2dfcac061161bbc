import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from support.console import small_layout

from ppas_ros.console.history import REPLAY_SECONDS, History, recording
from ppas_ros.console.snapshots import RobotView, Snapshot
from ppas_ros.execution import FleetState, RobotState
from ppas_ros.model.geometry import Pose


def snapshot(time, reached=0, taken_at=0.0, **robots):
    views = tuple(RobotView(name, RobotState.MOVING, *places) for name, places in robots.items())
    return Snapshot(time, taken_at, FleetState.EXECUTING, views, goals_reached=reached)


def test_goals_are_counted_by_the_minute_across_a_restart():
    history = History()
    for second in range(121):
        history.add(snapshot(1000 + second, 500 + second // 10))
    assert history.goals_per_minute() == [6, 6]
    for second in range(61):  # The clock and the count begin again.
        history.add(snapshot(second, second // 2))
    assert history.goals_per_minute() == [6, 6, 30]


def test_the_recording_has_robots_that_came_and_went_and_their_goals():
    history = History()
    history.add(snapshot(10, ada=(Pose(1, 1), Pose(9, 1))))
    history.add(snapshot(11, bo=(Pose(5, 5), None), ada=(Pose(2, 1), Pose(9, 1))))
    history.add(snapshot(12, bo=(None, Pose(3, 3))))
    run = recording("run", history.frames, small_layout(), {})
    assert (run.names, run.times.tolist()) == (["ada", "bo"], [0, 1, 2])
    np.testing.assert_array_equal(run.poses[..., 0], [[1, np.nan], [2, 5], [np.nan, np.nan]])
    assert run.goals == [(0, 0, (9, 1)), (2, 0, None), (2, 1, (3, 3))]


@given(st.lists(st.tuples(st.floats(0, 2000), st.integers(0, 50), st.floats(0, 100)), min_size=1))
def test_whatever_the_clocks_do_time_rises_and_only_the_last_minutes_are_kept(moments):
    history = History()
    for moment in moments:
        history.add(snapshot(*moment, ada=(Pose(1, 1),)))
    times = recording("run", history.frames, small_layout(), {}).times
    assert (np.diff(times) > 0).all()
    assert times[-1] <= REPLAY_SECONDS + 1e-6
    assert min(history.goals_per_minute()) >= 0
