"""``carbon-tdb blend``."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.batch import Batch
from carbon_tdb.cli.options import Json, Output, Plot, Scheduler, WorkerCount
from carbon_tdb.cli.progress import Progress
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import (
    Celsius,
    DatabaseName,
    Extrapolation,
    Phases,
    Pressure,
    open_system,
)
from carbon_tdb.errors import InputError

if TYPE_CHECKING:
    from carbon_tdb.equilibria.paths.blends import BlendSearch
    from carbon_tdb.equilibria.solver.system import System

_OUTSIDE = {
    (False, False): "no",
    (True, False): "below",
    (False, True): "above",
    (True, True): "both ends",
}


def blend(
    database: DatabaseName,
    target: Annotated[
        str,
        typer.Option(
            metavar="T",
            help="The window's middle, with its unit: 30C. "
            "A comma list or from:to:step gives a search for each.",
        ),
    ],
    window: Annotated[
        str,
        typer.Option(
            metavar="WIDTH", help="The whole width: 10K is 5 K to either side."
        ),
    ] = "10K",
    components: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="Two to eight; by default all."),
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", help="The most blends to list.")] = 5,
    phases: Phases = None,
    pressure: Pressure = "1atm",
    extrapolation: Extrapolation = None,
    celsius: Celsius = False,
    scheduler: Scheduler = None,
    workers: WorkerCount = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Find the blends that take up most heat round a temperature."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        from carbon_tdb.readers.quantities import parse_temperatures

        kelvin, width = parse_temperatures(target), _parse_width(window)
        batch = Batch(
            list(dict.fromkeys(kelvin)),
            is_many="," in target or ":" in target,
            plural="targets",
            label=Column("target_K", "Target (K)", ".2f"),
            scheduler=scheduler,
            workers=workers,
        )
        batch.refuse_for_many({"--plot": plot})

        from carbon_tdb.tdb.loading import load
        from carbon_tdb.tdb.names import real_names

        if components is None:
            names = list(real_names(load(database)).values())
        else:
            names = components.replace(",", " ").split()
        system = open_system(database, names, phases, pressure, extrapolation)
        batch.deliver(
            reporter,
            batch.read(),
            partial(_search, system, width, top),
            lambda _, result: _report(result, top, system.pressure, celsius),
        )


def _search(
    system: "System", width: float, top: int, T: float, progress: Progress | None = None
) -> "BlendSearch":
    from carbon_tdb.equilibria.paths.blends import search

    return search(system, T, width, top, progress=progress)


def _report(result: "BlendSearch", top: int, pascal: float, celsius: bool) -> Report:
    def figure() -> Any:
        from carbon_tdb.plots.blends import plot_blends

        return plot_blends(result, celsius=celsius).figure

    summary = []
    if any(b.starts_below_window or b.ends_above_window for b in result.blends):
        summary.append("Heat taken up past the window is not counted.")
    if any(None in (b.onset_K, b.end_K) for b in result.blends):
        summary.append("A dash is a temperature beyond the database's range.")
    if len(result.blends) < top:
        summary.append("Other blends are close to these, or do not transform here.")
    return Report(
        {**asdict(result), "pressure_Pa": pascal},
        [_table(result, celsius)],
        summary=summary,
        saved_table=_table(result, celsius=False),
        figure=figure,
    )


def _parse_width(text: str) -> float:
    """Return in K a difference of temperature such as ``10K``, ``10C`` or ``18F``."""
    from carbon_tdb.readers.quantities import parse_temperature

    unit = text.lstrip("+0123456789. ")
    try:
        # The difference from the scale's zero; kelvin itself has no such reading.
        is_kelvin = unit.lower().lstrip("°").startswith("k")
        zero = 0.0 if is_kelvin else parse_temperature(f"0{unit}")
        return round(parse_temperature(text) - zero, 9)
    except InputError:
        raise InputError(
            f"--window needs a width above zero with its unit, such as 10K or 2.5K; "
            f"got {text!r}"
        ) from None


def _table(result: "BlendSearch", celsius: bool) -> Table:
    from scipy.constants import zero_Celsius

    zero, unit = (zero_Celsius, "degC") if celsius else (0.0, "K")
    columns = [
        Column("rank", "Rank"),
        *(Column(f"w_{name}", f"w({name})", ".4f") for name in result.components),
        Column("heat_J_g", "Heat (J/g)", ".1f"),
        Column("onset_K", f"Onset ({unit})", ".2f"),
        Column("end_K", f"End ({unit})", ".2f"),
        Column("past_window", "Past window"),
        Column("sensible_heat_fraction", "Sensible", ".0%"),
        Column("forms_liquid", "Liquid"),
        Column("phases", "Phases"),
    ]
    rows = [
        [
            rank,
            *b.mass_fractions.values(),
            b.heat_J_g,
            *(None if T is None else T - zero for T in (b.onset_K, b.end_K)),
            _OUTSIDE[b.starts_below_window, b.ends_above_window],
            b.sensible_heat_fraction,
            b.forms_liquid,
            f"{' + '.join(b.phases_before)} -> {' + '.join(b.phases_after)}",
        ]
        for rank, b in enumerate(result.blends, start=1)
    ]
    low, high = result.window_low_K - zero, result.window_high_K - zero
    title = f"Heat taken up from {low:g} to {high:g} {unit}; w is the mass fraction"
    return Table(columns, rows, title=title)
