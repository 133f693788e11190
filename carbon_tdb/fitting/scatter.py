"""The standard deviation of points that state none, estimated from their residuals."""

import math
from collections.abc import Callable

import numpy as np

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import InputError
from carbon_tdb.fitting.optimise import Estimate
from carbon_tdb.fitting.problem import FitProblem

_FEWEST_DEGREES = 3  # of freedom; with fewer, the posterior has no variance
_MAX_ROUNDS = 8
_SETTLED = 0.01
_STEP = 0.1  # standard deviations
#: Scatter of under this share of the default deviation is the solver's own noise.
_LEAST_SHARE = 1e-3


def with_scatter(problem: FitProblem, optimise: Callable[[], Estimate]) -> Estimate:
    """Fit, and estimate each quantity's deviation from its residuals, until they agree.

    The variance is the sum of squares over the degrees of freedom: the number of
    points, less the share of the parameters that those points fix.
    """
    if not (groups := problem.unstated()):
        raise InputError(
            "there is no scatter to estimate: every point states its uncertainty, or "
            "is a tie-line or a constraint."
        )
    defaults = {function.output: function.sigma for function, _ in groups}
    for _ in range(_MAX_ROUNDS):
        estimate, found = optimise(), {}
        for function, rows in groups:
            values = np.vstack([estimate.values, _neighbours(estimate)])
            scaled = function.misses(function.computed_at(values)) / function.sigmas
            at, *beside = scaled[:, rows]
            degrees = (
                len(at) - sum(((own - at) ** 2).sum() for own in beside) / _STEP**2
            )
            if not degrees > _FEWEST_DEGREES - 0.1:
                raise InputError(
                    f"the {len(at)} points of {function.quantity} are too few to tell "
                    f"their scatter: it takes {_FEWEST_DEGREES} more than the "
                    "functions that they fix."
                )
            found[function.output] = function.sigma * math.sqrt(at @ at / degrees)
            if found[function.output] < _LEAST_SHARE * defaults[function.output]:
                raise InputError(f"the points of {function.quantity} show no scatter.")
        is_settled = all(
            abs(found[f.output] / f.sigma - 1) < _SETTLED for f, _ in groups
        )
        if problem.scatter and is_settled:
            return estimate
        problem.take_scatter(found)
    return optimise()


def _neighbours(estimate: Estimate) -> Array:
    """Return values a small step away along each independent direction."""
    free, deviations, correlation = estimate.spread()
    root = np.linalg.cholesky(correlation + 1e-12 * np.eye(len(free)))
    values = np.tile(estimate.values, (len(free), 1))
    values[:, free] += _STEP * root.T * deviations
    return values
