"""How far simulated robots drive against one-way lanes, judged by their true poses and not by any plan."""

import numpy as np

from ppas_ros.execution import Output
from ppas_ros.simulation.site import Site

_STEP = 0.1  # metres that a robot drives between two looks, so that turning on the spot counts for nothing


class WrongWayMeter:
    def __init__(self, site: Site) -> None:
        self.metres = 0.0
        self._site = site
        self._seen_at = site.robots.poses[:, :2].copy()
        site.observers.append(self._observe)

    def _observe(self, _: Output) -> None:
        roadmap, places = self._site.fleet.roadmap, self._site.robots.poses[:, :2]
        if roadmap is None or not roadmap.has_one_way:
            self._seen_at = places.copy()
            return
        steps = np.linalg.norm(places - self._seen_at, axis=1)
        for robot in np.flatnonzero(steps >= max(_STEP, roadmap.margin)).tolist():
            if roadmap.is_wrong_way(self._seen_at[robot].tolist(), places[robot].tolist()):
                self.metres += float(steps[robot])
            self._seen_at[robot] = places[robot]
