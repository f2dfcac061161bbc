import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """Real rclpy and DDS in a private domain; see support/ros.py."""
    pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")
    from support.ros import ros_domain

    with ros_domain(tmp_path, monkeypatch) as domain:
        yield domain
