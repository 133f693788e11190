"""A plain file, reworded where OpenCalphad or stock pycalphad would misread it."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator

from symengine import Add, Basic, Mul, Pow, S, Symbol, exp, log, sympify

from carbon_tdb.exchange.blocks import command_of, join_blocks
from carbon_tdb.exchange.conversion import raised_to, signed
from carbon_tdb.tdb import opencalphad, writing
from carbon_tdb.tdb.checks import ignored_parameters
from carbon_tdb.tdb.dialects import Translation
from carbon_tdb.tdb.expressions import Ranges, read_ranges
from carbon_tdb.tdb.functions import reached_names
from carbon_tdb.tdb.parsing import read_database
from carbon_tdb.tdb.scanner import (
    CONTENT,
    PASSED_OVER,
    Command,
    abbreviates,
    split_commands,
)

_STATE = (Symbol("T"), Symbol("P"))
_REFERENCES = re.compile(r"(?:[^']++'[^']*+')*+\s*!")
# A D for an exponent, and a reference that is not one plain word.
_NOT_FOR_PYCALPHAD = re.compile(
    r"(?<![A-Z_])[\d.]D[-+]?\d|;[^;]* N [-\w:]*[^-\w:;][^;]*$"
)
_AMENDMENTS = {
    "MAGNETIC_ORDERING": "MAGNETIC",
    "DISORDERED_PART": "DIS_PART",
    "NEVER_DISORDER": "NEVER_DIS",
}


def reworded(blocks: list[str]) -> list[str]:
    """Return blocks that say to other programs what the file says to this package.

    A command with an error stays as it is.
    """
    commands = split_commands(join_blocks(blocks))
    translation = Translation(commands)
    db, _, problems = read_database(commands)
    assert db is not None
    faulty = {problem.line for problem in problems if problem.is_error}
    ignored = {command.line for command, _ in ignored_parameters(db, commands)}
    kept = {c.line: c for k in CONTENT for c in translation.commands(k)}
    terms = defaultdict(list)
    for line, command in kept.items():
        if command.parameter_head and line not in faulty | ignored:
            terms[command.parameter_head.identity].append(command)
    steps = _Steps(set(re.findall(r"\w+", join_blocks(blocks).upper())))
    new, originals = [], iter(commands)
    for block in blocks:
        command = next(originals) if command_of(block).text else Command("", 0)
        keyword, meant = command.keyword, kept.get(command.line)
        head = meant and meant.parameter_head
        same = terms[head.identity] if head else []
        is_rejection = keyword == "DEFAULT_COMMAND" and command.name.startswith("REJ")
        if not command.text or command.line in faulty:
            new.append(block)
        elif keyword in opencalphad.REFERENCE_LISTS:
            new.append(_with_heading(block, command))
        elif meant in same[1:]:
            new.append(
                writing.comment(f"Added to the first of its kind: {command.text}")
            )
        elif meant and command.line not in ignored:
            if command.has_expression:
                new += _expression(block, command, same or [meant], steps)
            else:
                new.append(_declaration(block, command, meant))
        elif keyword in (*PASSED_OVER, "TYPE_DEFINITION") and not is_rejection:
            new.append(block)
        else:
            new.append(writing.comment(f"Not used: {command.text}"))
    defined = {c.name for c in translation.commands("FUNCTION")}
    for name in reached_names(db, db.search(lambda row: True)):
        if name not in defined and (name == "RTLNP" or name not in db.symbols):
            value = "R*T*LN(1E-05*P)" if name == "RTLNP" else 0
            new.append(writing.function(name, value))
    return _in_order(new)


def with_references(blocks: list[str]) -> list[str]:
    """Give a reference to each parameter that has none, which OpenCalphad asks for."""
    new = []
    for block, command in zip(blocks, map(command_of, blocks), strict=True):
        is_bare = command.parameter_head and re.search(r";[-+ ,.\dE]*N$", command.text)
        new.append(
            writing.command(f"{command.text} {writing.NO_REFERENCE}")
            if is_bare
            else block
        )
    if new == blocks:
        return blocks
    entry = writing.references({writing.NO_REFERENCE: writing.NO_SOURCE})
    for index, block in enumerate(new):
        if command_of(block).keyword == "LIST_OF_REFERENCES" and "'" in block:
            new[index] = block[:-1].rstrip() + "\n" + entry.split("\n", 2)[2]
            return new
    return [*new, "", entry]


def _with_heading(block: str, command: Command) -> str:
    rest = re.sub(r"(?i)^\S+\s*(NUMBER\s+SOURCE *\n?)?", "", block, count=1)
    if not _REFERENCES.fullmatch(rest):
        return "\n".join(map(writing.comment, filter(str.strip, block.split("\n"))))
    if opencalphad.REFERENCES_HEADING in block:
        return block
    return f"{command.keyword}\n{opencalphad.REFERENCES_HEADING}\n {rest.lstrip()}"


def _is_spelled_out(command: Command, meant: Command) -> bool:
    return meant.first_word.startswith(command.first_word)


def _declaration(block: str, command: Command, meant: Command) -> str:
    words = meant.text.split()
    if meant.keyword == "PHASE":
        words[2] = "%" + words[2].replace("%", "")
    elif meant.keyword == "TYPE_DEFINITION" and words[2] == "SEQ":
        return block
    elif meant.keyword == "TYPE_DEFINITION":
        words[5] = next(
            (w for k, w in _AMENDMENTS.items() if abbreviates(words[5], k)), words[5]
        )
    is_same = words[1:] == command.text.split()[1:] and _is_spelled_out(command, meant)
    return block if is_same else writing.command(" ".join(words).replace(",", ", "))


def _expression(
    block: str, command: Command, parts: list[Command], steps: "_Steps"
) -> list[str]:
    """Return a function or parameter, after the functions that it now needs."""
    meant, written = parts[0], read_ranges(command.body)
    opening = meant.text.removesuffix(meant.body).strip()
    head, meant_head = command.parameter_head, meant.parameter_head
    is_same = not (head and meant_head) or (
        meant_head.text.partition("(")[0] in (head.text.partition("(")[0], "BMAGN")
        and " " not in head.text
    )
    if (
        is_same
        and _is_spelled_out(command, meant)
        and not (
            parts[1:]
            or written.repair
            or opencalphad.expression_fault(command)
            or _NOT_FOR_PYCALPHAD.search(command.text)
        )
    ):
        return [block]
    if meant_head:
        opening = f"PARAMETER {meant_head.text.replace(', ', ',').replace(' ', '')}"
    every = [read_ranges(part.body) for part in parts]
    if parts[1:]:
        names = [steps.function(steps.simplified(ranges)) for ranges in every]
        every = [
            Ranges([" +".join(names)], every[0].limits[:1] + every[0].limits[1:][-1:])
        ]
    reference = re.sub(r"[^-\w:]", "_", written.reference)
    text = f"{opening} {steps.simplified(every[0])} {reference}"
    return [*steps.take(), writing.command(text)]


class _Steps:
    """Writes any expression as simple terms, with new functions for its inner parts."""

    def __init__(self, taken: set[str]) -> None:
        names = (f"STEP{number}" for number in itertools.count(1))
        self._names = (name for name in names if name not in taken)
        self._functions: list[str] = []
        self._limits: list[str] = []

    def take(self) -> list[str]:
        """Return the functions that were made since the last call."""
        functions, self._functions = self._functions, []
        return functions

    def function(self, ranges: str) -> str:
        """Make a function, and return its name."""
        name = next(self._names)
        self._functions.append(writing.command(f"FUNCTION {name} {ranges}"))
        return name

    def simplified(self, ranges: Ranges) -> str:
        """Return the text of the ranges, from the lowest limit to the closing N."""
        limits = [*ranges.limits, max(6000.0, 2 * ranges.limits[-1])]
        pieces = []
        for text, *ends in zip(ranges.expressions, limits, limits[1:], strict=False):
            self._limits = list(map(writing.number, ends))
            if opencalphad.is_simple(text):
                text = re.sub(r"(?<=[\w)#])(?<![\d.]E)(?=[+-])", " ", text)
            else:
                text = self._sum(_symbolic(text))
            pieces.append(f"{'+' * (text[0] not in '+-')}{text}; {self._limits[1]}")
        return f"{writing.number(limits[0])} {' Y '.join(pieces)} N"

    def _named(self, expression: Basic | str) -> str:
        if isinstance(expression, Symbol):
            return _name(expression)
        text = expression if isinstance(expression, str) else self._sum(expression)
        return self.function(f"{self._limits[0]} {text}; {self._limits[1]} N")

    def _sum(self, expression: Basic) -> str:
        parts = expression.args if isinstance(expression, Add) else [expression]
        terms = [self._term(part) for part in sorted(parts, key=str)]
        while not opencalphad.is_simple(" ".join(terms)) and terms[9:]:
            terms[:10] = ["+" + self._named(" ".join(terms[:10]))]
        return " ".join(terms)

    def _term(self, term: Basic) -> str:
        number, state, links = 1.0, [], []
        for factor in sorted(term.args, key=str) if isinstance(term, Mul) else [term]:
            base, power = factor.args if isinstance(factor, Pow) else (factor, S.One)
            if not factor.free_symbols:
                number *= float(factor)
            elif base in _STATE and _is_whole(power):
                state.append(f"{base}{raised_to(round(float(power)))}")
            else:
                links.append(self._link(factor))
        if links[1:]:
            links = [
                link if link.isidentifier() else self._named("+" + link)
                for link in links
            ]
        while links[2:]:
            links[:2] = [self._named(f"+{links[0]}*{links[1]}")]
        return "*".join([signed(number), *state, *links])

    def _link(self, factor: Basic) -> str:
        if isinstance(factor, log):
            return f"LN({self._named(factor.args[0])})"
        if not isinstance(factor, Pow):
            return self._named(factor)
        base, power = factor.args
        if _is_whole(power):
            return self._named(base) + raised_to(round(float(power)))
        return f"EXP({self._named(power if base == exp(1) else power * log(base))})"


def _symbolic(text: str) -> Basic:
    # The prefix keeps a name such as PI or GAMMA from symengine's own meaning.
    words = {"LN": "log", "LOG": "log", "EXP": "exp", "T": "T", "P": "P"}
    return sympify(
        re.sub(r"(?<![\w.])([A-Z_]\w*)#?", lambda m: words.get(m[1], "_" + m[1]), text)
    )


def _name(symbol: Basic) -> str:
    return str(symbol).removeprefix("_")


def _is_whole(power: Basic) -> bool:
    return not power.free_symbols and float(power) in range(-99, 100)


def _in_order(blocks: list[str]) -> list[str]:
    """If any command is misplaced, put the declarations first, and in order."""
    commands = list(map(command_of, blocks))
    if not any(opencalphad.misplaced([c for c in commands if c.text])):
        return blocks
    return [block for _, block in sorted(_ranked(blocks, commands), key=lambda r: r[0])]


def _ranked(blocks: list[str], commands: list[Command]) -> Iterator[tuple[tuple, str]]:
    ranks = {
        "ELEMENT": 1,
        "SPECIES": 2,
        "TYPE_DEFINITION": 3,
        "PHASE": 4,
        "CONSTITUENT": 4,
    }
    phases = {
        c.name: (len(c.name), i) for i, c in enumerate(commands) if c.keyword == "PHASE"
    }
    header = next(i for i, command in enumerate(commands) if command.text)
    yield from (((0,), block) for block in blocks[:header])
    remarks: list[str] = []
    for block, command in zip(blocks[header:], commands[header:], strict=True):
        remarks.append(block)
        if command.text:
            rank = ranks.get(command.keyword or "", 5)
            place = phases.get(command.name, ()) if rank == 4 else ()
            yield from (
                ((rank, place, command.keyword == "CONSTITUENT"), b) for b in remarks
            )
            remarks = []
    yield from (((6,), block) for block in remarks)
