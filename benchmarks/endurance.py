"""The stateful test's fleet, events and oracle, for many more goals than a test has time for.

Six quick, ideal robots get a new goal whenever one ends, and a fault or an order comes every few seconds.
Each shift ends with all faults lifted, and must then come to rest. A breach ends the run with a traceback.
"""

import argparse
import gc
import random
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.fleet_life import KINDS, NAMES, PLANNED, TILES, FleetLife, random_event, random_goal

ROUNDS = 800  # of a shift
EVENTS, ENDINGS = 0.06, 0.3  # the share of rounds in which something happens, and in which all faults end


def shift(seed):
    """Returns the goals reached and the events."""
    chance, events = random.Random(seed), 0
    starts, kind = chance.sample(TILES, len(TILES)), KINDS[seed % len(KINDS)]
    mode, planner = PLANNED[seed % len(PLANNED)]
    life = FleetLife(mode, starts, seed, delay=0.05, kind=kind, goal_dwell=0.1, planner=planner)
    life.bench.speeds.update({name: chance.uniform(4, 7) for name in NAMES})
    for _ in range(ROUNDS):
        for name in life.present:
            if name not in life.goals:
                life.send(name, random_goal(chance))
        if chance.random() < EVENTS:
            events += 1
            random_event(life, chance)
        elif chance.random() < ENDINGS:
            life.end_faults()
        life.wait(0.25)
    life.end()
    return life.reached, events


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--goals", type=int, default=100_000)
    parser.add_argument(
        "--seed", type=int, default=0, help="of the first shift; planners and sites take turns"
    )
    arguments = parser.parse_args()
    seed, goals, events = arguments.seed, 0, 0
    while goals < arguments.goals:
        reached, happened = shift(seed)
        goals, events = goals + reached, events + happened
        print(
            f"shift {seed}: {goals} goals reached, {events} events, {time.process_time():.0f} s", flush=True
        )
        seed += 1
        gc.collect()


if __name__ == "__main__":
    main()
