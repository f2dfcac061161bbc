"""The demands of a factsheet that the bridge's orders do not meet."""

from collections.abc import Iterator, Mapping
from typing import Any

from ppas_ros.drivers.vda5050.dialect import Dialect
from ppas_ros.drivers.vda5050.fields import shown

_ALWAYS_MET = {"nodeposition", "theta", "alloweddeviationxy", "alloweddeviationtheta", "actionparameters"}
_IDS = ("orderId", "nodeId", "edgeId", "actionId", "mapId")


def standing_demands(dialect: Dialect) -> Iterator[str]:
    if missing := sorted(dialect.factsheet.required - _ALWAYS_MET):
        yield f"its factsheet requires {shown(', '.join(missing))}, which not every order has"
    if dialect.factsheet.has_numerical_ids:
        yield "its factsheet asks for ids that are numbers, and those of the bridge are not"
    if not dialect.supports("theta"):
        yield "its factsheet does not list theta, so it cannot be turned to the heading of a goal"


def demands_on(order: Mapping[str, Any], size: int, dialect: Dialect) -> Iterator[str]:
    """Those that an order of this many bytes has missed."""
    sheet = dialect.factsheet
    if max(map(len, _ids(order))) > sheet.longest_id:
        yield f"its factsheet allows ids of {sheet.longest_id:.0f} characters, and an order had a longer one"
    if size > sheet.longest_message:
        yield (
            f"its factsheet allows messages of {sheet.longest_message:.0f} bytes, and an order was longer; "
            "raise node_spacing"
        )


def _ids(order: Mapping[str, Any]) -> Iterator[str]:
    parts = [order, *order["edges"]]
    parts += [part for node in order["nodes"] for part in (node, node["nodePosition"], *node["actions"])]
    return (part[key] for part in parts for key in _IDS if key in part)
