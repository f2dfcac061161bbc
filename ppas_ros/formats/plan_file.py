"""The plan file that `ppas plan --out` writes."""

import json

from ppas_ros.planning import Result

_FORMAT = 1


def plan_json(result: Result) -> str:
    """One key, or one robot's path, to a line. Without a plan, `paths` is empty and `reason` says why."""
    solved = bool(result.paths)
    fields = {
        "format": _FORMAT,
        "status": result.status.value,
        "reason": result.reason,
        "solver": result.solver,
        "first_plan_seconds": result.first_plan_seconds,
        "makespan": result.makespan if solved else None,
        "sum_of_costs": result.sum_of_costs if solved else None,
    }
    head = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in fields.items())
    paths = ",".join("\n    " + json.dumps(path, separators=(",", ":")) for path in result.paths)
    return f'{{\n{head}  "paths": [{paths}\n  ]\n}}\n'
