"""Maps and masks that come fast, are bad, or crash the worker."""

import numpy as np
import pytest
from support.fleet import ROOM, TWO_DOORS, Bench, drawn, tile
from support.fleet_life import CrashingWorker

from ppas_ros.execution import MODES, ErrorCode, Grid, InlineWorker

LOWER_DOOR = drawn(["....#....", *["." * 9] * 4])


@pytest.mark.parametrize("mode", MODES)
def test_a_map_that_grows_faster_than_it_is_built_stops_nobody_and_is_warned_of(mode):
    bench = Bench(["." * 30] * 2, {"a": tile(0, 0)}, mode=mode, worker=InlineWorker(1.2))
    ticket, grid = bench.send("a", tile(29, 1)), bench.grid
    while ticket not in bench.outcomes:
        assert bench.now < 40
        cells = np.pad(grid.cells, ((0, 0), (0, 1 + round(bench.now * 2))), constant_values=-1)
        bench.fleet.set_map(Grid(cells, grid.resolution, grid.origin))
        bench.run(0.5)
    assert any("faster than" in warning for warning in bench.status().warnings)


@pytest.mark.parametrize("crashes", [1, 2, 5])
def test_crashes_of_the_worker_never_discard_a_mask(crashes):
    bench = Bench(TWO_DOORS, {"a": tile(0, 0)}, worker=CrashingWorker(0.1))
    for mask in (drawn(["." * 9] * 5), LOWER_DOOR):
        bench.run(1)
        bench.worker.crashes = crashes
        bench.fleet.set_keepout(mask)
        bench.until(lambda mask=mask: bench.fleet.roadmap.floor.keepout is mask, 120)
    assert bench.status().warnings == ()


@pytest.mark.parametrize("at_start", [False, True])
def test_a_bad_mask_does_not_discard_the_good_map_that_came_with_it(at_start):
    bench = Bench(ROOM, {"a": tile(0, 0)})
    bench.run(0 if at_start else 1)
    newer = drawn([*ROOM[:5], "#......."])
    bench.fleet.set_map(newer)
    bench.fleet.set_keepout(drawn(["#" * 8] * 6))
    bench.reach(a=tile(7, 5))
    assert bench.fleet.roadmap.floor.grid is newer
    assert bench.status().warnings[0].startswith("a keep-out mask was refused")


def test_a_bad_map_does_not_discard_the_good_mask_that_came_with_it():
    bench = Bench(TWO_DOORS, {"a": tile(0, 0)})
    bench.run(1)
    bench.fleet.set_map(drawn(["##"]))
    bench.fleet.set_keepout(LOWER_DOOR)
    bench.reach(a=tile(8, 0))
    assert bench.fleet.roadmap.floor.keepout is LOWER_DOOR
    assert bench.status().warnings[0].startswith("a map was refused")


def test_a_goal_is_not_refused_on_a_map_that_is_older_than_it():
    bench = Bench(ROOM, {"a": tile(0, 0)}, worker=InlineWorker(1.0))
    bench.fleet.set_map(drawn(["....####"] * 6))
    bench.run(0.5)
    bench.fleet.set_map(drawn(ROOM))
    assert bench.code(bench.send("a", tile(7, 5))) is ErrorCode.NONE
