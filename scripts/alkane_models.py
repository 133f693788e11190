"""The measured liquidus of the n-alkanes, and any database's errors on it."""

from collections.abc import Mapping, Sequence

import numpy as np
from pycalphad import Database
from scipy.optimize import least_squares

import carbon_tdb
from carbon_tdb.equilibria.diagrams.freezing import Freezer
from carbon_tdb.equilibria.diagrams.measurements import Measurement
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.fitting.datasets import SHIPPED
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.names import element_of

CHAINS = (16, 28, 41)
NAMES = [f"C{n}" for n in CHAINS]
BINARIES = ("c16-c28", "c16-c41", "c28-c41")


def measured(pattern: str) -> list[Measurement]:
    """Return the points of the shipped datasets whose file names match."""
    files = sorted((SHIPPED / "alkanes").glob(f"{pattern}.json"))
    db = carbon_tdb.load("alkanes")
    return [p for file in files for p in carbon_tdb.read_measurements(file, db, NAMES)]


def liquidus(db: Database, compositions: Sequence[Mapping[str, float]]) -> Array:
    """Return the liquidus (K) at mole fractions by name."""
    present = [tuple(n for n in x if x[n] > 0) for x in compositions]
    T = np.empty(len(present))
    for names in set(present):
        rows = [row for row, own in enumerate(present) if own == names]
        system = System(db, names)
        x = np.array([[compositions[row][n] for n in system.names] for row in rows])
        T[rows] = Freezer(system).by_cooling(x).T
    return T


def errors(db: Database, points: Sequence[Measurement]) -> Array:
    """Return the calculated less the measured liquidus, K."""
    return liquidus(db, [p.composition for p in points]) - [p.T_K for p in points]


def with_liquid(terms: Mapping[str, Sequence[float]]) -> Database:
    """Return `alkanes` with each binary's L0, L1... (J/mol) in place of its own."""
    db = carbon_tdb.load("alkanes")
    lines = database_path("alkanes").read_text().splitlines()
    lines = [line for line in lines if "VV0" not in line]
    for binary, values in terms.items():
        pair = ",".join(element_of(db, name) for name in binary.upper().split("-"))
        lines += [
            writing.parameter("LIQUID", pair, value, order=order)
            for order, value in enumerate(values)
        ]
    return Database.from_string("\n".join(lines), fmt="tdb")


def fit(binary: str, count: int) -> Array:
    """Return `count` Redlich-Kister terms (J/mol) fitted to a screened liquidus."""
    points = measured(f"{binary}-liquidus")

    def residuals(kilojoules: Array) -> Array:
        return errors(with_liquid({binary: list(1000 * kilojoules)}), points)

    return 1000 * least_squares(residuals, np.ones(count), diff_step=1e-4, ftol=1e-6).x
