"""A TDB's text as commands and comments, which keep their order and layout."""

import re
import textwrap
import unicodedata
from collections.abc import Collection, Iterable, Sequence

from carbon_tdb.tdb import writing
from carbon_tdb.tdb.opencalphad import LOG
from carbon_tdb.tdb.scanner import CONTENT, Command, Remark, scan, split_commands

# Letters and signs that Unicode does not decompose into ASCII.
_SPELLINGS = str.maketrans(
    dict(zip("–—−‐‘’“”×·øØłŁ", "----````**oOlL", strict=True))
    | {"ß": "ss", "æ": "ae", "Æ": "AE", "°": "deg", "±": "+/-", "⁄": "/"}
)
_TERM_START = re.compile(r"(?<=[\w).])(?<![\d.][Ee])(?=[+-])")
_CONTINUATION = "   "


def to_ascii(text: str) -> str:
    """Return text in ASCII, with no ``!``, ``$`` or quote that it did not have."""
    return "".join(c if c.isascii() else _spelled(c) for c in text)


def split_blocks(text: str) -> list[str]:
    """Split a file into blank lines, comments and whole commands, all in ASCII."""
    return [
        _command(item) if isinstance(item, Command) else _comment(item)
        for item in scan(to_ascii(text).expandtabs(4).rstrip())
    ]


def join_blocks(blocks: Iterable[str]) -> str:
    """Return the text of a file."""
    return "\n".join(blocks) + "\n"


def command_of(block: str) -> Command:
    """Return a block's command, which is empty for a comment or a blank line."""
    return next(iter(split_commands(block)), Command("", 1))


def phase_of(block: str) -> str | None:
    """Return the phase that a block declares or gives a parameter to."""
    command = command_of(block)
    if command.keyword in ("PHASE", "CONSTITUENT"):
        return command.name
    head = command.parameter_head
    return head.phase.partition(":")[0] if head else None


def without_functions(blocks: Sequence[str], names: Collection[str]) -> list[str]:
    """Return the blocks less the definitions of some functions."""
    commands = map(command_of, blocks)
    return [
        block
        for block, command in zip(blocks, commands, strict=True)
        if not (command.keyword == "FUNCTION" and command.name in names)
    ]


def with_phase(blocks: Sequence[str], name: str, new: Sequence[str]) -> list[str]:
    """Return the blocks with all of one phase's commands replaced."""
    own = [index for index, block in enumerate(blocks) if phase_of(block) == name]
    before = [
        block for index, block in enumerate(blocks[: own[-1]]) if index not in own
    ]
    return [*before, *new, *blocks[own[-1] + 1 :]]


def reference_of(blocks: Sequence[str], name: str) -> str:
    """Return the reference key of a phase's first parameter that has one."""
    texts = (command_of(block).text for block in blocks if phase_of(block) == name)
    keys = (re.search(r";.* N (\S+)$", text) for text in texts)
    return next((key[1] for key in keys if key), "")


def _spelled(character: str) -> str:
    parts = unicodedata.normalize("NFKD", character).translate(_SPELLINGS)
    letters = "".join(c for c in parts if not unicodedata.combining(c))
    if character.isspace():
        return " "
    if letters.isascii():
        return re.sub("[!$']", "?", letters)
    name = unicodedata.name(letters[0], "")
    return name.split()[-1].lower() if name.startswith("GREEK") else "?"


def _comment(remark: Remark) -> str:
    # Some readers look for the end of a command before they drop comments.
    opening = {"": "", "$": "$", "!": "$ "}[remark.mark]
    return "\n".join(_fold(opening + remark.text.replace("!", ".").rstrip(), "$ "))


def _command(command: Command) -> str:
    lines = [*command.written.values(), *[""] * (not command.is_ended)]
    lines[0] = lines[0].lstrip()
    lines = [*(line.rstrip() for line in lines[:-1]), lines[-1] + "!"]

    if command.has_expression:
        lines = [LOG.sub("LN", line) for line in lines]
    # OpenCalphad joins the lines of a command with no space between them.
    if command.keyword in CONTENT:
        lines[1:] = [line if line[:1] in " !" else f" {line}" for line in lines[1:]]

    def loosen(word: re.Match[str]) -> str:
        if command.keyword == "CONSTITUENT":
            return word[0].replace(",", ", ")
        # A comma or colon marks a list of constituents, whose signs are charges.
        if command.has_expression and not re.search("[,:].*[)]", word[0]):
            return _TERM_START.sub(" ", word[0])
        return word[0]

    folded = []
    for line in lines:
        if len(line) > writing.LINE_WIDTH:
            line = re.sub(r"\S{70,}", loosen, line)
        folded += _fold(line, _CONTINUATION)
    return "\n".join(folded)


def _fold(line: str, indent: str) -> list[str]:
    if len(line) <= writing.LINE_WIDTH:
        return [line]
    return textwrap.wrap(
        line,
        writing.LINE_WIDTH,
        subsequent_indent=indent,
        break_long_words=indent != _CONTINUATION,
        break_on_hyphens=False,
    )
