"""``carbon-tdb heat``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, OutputFile, Report, Reporter, Table
from carbon_tdb.cli.system_options import (
    Amounts,
    Basis,
    Celsius,
    DatabaseName,
    Extrapolation,
    Phases,
    Pressure,
    open_system,
    parse_amounts,
)

if TYPE_CHECKING:
    import xarray as xr

_PER = {"mole": "mol", "mass": "g"}

Columns = dict[str, list[Any]]


def heat(
    database: DatabaseName,
    amounts: Amounts,
    temperatures: Annotated[
        str | None,
        typer.Option(
            "-T",
            "--temperature",
            metavar="FROM:TO",
            help="The range, such as 20C:150C; by default round the transitions.",
        ),
    ] = None,
    rate: Annotated[
        str, typer.Option("--rate", metavar="RATE", help="Of the simulated DSC.")
    ] = "10K/min",
    lag: Annotated[
        str, typer.Option("--lag", metavar="TIME", help="The DSC's time constant.")
    ] = "10s",
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of the amounts and figure.")
    ] = Basis.MOLE,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    celsius: Celsius = False,
    as_json: Json = False,
    output: Output = None,
    trace: Annotated[
        Path | None,
        typer.Option("--trace", metavar="FILE.csv", help="Save the DSC trace as CSV."),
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
        from carbon_tdb.readers.quantities import (
            parse_quantity,
            parse_temperature_range,
        )

        limits = None if temperatures is None else parse_temperature_range(temperatures)
        speed, seconds = parse_quantity(rate, "K/s"), parse_quantity(lag, "s")
        names, values = parse_amounts(amounts)

        from carbon_tdb.equilibria.paths import heating
        from carbon_tdb.equilibria.points import mole_fractions

        with progress_bar("Heating") as progress:
            system = open_system(database, names, phases, pressure, extrapolation)
            feed = mole_fractions(system, values, basis=basis.value)
            result = heating.heat(
                system, feed, limits, rate=speed, lag=seconds, progress=progress
            )

        def figure() -> Any:
            from carbon_tdb.plots.heating import plot_heating

            return plot_heating(result, celsius=celsius, basis=basis.value)

        changes, curve = _transitions(result), _curve(result)
        dsc = {"time_s": result["time"].values.tolist()}
        dsc["T_K"] = result["dsc_T"].values.tolist()
        dsc |= _per_amount(result, "heat_flow", "W_{}")
        missing = result.attrs["sensible_heat_missing_for"]
        payload = {
            "components": system.names,
            "composition": system.named(feed),
            "pressure_Pa": system.pressure,
            "T_range_K": result["T"].values[[0, -1]],
            **{k: v[-1] for k, v in _per_amount(result, "heat", "J_{}").items()},
            "sensible_heat_missing_for": missing.split(", ") if missing else [],
            "transitions": _records(changes),
            "results": [
                row | {"phases": stable}
                for row, stable in zip(
                    _records(curve), phase_entries(result), strict=True
                )
            ],
            "dsc": {"rate_K_s": speed, "lag_s": seconds, **dsc},
        }
        reporter.deliver(
            Report(
                payload,
                [_transition_table(changes, celsius)] if changes["T_K"] else [],
                summary=_summary(result, celsius),
                saved_table=as_table(curve | phase_columns(result)),
                files={"--trace": as_table(dsc)},
                figure=figure,
            )
        )


def as_table(columns: Columns) -> Table:
    """Return columns of values, by their CSV names, as a table."""
    rows = list(zip(*columns.values(), strict=True))
    return Table([Column(key) for key in columns], rows)


def phase_columns(result: "xr.Dataset") -> Columns:
    """Return each phase's share of the whole at each temperature, on each basis."""
    return {
        f"{key}_{name}": result[key].sel(phase=name).values.tolist()
        for key in ("mole_fraction", "mass_fraction")
        if key in result
        for name in result["phase"].values
    }


def phase_entries(result: "xr.Dataset") -> list[list[dict[str, Any]]]:
    """Return, for the JSON, the phases that are present at each temperature."""
    names, moles = result["phase"].values, result["mole_fraction"].values
    masses = result["mass_fraction"].values if "mass_fraction" in result else None
    return [
        [
            {
                "name": names[k],
                "mole_fraction": shares[k],
                "mass_fraction": None if masses is None else masses[row, k],
            }
            for k in shares.nonzero()[0]
        ]
        for row, shares in enumerate(moles)
    ]


def temperature_text(T: float, celsius: bool) -> str:
    """Return a temperature given in K as text, with its unit."""
    from scipy.constants import zero_Celsius

    return f"{T - zero_Celsius:.2f} degC" if celsius else f"{T:.2f} K"


def _per_amount(result: "xr.Dataset", name: str, unit: str) -> Columns:
    """Return a variable per mole and per gram; None without molar masses."""
    size = result[f"{name}_mole"].size
    return {
        f"{name}_{unit.format(per)}": result[f"{name}_{basis}"].values.tolist()
        if f"{name}_{basis}" in result
        else [None] * size
        for basis, per in _PER.items()
    }


def _records(columns: Columns) -> list[dict[str, Any]]:
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _curve(result: "xr.Dataset") -> Columns:
    return {
        "T_K": result["T"].values.tolist(),
        **_per_amount(result, "heat", "J_{}"),
        **_per_amount(result, "apparent_cp", "J_{}_K"),
    }


def _transitions(result: "xr.Dataset") -> Columns:
    T = result["transition_T"].values
    just_above = result.isel(T=result["T"].values.searchsorted(T))
    sides = {
        key: [names.split(" + ") for names in result[key].values.tolist()]
        for key in ("phases_below", "phases_above")
    }
    return {
        "T_K": T.tolist(),
        **sides,
        **_per_amount(result, "isothermal_heat", "J_{}"),
        **_per_amount(just_above, "heat", "J_{}"),
    }


def _transition_table(changes: Columns, celsius: bool) -> Table:
    from scipy.constants import zero_Celsius

    columns = [
        Column("T", "T (degC)" if celsius else "T (K)", ".2f"),
        Column("phases_below", "Below"),
        Column("phases_above", "Above"),
        Column("isothermal_heat_J_mol", "At T (J/mol)", ".0f"),
        Column("isothermal_heat_J_g", "At T (J/g)", ".2f"),
        Column("heat_J_g", "So far (J/g)", ".2f"),
    ]
    if changes["heat_J_g"][0] is None:
        columns[4:] = [Column("heat_J_mol", "So far (J/mol)", ".0f")]
    shown = changes | {"T": [T - zero_Celsius * celsius for T in changes["T_K"]]}
    for key in ("phases_below", "phases_above"):
        shown[key] = [" + ".join(names) for names in changes[key]]
    rows = list(zip(*(shown[column.key] for column in columns), strict=True))
    return Table(columns, rows, title="Transitions, and the heat taken up")


def _summary(result: "xr.Dataset", celsius: bool) -> list[str]:
    low, high = (temperature_text(T, celsius) for T in result["T"].values[[0, -1]])
    total = f"{result['heat_mole'].values[-1]:.0f} J/mol"
    if "heat_mass" in result:
        total += f" ({result['heat_mass'].values[-1]:.2f} J/g)"
    lines = [f"From {low} to {high} the mixture takes up {total}."]
    if not result.sizes["transition"]:
        stable = " + ".join(phase["name"] for phase in phase_entries(result)[0])
        lines.append(f"There is no transition in this range: it stays {stable}.")
    return lines
