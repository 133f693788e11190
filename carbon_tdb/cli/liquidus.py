"""``carbon-tdb liquidus``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.options import Json, Output, Plot, argument
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.results import Record, to_dict

if TYPE_CHECKING:
    from xarray import Dataset


def liquidus(
    database: shared.DatabaseName,
    components: Annotated[list[str], argument("A B C", "Three components.")],
    basis: shared.ShownBasis = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Map the liquidus projection of a ternary.

    -o saves the liquidus and the primary phase at every point of the mesh.
    """

    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        options = shared.keywords(phases, pressure, extrapolation)
        db = shared.opened(database, components, basis)
        with progress_bar("Liquidus") as progress:
            result = equilibria.liquidus_projection(
                db, components, progress=progress, **options
            )
        reporter.deliver(_report(result, basis, celsius))


def _report(result: "Dataset", basis: Basis, celsius: bool) -> Report:
    from carbon_tdb.equilibria.datasets import fractions_of, rows

    record, symbol = to_dict(result), shared.symbol_of(basis)
    melts, lines, points = (
        fractions_of(result, f"{kind}composition", basis.value)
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
        replace(temperature(celsius, "low", "Lowest"), format=".1f"),
        replace(temperature(celsius, "high", "Highest"), format=".1f"),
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
        temperature(celsius),
        *across,
        title="Boundaries",
    )
    invariants = Table.of(
        (i | placed(x[0]) for i, x in zip(record["invariants"], points, strict=True)),
        temperature(celsius),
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
        plot_options={"celsius": celsius, "basis": basis.value},
    )
