"""A DSC run's peaks, written as datasets to fit."""

import hashlib
import itertools
import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike, check_writable, read_text, write_atomically
from carbon_tdb.fitting.dsc_datasets import peak_datasets
from carbon_tdb.tdb.loading import DatabaseLike, as_database
from carbon_tdb.tdb.names import element_of, molar_masses
from carbon_tdb.thermal.dsc import DscResult

_KINDS = ("onset", "end", "heat")
_MOST_BYTES = 2_000_000


def write_dsc_datasets(
    result: DscResult,
    folder: PathLike,
    mixture: Mapping[str, float],
    *,
    basis: str = "mole",
    database: DatabaseLike | None = None,
) -> DscResult:
    """Write the onset, end and heat of a run's heating peaks as ESPEI datasets.

    Those of the same run and mixture are replaced. Any others of that name are kept,
    and the new files are numbered.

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
    for dataset in datasets.values():
        dataset["run"] = _fingerprint(result, fractions)
    stem = _free_stem(folder, name, datasets["onset"])
    paths = {folder / f"{stem}-{kind}.json": data for kind, data in datasets.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None
    for path in paths:
        check_writable(path)
    for path, dataset in paths.items():
        write_atomically(path, json.dumps(dataset, indent=2) + "\n")
    return replace(result, datasets=tuple(paths))


def _fingerprint(result: DscResult, fractions: Mapping[str, float]) -> str:
    """Return a mark of a run and its mixture, which its mass and sign do not change."""
    T = np.concatenate([ramp.T_K for ramp in result.segments])
    flow = np.abs(np.concatenate([ramp.heat_flow_W_g for ramp in result.segments]))
    mixture = sorted((name.casefold(), round(x, 9)) for name, x in fractions.items())
    shape = [T.round(3).tolist(), (flow / flow.max()).round(4).tolist()]
    return hashlib.sha256(json.dumps([mixture, shape]).encode()).hexdigest()[:16]


def _free_stem(folder: Path, name: str, onsets: Mapping[str, Any]) -> str:
    """Return the first of name, name-2 and so on that holds no other sample's files."""

    def is_own(path: Path) -> bool:
        try:
            old = json.loads(read_text(path, max_bytes=_MOST_BYTES))
            # The first release wrote no mark, so its files are known by their content.
            return bool(
                old.get("run") == onsets["run"]
                or {**old, "run": onsets["run"]} == onsets
            )
        except (ValueError, AttributeError, RecursionError):
            return False

    stems = itertools.chain([name], (f"{name}-{n}" for n in itertools.count(2)))
    stem = next(
        stem
        for stem in stems
        if is_own(folder / f"{stem}-onset.json")
        or not any(os.path.lexists(folder / f"{stem}-{kind}.json") for kind in _KINDS)
    )
    if stem != name:
        warnings.warn(
            f"{folder} holds the datasets of another run or mixture called {name}. "
            f"They are kept, and these are called {stem}; a fit takes both.",
            InputWarning,
            stacklevel=3,
        )
    return stem


def _mole_fractions(
    mixture: Mapping[str, float], basis: str, database: DatabaseLike | None
) -> dict[str, float]:
    if basis not in ("mole", "mass"):
        raise InputError(f"the basis must be mole or mass, not {basis!r}")
    mixture = {str(name): float(x) for name, x in dict(mixture).items()}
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
