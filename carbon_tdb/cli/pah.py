"""``carbon-tdb pah``."""

from functools import partial
from pathlib import Path
from typing import Annotated

import carbon_tdb
from carbon_tdb.cli import options, pah_tables
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument, flag, option
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.values import quantity
from carbon_tdb.errors import InputError
from carbon_tdb.readers.quantities import parse_temperatures
from carbon_tdb.workers import Progress

_METHODS = (
    "measured (estimates fill the gaps), estimate (from structure alone) "
    "or thesis (the eight groups)."
)


@command(reads=["database"], unscreened=["file"], writes={"tdb": ".tdb"})
def pah(
    molecules: Annotated[
        list[str] | None, argument("[NAME|CAS|SMILES]...", "Quote any with brackets.")
    ] = None,
    file: Annotated[
        Path | None, option("FILE", "One molecule a line, or a table.", "--file")
    ] = None,
    method: Annotated[str, option("NAME", _METHODS)] = "measured",
    Tm: Annotated[
        str | None, option("T", "Your own melting point: 400K.", "--Tm", "--tm")
    ] = None,
    Hfus: Annotated[
        str | None,
        option("H", "Your own enthalpy of fusion: 20kJ/mol.", "--Hfus", "--hfus"),
    ] = None,
    resonance: Annotated[
        bool, flag("--resonance", "Add the thesis's resonance term.")
    ] = False,
    symmetry: Annotated[
        bool, flag("--symmetry", "Add the thesis's symmetry term.")
    ] = False,
    database: Annotated[
        str, option("DB", "The TDB that holds the group values.")
    ] = "pah",
    temperatures: options.OptionalTemperatures = None,
    tdb: Annotated[
        Path | None, option("FILE.tdb", "Write a database of these molecules.")
    ] = None,
    by_groups: Annotated[
        bool, flag("--by-groups", "In the TDB, keep group functions and counts.")
    ] = False,
    order_disorder: Annotated[
        bool,
        flag(
            "--order-disorder",
            "In the TDB, add the Cp peaks of phenanthrene, pyrene and perylene.",
        ),
    ] = False,
    solid_solution: Annotated[
        bool,
        flag("--solid-solution", "In the TDB, let solid phenanthrene and pyrene mix."),
    ] = False,
    output: options.Output = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    *,
    progress: Progress,
) -> Report:
    """Melting, boiling, vapour pressure, Cp, H, S and G of aromatic molecules."""
    form = {
        "by_groups": by_groups,
        "order_disorder": order_disorder,
        "solid_solution": solid_solution,
    }
    for name in (name for name, wanted in form.items() if wanted and tdb is None):
        raise InputError(
            f"--{name.replace('_', '-')} shapes a database; add --tdb FILE.tdb"
        )
    if file is not None and not molecules:
        from carbon_tdb.pah.molecule_files import molecule_lines

        molecule_lines(file)  # before the libraries are imported
    result = carbon_tdb.pah.substances(
        molecules or [],
        None if temperatures is None else parse_temperatures(temperatures),
        file=file,
        method=method,
        Tm=quantity("--Tm", Tm, "K"),
        Hfus=quantity("--Hfus", Hfus, "J/mol"),
        resonance=resonance,
        symmetry=symmetry,
        database=database,
        name_smiles=True if tdb else None,
        keep_going=True,
        progress=progress,
    )
    finish = partial(result.raise_errors, f", so {tdb} was not written" if tdb else "")
    if not result and (plot is not None or not (as_json or output)):
        finish()
    entries = result.to_dict()["compounds"]
    summary = pah_tables.missing_values(entries)
    if tdb is not None and not result.errors:
        title = f"Aromatic compounds by carbon-tdb pah --method {result[0].method}"
        carbon_tdb.pah.write_tdb(tdb, result, database=database, title=title, **form)
        summary.append(f"Wrote {tdb}.")
    return Report(
        result,
        pah_tables.screen_tables(entries),
        summary=summary,
        saved_table=pah_tables.saved_table(entries, bool(result.T)) if output else None,
        plot_options={"celsius": "C" in (temperatures or "").upper()},
        finish=finish,
    )
