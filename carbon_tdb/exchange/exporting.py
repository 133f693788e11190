"""Exporting a database, as it stands or with standard parameters only."""

import os
import warnings
from dataclasses import dataclass, field, replace

from pycalphad import Database

from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.exchange.blocks import join_blocks, split_blocks
from carbon_tdb.exchange.conversion import NEEDS_MODELS, Conversion, parsed, refusal
from carbon_tdb.exchange.exact import expand_groups, fix_size
from carbon_tdb.exchange.fitted import fit_pitch, fit_wax
from carbon_tdb.exchange.simple_terms import mark_ideal_solution, multiply_out
from carbon_tdb.files import PathLike, read_text, write_atomically
from carbon_tdb.models import Crystallite, GroupSum, Mesophase, PitchLiquid, WilsonSolid
from carbon_tdb.models.crystallite import with_size
from carbon_tdb.models.marked import MarkedModel
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.loading import MAX_BYTES, read_tdb
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.model_choice import marked_models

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
class Export:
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
    """

    text: str
    form: str
    needs_custom_model: bool
    note: str = ""
    measured: dict[str, float] = field(default_factory=dict)


def exported(
    database: PathLike,
    *,
    portable: bool = False,
    n: float | None = None,
    La: float | None = None,
) -> Export:
    """Return what `export` would write, with the same arguments."""
    path = database_path(database)
    db = read_tdb(path)
    blocks = split_blocks(read_text(path, max_bytes=MAX_BYTES))
    if n is not None or La is not None:
        if not portable:
            raise InputError("a size applies to the portable form; add --portable.")
        db = with_size(db, n, La)
    kinds = frozenset(marked_models(db).values())
    if portable:
        return _portable(db, blocks, kinds)
    text = join_blocks(blocks)
    if kinds and not NEEDS_MODELS.search(text):
        markers = sorted(kind.marker for kind in kinds)
        text = f"{writing.comment(writing.needs_models(*markers))}\n\n{text}"
    return Export(text, "unchanged", bool(kinds))


def _portable(
    db: Database, blocks: list[str], kinds: frozenset[type[MarkedModel]]
) -> Export:
    if kinds and kinds not in _CONVERTERS:
        names = " and ".join(sorted(kind.__name__ for kind in kinds))
        raise refusal(f"it takes the Model {names}")
    conversion = _CONVERTERS[kinds](db, blocks) if kinds else Conversion(blocks, _PLAIN)
    plain = parsed(conversion.blocks) if kinds else db
    multiplied = multiply_out(plain, conversion.blocks)
    simple = mark_ideal_solution(plain, multiplied)
    if simple == blocks:
        return Export(join_blocks(blocks), "unchanged", False)
    note = conversion.note + _MULTIPLIED * (multiplied != conversion.blocks)
    if conversion.caution:
        warnings.warn(conversion.caution, CarbonTdbWarning, stacklevel=3)
    text = replace(conversion, blocks=simple, note=note).text()
    form = "fitted" if conversion.measured else "exact"
    return Export(text, form, False, note, conversion.measured)


def export(
    database: PathLike,
    path: PathLike,
    *,
    portable: bool = False,
    n: float | None = None,
    La: float | None = None,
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
    if os.path.exists(path) and database_path(database).samefile(path):
        raise InputError("this is the database being read; write to another.", path)
    result = exported(database, portable=portable, n=n, La=La)
    write_atomically(path, result.text)
    return result
