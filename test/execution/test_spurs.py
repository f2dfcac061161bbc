"""The lane from a vertex to an exact goal never meets a wall, whatever the plan says."""

import networkx as nx
import pytest
from support.fleet import TWO_DOORS, Bench, drawn, tile

from ppas_ros.execution import MODES, InlineWorker, Settings
from ppas_ros.execution.plans.jobs import MapJob, PlanJob, PlanResult, Snapshot
from ppas_ros.execution.plans.maker import Maker

ABOVE, BELOW = tile(4.2, 4), tile(4, 0)  # the block between the doors


def test_a_robot_committed_to_leave_its_goal_gets_a_new_spur():
    maker = Maker()
    built = maker.run(MapJob(drawn(TWO_DOORS), None, {}, Settings(refine_time=0)))
    [near], [far] = built.roadmap.joins(ABOVE.xy, 1), built.roadmap.joins(BELOW.xy, 1)
    visits, spur = nx.shortest_path(built.roadmap.graph(), near, far), (built.places[near], ABOVE.xy)
    robot = Snapshot("a", [spur], visits, list(range(len(visits))), spur, None, ABOVE, 1.0, True, True, None)
    assert maker.run(PlanJob([robot])).targets["a"].vertex == near


@pytest.mark.parametrize("mode", MODES)
def test_a_planned_spur_through_a_wall_is_not_granted(mode):
    class WrongOnce(InlineWorker):
        wrong = True

        def submit(self, job, time):
            super().submit(job, time)
            if self.wrong and isinstance(self._result, PlanResult) and self._result.targets:
                start = self._result.routes[0].vertices[0]
                self._result.targets["a"] = self._result.targets["a"]._replace(vertex=start)
                self.wrong = False

    bench = Bench(TWO_DOORS, {"a": BELOW}, mode=mode, worker=WrongOnce())
    bench.reach(a=ABOVE)
    assert any("meets a wall" in line for line in bench.log)
