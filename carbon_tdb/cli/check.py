"""``carbon-tdb check``."""

from typing import Annotated

import carbon_tdb
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.tables import Table
from carbon_tdb.errors import InputError
from carbon_tdb.tdb.locations import database_path


@command(reads=[], unscreened=["database"], outputs=["output"])
def check(
    database: Annotated[str, argument("FILE.tdb", "A TDB file, or a shipped name.")],
) -> Report:
    """Find the faults of a TDB file, each with its line and how to mend it."""
    problems = carbon_tdb.check(database)
    table = Table.of(problems.to_dict()["problems"], "line", "severity", "message")
    errors = sum(problem.is_error for problem in problems)
    summary = [
        f"{f'line {line}, ' if line else ''}{severity}: {message}"
        for line, severity, message in table.rows
    ]
    summary.append(f"Errors: {errors}. Warnings: {len(problems) - errors}.")

    def finish() -> None:
        if errors:
            cause = "mend the errors and check again: they may hide more."
            raise InputError(cause, database_path(database))

    return Report(problems, summary=summary, saved_table=table, finish=finish)
