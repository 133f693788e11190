"""What every conversion to standard parameters shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from pycalphad import Database

from carbon_tdb.errors import InputError
from carbon_tdb.exchange.blocks import join_blocks
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.editing import with_paragraphs
from carbon_tdb.tdb.parsing import read_database
from carbon_tdb.tdb.scanner import comment_paragraph, split_commands

NEEDS_MODELS = comment_paragraph("THIS FILE NEEDS THE MODELS")
_ABOUT_MODELS = re.compile(r"carbon[-_]tdb|\bUSE[A-Z]+\b")
#: Remarks of the shipped files that a conversion makes untrue, and their successors.
OUTDATED_REMARKS = {
    "Coke crystallites of any size": "Coke crystallites of one size",
    " The Model sets the site ratios from the size.": "",
    "; the size that holds if none is given; a ring's width, nm.": ".",
    ": group counts, and what it adds to them.": ": what it adds to its groups.",
    "$ The massless sublattices carry the orientational order.\n": "",
}


@dataclass(frozen=True)
class Conversion:
    """A file's new blocks, the paragraphs that describe them, and their errors."""

    blocks: list[str]
    note: str
    measured: dict[str, float] = field(default_factory=dict)
    caution: str = ""

    def text(self) -> str:
        """Return the file, with the note in place of the call for our Models."""
        text = join_blocks(self.blocks)
        for remark, successor in OUTDATED_REMARKS.items():
            text = text.replace(remark, successor)
        cautions = [f"CAUTION: {self.caution}"] if self.caution else []
        old = NEEDS_MODELS.search(text)
        if old is None:
            return with_paragraphs(text, self.note, *cautions)
        # The paragraph may go on to name a source.
        sentences = re.split(r"(?<=\.)\s", old[0].replace("$", " "))
        rest = [line for line in sentences if not _ABOUT_MODELS.search(line)]
        new = writing.comment(" ".join([self.note, *rest]), *cautions)
        return text[: old.start()] + new + text[old.end() :]


def parsed(blocks: Sequence[str]) -> Database:
    """Return the database that blocks describe."""
    db, fatal, problems = read_database(split_commands(join_blocks(blocks)))
    for problem in (*fatal, *problems):
        if problem.is_error:
            raise refusal(f"once converted, {problem.message.rstrip('.')}")
    assert db is not None
    return db


def refusal(cause: str) -> InputError:
    """Return the error for a file that cannot be converted."""
    return InputError(
        f"this file has no portable form: {cause}. Export it without `portable`."
    )


def signed(value: float) -> str:
    """Return a number as a term of a sum."""
    return ("-" if value < 0 else "+") + writing.number(abs(value))


def raised_to(power: int) -> str:
    """Return what follows a name for its power; OpenCalphad refuses ``**(2)``."""
    return "" if power == 1 else f"**{power}" if power > 0 else f"**({power})"


def marker_in(marker: str) -> re.Pattern[str]:
    """Return the pattern of a marker function as a term of a sum."""
    return re.compile(rf"\+? ?\b{marker}\b#?")
