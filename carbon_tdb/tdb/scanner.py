"""The one scanner of TDB text: where commands and remarks lie, and their kinds.

Loading, checking, exporting and refitting all see a file through `scan`, so they
cannot disagree on what it holds. Nothing here imports pycalphad.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

#: What pycalphad is given, in an order in which all is declared before its use.
CONTENT = (
    *("ELEMENT", "SPECIES", "PHASE", "CONSTITUENT", "TYPE_DEFINITION", "DIFFUSION"),
    *("FUNCTION", "PARAMETER"),
)
#: These can change an energy, and must be translated or refused.
FOREIGN = (
    *("ADD_CONSTITUENT", "ALLOTROPIC_PHASE", "ATTACH_CONTRIBUTION", "COMPOUND_PHASE"),
    *("CREATE_NEW_PHASE", "FTP_FILE", "OPTIONS", "TABLE"),
)
PASSED_OVER = (
    *("ADD_COMPOSITION_SET", "ADD_REFERENCES", "ASSESSED_SYSTEMS", "BIBLIOGRAPHY"),
    *("DATABASE_INFORMATION", "DEFAULT_COMMAND", "DEFINE_SYSTEM_DEFAULT"),
    *("LIST_OF_REFERENCES", "REFERENCE_ELEMENT", "REFERENCE_FILE"),
    *("TEMPERATURE_LIMITS", "VERSION_DATA", "VERSION_DATE"),
    *("ZERO_VOLUME_SPECIES", "ZEROVOLUME_SPECIES"),
)
_AFTER_AN_END = {*CONTENT, "ADD_CONSTITUENT"} - {"DIFFUSION"}

#: The kinds of parameter that are no part of a Gibbs energy.
OTHER_PROPERTIES = (
    *("DF", "DQ", "ELRS", "MF", "MQ", "SIGM", "THCD", "VISC", "VS", "XI"),
    *("EC11", "EC12", "EC44", "ETA", "LAMB", "LPX", "LPY", "LPZ", "MG", "RHO", "THCO"),
)
_SAME_KIND = {"L": "G", "BM": "BMAGN", "BMAG": "BMAGN"}
_KEYWORD = re.compile(r"[A-Z_-]*")
_PARAMETER_HEAD = re.compile(r"\S+ (([\w&]+) ?\(([^,;)]+),([^;)]+);? ?(\d{0,9}) ?\)?)")
#: Each needs its arguments too, so that the words of a reference do not match.
COMMAND_START = re.compile(
    r"PAR[A-Z]* [\w&]+ ?\([^,()]{1,80},[^()]{1,400}\) ?(?:[\d,]|$)"
    r"|FUN[A-Z]* \w+ [\d.,][\d.,E+]*(?: [-+(.\d]| \w+#? ?[-+*;]|$)"
    r"|CONST[A-Z]* \S{1,80} :[^:]{1,2000}+:"
    r"|PHASE \S{1,80} %\S{0,80} \d+ [\d.]"
    r"|SPEC[A-Z]* \S{1,80} [A-Z][-+/.\w]{0,80} ?!"
    r"|TYPE[_-]DEF[A-Z]* \S (GES|SEQ|IF)"
    r"|ELEM[A-Z]* \S\S? \S{1,80}( [-+\d.E]+){3}"
)


class ParameterHead(NamedTuple):
    """What a PARAMETER command applies to, with the constituents as written."""

    text: str
    kind: str
    phase: str
    sublattices: list[list[str]]
    order: int

    @property
    def is_inert(self) -> bool:
        """Whether this is MatCalc's vacancy enthalpy, which only its kinetics use."""
        return self.kind == "HMVA"

    @property
    def is_energy(self) -> bool:
        """Whether a Gibbs energy can depend on it, as it does not on a mobility."""
        return "&" not in self.phase and self.kind not in OTHER_PROPERTIES

    @property
    def is_end_member(self) -> bool:
        """Whether each sublattice has one species."""
        return all(len(site) == 1 for site in self.sublattices)

    @property
    def identity(self) -> tuple[str, str, tuple[tuple[str, ...], ...], int]:
        """What two spellings of one parameter have in common."""
        names = tuple(tuple(sorted(site)) for site in self.sublattices)
        return _SAME_KIND.get(self.kind, self.kind), self.phase, names, self.order


