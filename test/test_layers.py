"""Holds the code to the import table in docs/architecture.md."""

import ast
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARIES = {"PIL", "aiohttp", "cython", "networkx", "numpy", "scipy", "yaml", *sys.stdlib_module_names}
GENERATED = {"action", "msg", "srv"}
PACKAGES = sorted(path.parent.name for path in ROOT.glob("ppas_ros/*/__init__.py"))


def documented_imports():
    rows = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
    return {package: set(re.findall(r"`(\w+)`", allowed)) for package, allowed in rows}


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names)


def forbidden(package, source):
    allowed = {package, "model", *documented_imports()[package], *(GENERATED if package == "nodes" else ())}
    for name in imported_names(source):
        top, *rest = name.removeprefix("cython.cimports.").replace("libc.", "cython.", 1).split(".")
        if rest[0] not in allowed if top == "ppas_ros" else top not in LIBRARIES and package != "nodes":
            yield name


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_what_the_table_allows(package):
    paths = (ROOT / "ppas_ros" / package).rglob("*.py")
    assert [(path.name, name) for path in paths for name in forbidden(package, path.read_text())] == []


@pytest.mark.parametrize(
    "source", ["import rclpy", "from ppas_ros import msg", "import ppas_ros.roadmap.floor"]
)
def test_a_breach_is_noticed(source):
    assert list(forbidden("planning", source))


def test_the_top_package_holds_no_code():
    """rosidl installs an `__init__.py` of its own over it."""
    assert (ROOT / "ppas_ros/__init__.py").read_text() == ""
