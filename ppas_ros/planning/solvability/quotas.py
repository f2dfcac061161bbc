"""Choose places in a row so that each of some nested ranges holds an allowed number of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


@dataclass
class Quota:
    """From `least` to `most` of the places `start` to `end` - 1 are to be chosen."""

    start: int
    end: int
    least: int
    most: int
    inner: list["Quota"] = field(default_factory=list)

    def own_places(self) -> NDArray[np.intp]:
        """Those in no inner quota."""
        edges = [self.start, *(edge for quota in self.inner for edge in (quota.start, quota.end)), self.end]
        return np.concatenate([np.arange(edges[i], edges[i + 1]) for i in range(0, len(edges), 2)])


class Quotas:
    """Any two ranges are nested or disjoint, and one holds all the others."""

    def __init__(self, quotas: Iterable[Quota], allowed: Flags) -> None:
        """Narrows each quota to what those inside it, and the places allowed, can make up."""
        self.quotas = _nest(quotas)
        self.allowed = allowed
        before = np.concatenate([[0], np.cumsum(allowed)]).data
        for quota in reversed(self.quotas):
            own = before[quota.end] - before[quota.start]
            own -= sum(before[inner.end] - before[inner.start] for inner in quota.inner)
            quota.least = max(quota.least, sum(inner.least for inner in quota.inner))
            quota.most = min(quota.most, own + sum(inner.most for inner in quota.inner))
        self.can_be_met = all(quota.least <= quota.most for quota in self.quotas)

    def choose(self, preferred: Flags) -> Flags:
        """A choice that meets the quotas and differs little from the preferred one. Call it once."""
        assert self.can_be_met
        preferred = preferred & self.allowed
        chosen = np.zeros_like(preferred)
        for quota in self.quotas:
            _share_out(quota, self.allowed, preferred, chosen)
        return chosen


def _nest(quotas: Iterable[Quota]) -> list[Quota]:
    """Fill in `inner`, and list the quotas with each before those inside it."""
    ordered = sorted(quotas, key=lambda quota: (quota.start, -quota.end))
    around: list[Quota] = []
    for quota in ordered:
        while around and around[-1].end <= quota.start:
            around.pop()
        if around:
            around[-1].inner.append(quota)
        around.append(quota)
    return ordered


def _share_out(quota: Quota, allowed: Flags, preferred: Flags, chosen: Flags) -> None:
    """Choose the quota's own places, and settle the count of each inner quota as its `least`."""
    places = quota.own_places()
    places = places[allowed[places]]
    counts = [
        min(max(int(preferred[inner.start : inner.end].sum()), inner.least), inner.most)
        for inner in quota.inner
    ]
    own = min(max(quota.least - sum(counts), 0), len(places))
    chosen[places[np.argsort(~preferred[places], kind="stable")[:own]]] = True
    missing = quota.least - own - sum(counts)
    for inner, count in zip(quota.inner, counts, strict=True):
        inner.least = min(max(count + missing, inner.least), inner.most)
        missing -= inner.least - count
