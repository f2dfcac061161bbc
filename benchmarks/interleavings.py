"""Every order of events on the safety kernel, to a greater depth than a test has time for.

A contact, or a state from which the fleet cannot go on, ends the run with a traceback.
"""

import argparse
import gc
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.interleavings import LAYOUTS, check_progress, explore

from ppas_ros.execution import MODES

DEPTHS = {"line-1": 7, "line-2": 5, "line-3": 4, "tee-2": 4, "tee-3": 3}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=list(LAYOUTS), help=f"of {', '.join(LAYOUTS)}")
    parser.add_argument("--depth", type=int, help=f"events in a row (default: {DEPTHS})")
    arguments = parser.parse_args()
    print("| Layout | Depth | States | States of rest | Processor seconds |")
    for name in arguments.layouts:
        count, began = 0, time.process_time()
        for depth, (states, rests) in enumerate(explore(LAYOUTS[name], arguments.depth or DEPTHS[name]), 1):
            for count, rest in enumerate(rests, count + 1):  # noqa: B020
                check_progress(LAYOUTS[name], rest, MODES[count % 2])
            gc.collect()
            print(
                f"| {name} | {depth} | {states:,} | {count:,} | {time.process_time() - began:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
