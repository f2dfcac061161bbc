"""Switching a vehicle's charging on at a charger, and off before it drives."""

from ppas_ros.drivers.vda5050.outbox import InstantAction, Outbox
from ppas_ros.drivers.vda5050.reports import FAILED, FINISHED, VehicleState

_PATIENCE = 30.0  # seconds that a charger may take to connect or let go


class Charging:
    """Each request is made once. A vehicle that charges unasked may not know them, and loses nothing."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._request: InstantAction | None = None

    def observe(self, state: VehicleState) -> None:
        if self._request:
            self._request.observe(state)

    def forget(self) -> None:
        self._request = None

    def start(self, state: VehicleState, now: float) -> None:
        if not _is_charging(state):
            self._pursue("startCharging", now)
        elif self._request and self._request.status == FINISHED:
            self.forget()  # If it stops charging, as after a restart, it is asked again.

    def stop(self, state: VehicleState, now: float) -> bool:
        """Whether the vehicle may now be sent an order."""
        request = self._request
        if request and request.kind == "startCharging" and self._pursue(request.kind, now):
            return False
        return not (_is_charging(state) and self._pursue("stopCharging", now))

    def _pursue(self, kind: str, now: float) -> bool:
        """Whether the request is still open."""
        if self._request is None or self._request.kind != kind:
            self._request = InstantAction(kind, now)
        if self._request.status in (FINISHED, FAILED) or now - self._request.made_at > _PATIENCE:
            return False
        self._outbox.send_instant(self._request, now)
        return True


def _is_charging(state: VehicleState) -> bool:
    return state.battery is not None and state.battery.is_charging
