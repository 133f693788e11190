"""``carbon-tdb pah``."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli import pah_report
from carbon_tdb.cli.options import Json, OptionalTemperatures, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import OutputFile, Report, Reporter
from carbon_tdb.cli.tables import one_line
from carbon_tdb.errors import InputError, InputWarning, unknown_name
from carbon_tdb.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from carbon_tdb.pah.compound import Compound
    from carbon_tdb.pah.molecule_files import CompoundRow
    from carbon_tdb.pah.properties import Substance

_METHODS = ("measured", "estimate", "thesis")
_MAX_STATES = 100_000
_ROWS_AT_ONCE = 1000


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


def pah(
    molecules: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME|CAS|SMILES]...", help="Quote any with brackets."),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--file", metavar="FILE", help="One molecule a line, or a table."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="measured (estimates fill the gaps), estimate (from structure alone) "
            "or thesis (the eight groups).",
        ),
    ] = "measured",
    Tm: Annotated[
        str | None,
        typer.Option("--Tm", "--tm", metavar="T", help="Your own melting point: 400K."),
    ] = None,
    Hfus: Annotated[
        str | None,
        typer.Option(
            "--Hfus",
            "--hfus",
            metavar="H",
            help="Your own enthalpy of fusion: 20kJ/mol.",
        ),
    ] = None,
    resonance: Annotated[
        bool, _flag("--resonance", "Add the thesis's resonance term.")
    ] = False,
    symmetry: Annotated[
        bool, _flag("--symmetry", "Add the thesis's symmetry term.")
    ] = False,
    database: Annotated[
        str, typer.Option(metavar="DB", help="The TDB that holds the group values.")
    ] = "pah",
    temperatures: OptionalTemperatures = None,
    tdb: Annotated[
        Path | None,
        typer.Option(metavar="FILE.tdb", help="Write a database of these molecules."),
    ] = None,
    by_groups: Annotated[
        bool, _flag("--by-groups", "In the TDB, keep group functions and counts.")
    ] = False,
    order_disorder: Annotated[
        bool,
        _flag(
            "--order-disorder",
            "In the TDB, add the Cp peaks of phenanthrene, pyrene and perylene.",
        ),
    ] = False,
    solid_solution: Annotated[
        bool,
        _flag("--solid-solution", "In the TDB, let solid phenanthrene and pyrene mix."),
    ] = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Melting, boiling, vapour pressure, Cp, H, S and G of aromatic molecules."""
    outputs: dict[str, Any] = {"as_json": as_json, "output": output, "plot": plot}
    # This only checks the paths: whether the TDB is written is known later.
    Reporter(
        **outputs,
        inputs=[file, database],
        extra_outputs=[OutputFile("--tdb", tdb, (".tdb",))],
    )
    layout = {
        "by_groups": by_groups,
        "order_disorder": order_disorder,
        "solid_solution": solid_solution,
    }
    for name in (name for name, wanted in layout.items() if wanted and tdb is None):
        raise InputError(
            f"--{name.replace('_', '-')} shapes a database; add --tdb FILE.tdb"
        )
    if (method := method.lower()) not in _METHODS:
        raise InputError(unknown_name("method", method, _METHODS))
    if (resonance or symmetry) and method != "thesis":
        raise InputError("--resonance and --symmetry belong to --method thesis")

    with Reporter(**outputs) as reporter:
        rows = _rows(molecules or [], file, Tm, Hfus)
        kelvin = _kelvin(temperatures, len(rows))
        model = {
            "method": method,
            "resonance": resonance,
            "symmetry": symmetry,
            "database": database,
        }
        _check_settings(model, kelvin)
        # Only a look-up of values and a TDB need the name of every SMILES in a file.
        name_smiles = file is None or method == "measured" or tdb is not None
        entries, substances = _evaluate(rows, file, kelvin, model, name_smiles)
        faults = [entry["error"] for entry in entries if entry["error"]]
        summary = pah_report.missing_values(entries)
        text = None
        if tdb is not None and not faults:
            text = _tdb_text(substances, database, **layout)
        report = Report(
            {"method": method, "compounds": entries},
            pah_report.screen_tables(entries),
            summary=summary,
            figure=lambda: _figure(substances, kelvin, temperatures or ""),
            saved_table=pah_report.saved_table(entries, bool(kelvin))
            if output
            else None,
        )
        if tdb is not None and text is not None:
            write_atomically(tdb, text)
            summary.append(f"Wrote {tdb}.")
        if substances or ((as_json or output) and plot is None):
            reporter.deliver(report)
    if faults:
        raise InputError(_fault_list(faults, len(rows), tdb))


def _rows(
    molecules: list[str], file: Path | None, Tm: str | None, Hfus: str | None
) -> list["CompoundRow"]:
    from carbon_tdb.pah.molecule_files import CompoundRow, read_compounds
    from carbon_tdb.readers.quantities import parse_quantity

    if bool(molecules) == (file is not None):
        raise InputError("give either names, CAS numbers or SMILES, or --file FILE")
    if (Tm, Hfus) != (None, None) and len(molecules) != 1:
        raise InputError(
            "--Tm and --Hfus are for one molecule; for several, give --file a table "
            "with the columns name, Tm (K) and Hfus (kJ/mol)"
        )
    if file is not None:
        return read_compounds(file)
    melting = None if Tm is None else parse_quantity(Tm, "K")
    fusion = None if Hfus is None else parse_quantity(Hfus, "J/mol")
    return [CompoundRow(text, Tm=melting, Hfus=fusion) for text in molecules]


