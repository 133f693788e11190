"""All the data of a fit, from a file or a folder of datasets and tables."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pycalphad import Database

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.files import PathLike
from carbon_tdb.fitting.dataset_checks import checked_dataset
from carbon_tdb.fitting.datasets import SHIPPED, data_files, is_json, read_datasets
from carbon_tdb.fitting.fit_tables import datasets_of_table
from carbon_tdb.fitting.pure_vertices import without_pure_vertices
from carbon_tdb.readers.limits import TABLE_SUFFIXES


@dataclass(frozen=True)
class Entry:
    """A checked dataset in the database's names, and the file that it came from."""

    file: Path
    dataset: dict[str, Any]


@dataclass
class FitData:
    """The datasets by their role; `left_out` gives the reason for each file."""

    fitted: list[Entry] = field(default_factory=list)
    held_out: list[Entry] = field(default_factory=list)
    left_out: dict[Path, str] = field(default_factory=dict)


def read_fit_data(path: Path, db: Database, feed: PathLike | None = None) -> FitData:
    """Read and check every dataset; `feed` is the pitch of mesophase contents."""
    files = data_files(path)
    if path.is_dir() and feed is not None:
        files = [file for file in files if file.resolve() != Path(feed).resolve()]
    data, is_feed_used = FitData(), False
    for file in files:
        if is_json(file):
            _add(data, file, read_datasets(file)[file], db)
        elif file == path or file.suffix.lower() in TABLE_SUFFIXES:
            for dataset in datasets_of_table(file, db, feed):
                is_feed_used |= dataset["output"] == "MESOPHASE_CONTENT"
                _add(data, file, dataset, db)
        else:
            data.left_out[file] = "neither a JSON dataset nor a table"
            warnings.warn(
                f"{file} is left out: {data.left_out[file]}.",
                InputWarning,
                stacklevel=2,
            )
    if feed is not None and not is_feed_used:
        raise InputError(
            "--feed belongs to a table of mesophase contents, and there is none", path
        )
    if not data.fitted:
        raise InputError(
            "there is no dataset to fit, disabled and held-out ones aside", path
        )
    return data


def _add(data: FitData, file: Path, dataset: dict[str, Any], db: Database) -> None:
    tags, disabled = dataset.get("tags") or [], dataset.get("disabled", False)
    if not isinstance(tags, list | str):
        raise InputError("field 'tags': expected a list", file)
    if not isinstance(disabled, bool):
        raise InputError("field 'disabled': expected true or false", file)
    if disabled and "held-out" not in tags:
        data.left_out[file] = "disabled"
        return
    try:
        parts = [checked_dataset(dataset, db, file)]
    except InputError as error:
        # A shipped folder serves the databases of its subsystems too.
        if not (
            file.is_relative_to(SHIPPED)
            and error.cause.startswith("field 'components'")
        ):
            raise
        data.left_out[file] = "the database lacks one of its components"
        return
    if parts[0]["output"] == "ZPF":
        try:
            parts = without_pure_vertices(parts[0], db)
        except InputError as error:
            raise InputError(f"field 'values': {error.cause}", file) from None
    role = data.held_out if "held-out" in tags else data.fitted
    role.extend(Entry(file, part) for part in parts)
