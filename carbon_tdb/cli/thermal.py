"""``carbon-tdb dsc`` and ``carbon-tdb tga``."""

from pathlib import Path
from typing import Annotated

from carbon_tdb import fitting, thermal
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument, option
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.cli.values import amounts_of, pairs_in, quantity
from carbon_tdb.errors import InputError
from carbon_tdb.readers.quantities import parse_temperature_range
from carbon_tdb.units import in_celsius

File = Annotated[Path, argument("FILE", "An instrument's export, or a table.")]
Mass = Annotated[
    str | None, option("M", "Sample mass, as 5.2mg; by default the file's.")
]

_TEMPERATURES = [
    temperature(False, "onset", "Onset"),
    temperature(True, "onset", "Onset"),
    temperature(False, "peak", "Peak"),
    temperature(False, "end", "End"),
]
_PEAKS = [
    Column("segment", "Segment", "d"),
    Column("direction", "Direction"),
    *_TEMPERATURES,
    Column("heat_J_g", "Heat taken up (J/g)", ".2f"),
    Column("maxima", "Maxima", "d"),
]


@command(unscreened=["file"])
def dsc(
    file: File,
    mass: Mass = None,
    rate: Annotated[
        str | None, option("R", "As 10K/min, for a table with no time.")
    ] = None,
    endo: Annotated[
        str | None, option("up|down", "Where heat taken up points in the file.")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        option("FROM:TO", "A peak's limits, as 30C:45C; repeatable.", "--range"),
    ] = None,
    dataset: Annotated[
        Path | None, option("DIR", "Write the heating peaks as ESPEI datasets.")
    ] = None,
    mixture: Annotated[
        str | None, option("A=X,B=Y", "The sample, as NPG=0.7,PG=0.3.")
    ] = None,
    basis: Annotated[
        str, option("mole|mass", "Of the fractions in --mixture.")
    ] = "mole",
    database: Annotated[
        str | None, option("DB", "Checks the names; gives the molar masses.")
    ] = None,
) -> Report:
    """Onset, peak, end and heat of each peak in a DSC file."""
    if (dataset is None) != (mixture is None):
        raise InputError("--dataset DIR and --mixture NPG=0.7,PG=0.3 go together")
    if mixture is None and (database or basis != "mole"):
        raise InputError("--basis and --database need --dataset and --mixture")
    run = thermal.read_dsc(file, mass_mg=quantity("--mass", mass, "mg"))
    result = thermal.analyse_dsc(
        run,
        endo=endo.lower() if endo else None,
        rate_K_min=quantity("--rate", rate, "K/min"),
        ranges_K=[parse_temperature_range(text) for text in ranges or ()],
    )
    if dataset is not None and mixture is not None:
        result = fitting.write_dsc_datasets(
            result,
            dataset,
            amounts_of(pairs_in(mixture)),
            basis=basis.lower(),
            database=database,
        )
    found = result.to_dict()
    summary = [] if result.peaks else ["No peak was found; --range sets one."]
    summary += [
        "Segment {}: {direction} from {from_K:.1f} to {to_K:.1f} K at "
        "{rate_K_min:.3g} K/min.".format(number, **segment)
        for number, segment in enumerate(found["segments"], 1)
    ]
    summary += [f"Wrote {path}" for path in result.datasets]
    peaks = Table.of(found["peaks"], *_PEAKS)
    return Report(result, [peaks], summary=summary)


@command(reads=[], unscreened=["file"])
def tga(file: File, mass: Mass = None) -> Report:
    """Mass against temperature, steps of loss and residue from a TGA file."""
    run = thermal.read_tga(file, mass_mg=quantity("--mass", mass, "mg"))
    result = thermal.analyse_tga(run)
    found, T = result.to_dict(), result.T_K[-1]
    loss = Column("loss_mass_fraction", "Loss (mass fraction)", ".4f")
    residue = (
        f"Residue: {100 * result.residue_mass_fraction:.2f} % of the initial mass, "
        f"at {T:.1f} K ({in_celsius(T):.1f} degC)."
    )
    steps, curve = (
        Table.of(found["steps"], *_TEMPERATURES, loss),
        Table.of(found["results"]),
    )
    return Report(result, [steps], summary=[residue], saved_table=curve)
