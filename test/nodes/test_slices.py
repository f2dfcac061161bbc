"""The coordinator's slow publishing, on a clock that only the work and the test move."""

import pytest

pytest.importorskip("rclpy", reason="the coordinator's package needs ROS")

from ppas_ros.nodes.coordinator.slices import SliceRunner


class Work:
    """Each part takes a millisecond."""

    def __init__(self):
        self.now, self.done = 0.0, []
        self.runner = SliceRunner(0.25, lambda: self.now)

    def parts(self, name, count):
        for part in range(count):
            self.done.append(f"{name}{part}")
            self.now += 0.001
            yield

    def slice_after(self, seconds):
        self.now += seconds
        self.runner.work()


def test_kinds_of_work_take_turns_and_do_not_pile_up():
    work = Work()
    for key, name in (("status", "a"), ("paths", "b"), ("status", "c")):
        work.runner.start(key, work.parts(name, 2))
    work.slice_after(0)
    assert work.done == []
    work.slice_after(1)
    assert work.done == ["a0", "b0", "a1", "b1"]


@pytest.mark.parametrize(("gap", "parts"), [(0.01, 3), (0.03, 8), (5, 10)])
def test_a_late_slice_is_longer_up_to_a_limit(gap, parts):
    work = Work()
    work.runner.start("status", work.parts("a", 100))
    work.slice_after(gap)
    assert parts <= len(work.done) <= parts + 1
