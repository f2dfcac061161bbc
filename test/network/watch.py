"""Run inside a test host: print a fleet file's progress until its goals are reached."""

import sys

import rclpy

from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.nodes import shell
from ppas_ros.nodes.demo.spectator import Spectator

rclpy.init(args=[])
spectator, executor = Spectator(read_fleet(sys.argv[1])), shell.make_executor()
executor.add_node(spectator)
while not spectator.finished and rclpy.ok():
    shell.spin_for(executor, 0.5)
    print(spectator.progress(), flush=True)
print(spectator.summary())
sys.exit(0 if spectator.succeeded else 1)
