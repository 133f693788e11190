"""The shipped databases in the first release's words, by which its fits know them."""

import re
from pathlib import Path

from pycalphad import Database

from carbon_tdb.tdb import writing
from carbon_tdb.tdb.locations import shipped_paths
from carbon_tdb.tdb.opencalphad import REFERENCES_HEADING
from carbon_tdb.tdb.parsing import read_database
from carbon_tdb.tdb.scanner import split_commands

_RECIPROCAL = re.compile(r"FUNCTION (R\w+) 1 \+(\w+\*\*\(-1\)); 6000 N !\n")


def as_released(source: Path, db: Database, text: str) -> tuple[Database, str]:
    """Return a file's Database and text, less the rewordings that OpenCalphad needs.

    They change no energy, but they would change the digests of a stopped fit.
    """
    if not any(map(source.samefile, shipped_paths().values())):
        return db, text
    text = text.replace(REFERENCES_HEADING, "NUMBER SOURCE")
    text = text.replace(f" {writing.NO_REFERENCE} '{writing.NO_SOURCE}'\n", "")
    text = text.replace(f" {writing.NO_REFERENCE} !", " !")
    if powers := dict(_RECIPROCAL.findall(text)):
        names = re.compile("|".join(powers))
        text = _RECIPROCAL.sub("", text)
        for old in filter(names.search, re.findall("PARAMETER[^!]*!", text)):
            words = names.sub(lambda name: powers[name[0]], old).split()
            text = text.replace(old, writing.command(" ".join(words[:-1])))
        db = read_database(split_commands(text)).db
    return db, text
