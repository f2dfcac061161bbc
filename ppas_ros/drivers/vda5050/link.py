"""Whether a vehicle can be reached, in which version, and what it last said."""

import math

from ppas_ros.drivers.vda5050.dialect import is_supported
from ppas_ros.drivers.vda5050.fields import Fields, shown
from ppas_ros.drivers.vda5050.outbox import InstantAction, Outbox
from ppas_ros.drivers.vda5050.reports import Factsheet, VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.errors import InputError

LONGEST_PAUSE = 10.0  # seconds between repeats

_INTERFACE_IN_3 = "vda5050"  # as the standard suggests
_GONE = {
    "OFFLINE": "has gone offline",
    "HIBERNATING": "is hibernating",
    **dict.fromkeys(("CONNECTIONBROKEN", "CONNECTION_BROKEN"), "has lost its connection to the broker"),
}
_MOST_ENDED = 10  # instant actions, which in version 3 stay in a state until they are cleared


class VehicleLink:
    """`state` is the vehicle's latest, and is None whenever a later one may have been missed."""

    def __init__(self, settings: VehicleSettings, outbox: Outbox, now: float) -> None:
        self._settings, self._outbox = settings, outbox
        self.state: VehicleState | None = None
        self.complaint = ""  # about the last `state`, if it was malformed
        self.heard_at = self._lost_at = now
        self._asked_at = self._cleared_at = self._quiet_until = -math.inf
        self._unanswered_since = self._online_number = math.inf
        self._broker_problem = "the bridge is connecting to the broker"
        self._absence = ""  # why the vehicle is known to be out of reach
        self._stranger = ""  # what it speaks, if not our version
        self._has_asked_for_factsheet = self._is_back = False

    def set_broker(self, problem: str, now: float) -> None:
        self._broker_problem = problem
        self._lose(now)

    def accepts(self, prefix: str, kind: str, message: Fields, is_retained: bool, now: float) -> bool:
        """Whether to read a message. The bridge answers in the version and on the topics of the latest."""
        outbox, (interface, major, *_) = self._outbox, prefix.split("/")
        is_known = prefix == outbox.prefix
        if kind == "visualization" or (kind == "factsheet" and not is_known):
            return is_known
        version = message.text("version") or outbox.dialect.version
        names = (self._settings.interface_name, *[_INTERFACE_IN_3] * version.startswith("3"))
        if is_retained and self.state:
            return is_known and is_supported(version)
        if not is_supported(version) or major not in ("v1", "v2", "v3"):
            self._stranger = _not_driven(version if major in ("v1", "v2", "v3") else major.removeprefix("v"))
            if is_known:
                self._lose(now)
            return False
        if interface not in names:
            self._stranger = (
                f"uses the interface name {shown(interface)!r}, but interface_name is {names[0]!r}"
            )
            return False
        if not is_known:
            if (
                (is_retained or self.state)
                and kind == "connection"
                and message.text("connectionState") != "ONLINE"
            ):
                return False  # It is left over from before an upgrade.
            self._lose(now)
            outbox.prefix, outbox.dialect.factsheet, self._stranger = prefix, Factsheet(), ""
            self._asked_at, self._has_asked_for_factsheet = -math.inf, False
        outbox.dialect.version = version
        return True

    def observe_connection(self, message: Fields, is_retained: bool, now: float) -> None:
        """Not every vehicle says ONLINE again when it is back, so a state overrules a retained will.

        Others say it every few seconds. They count on, where one that has restarted counts from the start.
        """
        connection, number = message.text("connectionState"), message.number("headerId", 0)
        if connection != "ONLINE" and connection not in _GONE:
            raise InputError(f"connectionState is {shown(connection)!r}")
        is_repeat = self.state is not None and number > self._online_number
        self._online_number = number if connection == "ONLINE" else math.inf
        if not (is_retained and self.state):
            self._absence = _GONE.get(connection, "")
            if self._absence:
                self._lose(now)
            elif not (is_retained or is_repeat):
                self._asked_at, self._has_asked_for_factsheet = -math.inf, False
                self._quiet_until = now + self._settings.resend_interval  # Some say it before they are ready.
                self._is_back = True

    def observe_state(self, state: VehicleState, now: float) -> None:
        self.state, self.heard_at, self._outbox.heard_at = state, now, now
        self._absence = self._stranger = self.complaint = ""
        self._unanswered_since, self._is_back = math.inf, False

    def tick(self, now: float) -> None:
        timeout, outbox = self._settings.state_timeout, self._outbox
        needs_state, outbox.needs_state = outbox.needs_state, False
        if self.state and now - self.heard_at > timeout:
            self._absence = f"has sent no state for {timeout:g} s"
            self._lose(now)
        if self._broker_problem or now < self._quiet_until:
            return
        if self._is_back and self.state:
            self.ask_for_state(now)
        if self.state is None:
            if now - self._asked_at >= min((now - self._lost_at) / 2, LONGEST_PAUSE):
                self.ask_for_state(now)
        elif needs_state and self.heard_at < now - self._settings.resend_interval / 2:
            self.ask_for_state(now)
        elif self.state.is_automatic:
            self._tidy(self.state, now)

    def ask_for_state(self, now: float) -> None:
        """Sparingly, and ever more so while it does not answer, since a vehicle lists each request."""
        pause = min(self._asked_at - self._unanswered_since, LONGEST_PAUSE) if self.state else 0.0
        is_welcome = not self._stranger and (self.state is None or self.state.is_automatic)
        if is_welcome and now - self._asked_at >= max(self._settings.resend_interval, pause):
            self._asked_at, self._unanswered_since = now, min(self._unanswered_since, now)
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

    def _tidy(self, state: VehicleState, now: float) -> None:
        if not self._has_asked_for_factsheet:
            self._has_asked_for_factsheet = True
            self._outbox.send_instant(InstantAction("factsheetRequest", now), now)
        elif self._outbox.dialect.is_3 and self.heard_at - self._cleared_at >= LONGEST_PAUSE:
            ended = sum(action.is_instant and action.has_ended for action in state.actions.values())
            if ended > _MOST_ENDED:
                self._cleared_at = now
                self._outbox.send_instant(InstantAction("clearInstantActions", now), now)

    def _lose(self, now: float) -> None:
        if self.state:
            self.state, self._lost_at, self._asked_at = None, now, -math.inf


def _not_driven(version: str) -> str:
    return (
        f"speaks VDA 5050 version {shown(version)}, and is not driven: its messages differ from those of "
        "2.0, 2.1 and 3.0, which are the versions that the bridge speaks"
    )
