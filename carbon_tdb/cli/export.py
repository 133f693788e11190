"""``carbon-tdb export``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from carbon_tdb import exchange
from carbon_tdb.cli.flag_names import naming_flags
from carbon_tdb.cli.options import Json, argument, option
from carbon_tdb.cli.report import OutputFile, Report, Reporter
from carbon_tdb.tdb.locations import database_path

_PORTABLE = "Standard parameters only, for programs without our Models."


def export(
    database: Annotated[str, argument("DB", "A shipped name or a TDB file.")],
    output: Annotated[Path, option("FILE.tdb", "The file to write.", "-o", "--output")],
    portable: Annotated[bool, option("", _PORTABLE, "--portable")] = False,
    n: Annotated[
        float | None, option("N", "Portable coke: rings to a side.", "--n")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a database as a TDB file to hand on."""
    source, file = database_path(database), OutputFile("-o", output, (".tdb",))
    with Reporter(as_json=as_json, inputs=[source], extra_outputs=[file]) as reporter:
        with naming_flags(portable="--portable"):
            result = exchange.exported(database, portable=portable, n=n)
        is_custom = result.needs_custom_model
        needs = "the Models of carbon-tdb" if is_custom else "no custom Model"
        summary = [f"Wrote {output}, which needs {needs}."]
        if result.note:
            summary.append(result.note)
        files = {"-o": lambda: result.text}
        reporter.deliver(
            Report(replace(result, path=output), summary=summary, files=files)
        )
