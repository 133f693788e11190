"""``carbon-tdb dsc`` and ``carbon-tdb tga``."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import parse_amounts
from carbon_tdb.errors import InputError
from carbon_tdb.files import check_writable, write_atomically

if TYPE_CHECKING:
    from carbon_tdb.thermal.dsc import DscResult

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="An instrument's export, or a table.")
]
Mass = Annotated[
    str | None,
    typer.Option(metavar="M", help="Sample mass, as 5.2mg; by default the file's."),
]

_ZERO_CELSIUS = 273.15
_TEMPERATURES = [
    Column("onset_K", "Onset (K)", ".2f"),
    Column("onset_degC", "Onset (degC)", ".2f"),
    Column("peak_K", "Peak (K)", ".2f"),
    Column("end_K", "End (K)", ".2f"),
]


def dsc(
    file: File,
    mass: Mass = None,
    rate: Annotated[
        str | None,
        typer.Option(metavar="R", help="As 10K/min, for a table with no time."),
    ] = None,
    endo: Annotated[
        str | None,
        typer.Option(metavar="up|down", help="Where heat taken up points in the file."),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="FROM:TO",
            help="A peak's limits, as 30C:45C; repeatable.",
        ),
    ] = None,
    dataset: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the heating peaks as ESPEI datasets."),
    ] = None,
    mixture: Annotated[
        str | None,
        typer.Option(metavar="A=X,B=Y", help="The sample, as NPG=0.7,PG=0.3."),
    ] = None,
    basis: Annotated[
        str, typer.Option(metavar="mole|mass", help="Of the fractions in --mixture.")
    ] = "mole",
    database: Annotated[
        str | None,
        typer.Option(metavar="DB", help="Checks the names; gives the molar masses."),
    ] = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Onset, peak, end and heat of each peak in a DSC file."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database], unscreened=[file]
    ) as reporter:
        from carbon_tdb.readers.quantities import parse_temperature_range
        from carbon_tdb.thermal.instruments import read_dsc

        if (dataset is None) != (mixture is None):
            raise InputError("--dataset DIR and --mixture NPG=0.7,PG=0.3 go together")
        if mixture is None and (database or basis != "mole"):
            raise InputError("--basis and --database need --dataset and --mixture")
        run = read_dsc(file, mass_mg=_quantity(mass, "mg"))

        from carbon_tdb.plots.thermal import plot_dsc
        from carbon_tdb.thermal.dsc import analyse_dsc

        result = analyse_dsc(
            run,
            endo=endo.lower() if endo else None,
            rate_K_min=_quantity(rate, "K/min"),
            ranges_K=[parse_temperature_range(text) for text in ranges or ()],
        )
        segments = [
            {
                "direction": ramp.direction,
                "from_K": ramp.T_K[0],
                "to_K": ramp.T_K[-1],
                "rate_K_min": ramp.rate_K_min,
            }
            for ramp in result.segments
        ]
        summary = [] if result.peaks else ["No peak was found; --range sets one."]
        summary += [
            "Segment {}: {direction} from {from_K:.1f} to {to_K:.1f} K at "
            "{rate_K_min:.3g} K/min.".format(number, **segment)
            for number, segment in enumerate(segments, 1)
        ]
        written = []
        if dataset is not None and mixture is not None:
            fractions = _mole_fractions(mixture, basis.lower(), database)
            written = _write_datasets(result, fractions, file, dataset)
            summary += [f"Wrote {path}" for path in written]
        peaks = [asdict(peak) for peak in result.peaks]
        payload = {
            "peaks": peaks,
            "segments": segments,
            "mass_mg": run.mass_mg,
            "endo": result.endo,
            "datasets": written,
        }
        columns = [
            Column("segment", "Segment", "d"),
            Column("direction", "Direction"),
            *_TEMPERATURES,
            Column("heat_J_g", "Heat taken up (J/g)", ".2f"),
            Column("maxima", "Maxima", "d"),
        ]
        tables = [_table(columns, peaks)]
        reporter.deliver(
            Report(payload, tables, summary=summary, figure=lambda: plot_dsc(result))
        )


def tga(
    file: File,
    mass: Mass = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Mass against temperature, steps of loss and residue from a TGA file."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, unscreened=[file]
    ) as reporter:
        from carbon_tdb.thermal.instruments import read_tga

        run = read_tga(file, mass_mg=_quantity(mass, "mg"))

        from carbon_tdb.plots.thermal import plot_tga
        from carbon_tdb.thermal.tga import analyse_tga

        result = analyse_tga(run)
        keys = ["T_K", "mass_fraction"]
        curve = list(zip(run.T_K.round(9), result.mass_fraction, strict=True))
        steps = [asdict(step) for step in result.steps]
        residue, last_K = result.residue_mass_fraction, curve[-1][0]
        payload = {
            "mass_mg": run.mass_mg,
            "residue_mass_fraction": residue,
            "residue_T_K": last_K,
            "steps": steps,
            "results": [dict(zip(keys, point, strict=True)) for point in curve],
        }
        loss = Column("loss_mass_fraction", "Loss (mass fraction)", ".4f")
        summary = (
            f"Residue: {100 * residue:.2f} % of the initial mass, at {last_K:.1f} K "
            f"({last_K - _ZERO_CELSIUS:.1f} degC)."
        )
        report = Report(
            payload,
            [_table([*_TEMPERATURES, loss], steps)],
            summary=[summary],
            figure=lambda: plot_tga(result),
            saved_table=Table([Column(key) for key in keys], curve),
        )
        reporter.deliver(report)


def _table(columns: list[Column], entries: list[dict[str, Any]]) -> Table:
    full = [{**e, "onset_degC": e["onset_K"] - _ZERO_CELSIUS} for e in entries]
    rows = [[entry[column.key] for column in columns] for entry in full]
    return Table(columns, rows, shown=bool(rows))


def _quantity(text: str | None, unit: str) -> float | None:
    from carbon_tdb.readers.quantities import parse_quantity

    return None if text is None else parse_quantity(text, unit)


def _mole_fractions(text: str, basis: str, database: str | None) -> dict[str, float]:
    if basis not in ("mole", "mass"):
        raise InputError(f"--basis must be mole or mass, not {basis!r}")
    # Only a comma after an amount parts two entries, as names may hold commas.
    parts = re.sub(r"(=[^,=]*),(?=[^=]*=)", "\\1\n", text).split("\n")
    names, amounts = parse_amounts(parts)
    if min(amounts) < 0 or abs(sum(amounts) - 1) > 0.005:
        raise InputError("the fractions of --mixture must be positive and sum to 1")
    identities = [name.casefold() for name in names]
    if database is not None:
        from carbon_tdb.tdb.loading import load
        from carbon_tdb.tdb.names import element_of, molar_masses

        db = load(database)
        identities = [element_of(db, name) for name in names]
        if basis == "mass":
            masses = molar_masses(db, identities)
            amounts = [w / M for w, M in zip(amounts, masses, strict=True)]
    elif basis == "mass":
        raise InputError("--basis mass needs --database, for the molar masses")
    if len(set(identities)) < len(names):
        raise InputError("--mixture names a component twice")
    return {n: x / sum(amounts) for n, x in zip(names, amounts, strict=True) if x > 0}


def _write_datasets(
    result: "DscResult", mixture: dict[str, float], file: Path, folder: Path
) -> list[Path]:
    from carbon_tdb.fitting.dsc_datasets import peak_datasets

    datasets = peak_datasets(result, mixture, f"DSC, {file.name}")
    # The whole name, since TA numbers its runs in the extension.
    texts = {
        folder / f"{file.name}-{kind}.json": json.dumps(dataset, indent=2) + "\n"
        for kind, dataset in datasets.items()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", folder) from None
    for path in texts:
        check_writable(path)
    if "end" not in datasets and (old := folder / f"{file.name}-end.json").exists():
        raise InputError("this is left from another --mixture; remove it first", old)
    for path, text in texts.items():
        write_atomically(path, text)
    return list(texts)
