"""``carbon-tdb scheil``."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.heat import as_table, phase_columns, phase_entries, temperature_text
from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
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


def scheil(
    database: DatabaseName,
    amounts: Amounts,
    step: Annotated[
        float | None,
        typer.Option(
            "--step",
            metavar="KELVIN",
            parser=lambda text: float(text.rstrip("KkCc")),
            help="Such as 0.5K; by default about 1 % of the freezing range.",
        ),
    ] = None,
    basis: Annotated[
        Basis,
        typer.Option(case_sensitive=False, help="Of the amounts, table and figure."),
    ] = Basis.MOLE,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    celsius: Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Freeze a mixture with no diffusion in its solids (Scheil cooling)."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        names, values = parse_amounts(amounts)

        from carbon_tdb.equilibria.paths.solidification import cool
        from carbon_tdb.equilibria.points import mole_fractions

        with progress_bar("Cooling"):
            system = open_system(database, names, phases, pressure, extrapolation)
            feed = mole_fractions(system, values, basis=basis.value)
            result = cool(system, feed, step)

        def figure() -> Any:
            from carbon_tdb.plots.heating import plot_scheil

            return plot_scheil(result, celsius=celsius, basis=basis.value).figure

        path = _solid_fractions(result, "")
        entries, compositions = phase_entries(result), result["composition"].values
        order = result["phase"].values.tolist()
        for stable, by_phase in zip(entries, compositions, strict=True):
            for phase in stable:
                x = by_phase[order.index(phase["name"])]
                phase["composition"] = None if math.isnan(x[0]) else system.named(x)
        payload = {
            "components": system.names,
            "composition": system.named(feed),
            "equilibrium_solidus_K": None,
            **result.attrs,
            "converged": bool(result.attrs["converged"]),
            "results": [
                {key: column[row] for key, column in path.items()} | {"phases": stable}
                for row, stable in enumerate(entries)
            ],
            "equilibrium": _solid_fractions(result, "equilibrium_"),
        }
        saved = path | phase_columns(result)
        for k, phase_name in enumerate(order):
            for name, x in zip(system.names, compositions[:, k].T, strict=True):
                saved[f"x_{name}_in_{phase_name}"] = [
                    None if math.isnan(value) else value for value in x
                ]
        solids = [name for name in order if not system.is_liquid(name)]
        reporter.deliver(
            Report(
                payload,
                [_solids_table(result, solids, basis, celsius)],
                summary=_summary(result, celsius),
                saved_table=as_table(saved),
                figure=figure,
            )
        )


def _solid_fractions(result: "xr.Dataset", prefix: str) -> dict[str, list[Any]]:
    T = result[f"{prefix}T"].values.tolist()
    columns = {"T_K": T}
    for key in ("solid_mole_fraction", "solid_mass_fraction"):
        is_known = prefix + key in result
        columns[key] = (
            result[prefix + key].values.tolist() if is_known else [None] * len(T)
        )
    return columns


def _solids_table(
    result: "xr.Dataset", solids: list[str], basis: Basis, celsius: bool
) -> Table:
    from scipy.constants import zero_Celsius

    unit = "degC" if celsius else "K"
    columns = [
        Column("phase", "Phase"),
        Column("from", f"Forms from ({unit})", ".2f"),
        Column("to", f"To ({unit})", ".2f"),
        Column("fraction", f"Final {basis} fraction", ".4f"),
    ]
    T, rows = result["T"].values - zero_Celsius * celsius, []
    for name in solids:
        shares = result[f"{basis}_fraction"].sel(phase=name).values
        (forms,) = (
            result["composition"].sel(phase=name)[:, 0].notnull().values.nonzero()
        )
        rows.append([name, T[forms[0] - 1], T[forms[-1]], shares[-1]])
    return Table(columns, rows)


def _summary(result: "xr.Dataset", celsius: bool) -> list[str]:
    def text(key: str) -> str:
        return temperature_text(result.attrs[key], celsius)

    outcome = "ends" if result.attrs["converged"] else "is not complete"
    lines = [
        f"Freezing starts at {text('liquidus_K')} and {outcome} at {text('end_K')}."
    ]
    if "equilibrium_solidus_K" in result.attrs:
        lines.append(f"In equilibrium it ends at {text('equilibrium_solidus_K')}.")
    return lines
