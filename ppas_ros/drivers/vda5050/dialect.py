"""The version that a vehicle speaks, and the habits in which it departs from that."""

import re

from ppas_ros.drivers.vda5050.fields import Fields
from ppas_ros.drivers.vda5050.reports import Factsheet
from ppas_ros.model.vehicle import DIALECTS, Habit

_SUPPORTED = re.compile(r"(2\.[01]|3\.0)(\.\d{1,4})?", re.ASCII)
# The bridge is written in the words of version 2.
_NAMES_IN_3 = {
    "agvPosition": "mobileRobotPosition",
    "positionInitialized": "localized",
    "batteryState": "powerSupply",
    "batteryCharge": "stateOfCharge",
    "eStop": "activeEmergencyStop",
    "resultDescription": "actionResult",
    "maxSpeed": "maximumSpeed",
    "maxArrayLens": "maximumArrayLengths",
    "maxStringLens": "maximumStringLengths",
    "idLen": "maximumIdLength",
    "msgLen": "maximumMessageLength",
    "minOrderInterval": "minimumOrderInterval",
}


def is_supported(version: str) -> bool:
    return bool(_SUPPORTED.fullmatch(version))


class Dialect:
    """`declared` habits are those of the fleet file. With None, they are found from what the vehicle says."""

    def __init__(self, declared: frozenset[Habit] | None) -> None:
        self.version, self.factsheet = "2.0.0", Factsheet()
        self._declared = declared
        self._recognised: frozenset[Habit] | None = None

    @property
    def is_3(self) -> bool:
        return self.version.startswith("3")

    def has(self, habit: Habit) -> bool:
        needs_theta = not self.factsheet.required.isdisjoint(("theta", "alloweddeviationtheta"))
        return habit in self._habits or (habit is Habit.THETA_ON_EVERY_NODE and needs_theta)

    def supports(self, field: str) -> bool:
        """An empty list of optional fields means none, but vehicles with any habit also leave it unfilled."""
        options = self.factsheet.options
        return options is None or field.lower() in options or (not options and bool(self._habits))

    def lists(self, field: str) -> bool:
        return field.lower() in (self.factsheet.options or ())

    def name_of(self, field: str) -> str:
        return _NAMES_IN_3.get(field, field) if self.is_3 else field

    def translated(self, message: Fields) -> Fields:
        return message.with_names(_NAMES_IN_3) if self.is_3 else message

    def observe_state(self, message: Fields) -> None:
        """Isaac's client leaves its version empty, and InOrbit's connector has a plural of its own."""
        maker = "isaac" if not message.text("version") else "inorbit" if message.has("informations") else ""
        is_ros_message = message.has("zoneSetId") and message.has("newBaseRequest")  # which has every field
        self._recognised = DIALECTS[maker] if maker == "isaac" or (maker and is_ros_message) else None

    @property
    def _habits(self) -> frozenset[Habit]:
        """The schemas of 2.0 misspell its text, and a vehicle does not say which of them it follows."""
        if self._declared is not None:
            return self._declared
        return self._recognised or frozenset(() if self.is_3 else [Habit.SPARE_SPELLINGS])
