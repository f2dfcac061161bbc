"""The robot's side of a grant, with no ROS or MQTT."""
