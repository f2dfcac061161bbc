"""Checked argument types for argparse's `type=`, shared by the subcommands and the demo."""

import argparse
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ppas_ros.formats.map_yaw import YAW_HELP, YAW_RULES
from ppas_ros.formats.output import check_writable
from ppas_ros.formats.text import parse_number, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.model.text import quoted


def positive_number(word: str) -> float:
    return _number(word, "a number above 0", lambda number: number > 0)


def non_negative_number(word: str) -> float:
    return _number(word, "a number of 0 or more", lambda number: number >= 0)


def fraction(word: str) -> float:
    return _number(word, "a number from 0 to 1", lambda number: 0 <= number <= 1)


def whole_number(least: int, most: int = 2**32 - 1) -> Callable[[str], int]:
    """The type of the whole numbers in a range, both ends included."""
    wanted = f"a whole number from {least:,} to {most:,}"
    return lambda word: int(_number(word, wanted, lambda n: n.is_integer() and least <= n <= most))


robot_count = whole_number(1, MAX_ROBOTS)
seed_number = whole_number(0)


def output_file(word: str) -> str:
    """A path that can be written, found out before any work is done."""
    try:
        check_writable(word)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return str(user_path(word))


def png_file(word: str) -> str:
    if Path(word).suffix.lower() not in ("", ".png"):
        raise argparse.ArgumentTypeError("the picture is a PNG, so its name must end in .png")
    return output_file(word)


def add_map_yaw(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--map-yaw", type=str.lower, choices=YAW_RULES, default="warn", help=YAW_HELP)


def check_distinct_files(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse an output that would replace an input or another output. None is an option not given."""
    taken = {os.path.realpath(user_path(name)): "an input" for name in inputs if name}
    for name in outputs:
        if name and (path := os.path.realpath(name)) != os.devnull:
            if path in taken:
                raise InputError(f"{name} is also {taken[path]}, which would be lost; choose another name")
            taken[path] = "another output"


def _number(word: str, wanted: str, accepts: Callable[[float], bool]) -> float:
    number = parse_number(word)
    if number is None or not math.isfinite(number) or not accepts(number):
        raise argparse.ArgumentTypeError(f"expected {wanted}, found {quoted(word)}")
    return number
