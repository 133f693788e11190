"""A feed divided among phases, and the descent to its nearest minimum of G."""

import numpy as np

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.pitch.mixture import Mixture, Phases, exp, ln_sum, row_dot
from carbon_tdb.pitch.newton import split_step

_MOST_STEPS = 500
_MOST_HALVINGS = 30
# Phases nearer than this are one: a split so narrow gains about 1e-12 RT.
_SAME_PHASE = 1e-3
_NEGLIGIBLE_SHARE = 1e-6
# Within this residual Newton's method needs no safeguard, and rounding would foil one.
_NEARLY_CONVERGED = 1e-6


class Split:
    """A division of one mole of feed. It keeps the mass balance by construction.

    Parameters
    ----------
    ln_feed
        ln of the feed's mole fractions.
    ln_weight
        Each species is shared among the phases in proportion to exp(ln_weight).
    field
        The orienting field on each species in each phase.
    """

    def __init__(
        self,
        mixture: Mixture,
        ln_feed: np.ndarray,
        ln_weight: np.ndarray,
        field: np.ndarray,
    ) -> None:
        self.mixture, self.ln_feed = mixture, ln_feed
        self.ln_share = ln_weight - ln_sum(ln_weight, axis=0)
        self.share = exp(self.ln_share)
        self.ln_moles = self.ln_share + ln_feed
        self.ln_amount = ln_sum(self.ln_moles, axis=1)
        self.phases = phases = Phases(mixture, self.ln_moles - self.ln_amount, field)
        self.gibbs = float(exp(self.ln_amount[:, 0]) @ phases.gibbs)
        self.potential = (self.share * phases.potential).sum(axis=0)
        self.imbalance = phases.potential - self.potential

    def __len__(self) -> int:
        return len(self.share)

    def redivided(self, ln_weight: np.ndarray, field: np.ndarray) -> "Split":
        """Return another division of the same feed."""
        return Split(self.mixture, self.ln_feed, ln_weight, field)

    def residual(self) -> float:
        """Return the largest departure from equilibrium, in units of RT."""
        return max(np.abs(self.imbalance).max(), np.abs(self.phases.torque).max())


def minimise(split: Split) -> Split:
    """Descend to equal chemical potentials, dropping phases that vanish or merge."""
    noise = split.mixture.rounding_error
    for _ in range(_MOST_STEPS):
        split = _merge_twins(split)
        if split.residual() < 20 * noise:
            return split
        split = _descend(split, noise)
    raise ConvergenceError("the chemical potentials did not become equal")


def _merge_twins(split: Split) -> Split:
    while len(split) > 1:
        distance = split.phases.distances(split.phases)
        np.fill_diagonal(distance, np.inf)
        pair = divmod(int(distance.argmin()), len(split))
        if distance[pair] > _SAME_PHASE:
            break
        small, large = sorted(pair, key=split.ln_amount[:, 0].__getitem__)
        ln_share = split.ln_share.copy()
        ln_share[large] = np.logaddexp(ln_share[large], ln_share[small])
        kept = np.arange(len(split)) != small
        split = split.redivided(ln_share[kept], split.phases.field[kept])
    return split


def _descend(split: Split, noise: float) -> Split:
    """Take one Newton step, shortened until G falls."""
    phases = split.phases
    step = split_step(phases, split.share)
    # Compositions move in logarithms, but amounts linearly, so that they can reach 0.
    growth = row_dot(phases.x, step.ln_amount)
    reshaping = step.ln_amount - growth[:, None]

    def moved(length: float, kept: np.ndarray | slice) -> Split:
        scale = np.log(np.maximum(1 + length * growth[kept], 1e-12))[:, None]
        return split.redivided(
            split.ln_share[kept] + length * reshaping[kept] + scale,
            phases.field[kept] + length * step.field[kept],
        )

    length = float(step.safe_length(phases).min())
    fading = int(growth.argmin())
    if length * growth[fading] <= -1:
        length = -1 / growth[fading]
        without = moved(length, np.arange(len(split)) != fading)
        # Where rounding hides the gain, the phase must first shrink to no account.
        negligible = split.share[fading].max() < _NEGLIGIBLE_SHARE
        if without.gibbs - split.gibbs < (noise if negligible else -noise):
            return without
        length *= 0.9
    for _ in range(_MOST_HALVINGS):
        candidate = moved(length, slice(None))
        if _is_lower(candidate, split, noise):
            return candidate
        length /= 2
    raise ConvergenceError("no step lowers the Gibbs energy")


def _is_lower(new: Split, old: Split, noise: float) -> bool:
    """Compare G; where rounding hides the change, integrate its gradient instead."""
    change = new.gibbs - old.gibbs
    if abs(change) > noise:
        return change < 0
    if max(new.residual(), old.residual()) < _NEARLY_CONVERGED:
        return True
    force = old.imbalance + new.imbalance
    torque = old.phases.torque + new.phases.torque
    force[np.abs(force) < 4 * noise] = 0
    torque[np.abs(torque) < 4 * noise] = 0
    unsettled = (force != 0) | (torque != 0)
    if not unsettled.any():
        return True
    ln_old, ln_new = old.ln_moles[unsettled], new.ln_moles[unsettled]
    scale = max(ln_old.max(), ln_new.max())
    before, after = np.exp(ln_old - scale), np.exp(ln_new - scale)
    turned = after * new.phases.order[unsettled] - before * old.phases.order[unsettled]
    work = (after - before) @ force[unsettled] + turned @ torque[unsettled]
    return bool(work <= 0)


def add_phase(split: Split, trials: Phases, tpd: np.ndarray) -> Split:
    """Add the trial phase that promises most, in an amount that lowers G.

    `tpd` is each trial's tangent-plane distance, and is negative.
    """
    # The amount at which a trial starts to exhaust the species that it is made of.
    ln_demand = trials.ln_x - split.ln_feed
    ln_room = -ln_sum(trials.ln_x + ln_demand, axis=1)[:, 0]
    best = int(np.argmax(ln_room + np.log(-tpd)))
    field = np.vstack([split.phases.field, trials.field[best]])
    noise = split.mixture.rounding_error

    def with_amount(ln_amount: float) -> Split:
        ln_weight = np.vstack([split.ln_share, ln_demand[best] + ln_amount])
        return split.redivided(ln_weight, field)

    def improves(new: Split, old: Split) -> bool:
        """Compare G; where rounding hides the change, ask if it is still falling."""
        slope = new.phases.x[-1] @ new.imbalance[-1]
        return new.gibbs - old.gibbs < (noise if slope < -noise else -noise)

    ln_amount = ln_room[best] + np.log(min(-tpd[best], 1.0))
    chosen = with_amount(ln_amount)
    for _ in range(_MOST_HALVINGS):
        if improves(chosen, split):
            break
        ln_amount -= 1
        chosen = with_amount(ln_amount)
    # Grow it while G falls, in strides too short to leap into another phase's basin.
    for attempt in range(_MOST_STEPS):
        ln_amount += min(1 + attempt, 3)
        larger = with_amount(ln_amount)
        if not improves(larger, chosen):
            break
        chosen = larger
    return chosen
