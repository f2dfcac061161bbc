"""Schedules that are wrong at random, and get past the validator, may stop the fleet and do nothing worse."""

import random
from dataclasses import replace

import numpy as np
import pytest
from support.fleet import TWO_DOORS, Bench, tile

from ppas_ros.execution import MODES, InlineWorker, Profile
from ppas_ros.planning.timed.fields import ARC, NODE
from ppas_ros.scheduling.jobs import MapResult, PlanResult
from ppas_ros.scheduling.schedule import Spur, SpurKind

pytestmark = pytest.mark.slow
FLOOR = [(x, y) for y, row in enumerate(TWO_DOORS) for x, mark in enumerate(row) if mark == "."]


class WrongPlanner(InlineWorker):
    """It drops waits, skips vertices, sends robots along any link, and makes up spurs of every kind."""

    def __init__(self, chance):
        super().__init__(0.1)
        self.chance, self.is_wrong, self._right = chance, True, None

    def submit(self, job, time):
        super().submit(replace(job, schedule=self._right) if getattr(job, "schedule", None) else job, time)
        if isinstance(self._result, MapResult):
            self._links = self._result.links
        elif isinstance(self._result, PlanResult):
            self._right = self._result.schedule
            if self.is_wrong:
                self._result.schedule = self._spoilt(self._right)

    def _spoilt(self, schedule):
        chance, visits, spurs = self.chance, schedule.visits.copy(), list(schedule.spurs)
        for row in set(range(len(visits))) - set(schedule.firsts.tolist()):
            if (roll := chance.random()) < 0.1 and row + 1 < len(visits) and row + 1 not in schedule.firsts:
                visits[row] = visits[row + 1]
            elif roll < 0.2:
                arc = visits[row, ARC] = chance.randrange(self._links.pairs.size)
                visits[row, NODE] = self._links.pairs.ravel()[arc ^ 1]
            elif roll < 0.3:
                points = tuple(
                    (chance.uniform(-1, 7), chance.uniform(-1, 4)) for _ in range(chance.randint(2, 4))
                )
                visits[row, ARC] = schedule.first_spur + len(spurs)
                spurs.append(Spur(points, chance.choice(list(SpurKind))))
        spans = np.zeros_like(schedule.spans) if chance.random() < 0.7 else schedule.spans
        return replace(schedule, visits=visits, spurs=spurs, spans=spans)


@pytest.mark.parametrize("seed", range(12))
def test_no_robot_comes_nearer_than_the_spacing(seed):
    chance = random.Random(seed)
    starts = {name: tile(*at) for name, at in zip("abcdef", chance.sample(FLOOR, 6), strict=True)}
    planner, site = WrongPlanner(chance), {"profiles": dict.fromkeys("ace", Profile("paths"))}
    bench = Bench(TWO_DOORS, starts, mode=MODES[seed % 2], worker=planner, site=site)
    bench.excused.update(starts)
    bench.fleet.hold("f", bench.clock)
    for _ in range(20):
        for name in chance.sample("abcde", 2):
            bench.send(name, tile(*chance.choice(FLOOR)))
        bench.run(3)
    assert bench.closest > bench.settings.spacing - bench.settings.arrival_tolerance
    assert sum(told.start != told.pose.xy for _, told in bench.history) > 10
    assert bench.poses["f"] == starts["f"]
