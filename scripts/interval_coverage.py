"""Count how often a default fit's 95 % intervals hold the truth.

Each synthetic data set is the liquidus of C16 + C28 in the shipped database, with
normal noise of 1 K. Two correlated functions are fitted: the liquid's interaction,
and the melting point of C28. The exit code is 1 unless both lie within 90 to 99 %.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import carbon_tdb
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.optimise import least_squares
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.sampling import sample

SYMBOLS = ["TMOC", "VV0000"]
FRACTIONS = [0.02, 0.05, 0.1, 0.25, 0.5, 0.9]  # of C28
SIGMA = 1.0  # K


def problem_of(temperatures: np.ndarray) -> FitProblem:
    dataset = make_dataset(
        "TRANSITION_T",
        [{"HD": 1 - x, "OC": x} for x in FRACTIONS],
        temperatures,
        "synthetic",
        details=[{"event": "liquidus"}] * len(FRACTIONS),
        sigma=SIGMA,
    )
    return FitProblem(carbon_tdb.load("alkanes"), [dataset], SYMBOLS)


def holds_the_truth(exact: np.ndarray, seed: int) -> np.ndarray:
    """Return, by function, whether one data set's interval holds the true value."""
    problem = problem_of(np.random.default_rng(seed).normal(exact, SIGMA))
    with tempfile.TemporaryDirectory() as folder:
        checkpoint = Path(folder, "checkpoint.npz")
        found = sample(problem, least_squares(problem), None, checkpoint, seed=seed)
    if not found.converged:
        raise SystemExit(f"data set {seed} did not converge")
    return (found.intervals[:, 0] < problem.start) & (
        problem.start < found.intervals[:, 1]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    rough = problem_of(np.full(len(FRACTIONS), 320.0))
    exact = np.array([row.computed for row in rough.comparisons(rough.start)])
    seeds = range(options.first_seed, options.first_seed + options.sets)
    counts = np.sum([holds_the_truth(exact, seed) for seed in seeds], axis=0)
    for name, count in zip(SYMBOLS, counts, strict=True):
        print(f"{name}: {count} of {options.sets} intervals hold the truth")
    return int(not all(0.9 <= count / options.sets <= 0.99 for count in counts))


if __name__ == "__main__":
    raise SystemExit(main())
