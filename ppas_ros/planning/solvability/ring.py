"""A ring has no swap vertex. Its robots keep their cyclic order, but may go round either way."""

from itertools import pairwise

from ppas_ros.planning.solvability.island import Island, Places


class Ring(Island):
    """`vertices` runs round the ring."""

    obstacle = "they are on a ring with no junction"

    def is_solvable(self, goals: Places) -> bool:
        return not goals or self.displacements(goals) is not None

    def displacements(self, goals: Places) -> dict[int, int] | None:
        """How far each robot must go along `vertices`, or against them if negative; in the robots' order."""
        size = len(self.vertices)
        place = {robot: int(self.forest.starts[vertex]) for robot, vertex in self.positions.items()}
        first = place[next(iter(goals))]
        robots = sorted(place, key=lambda robot: (place[robot] - first) % size)
        # Unroll the ring, with the first robot once more at the far end.
        sources = [(place[robot] - first) % size for robot in robots] + [size]
        bound = [number for number, robot in enumerate(robots) if robot in goals]
        wanted = {number: int(self.forest.starts[goals[robots[number]]]) - first for number in bound}
        lag = sum(sources[n] - wanted[0] - (wanted[n] - wanted[0]) % size for n in bound) / len(bound)
        laps = round(lag / size)  # the number that makes the mean way shortest
        origin = wanted[0] + laps * size
        targets = {number: origin + (wanted[number] - origin) % size for number in bound}
        targets[len(robots)] = origin + size
        for behind, ahead in pairwise([*bound, len(robots)]):
            if targets[ahead] - targets[behind] < ahead - behind:
                return None
            for number in range(behind + 1, ahead):
                targets[number] = min(
                    max(sources[number], targets[number - 1] + 1), targets[ahead] - ahead + number
                )
        return {robot: targets[number] - sources[number] for number, robot in enumerate(robots)}
