"""Mend what does not work as it comes from the wheels."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np


def rewrite(path: Path, replacements: dict[str, str]) -> None:
    text = original = path.read_text()
    for pattern, replacement in replacements.items():
        text = re.sub(pattern, replacement, text)
    if text != original:
        path.write_text(text)


# The ROS wheels' CMake exports name the Python headers of the machine that built them.
HEADERS = {
    r'/[^";\s]*/numpy/_?core/include': np.get_include(),
    r'/[^";\s]*/include/python3\.\d+': sysconfig.get_path("include"),
}
for export in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
    rewrite(export, HEADERS)

# networkx 2.4 cannot be imported on Python 3.10 without this change, which a distribution must also make.
for module in Path(sysconfig.get_path("purelib")).glob("networkx/algorithms/dag.py"):
    rewrite(module, {"from fractions import gcd": "from math import gcd"})
