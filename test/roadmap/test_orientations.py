"""What a drawing says of the way that a robot faces, from the file to the robot."""

import math

import pytest
from support import lane_samples
from support.outlines import Yard, floor_of

from ppas_ros.execution import Pose
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.model.body import Body
from ppas_ros.model.rules import LaneManner, SiteRules, Treatment
from ppas_ros.roadmap import build_for

FLOOR = floor_of([(0, 0, 8, 6)])[0]


def lif(folder, **properties):
    """They are those of the lane from `pick` northwards."""
    document = lane_samples.lif()
    document["layouts"][0]["edges"][1]["vehicleTypeEdgeProperties"][0].update(properties)
    return read_lanes(lane_samples.saved(folder, document))


def rmf(folder, **properties):
    document = lane_samples.rmf()
    document["levels"]["L1"]["lanes"][1][2].update(properties)
    return read_lanes(lane_samples.saved(folder, document))


@pytest.mark.parametrize(
    ("read", "properties", "manner"),
    [
        (lif, {"vehicleOrientation": 3.1416}, LaneManner(True)),
        (lif, {"vehicleOrientation": "0", "rotationAllowed": False}, LaneManner(False, True)),
        (lif, {"vehicleOrientation": -1.57, "orientationType": "GLOBAL"}, LaneManner(True)),
        (lif, {"vehicleOrientation": 1.57}, None),
        (lif, {"vehicleOrientation": "north"}, None),
        (rmf, {"orientation_constraint": "backward"}, LaneManner(True)),
        (rmf, {"orientation_constraint": "sideways"}, None),
    ],
)
def test_an_orientation_is_read_or_reported(tmp_path, read, properties, manner):
    drawing = read(tmp_path, **properties)
    assert drawing.manners.get(1) == manner
    for body, is_obeyed in ((Body(0.2), False), (Body(0.2, reverses=True), bool(manner))):
        remarks = build_for(body, FLOOR, 0.1, rules=SiteRules(drawing)).remarks
        assert any("orientation" in remark.text for remark in remarks) != is_obeyed


@pytest.mark.parametrize("name", ["backer", "carrier"])
@pytest.mark.parametrize("rotates", [True, False])
def test_a_lane_is_driven_backwards_one_way_and_forwards_the_other(tmp_path, name, rotates):
    drawing = lif(tmp_path, vehicleOrientation=math.pi, rotationAllowed=rotates)
    yard = Yard({name: (1, 1, 0)}, FLOOR, {}, SiteRules(drawing))
    yard.reach(**{name: Pose(5.5, 4, -math.pi / 2)})
    yard.reach(**{name: Pose(5.5, 1, 0)})
    assert max(abs(pose.yaw + math.pi / 2) for pose in yard.tracks[name] if 1.4 < pose.y < 3.8) < 0.2
    assert yard.backed[name] == pytest.approx(3, abs=0.3)
    inside = [y for _, y in yard.fleet.roadmap.xy.tolist() if 1.1 < y < 3.9]
    assert bool(inside) == rotates


def test_a_robot_that_cannot_reverse_is_told_which_lanes_it_loses(tmp_path):
    body, rules = (
        Body.of(0.2, "[[0.3, 0.2], [0.3, -0.2], [-0.3, 0]]"),
        SiteRules(lif(tmp_path, vehicleOrientation=3.14)),
    )
    remarks = build_for(body, FLOOR, 0.1, rules=rules).remarks
    assert [r.points for r in remarks if r.treatment is Treatment.LEFT_OUT] == [((5.5, 1), (5.5, 4))]


def test_a_drawn_lane_that_is_too_narrow_to_turn_in_is_driven_straight(tmp_path):
    vertices = [[x, y, {}] for x, y in ((1, 5), (1, 2), (5, 2), (13, 2), (13, 6))]
    lanes = [[n, n + 1, {"is_bidirectional": True, "speed_limit": 0.4 * (n == 2)}] for n in range(4)]
    drawing = read_lanes(
        lane_samples.saved(tmp_path, {"levels": {"L1": {"vertices": vertices, "lanes": lanes}}})
    )
    yard = Yard({"tug": (1, 5, 0)}, None, {}, SiteRules(drawing))
    yard.reach(tug=Pose(13, 6))
    assert sum(8 < pose.x < 10 and abs(pose.y - 2) < 0.1 for pose in yard.tracks["tug"]) >= 48
