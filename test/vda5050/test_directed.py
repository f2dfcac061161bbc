"""Orders for a vehicle that has an outline or reverses. Its aisle leads north from the origin."""

import math
import os

import pytest
from support.vda_bench import Bench, directed, path
from support.vda_strict import StrictVehicle

from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError

FOOTPRINT = "[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]"
CARRIER, REVERSING_DISC = Body.of(0.2, FOOTPRINT, reverses=True), Body(0.2, reverses=True)
NORTH = math.pi / 2
NEEDED = ("order.edges.orientation", "order.edges.rotationAllowed", "order.nodes.nodePosition.theta")


def carrier(start=(0, 0, 0), body=CARRIER, options=(), reports="stream", **details):
    return Bench(StrictVehicle(options), reports, start, body=body, **details)


def narrow(start, end, yaw=NORTH):
    """There is room to turn only at the origin."""
    flags = {"backwards": end < start, "turn_at_start": start == 0, "turn_at_end": end == 0}
    return directed((0, start), (0, end), yaw=yaw, keep_heading=True, **flags)


def worst_heading(bench):
    """In the aisle."""
    assert bench.refusals == []
    return max(abs(math.remainder(pose.yaw - NORTH, math.tau)) for pose in bench.track if pose.y > 0.1)


def edges(bench):
    return [edge for order in bench.orders for edge in order["edges"]]


def in_and_out(**details):
    bench = carrier(**details)
    for grant in (narrow(0, 3), narrow(3, 0, yaw=0.0), directed((0, 0), (-2, 0), backwards=True)):
        bench.give(grant)
        bench.arrive()
    return bench


def test_a_carrier_drives_in_and_backs_out_on_one_stitched_order():
    bench = in_and_out()
    assert worst_heading(bench) < 0.01
    assert (len({order["orderId"] for order in bench.orders}), bench.instant("cancelOrder")) == (1, [])
    told = [(e["orientation"], e["orientationType"], e.get("rotationAllowed")) for e in edges(bench)]
    back = pytest.approx(math.pi)
    assert told == [
        *[(0, "TANGENTIAL", False)] * 3,
        *[(back, "TANGENTIAL", False)] * 3,
        *[(back, "TANGENTIAL", None)] * 2,
    ]


def test_a_disc_is_told_nothing_of_directions_and_so_may_turn_on_its_way():
    bench = carrier(body=Body(0.2))
    bench.give(path((0, 0), (0, 3), yaw=NORTH))
    bench.arrive()
    assert not {"orientation", "orientationType", "rotationAllowed"} & {k for e in edges(bench) for k in e}
    assert worst_heading(bench) > 0.5


def test_directions_hold_on_a_map_that_is_turned():
    bench = carrier(start=(0, 0, 0), origin=(0, 0, NORTH))
    for grant in (narrow(0, 2), narrow(2, 1)):
        bench.give(grant)
        bench.arrive()
    assert bench.truth.xy == pytest.approx((1, 0))
    assert max(abs(pose.yaw) for pose in bench.track) < 0.01


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("is_whole", [False, True])
def test_a_recall_backs_it_out_from_where_it_has_stopped(is_whole, loss):
    bench = carrier()
    bench.loss = loss
    bench.give(narrow(0, 4))
    bench.until(lambda: bench.truth.y > 1.4)
    bench.ask("block", blocked=True)
    bench.give(narrow(4 if is_whole else bench.truth.y, 0))
    bench.until(lambda: len({order["orderId"] for order in bench.orders}) == 2)
    bench.ask("block", blocked=False)
    bench.arrive()
    assert worst_heading(bench) < 0.01
    assert max(pose.y for pose in bench.track) < 1.5


def test_a_longer_grant_is_stitched_on_unless_it_takes_back_a_turn():
    for first, cancels in ((narrow(0, 2), 0), (directed((0, 0), (0, 2), keep_heading=True), 1)):
        bench = carrier()
        bench.give(first)
        bench.until(lambda: bench.truth.y > 0.5)  # noqa: B023
        bench.give(narrow(0, 4))
        bench.arrive()
        assert (len(bench.instant("cancelOrder")), worst_heading(bench) < 0.01) == (cancels, True)


def test_the_same_line_in_the_other_direction_is_a_new_order():
    bench = carrier(body=REVERSING_DISC)
    bench.give(directed((0, 0), (3, 0)))
    bench.until(lambda: bench.truth.x > 0.2)
    bench.give(directed((0, 0), (4, 0), yaw=math.pi, backwards=True))
    bench.arrive()
    assert all(math.cos(pose.yaw) < -0.8 for pose in bench.track if pose.x > 1)


def test_a_vehicle_beside_its_line_is_not_turned_towards_it():
    bench = carrier(start=(0.08, 1.9, NORTH + 0.1))
    bench.give(narrow(1, 2))
    bench.arrive()
    assert worst_heading(bench) == pytest.approx(0.1)


def test_a_yaw_that_the_flags_forbid_is_not_ordered():
    bench = carrier()
    bench.give(narrow(0, 2, yaw=0.0))
    bench.run(15)
    assert (bench.truth.y, len(bench.orders), worst_heading(bench) < 0.01) == (pytest.approx(2), 1, True)


