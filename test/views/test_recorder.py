import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support.recordings import small_recording

from ppas_ros.model.geometry import Pose
from ppas_ros.views import recorder as recorder_module
from ppas_ros.views.plan_recording import plan_recording
from ppas_ros.views.recorder import Recorder

SCENE = small_recording()


def finish(recorder):
    return recorder.recording("run", SCENE.grid, SCENE.vertices, SCENE.edges, 0.2)


def test_frames_are_kept_at_the_interval_and_at_the_end_with_time_from_zero():
    recorder = Recorder(["ada"], interval=0.1)
    poses = np.zeros((1, 3), np.float32)
    for tick in range(18):
        poses[0, 0] = tick
        recorder.add(1.7e9 + 0.02 * tick, poses)
    recorder.add(1.7e9, poses)
    recording = finish(recorder)
    assert recording.times.round(3).tolist() == [0, 0.1, 0.2, 0.3, 0.34]
    assert recording.poses[:, 0, 0].tolist() == [0, 5, 10, 15, 17]


def test_only_changes_of_goal_are_listed():
    recorder = Recorder(["ada", "bo"])
    for now, goal in enumerate([(1, 2), (1, 2), Pose(3, 4, 1), None]):
        recorder.set_goal("bo", goal)
        recorder.add(now, np.zeros((2, 3)))
    assert finish(recorder).goals == [(0, 1, (1, 2)), (2, 1, (3, 4)), (3, 1, None)]


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(2, 3000), st.integers(8, 60), st.sampled_from([0.02, 0.1, 0.7]))
def test_a_long_run_is_thinned_evenly_and_keeps_both_ends(ticks, max_frames, period):
    recorder = Recorder(["ada"], max_frames=max_frames)
    for tick in range(ticks):
        recorder.set_goal("ada", (tick, 0))
        recorder.add(tick * period, [(tick, 0, 0)])
    recording = finish(recorder)
    assert len(recording.goals) == len(recording.times) <= max_frames
    assert recording.poses[[0, -1], 0, 0].tolist() == [0, ticks - 1]
    assert recording.goals[-1][2] == (ticks - 1, 0)
    assert np.diff(recording.times).max() <= max(0.101, 1.01 * period, 5 * ticks * period / max_frames)


def test_a_run_that_never_began_has_one_frame_of_absent_robots():
    recording = finish(Recorder(["ada"]))
    assert recording.poses.shape == (1, 1, 3)
    assert np.isnan(recording.poses).all()


def test_a_plan_is_placed_on_cell_centres_with_row_zero_on_top_and_thinned_if_long(monkeypatch):
    monkeypatch.setattr(recorder_module, "_MAX_FRAMES", 4)
    path = [(x, 0) for x in range(11)]
    recording = plan_recording("plan", SCENE.grid, nx.path_graph(path), [path])
    assert recording.times.tolist() == [0, 4, 8, 10]
    assert recording.poses[:, 0, :2].tolist() == [[0.5, 11.5], [4.5, 11.5], [8.5, 11.5], [10.5, 11.5]]
    assert recording.goals == [(0, 0, (10.5, 11.5))]
