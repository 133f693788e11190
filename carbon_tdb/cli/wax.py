"""``carbon-tdb wax``."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.batch import Batch
from carbon_tdb.cli.options import (
    Json,
    OptionalTemperatures,
    Output,
    Plot,
    Scheduler,
    WorkerCount,
)
from carbon_tdb.cli.progress import Progress
from carbon_tdb.cli.report import Column, OutputFile, Report, Reporter
from carbon_tdb.errors import InputError, InputWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from carbon_tdb.cli.wax_report import Points, Run
    from carbon_tdb.wax.feeds import WaxFeed
    from carbon_tdb.wax.results import MeltingRange, WaxResult

_WIDEST_SWEEP_K = 50
_MOST_STEPS = 30
_POINTS_DRAWN = 121
_ROOM_TEMPERATURE_K = 298.15
_OVERVIEW = [
    Column("appearance_K", "Onset (K)", ".2f"),
    Column("latent_heat_J_g", "Latent heat (J/g)", ".1f"),
]


def wax(
    feeds: Annotated[
        list[Path],
        typer.Argument(
            metavar="FEED...",
            help="A table of carbon number and amount (csv, text, xlsx); "
            "or several, or a folder of them.",
        ),
    ],
    temperatures: OptionalTemperatures = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="wilson (default), multi-solid, ideal-solution, won or pedersen; "
            "a comma list; or all.",
        ),
    ] = None,
    measured: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Measured solid fractions to compare with."),
    ] = None,
    database: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Take the model from a TDB that --tdb saved."),
    ] = None,
    solvent_molar_mass: Annotated[
        str | None,
        typer.Option(
            metavar="M", help="In g/mol, for rows that are no alkane and state none."
        ),
    ] = None,
    plus_limit: Annotated[
        int | None,
        typer.Option(metavar="N", help="The last chain of a plus fraction (80)."),
    ] = None,
    composition: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Save the wax's composition against T."),
    ] = None,
    tdb: Annotated[
        Path | None,
        typer.Option(metavar="FILE.tdb", help="Save the first model as a TDB."),
    ] = None,
    scheduler: Scheduler = None,
    workers: WorkerCount = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """When wax appears in a mixture of n-alkanes, how much, and with what heat.

    Without -T, the mixture is cooled from just above its onset.
    """
    batch = Batch.of_feeds(
        feeds, overview=_OVERVIEW, scheduler=scheduler, workers=workers
    )
    batch.refuse_for_many({"--plot": plot, "--measured": measured, "--tdb": tdb})
    with Reporter(
        as_json=as_json,
        output=output,
        plot=plot,
        inputs=[*batch.items, measured, database],
        extra_outputs=[
            OutputFile("--composition", composition),
            OutputFile("--tdb", tdb, (".tdb",)),
        ],
    ) as reporter:
        from carbon_tdb.readers.quantities import parse_temperatures

        kelvin = None if temperatures is None else parse_temperatures(temperatures)

        from carbon_tdb.tdb.loading import load
        from carbon_tdb.wax.feeds import read_wax_feed
        from carbon_tdb.wax.solid_fractions import read_solid_fractions

        choices = dict(_choices(model, database))
        if tdb and list(choices) == ["database"]:
            raise InputError("--tdb saves a built-in model; name one with --model")
        if database is not None and batch.is_remote:
            choices["database"] = {"database": load(database)}
        molar_mass = _grams_per_mole(solvent_molar_mass)
        samples = batch.read(
            partial(read_wax_feed, solvent_molar_mass=molar_mass, plus_limit=plus_limit)
        )
        points = None if measured is None else read_solid_fractions(measured)
        batch.deliver(
            reporter,
            samples,
            partial(_runs, choices, kelvin, points),
            partial(_report, choices, points, "K" not in (temperatures or "").upper()),
        )


def _runs(
    choices: dict[str, Any],
    kelvin: list[float] | None,
    points: "Points",
    sample: "WaxFeed",
    progress: Progress | None = None,
) -> list["Run"]:
    """Return each model's results for a sample."""
    from carbon_tdb.cli.wax_report import Run
    from carbon_tdb.wax import melting_range

    chains = sample.carbon_number, sample.mass_fraction
    ranges = [
        melting_range(*chains, solvents=sample.solvents, **choice)
        for choice in choices.values()
    ]
    kelvin = kelvin or _cooling_steps(ranges)
    runs = []
    for (name, choice), melting in zip(choices.items(), ranges, strict=True):
        at_points = _sweep(sample, points[0], choice) if points else []
        runs.append(Run(name, melting, _sweep(sample, kelvin, choice), at_points))
        if progress:
            progress(len(runs), len(choices))
    return runs


