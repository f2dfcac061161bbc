"""Keep a demo or a test on this machine, and away from real robots and from other runs."""

import importlib.util
import socket
from collections.abc import Iterator
from contextlib import contextmanager

# The domains above Linux's ephemeral ports. People number their robots' domains from 0 to 101.
_DOMAINS = range(215, 233)


def _is_humble() -> bool:
    """Humble knows only `ROS_LOCALHOST_ONLY`, about which later releases warn in every process."""
    return importlib.util.find_spec("rclpy.event_handler") is None


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Environment variables for a loopback-only ROS domain that no other run holds meanwhile."""
    with socket.socket(socket.AF_UNIX) as claim:
        for domain in _DOMAINS:
            try:
                claim.bind(f"\0ppas_ros-domain-{domain}")  # The kernel frees the name when we die.
            except OSError:
                continue
            yield {
                "ROS_DOMAIN_ID": str(domain),
                "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
                **({"ROS_LOCALHOST_ONLY": "1"} if _is_humble() else {}),
                "ROS_STATIC_PEERS": "",
                "ROS_DISCOVERY_SERVER": "",
            }
            return
    raise OSError(f"all {len(_DOMAINS)} private ROS domains are taken by other demos or tests")
