"""The topic on which the coordinator tells the other nodes its stations, whenever they change."""

from collections.abc import Callable

from rclpy.node import Node

from ppas_ros import msg
from ppas_ros.model.geometry import Pose
from ppas_ros.model.site import SiteSpec
from ppas_ros.nodes import conversions

TOPIC = "fleet/stations"


def stations_to_ros(site: SiteSpec) -> msg.FleetStations:
    poses = [float(part) for pose in site.stations.values() for part in pose]
    marks = {"chargers": list(site.chargers), "parking": list(site.parking)}
    return msg.FleetStations(names=list(site.stations), poses=poses, **marks)


def follow_stations(node: Node, use: Callable[[SiteSpec], object]) -> None:
    """`use` is given a site that has the stations, and no rules."""

    def on_stations(message: msg.FleetStations) -> None:
        poses = map(Pose, message.poses[0::3], message.poses[1::3], message.poses[2::3])
        use(SiteSpec(dict(zip(message.names, poses, strict=True)), message.chargers, message.parking))

    node.create_subscription(msg.FleetStations, TOPIC, on_stations, conversions.LATCHED)