def _kelvin(temperatures: str | None, molecules: int) -> list[float]:
    from carbon_tdb.readers.quantities import parse_temperatures

    kelvin = [] if temperatures is None else parse_temperatures(temperatures)
    if len(kelvin) * molecules > _MAX_STATES:
        raise InputError(
            f"molecules times temperatures exceed the limit of {_MAX_STATES}"
        )
    return kelvin


def _check_settings(model: dict[str, Any], kelvin: list[float]) -> None:
    """Try a sound molecule, so that a fault of the options is not laid on every row."""
    from carbon_tdb.pah import substance

    quickest: dict[str, Any] = model | {"method": "thesis"}
    substance("naphthalene", **quickest).properties(kelvin or 300)


def _evaluate(
    rows: Sequence["CompoundRow"],
    file: Path | None,
    kelvin: list[float],
    model: dict[str, Any],
    name_smiles: bool,
) -> tuple[list[pah_report.Entry], list["Substance"]]:
    from carbon_tdb.pah import substance
    from carbon_tdb.readers.messages import quoted

    entries, substances = [], []
    with progress_bar("Molecules", len(rows)) as step:
        for row, compound in _compounds(rows, file, name_smiles, model["method"]):
            try:
                if isinstance(compound, InputError):
                    raise compound
                found = substance(compound, Tm=row.Tm, Hfus=row.Hfus, **model)
                entries.append(pah_report.entry(row, found, kelvin))
                substances.append(found)
            except InputError as error:
                is_named = not row.text or repr(row.text) in str(error)
                cause = str(error) if is_named else f"{quoted(row.text)}: {error}"
                placed = InputError(cause, file, row.line)
                entries.append(pah_report.failed_entry(row, str(placed)))
            step()
    return entries, substances


def _compounds(
    rows: Sequence["CompoundRow"], file: Path | None, name_smiles: bool, method: str
) -> Iterator[tuple["CompoundRow", "Compound | InputError"]]:
    """Yield each row's molecule or fault; the estimates are made many at a time."""
    from carbon_tdb.pah.screening import with_estimates

    for start in range(0, len(rows), _ROWS_AT_ONCE):
        batch = rows[start : start + _ROWS_AT_ONCE]
        compounds, faults = {}, {}
        for index, row in enumerate(batch):
            try:
                compounds[index] = _compound(row, file, name_smiles)
            except InputError as error:
                faults[index] = error
        if method != "thesis":
            estimated = with_estimates(list(compounds.values()))
            compounds = dict(zip(compounds, estimated, strict=True))
        for index, row in enumerate(batch):
            yield row, compounds.get(index) or faults[index]


def _compound(row: "CompoundRow", file: Path | None, name_smiles: bool) -> "Compound":
    from carbon_tdb.pah.identity import identify

    if row.fault:
        raise InputError(row.fault)
    compound = identify(row.text, name_smiles=name_smiles)
    for text in row.also:
        try:
            with warnings.catch_warnings(action="ignore"):
                other = identify(text, name_smiles=False)
        except InputError:
            continue  # a label of the user's own
        # A label such as C1 or N is a SMILES only by chance.
        if other.smiles != compound.smiles and other.cas not in (None, compound.cas):
            cause = f"{text!r} and {row.text!r} differ; the second is used."
            warnings.warn(
                str(InputError(cause, file, row.line)), InputWarning, stacklevel=1
            )
    return compound


def _tdb_text(
    substances: list["Substance"], database: str, *, by_groups: bool, **solids: bool
) -> str:
    from carbon_tdb.pah.database import tdb_text
    from carbon_tdb.pah.group_values import groups_in

    groups = groups_in(database) if by_groups else None
    title = f"Aromatic compounds by carbon-tdb pah --method {substances[0].method}"
    return tdb_text(substances, groups, title, **solids)


def _figure(substances: list["Substance"], kelvin: list[float], typed: str) -> "Figure":
    from carbon_tdb.plots.pah import MAX_COMPOUNDS, plot_pah

    if len(substances) > MAX_COMPOUNDS:
        message = f"The figure shows only the first {MAX_COMPOUNDS} compounds."
        warnings.warn(message, InputWarning, stacklevel=1)
    span = (min(kelvin), max(kelvin)) if len(set(kelvin)) > 1 else None
    return plot_pah(
        substances[:MAX_COMPOUNDS], T_range=span, celsius="C" in typed.upper()
    )


def _fault_list(faults: list[str], molecules: int, tdb: Path | None) -> str:
    if molecules == 1:
        return one_line(faults[0])
    unwritten = f", so {tdb} was not written" if tdb else ""
    first = f"{len(faults)} of {molecules} molecules could not be used{unwritten}:"
    return "\n  ".join(map(one_line, [first, *faults]))
