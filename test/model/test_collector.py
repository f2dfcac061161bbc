import gc

import pytest

from ppas_ros.model.collector import collecting_afterwards


def test_nothing_is_collected_meanwhile():
    with collecting_afterwards():
        before, kept = gc.get_stats(), [[] for _ in range(100_000)]
        assert (gc.get_stats(), len(kept)) == (before, 100_000)
    assert gc.isenabled()


def test_an_error_does_not_leave_the_collector_off():
    with pytest.raises(KeyError), collecting_afterwards():
        raise KeyError
    assert gc.isenabled()
