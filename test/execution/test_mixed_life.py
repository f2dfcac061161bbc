"""Anything may happen to a mixed fleet in any order. Nobody touches, and each goal is reached in the end."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from support.mixed_life import STARTS, MixedLife
from support.outlines import STATIONS

from ppas_ros.execution import MODES

names, stations = st.sampled_from(sorted(STARTS)), st.sampled_from(sorted(STATIONS))
pauses, outages = st.sampled_from([0.1, 1, 4, 9]), st.sampled_from([2, 8, 20])
EVENTS = {
    "cancel": [names],
    "hold": [st.sets(names, max_size=2)],
    "stall": [names, outages],
    "silence": [names, outages],
    "lose_messages": [st.sampled_from([0, 0.3])],
    "drop_pallet": [names, outages],
    "close_zone": [st.booleans()],
    "restart": [],
}
events = st.one_of([st.tuples(st.just(name), st.tuples(*arguments)) for name, arguments in EVENTS.items()])


class Machine(RuleBasedStateMachine):
    def __init__(self, mode):
        super().__init__()
        self.mode, self.life = mode, None

    @initialize(seed=st.integers(0, 99), latency=st.sampled_from([0, 0.3]))
    def start(self, seed, latency):
        self.life = MixedLife(self.mode, seed, latency)

    @rule(goals=st.dictionaries(names, st.tuples(stations, st.booleans()), min_size=1), seconds=pauses)
    def send_goals(self, goals, seconds):
        for name, goal in goals.items():
            self.life.send(name, *goal)
        self.life.wait(seconds)

    @rule(event=events, seconds=pauses)
    def happen(self, event, seconds):
        getattr(self.life, event[0])(*event[1])
        self.life.wait(seconds)

    def teardown(self):
        if self.life is not None:
            self.life.end()


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
def test_no_contact_and_no_standstill(mode, thorough):
    limits = settings(max_examples=6 if thorough else 2, stateful_step_count=30)
    run_state_machine_as_test(lambda: Machine(mode), settings=limits)
