"""``carbon-tdb list``."""

from collections.abc import Callable, Sequence

from carbon_tdb.cli.command import command
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.tables import Column, Table

_COLUMNS = (
    Column("name", "Database"),
    Column("components", "Components"),
    Column("needs_custom_model", "Custom Model"),
    Column("description", "Description"),
)


@command(reads=[], outputs=["output"])
def list_databases() -> Report:
    """List the databases that come with carbon-tdb."""
    from carbon_tdb.tdb.catalog import shipped_databases

    databases = shipped_databases()

    def table(join: Callable[[Sequence[str]], str]) -> Table:
        rows = (vars(db) | {"components": join(db.components)} for db in databases)
        return Table.of(rows, *_COLUMNS)

    summary = [f"The files are in {databases[0].path.parent}"]
    return Report(
        databases, [table(_briefly)], summary=summary, saved_table=table(", ".join)
    )


def _briefly(components: Sequence[str]) -> str:
    if len(components) > 4:
        return f"{components[0]} and {len(components) - 1} more"
    return ", ".join(components) or "any"
