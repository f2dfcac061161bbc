"""Faults that strike simulated robots at random."""

from dataclasses import dataclass

import numpy as np

from ppas_ros.simulation.site import TICK, Site


@dataclass(frozen=True)
class Faults:
    """Stalls and silences are counted per robot and hour, and each lasts up to `longest` seconds."""

    stalls: float = 0.0
    silences: float = 0.0
    loss: float = 0.0
    longest: float = 20.0

    def strike(self, site: Site, random: np.random.Generator) -> int:
        """Inject one tick's worth, and return how many robots were struck."""
        site.loss, struck = self.loss, 0
        for rate, until in ((self.stalls, site.stalled_until), (self.silences, site.silent_until)):
            for _ in range(random.poisson(min(rate * TICK / 3600, 1) * len(until))):
                victim = random.integers(len(until))
                until[victim] = max(until[victim], site.now + random.uniform(0, self.longest))
                struck += 1
        return struck
