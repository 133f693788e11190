"""``carbon-tdb liquidus``."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import (
    Basis,
    Celsius,
    DatabaseName,
    Extrapolation,
    Phases,
    Pressure,
    open_system,
)

if TYPE_CHECKING:
    import xarray as xr


def liquidus(
    database: DatabaseName,
    components: Annotated[
        list[str], typer.Argument(metavar="A B C", help="Three components.")
    ],
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of the tables and figure.")
    ] = Basis.MOLE,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    celsius: Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Map the liquidus projection of a ternary.

    -o saves the liquidus and the primary phase at every point of the mesh.
    """
    from carbon_tdb.equilibria.diagrams.liquidus import map_liquidus
    from carbon_tdb.plots.labels import on_basis

    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        system = open_system(database, components, phases, pressure, extrapolation)
        # A basis that the database lacks is refused before the long part.
        on_basis([1.0] * len(components), system.molar_masses, basis.value)
        with progress_bar("Liquidus") as progress:
            result = map_liquidus(system, progress=progress)
        reporter.deliver(_report(result, basis, celsius))


def _payload(result: "xr.Dataset") -> dict[str, Any]:
    import numpy as np

    names, T = result["component"].values.tolist(), result["T"].values
    primary = result["primary_phase"].values

    def rows(*keys: str) -> Any:
        return zip(*(result[key].values for key in keys), strict=True)

    def span(phase: str) -> list[float]:
        lines = rows("boundary_phases", "boundary_T")
        borders = [kelvin for pair, kelvin in lines if phase in pair.split(" + ")]
        kelvin = np.concatenate([T[primary == phase], *borders])
        return [np.nanmin(kelvin), np.nanmax(kelvin)]

    return {
        "components": names,
        **result.attrs,
        "liquid_splits": result["liquid_splits"].values.any(),
        "primary_fields": [
            {"phase": p, "T_range_K": span(p)}
            for p in np.unique(primary[primary != ""])
        ],
        "boundaries": [
            {
                "phases": phases.split(" + "),
                "T_K": kelvin[np.isfinite(kelvin)],
                "mole_fractions": dict(
                    zip(names, x[np.isfinite(kelvin)].T, strict=True)
                ),
            }
            for phases, kelvin, x in rows(
                "boundary_phases", "boundary_T", "boundary_composition"
            )
        ],
        "invariants": [
            {
                "T_K": kelvin,
                "type": kind,
                "phases": [
                    {"name": phase, "composition": dict(zip(names, row, strict=True))}
                    for phase, row in zip(phases, x, strict=True)
                ],
                "equation": equation,
            }
            for kelvin, kind, phases, x, equation in rows(
                "invariant_T",
                "invariant_type",
                "invariant_phases",
                "invariant_composition",
                "invariant_equation",
            )
        ],
    }


def _report(result: "xr.Dataset", basis: Basis, celsius: bool) -> Report:
    from carbon_tdb.plots.labels import fractions_of, shown_temperature
    from carbon_tdb.plots.liquidus import plot_liquidus

    payload = _payload(result)
    symbol, unit = "x" if basis is Basis.MOLE else "w", "degC" if celsius else "K"
    melts, lines, invariants = (
        fractions_of(result, f"{kind}composition", basis.value)
        for kind in ("", "boundary_", "invariant_")
    )
    T_column = Column("T", f"T ({unit})", ".2f")
    x_columns = [
        Column(f"{symbol}_{name}", f"{symbol}({name})", ".4f")
        for name in payload["components"]
    ]
    tables = [
        Table(
            [Column("Phase")]
            + [Column(e, f"{e} ({unit})", ".1f") for e in ("Lowest", "Highest")],
            [
                (field["phase"], *shown_temperature(field["T_range_K"], celsius))
                for field in payload["primary_fields"]
            ],
            title="Primary fields",
        ),
        Table(
            [Column("Solids"), Column("End"), T_column, *x_columns],
            [
                (
                    " + ".join(line["phases"]),
                    end,
                    shown_temperature(line["T_K"][i], celsius),
                    *x[i],
                )
                for line, x in zip(payload["boundaries"], lines, strict=True)
                for end, i in (("hot", 0), ("cold", len(line["T_K"]) - 1))
            ],
            title="Boundaries",
        ),
        Table(
            [T_column, Column("Type"), Column("On cooling"), *x_columns],
            [
                (shown_temperature(i["T_K"], celsius), i["type"], i["equation"], *x[0])
                for i, x in zip(payload["invariants"], invariants, strict=True)
            ],
            title="Invariant points, with the liquid's composition",
        ),
    ]
    keys = ("T", "primary_phase", "liquid_splits")
    saved = [
        (*x, None if splits else T, phase, splits)
        for x, T, phase, splits in zip(
            melts, *(result[k].values for k in keys), strict=True
        )
    ]

    def figure() -> Any:
        return plot_liquidus(result, celsius=celsius, basis=basis.value).figure

    return Report(
        payload,
        [table for table in tables if table.rows],
        summary=[] if len(invariants) else ["No ternary invariant on the liquidus."],
        figure=figure,
        saved_table=Table(x_columns + [Column(k) for k in ("T_K", *keys[1:])], saved),
    )
