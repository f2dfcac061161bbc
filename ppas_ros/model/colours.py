"""Each robot's colour, the same in RViz, Gazebo and replays."""

import colorsys

_GOLDEN_RATIO = 0.6180339887498949  # steps of this size keep any run of hues far apart


def robot_colour(index: int) -> tuple[float, float, float]:
    """Red, green and blue between 0 and 1."""
    return colorsys.hsv_to_rgb(index * _GOLDEN_RATIO % 1, 0.75, 0.9 if index % 2 == 0 else 0.7)
