"""Fuzz the project's parsers with atheris (pip install atheris). Anything but an InputError is a failure.

The input that caused one is kept in the current folder, under a name that begins with the parser's.
"""

import argparse
import contextlib
import io
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import atheris

from ppas_ros.model.errors import InputError

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
_NOT_PARSERS = [f"ppas_ros.{name}" for name in ("planning", "roadmap", "execution", "msg", "srv", "action")]
with contextlib.redirect_stderr(io.StringIO()), atheris.instrument_imports(["ppas_ros"], _NOT_PARSERS):
    from support.parsers import PARSERS, damaged, parse_bytes


def fuzz(name: str, seconds: float, scratch: Path) -> None:
    parser, corpus, folder = PARSERS[name], scratch / "corpus", scratch / "input"
    corpus.mkdir()
    folder.mkdir()
    for number, sample in enumerate(parser.samples):
        (corpus / str(number)).write_bytes(sample)
    with atheris.instrument_imports(["ppas_ros"], _NOT_PARSERS):  # for what a parser imports when first used
        parse_bytes(parser, parser.samples[0], folder)
    end, runs = time.process_time() + seconds, 0

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        return damaged(data, random.Random(seed))[:most] if seed % 2 else atheris.Mutate(data, most)

    def run(data: bytes) -> None:
        nonlocal runs
        runs += 1
        with contextlib.suppress(InputError):
            parse_bytes(parser, data, folder)
        if time.process_time() > end:
            print(f"{name}: {runs:,} inputs, no failure", flush=True)
            os._exit(
                0
            )  # libFuzzer's own limit goes by the wall clock, and it takes any exception for a failure.

    options = ["-verbosity=0", "-seed=1", "-max_len=8192", "-timeout=60", f"-artifact_prefix={name}-"]
    atheris.Setup([sys.argv[0], str(corpus), *options], run, custom_mutator=mutate)
    atheris.Fuzz()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PARSER", help=f"of {', '.join(PARSERS)} (default: all)")
    parser.add_argument("--seconds", type=float, default=120, help="of processor time each (default: 120)")
    parser.add_argument("--scratch", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.names) - set(PARSERS):
        parser.error(f"there is no parser {min(unknown)!r}")
    if options.scratch:
        fuzz(options.names[0], options.seconds, options.scratch)
    failed = []
    for name in options.names or PARSERS:  # libFuzzer never returns, so each gets a process.
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, __file__, name, f"--seconds={options.seconds}", f"--scratch={scratch}"]
            result = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if result.returncode:
            failed.append(name)
        print(
            result.stdout + (f"{name} FAILED\n{result.stderr[-1500:]}\n" if result.returncode else ""),
            end="",
            flush=True,
        )
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
