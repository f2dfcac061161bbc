"""The HTTP server. It is the only part of the project that needs aiohttp."""

from ppas_ros.console.web.server import serving

__all__ = ["serving"]
