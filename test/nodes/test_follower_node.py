import signal

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from std_msgs.msg import Float32
from support.outside_robots import HEADER, hall, publish_map, stamped

from ppas_ros import msg
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import GrantedPath, Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.display_conversions import snapshot_from_ros


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_drives_and_stops_off_lane_when_stale_and_on_shutdown(ros, kind):
    commands = ros.collect(kind, "ada/cmd_vel")
    follower = ros.start("follower", robots=["ada", "bo"], stamped=kind is TwistStamped, pose_timeout=1)
    lane = conversions.waypoint_to_ros(Waypoint(1, 0, (0.0, 0.0), Pose(5.0, 0.0)), HEADER)
    ros.publisher(msg.Waypoint, "ada/waypoint", conversions.LATCHED).publish(lane)
    poses, sent = ros.publisher(PoseStamped, "ada/pose"), []
    shell.steady_timer(ros.node, 0.05, lambda: [poses.publish(pose) for pose in sent])

    def speed():
        return getattr(commands[-1], "twist", commands[-1]).linear.x if commands else 0

    frozen = stamped((1.0, 0.0))
    frozen.header.stamp.sec = 7
    for cause in ([stamped((1.0, 0.2))], [], [stamped((1.0, 0.0), "odom")], [frozen]):
        sent[:] = [stamped((1.0, 0.0))]
        ros.until(lambda: speed() > 0.3, "driving")
        sent[:] = cause
        ros.until(lambda: speed() == 0, f"a stop for {cause}")

    sent[:] = [stamped((1.0, 0.0))]
    ros.until(lambda: speed() > 0.3, "driving")
    follower.send_signal(signal.SIGINT)
    ros.until(lambda: follower.poll() is not None and speed() == 0, "a stop on shutdown")
    assert follower.returncode == 0


def test_takes_paths_lane_speeds_and_a_robots_own_limits(ros, tmp_path):
    (tmp_path / "fleet.yaml").write_text("robots: [{name: ada, max_speed: 0.2}]")
    commands = ros.collect(Twist, "ada/cmd_vel")
    ros.start("follower", fleet_file=str(tmp_path / "fleet.yaml"), pose_timeout=1)
    poses = ros.publisher(PoseStamped, "ada/pose")
    shell.steady_timer(ros.node, 0.05, lambda: poses.publish(stamped((1.0, 0.0))))
    lanes, speeds, paths = (
        ros.publisher(kind, f"ada/{topic}", conversions.LATCHED)
        for kind, topic in ((msg.Waypoint, "waypoint"), (Float32, "lane_speed"), (msg.Grant, "grant"))
    )

    def cruises_at(speed):
        ros.until(lambda: [c.linear.x for c in commands[-4:]] == pytest.approx([speed] * 4), f"{speed} m/s")

    lane = conversions.waypoint_to_ros(Waypoint(1, 0, (0.0, 0.0), Pose(5.0, 0.0)), HEADER)
    lanes.publish(lane)
    cruises_at(0.2)
    speeds.publish(Float32(data=0.125))
    cruises_at(0.125)
    points = ((0.0, 0.0), (5.0, 0.0), (5.0, 5.0))
    paths.publish(conversions.grant_to_ros(GrantedPath(2, 0, 7, points, 0.0, (0.0625, 0.0)), HEADER))
    cruises_at(0.0625)
    lanes.publish(lane)  # of an older plan
    paths.publish(conversions.grant_to_ros(GrantedPath(2, 0, 6, points, 0.0), HEADER))
    ros.spin(0.5)
    assert commands[-1].linear.x == pytest.approx(0.0625)


def test_a_stuck_robot_frees_the_lane_ahead_by_acknowledging_its_recall(ros):
    snapshots = ros.collect(msg.FleetSnapshot, "fleet/snapshot")
    words = ros.collect(msg.Acknowledgement, "fleet/acknowledgements")
    lanes = ros.collect(msg.Waypoint, "ada/waypoint", conversions.LATCHED)
    publish_map(ros.node, hall())
    ros.start("coordinator", robots=["ada"], stall_timeout=3)
    ros.start("follower", robots=["ada"])
    poses, place = ros.publisher(PoseStamped, "ada/pose", listeners=2), [1.0, 1.0]

    def report():
        header = conversions.header_to_ros("map", shell.seconds_now(ros.node))
        poses.publish(conversions.stamped_pose_to_ros(Pose(*place), header))

    shell.steady_timer(ros.node, 0.05, report)
    ros.publisher(PoseStamped, "ada/goal").publish(stamped((7.0, 1.0)))
    lane = ros.until(lambda: next((w for w in lanes if w.pose.position.x > 2.0), None), "a long lane")
    start, end = (lane.start.x, lane.start.y), (lane.pose.position.x, lane.pose.position.y)
    for share in (0.1, 0.2, 0.3):
        place[:] = (here + share * (there - here) for here, there in zip(start, end, strict=True))
        ros.spin(0.2)
    ros.until(lambda: any(word.robot == "ada" and word.plan_id > lane.plan_id for word in words), "its word")

    def grant():
        return snapshot_from_ros(snapshots[-1]).robots[0].grant

    ros.until(
        lambda: snapshots and max(x for x, _ in grant()) < place[0] + 0.01, "the lane ahead to be freed"
    )
