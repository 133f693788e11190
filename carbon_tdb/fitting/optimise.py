"""Least squares on a fit problem's residuals, whatever its parameters' sizes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from distributed import Client
from scipy import optimize

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import CarbonTdbError, InputError
from carbon_tdb.fitting.problem import FitProblem, FitWorkers

# A parameter's scale is the change that moves some residual by one standard deviation.
_NOISE = 1e-4  # of a residual, in standard deviations
_FORWARD_STEP = 0.1  # scales
_CENTRAL_STEP = 0.3  # scales
_LARGEST_PROBE = 1e7
_MAX_PROBES = 16
_MAX_ROUNDS = 4
_MAX_TRIALS = 60  # in a round
MOST_STEPS = _MAX_ROUNDS * _MAX_TRIALS


@dataclass(frozen=True)
class Estimate:
    """The least-squares result. Arrays follow the problem's `symbols`.

    Attributes
    ----------
    covariance
        From the data's stated deviations, not scaled by the misfit. The variance of
        an unconstrained parameter is infinite, and the others take it as fixed.
    unconstrained
        Parameters that the data do not fix. They keep their starting values, unless
        they had to move to meet a one-sided condition.
    cost_before, cost_after
        The sum of the squared residuals, each in its standard deviations.
    inseparable
        Groups of which the data fix only a combination. The first of each is held,
        and is among the `unconstrained`.
    """

    values: Array
    covariance: Array
    unconstrained: list[str]
    converged: bool
    cost_before: float
    cost_after: float
    inseparable: list[list[str]] = field(default_factory=list)

    def spread(self) -> tuple[np.ndarray, Array, Array]:
        """Return the constrained parameters' indices, deviations and correlation.

        The covariance itself can span too many decades to be factorised.
        """
        free = np.flatnonzero(np.isfinite(np.diag(self.covariance)))
        covariance = self.covariance[np.ix_(free, free)]
        deviations = np.sqrt(np.diag(covariance))
        return free, deviations, covariance / np.outer(deviations, deviations)

    def draws(self, count: int, random: np.random.Generator) -> list[Array]:
        """Draw values from the covariance; none if nothing is constrained."""
        free, deviations, correlation = self.spread()
        if not len(free):
            return []
        draws = np.tile(self.values, (count, 1))
        offsets = random.multivariate_normal(np.zeros(len(free)), correlation, count)
        draws[:, free] += deviations * offsets
        return list(draws)


@dataclass(frozen=True)
class _Sensitivity:
    """The Jacobian, per scale, and which of its columns are independent."""

    scales: Array
    jacobian: Array
    free: list[int]
    tied: list[list[int]]


def least_squares(
    problem: FitProblem,
    *,
    client: Client | None = None,
    progress: Callable[[int, float], None] | None = None,
) -> Estimate:
    """Minimise the sum of squared residuals, from the database's own values.

    Parameters
    ----------
    client
        Computes the Jacobian's columns in parallel.
    progress
        Called at each step with its number and the cost.

    Raises
    ------
    InputError
        If a measurement cannot be computed at the starting values.
    """
    values = np.array(problem.start, dtype=float)
    problem.settle(values)
    residuals = problem.residuals(values)
    _check_start(problem, residuals)
    search = _TrustRegion(problem, FitWorkers(problem, client), progress)
    cost_before, converged = _cost(residuals), True
    local = search.sensitivity(values, residuals, None)
    for _ in range(_MAX_ROUNDS):
        if not local.free:
            break
        earlier = _cost(residuals)
        values, residuals = search.descend(values, residuals, local)
        # Here the global stability test may find a phase that the descent missed.
        problem.settle(values)
        followed, residuals = residuals, problem.residuals(values)
        _check_finite(problem, values, residuals, "values that least squares found")
        is_surprise = not np.allclose(followed, residuals, rtol=0, atol=0.01)
        # Scales change on the way, and a parameter without effect can gain one.
        local = search.sensitivity(values, residuals, local)
        converged = _is_minimum(local, residuals)
        if converged or (_cost(residuals) > earlier - 0.01 and not is_surprise):
            break
    held = [i for i in range(len(values)) if i not in local.free]
    for i in held:
        if values[i] != problem.start[i]:
            restored = values.copy()
            restored[i] = problem.start[i]
            found = _attempt(problem, restored)
            if found is not None and _cost(found) < _cost(residuals) + 1e-3:
                values, residuals = restored, found
    return Estimate(
        values=values,
        covariance=_covariance(local),
        unconstrained=[problem.symbols[i] for i in held],
        converged=converged,
        cost_before=cost_before,
        cost_after=_cost(residuals),
        inseparable=[[problem.symbols[i] for i in group] for group in local.tied],
    )


def nonlinear(problem: FitProblem, estimate: Estimate) -> list[str]:
    """Return the parameters whose covariance is off by over a factor of two in width.

    Two deviations to either side, with the others following, a linear problem's
    cost rises by 4.
    """
    is_free = np.isfinite(np.diag(estimate.covariance))
    found = []
    for i in np.flatnonzero(is_free):
        column = np.where(is_free, estimate.covariance[i], 0)
        step = 2 * column / math.sqrt(column[i])
        ends = [_attempt(problem, estimate.values + sign * step) for sign in (1, -1)]
        cost = np.mean([math.inf if end is None else _cost(end) for end in ends])
        if not 1 < cost - estimate.cost_after < 16:
            found.append(problem.symbols[i])
    return found


@dataclass
class _TrustRegion:
    """The steps of least squares, with the Jacobian's columns spread over workers."""

    problem: FitProblem
    workers: FitWorkers
    progress: Callable[[int, float], None] | None
    steps: int = 0

    def sensitivity(
        self, values: Array, residuals: Array, earlier: _Sensitivity | None
    ) -> _Sensitivity:
        """Probe every parameter, starting from what was found `earlier`."""
        scales = earlier.scales if earlier else np.zeros(len(values))
        jobs = [(values, residuals, i, scale) for i, scale in enumerate(scales)]
        found, columns = zip(*self.workers.map(_probe, jobs), strict=True)
        jacobian = np.column_stack(columns)
        free = _independent_columns(jacobian, earlier.free if earlier else [])
        return _Sensitivity(
            np.array(found), jacobian, free, _inseparable_groups(jacobian, free)
        )

    def descend(
        self, values: Array, residuals: Array, local: _Sensitivity
    ) -> tuple[Array, Array]:
        """Return the values and residuals at which SciPy's trust region stops."""
        free, scales = local.free, local.scales[local.free]
        # SciPy's first trust radius is the length of the starting vector.
        radius = max(math.sqrt(_cost(residuals)), 1.0)
        origin = np.full(len(free), radius / math.sqrt(len(free)))
        known = {origin.tobytes(): residuals}

        def values_at(z: Array) -> Array:
            moved = values.copy()
            moved[free] += (z - origin) * scales
            return moved

        def residuals_at(z: Array) -> Array:
            if z.tobytes() not in known:
                found = _attempt(self.problem, values_at(z))
                failed = np.full(len(residuals), np.inf)
                known[z.tobytes()] = failed if found is None else found
            return known[z.tobytes()]

        def jacobian_at(z: Array) -> Array:
            self.steps += 1
            if self.progress:
                self.progress(self.steps, _cost(residuals_at(z)))
            if np.array_equal(z, origin):
                return local.jacobian[:, free]
            jobs = [(values_at(z), residuals_at(z), i, local.scales[i]) for i in free]
            return np.column_stack(self.workers.map(_forward_column, jobs))

        found = optimize.least_squares(
            residuals_at,
            origin,
            jacobian_at,
            ftol=1e-4,
            xtol=10 * _NOISE / radius,
            gtol=1e-6,
            max_nfev=_MAX_TRIALS,
        )
        return values_at(found.x), residuals_at(found.x)


