"""Six virtual VDA 5050 vehicles and two followers exchange places in the bundled warehouse, then do tasks.

It runs in real time, over mosquitto and DDS, and exits with 1 after a contact, a refused order, a failed
task or an invalid message. `./run test` installs the vehicles.
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.ros import ros_domain
from support.vda_fleet import VEHICLES, mixed_fleet
from support.vda_peers import NO_BROKER, NO_VEHICLES
from support.vda_schemas import Schemas

PATIENCE = 600.0  # seconds for the exchange, and for each task
OUTAGE = 8.0  # seconds; longer than `fault_delay` and `stall_timeout`


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=50)
    parser.add_argument("--only-at-nodes", action="store_true", help="vehicles report nodes, and no position")
    parser.add_argument("--restarts", action="store_true", help="kill the broker, and later the bridge")
    parser.add_argument(
        "--schemas", metavar="FOLDER", help="check each message against the 2.1 schemas there"
    )
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--logs", metavar="FOLDER", type=Path, help="keep the nodes' logs there")
    options = parser.parse_args()
    if NO_BROKER or NO_VEHICLES:
        parser.error(NO_BROKER or NO_VEHICLES)
    schemas = Schemas(options.schemas) if options.schemas else None

    with ExitStack() as stack:
        folder = options.logs or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(parents=True, exist_ok=True)
        ros = stack.enter_context(ros_domain(folder, stack.enter_context(pytest.MonkeyPatch.context())))
        fleet = stack.enter_context(mixed_fleet(ros, folder, VEHICLES if options.only_at_nodes else ()))
        began = time.monotonic()
        fleet.exchange_places(list(fleet.starts), PATIENCE)
        print(f"places exchanged after {time.monotonic() - began:.0f} s", flush=True)
        fleet.submit_random(options.tasks, options.seed)
        for ended in range(1, options.tasks + 1):
            fleet.until_ended(ended, PATIENCE)
            print(f"{ended} tasks ended after {time.monotonic() - began:.0f} s", flush=True)
            if options.restarts and ended == max(1, options.tasks // 3):
                fleet.restart_broker(OUTAGE)
            if options.restarts and ended == max(1, 2 * options.tasks // 3):
                fleet.restart_bridge(OUTAGE)
        findings, radius = fleet.findings(), fleet.spec.robot_radius

    invalid = [error for message in findings.messages if schemas for error in schemas.errors(*message)]
    print(*findings.refusals, *invalid, *(s.detail for s in fleet.tasks.tasks if s.error_code), sep="\n")
    print(f"tasks done: {fleet.tasks.done} of {options.tasks}")
    print(f"closest centres: {findings.closest_robots:.2f} m, where {2 * radius:.2f} m is a contact")
    print(f"closest wall: {findings.closest_wall:.2f} m, where {radius:.2f} m is a contact")
    print(f"orders refused: {len(findings.refusals)}")
    print(f"messages sent: {len(findings.messages)}, invalid: {len(invalid) if schemas else 'not checked'}")
    has_contact = findings.closest_robots <= 2 * radius or findings.closest_wall <= radius
    return int(bool(has_contact or findings.refusals or invalid or fleet.tasks.done < options.tasks))


if __name__ == "__main__":
    sys.exit(main())
