"""``carbon-tdb mesophase``."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.batch import Batch
from carbon_tdb.cli.options import (
    Json,
    Output,
    Plot,
    Scheduler,
    Temperatures,
    WorkerCount,
)
from carbon_tdb.cli.progress import Progress
from carbon_tdb.cli.report import Column, OutputFile, Report, Reporter, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from carbon_tdb.pitch import FlashResult, PitchPhase
    from carbon_tdb.pitch.parameters import PitchSettings

_MOST_SPECIES_SHOWN = 40


def mesophase(
    feeds: Annotated[
        list[Path],
        typer.Argument(
            metavar="FEED...",
            help="A table of molar mass and amount (csv, text, xlsx); "
            "or several, or a folder of them.",
        ),
    ],
    temperatures: Temperatures,
    alpha: Annotated[
        float | None,
        typer.Option(
            help="Slope of the solubility parameter, (cal/cm3)^0.5 per g/mol."
        ),
    ] = None,
    density: Annotated[
        str | None,
        typer.Option(
            metavar="D", help="Density: 1.3 (g/cm3), or with a unit: 1300kg/m3."
        ),
    ] = None,
    variant: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="hu-hurt (default) or soltani-chartrand."),
    ] = None,
    database: Annotated[
        str, typer.Option(metavar="DB", help="The pitch database: a name or a path.")
    ] = "pitch",
    species: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Save where each species goes, as CSV."),
    ] = None,
    scheduler: Scheduler = None,
    workers: WorkerCount = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """How much mesophase a pitch holds, and which molecules go there."""
    overview = [Column("clearing_K", "Clears at (K)", ".2f")]
    batch = Batch.of_feeds(
        feeds, overview=overview, scheduler=scheduler, workers=workers
    )
    batch.refuse_for_many({"--plot": plot})
    with Reporter(
        as_json=as_json,
        output=output,
        plot=plot,
        inputs=[*batch.items, database],
        extra_outputs=[OutputFile("--species", species)],
    ) as reporter:
        from carbon_tdb.pitch.feed_files import read_feed as read_pitch_feed
        from carbon_tdb.readers.quantities import parse_temperatures

        kelvin = parse_temperatures(temperatures)
        distributions = batch.read(read_pitch_feed)

        from carbon_tdb.pitch.parameters import pitch_settings
        from carbon_tdb.tdb.loading import load

        model: dict[str, Any] = {
            "database": database,
            "alpha": alpha,
            "density": _grams_per_cm3(density),
            "variant": variant,
        }
        report = partial(_report, pitch_settings(**model), "C" in temperatures.upper())
        if batch.is_remote:
            model["database"] = load(database)
        batch.deliver(reporter, distributions, partial(_flash, model, kelvin), report)


def _flash(
    model: dict[str, Any],
    kelvin: list[float],
    feed: tuple[Any, Any],
    progress: Progress | None = None,
) -> tuple[list["FlashResult"], float | None]:
    """Return the feed's state at each temperature, and its clearing temperature."""
    from carbon_tdb import pitch

    if progress:
        progress(0, len(kelvin) + 1)
    results = pitch.sweep(*feed, kelvin, progress=progress, **model)
    return results, pitch.clearing_temperature(*feed, **model)


def _report(
    settings: "PitchSettings",
    celsius: bool,
    feed: tuple[Any, Any],
    flashed: tuple[list["FlashResult"], float | None],
) -> Report:
    (molar_mass, mass_fraction), (results, clearing) = feed, flashed

    def figure() -> "Figure":
        from carbon_tdb.plots.mesophase import plot_mesophase

        return plot_mesophase(results, clearing=clearing, celsius=celsius)

    used = settings.correlations
    payload = {
        "variant": settings.variant,
        "alpha": used.alpha,
        "density_g_cm3": used.density,
        "molar_mass_g_mol": molar_mass,
        "feed_mass_fractions": mass_fraction,
        "clearing_K": clearing,
        "results": [_result_entry(result) for result in results],
    }
    tables = [_content_table(results), _phase_table(results)]
    if len(results) == 1 and len(molar_mass) <= _MOST_SPECIES_SHOWN:
        tables.append(_species_table(results))
    summary = [
        _clearing_line(clearing),
        f"Model: {settings.variant}, alpha {used.alpha:g}, "
        f"density {used.density:g} g/cm3.",
    ]
    files = {"--species": lambda: _species_table(results)}
    return Report(payload, tables, summary=summary, figure=figure, files=files)


