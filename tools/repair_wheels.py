"""Point the ROS wheels' CMake exports at this Python's headers instead of their build machine's."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

HEADERS = {
    r'/[^";\s]*/numpy/_?core/include': np.get_include(),
    r'/[^";\s]*/include/python3\.\d+': sysconfig.get_path("include"),
}

for export in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
    text = original = export.read_text()
    for pattern, folder in HEADERS.items():
        text = re.sub(pattern, folder, text)
    if text != original:
        export.write_text(text)
