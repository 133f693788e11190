"""``carbon-tdb export``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from carbon_tdb import exchange
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument, flag, option
from carbon_tdb.cli.report import Report

_PORTABLE = "Standard parameters only, for programs without our Models."


@command(writes={"output": ".tdb"}, outputs=[])
def export(
    database: Annotated[str, argument("DB", "A shipped name or a TDB file.")],
    output: Annotated[Path, option("FILE.tdb", "The file to write.", "-o", "--output")],
    portable: Annotated[bool, flag("--portable", _PORTABLE)] = False,
    n: Annotated[
        float | None, option("N", "Portable coke: rings to a side.", "--n")
    ] = None,
) -> Report:
    """Write a database as a TDB file to hand on."""
    result = exchange.exported(database, portable=portable, n=n)
    needs = (
        "the Models of carbon-tdb" if result.needs_custom_model else "no custom Model"
    )
    summary = [f"Wrote {output}, which needs {needs}.", *filter(None, [result.note])]
    files = {"-o": lambda: result.text}
    return Report(replace(result, path=output), summary=summary, files=files)
