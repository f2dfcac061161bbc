import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from ppas_ros.msg import SimulatorReport
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, bundled, describe


def test_poses_come_seldom_and_late_with_an_error_that_wanders(ros):
    poses = ros.collect(PoseStamped, "ada/pose", conversions.LATEST)
    reports = ros.collect(SimulatorReport, "simulator/report", conversions.LATCHED)
    conditions = {"pose_rate": 4.0, "pose_delay": 1.0, "pose_error": 0.1, "position_noise": 0.0}
    ros.start(
        "simulator", robots=["ada"], map_file=bundled("warehouse.yaml"), use_sim_time=True, **conditions
    )
    ros.until(lambda: len(poses) > 6 and reports, "poses")
    stamps = [conversions.time_from_ros(pose.header.stamp) for pose in poses]
    assert np.median(np.diff(stamps)) == pytest.approx(0.25)
    assert conversions.time_from_ros(reports[-1].header.stamp) - stamps[-1] > 0.5
    assert 0.001 < max(abs(p.pose.position.x - reports[-1].poses[0].position.x) for p in poses) <= 0.2


@pytest.mark.parametrize(("given", "passed"), [("auto", None), ("paths", "paths"), ("lanes", "lanes")])
def test_the_launch_argument_grants_overrides_the_fleet_file_only_if_given(tmp_path, given, passed):
    parameters = describe(Arguments(grants=given, step_seconds=0), tmp_path).nodes[0].parameters
    assert (parameters.get("grants"), parameters["step_seconds"]) == (passed, 0)
