"""The blend search over four components, beside a 5 % grid of `equilibrium` calls."""

import sys
import warnings
from collections.abc import Iterator

import numpy as np
from measure import Row
from pycalphad import Database, equilibrium
from pycalphad import variables as v

from carbon_tdb import CarbonTdbWarning, load
from carbon_tdb.equilibria import search_blends
from carbon_tdb.equilibria.paths.enthalpy_hull import lattice

TARGET, WINDOW = 323.15, 10.0
ELEMENTS = np.array(["AP", "NG", "PE", "PG"])


def best_on_grid(db: Database, grid: np.ndarray) -> float:
    """Return the most heat (J/g) of these mass fractions, with one call for each."""
    masses = np.array([db.refstates[element]["mass"] for element in ELEMENTS])
    heats = []
    for w in grid:
        x = w / masses / (w / masses).sum()
        present = ELEMENTS[w > 0].tolist()
        conditions = {v.X(e): f for e, f in zip(present[1:], x[w > 0][1:], strict=True)}
        ends = [TARGET - WINDOW / 2, TARGET + WINDOW / 2]
        conditions |= {v.T: ends, v.P: 101325, v.N: 1}
        result = equilibrium(db, present, list(db.phases), conditions, output="HM")
        heats.append(np.diff(result.HM.values.ravel())[0] / (x @ masses))
    return float(np.nanmax(heats))


def best_of_search(db: Database) -> float:
    with warnings.catch_warnings(action="ignore", category=CarbonTdbWarning):
        return search_blends(db, TARGET, window=WINDOW).blends[0].heat_J_g


def no_worse(ours: float, theirs: float) -> bool:
    print(f"Best blend: {ours:.2f} J/g; on the grid {theirs:.2f} J/g", file=sys.stderr)
    return ours >= theirs


def rows() -> Iterator[Row]:
    db = load("plastic-crystals")
    yield Row(
        "`blend` over four components",
        lambda: best_of_search(db),
        "a 5 % grid of `equilibrium` calls",
        lambda: best_on_grid(db, lattice(4, 20)),
        times_faster=10,
        agree=no_worse,
        once=True,
    )
