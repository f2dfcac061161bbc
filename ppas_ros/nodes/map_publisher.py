"""The `map_publisher` executable: a map_server map, latched on `map`."""

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ppas_ros.formats.map_file import read_map
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import MapParameters


def make_node() -> Node:
    node = Node("map_publisher")
    own = shell.declare(node, MapParameters)
    if not own.map_file:
        raise InputError("no map: set the parameter map_file")
    grid = read_map(own.map_file, node.get_logger().warning, own.map_yaw)
    header = conversions.header_to_ros(own.map_frame, shell.seconds_now(node))
    publisher = node.create_publisher(OccupancyGrid, "map", conversions.LATCHED)
    publisher.publish(conversions.grid_to_ros(grid, header))
    return node


def main() -> int:
    return shell.run(make_node)
