"""The posterior of a fit, by ESPEI's ensemble MCMC; seeded and resumable."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import emcee
import numpy as np
from distributed import Client
from espei.optimizers.opt_mcmc import EmceeOptimizer
from espei.priors import PriorSpec

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import CarbonTdbError, ConvergenceError, InputError
from carbon_tdb.files import check_writable
from carbon_tdb.fitting.checkpoint import (
    Chains,
    fingerprint,
    read_checkpoint,
    write_checkpoint,
)
from carbon_tdb.fitting.optimise import Estimate
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.workers import Progress, Workers, no_progress

MAX_R_HAT = 1.1
MIN_EFFECTIVE_SIZE = 100

_MAX_TRACE_VALUES = 200_000_000
_MIN_CHAINS = 8
_PRIOR_HALF_WIDTH = 50  # least-squares standard deviations
_MAX_REDRAWS = 12
_SAVING_SHARE = 0.05  # of the run's time, at most


@dataclass(frozen=True)
class Posterior:
    """The sampled parameters. Statistics leave out the first half of each chain.

    Attributes
    ----------
    symbols
        The sampled functions and the held ones, as in the problem.
    trace, log_probability
        By chain and iteration (and symbol), as ESPEI saves them.
    best
        The most probable values met, the least-squares ones included.
    intervals
        The central 95 % of each symbol, as rows of low and high; infinite if held.
    acceptance
        The share of proposals that were accepted.
    r_hat, effective_size
        Split R-hat and the number of independent samples, for each symbol. They are
        infinite and zero where nothing is known: if held, or after a few steps.
    converged
        Whether every sampled symbol meets `MAX_R_HAT` and `MIN_EFFECTIVE_SIZE`.
    resumed_from
        The iterations that the checkpoint already held.
    """

    symbols: list[str]
    trace: Array
    log_probability: Array
    best: Array
    intervals: Array
    acceptance: float
    r_hat: Array
    effective_size: Array
    converged: bool
    resumed_from: int

    def draws(self, count: int, random: np.random.Generator) -> list[Array]:
        """Draw values from the chains' second half."""
        late = self.trace[:, self.trace.shape[1] // 2 :]
        return list(random.choice(late.reshape(-1, late.shape[-1]), count))


class _LogProbability:
    """ESPEI's log-probability, as a function of the sampled parameters alone."""

    def __init__(self, problem: FitProblem, chains: Chains) -> None:
        self.problem, self.centre, self.free = problem, chains.centre, chains.free
        specs = [PriorSpec("zero") for _ in self.centre]
        # Bounded, so that a parameter limited on one side only cannot run away.
        halves = _PRIOR_HALF_WIDTH * chains.deviations
        for i, half in zip(self.free, halves, strict=True):
            specs[i] = PriorSpec("uniform", loc=self.centre[i] - half, scale=2 * half)
        self.priors = EmceeOptimizer.get_priors(specs, problem.symbols, self.centre)

    def __call__(self, position: Array) -> float:
        values = self.centre.copy()
        values[self.free] = position
        context = {"residual_objs": self.problem.residual_functions, **self.priors}
        try:
            with np.errstate(all="ignore"):
                found = float(EmceeOptimizer.predict(values, **context))
        except (CarbonTdbError, ArithmeticError, ValueError):
            return -math.inf
        return found if math.isfinite(found) else -math.inf


class _Pool:
    """emcee's pool. The workers already hold the function that emcee passes."""

    def __init__(self, target: _LogProbability, client: Client | None) -> None:
        self._workers = Workers(target, client)

    def map(self, _: object, positions: list[Array]) -> list[float]:
        return self._workers.map(_LogProbability.__call__, positions)


def sample(
    problem: FitProblem,
    estimate: Estimate,
    iterations: int,
    checkpoint: Path,
    *,
    seed: int = 0,
    client: Client | None = None,
    progress: Progress | None = None,
) -> Posterior:
    """Sample the posterior round a least-squares estimate.

    The prior is flat within 50 standard deviations of the estimate. Unconstrained
    parameters are held. There are 2 n + 2 chains for n parameters, and at least 8.

    Parameters
    ----------
    iterations
        Steps of each chain, counting those in the checkpoint.
    checkpoint
        A file that is kept up to date, and resumed from if it exists.
    seed
        The same seed gives the same trace, however the run is divided.
    client
        Computes the chains in parallel.
    progress
        Called after each iteration with the number done and the total.

    Raises
    ------
    InputError
        If nothing is constrained, or the checkpoint is of another problem or seed.
    """
    check_writable(checkpoint)
    digest, resuming = fingerprint(problem), Path(checkpoint).exists()
    if resuming:
        chains = read_checkpoint(checkpoint, digest, seed)
    else:
        chains = _draw_chains(estimate, seed)
    if len(chains.positions) * iterations * len(chains.centre) > _MAX_TRACE_VALUES:
        raise InputError(
            f"the trace would pass the limit of {_MAX_TRACE_VALUES:,} numbers. "
            "Ask for fewer iterations."
        )
    resumed_from = min(chains.steps, iterations)
    if chains.steps < iterations:
        target = _LogProbability(problem, chains)
        pool = _Pool(target, client)
        if not resuming:
            _settle_start(chains, pool)
        count, _, size = chains.positions.shape
        sampler = emcee.EnsembleSampler(count, size, target, pool=pool)
        save = partial(write_checkpoint, checkpoint, chains, digest, seed)
        _advance(chains, sampler, iterations, save, progress or no_progress)
    return _summarise(problem.symbols, chains, iterations, resumed_from)


def _draw_chains(estimate: Estimate, seed: int) -> Chains:
    free, deviations, correlation = estimate.spread()
    if not len(free):
        raise InputError("the data constrain no parameter, so none can be sampled.")
    root = np.linalg.cholesky(correlation + 1e-12 * np.eye(len(free)))
    random = np.random.RandomState(seed)
    count = max(2 * len(free) + 2, _MIN_CHAINS)
    offsets = random.standard_normal((count, len(free))) @ root.T * deviations
    offsets[0] = 0
    centre = np.array(estimate.values, dtype=float)
    state = random.get_state(legacy=False)["state"]
    return Chains(
        centre=centre,
        free=free,
        deviations=deviations,
        positions=(centre[free] + offsets)[:, None],
        log_probability=np.full((count, 1), -np.inf),
        random_keys=state["key"],
        random_position=state["pos"],
    )


def _settle_start(chains: Chains, pool: _Pool) -> None:
    """Pull in the chains that start where the quadratic estimate does not hold."""
    start, found = chains.positions[:, 0], chains.log_probability[:, 0]
    astray = np.ones(len(start), dtype=bool)
    for _ in range(_MAX_REDRAWS):
        found[astray] = pool.map(None, list(start[astray]))
        # A normal posterior puts its draws about n / 2 below the peak.
        astray = found <= found[0] - 10 - 2 * len(chains.free)
        if not astray.any():
            return
        start[astray] = start[0] - (start[astray] - start[0]) / 2
    raise ConvergenceError(
        "the chains cannot start: the data cannot be computed round the "
        "least-squares values."
    )


def _advance(
    chains: Chains,
    sampler: emcee.EnsembleSampler,
    iterations: int,
    save: Callable[[], None],
    progress: Progress,
) -> None:
    done, room = chains.steps, (0, iterations - chains.steps)
    positions = np.pad(chains.positions, [(0, 0), room, (0, 0)])
    found = np.pad(chains.log_probability, [(0, 0), room])
    steps = sampler.sample(
        positions[:, done].copy(),
        lnprob0=found[:, done].copy(),
        rstate0=("MT19937", chains.random_keys, int(chains.random_position)),
        iterations=iterations - done,
        storechain=False,
    )
    next_save = 0.0
    for step, (position, probability, state) in enumerate(steps, done + 1):
        positions[:, step], found[:, step] = position, probability
        chains.positions = positions[:, : step + 1]
        chains.log_probability = found[:, : step + 1]
        chains.random_keys, chains.random_position = state[1:3]
        if (now := time.monotonic()) >= next_save or step == iterations:
            save()
            next_save = now + (time.monotonic() - now) / _SAVING_SHARE
        progress(step, iterations)


def _summarise(
    symbols: list[str], chains: Chains, iterations: int, resumed_from: int
) -> Posterior:
    free, found = chains.free, chains.log_probability[:, : iterations + 1]
    trace = np.tile(chains.centre, (*found.shape, 1))
    trace[..., free] = chains.positions[:, : iterations + 1]
    kept = trace[:, 1 + iterations // 2 :, free]
    intervals = np.tile([-np.inf, np.inf], (len(symbols), 1))
    intervals[free] = np.percentile(kept, [2.5, 97.5], axis=(0, 1)).T
    r_hat, size = np.full(len(symbols), np.inf), np.zeros(len(symbols))
    for column, i in enumerate(free):
        r_hat[i], size[i] = diagnose(kept[..., column])
    return Posterior(
        symbols=list(symbols),
        trace=trace[:, 1:],
        log_probability=found[:, 1:],
        best=trace[np.unravel_index(np.argmax(found), found.shape)],
        intervals=intervals,
        acceptance=float(np.diff(trace, axis=1).any(axis=2).mean()),
        r_hat=r_hat,
        effective_size=size,
        converged=bool(
            r_hat[free].max() <= MAX_R_HAT and size[free].min() >= MIN_EFFECTIVE_SIZE
        ),
        resumed_from=resumed_from,
    )


def diagnose(draws: Array) -> tuple[float, float]:
    """Return split R-hat and the effective sample size of draws by chain and step.

    The autocorrelation is summed in pairs of lags, up to the first negative pair.
    An ensemble's chains are not independent, so both figures are a guide.
    """
    length = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :length], draws[:, -length:]]) if length else None
    if halves is None or not np.ptp(halves, axis=1).any():
        return math.inf, 0.0
    means = halves.mean(axis=1, keepdims=True)
    within = halves.var(axis=1, ddof=1).mean()
    total = within * (length - 1) / length + means.var(ddof=1)
    power = np.abs(np.fft.rfft(halves - means, 2 * length)) ** 2
    autocovariance = np.fft.irfft(power).mean(axis=0)[:length] / (length - 1)
    correlation = 1 - (within - autocovariance) / total
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    steps_per_sample = 2 * pairs[np.minimum.accumulate(pairs) > 0].sum() - 1
    return math.sqrt(total / within), float(halves.size / max(steps_per_sample, 1))
