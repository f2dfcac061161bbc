"""Takes out each guard of the safety kernel in turn, and looks for a test that then fails.

A guard is any condition in the package, or any part of an `and` or an `or`. Exits with 1 if one can be
taken out unnoticed, other than those that only save time or memory.
"""

import argparse
import ast
import importlib.machinery
import multiprocessing
import os
import sys
from pathlib import Path

import pytest

import ppas_ros.execution  # noqa: F401  # once, with all its libraries, and not for each change

ROOT = Path(__file__).parents[1]
FILES = sorted((ROOT / "ppas_ros" / "safety").glob("*.py"))
ONLY_SAVE_WORK = {
    ("kernel", "`changed` as True"),  # books again what is booked
    ("kernel", "`is_on_grant` as False"),  # measures again what is measured
    ("holding", "`not (self.doubt or self.seen)` as False"),  # adds no lanes
    ("holding", "`self.body.is_directed` as True"),  # covers a disc by the general rule
    ("kernel", "`holding.body.outline` as True"),  # the same
    ("kernel", "`not body.outline` as False"),  # the same
    ("ledger", "`not self._holders[cell]` as False"),  # keeps an empty list
}


def changes(tree):
    """Each is a list or a node's fields, a key in it, and what to put there."""
    for node in ast.walk(tree):
        if isinstance(node, ast.If | ast.IfExp):
            yield from ((vars(node), "test", ast.Constant(value)) for value in (True, False))
        elif isinstance(node, ast.comprehension):
            yield from ((node.ifs, index, ast.Constant(True)) for index in range(len(node.ifs)))
        elif isinstance(node, ast.BoolOp):
            neutral = ast.Constant(isinstance(node.op, ast.And))
            yield from ((node.values, index, neutral) for index in range(len(node.values)))


def mutant(source, number):
    """The file's tree with that change, and the change in words."""
    tree = ast.parse(source)
    holder, key, new = list(changes(tree))[number]
    old, holder[key] = holder[key], new
    return ast.fix_missing_locations(tree), f"{old.lineno} `{ast.unparse(old)}` as {new.value}"


def run_tests(path, tree):
    """In a process of its own, which imports the changed module in place of the real one."""
    loader, get_code = importlib.machinery.SourceFileLoader, importlib.machinery.SourceFileLoader.get_code
    code, changed = compile(tree, path, "exec"), f"ppas_ros.safety.{path.stem}"
    loader.get_code = lambda self, name: code if name == changed else get_code(self, name)
    for name in [name for name in sys.modules if name.startswith(("ppas_ros.safety", "ppas_ros.execution"))]:
        del sys.modules[name]
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(pytest.main([str(ROOT / "test" / "safety"), "-x", "--tb=no", "-m", "not slow"]))


def status_with(path, tree):
    child = multiprocessing.get_context("fork").Process(target=run_tests, args=(path, tree))
    child.start()
    child.join()
    return child.exitcode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", default=[path.stem for path in FILES], help="of the package")
    arguments, tried, unnoticed = parser.parse_args(), 0, 0
    for path in (path for path in FILES if path.stem in arguments.files):
        source = path.read_text()
        if status_with(path, ast.parse(source)) != pytest.ExitCode.OK:
            sys.exit("the tests fail with nothing taken out")
        for number, _ in enumerate(changes(ast.parse(source))):
            tree, words = mutant(source, number)
            if (path.stem, words.split(" ", 1)[1]) in ONLY_SAVE_WORK:
                continue
            tried += 1
            if status_with(path, tree) != pytest.ExitCode.TESTS_FAILED:
                unnoticed += 1
                print(f"not caught: {path.name}:{words}", flush=True)
    print(f"{tried - unnoticed} of {tried} changes were caught")
    return int(unnoticed > 0)


if __name__ == "__main__":
    sys.exit(main())
