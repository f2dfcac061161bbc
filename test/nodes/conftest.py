import pytest

pytest.importorskip("ppas_ros.msg", reason="needs ROS 2 and a colcon build: use ./run test")
