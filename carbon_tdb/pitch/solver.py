"""The global minimum of G: descend, test for a missing phase, add it, repeat."""

import math
from typing import NamedTuple

import numpy as np

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.pitch.mixture import Phases, ln_sum
from carbon_tdb.pitch.moments import MomentSpace, moment_flash
from carbon_tdb.pitch.split import Split, add_phase, minimise
from carbon_tdb.pitch.stability import UNSTABLE, lowest_trials
from carbon_tdb.pitch.stability_map import StabilityMap

_MOST_ROUNDS = 200


class StableSplit(NamedTuple):
    """A stable split, and how far its nearest absent mesophase is from forming."""

    split: Split
    points: np.ndarray  # its phases, as rows of their four multipliers
    mesophase_tpd: float  # RT per mole; infinite if the test met none


def from_scratch(space: MomentSpace, ln_feed: np.ndarray) -> StableSplit:
    """Return the equilibrium, starting from the whole feed as one liquid."""
    zeros = np.zeros((1, len(ln_feed)))
    return _equilibrate(space, Split(space.mixture, ln_feed, zeros, zeros))


def from_earlier(
    space: MomentSpace, ln_feed: np.ndarray, earlier: list[tuple[float, StableSplit]]
) -> StableSplit:
    """Return the equilibrium, starting from a weighted sum of others."""
    start = _extrapolated(space, ln_feed, earlier)
    if start is None:
        ln_share, field = np.zeros((2, *earlier[0][1].split.ln_share.shape))
        for weight, known in earlier:
            ln_share += weight * known.split.ln_share
            field += weight * known.split.phases.field
        start = Split(space.mixture, ln_feed, ln_share, field)
    return _equilibrate(space, start)


def untested(
    space: MomentSpace, ln_feed: np.ndarray, earlier: list[tuple[float, StableSplit]]
) -> StableSplit | None:
    """Return the earlier phases brought to rest, if that is quick, with no test."""
    start = _extrapolated(space, ln_feed, earlier)
    if start is None:
        return None
    split = minimise(start)
    return StableSplit(split, _points(space, split), np.inf)


def _extrapolated(
    space: MomentSpace, ln_feed: np.ndarray, earlier: list[tuple[float, StableSplit]]
) -> Split | None:
    if space.mixture.unscaled_diagonal:
        return None
    points = np.sum([weight * known.points for weight, known in earlier], axis=0)
    return _moment_split(space, ln_feed, points)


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
            return StableSplit(split, _points(space, split), np.inf)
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
