"""Whether a vehicle can be reached, in which version, and what it last said."""

import math
import re

from ppas_ros.drivers.vda5050.fields import Fields, shown
from ppas_ros.drivers.vda5050.outbox import InstantAction, Outbox
from ppas_ros.drivers.vda5050.reports import VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.errors import InputError

_SUPPORTED = re.compile(r"2\.[01](\.\d{1,4})?", re.ASCII)
_GONE = {"OFFLINE": "has gone offline", "CONNECTIONBROKEN": "has lost its connection to the broker"}
_LONGEST_ASKING_PAUSE = 10.0  # seconds


class VehicleLink:
    """`state` is the vehicle's latest, and is None whenever a later one may have been missed."""

    def __init__(self, settings: VehicleSettings, outbox: Outbox, now: float) -> None:
        self._settings, self._outbox = settings, outbox
        self.state: VehicleState | None = None
        self.complaint = ""  # about the last `state`, if it was malformed
        self.heard_at = self._lost_at = now
        self._asked_at = -math.inf
        self._broker_problem = "the bridge is connecting to the broker"
        self._absence = ""  # why the vehicle is known to be out of reach
        self._stranger = ""  # what it speaks, if not our version
        self._has_asked_for_factsheet = False

    def set_broker(self, problem: str, now: float) -> None:
        self._broker_problem = problem
        self._lose(now)

    def observe_stranger(self, interface: str, major: str) -> None:
        """The vehicle was heard on another topic than ours, which may be a retained leftover."""
        if major == "v2":
            wanted = self._settings.interface_name
            self._stranger = f"uses the interface name {shown(interface)!r}, but interface_name is {wanted!r}"
        else:
            self._stranger = _not_driven(major.removeprefix("v"))

    def accepts_version(self, message: Fields, is_retained: bool, now: float) -> bool:
        version = message.text("version")
        is_supported = bool(_SUPPORTED.fullmatch(version))
        if not (is_retained and self.state):
            if is_supported:
                self._outbox.version = version
            else:
                self._stranger = _not_driven(version)
                self._lose(now)
        return is_supported

    def observe_connection(self, message: Fields, is_retained: bool, now: float) -> None:
        """Not every vehicle says ONLINE again when it is back, so a state overrules a retained will."""
        connection = message.text("connectionState")
        if connection != "ONLINE" and connection not in _GONE:
            raise InputError(f"connectionState is {shown(connection)!r}")
        if not (is_retained and self.state):
            self._absence = _GONE.get(connection, "")
            if self._absence:
                self._lose(now)
            elif not is_retained:
                self._asked_at, self._has_asked_for_factsheet = -math.inf, False
                self.ask_for_state(now)

    def observe_state(self, state: VehicleState, now: float) -> None:
        self.state, self.heard_at = state, now
        self._absence = self._stranger = self.complaint = ""

    def tick(self, now: float) -> None:
        timeout = self._settings.state_timeout
        if self.state and now - self.heard_at > timeout:
            self._absence = f"has sent no state for {timeout:g} s"
            self._lose(now)
        if self._broker_problem:
            return
        if self.state is None:
            if now - self._asked_at >= min((now - self._lost_at) / 2, _LONGEST_ASKING_PAUSE):
                self.ask_for_state(now)
        elif not self._has_asked_for_factsheet and self.state.is_automatic:
            self._has_asked_for_factsheet = True
            self._outbox.send_instant(InstantAction("factsheetRequest", now), now)

    def ask_for_state(self, now: float) -> None:
        """Sparingly, since a vehicle lists each request in its state until its next order."""
        if now - self._asked_at >= self._settings.resend_interval and not self._stranger:
            self._asked_at = now
            self._outbox.send_instant(InstantAction("stateRequest", now), now)

    def fault(self, now: float) -> str:
        if self.state:
            return ""
        is_overdue = now - self._lost_at >= self._settings.fault_delay
        if self._broker_problem:
            return f"cannot be reached: {self._broker_problem}" if is_overdue else ""
        if self.complaint:
            return f"sends a state that cannot be read: {self.complaint}"
        if self._absence and not self._stranger:
            return self._absence
        return (self._stranger or f"has sent nothing on {self._outbox.prefix}/state") if is_overdue else ""

    def _lose(self, now: float) -> None:
        if self.state:
            self.state, self._lost_at, self._asked_at = None, now, -math.inf


def _not_driven(version: str) -> str:
    return (
        f"speaks VDA 5050 version {shown(version)}, and is not driven: its messages differ from those of "
        "2.0 and 2.1, which are the versions that the bridge speaks"
    )
