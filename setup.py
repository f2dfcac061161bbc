"""The pip build: everything but the ROS nodes. CMakeLists.txt builds the whole."""

import os
from pathlib import Path

from setuptools import Extension, setup


def compiled_modules() -> list[Extension]:
    """A module is compiled if its first line is a Cython directive. CFLAGS may choose the optimisation."""
    flags = ["-g0"] if "-O" in os.environ.get("CFLAGS", "") else ["-g0", "-O2"]
    return [
        Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=flags)
        for path in sorted(Path("ppas_ros").rglob("*.py"))
        if path.read_bytes().startswith(b"# cython:")
    ]


if __name__ == "__main__":
    from Cython.Build import cythonize

    setup(
        ext_modules=cythonize(compiled_modules(), build_dir="build/cython", language_level=3),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
