"""What came of a simulated run, as lines to read and as JSON."""

import json
from dataclasses import asdict

from ppas_ros.execution import Fleet
from ppas_ros.simulation.workload import Durations, Workload


class RunReport:
    """`figures` go into the JSON file, and `lines` are printed. Both keep the order in which they came."""

    def __init__(self) -> None:
        self.figures: dict[str, object] = {}
        self.lines: dict[str, str] = {}

    def add(self, key: str, value: object, label: str = "", text: str = "") -> None:
        """A figure, which replaces one of the same key. With a `label` it is printed, or `text` for it."""
        self.figures[key] = round(value, 3) if isinstance(value, float) else value
        if label:
            self.lines[label] = text or str(self.figures[key])

    def text(self) -> str:
        return "".join(f"{label}: {text}\n" for label, text in self.lines.items())

    def json(self) -> str:
        return json.dumps(self.figures, indent=2, allow_nan=False) + "\n"


def report_on(workload: Workload) -> RunReport:
    report, site = RunReport(), workload.site
    _add_conditions(report, workload)
    report.add("goals_reached", workload.reached, "goals reached")
    rate, slowdown = workload.goals_per_minute, workload.slowdown
    report.add("goals_per_minute", rate, "goals per minute", f"{rate:.1f}")
    text = f"{slowdown or 0:.2f} times as long as the robots' limits allow on an empty floor"
    report.add("slowdown", slowdown, "slowdown" if slowdown else "", text)
    refusals = ", ".join(f"{number} {code}" for code, number in workload.refusals.items())
    report.add("goals_refused", workload.refusals.total(), "goals refused" if refusals else "", refusals)
    _add_spread(report, "trip_seconds", "time to a goal", workload.trips)
    _add_spread(report, "waiting_seconds", "of that, waiting", workload.waits)
    report.add(
        "oldest_goal_seconds", workload.oldest_goal, "oldest open goal", f"{workload.oldest_goal:.1f} s"
    )
    _add_planning(report, site.fleet)
    report.add("stalls_and_silences", workload.struck, "stalls and silences" if workload.struck else "")
    dropped = site.robots.pallets.dropped
    report.add("pallets", dropped, "pallets" if dropped else "")
    closest = site.robots.closest if len(site.names) > 1 else None
    text = f"{site.robots.closest:.3f} m between centres"
    report.add("closest_metres", closest, "" if closest is None else "closest approach", text)
    report.add("contacts", site.robots.contacts, "contacts")
    # A run without one-way lanes, tasks or batteries has none of these. One with them replaces them.
    report.add("wrong_way_metres", 0.0)
    for key in ("tasks_done", "tasks_failed", "flat_batteries"):
        report.add(key, 0)
    return report


def _add_conditions(report: RunReport, workload: Workload) -> None:
    site, minutes = workload.site, workload.seconds / 60
    count, mode, grants = len(site.names), site.settings.mode, site.settings.grants
    report.add("robots", count, "fleet", f"{count} robots, {mode}, {minutes:.1f} minutes")
    report.add("mode", mode)
    report.add("grants", grants, "grants")
    report.add("minutes", minutes)
    model, spread = site.localisation.model, site.robots.model.speed_spread
    notable = (
        (True, f"{model.position_noise:g} m of pose noise"),
        (model.pose_error, f"{model.pose_error:g} m of wandering error"),
        (model.corrections, f"{model.corrections:g} corrections an hour"),
        (model.pose_rate, f"{model.pose_rate:g} poses a second"),
        (model.pose_delay, f"poses {model.pose_delay:g} s late"),
        (site.latency, f"{site.latency:g} s of latency"),
        (workload.faults.loss, f"{workload.faults.loss:.0%} loss"),
        (spread, f"speeds up to {spread:.0%} apart"),
    )
    conditions = {"margin": site.settings.margin, "latency": site.latency, "speed_spread": spread}
    conditions |= asdict(model) | asdict(site.robots.pallets.model) | asdict(workload.faults)
    report.add("conditions", conditions, "conditions", ", ".join(text for given, text in notable if given))


def _add_planning(report: RunReport, fleet: Fleet) -> None:
    counts, solver = fleet.plan_counts, fleet.settings.solver
    report.add("planner", fleet.planner, "planner", fleet.planner + f", with {solver}" * (solver != "auto"))
    report.add("solver", solver)
    text = f"{counts.plans}, with {counts.solved} solved in steps and {counts.fitted} routes fitted"
    report.add("plans", counts.plans, "plans", text)
    report.add("plans_solved", counts.solved)
    report.add("routes_fitted", counts.fitted)
    report.add("swaps", counts.swaps, "swaps")
    report.add("escapes", counts.escapes, "escapes")
    report.add("planner_failures", counts.failures, "planner failures" if counts.failures else "")


def _add_spread(report: RunReport, key: str, label: str, times: Durations) -> None:
    mean, usual, longest = times.mean(), times.quantile(0.95), times.quantile(1)
    figures = {"mean": round(mean, 1), "p95": round(usual, 1), "longest": round(longest, 1)}
    text = f"mean {mean:.1f} s, 95% within {usual:.1f} s, longest {longest:.1f} s"
    report.add(key, figures if times.ticks else None, label if times.ticks else "", text)
