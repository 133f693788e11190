"""The coke database at one size, as a plain TDB."""

import itertools
import re

from pycalphad import Database

from carbon_tdb.coke.calculations import warn_of_reconstruction
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.files import PathLike, read_text, write_atomically
from carbon_tdb.models import crystallite_geometry as geometry
from carbon_tdb.models.crystallite import SPECIES_FUNCTIONS, Crystallite
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.loading import MAX_BYTES, DatabaseLike
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.materials import source_name
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.tdb.scanner import split_commands

_SIZE_FREE = re.compile(
    rf"\S+ (?:(?:\w+ ?\()?COKE|{Crystallite.marker}|{geometry.SIZE_FUNCTION}"
    rf"|{geometry.WIDTH_FUNCTION})\b"
)


def write_tdb(
    path: PathLike,
    *,
    n: float | None = None,
    La: float | None = None,
    database: DatabaseLike = "coke",
    models: Models = None,
) -> None:
    """Write the coke system at one size, as a TDB that any CALPHAD program reads.

    Parameters
    ----------
    path
        The file to write.
    database
        The size-free database: ``"coke"``, or a refitted copy.
    n, La, models
        As for `closed`.
    """
    source_name(database, written=path)
    write_atomically(path, tdb_text(n, La, database, models))


def tdb_text(
    n: float | None, La: float | None, database: DatabaseLike, models: Models = None
) -> str:
    """Return the text that `write_tdb` writes."""
    n, origin = coke_parameters(database, models).rings(n, La), source_name(database)
    warn_of_reconstruction()
    if isinstance(database, Database):
        text = database.to_string(fmt="tdb")
    else:
        text = read_text(database_path(database), max_bytes=MAX_BYTES)
    kept = [c for c in split_commands(text) if not _SIZE_FREE.match(c.text)]
    references = [c for c in kept if c.keyword == "LIST_OF_REFERENCES"]
    ratios = geometry.site_ratios(n)
    coke = [writing.phase("COKE", ratios, SPECIES_FUNCTIONS)]
    for member in itertools.product(*SPECIES_FUNCTIONS):
        terms = zip(ratios, SPECIES_FUNCTIONS, member, strict=True)
        energy = " ".join(f"+{writing.number(q)}*{f[name]}" for q, f, name in terms)
        coke.append(writing.parameter("COKE", ":".join(member), energy))
    header = writing.comment(
        f"Coke crystallites of n = {n:g} rings to a side, and their gas",
        f"Made by carbon-tdb from {origin}, whose header gives the sources. The model "
        "is that of Ouzilleau et al.; its species' enthalpies and entropies are "
        "reconstructed, not printed. C-H-S together is an extrapolation, and absolute "
        "enthalpies are not validated.",
        "COKE has a core, corners and edges, per carbon atom of a bare sheet. This "
        "file needs no custom Model.",
    )
    shared = [writing.command(c.text) for c in kept if c not in references]
    return writing.document(
        [[header], shared, coke, [writing.command(c.text) for c in references]]
    )
