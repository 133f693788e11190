"""A fit's likelihood beside the exact solver's, and a whole fit beside an import."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measure import Command, Row

import carbon_tdb
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.fitting.datasets import SHIPPED
from carbon_tdb.fitting.fit_data import read_fit_data
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.parameters import default_parameters
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.residual import log_likelihood
from carbon_tdb.tdb.functions import constant

CHAINS = 32
STEP = 20.0  # J/mol, the spread of the trial values


def shipped(name: str) -> FitProblem:
    db = carbon_tdb.load(name)
    data = read_fit_data(SHIPPED / name, db).fitted
    return FitProblem(db, data, default_parameters(db, data))


def solid_solution() -> FitProblem:
    """Return an illustrative liquidus and solidus of NPG + PG, at nine mixtures."""
    x = np.repeat(np.linspace(0.1, 0.9, 9), 2)
    data = make_dataset(
        "TRANSITION_T",
        [{"NG": 1 - f, "PG": f} for f in x],
        400 + 72 * x,
        "illustrative",
        details=[{"event": "solidus"}, {"event": "liquidus"}] * 9,
    )
    symbols = ["VV0016", "VV0017", "VV0018"]
    return FitProblem(carbon_tdb.load("plastic-crystals"), [data], symbols)


def exact(problem: FitProblem, values: np.ndarray) -> np.ndarray:
    return sum(
        log_likelihood(
            f.misses(np.array([f.computed(row) for row in values], float)), f.sigmas
        )
        for f in problem.residual_functions
    )


def closed_form(problem: FitProblem) -> Callable[[np.ndarray], np.ndarray]:
    """Return the alkanes' likelihood in NumPy, knowing that the solids are pure."""
    (function,) = problem.residual_functions
    names, points = ["HD", "OC", "UT"], function.observations
    H, Tm = (
        np.array([constant(problem.db, k + n) for n in names]) for k in ("HM", "TM")
    )
    H_ordering, T_ordering = (constant(problem.db, k) for k in ("HTROC", "TTROC"))
    S = np.append(H / Tm, H[1] / Tm[1] + H_ordering / T_ordering)
    H = np.append(H, H[1] + H_ordering)
    given = (dict(zip(p.components, p.x, strict=True)) for p in points)
    x = np.array([[own.get(n, 1e-300) for n in [*names, "OC"]] for own in given])
    pairs = list(itertools.combinations(names, 2))
    pair = [pairs.index(p.components) for p in points]
    entropy, measured = S - R * np.log(x), np.array([p.value for p in points])

    def likelihood(values: np.ndarray) -> np.ndarray:
        T = ((H + values[:, pair, None] * (1 - x) ** 2) / entropy).max(axis=2)
        return log_likelihood(T - measured, function.sigmas)

    return likelihood


def likelihoods(name: str, problem: FitProblem, *baseline: object) -> Row:
    random = np.random.default_rng(0)
    values = random.normal(problem.start, STEP, (CHAINS, len(problem.start)))
    label, other = baseline or ("The exact solver", lambda own: exact(problem, own))
    return Row(
        f"{CHAINS} likelihoods, {name}",
        lambda: problem.log_likelihoods(values),
        label,
        lambda: other(values),
        agree=lambda ours, theirs: np.allclose(ours, theirs, rtol=1e-6),
    )


def rows() -> Iterator[Row]:
    alkanes = shipped("alkanes")
    yield likelihoods("alkanes", alkanes)
    yield likelihoods("alkanes", alkanes, "Closed form in NumPy", closed_form(alkanes))
    yield likelihoods("a solid solution", solid_solution())
    yield likelihoods("plastic crystals", shipped("plastic-crystals"))
    with tempfile.TemporaryDirectory() as scratch:
        fit = Command.of("fit", "alkanes", "-o", Path(scratch, "new"))
        importing = "`import espei`", Command("-c", "import espei")
        yield Row(
            "`fit alkanes`, converged", fit, *importing, times_slower=20, once=True
        )