def _cost(residuals: Array) -> float:
    return float(residuals @ residuals)


def _shifted(values: Array, index: int, step: float) -> Array:
    moved = values.copy()
    moved[index] += step
    return moved


def _attempt(problem: FitProblem, values: Array) -> Array | None:
    """Return the residuals, or None at values where any of them fails."""
    try:
        with np.errstate(all="ignore"):
            residuals = problem.residuals(values)
            return residuals if math.isfinite(_cost(residuals)) else None
    except (CarbonTdbError, ArithmeticError, ValueError):
        return None


def _check_start(problem: FitProblem, residuals: Array) -> None:
    if not len(residuals):
        raise InputError("the datasets hold no measurement of this database's phases.")
    _check_finite(problem, problem.start, residuals, "starting values")


def _check_finite(
    problem: FitProblem, values: Array, residuals: Array, which: str
) -> None:
    if count := int(np.sum(~np.isfinite(residuals))):
        names = [
            f"{row.output} of {row.reference} "
            f"({row.label}; {row.measured:g} {row.unit})"
            for row in problem.comparisons(values)
            if row.computed is None
        ]
        listed = "; ".join(names[:5]) or "among the tie-lines or thermochemical data"
        raise InputError(
            f"{count} of {len(residuals)} measurements cannot be computed at the "
            f"{which}: {listed}. Check them, or start from closer values."
        )


