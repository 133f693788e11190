"""The iterations that the wax flash and the coke solver have in common."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from math import inf

import numpy as np
from scipy.optimize import brentq


def damped_newton(
    step_at: Callable[[np.ndarray], np.ndarray | None],
    x: np.ndarray,
    *,
    longest_step: float,
    last_step: float,
    most_steps: int,
    hopeless_step: float = inf,
) -> np.ndarray | None:
    """Return the root that Newton's method reaches from `x`, or None if it fails.

    `step_at` gives the Newton step, to be subtracted, or None if there is none. A step
    is measured by its largest element. With no line search this is quick but not sure,
    so each caller has a slower way to fall back on.
    """
    for _ in range(most_steps):
        if (step := step_at(x)) is None:
            break
        size = float(np.maximum.reduce(np.abs(step)))
        if not size < hopeless_step:
            break
        x = x - (step if size < longest_step else step * (longest_step / size))
        if size <= last_step:
            return x
    return None


def crossings(
    function: Callable[[float], float],
    grid: Iterable[float],
    *,
    starts_positive: bool,
    xtol: float,
) -> Iterator[float]:
    """Yield each root that the grid brackets, in order, going no further than asked."""
    is_positive = starts_positive
    for ends in pairwise(grid):
        if (function(ends[1]) > 0) != is_positive:
            is_positive = not is_positive
            yield float(brentq(function, *sorted(ends), xtol=xtol))
