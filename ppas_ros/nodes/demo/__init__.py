"""The `demo` executable."""

from ppas_ros.nodes.demo.command import main

__all__ = ["main"]
