"""``carbon-tdb list``."""

from collections.abc import Callable, Sequence

from carbon_tdb.cli.options import Json, Output
from carbon_tdb.cli.report import Column, Report, Reporter, Table

_COLUMNS = (
    Column("name", "Database"),
    Column("components", "Components"),
    Column("needs_custom_model", "Custom Model"),
    Column("description", "Description"),
)


def list_databases(as_json: Json = False, output: Output = None) -> None:
    """List the databases that come with carbon-tdb."""
    from carbon_tdb.tdb.catalog import shipped_databases

    with Reporter(as_json=as_json, output=output) as reporter:
        databases = shipped_databases()

        def table(join: Callable[[Sequence[str]], str]) -> Table:
            rows = (vars(db) | {"components": join(db.components)} for db in databases)
            return Table.of(rows, *_COLUMNS)

        summary = [f"The files are in {databases[0].path.parent}"]
        shown, saved = table(_briefly), table(", ".join)
        reporter.deliver(Report(databases, [shown], summary=summary, saved_table=saved))


def _briefly(components: Sequence[str]) -> str:
    if len(components) > 4:
        return f"{components[0]} and {len(components) - 1} more"
    return ", ".join(components) or "any"
