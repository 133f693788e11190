"""Fit the liquid of databases/alkanes.tdb to the screened liquidus, and write the file.

Run it as `"$(scripts/setup)" scripts/fit_alkanes.py`.
"""

from alkane_database import database_text
from energy_fit import fit_energies
from espei.utils import database_symbols_to_fit
from pycalphad import Database

from carbon_tdb.files import write_atomically
from carbon_tdb.fitting.datasets import SHIPPED, read_datasets
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.tdb.locations import DATABASES


def fit() -> list[float]:
    """Return each binary's L0 (J/mol), starting from an ideal liquid."""
    ideal = Database(database_text([0, 0, 0]))
    datasets = read_datasets(SHIPPED / "alkanes").values()
    enabled = [dataset for dataset in datasets if not dataset.get("disabled")]
    problem = FitProblem(ideal, enabled, database_symbols_to_fit(ideal))
    return list(fit_energies(problem).values())


if __name__ == "__main__":
    write_atomically(DATABASES / "alkanes.tdb", database_text(fit()))
