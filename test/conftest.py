import signal
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

TESTS = Path(__file__).parent
SLOW_FOLDERS = {"benchmarks", "gazebo", "network", "nodes"}

sys.path.insert(0, str(TESTS))  # For `support`. The `pythonpath` option needs pytest 7.
# A shell's background job ignores Ctrl-C, and so would the children that tests end with it.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests and those that run ROS")
    parser.addoption("--thorough", action="store_true", help="search further, and add the longest tests")


def is_slow(item):
    folder = Path(item.fspath).relative_to(TESTS).parts[0]
    return bool(folder in SLOW_FOLDERS or "ros" in item.fixturenames or item.get_closest_marker("slow"))


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if is_slow(item)])
        items[:] = [item for item in items if not is_slow(item)]
    for item in items:
        if item.get_closest_marker("thorough") and not config.getoption("thorough"):
            item.add_marker(pytest.mark.skip(reason="takes long: --thorough runs it"))


@pytest.fixture(scope="session")
def thorough(pytestconfig):
    """Whether a search is to take its full size."""
    return pytestconfig.getoption("thorough")


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """Real rclpy and DDS in a private domain; see support/ros.py."""
    pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")
    from support.ros import ros_domain

    with ros_domain(tmp_path, monkeypatch) as domain:
        yield domain
