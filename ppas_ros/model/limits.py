"""Sizes past which input is refused before any work is spent on it."""

MAX_MAP_CELLS = 100_000_000  # 500 m square at 5 cm
MAX_ROBOTS = 10_000
MAX_YAML_BYTES = 4 * 1024 * 1024
