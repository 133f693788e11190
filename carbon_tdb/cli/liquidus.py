"""``carbon-tdb liquidus``."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

from carbon_tdb import equilibria
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.system_options import Conditions, DatabaseName, View, opened
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.results import Record, to_dict
from carbon_tdb.workers import Progress

if TYPE_CHECKING:
    from xarray import Dataset


@command()
def liquidus(
    database: DatabaseName,
    components: Annotated[list[str], argument("A B C", "Three components.")],
    view: View,
    conditions: Conditions,
    progress: Progress,
) -> Report:
    """Map the liquidus projection of a ternary.

    -o saves the liquidus and the primary phase at every point of the mesh.
    """
    keywords, db = conditions.keywords(), opened(database, components, view.basis)
    result = equilibria.liquidus_projection(
        db, components, progress=progress, **keywords
    )
    return _report(result, view)


def _report(result: "Dataset", view: View) -> Report:
    from carbon_tdb.equilibria.datasets import fractions_of, rows

    record, symbol = to_dict(result), view.symbol
    melts, lines, points = (
        fractions_of(result, f"{kind}composition", view.basis.value)
        for kind in ("", "boundary_", "invariant_")
    )
    across = [
        Column(f"{symbol}_{n}", f"{symbol}({n})", ".4f") for n in record["components"]
    ]

    def placed(x: Iterable[float]) -> Record:
        return {column.key: value for column, value in zip(across, x, strict=True)}

    for field in record["primary_fields"]:
        field["low_K"], field["high_K"] = field["T_range_K"]
    fields = Table.of(
        record["primary_fields"],
        Column("phase", "Phase"),
        temperature(view.celsius, "low", "Lowest", format=".1f"),
        temperature(view.celsius, "high", "Highest", format=".1f"),
        title="Primary fields",
    )
    boundaries = Table.of(
        (
            {"Solids": line["phases"], "End": end, "T_K": line["T_K"][i]} | placed(x[i])
            for line, x in zip(record["boundaries"], lines, strict=True)
            for end, i in (("hot", 0), ("cold", len(line["T_K"]) - 1))
        ),
        "Solids",
        "End",
        temperature(view.celsius),
        *across,
        title="Boundaries",
    )
    invariants = Table.of(
        (i | placed(x[0]) for i, x in zip(record["invariants"], points, strict=True)),
        temperature(view.celsius),
        Column("type", "Type"),
        Column("equation", "On cooling"),
        *across,
        title="Invariant points, with the liquid's composition",
    )
    mesh = zip(melts, rows(result, "T", "primary_phase", "liquid_splits"), strict=True)
    saved = Table.of(
        placed(x)
        | {
            "T_K": None if splits else T,
            "primary_phase": phase,
            "liquid_splits": splits,
        }
        for x, (T, phase, splits) in mesh
    )
    return Report(
        result,
        [fields, boundaries, invariants],
        summary=[] if invariants.rows else ["No ternary invariant on the liquidus."],
        saved_table=saved,
        plot_options=vars(view),
    )
