"""Fit databases/plastic-crystals.tdb, binary by binary, from the published values.

Run it as `"$(scripts/setup)" scripts/fit_plastic_crystals.py`;
it takes about a minute.
"""

from collections.abc import Mapping

from energy_fit import fit_energies
from plastic_databases import (
    Key,
    Term,
    linear_parts,
    parse_key,
    read_source,
    tdb_text,
    terms_of,
)
from pycalphad import Database

from carbon_tdb.files import write_atomically
from carbon_tdb.fitting.datasets import SHIPPED, read_datasets
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.tdb.locations import DATABASES

NAME = "plastic-crystals"
SOURCE = read_source()
REFIT = SOURCE["refit"]
FITTED = {f"VV{i:04}": parse_key(key) for i, key in enumerate(REFIT["fitted"])}
PAIRS = sorted({key.molecules for key in FITTED.values()})


def database_text(values: Mapping[str, float]) -> str:
    """Return the TDB with these fitted values, and the published ones for the rest."""
    terms, functions = terms_of(SOURCE, REFIT), dict(SOURCE["functions"])
    for name, key in FITTED.items():
        published, slope = linear_parts(terms[key].expression if key in terms else "0")
        terms[key] = Term(name + slope, "FIT")
        value = round(values.get(name, published), 1)
        functions[name] = {"value": value, "reference": "FIT"}
    for phase, foreign in REFIT["foreign"].items():
        for pair in foreign["pairs"]:
            key = parse_key(f"{phase} {pair} 0")
            base = terms.get(Key(foreign.get("above", ""), key.molecules))
            added = f" +{base.expression}" if base else ""
            terms[key] = Term(f"{foreign['L0']}{added}", "ASSUMED")
    return tdb_text(SOURCE | {"functions": functions}, REFIT, terms)


def binary_problem(db: Database, pair: tuple[str, ...]) -> FitProblem:
    """Return the fit of one binary's functions to its shipped datasets."""
    elements = [SOURCE["molecules"][molecule]["element"] for molecule in pair]
    datasets = [
        dataset
        for dataset in read_datasets(SHIPPED / NAME).values()
        if dataset["components"] == elements and not dataset.get("disabled")
    ]
    symbols = [name for name, key in FITTED.items() if key.molecules == pair]
    return FitProblem(db, datasets, symbols)


def fit(pair: tuple[str, ...]) -> dict[str, float]:
    """Return the fitted values of one binary, J/mol."""
    return fit_energies(binary_problem(Database(database_text({})), pair))


if __name__ == "__main__":
    fitted = {name: x for pair in PAIRS for name, x in fit(pair).items()}
    write_atomically(DATABASES / f"{NAME}.tdb", database_text(fitted))
