"""The Gazebo names that the world and the bridge must agree on."""

# Gazebo stamps a model's pose with the name of its world, so this is also the poses' frame.
WORLD = "map"
# Unlike /clock, this topic is published even if another Gazebo is running.
CLOCK_TOPIC = f"/world/{WORLD}/clock"


def model_name(robot: str) -> str:
    """SDF reserves `world`. No robot's name has a hyphen, so names with one are safe for other things."""
    return "robot-world" if robot == "world" else robot


def velocity_topic(robot: str) -> str:
    return f"/model/{model_name(robot)}/cmd_vel"


def pose_topic(robot: str) -> str:
    """Fixed: early releases of Harmonic publish here whatever the world file says."""
    return f"/model/{model_name(robot)}/pose"
