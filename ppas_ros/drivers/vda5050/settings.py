"""What a user can set about how vehicles are driven."""

from dataclasses import dataclass

from ppas_ros.model.body import DEFAULT_HEADING_MARGIN
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_MARGIN
from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class VehicleSettings(Parameters):
    """The parameters of the protocol's logic."""

    interface_name: str = parameter("uagv", "The first level of the vehicles' MQTT topics.")
    margin: float = parameter(DEFAULT_MARGIN, "Metres from its grant at which a vehicle is stopped.", above=0)
    arrival_tolerance: float = parameter(
        0.05, "As the coordinator's, or less. Sent as each node's `allowedDeviationXY`.", above=0
    )
    heading_tolerance: float = parameter(
        0.15, "As the coordinator's, or less. Sent as `allowedDeviationTheta`.", above=0
    )
    heading_margin: float = parameter(
        DEFAULT_HEADING_MARGIN,
        "As the coordinator's. Where it may not turn, a vehicle that is off by twice this is stopped.",
        above=0,
    )
    node_spacing: float = parameter(
        1.0, "The most metres between two nodes of an order, except on drawn lanes.", at_least=0.1
    )
    resend_interval: float = parameter(1.0, "Seconds before an unanswered message is sent again.", above=0)
    retry_delay: float = parameter(5.0, "Seconds before a refused or lost order is tried again.", above=0)
    fault_delay: float = parameter(
        5.0, "Seconds that a missing broker, a missing answer or a standstill lasts to be a fault.", above=0
    )
    state_timeout: float = parameter(
        35.0, "Seconds without a `state` after which a vehicle counts as disconnected.", above=0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.arrival_tolerance >= self.margin:
            raise InputError(f"parameter arrival_tolerance must be less than margin ({self.margin:g})")
        if not self.interface_name or set(self.interface_name) & set("/+#$\0"):
            raise InputError("parameter interface_name must be one level of a topic, without / + # or $")
