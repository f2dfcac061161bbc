"""Every order of a few events on the kernel. `benchmarks/interleavings.py` goes deeper."""

import pytest
from support import outlined_interleavings as outlined
from support.interleavings import LAYOUTS, World, check_progress, check_safety, explore

from ppas_ros.execution import MODES
from ppas_ros.model.body import Sweep
from ppas_ros.safety import Holding, Kernel, Mark

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("layout", "depth"), [("line-1", 4), ("line-2", 2), ("line-3", 2), ("tee-2", 2), ("tee-3", 1)]
)
def test_nobody_can_touch_and_the_fleet_can_always_go_on(layout, depth, thorough):
    rests = [rest for _, new in explore(LAYOUTS[layout], depth + thorough) for rest in new]
    assert any(doubt for rest in rests for *_, doubt in rest)
    for number, rest in enumerate(rests):
        check_progress(LAYOUTS[layout], rest, MODES[number % 2])


def test_the_search_finds_a_kernel_that_takes_arrival_for_proof(monkeypatch):
    monkeypatch.setattr(
        Holding, "is_clear_of_doubt", lambda own, place: place == own.grant.target or not own.doubt
    )
    with pytest.raises(AssertionError, match="can reach"):
        list(explore(LAYOUTS["line-1"], 5))


def test_the_search_finds_robots_that_can_meet():
    world = World(LAYOUTS["line-2"])
    world.kernel._ledger.release("b")
    world.grant("a", Mark(world.bodies["b"].place))
    with pytest.raises(AssertionError, match="a and b can come within"):
        check_safety(world)


@pytest.mark.parametrize("layout", ["abreast", pytest.param("in-line", marks=pytest.mark.thorough)])
def test_no_outlines_can_touch(layout):
    *_, (states, _) = explore(outlined.LAYOUTS[layout], 3, outlined.OutlinedWorld)
    assert states > 1000


def test_the_search_finds_a_kernel_that_lets_an_outline_turn_beside_another(monkeypatch):
    blockers = Kernel._blockers

    def without_the_turn(kernel, name, before, mark, docks=False):
        return blockers(kernel, name, before, mark._replace(turns=mark.heading is None), docks)

    monkeypatch.setattr(Kernel, "_blockers", without_the_turn)
    with pytest.raises(AssertionError, match="can come too near"):
        list(explore(outlined.LAYOUTS["abreast"], 3, outlined.OutlinedWorld))


def test_the_search_finds_a_kernel_that_holds_no_room_to_turn(monkeypatch):
    monkeypatch.setattr(Mark, "stance", property(lambda mark: Sweep((mark.point,) * 2, mark.heading)))
    with pytest.raises(AssertionError, match="does not hold"):
        list(explore(outlined.LAYOUTS["in-line"], 3, outlined.OutlinedWorld))