def test_a_small_error_is_corrected_at_the_end_of_a_line_but_not_on_a_single_point():
    bench = carrier(start=(0.07, 2, NORTH + 0.25))
    bench.give(directed((0, 2), yaw=NORTH, keep_heading=True, turn_at_start=False, turn_at_end=False))
    bench.run(8)
    assert (bench.orders, bench.fault) == ([], "")
    bench.give(narrow(1, 2))
    bench.run(15)
    assert (bench.truth, len(bench.orders)) == (pytest.approx((0.07, 2, NORTH)), 1)


@pytest.mark.parametrize("when", ["before", "between grants", "under way"])
def test_a_vehicle_that_is_askew_stands_until_it_is_straightened(when):
    bench = carrier(start=(0, 1, NORTH))
    if when != "before":
        bench.give(narrow(1, 2 if when == "between grants" else 4))
        bench.until(lambda: bench.truth.y > 1.99)
        bench.run(0.3)
    bench.ask("move", pose=(*bench.truth.xy, NORTH + 1))
    bench.run(0.2)
    bench.give(narrow(1, 4))
    stopped = bench.truth
    bench.run(8)
    assert (bench.truth, "askew" in bench.fault) == (stopped, True)
    bench.ask("move", pose=(*stopped.xy, NORTH + 0.2))
    bench.arrive()
    assert bench.fault == ""


def test_a_restarted_bridge_does_not_trust_the_turns_of_an_order_that_it_finds():
    bench = carrier()
    bench.give(directed((0, 0), (0, 3), keep_heading=True))
    bench.until(lambda: bench.truth.y > 1)
    bench.grant = narrow(0, 4)
    bench.restart_bridge()
    bench.arrive()
    assert worst_heading(bench) < 0.01


def test_a_disc_with_no_position_is_reported_with_its_rear_first():
    bench = carrier(body=REVERSING_DISC, reports="nodes")
    bench.give(directed((0, 0), (-3, 0), backwards=True))
    bench.arrive()
    assert {round(pose.x) for pose, _ in bench.poses} == {0, -1, -2, -3}
    assert max(abs(pose.yaw) for pose, _ in bench.poses) < 0.01


@pytest.mark.parametrize(
    ("body", "missing"), [*((CARRIER, option) for option in NEEDED), (REVERSING_DISC, NEEDED[0])]
)
def test_a_vehicle_whose_factsheet_lacks_a_needed_field_gets_no_order(body, missing):
    bench = carrier(body=body, options=[option for option in NEEDED if option != missing])
    bench.give(narrow(0, 3))
    bench.run(2)
    assert bench.orders == []
    assert bench.fault.endswith(f"its factsheet does not list {missing.rpartition('.')[2]}")


def test_the_default_orientation_type_is_left_out_for_a_vehicle_that_does_not_know_it():
    bench = in_and_out(options=NEEDED)
    assert (worst_heading(bench) < 0.01, [e for e in edges(bench) if "orientationType" in e]) == (True, [])


def test_an_outline_needs_positions():
    with pytest.raises(InputError, match="only_at_nodes cannot have a footprint"):
        carrier(reports="nodes")
    bench = carrier()
    bench.ask("add", pose=(0, 0, 0), reports="nodes", node="home")
    bench.run(0.2)
    bench.give(narrow(0, 3))
    bench.run(2)
    assert (bench.orders, "has a footprint, but reports no position" in bench.fault) == ([], True)


def test_a_grant_that_the_vehicle_may_not_drive_is_refused():
    bench = carrier(body=Body.of(0.2, FOOTPRINT))
    with pytest.raises(InputError, match="does not say that this robot reverses"):
        bench.give(narrow(1, 0))
    for points in (((0, 0), (1, 0), (1, 1)), ((0, 0), (2, 0), (1, 0))):
        with pytest.raises(InputError, match="one straight line"):
            bench.give(directed(*points, keep_heading=True))
    bench.run(1)
    assert bench.orders == []


def test_an_independent_vehicle_accepts_the_orders_and_is_stopped_when_it_misreads_them(make_bench):
    """It takes each orientation for a heading on the map, which is right only towards the east."""
    bench = make_bench("stream", body=CARRIER)
    bench.give(directed((0, 0), (2, 0), yaw=math.pi, backwards=True, keep_heading=True))
    bench.arrive()
    bench.give(directed((2, 0), (2, 4), yaw=NORTH, keep_heading=True))
    bench.until(lambda: "askew" in bench.fault)
    assert (bench.truth.y < 0.5, bench.refusals) == (True, [])


def test_directed_orders_fit_the_protocols_schema():
    if not os.environ.get("PPAS_VDA5050_SCHEMAS"):
        pytest.skip("needs the protocol's schemas: see docs/vda5050.md for PPAS_VDA5050_SCHEMAS")
    from support.vda_schemas import Schemas

    schemas, orders = Schemas(os.environ["PPAS_VDA5050_SCHEMAS"]), in_and_out().orders
    assert [schemas.errors("order", order) for order in orders] == [[], [], []]
