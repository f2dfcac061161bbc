"""Which poses count as evidence."""

import pytest

from ppas_ros.model.settings import Settings
from ppas_ros.safety.witness import Witness


@pytest.fixture
def witness():
    """It has heard a pose at the origin, and its poses come ten times a second."""
    witness = Witness(Settings())
    assert witness.admit(0.1, 100.0)
    assert witness.believes((0, 0), False, 1.0)
    return witness


def test_a_pose_without_a_stamp_is_never_overtaken(witness):
    assert [witness.admit(0.2, stamp) for stamp in (99.0, None, 0.0, 99.5)] == [False, True, True, False]


def test_a_robot_may_have_driven_for_as_long_as_either_clock_says(witness):
    assert witness.gap == pytest.approx(0.1)
    witness.admit(0.2, 103.0)
    assert witness.gap == pytest.approx(3)


@pytest.mark.parametrize(
    ("poses", "is_reset"),
    [
        ([(1, 1), (1.5, 2), (2, 3)], True),
        ([(1, 1), (1.1, 2), (1.2, 3)], False),
        ([(1, 1), (3, 2)], False),
        ([(1, 3), (2, 2), (3, 1)], False),
        ([(1, 1), (1.5, 2), (1.7, 101), (2, 3)], False),
    ],
    ids=["a second of older stamps", "a burst", "too few", "out of order", "among fresh ones"],
)
def test_only_a_run_of_older_stamps_means_a_reset_clock(witness, poses, is_reset):
    assert [witness.admit(*pose) for pose in poses][-1] == is_reset


@pytest.mark.parametrize(
    ("metres", "is_off", "is_believed"),
    [(0.9, False, True), (1.1, False, False), (0.35, True, True), (0.5, True, False)],
)
def test_a_robot_is_quicker_along_its_grant_than_off_it(witness, metres, is_off, is_believed):
    assert witness.believes((metres, 0), is_off, 1.0) == is_believed


def test_a_leap_of_less_than_a_spacing_is_a_leap_too(witness):
    witness.gap = 0.01
    assert not witness.believes((0.29, 0), False, 1.0)


@pytest.mark.parametrize(
    ("places", "is_off", "is_believed"),
    [
        ([(0.5, 0)], False, True),
        ([(0.5, 0)], True, False),
        ([(0.05, 0)], True, True),
        ([(5.3, 0), (5.6, 0), (5.9, 0), (0.9, 0)], False, True),
        ([(5.3, 0), (5.6, 0), (5.9, 0), (0.9, 0)], True, False),
        ([(5.3, 0), (5.6, 0), (5.9, 0), (2.9, 0)], False, False),
        ([(5.1, 0)], False, False),
    ],
)
def test_poses_are_believed_again_near_the_old_place_or_after_the_same_leap_back(
    witness, places, is_off, is_believed
):
    assert not witness.believes((5, 0), True, 1.0)
    assert [witness.believes(place, is_off, 1.0) for place in places][-1] == is_believed


def test_poses_that_have_leapt_a_little_are_not_believed_again_by_driving_on(witness):
    witness.gap = 0.01
    assert not witness.believes((0, 0.25), True, 1.0)
    assert not any(witness.believes((x / 10, 0.25), True, 1.0) for x in range(1, 9))
    assert not witness.believes((0.9, 0.1), False, 1.0)
