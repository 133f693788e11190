"""The tangent-plane test: does any liquid or mesophase lie below the plane?

A map of two moments shows every basin, and Newton's method follows each one down on
all the species. The variant's diagonal term is not on the map, so it gets more starts.
A phase's TPD, or tangent-plane distance, is its G less the plane's: the negative of its
driving force.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.pitch.mixture import (
    Mixture,
    Moments,
    Phases,
    exp,
    ln_sum,
    maier_saupe,
    pieces,
    row_dot,
)
from carbon_tdb.pitch.moments import MomentTrials, TangentPlanes
from carbon_tdb.pitch.newton import TrialStep, trial_step
from carbon_tdb.pitch.stability_map import StabilityMap

# A phase lower than this, in RT per mole, makes the plane unstable.
UNSTABLE = -1e-9
# Lower than this, a trial may be in a shallow well near a critical point.
_CLEARLY_ABOVE = 1e-5
_MOST_STEPS = 300
# The relative precision of a TPD: enough to pick a phase, and to pass the test.
_ROUGH, _FINE = 0.1, 0.02
# In one descent, which measures the distance between every two of them.
_MOST_TRIALS = 128


class SpeciesTrials(Phases):
    """Trial phases of any make-up, each a row of ln n_i and then the field."""

    def __init__(self, mixture: Mixture, potential: np.ndarray, points: np.ndarray):
        ln_n, field = np.hsplit(points, 2)
        super().__init__(mixture, ln_n - ln_sum(ln_n, axis=1), field)
        self.points = np.hstack([self.ln_x, self.field])
        self._tangent = potential
        self.tpd = self.gibbs - self.x @ potential

    def step(self) -> TrialStep:
        """Return a Newton step towards the plane for each trial."""
        step = trial_step(self, self._tangent)
        # x (e^y - 1) y also sees a species that is rare now but about to dominate.
        ahead = exp(np.minimum(self.ln_x + step.ln_amount, 0))
        gain = row_dot(ahead - self.x, step.ln_amount)
        gain += row_dot(self.x * self.order_slope, step.field**2)
        direction = np.hstack([step.ln_amount, step.field])
        return TrialStep(direction, step.safe_length(self), step.convex, gain)


class Minima(NamedTuple):
    """Where some descents ended, and the number of the start that each came from."""

    points: np.ndarray
    tpd: np.ndarray
    origin: np.ndarray


def descend(
    trials_at: Callable[[np.ndarray, np.ndarray], SpeciesTrials | MomentTrials],
    points: np.ndarray,
    present: Moments,
    noise: float,
    precision: float,
) -> Iterator[Minima]:
    """Take each start down to its minimum; yield those that are new phases.

    `trials_at` takes the numbers of some starts, and where those trials now are. A
    descent ends when the TPD is known to the given relative precision.
    """
    origin, direction = np.arange(len(points)), np.zeros(points.shape)
    trials = first = trials_at(origin, points)
    tpd = np.full(len(points), np.inf)
    length, bowl = np.zeros((2, len(points)))
    for _ in range(_MOST_STEPS):
        reached = trials.tpd
        lower = reached < tpd + noise
        distance = trials.distances(present).min(axis=1)
        known = (reached > UNSTABLE / 10) & (distance < np.maximum(bowl, 0.01))
        # A trial that comes to where another set out from would only retrace its path.
        if trials is not first:
            beside = trials.distances(first) < np.minimum(distance / 3, 0.2)[:, None]
            beside &= first.tpd < first.tpd[origin, None]
            known |= (reached > _CLEARLY_ABOVE) & beside.any(axis=1)
        known &= lower
        if known.all():
            return
        step = trials.step()
        small = step.gain < precision * np.minimum(np.abs(reached), 1)
        done = lower & ~known & (step.convex & small | (step.gain < noise))
        if done.any():
            yield Minima(trials.points[done], reached[done], origin[done])
        going = ~(done | known)
        if not going.any():
            return
        points = np.where(lower[:, None], trials.points, points)[going]
        direction = np.where(lower[:, None], step.direction, direction)[going]
        tpd, origin = np.where(lower, reached, tpd)[going], origin[going]
        length = np.where(lower, step.safe_length, length / 3)[going]
        # A full step that lands four times nearer a present phase shows a single
        # bowl around it. Near a critical point, steps gain only a third.
        whole = lower & step.convex & (step.safe_length == 1)
        bowl = (whole * np.minimum(distance / 4, 0.1))[going]
        trials = trials_at(origin, points + length[:, None] * direction)
    raise ConvergenceError("the stability test did not settle")


def lowest_trials(tpd_map: StabilityMap, present: Phases) -> SpeciesTrials | None:
    """Return the phases at local minima, with their TPDs.

    Those in `present` are left out, and None is returned if no other is found. The
    search stops early once a phase is clearly below the plane.
    """
    below = tpd_map.below_plane()
    if below.any():
        found = _follow(tpd_map, below, present, _ROUGH)
        if found is not None and found.tpd.min() < UNSTABLE:
            return found
    marked, mixture = tpd_map.doubtful(), present.mixture
    more: Iterable[np.ndarray] = ()
    if mixture.unscaled_diagonal and mixture.strength.any():
        marked |= tpd_map.basin
        marked[1:, ::3] |= tpd_map.valley[1:, ::3]
        marked[-3, ::3] = True
        more = _dominated_starts(tpd_map.potential, present)
    return _follow(tpd_map, marked, present, _FINE, more)


def count_stable(maps: Sequence[StabilityMap], present: Sequence[Phases]) -> int:
    """Return how many of some Hu-Hurt states pass the test before one is in doubt.

    The test is that of `lowest_trials`, with the descents of all states in one array.
    No map may show a basin below its plane.
    """
    by_map = [tpd_map.starts(tpd_map.doubtful()) for tpd_map in maps]
    plane = np.repeat(range(len(maps)), [len(own) for own in by_map])
    nodes = np.vstack(by_map)
    liquids_first = np.argsort(nodes[:, 3] > 0, kind="stable")
    plane, nodes = plane[liquids_first], nodes[liquids_first]
    noise = min(phases.mixture.rounding_error for phases in present)
    ends = _descents(maps, plane, nodes, Moments.joined(present), noise, _FINE)
    doubtful = [len(maps)]
    for end in ends:
        doubtful += plane[end.origin[end.tpd < _CLEARLY_ABOVE]].tolist()
    return min(doubtful)


def _descents(
    maps: Sequence[StabilityMap],
    plane: np.ndarray,
    nodes: np.ndarray,
    present: Moments,
    noise: float,
    precision: float,
) -> Iterator[Minima]:
    """Take nodes as far down as four numbers can; `plane` numbers the map of each."""
    planes = TangentPlanes([c.space for c in maps], [c.potential for c in maps])
    for first in range(0, len(nodes), _MOST_TRIALS):
        rows = slice(first, first + _MOST_TRIALS)

        def trials_at(
            origin: np.ndarray, points: np.ndarray, own: np.ndarray = plane[rows]
        ) -> MomentTrials:
            return MomentTrials(planes, own[origin], points)

        for end in descend(trials_at, nodes[rows], present, noise, precision):
            yield end._replace(origin=first + end.origin)


def _dominated_starts(potential: np.ndarray, present: Phases) -> Iterator[np.ndarray]:
    """Yield mesophases that one species dominates, which the diagonal term favours."""
    mixture = present.mixture
    own_field = mixture.strength**2 / mixture.volume
    pure = np.minimum(0.5 * own_field * 0.8**2 - maier_saupe(0.8 * own_field)[0], 0)
    leaders = np.argsort(pure - potential)[:12]
    ln_x = np.tile(potential - potential.max() - 10, (len(leaders), 1))
    ln_x[np.arange(len(leaders)), leaders] = 0
    ln_x = np.vstack([ln_x, present.ln_x])
    for piece in pieces(len(ln_x), len(own_field)):
        x = exp(ln_x[piece])
        alignment = (x @ mixture.strength) / (x @ mixture.volume)
        yield np.hstack([ln_x[piece], 0.9 * alignment[:, None] * mixture.strength])


def _follow(
    tpd_map: StabilityMap,
    marked: np.ndarray,
    present: Phases,
    precision: float,
    more_starts: Iterable[np.ndarray] = (),
) -> SpeciesTrials | None:
    """Take the marked phases down: under Hu-Hurt by moments first, then by species."""
    space, potential = tpd_map.space, tpd_map.potential
    nodes, noise = tpd_map.starts(marked), present.mixture.rounding_error
    if not space.mixture.unscaled_diagonal:
        plane = np.zeros(len(nodes), int)
        minima = _descents([tpd_map], plane, nodes, present, noise, precision)
        nodes = np.vstack([nodes[:0], *(minimum.points for minimum in minima)])

    def spelled_out(piece: slice) -> np.ndarray:
        ln_n, field = space.expand(nodes[piece])
        return np.hstack([ln_n + space.base + potential, field])

    def trials_at(_: object, points: np.ndarray) -> SpeciesTrials:
        return SpeciesTrials(present.mixture, potential, points)

    starts = chain(map(spelled_out, pieces(len(nodes), len(potential))), more_starts)
    ends = [
        end.points
        for points in starts
        for end in descend(trials_at, points, present, noise, precision)
    ]
    return trials_at(None, np.vstack(ends)) if ends else None