@dataclass(frozen=True)
class Command:
    """One command.

    Attributes
    ----------
    text
        On one line, in upper case, without comments or its ``!``.
    line
        Where it starts, from 1.
    written
        Its part of each line as the file has it, by the offset in the file's text.
    is_ended
        Whether it has its ``!``.
    """

    text: str
    line: int
    written: dict[int, str] = field(default_factory=dict, compare=False)
    is_ended: bool = True

    @cached_property
    def first_word(self) -> str:
        """The keyword as written, which may be an abbreviation."""
        match = _KEYWORD.match(self.text)
        return match[0] if match else ""

    @cached_property
    def keyword(self) -> str | None:
        """The keyword in full; None if it is unknown, or could be one of several."""
        found = _keywords(self.first_word)
        is_clear = len(found) == 1 or (found and set(found) <= set(PASSED_OVER))
        return found[0] if is_clear else None

    @property
    def name(self) -> str:
        """The word after the keyword, without a phase's ``:L`` or the like."""
        return self.text.partition(" ")[2].partition(" ")[0].partition(":")[0]

    @property
    def body(self) -> str:
        """What follows the name, or the head of a parameter."""
        if head := self.parameter_head:
            return self.text.partition(head.text)[2].strip()
        return self.text.partition(" ")[2].partition(" ")[2]

    @cached_property
    def parameter_head(self) -> ParameterHead | None:
        """The head of a PARAMETER command; None for any other."""
        match = self.keyword == "PARAMETER" and _PARAMETER_HEAD.match(self.text)
        if not match:
            return None
        text, kind, phase, array, order = match.groups()
        # OpenCalphad writes MQ&FE(LIQUID,..) for MQ(LIQUID&FE,..).
        kind, mark, diffusing = kind.partition("&")
        phase = phase.strip() + mark + diffusing
        names = [re.findall(r"[^ ,%]+", site) for site in array.split(":")]
        return ParameterHead(text, kind, phase, names, int(order or 0))

    @property
    def has_expression(self) -> bool:
        """Whether this is a FUNCTION or a PARAMETER."""
        return self.keyword in ("FUNCTION", "PARAMETER")

    @property
    def expression_words(self) -> list[str]:
        """The names and numbers of its expressions, each as often as it stands."""
        return re.findall(r"\w+", self.body.rpartition(";")[0])


class Remark(NamedTuple):
    """Text that no command holds: it follows the `mark` ``$`` or ``!``.

    A blank line between commands is a remark with no mark.
    """

    mark: str
    text: str


def scan(text: str) -> Iterator[Command | Remark]:
    """Yield a file's commands and remarks, in the order in which they end.

    pycalphad drops whatever follows a ``!`` on its line. Here it is kept if it
    starts another command, and counts as a remark otherwise. A command that lacks
    its ``!`` ends where a line starts another.
    """
    written: dict[int, str] = {}
    first_line = line_start = 0

    def command(is_ended: bool) -> Command:
        words = " ".join(written.values()).upper().split()
        return Command(" ".join(words), first_line, written, is_ended)

    for number, line in enumerate(text.split("\n"), start=1):
        code, dollar, comment = line.partition("$")
        if not written and not line.strip():
            yield Remark("", "")
        if written and COMMAND_START.match(" ".join(code.upper().split())):
            yield command(is_ended=False)
            written = {}
        offset, pieces = line_start, code.split("!")
        for index, piece in enumerate(pieces):
            is_ended, is_blank = index < len(pieces) - 1, not piece.strip()
            if index and not is_blank and not _starts_command(piece):
                yield Remark("!", "!".join(pieces[index:]).strip("! "))
                break
            if not is_blank or (written and is_ended):
                first_line = first_line if written else number
                written[offset] = piece
            if written and is_ended:
                yield command(is_ended=True)
                written = {}
            offset += len(piece) + 1
        if dollar:
            yield Remark("$", comment)
        line_start += len(line) + 1
    if written:
        yield command(is_ended=False)


def split_commands(text: str) -> list[Command]:
    """Return a file's commands."""
    return [item for item in scan(text) if isinstance(item, Command)]


def without_comments(text: str) -> str:
    """Return a file's text less its comments; every line keeps its number."""
    return re.sub(r"\$.*", "", text)


def comment_paragraph(opening: str) -> re.Pattern[str]:
    """Return the pattern of a comment's paragraph; its group follows the `opening`."""
    return re.compile(rf"^\$ {opening}(.*(?:\n\$ +\S.*)*)", re.MULTILINE)


@lru_cache(maxsize=4096)
def abbreviates(written: str, keyword: str, shortest: int = 3) -> bool:
    """Say whether a word stands for a keyword, each of whose parts it may shorten."""
    parts, full = written.replace("-", "_").split("_"), keyword.split("_")
    return (
        len(written) >= shortest
        and len(parts) <= len(full)
        and all(word.startswith(part) for word, part in zip(full, parts, strict=False))
    )


@lru_cache(maxsize=256)
def _keywords(written: str) -> list[str]:
    return [k for k in (*CONTENT, *FOREIGN, *PASSED_OVER) if abbreviates(written, k)]


def _starts_command(text: str) -> bool:
    first_word = Command(text.lstrip().upper(), 0).first_word
    return not _AFTER_AN_END.isdisjoint(_keywords(first_word))
