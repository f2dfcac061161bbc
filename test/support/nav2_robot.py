"""A robot as the Nav2 driver sees one, on the test's own node. This needs nav2_msgs and tf2_msgs."""

import math

from geometry_msgs.msg import TransformStamped
from nav2_msgs.action import FollowPath, NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from tf2_msgs.msg import TFMessage

from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, shell

START = Pose(1, 2, 0)
KINDS = {"follow_path": FollowPath, "navigate_to_pose": NavigateToPose}
STRIDE = 0.05  # metres from one transform to the next


def end_of(goal):
    return conversions.pose_from_ros((goal.path.poses[-1] if hasattr(goal, "path") else goal.pose).pose)


class Robot:
    """TF as AMCL, odometry and a robot's model give it, and a navigator that does as `script` says.

    The scripts are "succeed", "abort" and "reject" at once, "hang", "never start", "ignore cancels",
    and "drive". `drift` moves the robot whatever the navigator does.
    """

    def __init__(
        self, ros, namespace="/ada", tf="/ada/tf", prefix="", script="hang", pose=START, action="follow_path"
    ):
        self.kind, self.drift = KINDS[action], 0.0
        self.ros, self.prefix, self.script, self.pose = ros, prefix, script, pose
        self.localised, self.goals, self.handles, self._cancelled = True, [], [], set()
        self._tf = ros.node.create_publisher(TFMessage, tf, 10)
        static = ros.node.create_publisher(TFMessage, f"{tf}_static", conversions.LATCHED)
        static.publish(TFMessage(transforms=[self._link("footprint", "base_link", Pose(0, 0))]))
        ros.node.create_timer(0.05, self._broadcast)
        ActionServer(
            ros.node,
            self.kind,
            f"{namespace}/{action}",
            self._finish,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
        )

    @property
    def cancels(self):
        """How many goals it was asked to cancel."""
        return len(self._cancelled)

    def _link(self, parent, child, pose, ahead=0):
        parent = parent if parent == "map" else self.prefix + parent
        header = conversions.header_to_ros(parent, shell.seconds_now(self.ros.node) + ahead)
        link = TransformStamped(header=header, child_frame_id=self.prefix + child)
        link.transform.translation.x, link.transform.translation.y = float(pose.x), float(pose.y)
        link.transform.rotation = conversions.pose_to_ros(pose).orientation
        return link

    def _broadcast(self):
        if self.script == "drive" and self.handles:
            self._drive()
        self.pose = self.pose._replace(x=self.pose.x + self.drift)
        for handle in self.handles[-1:] if self.script != "never start" else ():
            handle.publish_feedback(self.kind.Feedback())
        links = [self._link("odom", "footprint", self.pose._replace(x=self.pose.x - 10))]
        if self.localised:
            links.append(self._link("map", "odom", Pose(10, 0), ahead=0.2))
        self._tf.publish(TFMessage(transforms=links))
        for handle in [handle for handle in self.handles if handle.is_cancel_requested]:
            self.finish(handle)

    def _drive(self):
        """As Nav2 does, abort the goals that were pre-empted, and go on to the newest."""
        for handle in self.handles[:-1]:
            self.finish(handle)
        end = end_of(self.handles[0].request)
        share = STRIDE / max(STRIDE, math.dist(self.pose.xy, end.xy))
        x, y = (here + share * (there - here) for here, there in zip(self.pose.xy, end.xy, strict=True))
        self.pose = end if share == 1 else Pose(x, y, self.pose.yaw)
        if share == 1:
            self.finish(self.handles[0])

    def _on_goal(self, goal):
        self.goals.append(goal)
        return GoalResponse.REJECT if self.script == "reject" else GoalResponse.ACCEPT

    def _on_accepted(self, handle):
        self.handles.append(handle)
        if self.script in ("abort", "succeed"):
            self.finish(handle)

    def _on_cancel(self, handle):
        self._cancelled.add(bytes(handle.goal_id.uuid))
        return CancelResponse.REJECT if self.script == "ignore cancels" else CancelResponse.ACCEPT

    def finish(self, handle):
        self.handles.remove(handle)
        handle.execute()

    def _finish(self, handle):
        if handle.is_cancel_requested:
            handle.canceled()
        elif self.script == "succeed" or self.pose == end_of(handle.request):
            handle.succeed()
        else:
            handle.abort()
            return self.kind.Result(
                **({"error_code": 105} if hasattr(self.kind.Result, "error_code") else {})
            )
        return self.kind.Result()
