"""Nothing that could move a robot is sent before it is saved, and nothing is sent out of order."""

import pytest

from ppas_ros.safety.outbox import Outbox


@pytest.fixture
def outbox():
    return Outbox()


def save(outbox, succeeds=True):
    outbox.begin_save()
    outbox.end_save(succeeds)


def test_an_instruction_waits_for_a_save_that_began_after_it(outbox):
    outbox.post("a", 1)
    outbox.begin_save()
    outbox.post("b", 2)
    assert outbox.release(True) == {}
    outbox.end_save(True)
    assert (outbox.release(True), outbox.needs_saving) == ({"a": 1}, True)
    save(outbox, succeeds=False)
    assert (outbox.release(True), outbox.needs_saving) == ({}, True)
    save(outbox)
    assert (outbox.release(False), outbox.needs_saving) == ({"b": 2}, False)


def test_only_what_has_been_sent_is_repeated(outbox):
    outbox.post("a", 1)
    outbox.repeat("a")
    assert outbox.release(True) == {}
    save(outbox)
    assert outbox.release(False) == {"a": 1}
    outbox.post("a", 2)
    outbox.repeat("a")
    assert outbox.release(False) == {"a": 1}
    save(outbox)
    outbox.repeat("a")
    assert outbox.release(False) == {"a": 2}


def test_a_halt_does_not_wait_for_a_disk_that_is_overdue_and_nothing_older_follows_it(outbox):
    outbox.post("a", "on")
    outbox.begin_save()
    outbox.post_halt("a", "halt")
    outbox.post("a", "back")
    assert outbox.release(False) == {}
    outbox.end_save(True)
    assert outbox.release(True) == {"a": "halt"}
    assert outbox.release(True) == {}
    save(outbox)
    assert outbox.release(False) == {"a": "back"}


def test_a_halt_is_not_sent_after_the_recall_that_follows_it(outbox):
    outbox.post_halt("a", "halt")
    outbox.post("a", "back")
    save(outbox)
    assert outbox.release(True) == {"a": "back"}
