"""The commands of Thermo-Calc, OpenCalphad and MatCalc, as pycalphad takes them.

What cannot change a Gibbs energy is passed over. What can, and has no counterpart in
pycalphad, is an error; see `carbon_tdb.tdb.stops` for how it is confined.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace

from pycalphad import variables as v
from pycalphad.io.tdb_keywords import TDB_PARAM_TYPES

from carbon_tdb.tdb.amendments import read_amendment
from carbon_tdb.tdb.expressions import ExpressionError, read_ranges
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import CONTENT, Command, abbreviates

_AS_A_PHASE = "Write it as a PHASE and its CONSTITUENT."
_REFUSED = {
    "ALLOTROPIC_PHASE": _AS_A_PHASE,
    "COMPOUND_PHASE": _AS_A_PHASE,
    "CREATE_NEW_PHASE": _AS_A_PHASE,
    "FTP_FILE": "Put that file's functions into this one.",
    "TABLE": "Write it as a FUNCTION.",
    "OPTIONS": "Remove it if it does not change the Gibbs energies.",
}
_PHASE_OPTIONS = "ABFGILY"
# pycalphad puts its own value in place of each of these, whatever the file defines.
_RESERVED_NAMES = ("E", "I", "P", "R", "T")

# Each needs its arguments too, so that the words of a reference do not match.
_COMMAND_START = re.compile(
    r" (PAR[A-Z]* \w+ ?\([^,()]{1,80},[^()]{1,400}\) ?[\d,]"
    r"|FUN[A-Z]* \w+ [\d.,][\d.,E+]* [^;]{1,2000}+; ?[\d,N]"
    r"|CONST[A-Z]* \S{1,80} :[^:]{1,2000}+:"
    r"|PHASE \S{1,80} %\S{0,80} \d+ [\d.]"
    r"|TYPE[_-]DEF[A-Z]* \S (GES|SEQ|IF)"
    r"|ELEM[A-Z]* \S\S? \S{1,80}( [-+\d.E]+){3})"
)
_KEYWORD_INSIDE = re.compile(r" (PARA?|PARAM\w*|FUN|FUNC\w*|CONST\w*|PHASE|SPECIES) ")


class Translation:
    """A file's commands for pycalphad, and the faults that show without it.

    Attributes
    ----------
    problems
        Warnings, and errors that are confined to some parameters or phases.
    fatal
        Errors whose reach is unknown.
    """

    def __init__(self, commands: list[Command]) -> None:
        self.problems: list[Problem] = []
        self.fatal: list[Problem] = []
        self._kept: dict[str, list[Command]] = {keyword: [] for keyword in CONTENT}
        self._named: dict[tuple[str, str], int] = {}
        self._phases_by_type: dict[str, list[str]] = defaultdict(list)
        grouped = defaultdict(list)
        for command in commands:
            keyword = command.keyword
            if swallowed := _COMMAND_START.search(command.text):
                self._refuse(
                    command,
                    f"this command has no '!', so it runs into {swallowed[1][:40]!r}. "
                    "Add the '!' at its end.",
                )
            if keyword is None or keyword in _REFUSED:
                self._unknown(command, is_last=command is commands[-1])
            elif not swallowed:
                rest = command.text[len(command.first_word) :]
                grouped[keyword].append(replace(command, text=keyword + rest))
        for keyword, take in (
            ("ELEMENT", self._element),
            ("SPECIES", self._keep_once),
            ("PHASE", self._phase),
            ("CONSTITUENT", self._constituent),
            ("ADD_CONSTITUENT", self._add_constituent),
            ("TYPE_DEFINITION", self._type_definition),
            ("ATTACH_CONTRIBUTION", self._attach_contribution),
            ("DEFAULT_COMMAND", self._default_command),
            ("DIFFUSION", self._kept["DIFFUSION"].append),
            ("FUNCTION", self._function),
            ("PARAMETER", self._parameter),
        ):
            for command in grouped[keyword]:
                take(command)
        self._stop_unpermuted_phases()
        # pycalphad warns if this is missing, though it means nothing.
        self._kept["TYPE_DEFINITION"].append(Command("TYPE_DEFINITION % SEQ *", 1))

    def commands(self, keyword: str) -> list[Command]:
        """Return the commands of one kind of `CONTENT`."""
        return self._kept[keyword]

    def _refuse(self, command: Command, message: str) -> None:
        self.fatal.append(Problem(message, command.line, is_error=True))

    def _unknown(self, command: Command, is_last: bool) -> None:
        if keyword := command.keyword:
            self._refuse(command, f"pycalphad has no {keyword}. {_REFUSED[keyword]}")
        # MatCalc's files end with a bare list of references, with keys like A00201-0.
        elif is_last and re.match(r"[A-Z]\d{3}", command.text):
            message = "the text from here on is no command, and is passed over."
            self.problems.append(Problem(message, command.line))
        else:
            self._refuse(
                command,
                f"this is not a valid TDB command: {command.text[:60]!r}. Mend its "
                "first word, or put '$' before a remark.",
            )

    def _earlier(self, keyword: str, name: str) -> Command | None:
        place = self._named.get((keyword, name))
        return None if place is None else self._kept[keyword][place]

    def _keep_once(self, command: Command) -> None:
        keyword, name = command.first_word, command.name
        earlier = self._earlier(keyword, name)
        if earlier is None:
            self._named[keyword, name] = len(self._kept[keyword])
            self._kept[keyword].append(command)
        elif earlier.text != command.text:
            self._refuse(
                command,
                f"this is a duplicate {keyword} {name}, which differs from that on "
                f"line {earlier.line}. Keep one.",
            )

    def _element(self, command: Command) -> None:
        # Fortran reads 8.89059+01 as a number, so files hold such.
        text = re.sub(r"(?<=\d)D?(?=[+-]\d\d?( |$))", "E", command.text)
        # Merged files repeat their elements; only a second mass changes a result.
        earlier = self._earlier("ELEMENT", command.name)
        if earlier and _differ_in_mass(earlier.text, text):
            self._keep_once(replace(command, text=text))
            return
        self._named["ELEMENT", command.name] = len(self._kept["ELEMENT"])
        self._kept["ELEMENT"].append(replace(command, text=text))

    def _phase(self, command: Command) -> None:
        self._keep_once(command)
        _, name, types, *_ = [*command.text.split(), "", ""]
        for character in types:
            self._phases_by_type[character].append(command.name)
        if unknown := name.partition(":")[2].strip(_PHASE_OPTIONS):
            self._stop_phases(
                [command.name],
                command,
                f"pycalphad has no model for the phase option :{unknown}.",
            )

    def _constituent(self, command: Command) -> None:
        # MatCalc's remarks begin with >.
        self._keep_once(replace(command, text=command.text.partition(">")[0].strip()))

    def _add_constituent(self, command: Command) -> None:
        earlier = self._earlier("CONSTITUENT", command.name)
        held, added = (
            earlier.body.split(":") if earlier else [],
            command.body.split(":"),
        )
        if earlier is None or len(held) != len(added):
            message = "no CONSTITUENT has this phase and its sublattices. Add one."
            self._refuse(command, message)
            return
        lists = ":".join(map(" ".join, zip(held, added, strict=True)))
        joined = replace(earlier, text=f"CONSTITUENT {command.name} {lists.strip()}")
        self._kept["CONSTITUENT"][self._named["CONSTITUENT", command.name]] = joined

    def _type_definition(self, command: Command) -> None:
        character, _, action = command.text.partition(" ")[2].partition(" ")
        amendment = read_amendment(action)
        phases = self._phases_by_type.get(character, [])
        if amendment.fault and amendment.phase is None:
            self._refuse(command, amendment.fault)
        elif amendment.fault and phases:
            self._stop_phases(
                [*phases, amendment.phase or ""], command, amendment.fault
            )
        if phases:
            text = f"TYPE_DEFINITION {character} {amendment.action}"
            self._kept["TYPE_DEFINITION"].append(replace(command, text=text))

    def _attach_contribution(self, command: Command) -> None:
        message = "pycalphad has no ATTACH_CONTRIBUTION. Write it as a DIS_PART."
        self._stop_phases([command.name], command, message)

    def _default_command(self, command: Command) -> None:
        if abbreviates(command.name, "REJECT_PHASE"):
            names = ", ".join(command.body.replace(",", " ").split())
            message = (
                f"Thermo-Calc leaves out {names} unless asked. Here every phase takes "
                "part, unless you name the phases."
            )
            self.problems.append(Problem(message, command.line))

    def _stop_unpermuted_phases(self) -> None:
        amended = [command.text.split() for command in self._kept["TYPE_DEFINITION"]]
        ordered = {
            words[4]
            for words in amended
            if words[2] == "GES" and not abbreviates(words[5], "MAGNETIC_ORDERING")
        }
        for command in self._kept["PHASE"]:
            if (
                re.match(r"PHASE \S+:\w*[BF]", command.text)
                and command.name not in ordered
            ):
                message = (
                    "pycalphad permutes the parameters of a :B or :F phase only if it "
                    "has a DIS_PART. Write every permutation out, and drop the option."
                )
                self._stop_phases([command.name], command, message)

    def _stop_phases(self, names: list[str], command: Command, message: str) -> None:
        counts = {}
        for name in names:
            phase = self._earlier("PHASE", name)
            if phase and (sites := re.match(r"\S+ (\d\d?) ", phase.body)):
                counts[name] = int(sites[1])
        for name, count in counts.items():
            self._stop(f"PARAMETER G({name},{':'.join('*' * count)};0)", command)
        spoilt = f" Until then {', '.join(counts)} cannot be used." if counts else ""
        self.problems.append(Problem(message + spoilt, command.line, is_error=True))

    def _stop(self, head: str, command: Command) -> None:
        text = f"{head} 1 +ERROR_ON_LINE_{command.line}(T); 6000 N"
        self._kept[head.partition(" ")[0]].append(replace(command, text=text))

    def _confine(self, head: str, command: Command, message: str) -> None:
        # A command that is swallowed whole would go missing without a trace.
        if _KEYWORD_INSIDE.search(command.text):
            self._refuse(command, message)
        else:
            self._stop(head, command)
            self.problems.append(Problem(message, command.line, is_error=True))

    def _function(self, command: Command) -> None:
        name = command.name
        if not re.fullmatch(r"[A-Z0-9_]+", name):
            self._refuse(command, f"{name[:30]!r} cannot name a function. Mend it.")
            return
        try:
            ranges = read_ranges(command.body)
        except ExpressionError as error:
            self._confine(f"FUNCTION {name}", command, str(error))
            return
        if name in _RESERVED_NAMES and not (name == "R" and _is_R(ranges.expressions)):
            message = f"pycalphad has its own meaning for {name}. Rename the function."
            self._refuse(command, message)
        self._keep_once(replace(command, text=f"FUNCTION {name} {ranges.text}"))

    def _parameter(self, command: Command) -> None:
        head = command.parameter_head
        if head is None or not head.text.endswith(")"):
            self._refuse(
                command,
                f"this is not a valid TDB command: {command.text[:60]!r}. Begin it "
                "as in PARAMETER G(PHASE,A,B:C;0).",
            )
            return
        if head.is_inert:
            return
        place = head.text[head.text.index("(") :]
        if (kind := _parameter_kind(head.kind)) is None:
            self._confine(
                f"PARAMETER G{re.sub('&[^,]*', '', place)}",
                command,
                f"pycalphad has no parameter {head.kind}. Remove it if it is no part "
                "of the Gibbs energy.",
            )
            return
        if any(len(set(site)) < len(site) for site in head.sublattices):
            fault = f"{head.text} names a species twice on one sublattice. Mend it."
            self._confine(f"PARAMETER {kind}{place}", command, fault)
            return
        try:
            text = f"PARAMETER {kind}{place} {read_ranges(command.body).text}"
        except ExpressionError as error:
            self._confine(f"PARAMETER {kind}{place}", command, str(error))
        else:
            self._kept["PARAMETER"].append(replace(command, text=text))


def _parameter_kind(written: str) -> str | None:
    # pycalphad takes the first match, and so OpenCalphad's LNTH for LNTHETA1.
    found = [kind for kind in TDB_PARAM_TYPES if kind.startswith(written)]
    return written if written in found else found[0] if len(found) == 1 else None


def _differ_in_mass(*elements: str) -> bool:
    try:
        first, second = (float(text.split()[3]) for text in elements)
    except (IndexError, ValueError):
        return False
    return not math.isclose(first, second, rel_tol=1e-3)


def _is_R(expressions: list[str]) -> bool:
    """Say whether a function is the gas constant, however it is rounded."""
    try:
        return all(abs(float(text) / float(v.R) - 1) < 1e-3 for text in expressions)
    except ValueError:
        return False
