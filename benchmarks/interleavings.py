"""Every order of events on the safety kernel, to a greater depth than a test has time for.

A contact, or a state from which the fleet cannot go on, ends the run with a traceback.
"""

import argparse
import gc
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support import outlined_interleavings as outlined
from support.interleavings import LAYOUTS, World, check_progress, explore

from ppas_ros.execution import MODES

DEPTHS = {"line-1": 7, "line-2": 5, "line-3": 4, "tee-2": 4, "tee-3": 3, "abreast": 4, "in-line": 4}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=list(DEPTHS), help=f"of {', '.join(DEPTHS)}")
    parser.add_argument("--depth", type=int, help=f"events in a row (default: {DEPTHS})")
    arguments = parser.parse_args()
    print("| Layout | Depth | States | States of rest | Processor seconds |")
    for name in arguments.layouts:
        count, began = 0, time.process_time()
        layout, kind = (
            (LAYOUTS[name], World) if name in LAYOUTS else (outlined.LAYOUTS[name], outlined.OutlinedWorld)
        )
        for depth, (states, rests) in enumerate(explore(layout, arguments.depth or DEPTHS[name], kind), 1):
            for count, rest in enumerate(rests, count + 1):  # noqa: B020
                check_progress(LAYOUTS[name], rest, MODES[count % 2])
            gc.collect()
            print(
                f"| {name} | {depth} | {states:,} | {count:,} | {time.process_time() - began:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
