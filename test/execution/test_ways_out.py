"""Where a robot in doubt can be sent."""

import pytest
from support.drawings import drawing
from support.fleet import Bench

from ppas_ros.execution.robot import Recall
from ppas_ros.execution.ways_out import exits_of
from ppas_ros.model.body import Sweep
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import lane_floor


@pytest.mark.parametrize("beyond", [0.05, 0.15, 0.3])
def test_there_is_an_exit_however_near_the_next_vertex_is_to_the_doubt(beyond):
    rules = SiteRules(drawing({"a": (0, 0), "b": (6, 0)}, "a-b"))
    bench = Bench(None, {"r": (6, 0)}, site={"rules": rules})
    bench.grid = lane_floor(rules.drawing, 0.2, 0.1)
    bench.fleet.set_map(bench.grid)
    bench.run(1)
    robot, xs = bench.fleet._traffic.robots["r"], sorted(bench.fleet.roadmap.xy[:, 0].tolist())
    robot.holding.doubt = (Sweep(((xs[-4] + beyond, 0.0), robot.grant.end)),)
    exits = exits_of(robot, Recall("", robot.grant, robot.grant.end), bench.fleet._maps)
    assert [way[-1][0] for way in exits] == [xs[-4] if beyond > 0.2 else xs[-5]]