def _sweep(sample: "WaxFeed", kelvin: Any, choice: Any) -> list["WaxResult"]:
    from carbon_tdb.wax import sweep

    chains = sample.carbon_number, sample.mass_fraction
    return sweep(*chains, kelvin, solvents=sample.solvents, **choice)


def _report(
    choices: dict[str, Any],
    points: "Points",
    celsius: bool,
    sample: "WaxFeed",
    runs: list["Run"],
) -> Report:
    from carbon_tdb.cli import wax_report

    def figure() -> "Figure":
        from carbon_tdb.plots.wax import plot_wax

        kelvin = [state.T for state in (*runs[0].results, *runs[0].at_points)]
        drawn = _drawn_temperatures(kelvin, [run.melting for run in runs])
        curves = {name: _sweep(sample, drawn, c) for name, c in choices.items()}
        return plot_wax(curves, measured=points, celsius=celsius)

    return Report(
        wax_report.payload(sample, runs, points),
        wax_report.tables(runs, points),
        summary=wax_report.summary(runs[0]),
        figure=figure,
        files={
            "--composition": lambda: wax_report.composition_table(runs),
            "--tdb": lambda: _tdb_text(sample, runs[0].model),
        },
    )


def _choices(model: str | None, database: str | None) -> list[tuple[str, Any]]:
    """Return the label and the flash's arguments of each model, a database last."""
    from carbon_tdb.errors import unknown_name
    from carbon_tdb.wax.parameters import MODELS

    typed = [] if model is None else [n.strip().lower() for n in model.split(",")]
    names = [n for item in typed for n in (MODELS if item == "all" else [item])]
    for name in names:
        if name not in MODELS:
            raise InputError(unknown_name("wax model", name, [*MODELS, "all"]))
    choices = [(name, {"model": name}) for name in dict.fromkeys(names)]
    if database is not None:
        choices.append(("database", {"database": database}))
    return choices or [(MODELS[0], {"model": MODELS[0]})]


def _grams_per_mole(text: str | None) -> float | None:
    from carbon_tdb.readers.feeds import HEAVIEST_G_MOL, LIGHTEST_G_MOL
    from carbon_tdb.readers.quantities import parse_quantity

    if text is None:
        return None
    is_bare = text.strip()[-1:].isdigit()
    value = parse_quantity(text + "g/mol" * is_bare, "g/mol")
    if not LIGHTEST_G_MOL <= value <= HEAVIEST_G_MOL:
        raise InputError(f"a solvent's molar mass cannot be {value:g} g/mol")
    return value


def _cooling_steps(ranges: Sequence["MeltingRange"]) -> list[float]:
    """Return whole degrees Celsius, from above every onset to below the first range."""
    from scipy.constants import zero_Celsius

    from carbon_tdb.wax.calculations import LOWEST_T

    found = [(r.onset_K, r.solidus_K) for r in ranges if r.onset_K is not None]
    if not found:
        return [_ROOM_TEMPERATURE_K]
    onset, end = found[0]
    top = math.floor(max(onset for onset, _ in found) - zero_Celsius) + 2
    coldest = max((end or 0) - 2, onset - _WIDEST_SWEEP_K, LOWEST_T + 2)
    bottom = math.floor(coldest - zero_Celsius)
    step = 1 if top - bottom <= _MOST_STEPS else 2
    degrees = range(top - top % step, bottom - step, -step)
    return [round(degree + zero_Celsius, 2) for degree in degrees]


def _drawn_temperatures(
    kelvin: Sequence[float], ranges: Sequence["MeltingRange"]
) -> Any:
    """Return a fine grid over `kelvin`, or round a single temperature and the onset."""
    import numpy as np

    if min(kelvin) == max(kelvin):
        kelvin = [*kelvin, *_cooling_steps(ranges), kelvin[0] + 1]
    return np.linspace(max(kelvin), min(kelvin), _POINTS_DRAWN)


def _tdb_text(sample: "WaxFeed", model: str) -> str:
    from carbon_tdb.wax.database import tdb_text
    from carbon_tdb.wax.parameters import wax_parameters

    if sample.solvents:
        message = "the TDB holds only the n-alkanes, not the species that never freeze"
        warnings.warn(message, InputWarning, stacklevel=2)
    return tdb_text(wax_parameters(sample.carbon_number, model))
