"""A DSC run's peaks, written as datasets to fit."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike, check_writable, write_atomically
from carbon_tdb.fitting.dsc_datasets import peak_datasets
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.names import element_of, molar_masses
from carbon_tdb.thermal.dsc import DscResult


def write_dsc_datasets(
    result: DscResult,
    folder: PathLike,
    mixture: Mapping[str, float],
    *,
    basis: str = "mole",
    database: DatabaseLike | None = None,
) -> DscResult:
    """Write the onset, end and heat of a run's heating peaks as ESPEI datasets.

    Parameters
    ----------
    result
        From `carbon_tdb.thermal.analyse_dsc`. The files are named after its source.
    folder
        Made if it does not exist.
    mixture
        The sample's fractions by name, which sum to 1.
    basis
        Whether they are by ``"mole"`` or by ``"mass"``.
    database
        Checks the names, and gives the molar masses that the mass basis needs.

    Returns
    -------
    DscResult
        The result, with the files' paths in ``datasets``.
    """
    # The whole name, since TA numbers its runs in the extension.
    name, folder = Path(result.source or "run").name, Path(folder)
    fractions = _mole_fractions(mixture, basis, database)
    datasets = peak_datasets(result, fractions, f"DSC, {name}")
    paths = {folder / f"{name}-{kind}.json": data for kind, data in datasets.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None
    for path in paths:
        check_writable(path)
    if "end" not in datasets and (old := folder / f"{name}-end.json").exists():
        raise InputError("this is left from another mixture; remove it first", old)
    for path, dataset in paths.items():
        write_atomically(path, json.dumps(dataset, indent=2) + "\n")
    return replace(result, datasets=tuple(paths))


def _mole_fractions(
    mixture: Mapping[str, float], basis: str, database: DatabaseLike | None
) -> dict[str, float]:
    if basis not in ("mole", "mass"):
        raise InputError(f"the basis must be mole or mass, not {basis!r}")
    amounts = list(mixture.values())
    if not abs(sum(amounts) - 1) <= 0.005 or min(amounts) < 0:
        raise InputError("the mixture's fractions must be positive and sum to 1")
    identities = [name.casefold() for name in mixture]
    if database is not None:
        db = as_database(database)
        identities = [element_of(db, name) for name in mixture]
        if basis == "mass":
            masses = molar_masses(db, identities)
            amounts = [w / M for w, M in zip(amounts, masses, strict=True)]
    elif basis == "mass":
        raise InputError("the mass basis needs a database, for the molar masses")
    if len(set(identities)) < len(mixture):
        raise InputError("the mixture names a component twice")
    return {n: x / sum(amounts) for n, x in zip(mixture, amounts, strict=True) if x > 0}