def _grams_per_cm3(text: str | None) -> float | None:
    from carbon_tdb.readers.numerals import is_number, parse_number
    from carbon_tdb.readers.quantities import parse_quantity

    if text is None:
        return None
    if is_number(text):
        # No density has a thousands separator, so a comma is the decimal mark.
        return parse_number(text, "," if "," in text else ".").value
    return parse_quantity(text, "g/cm3")


def _result_entry(result: "FlashResult") -> dict[str, Any]:
    return {
        "T_K": result.T,
        "mesophase_mass_fraction": result.mesophase_mass_fraction,
        "phases": [_phase_entry(phase) for phase in result.phases],
        "partition_coefficients": result.partition_coefficients,
    }


def _phase_entry(phase: "PitchPhase") -> dict[str, Any]:
    return {
        "name": phase.name,
        "mass_fraction": phase.mass_fraction,
        "mole_fraction": phase.mole_fraction,
        "mean_molar_mass_g_mol": phase.mean_molar_mass,
        "mass_mean_molar_mass_g_mol": phase.mass_mean_molar_mass,
        "order_parameter": phase.order_parameter,
        "mole_fractions": phase.mole_fractions,
        "mass_fractions": phase.mass_fractions,
    }


def _content_table(results: Sequence["FlashResult"]) -> Table:
    from scipy.constants import zero_Celsius

    columns = [
        Column("T_K", "T (K)", ".2f"),
        Column("T_degC", "T (degC)", ".2f"),
        Column("mesophase_mass_fraction", "Mesophase (mass fraction)", ".4f"),
        Column("phases", "Phases"),
    ]
    rows = [
        (
            result.T,
            round(result.T - zero_Celsius, 9),
            result.mesophase_mass_fraction,
            " + ".join(phase.name for phase in result.phases),
        )
        for result in results
    ]
    return Table(columns, rows, title="Mesophase content")


def _phase_table(results: Sequence["FlashResult"]) -> Table:
    columns = [
        Column("T_K", "T (K)", ".2f"),
        Column("phase", "Phase"),
        Column("mass_fraction", "Mass fraction", ".4f"),
        Column("mean_molar_mass_g_mol", "Mn (g/mol)", ".0f"),
        Column("mass_mean_molar_mass_g_mol", "Mw (g/mol)", ".0f"),
        Column("order_parameter", "Order parameter", ".3f"),
    ]
    rows = [
        (
            r.T,
            p.name,
            p.mass_fraction,
            p.mean_molar_mass,
            p.mass_mean_molar_mass,
            p.order_parameter,
        )
        for r in results
        for p in r.phases
    ]
    return Table(columns, rows, title="Phases")


def _species_table(results: Sequence["FlashResult"]) -> Table:
    columns = [
        Column("T_K", "T (K)", ".2f"),
        Column("molar_mass_g_mol", "M (g/mol)", "g"),
        Column("feed_mass_fraction", "Feed", ".4g"),
        Column("in_liquid_mass_fraction", "In liquid", ".4g"),
        Column("in_mesophase_mass_fraction", "In mesophase", ".4g"),
        Column("partition_coefficient", "Partition coefficient", ".4g"),
    ]
    rows: list[tuple[Any, ...]] = []
    for result in results:
        partition = result.partition_coefficients
        rows += [
            (result.T, *values)
            for values in zip(
                result.molar_mass,
                result.mass_fraction,
                _mass_in(result, "LIQUID"),
                _mass_in(result, "MESOPHASE"),
                [None] * len(result.molar_mass) if partition is None else partition,
                strict=True,
            )
        ]
    return Table(columns, rows, title="Species, as fractions of the whole mass")


def _mass_in(result: "FlashResult", kind: str) -> Any:
    parts = (
        p.mass_fraction * p.mass_fractions for p in result.phases if p.name == kind
    )
    return sum(parts, start=0 * result.mass_fraction)


def _clearing_line(kelvin: float | None) -> str:
    from scipy.constants import zero_Celsius

    if kelvin is None:
        return "This feed forms no mesophase, even when cooled far below 0 degC."
    celsius = kelvin - zero_Celsius
    return f"The last mesophase clears at {kelvin:.1f} K ({celsius:.1f} degC)."
