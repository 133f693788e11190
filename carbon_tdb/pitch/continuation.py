"""One feed's equilibria at several temperatures, each started from those before."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.pitch.mixture import Mixture
from carbon_tdb.pitch.moments import MomentSpace
from carbon_tdb.pitch.parameters import SpeciesParameters
from carbon_tdb.pitch.solver import StableSplit, from_earlier, from_scratch, untested
from carbon_tdb.pitch.split import Split
from carbon_tdb.pitch.stability import count_stable
from carbon_tdb.pitch.stability_map import StabilityMap

# Beyond this change of ln T, an earlier answer is no better a start than none.
_NEARBY = 0.05
_REMEMBERED = 5
_LONGEST_STRETCH = 16

History: TypeAlias = list[StableSplit]  # of the same phases, the latest first


class Continuation:
    """The species that are present in a feed, and its latest equilibria."""

    def __init__(
        self, species: SpeciesParameters, present: np.ndarray, ln_feed: np.ndarray
    ) -> None:
        self._species, self._present, self._ln_feed = species, present, ln_feed
        self._latest: History = []

    def equilibrium(self, T: float) -> StableSplit:
        """Return the stable state at T (K)."""
        space, found = self._space(T), None
        if earlier := _weighted(self._latest, T):
            with suppress(ConvergenceError):
                found = from_earlier(space, self._ln_feed, earlier)
        if found is None:
            try:
                found = from_scratch(space, self._ln_feed)
            except ConvergenceError as error:
                raise ConvergenceError(f"pitch flash at {T:g} K: {error}") from None
        self._latest = _after(self._latest, found)
        return found

    def along(self, kelvin: Sequence[float]) -> Iterator[Split]:
        """Yield the stable state at each temperature (K).

        While the phases stay the same, ever longer stretches are tested at once,
        which shares out NumPy's cost per call.
        """
        done = 0
        while done < len(kelvin):
            yield self.equilibrium(kelvin[done]).split
            done, length = done + 1, 2
            while asked := kelvin[done : done + length]:
                stretch: list[Split] = []
                with suppress(ConvergenceError):
                    stretch = self._stable_stretch(asked)
                yield from stretch
                done, length = done + len(stretch), min(2 * length, _LONGEST_STRETCH)
                if len(stretch) < len(asked):
                    break

    def _stable_stretch(self, kelvin: Sequence[float]) -> list[Split]:
        """Carry the latest phases to these temperatures, for as long as they pass."""
        histories, maps = [self._latest], list[StabilityMap]()
        for T in kelvin:
            space, earlier = self._space(T), _weighted(histories[-1], T)
            found = untested(space, self._ln_feed, earlier) if earlier else None
            if found is None:
                break
            tpd_map = StabilityMap(space, found.split.potential, *maps[-1:])
            if tpd_map.below_plane().any():
                break
            maps.append(tpd_map)
            histories.append(_after(histories[-1], found))
        splits = [history[0].split for history in histories[1:]]
        count = count_stable(maps, [s.phases for s in splits]) if maps else 0
        self._latest = histories[count]
        return splits[:count]

    def _space(self, T: float) -> MomentSpace:
        return MomentSpace(Mixture.at(self._species, T, self._present))


def _weighted(latest: History, T: float) -> list[tuple[float, StableSplit]]:
    """Return the weights of a polynomial through the latest answers, if T is near."""
    if not latest or abs(math.log(T / (last := latest[0].split.mixture.T))) > _NEARBY:
        return []
    nodes = {last: latest[0]}
    for known in latest[1:]:
        before = known.split.mixture.T
        if min(abs(before - other) for other in nodes) <= abs(T - last) / 2:
            break
        nodes[before] = known
    return [
        (math.prod((T - t) / (node - t) for t in nodes if t != node), known)
        for node, known in nodes.items()
    ]


def _after(latest: History, found: StableSplit) -> History:
    """Add an answer, and forget the others unless they hold the same phases."""
    if latest:
        a, b = found.split, latest[0].split
        if len(a) == len(b) and a.phases.distances(b.phases).diagonal().max() < 0.3:
            return [found, *latest[: _REMEMBERED - 1]]
    return [found]
