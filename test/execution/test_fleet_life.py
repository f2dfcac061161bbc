"""Anything may happen in any order. Nobody touches, and once the faults stop each goal gets one outcome."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from support.fleet import tile
from support.fleet_life import DOORS, GATES, KINDS, NAMES, OFFSETS, PLANNED, TILES, FleetLife

names, tiles, offsets = st.sampled_from(NAMES), st.sampled_from(TILES), st.sampled_from(OFFSETS)
places = st.builds(lambda at, x, y: tile(at[0] + x, at[1] + y, x), tiles, offsets, offsets)
few_names, doors = st.sets(names, max_size=2), st.sets(st.sampled_from(DOORS), max_size=2)
pauses, signs = st.sampled_from([0.05, 0.3, 1, 3, 7]), st.sampled_from([-1, 1])
gates = st.sets(st.sampled_from(sorted(GATES)))
EVENTS = {
    "repeat_goals": [st.sampled_from([0, 1e-3])],
    "cancel": [names],
    "hold": [few_names],
    "pause": [st.booleans()],
    "stall_and_silence": [few_names, few_names],
    "give_up": [few_names],
    "lose_messages": [st.sampled_from([0, 0.2, 0.6])],
    "delay_messages": [names, st.sampled_from([0, 3, 15]), st.sampled_from([0, 0.4, 3])],
    "fill_disk": [st.booleans()],
    "stop_short": [names, st.sampled_from([0, 0.06])],
    "drop_pallets": [st.lists(tiles, max_size=2)],
    "leap": [few_names],
    "deliver_late": [names],
    "push": [names, st.tuples(signs, signs)],
    "remove": [names],
    "add": [names, tiles],
    "change_map": [doors],
    "change_mask": [doors, st.booleans()],
    "close_zone": [st.booleans()],
    "change_site": [gates, tiles],
    "fail_doors": [gates, gates],
    "crash_worker": [st.integers(1, 3)],
    "restart": [],
}
events = st.one_of([st.tuples(st.just(name), st.tuples(*arguments)) for name, arguments in EVENTS.items()])


class Machine(RuleBasedStateMachine):
    def __init__(self, mode, planner, kind):
        super().__init__()
        self.mode, self.planner, self.kind, self.life = mode, planner, kind, None

    @initialize(starts=st.permutations(TILES), seed=st.integers(0, 99), delay=st.sampled_from([0, 0.2, 1.5]))
    def start(self, starts, seed, delay):
        self.life = FleetLife(
            self.mode, starts, seed, delay, self.kind, planner=self.planner, refine_work=1000 * (seed % 2)
        )

    @rule(goals=st.dictionaries(names, places, min_size=1), seconds=pauses)
    def send_goals(self, goals, seconds):
        for name, goal in goals.items():
            self.life.send(name, goal)
        self.life.wait(seconds)

    @rule(event=events, seconds=pauses)
    def happen(self, event, seconds):
        getattr(self.life, event[0])(*event[1])
        self.life.wait(seconds)

    def teardown(self):
        if self.life is not None:
            self.life.end()


@pytest.mark.slow
@pytest.mark.parametrize(("mode", "planner"), PLANNED)
@pytest.mark.parametrize("kind", KINDS)
def test_no_contact_and_no_standstill(mode, planner, kind, thorough):
    if not thorough and list(KINDS).index(kind) % len(PLANNED) != list(PLANNED).index((mode, planner)):
        pytest.skip("takes long: the planners take the kinds of site in turn, and --thorough runs every pair")
    limits = settings(max_examples=8 if thorough else 2, stateful_step_count=40)
    run_state_machine_as_test(lambda: Machine(mode, planner, kind), settings=limits)
