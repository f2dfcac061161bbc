"""The safety kernel by itself, with a disk and a floor that do as a test says."""

from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.settings import Settings
from ppas_ros.safety import Kernel, Mark

OUTLINED = Settings(footprint="[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]", reverses=True)


def marks(*points):
    return [Mark(point) for point in points]


class Desk:
    """Names with `p` first take paths, and with `o` have an outline. Each instruction has its own plan."""

    def __init__(self, settings=None, **places):
        self.walls, self.plan_id, self.time, self.holdings = set(), 0, 0.0, {}
        self.kernel = Kernel(settings or Settings(), self, self._label, 0)
        for name, place in places.items():
            own = OUTLINED if name[0] == "o" else Settings(grants="paths" if name[0] == "p" else "lanes")
            self.holdings[name] = self.kernel.add(name, own)
            if place:
                self.put(name, place)
        self.sent()

    def admits(self, marks, body):
        return self.walls.isdisjoint(mark.point for mark in marks)

    def put(self, name, place, **options):
        self.see(name, place)
        self.kernel.seat(name, Pose(*place), **options)

    def see(self, name, place, seconds=10.0):
        self.time += seconds
        return self.kernel.observe(name, Pose(*place), self.time, self.time, 1.0)

    def grant(self, name, *points, **options):
        veto = self.kernel.extend(name, marks(*points), **options)
        if veto is None:
            self.kernel.tell(name, 0.0)
        return veto

    def redirect(self, name, *points):
        return self.kernel.redirect(name, marks(*points), 0.0)

    def holds(self, name, place):
        """Whether its centre may be there, by what the ledger has."""
        capsules = self.kernel._ledger._held.get(name, ((),))[0]
        return any(distance_to_lane(place, *lane) < 0.009 for lane, _ in capsules)

    def sent(self):
        """The points of each robot's instruction, after a save."""
        self.kernel.begin_save()
        self.kernel.end_save(True)
        return {name: told.points for name, told in self.kernel.release().items()}

    def _label(self, name):
        self.plan_id += 1
        return self.plan_id, 0
