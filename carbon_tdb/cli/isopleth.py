"""``carbon-tdb isopleth``."""

import re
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
    parse_amounts,
)

if TYPE_CHECKING:
    import xarray as xr

_MIXTURE = "NAME=AMOUNT,..."


def isopleth(
    database: DatabaseName,
    start: Annotated[
        str,
        typer.Option("--from", metavar=_MIXTURE, help="The left end: PE=0.8,NPG=0.2"),
    ],
    end: Annotated[
        str,
        typer.Option("--to", metavar=_MIXTURE, help="The right end: PG=0.8,NPG=0.2"),
    ],
    temperatures: Annotated[
        str | None,
        typer.Option(
            "-T",
            "--temperature",
            metavar="T",
            help="from:to (300K:550K); by default round the transitions.",
        ),
    ] = None,
    basis: Annotated[
        Basis,
        typer.Option(case_sensitive=False, help="Of the amounts, tables and figure."),
    ] = Basis.MOLE,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    celsius: Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Map a vertical section between two mixtures.

    -o saves every point of the boundaries.
    """
    from carbon_tdb.equilibria.diagrams.vertical import align, map_isopleth
    from carbon_tdb.equilibria.points import mole_fractions
    from carbon_tdb.readers.quantities import parse_temperature_range

    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        limits = None if temperatures is None else parse_temperature_range(temperatures)
        components, *ends = align(database, _mixture(start), _mixture(end))
        system = open_system(database, components, phases, pressure, extrapolation)
        first, last = (mole_fractions(system, x, basis=basis.value) for x in ends)
        with progress_bar("Isopleth") as progress:
            result = map_isopleth(system, first, last, limits, progress=progress)
        reporter.deliver(_report(result, basis, celsius))


def _mixture(text: str) -> list[tuple[str, float]]:
    # A comma before bare digits is a decimal comma, which parse_amounts explains.
    parts = re.split(r"[,;\s]+(?=[^,;=\s]+\s*=)", text.strip(" ,;"))
    return list(zip(*parse_amounts(parts), strict=True))


def _report(result: "xr.Dataset", basis: Basis, celsius: bool) -> Report:
    import numpy as np

    from carbon_tdb.plots.isopleth import plot_isopleth
    from carbon_tdb.plots.labels import fractions_of, shown_temperature

    names = result["component"].values.tolist()
    x, position = result["composition"].values, result["position"].values
    shown = fractions_of(result, "composition", basis.value)
    symbol, unit = "x" if basis is Basis.MOLE else "w", "degC" if celsius else "K"
    rising = int((shown[-1] - shown[0]).argmax())
    payload: dict[str, Any] = {
        "components": names,
        "start_mole_fractions": dict(zip(names, x[0], strict=True)),
        "end_mole_fractions": dict(zip(names, x[-1], strict=True)),
        **result.attrs,
        "fields": [],
        "invariants": [],
        "boundaries": [],
    }
    fields, invariants, points = [], [], []
    for phases, low, high in zip(
        *(result[key].values for key in ("phases", "T_low", "T_high")), strict=True
    ):
        ends = np.flatnonzero(np.isfinite(low))[[0, -1]]
        span = [np.nanmin(low), np.nanmax(high)]
        payload["fields"].append(
            {
                "phases": phases.split(" + "),
                "position_range": position[ends],
                "T_range_K": span,
            }
        )
        fields.append((phases, *shown[ends, rising], *shown_temperature(span, celsius)))
    keys = ("T", "phases_below", "phases_above", "is_invariant")
    lines = zip(*(result[key].values for key in keys), strict=True)
    for number, (T, below, above, is_invariant) in enumerate(lines, start=1):
        at = np.flatnonzero(np.isfinite(T))
        sides = {"phases_below": below.split(" + "), "phases_above": above.split(" + ")}
        payload["boundaries"].append({**sides, "position": position[at], "T_K": T[at]})
        points += [(number, below, above, T[i], *shown[i]) for i in at]
        if is_invariant:
            ends, level = at[[0, -1]], T[at].mean()
            payload["invariants"].append(
                {"T_K": level, **sides, "position_range": position[ends]}
            )
            degrees = shown_temperature(level, celsius)
            invariants.append((degrees, below, above, *shown[ends, rising]))

    across = [
        Column(e, f"{symbol}({names[rising]}) {e}", ".3f") for e in ("from", "to")
    ]
    up = [Column(e, f"{e} ({unit})", ".2f") for e in ("Lowest", "Highest")]
    tables = [Table([Column("phases", "Phases"), *across, *up], fields, title="Fields")]
    if invariants:
        columns = [Column("T", f"T ({unit})", ".2f"), Column("Below"), Column("Above")]
        invariants.sort(key=lambda row: (round(float(row[0]), 3), row[3]))
        tables.append(Table(columns + across, invariants, title="Invariant lines"))
    saved = ["boundary", "phases_below", "phases_above", "T_K"]
    saved += [f"{symbol}_{name}" for name in names]

    def figure() -> Any:
        return plot_isopleth(result, celsius=celsius, basis=basis.value).figure

    return Report(
        payload,
        tables,
        summary=[] if invariants else ["No invariant line in this section."],
        figure=figure,
        saved_table=Table([Column(key) for key in saved], points),
    )
