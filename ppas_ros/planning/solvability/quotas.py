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


def meet_quotas(quotas: Iterable[Quota], allowed: Flags, preferred: Flags) -> Flags | None:
    """A choice of allowed places, changed little from the preferred one, or None if there is none.

    Any two ranges are nested or disjoint, and one holds all others. The quotas are used up.
    """
    ordered = _nest(quotas)
    allowed_before = [0, *np.cumsum(allowed).tolist()]
    for quota in reversed(ordered):
        own = allowed_before[quota.end] - allowed_before[quota.start]
        own -= sum(allowed_before[inner.end] - allowed_before[inner.start] for inner in quota.inner)
        quota.least = max(quota.least, sum(inner.least for inner in quota.inner))
        quota.most = min(quota.most, own + sum(inner.most for inner in quota.inner))
        if quota.least > quota.most:
            return None
    preferred = preferred & allowed
    chosen = np.zeros_like(allowed)
    for quota in ordered:
        _share_out(quota, allowed, preferred, chosen)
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
