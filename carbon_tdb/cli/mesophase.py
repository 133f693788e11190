"""``carbon-tdb mesophase``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from carbon_tdb import pitch
from carbon_tdb.cli import options
from carbon_tdb.cli.command import command
from carbon_tdb.cli.many import are_many, refuse_for_many, report_feeds
from carbon_tdb.cli.options import argument, option
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.readers.numerals import is_number, parse_number
from carbon_tdb.readers.quantities import parse_quantity, parse_temperatures
from carbon_tdb.results import records_of
from carbon_tdb.units import in_celsius
from carbon_tdb.workers import Progress

if TYPE_CHECKING:
    from carbon_tdb.pitch.results import PitchSweep

_MOST_SPECIES_SHOWN = 40
_FEED = "A table of molar mass and amount (csv, text, xlsx); or several, or a folder."
_ALPHA = "Slope of the solubility parameter, (cal/cm3)^0.5 per g/mol."
_MODEL = "hu-hurt (default) or soltani-chartrand."
_CONTENT = [
    temperature(False),
    temperature(True),
    Column("mesophase_mass_fraction", "Mesophase (mass fraction)", ".4f"),
    Column("phases", "Phases"),
]
_PHASES = [
    temperature(False),
    Column("phase", "Phase"),
    Column("mass_fraction", "Mass fraction", ".4f"),
    Column("mean_molar_mass_g_mol", "Mn (g/mol)", ".0f"),
    Column("mass_mean_molar_mass_g_mol", "Mw (g/mol)", ".0f"),
    Column("order_parameter", "Order parameter", ".3f"),
]
_SPECIES = [
    temperature(False),
    Column("molar_mass_g_mol", "M (g/mol)", "g"),
    Column("feed_mass_fraction", "Feed", ".4g"),
    Column("in_liquid_mass_fraction", "In liquid", ".4g"),
    Column("in_mesophase_mass_fraction", "In mesophase", ".4g"),
    Column("partition_coefficient", "Partition coefficient", ".4g"),
]


@command(reads=["feeds", "database"], writes={"species": ".csv"})
def mesophase(
    feeds: Annotated[list[Path], argument("FEED...", _FEED)],
    temperatures: options.Temperatures,
    alpha: Annotated[float | None, option("FLOAT", _ALPHA)] = None,
    density: Annotated[
        str | None, option("D", "Density: 1.3 (g/cm3), or with a unit: 1300kg/m3.")
    ] = None,
    model: Annotated[str | None, option("NAME", _MODEL, "--model", "--variant")] = None,
    database: Annotated[
        str, option("DB", "The pitch database: a name or a path.")
    ] = "pitch",
    species: Annotated[
        Path | None, option("FILE.csv", "Save where each species goes, as CSV.")
    ] = None,
    plot: options.Plot = None,
    *,
    cluster: options.Cluster,
    progress: Progress,
) -> Report:
    """How much mesophase a pitch holds, and which molecules go there."""
    refuse_for_many(are_many(feeds), "feeds", {"--plot": plot})
    return report_feeds(
        pitch.sweep,
        feeds,
        partial(_report, "C" in temperatures.upper()),
        [Column("clearing_K", "Clears at (K)", ".2f")],
        read=pitch.read_feed,
        cluster=cluster,
        T=parse_temperatures(temperatures),
        database=database,
        alpha=alpha,
        density=None if density is None else _grams_per_cm3(density),
        model=model,
        progress=progress,
    )


def _grams_per_cm3(text: str) -> float:
    if is_number(text):
        # No density has a thousands separator, so a comma is the decimal mark.
        return parse_number(text, "," if "," in text else ".").value
    return parse_quantity(text, "g/cm3")


def _report(celsius: bool, sweep: "PitchSweep") -> Report:
    found = sweep._record()
    states = found["results"]
    content = [s | {"phases": [p["name"] for p in s["phases"]]} for s in states]
    phases = [s | p | {"phase": p["name"]} for s in states for p in s["phases"]]
    tables = [
        Table.of(content, *_CONTENT, title="Mesophase content"),
        Table.of(phases, *_PHASES, title="Phases"),
    ]
    if len(sweep) == 1 and len(sweep[0].molar_mass) <= _MOST_SPECIES_SHOWN:
        tables.append(_species_table(sweep))
    summary = [
        "This feed forms no mesophase, even when cooled far below 0 degC."
        if (T := sweep.clearing_K) is None
        else f"The last mesophase clears at {T:.1f} K ({in_celsius(T):.1f} degC).",
        f"Model: {found['model']}, alpha {found['alpha']:g}, "
        f"density {found['density_g_cm3']:g} g/cm3.",
    ]
    return Report(
        sweep,
        tables,
        summary=summary,
        plot_options={"celsius": celsius},
        files={"--species": partial(_species_table, sweep)},
    )


def _species_table(sweep: "PitchSweep") -> Table:
    rows = [
        {"T_K": result.T, "partition_coefficient": None, **row}
        for result in sweep
        for row in records_of(result._by_species())
    ]
    return Table.of(rows, *_SPECIES, title="Species, as fractions of the whole mass")
