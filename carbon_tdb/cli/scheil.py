"""``carbon-tdb scheil``."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.heat import path_rows
from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.results import Record, to_dict

if TYPE_CHECKING:
    from xarray import Dataset


def scheil(
    database: shared.DatabaseName,
    amounts: shared.Amounts,
    step: Annotated[
        float | None,
        typer.Option(
            "--step",
            metavar="KELVIN",
            parser=lambda text: float(text.rstrip("KkCc")),
            help="Such as 0.5K; by default about 1 % of the freezing range.",
        ),
    ] = None,
    basis: shared.ShownBasis = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Freeze a mixture with no diffusion in its solids (Scheil cooling)."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        with progress_bar("Cooling") as progress:
            result = equilibria.scheil_cooling(
                database,
                shared.amounts_of(amounts),
                basis=basis.value,
                step=step,
                progress=progress,
                **shared.keywords(phases, pressure, extrapolation),
            )
        record = to_dict(result)
        reporter.deliver(
            Report(
                result,
                [_solids_table(result, basis, celsius)],
                summary=_summary(record, celsius),
                saved_table=_saved_table(result, record),
                plot_options={"celsius": celsius, "basis": basis.value},
            )
        )


def _saved_table(result: "Dataset", record: Record) -> Table:
    rows = path_rows(result, record)
    for row, by_phase in zip(rows, result["composition"].values, strict=True):
        for phase, fractions in zip(result["phase"].values, by_phase, strict=True):
            for name, x in zip(record["components"], fractions, strict=True):
                row[f"x_{name}_in_{phase}"] = None if math.isnan(x) else x
    return Table.of(rows)


def _solids_table(result: "Dataset", basis: Basis, celsius: bool) -> Table:
    T, rows = result["T"].values, []
    for name in result["phase"].values[~result["is_liquid"].values]:
        own = result.sel(phase=name)
        (forms,) = own["composition"][:, 0].notnull().values.nonzero()
        final = own[f"{basis}_fraction"].values[-1]
        rows.append(
            {
                "phase": name,
                "from_K": T[forms[0] - 1],
                "to_K": T[forms[-1]],
                "final": final,
            }
        )
    return Table.of(
        rows,
        Column("phase", "Phase"),
        temperature(celsius, "from", "Forms from"),
        temperature(celsius, "to", "To"),
        Column("final", f"Final {basis} fraction", ".4f"),
    )


def _summary(record: Record, celsius: bool) -> list[str]:
    start, end = (
        shared.shown_temperature(record[k], celsius) for k in ("liquidus_K", "end_K")
    )
    outcome = "ends" if record["converged"] else "is not complete"
    lines = [f"Freezing starts at {start} and {outcome} at {end}."]
    if (solidus := record["equilibrium_solidus_K"]) is not None:
        lines.append(
            f"In equilibrium it ends at {shared.shown_temperature(solidus, celsius)}."
        )
    return lines
