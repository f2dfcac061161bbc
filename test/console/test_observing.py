import numpy as np

from ppas_ros.console.observing import layout_of
from ppas_ros.console.snapshots import KEPT_OUT
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.model.site import SiteSpec
from ppas_ros.model.steps import finished
from ppas_ros.roadmap import Floor, Roadmap


def test_the_layout_has_keep_out_zones_bends_directions_and_all_that_can_be_closed():
    floor, mask = (
        Grid(np.array([cells], np.int8), 1.0, Pose(0, 0)) for cells in ([0, 0, 100], [0, 100, 100])
    )
    zone = Zone("door", ((0, 0), (1, 0), (1, 1)), speed_limit=0.3, no_waiting=True)
    roadmap = Roadmap(
        np.array([(0.0, 0), (2, 0), (2, 2)]),
        np.array([(0, 1), (1, 2)], np.int32),
        0.2,
        0.1,
        Floor(floor, mask),
        bends={1: ((3, 1),)},
        one_way={1: 2},
        closable={"door": (0,), "ramp": (1,)},
        rules=SiteRules(zones=(zone,)),
    )
    layout = finished(layout_of(SiteSpec(), roadmap))
    assert layout.floor.cells.tolist() == [[0, KEPT_OUT, 100]]
    assert (layout.lanes.tolist(), layout.one_way) == ([[2, 2, 3, 1], [3, 1, 2, 0], [0, 0, 2, 0]], (0, 1))
    assert layout.zones == (
        ("door", True, (zone.corners,), "at most 0.3 m/s, no waiting"),
        ("ramp", False, (((2, 0), (3, 1), (2, 2)),), ""),
    )
