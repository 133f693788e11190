"""What OpenCalphad 6.116 drops from a file, or reads in another way than we do."""

import re
from collections import defaultdict
from collections.abc import Iterator

from carbon_tdb.tdb.expressions import ExpressionError, read_ranges
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import CONTENT, Command, abbreviates

#: It counts the argument of LN or EXP as one more term.
MOST_TERMS = 20
_FUNCTION_NAME = re.compile(r"[A-Z]\w{0,15}")
PHASE_NAME = re.compile(r"[A-Z]\w+|[C-FI-LORZ]")
#: A dot is refused, and a letter after a slash makes a quasichemical quadruplet.
BAD_IN_SPECIES = re.compile(r"\.|/(?=[A-Z])")
REFERENCE_LISTS = ("LIST_OF_REFERENCES", "ADD_REFERENCES")
#: It looks for just this, with two spaces.
REFERENCES_HEADING = "NUMBER  SOURCE"
LOG = re.compile(r"(?<![\w.])LOG(?= ?\()", re.IGNORECASE)

_ADVICE = " `carbon-tdb export --portable` rewords that."
_ORDER = (
    "needs a name declared before its use, a PHASE just before its CONSTITUENT, and a "
    "phase before any whose name begins with its own"
)
_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[ED][+-]?\d++)?+"
_POWER = r"\*\*(?:[1-9]\d?|\([-+]0?[1-9]\d?\))"
_NAME = r"(?!(?:T|P|LN|LOG|EXP)\b)[A-Z]\w*+#?"
# A term is a number, powers of T and P, and then at most two functions or one power.
_STATE = rf"(?:[TP]\b(?:{_POWER})?)"
_FACTOR = re.compile(
    rf" ?(?:(?P<number>{_NUMBER})|{_STATE}|(?P<power>{_NAME}{_POWER})|(?P<name>{_NAME})"
    rf"|(?P<call>(?:LN|LOG|EXP)\( ?[-+]?(?:{_NUMBER}\*)?"
    rf"(?:{_NUMBER}|(?:{_NAME}\*)?{_STATE}|{_NAME})\))) ?(?P<next>\*(?!\*)|[-+]|$)"
)
_ZERO_TERM = re.compile(r"(?:^|(?<!E)[-+ ])[0.]+(?:E[-+]?\d+)? ?\*(?:[^-+]|\(-)*$")
_OWN_RTLNP = re.compile(
    r"\+?(R#?|8\.314\d*)\*T\*L(N|OG)\((1(\.0*)?E-0?5|0?\.00001)\*P\)"
)


def opencalphad_checks(commands: list[Command], advice: str = _ADVICE) -> list[Problem]:
    """Return a warning for the first command that breaks each of its rules."""
    lines: dict[str, list[int]] = {}
    for command in misplaced(commands):
        lines.setdefault(_ORDER, []).append(command.line)
    for command in refused_phases(commands):
        lines.setdefault("cannot take this name of a phase", []).append(command.line)
    for command in commands:
        for fault in _faults(command):
            lines.setdefault(fault, []).append(command.line)
    return [
        Problem(
            f"OpenCalphad {fault}"
            + (f", here and in {len(others)} more commands" if others else "")
            + f".{advice * ('MQ&' not in fault)}",
            first,
        )
        for fault, (first, *others) in lines.items()
    ]


def is_simple(expression: str) -> bool:
    """Say whether OpenCalphad takes an expression, as it stands in a file."""
    text = expression.strip(" ,")
    place, terms = int(text[:1] in "+-"), 0
    factors: list[str] = []
    while place < len(text):
        factor = _FACTOR.match(text, place)
        if factor is None:
            return False
        kinds = [kind for kind in ("number", "power", "name", "call") if factor[kind]]
        # Such a number would replace the term's own, and not multiply it.
        if factors and kinds == ["number"] and not text[place].isdigit():
            return False
        # After a zero, it takes the argument of a call for a term.
        if factor["call"] and _ZERO_TERM.search(text, 0, place):
            return False
        factors += kinds or ["state"]
        place = factor.end()
        if factor["next"] != "*":
            links = [kind for kind in factors if kind not in ("number", "state")]
            if links[1:] and links not in (["name", "name"], ["name", "call"]):
                return False
            # What follows a call would multiply its argument.
            if "call" in factors[:-1]:
                return False
            terms, factors = terms + 1 + ("call" in factors), []
    return terms <= MOST_TERMS


