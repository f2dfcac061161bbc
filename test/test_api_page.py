"""Holds docs/api.md to the code: its examples run as shown, and its names are those that are exported."""

import doctest
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/api.md"
ROWS = re.findall(r"^\| `(ppas_ros[\w.]+)` \| (.*) \|$", PAGE.read_text(), re.MULTILINE)
PUBLIC = {module: set(re.findall(r"`(\w+)`", names)) for module, names in ROWS}


def test_the_examples_print_what_they_show(monkeypatch):
    monkeypatch.chdir(ROOT)
    result = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert result.attempted > 0
    assert result.failed == 0


def test_the_examples_import_only_public_names():
    imports = re.findall(r">>> from (ppas_ros\S+) import (.*)", PAGE.read_text())
    assert imports
    for module, names in imports:
        assert set(names.split(", ")) <= PUBLIC[module]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_table_lists_what_is_exported(name):
    module = importlib.import_module(name)
    assert PUBLIC[name] <= set(vars(module))
    assert PUBLIC[name] == set(getattr(module, "__all__", PUBLIC[name]))
