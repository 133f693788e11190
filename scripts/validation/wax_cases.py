"""The measured wax cases, and what our models and NeqSim give for them.

NeqSim's results are kept in a file, so that the page can be redone without Java.
"""

import json
from collections.abc import Callable, Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import alkane_models
import numpy as np
from peers import neqsim_wax

from carbon_tdb import wax
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.files import write_atomically
from carbon_tdb.wax.correlations import molar_mass
from validation.common import EXAMPLES, csv_rows

RECORD = Path(__file__).with_name("neqsim.json")
WAXES = ("bim0", "bim5")
#: Carbon numbers, and their mass fractions.
Feed = tuple[np.ndarray, np.ndarray]
Results = dict[str, list[float]]


def example(name: str) -> np.ndarray:
    """Return the columns of examples/wax-NAME.csv."""
    rows = csv_rows(EXAMPLES / f"wax-{name}.csv")
    return np.array([list(row.values()) for row in rows], float).T


def wax_feed(name: str) -> Feed:
    """Return one of `WAXES`."""
    chains, percent = example(name)
    return chains.astype(int), percent / percent.sum()


@cache
def liquidus_points() -> list[Measurement]:
    """Return every measured liquidus point of C16, C28 and C41."""
    patterns = "*-liquidus", "*-doubtful", "ternary"
    return [point for pattern in patterns for point in alkane_models.measured(pattern)]


def _by_mass(chains: Iterable[float], moles: Iterable[float]) -> Feed:
    n, x = np.array([*chains], int), np.array([*moles])
    masses = molar_mass(n) * x
    return n[x > 0], masses[x > 0] / masses.sum()


def _results(
    onset: Callable[[Feed], Any], solid: Callable[[Feed, np.ndarray], list[float]]
) -> Results:
    heptane = [
        _by_mass([7, n], [1 - x, x]) for n, x, _ in example("heptane-measured").T
    ]
    alkanes = [
        _by_mass(alkane_models.CHAINS, map(point.composition.get, alkane_models.NAMES))
        for point in liquidus_points()
    ]
    return {
        "onset_K": [onset(wax_feed(name)) for name in WAXES],
        **{n: solid(wax_feed(n), example(f"{n}-measured")[0]) for n in WAXES},
        "heptane_K": list(map(onset, heptane)),
        "alkanes_K": list(map(onset, alkanes)),
    }


@cache
def ours(model: str) -> Results:
    """Return the onsets (K), and each wax's solid mass fractions, by our model."""
    return _results(
        lambda feed: wax.appearance_temperature(*feed, model=model),
        lambda feed, T: [
            r.solid_mass_fraction for r in wax.sweep(*feed, T, model=model)
        ],
    )


def _by_peer(model: str) -> Results:
    def solid(feed: Feed, temperatures: np.ndarray) -> list[float]:
        fluid = neqsim_wax.fluid(*feed, model)
        return [
            round(neqsim_wax.solid_mass_fraction(fluid, T), 5) for T in temperatures
        ]

    def onset(feed: Feed) -> float:
        fluid = neqsim_wax.fluid(*feed, model)
        return round(neqsim_wax.appearance_temperature(fluid), 3)

    return _results(onset, solid)


def run_peer() -> str:
    """Record NeqSim's results if it can be run, and say what was done."""
    try:
        results = {model: _by_peer(model) for model in neqsim_wax.MODELS}
    except neqsim_wax.NeqSimMissingError as error:
        return f"keeping the recorded results of NeqSim. {error}"
    record = {"version": version("neqsim"), "models": results}
    write_atomically(RECORD, json.dumps(record, allow_nan=False) + "\n")
    return "recorded NeqSim's results"


def peer() -> dict[str, Any]:
    """Return NeqSim's "version", and the results of its "models", the default first."""
    return json.loads(RECORD.read_text(encoding="utf-8"))