_Job = tuple[Array, Array, int, float]


def _forward_column(problem: FitProblem, job: _Job) -> Array:
    values, residuals, index, scale = job
    for step in np.array([1, -1, 0.1, -0.1]) * _FORWARD_STEP:
        found = _attempt(problem, _shifted(values, index, step * scale))
        if found is not None:
            return (found - residuals) / step
    return np.zeros(len(residuals))


def _probe(problem: FitProblem, job: _Job) -> tuple[float, Array]:
    """Return a parameter's scale and Jacobian column; zeros if it has no effect."""
    values, residuals, index, scale = job

    def change(step: float) -> Array | None:
        found = _attempt(problem, _shifted(values, index, step))
        return None if found is None else found - residuals

    first = _CENTRAL_STEP * scale or 1e-3 * abs(values[index]) or 1e-4
    for sign in (1, -1):
        if found := _resolvable_step(change, sign * first):
            step, ahead = found
            behind = change(-step)
            slope = ahead if behind is None else (ahead - behind) / 2
            size = np.abs(ahead).max()
            return abs(step) / size, sign * slope / size
    return 0.0, np.zeros(len(residuals))


def _resolvable_step(
    change: Callable[[float], Array | None], step: float
) -> tuple[float, Array] | None:
    """Return a step that moves the residuals well above their noise, and the move."""
    small, large, best = 0.0, math.inf, None
    for _ in range(_MAX_PROBES):
        moved = change(step)
        size = math.inf if moved is None else float(np.abs(moved).max())
        if moved is not None and 100 * _NOISE < size < 1.5 * _CENTRAL_STEP:
            # A response that has levelled off is best taken at its smallest step.
            if best is not None and size < 1.1 * np.abs(best[1]).max():
                break
            best = step, moved
            if size > _CENTRAL_STEP / 1.5:
                break
        if size < _CENTRAL_STEP:
            small = abs(step)
        else:
            large = abs(step)
        if small >= _LARGEST_PROBE or large < 2 * small:
            break
        factor = np.clip(_CENTRAL_STEP / max(size, _NOISE), 0.01, 100)
        length = abs(step) * float(factor)
        if not 1.2 * small < length < large / 1.2:
            length = math.sqrt(small * large)
        step = math.copysign(length, step)
    if best is None:
        return None
    # An effect that only starts far away, as a new phase's does, is no slope here.
    near = change(best[0] / 4)
    if near is not None and np.abs(near).max() < np.abs(best[1]).max() / 30:
        return None
    return best


def _independent_columns(jacobian: Array, preferred: list[int]) -> list[int]:
    """Return columns that differ by more than noise, by pivoted Gram-Schmidt."""
    rows = np.count_nonzero(jacobian.any(axis=1))
    floor = 3 * _NOISE * math.sqrt(rows) / _CENTRAL_STEP
    rest, free = jacobian.copy(), []
    # Those already fitted go first, so that the held one of a group stays the same.
    for candidates in (preferred, list(range(rest.shape[1]))):
        for _ in candidates:
            lengths = np.linalg.norm(rest, axis=0)
            longest = candidates[int(np.argmax(lengths[candidates]))]
            if lengths[longest] <= floor:
                break
            free.append(longest)
            unit = rest[:, longest] / lengths[longest]
            rest -= np.outer(unit, unit @ rest)
    return sorted(free)


def _inseparable_groups(jacobian: Array, free: list[int]) -> list[list[int]]:
    """Return each dependent column, followed by the free ones that mimic it."""
    lengths = np.linalg.norm(jacobian, axis=0)
    tied = []
    for i in np.flatnonzero(lengths).tolist():
        if i not in free and free:
            shares = np.linalg.lstsq(jacobian[:, free], jacobian[:, i], rcond=None)[0]
            matters = np.abs(shares) * lengths[free] > 0.05 * lengths[i]
            tied.append([i, *np.array(free)[matters].tolist()])
    return tied


def _is_minimum(local: _Sensitivity, residuals: Array) -> bool:
    """Say whether a Gauss-Newton step would gain nothing that the data could tell."""
    basis = np.linalg.qr(local.jacobian[:, local.free])[0]
    return _cost(basis.T @ residuals) < 0.1 + 0.01 * _cost(residuals)


def _covariance(local: _Sensitivity) -> Array:
    covariance = np.diag(np.full(len(local.scales), np.inf))
    root = local.scales[local.free, None] * np.linalg.pinv(
        local.jacobian[:, local.free]
    )
    covariance[np.ix_(local.free, local.free)] = root @ root.T
    return covariance