def expression_fault(command: Command) -> str:
    """Return what OpenCalphad gets wrong in a function or parameter, if anything."""
    try:
        ranges = read_ranges(command.body)
    except ExpressionError:
        return ""
    if not all(map(is_simple, ranges.written)):
        return (
            "may misread a division, brackets, a function's power in a product, "
            f"T**(2), or a sum of over {MOST_TERMS} terms"
        )
    if not re.match(r"[\d.]\S* [^;]+;", command.body) and command.body[0] != ",":
        return "needs a lowest temperature and a space before an expression"
    return ""


def misplaced(commands: list[Command]) -> Iterator[Command]:
    """Yield each command that comes too late or too early for a reader of one pass."""
    waiting = {c.name for c in commands if c.keyword == "CONSTITUENT"}
    declared = {c.name for c in commands if c.keyword in ("ELEMENT", "SPECIES")}
    previous, phases = Command("", 0), defaultdict[str, set[str]](set)
    for command in commands:
        keyword, head = command.keyword, command.parameter_head
        if keyword in ("ELEMENT", "SPECIES"):
            declared.discard(command.name)
        # It fails to find a new phase whose name is short for an earlier one.
        if keyword == "PHASE":
            if any(
                abbreviates(command.name, earlier, 1)
                for earlier in phases[command.name[:1]] - {command.name}
            ):
                yield command
            phases[command.name[:1]].add(command.name)
        if keyword == "CONSTITUENT":
            waiting.discard(command.name)
            is_next = (previous.keyword, previous.name) == ("PHASE", command.name)
            if not is_next or declared.intersection(re.split("[ ,:%]", command.body)):
                yield command
        elif (head and head.phase in waiting) or (
            keyword == "SPECIES"
            and declared.intersection(re.findall("[A-Z]+", command.body))
        ):
            yield command
        previous = command


def refused_phases(commands: list[Command]) -> list[Command]:
    """Return each PHASE whose name is illegal, or would be taken for another's."""
    phases = [command for command in commands if command.keyword == "PHASE"]
    types = " ".join(c.text for c in commands if c.keyword == "TYPE_DEFINITION")
    # A disordered part is no phase of its own there, so its name is an abbreviation.
    parts = re.findall(r" (?:DIS|NEV)\S* (\w+)", types)
    short = {
        p for p in parts for c in phases if p != c.name and abbreviates(p, c.name, 1)
    }
    return [c for c in phases if c.name in short or not PHASE_NAME.fullmatch(c.name)]


def is_refused_function(command: Command) -> bool:
    """Say whether it cannot take a function's name, or has its own value for it."""
    expression = command.body.partition(" ")[2].partition(";")[0].replace(" ", "")
    return command.keyword == "FUNCTION" and (
        not _FUNCTION_NAME.fullmatch(command.name)
        or (command.name == "RTLNP" and not _OWN_RTLNP.fullmatch(expression))
    )


def _faults(command: Command) -> Iterator[str]:
    keyword, name, word = command.keyword or "", command.name, command.first_word
    is_known = keyword.startswith(word.replace("-", "_"))
    if keyword == "ADD_CONSTITUENT" or (keyword in CONTENT and not is_known):
        yield f"passes over the keyword {word}"
    if keyword == "ELEMENT" and name.startswith("Q"):
        yield "takes a list of elements that begins with Q for 'quit'"
    if keyword == "SPECIES" and BAD_IN_SPECIES.search(name):
        yield "rejects a species with a dot, or with a letter after a slash"
    if keyword == "PHASE" and not command.body.startswith("%"):
        yield "reads the type codes of a phase from their % on"
    if is_refused_function(command):
        yield "has its own RTLNP, and takes names of a letter and up to 15 more signs"
    if (
        keyword in REFERENCE_LISTS
        and "'" in command.text
        and REFERENCES_HEADING not in "".join(command.written.values())
    ):
        yield f"loses the first reference without the heading '{REFERENCES_HEADING}'"
    if (head := command.parameter_head) and "&" in head.text.partition("(")[2]:
        yield "skips a mobility unless it is written as in MQ&FE(BCC,FE;0)"
    if command.has_expression and LOG.search(command.text):
        yield "takes LOG to base 10, where it is natural here"
    if command.has_expression and (fault := expression_fault(command)):
        yield fault
