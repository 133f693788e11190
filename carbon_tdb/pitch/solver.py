"""The global minimum of G: descend, test for a missing phase, add it, repeat.

One feed's equilibria at several temperatures each start from those before.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.pitch.mixture import Mixture, Phases, ln_sum
from carbon_tdb.pitch.moments import MomentSpace, moment_flash
from carbon_tdb.pitch.parameters import SpeciesParameters
from carbon_tdb.pitch.split import Split, add_phase, minimise
from carbon_tdb.pitch.stability import UNSTABLE, count_stable, lowest_trials
from carbon_tdb.pitch.stability_map import StabilityMap

_MOST_ROUNDS = 200
# Beyond this change of ln T, an earlier answer is no better a start than none.
_NEARBY = 0.05
_REMEMBERED = 5
_LONGEST_STRETCH = 16
_COLDEST_SEARCH = 200.0  # K
_CLEARING_PRECISION = 1e-4  # K
# A pure species orders once E / T reaches 4.5415.
_TOO_WEAK_TO_ORDER = 4.54


class StableSplit(NamedTuple):
    """A stable split, and how far its nearest absent mesophase is from forming."""

    split: Split
    points: np.ndarray  # its phases, as rows of their four multipliers
    mesophase_tpd: float = np.inf  # RT per mole; infinite if the test met none


History = list[StableSplit]  # of the same phases, the latest first
Weighted = list[tuple[float, StableSplit]]


class Continuation:
    """The species that are present in a feed, and its latest equilibria."""

    def __init__(self, species: SpeciesParameters, mass_fraction: np.ndarray) -> None:
        self._species, self._present = species, mass_fraction > 0
        masses = species.molar_mass[self._present]
        ln_moles = np.log(mass_fraction[self._present]) - np.log(masses)
        self._ln_feed = ln_moles - ln_sum(ln_moles, axis=0)
        self._latest: History = []

    def equilibrium(self, T: float) -> StableSplit:
        """Return the stable state at T (K)."""
        space, found = self._space(T), None
        if earlier := _weighted(self._latest, T):
            with suppress(ConvergenceError):
                found = _from_earlier(space, earlier)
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

    def clearing_temperature(self) -> float | None:
        """Cool the pitch until it holds mesophase, then bisect the last step."""
        species = self._species
        # No Hu-Hurt mixture is ordered above the clearing point of every species in it.
        # The variant's diagonal can at most double the orienting energy.
        coupling = species.strength**2 / species.volume
        ceiling = float(coupling[self._present].max()) / _TOO_WEAK_TO_ORDER
        T = clear = ceiling * (1.0 if species.variant == "hu-hurt" else 2.0)
        while clear > _COLDEST_SEARCH:
            split, _, tpd = self.equilibrium(T)
            if split.phases.ordered.any():
                break
            fall = float(np.clip(tpd / 10, 5e-4, 0.02 if ceiling > T / 1.1 else 0.1))
            T, clear = max(T * (1 - fall), _COLDEST_SEARCH), T
        else:
            return None
        while clear - T > _CLEARING_PRECISION:
            middle = (T + clear) / 2
            is_cloudy = self.equilibrium(middle).split.phases.ordered.any()
            T, clear = (middle, clear) if is_cloudy else (T, middle)
        return T

    def _stable_stretch(self, kelvin: Sequence[float]) -> list[Split]:
        """Carry the latest phases to these temperatures, for as long as they pass."""
        histories, maps = [self._latest], list[StabilityMap]()
        for T in kelvin:
            space, earlier = self._space(T), _weighted(histories[-1], T)
            found = untested(space, earlier) if earlier else None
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


def _weighted(latest: History, T: float) -> Weighted:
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


def from_scratch(space: MomentSpace, ln_feed: np.ndarray) -> StableSplit:
    """Return the equilibrium, starting from the whole feed as one liquid."""
    zeros = np.zeros((1, len(ln_feed)))
    return _equilibrate(space, Split(space.mixture, ln_feed, zeros, zeros))


def _from_earlier(space: MomentSpace, earlier: Weighted) -> StableSplit:
    """Return the equilibrium, starting from a weighted sum of others."""
    if (start := _extrapolated(space, earlier)) is None:
        latest = earlier[0][1].split
        ln_share, field = np.zeros((2, *latest.ln_share.shape))
        for weight, known in earlier:
            ln_share += weight * known.split.ln_share
            field += weight * known.split.phases.field
        start = Split(space.mixture, latest.ln_feed, ln_share, field)
    return _equilibrate(space, start)


def untested(space: MomentSpace, earlier: Weighted) -> StableSplit | None:
    """Return the earlier phases brought to rest, if that is quick, with no test."""
    if (start := _extrapolated(space, earlier)) is None:
        return None
    split = minimise(start)
    return StableSplit(split, _points(space, split))


def _extrapolated(space: MomentSpace, earlier: Weighted) -> Split | None:
    if space.mixture.unscaled_diagonal:
        return None
    points = np.sum([weight * known.points for weight, known in earlier], axis=0)
    return _moment_split(space, earlier[0][1].split.ln_feed, points)


def _equilibrate(space: MomentSpace, split: Split) -> StableSplit:
    """Go from any split to the one that passes the tangent-plane test."""
    for _ in range(_MOST_ROUNDS):
        split = minimise(split)
        tpd_map = StabilityMap(space, split.potential)
        if (lower := _with_deepest_phase(split, tpd_map)) is not None:
            split = lower
            continue
        trials = lowest_trials(tpd_map, split.phases)
        if trials is None:
            return StableSplit(split, _points(space, split))
        below = trials.tpd < UNSTABLE
        if not below.any():
            nearest = trials.tpd[trials.ordered].min(initial=np.inf)
            return StableSplit(split, _points(space, split), nearest)
        missing = Phases(split.mixture, trials.ln_x[below], trials.field[below])
        split = add_phase(split, missing, trials.tpd[below])
    raise ConvergenceError("no set of phases passed the stability test")


def _with_deepest_phase(split: Split, tpd_map: StabilityMap) -> Split | None:
    """Add the map's deepest phase in one leap; None unless that lowers G."""
    below = tpd_map.below_plane()
    if split.mixture.unscaled_diagonal or not below.any():
        return None
    space = tpd_map.space
    depths = -tpd_map.tpd[below] / np.abs(tpd_map.density[below])
    new = tpd_map.starts(below)[depths.argmax()][None]
    ln_x = space.expand(new)[0] + space.base + split.potential
    ln_total = ln_sum(ln_x, axis=1)
    ln_x -= ln_total
    # The amount at which the phase starts to exhaust the species that it is made of,
    # and the multiple of it that took fewest steps on random feeds.
    ln_room = -ln_sum(2 * ln_x - split.ln_feed, axis=1)
    multiple = math.expm1(min(5 * depths.max(), 2.5))
    new[:, :1] = ln_room + math.log(multiple) + 1 - ln_total
    found = _moment_split(space, split.ln_feed, np.vstack([_points(space, split), new]))
    if found is None or not found.gibbs < split.gibbs - split.mixture.rounding_error:
        return None
    return found


def _points(space: MomentSpace, split: Split) -> np.ndarray:
    phases = split.phases
    volume = phases.volume[:, 0]
    points = space.place(1 / volume, phases.solubility[:, 0], phases.alignment[:, 0])
    points[:, 0] = split.ln_amount[:, 0] + np.log(volume)
    return points


def _moment_split(
    space: MomentSpace, ln_feed: np.ndarray, start: np.ndarray
) -> Split | None:
    points = moment_flash(space, ln_feed, start)
    if points is None:
        return None
    return Split(space.mixture, ln_feed, *space.expand(points))
