"""Anything may happen in any order. Nobody touches, and once the faults stop every goal is reached."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from support.fleet import Bench, drawn, tile

from ppas_ros.execution import MODES, ErrorCode, Refusal

# `o` is free on the true floor, and a wall on some of the maps that the fleet is sent.
SITE = [
    "....o.....",
    "...###....",
    "....o.....",
    "...####.##",
    "....o...##",
]
NAMES = "abcdef"
DOORS = [row for row, line in enumerate(SITE) if "o" in line]
TILES = [(x, y) for y, line in enumerate(SITE) for x, mark in enumerate(line) if mark != "#"]

names = st.sampled_from(NAMES)
offsets = st.sampled_from([0, 0.1, -0.1, 0.2, -0.35, 0.5])
places = st.builds(lambda at, x, y: tile(at[0] + x, at[1] + y, x), st.sampled_from(TILES), offsets, offsets)


class Memory:
    state = None

    def load(self):
        return self.state

    def save(self, state):
        self.state = state


class FleetLife(RuleBasedStateMachine):
    """The bench itself fails on a contact, a lane taken back or an early step."""

    def __init__(self, mode):
        super().__init__()
        self.mode, self.bench, self.open_goals = mode, None, {}

    @initialize(starts=st.permutations(TILES), seed=st.integers(0, 99), delay=st.sampled_from([0, 0.2, 1.5]))
    def start(self, starts, seed, delay):
        starts = {name: tile(*start) for name, start in zip(NAMES, starts, strict=False)}
        self.bench = Bench(SITE, starts, mode=self.mode, seed=seed, store=Memory())
        self.bench.worker.delay = delay
        self.bench.run(2)

    @rule(goals=st.dictionaries(names, places, min_size=1), seconds=st.sampled_from([0.1, 0.7, 2]))
    def send_goals(self, goals, seconds):
        for name, goal in goals.items():
            try:
                self.bench.send(name, goal)
            except Refusal:
                continue
            self.open_goals[name] = goal
        self.wait(seconds)

    @rule(name=names)
    def cancel(self, name):
        self.bench.fleet.cancel_goal(name, self.bench.clock)
        self.open_goals.pop(name, None)

    @rule(stalled=st.sets(names, max_size=2), silent=st.sets(names, max_size=2))
    def stall_and_silence(self, stalled, silent):
        self.bench.stalled, self.bench.silent = stalled, silent
        self.wait(0.5)

    @rule(loss=st.sampled_from([0, 0.2, 0.6]))
    def lose_messages(self, loss):
        self.bench.loss = loss

    @rule(shut=st.sets(st.sampled_from(DOORS)))
    def change_map(self, shut):
        rows = [line.replace("o", "#") if row in shut else line for row, line in enumerate(SITE)]
        self.bench.fleet.set_map(drawn(rows))
        self.wait(0.2)

    @rule()
    def restart(self):
        self.wait(0.05)
        self.bench.restart()

    @rule(seconds=st.sampled_from([0.05, 0.3, 1, 3]))
    def wait(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.bench.step()
            self._strike_off()

    def _strike_off(self):
        """A goal ends when its robot is seen there, or when a map with a shut door rules it out."""
        for name, goal in list(self.open_goals.items()):
            if self.bench.is_at(name, goal):
                del self.open_goals[name]
        for ticket, outcome in self.bench.outcomes.items():
            if outcome.code in (ErrorCode.GOAL_IN_OBSTACLE, ErrorCode.GOAL_UNREACHABLE):
                self.bench.outcomes[ticket] = outcome.__class__(ticket, "", ErrorCode.CANCELLED, "")
                if self.bench.status(outcome.robot).goal is None:
                    self.open_goals.pop(outcome.robot, None)

    def teardown(self):
        if self.bench is None:
            return
        self.lose_messages(0)
        self.stall_and_silence(set(), set())
        self.change_map(set())
        self.bench.until(lambda: self._strike_off() or not self.open_goals, 300)
        self.bench.until(lambda: set(self.bench.tickets) <= set(self.bench.outcomes))
        assert not [line for line in self.bench.log if "fault in the planner" in line]


@pytest.mark.parametrize("mode", MODES)
def test_no_contact_and_every_feasible_goal_is_reached(mode):
    run_state_machine_as_test(
        lambda: FleetLife(mode), settings=settings(max_examples=30, stateful_step_count=30)
    )
