"""Delivers orders and cancels to a vehicle, over a transport that may lose any message."""

import math

from ppas_ros.drivers.vda5050.link import LONGEST_PAUSE, VehicleLink
from ppas_ros.drivers.vda5050.order import VehicleOrder
from ppas_ros.drivers.vda5050.outbox import InstantAction, Outbox
from ppas_ros.drivers.vda5050.reports import FAILED, FINISHED, VehicleState
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.vehicle import Habit


class Channel:
    """Holds the vehicle's current order. One thing is under way at a time: an update, or a stop."""

    def __init__(self, settings: VehicleSettings, outbox: Outbox, link: VehicleLink) -> None:
        self._settings, self._outbox, self._link = settings, outbox, link
        self.order: VehicleOrder | None = None
        self.is_stopping = False
        self._cancel: InstantAction | None = None
        self._stop_asked_at = self._sent_at = -math.inf

    @property
    def is_unconfirmed(self) -> bool:
        return self.order is not None and self.order.is_unconfirmed

    @property
    def can_turn(self) -> bool:
        """Whether an order can give the vehicle a heading."""
        return self._outbox.dialect.supports("theta")

    def send(self, order: VehicleOrder, state: VehicleState, now: float) -> None:
        """Send a new order, or the next update of the current one, if the vehicle can take it yet."""
        limits = self._outbox.dialect.factsheet
        if now - self._sent_at >= limits.order_interval and order.propose(state, limits, now):
            self.order = order
            self._transmit(order, now)
            if self._outbox.dialect.has(Habit.NO_STITCHING):
                order.seal()

    def stop(self, now: float) -> None:
        """End the order. `is_stopping` lasts until the vehicle is known to be idle."""
        if not self.is_stopping:
            self.is_stopping, self._stop_asked_at = True, now
        if self.order:
            self.order.seal()

    def settle(self, state: VehicleState, now: float) -> str:
        """Draw the consequences of a state that the order has seen. Returns a refusal's cause, if any."""
        if self._cancel:
            self._cancel.observe(state)
        order = self.order
        if order is None:
            return ""
        refusal = order.refusal(state)
        never_came = order.is_unconfirmed and now - order.sent_at >= self._settings.resend_interval
        if refusal or (never_came and self.is_stopping):
            order.withdraw()
        if order.update_id < 0 or order.is_lost(state):
            self.order = None
        return refusal

    def pursue(self, state: VehicleState, now: float) -> bool:
        """Repeat what is unanswered, ever more seldom. Returns whether something new may be sent."""
        order = self.order
        if order and order.is_unconfirmed:
            least = max(self._settings.resend_interval, self._outbox.dialect.factsheet.order_interval)
            pause = 0.0 if self.is_stopping else min((order.sent_at - order.proposed_at) / 2, LONGEST_PAUSE)
            if now - order.sent_at >= max(least, pause):
                if self.is_stopping:  # A cancel must not overtake the order that it is meant for.
                    self._link.ask_for_state(now)
                elif not state.impediment:
                    self._transmit(order, now)
            return False
        if self.is_stopping:
            self._pursue_stop(state, now)
        return not self.is_stopping

    def fault(self, state: VehicleState) -> str:
        """What a state shows that came long after the request. Mere silence is the link's business."""
        overdue = self._link.heard_at - self._settings.fault_delay
        if self.order and self.order.is_unconfirmed and self.order.proposed_at <= overdue:
            return "does not confirm its order" + "".join(f": {error.text}" for error in state.refusals[-1:])
        if self.is_stopping and self._stop_asked_at <= overdue:
            return "has not yet finished cancelling its order"
        return ""

    def _transmit(self, order: VehicleOrder, now: float) -> None:
        order.sent_at = self._sent_at = now
        order.times_sent += 1
        self._outbox.send_order(order)

    def _pursue_stop(self, state: VehicleState, now: float) -> None:
        cancel, settings = self._cancel, self._settings
        if state.is_idle:
            # A cancel that is not listed was needless, or the vehicle has already dropped it from the list.
            is_unlisted = cancel and cancel.id not in state.actions
            is_old = cancel and now - cancel.sent_at >= settings.resend_interval
            if cancel is None or cancel.status in (FINISHED, FAILED) or (is_unlisted and is_old):
                self.is_stopping, self._cancel, self.order = False, None, None
        elif state.keeps_order and (state.has_way_ahead or state.open_actions):
            has_ended = cancel and cancel.status in (FINISHED, FAILED)
            if cancel is None or (has_ended and now - cancel.sent_at >= settings.retry_delay):
                cancel = self._cancel = InstantAction("cancelOrder", now)
            self._outbox.send_instant(cancel, now)
