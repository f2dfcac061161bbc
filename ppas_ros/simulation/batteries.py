"""Batteries that drain as simulated robots drive, and fill while they stand on a charger."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.site import SiteSpec
from ppas_ros.simulation.robots import Robots

USUAL_BATTERY_MINUTES = 360.0

_STANDBY = 0.25  # of the drain while driving
_STANDING = 0.02  # m/s and rad/s
_DOCKED = 0.15  # metres from a charger
_FIRST_LEVELS = (0.4, 1.0)


@dataclass(frozen=True)
class BatteryModel(Parameters):
    """How simulated batteries drain and fill."""

    battery_minutes: float = parameter(
        0.0, "Minutes of driving on a full battery. 0: the robots have no batteries.", at_least=0
    )
    charge_minutes: float = parameter(40.0, "Minutes on a charger that fill an empty battery.", above=0)


class Batteries:
    """`levels` are from 0 to 1, and `flat` counts each time that one reaches 0."""

    def __init__(self, spec: FleetSpec, model: BatteryModel, seed: int = 0) -> None:
        self._model = model
        self.meet_site(SiteSpec.of(spec))
        self.levels: NDArray[np.float64] = np.random.default_rng(seed).uniform(
            *_FIRST_LEVELS, len(spec.robots)
        )
        self.flat, self.lowest = 0, 1.0

    @property
    def empty(self) -> NDArray[np.bool_]:
        """The robots that can no longer drive."""
        return self.levels <= 0

    def meet_site(self, site: SiteSpec) -> None:
        self._chargers = np.array([site.stations[name].xy for name in site.chargers]).reshape(-1, 2)

    def advance(self, robots: Robots, seconds: float) -> None:
        moving = np.abs(robots.velocities).max(axis=1) > _STANDING
        distances = np.linalg.norm(robots.poses[:, None, :2] - self._chargers, axis=2)
        docked = ~moving & (distances < _DOCKED).any(axis=1)
        drain = np.where(moving, 1, _STANDBY) / self._model.battery_minutes
        rates, was_empty = np.where(docked, 1 / self._model.charge_minutes, -drain), self.empty
        self.levels = np.clip(self.levels + rates * seconds / 60, 0, 1)
        self.flat += int((self.empty & ~was_empty).sum())
        self.lowest = min(self.lowest, float(self.levels.min()))
