"""Exporting a database, as it stands or with standard parameters only."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pycalphad import Database
from xarray import Dataset

from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.exchange.blocks import command_of, join_blocks, phase_of, split_blocks
from carbon_tdb.exchange.conversion import (
    NEEDS_MODELS,
    Conversion,
    marker_in,
    parsed,
    refusal,
)
from carbon_tdb.exchange.exact import expand_groups, fix_size
from carbon_tdb.exchange.fitted import fit_pitch, fit_wax
from carbon_tdb.exchange.renaming import renamed
from carbon_tdb.exchange.rewording import reworded, with_references
from carbon_tdb.exchange.simple_terms import mark_ideal_solution, multiply_out
from carbon_tdb.files import PathLike, read_text, write_atomically
from carbon_tdb.models import Crystallite, GroupSum, Mesophase, PitchLiquid, WilsonSolid
from carbon_tdb.models.crystallite import with_size
from carbon_tdb.models.marked import MODEL_BY_MARKER, MarkedModel
from carbon_tdb.results import Record, Result, dataset_of
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.loading import MAX_BYTES, read_tdb
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.materials import source_name
from carbon_tdb.tdb.model_choice import Models, marked_models, own_classes
from carbon_tdb.tdb.opencalphad import opencalphad_checks
from carbon_tdb.tdb.scanner import split_commands

_CONVERTERS = {
    frozenset({GroupSum}): expand_groups,
    frozenset({Crystallite}): fix_size,
    frozenset({PitchLiquid, Mesophase}): fit_pitch,
    frozenset({WilsonSolid}): fit_wax,
}
_PLAIN = "PORTABLE FORM, EXACT: the same energies, in terms that more programs read."
_MULTIPLIED = (
    " Products of functions are multiplied out, so change values in the original "
    "and export it again."
)


@dataclass(frozen=True)
class Export(Result):
    """An exported database.

    Attributes
    ----------
    text
        The file's content, in ASCII.
    form
        ``"unchanged"``, or for a converted file ``"exact"`` or ``"fitted"``.
    needs_custom_model
        Whether the file is of use only with this package's Models.
    note
        What the header says of a conversion.
    measured
        A fitted form's range and largest errors.
    path
        The file, if one was written.
    """

    text: str
    form: str
    needs_custom_model: bool
    note: str = ""
    measured: dict[str, float] = field(default_factory=dict)
    path: Path | None = None

    def _record(self) -> Record:
        keys = "path", "form", "needs_custom_model", "measured"
        return {key: getattr(self, key) for key in keys}

    def to_dataset(self) -> "Dataset":
        """Return the form, and each measured error as a variable of its own."""
        return dataset_of(self._record() | {"measured": None} | self.measured)


def exported(
    database: PathLike,
    *,
    portable: bool = False,
    n: float | None = None,
    La: float | None = None,
    models: Models = None,
) -> Export:
    """Return what `export` would write, with the same arguments."""
    path = database_path(database)
    db = read_tdb(path)
    blocks = split_blocks(read_text(path, max_bytes=MAX_BYTES))
    if n is not None or La is not None:
        if not portable:
            raise InputError("a size applies to the portable form; add `portable`.")
        db = with_size(db, n, La)
    marked, own = marked_models(db), own_classes(db, models)
    kinds = frozenset((marked | own).values())
    if portable:
        if own or (kinds and kinds not in _CONVERTERS):
            names = " and ".join(sorted(kind.__name__ for kind in kinds))
            raise refusal(f"it takes the Model {names}")
        return _portable(db, blocks, kinds)
    for phase, model in own.items():
        blocks = _with_marker(db, blocks, phase, model, marked.get(phase))
    text = join_blocks(blocks)
    if kinds and not NEEDS_MODELS.search(text):
        markers = sorted(kind.marker for kind in kinds)
        text = f"{writing.comment(writing.needs_models(*markers))}\n\n{text}"
    return Export(text, "unchanged", bool(kinds))


def _with_marker(
    db: Database, blocks: list[str], phase: str, model: Any, replaced: Any
) -> list[str]:
    """Return the blocks with a phase that selects `model`, and no more `replaced`."""
    marker = getattr(model, "marker", "")
    if MODEL_BY_MARKER.get(marker) is not model:
        raise InputError(
            f"a file cannot select {model.__name__} for {phase}. Derive it from "
            "MarkedModel, and give it a marker of its own."
        )
    new = list(blocks)
    for index, command in enumerate(map(command_of, blocks)):
        head = command.parameter_head
        if head and head.kind in ("G", "L") and phase_of(blocks[index]) == phase:
            body = command.body
            if replaced:
                body = marker_in(replaced.marker).sub(f"+{marker}", body)
            elif head.is_end_member:
                body = body.replace(";", f" +{marker};")
            if body != command.body:
                new[index] = writing.command(f"PARAMETER {head.text} {body}")
    if new == blocks:
        raise InputError(f"{phase} has no G parameter to hold the marker {marker}.")
    if marker not in db.symbols and writing.marker(marker) not in new:
        first = next(i for i, block in enumerate(new) if phase_of(block))
        new[first:first] = [writing.marker(marker), ""]
    return new


def _portable(
    db: Database, blocks: list[str], kinds: frozenset[type[MarkedModel]]
) -> Export:
    conversion = _CONVERTERS[kinds](db, blocks) if kinds else Conversion(blocks, _PLAIN)
    plain = parsed(conversion.blocks) if kinds else db
    multiplied = multiply_out(plain, conversion.blocks)
    marked = split_blocks(join_blocks(mark_ideal_solution(plain, multiplied)))
    simple, names = renamed(plain, reworded(marked))
    if simple == blocks:
        _warn_of_the_rest(join_blocks(blocks))
        return Export(join_blocks(blocks), "unchanged", False)
    note = conversion.note + _MULTIPLIED * (multiplied != conversion.blocks) + names
    if conversion.caution:
        warnings.warn(conversion.caution, CarbonTdbWarning, stacklevel=3)
    text = replace(conversion, blocks=with_references(simple), note=note).text()
    _warn_of_the_rest(text)
    form = "fitted" if conversion.measured else "exact"
    return Export(text, form, False, note, conversion.measured)


def _warn_of_the_rest(text: str) -> None:
    for problem in opencalphad_checks(split_commands(text), advice=""):
        message = f"line {problem.line} of the export: {problem.message}"
        warnings.warn(message, CarbonTdbWarning, stacklevel=4)


def export(
    database: PathLike,
    path: PathLike,
    *,
    portable: bool = False,
    n: float | None = None,
    La: float | None = None,
    models: Models = None,
) -> Export:
    """Write a database as an ASCII TDB with its comments and references.

    Parameters
    ----------
    database
        A shipped name or the path of a TDB file.
    path
        The file to write, which may not be the one that is read.
    portable
        Write standard parameters only, for programs without this package's Models.
    n, La
        For portable coke, the size as rings to a side or as the diameter in nm; by
        default the database's own.
    models
        Your own MarkedModel classes, by phase. The file gains their markers, and so
        selects them by itself. It then has no portable form.

    Returns
    -------
    Export
        What was written.

    Raises
    ------
    InputError
        If the database cannot be read, or has no portable form.

    Warns
    -----
    CarbonTdbWarning
        If a fitted form moves a phase boundary by over 0.01 in mole fraction.
    """
    source_name(database, written=path)
    result = exported(database, portable=portable, n=n, La=La, models=models)
    write_atomically(path, result.text)
    return replace(result, path=Path(path))
