"""``carbon-tdb heat``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.options import Json, Output, Plot, option
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, OutputFile, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.readers.quantities import (
    parse_quantity,
    parse_temperature_range,
)
from carbon_tdb.results import Record, records_of, to_dict

if TYPE_CHECKING:
    from xarray import Dataset


def heat(
    database: shared.DatabaseName,
    amounts: shared.Amounts,
    temperatures: Annotated[
        str | None,
        option(
            "FROM:TO",
            "The range, such as 20C:150C; by default round the transitions.",
            "-T",
            "--temperature",
        ),
    ] = None,
    rate: Annotated[str, option("RATE", "Of the simulated DSC.", "--rate")] = "10K/min",
    lag: Annotated[str, option("TIME", "The DSC's time constant.")] = "10s",
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of the amounts and figure.")
    ] = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    trace: Annotated[
        Path | None, option("FILE.csv", "Save the DSC trace as CSV.")
    ] = None,
    plot: Plot = None,
) -> None:
    """Heat a mixture: its transitions, the heat it takes up, and a DSC trace."""
    with Reporter(
        as_json=as_json,
        output=output,
        plot=plot,
        inputs=[database],
        extra_outputs=[OutputFile("--trace", trace)],
    ) as reporter:
        limits = None if temperatures is None else parse_temperature_range(temperatures)
        with progress_bar("Heating") as progress:
            result = equilibria.heating_curve(
                database,
                shared.amounts_of(amounts),
                limits,
                basis=basis.value,
                rate=parse_quantity(rate, "K/s"),
                lag=parse_quantity(lag, "s"),
                progress=progress,
                **shared.keywords(phases, pressure, extrapolation),
            )
        record = to_dict(result)
        dsc = {k: v for k, v in record["dsc"].items() if isinstance(v, list)}
        reporter.deliver(
            Report(
                result,
                [_transition_table(record, celsius)],
                summary=_summary(record, celsius),
                saved_table=Table.of(path_rows(result, record)),
                files={"--trace": lambda: Table.of(records_of(dsc))},
                plot_options={"celsius": celsius, "basis": basis.value},
            )
        )


def path_rows(result: "Dataset", record: Record) -> list[Record]:
    """Return each temperature's figures, and each phase's share on each basis."""
    shares = {
        f"{key}_{name}": values
        for key in ("mole_fraction", "mass_fraction")
        if key in result
        for name, values in zip(
            result["phase"].values, result[key].values.T, strict=True
        )
    }
    return [
        {key: value for key, value in point.items() if key != "phases"} | row
        for point, row in zip(record["results"], records_of(shares), strict=True)
    ]


def _transition_table(record: Record, celsius: bool) -> Table:
    so_far = [Column("heat_J_mol", "So far (J/mol)", ".0f")]
    if record["heat_J_g"] is not None:
        so_far = [
            Column("isothermal_heat_J_g", "At T (J/g)", ".2f"),
            Column("heat_J_g", "So far (J/g)", ".2f"),
        ]
    return Table.of(
        record["transitions"],
        temperature(celsius),
        Column("phases_below", "Below"),
        Column("phases_above", "Above"),
        Column("isothermal_heat_J_mol", "At T (J/mol)", ".0f"),
        *so_far,
        title="Transitions, and the heat taken up",
    )


def _summary(record: Record, celsius: bool) -> list[str]:
    low, high = (shared.shown_temperature(T, celsius) for T in record["T_range_K"])
    total = f"{record['heat_J_mol']:.0f} J/mol"
    if record["heat_J_g"] is not None:
        total += f" ({record['heat_J_g']:.2f} J/g)"
    lines = [f"From {low} to {high} the mixture takes up {total}."]
    if not record["transitions"]:
        stable = " + ".join(phase["name"] for phase in record["results"][0]["phases"])
        lines.append(f"There is no transition in this range: it stays {stable}.")
    return lines
