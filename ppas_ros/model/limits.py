"""Sizes past which input is refused before any work is spent on it."""

MAX_MAP_CELLS = 100_000_000  # 500 m square at 5 cm
MAX_ROBOTS = 10_000
MAX_YAML_BYTES = 4 * 1024 * 1024
MAX_YAML_DEPTH = 32
MAX_YAML_VALUES = 500_000  # a robot with a start and a goal takes 13
MAX_MOVINGAI_CELLS = 4_200_000  # 2048 square; each free cell becomes a vertex of a networkx graph
MAX_MOVINGAI_BYTES = 32 * 1024 * 1024
MAX_COORDINATE = 1e8  # metres; UTM's are below a tenth of this, and rounding stays far below a micrometre
MIN_RESOLUTION, MAX_RESOLUTION = 0.001, 10.0  # metres; a value outside is in some other unit
MAX_CORNERS = 64  # of a footprint
MAX_RADIUS = 20.0  # metres of a robot; a larger one is given in some other unit
MAX_CLASSES = 16  # of robots in one fleet, each of which needs a roadmap
MAX_APPROACH = 50.0  # metres
