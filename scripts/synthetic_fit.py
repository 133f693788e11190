"""What the scripts that fit pitch, PAH groups and coke bonds share."""

import argparse
import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import carbon_tdb
from carbon_tdb.fitting.result import FitResult
from carbon_tdb.fitting.run import fit
from carbon_tdb.tdb.editing import with_paragraphs, with_values
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.locations import database_path

SYNTHETIC = "synthetic, computed from the shipped database"


def main(
    system: str,
    shifts: Mapping[str, float],
    make_data: Callable[[], Mapping[str, Any]],
    arguments: Sequence[str] | None = None,
) -> FitResult:
    """Fit the user's data, or else move functions by `shifts` and fit them back."""
    parser = argparse.ArgumentParser(description=f"Refit the {system} database.")
    parser.add_argument("output", help="a new folder")
    parser.add_argument(
        "data", nargs="?", help="your measurements; without them, synthetic data"
    )
    parser.add_argument("--feed", help="the pitch of a table of mesophase contents")
    parser.add_argument("--iterations", type=int, default=0, help="steps of MCMC")
    options = vars(parser.parse_args(arguments))
    if options["data"]:
        result = fit(system, **options)
        print(f"Fitted {result.values}")
        return result
    db = carbon_tdb.load(system)
    true = {name: constant(db, name) for name in shifts}
    moved = {name: true[name] + shift for name, shift in shifts.items()}
    with tempfile.TemporaryDirectory() as scratch:
        start, data = Path(scratch, f"{system}.tdb"), Path(scratch, "synthetic.json")
        note = f"Moved on purpose, to be fitted back: {', '.join(moved)}."
        text = with_values(database_path(system).read_text(), moved)
        start.write_text(with_paragraphs(text, note))
        data.write_text(json.dumps(make_data()))
        result = fit(start, parameters=list(shifts), **options | {"data": data})
    for name, value in result.values.items():
        print(
            f"{name}: {true[name]:g} was moved to {moved[name]:g}; synthetic "
            f"data give {value:g}"
        )
    return result
