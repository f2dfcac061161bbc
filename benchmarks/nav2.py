"""Run whatever Nav2 is sourced against simulated lidar robots, under the coordinator.

Prints the figures last, and exits with 0 only if all of them hold. Times are simulated: the clock waits for
Nav2, the drivers and the coordinator, so a busy machine makes a run longer and not worse.
"""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

from ppas_ros.cli.arguments import fraction, seed_number, whole_number
from ppas_ros.formats.map_file import read_map
from ppas_ros.model.errors import InputError

NAMES = ("trip", "fleet", "obstacle", "passer", "stop", "orphan", "carrier")


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("scenarios", nargs="*", metavar="SCENARIO", help=f"any of {', '.join(NAMES)} (default: all)")
    add("--map", metavar="depot.yaml", help="default: that of nav2_bringup")
    add("--params", metavar="FILE", help="the robots' own Nav2 parameters (default: those of nav2_bringup)")
    add("--rounds", type=whole_number(1), default=10, help="of four goals, in `fleet` (default: 10)")
    add("--clock-speed", type=fraction, default=1.0, help="the most simulated seconds a second (default: 1)")
    add(
        "--seed",
        type=seed_number,
        default=0,
        help="of the odometry's errors, the lidar's noise and the goals",
    )
    add("--logs", metavar="FOLDER", help="for each process's output (default: a new temporary folder)")
    options = parser.parse_args()
    if unknown := set(options.scenarios) - set(NAMES):
        parser.error(f"there is no scenario {min(unknown)}")
    if not options.clock_speed:
        parser.error("--clock-speed must be above 0")
    return options


def stock_file(given: str | None, name: str) -> str:
    from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

    try:
        path = Path(given or Path(get_package_share_directory("nav2_bringup"), name))
    except PackageNotFoundError:
        raise InputError("Nav2 is not sourced: apt install ros-$ROS_DISTRO-nav2-bringup") from None
    if not path.is_file():
        raise InputError(f"there is no file {path}; see --map and --params")
    return str(path.absolute())


def main() -> int:
    options = parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that every child is ended
    try:
        options.map = stock_file(options.map, "maps/depot.yaml")
        options.grid = read_map(options.map, lambda warning: None)
        options.params = stock_file(options.params, "params/nav2_params.yaml")
        from nav2_rig.scenarios import SCENARIOS, Figure
        from nav2_rig.session import RunError
    except (InputError, ModuleNotFoundError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    options.logs = options.logs or tempfile.mkdtemp(prefix="ppas_nav2_")
    print(f"logs are in {options.logs}")
    figures = []
    for name in options.scenarios or NAMES:
        print(f"running {name}", flush=True)
        try:
            for figure in SCENARIOS[name](options):
                print(f"  {figure.text}", flush=True)
                figures.append(figure)
        except (RunError, InputError) as error:
            figures.append(Figure(False, f"{name}: {error}"))
    print()
    for holds, text in figures:
        print(f"{'ok  ' if holds else 'FAIL'} {text}")
    return 0 if all(figure.holds for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
