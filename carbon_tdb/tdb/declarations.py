"""A file's elements, species and phases, as pycalphad takes them."""

import math
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from carbon_tdb.tdb.amendments import read_amendment
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import CONTENT, Command, abbreviates

_PHASE_OPTIONS = "ABFGILY"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
_ELEMENT = re.compile(rf"ELEMENT \S+ [-\w:()/]+( {_NUMBER}){{3}}", re.ASCII)
_FORMULA = re.compile(r"((?:[A-Z]++ ?(?:\d+\.?\d*|\.\d+)? ?)++)(/[-+]\d*|/\d+)?")
_ATOMS = re.compile(r"([A-Z]+) ?([\d.]*)")
_SITES = re.compile(rf"(\S+) (\d\d?)((?: {_NUMBER}(?![^ >]))+)")


class Declarations:
    """The commands that are kept, and what they declare.

    Attributes
    ----------
    problems
        Warnings, and errors that are confined to some parameters or phases.
    fatal
        Errors whose reach is unknown.
    held
        The species on each sublattice, by phase.
    spoilt
        The first faulty command of each phase that cannot be used.
    """

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.fatal: list[Problem] = []
        self.held: dict[str, list[list[str]]] = {}
        self._kept: dict[str, list[Command]] = {keyword: [] for keyword in CONTENT}
        self._named: dict[str, dict[str, Command]] = defaultdict(dict)
        self._phases_by_type: dict[str, list[str]] = defaultdict(list)
        self.spoilt: dict[str, Command] = {}

    def commands(self, keyword: str) -> list[Command]:
        """Return the commands of one kind of `CONTENT`."""
        return [*self._named[keyword].values(), *self._kept[keyword]]

    def _refuse(self, command: Command, message: str) -> None:
        self.fatal.append(Problem(message, command.line, is_error=True))

    def _warn(self, command: Command, message: str) -> None:
        self.problems.append(Problem(message, command.line))

    def _spoil(self, phases: list[str], command: Command, message: str) -> None:
        """Report an error, and have it stop these phases."""
        phases = list(dict.fromkeys(phases))
        for phase in phases:
            self.spoilt.setdefault(phase, command)
        spoilt = f" Until then {', '.join(phases)} cannot be used." if phases else ""
        self.problems.append(Problem(message + spoilt, command.line, is_error=True))

    def _stop_species(self, phase: str, names: list[str], command: Command) -> None:
        """Stop a phase where it holds these species; with none, wherever it forms."""
        sites = [[s for s in site if s in names] for site in self.held.get(phase, ())]
        if sites:
            # pycalphad takes any number of species on one sublattice, but not on two.
            widest = max(sites, key=len)
            array = [site if site is widest and site else ["*"] for site in sites]
            self._stop(f"G({phase},{':'.join(map(','.join, array))};0)", command)

    def _stop(self, head: str, command: Command) -> None:
        text = f"PARAMETER {head} {stopped(command)}"
        self._kept["PARAMETER"].append(replace(command, text=text))

    def _conflict(self, command: Command) -> str:
        """Keep a name's first command; describe a later one that differs from it."""
        keyword, name = command.first_word, command.name
        earlier = self._named[keyword].setdefault(name, command)
        if earlier.text == command.text:
            return ""
        return (
            f"this is a duplicate {keyword} {name}, which differs from that on "
            f"line {earlier.line}. Keep one."
        )

    def _element(self, command: Command) -> None:
        # Fortran reads 8.89059+01 as a number, so files hold such.
        text = re.sub(r"(?<=\d)D?(?=[+-]\d\d?( |$))", "E", command.text)
        if not _ELEMENT.fullmatch(text):
            mass = re.match(rf"\S+ \S+ \S+ ({_NUMBER})(?!\S)", text)
            text = f"ELEMENT {command.name} BLANK {mass[1] if mass else 0} 0 0"
            self._warn(
                command,
                "an ELEMENT takes a name, a phase and three numbers. Of these only the "
                f"name{' and the mass are' if mass else ' is'} read. Mend the rest.",
            )
        command = replace(command, text=text)
        # Merged files repeat their elements; only a second mass changes a result.
        earlier = self._named["ELEMENT"].get(command.name, command)
        if math.isclose(
            *(float(c.text.split()[3]) for c in (earlier, command)), rel_tol=1e-3
        ):
            self._named["ELEMENT"][command.name] = command
        else:
            self._refuse(command, self._conflict(command))

    def _species(self, command: Command) -> None:
        formula = _FORMULA.fullmatch(command.body)
        if not formula:
            message = f"{command.body[:40]!r} is no formula. Write one such as C1H4."
            self._spoil([], command, message)
            return
        elements, charge = self._named["ELEMENT"], formula[2] or ""
        atoms = _atoms(formula[1], elements)
        counts = "".join(f"{element}{n:.12g}" for element, n in atoms.items())
        if charge in ("/+", "/-"):
            charge, command = charge + "1", replace(command, text=command.text + "1")
        if unknown := sorted(atoms.keys() - elements.keys()):
            self._warn(
                command,
                f"the element {unknown[0]} is not declared, so {command.name} never "
                "forms. Declare it, or mend the formula.",
            )
        elif atoms != {
            e: float(n or 1)
            for e, n in re.findall(r"([A-Z]{1,2}) ?([\d.]*)", formula[1])
        }:
            self._warn(
                command,
                f"the formula {command.body} is read as {counts}, which other programs "
                "do not do. Write it so, with each element once and with its number.",
            )
            command = replace(command, text=f"SPECIES {command.name} {counts}{charge}")
        if charge[1:].isdigit():
            self._warn(
                command,
                f"{charge} is a charge here, and a divisor in OpenCalphad. Write a "
                "charge with its sign, and a fraction as a decimal.",
            )
        if conflict := self._conflict(command):
            self._refuse(command, conflict)

    def _phase(self, command: Command) -> None:
        name = command.name
        if conflict := self._conflict(command):
            self._spoil([name], command, conflict)
        _, written, types, *_ = [*command.text.split(), "", ""]
        for character in types:
            self._phases_by_type[character].append(name)
        if unknown := written.partition(":")[2].strip(_PHASE_OPTIONS):
            message = f"pycalphad has no model for the phase option :{unknown}."
            self._spoil([name], command, message)

    def _constituent(self, command: Command) -> None:
        # MatCalc's remarks begin with >.
        command = replace(command, text=command.text.partition(">")[0].strip())
        if conflict := self._conflict(command):
            self._spoil([command.name], command, conflict)

    def _add_constituent(self, command: Command) -> None:
        earlier = self._named["CONSTITUENT"].get(command.name)
        held, added = (
            earlier.body.split(":") if earlier else [],
            command.body.split(":"),
        )
        if earlier is None or len(held) != len(added):
            message = "no CONSTITUENT has this phase and its sublattices. Add one."
            self._spoil([command.name], command, message)
            return
        lists = ":".join(map(" ".join, zip(held, added, strict=True)))
        joined = replace(earlier, text=f"CONSTITUENT {command.name} {lists.strip()}")
        self._named["CONSTITUENT"][command.name] = joined

    def _shape_phases(self, parameters: list[Command]) -> None:
        """Fill `held`. A misshapen phase gets a plain shape, and is stopped."""
        phases, lists = self._named["PHASE"], self._named["CONSTITUENT"]
        declared = {*self._named["ELEMENT"], *self._named["SPECIES"]}
        for name in dict.fromkeys([*phases, *lists]):
            phase, listed = phases.get(name), lists.get(name)
            written = listed.text.partition(" ")[2].partition(" ")[2] if listed else ""
            sites = [re.findall(r"[^ ,%]+", s) for s in written.strip(":").split(":")]
            self.held[name] = sites
            fault = self._misshapen(name, sites, declared)
            if not fault:
                continue
            command = phase or listed
            assert command is not None
            self._spoil([name], *fault)
            heads = filter(None, (c.parameter_head for c in parameters))
            arrays = [
                sites,
                *(head.sublattices for head in heads if head.phase == name),
            ]
            sites = _likely_shape(arrays, declared)
            text = f"PHASE {name} % {len(sites)}{' 1' * len(sites)}"
            phases[name] = replace(command, text=text)
            self._hold(name, sites, command)

    def _misshapen(
        self, name: str, sites: list[list[str]], declared: set[str]
    ) -> tuple[Command, str] | None:
        phase, listed = (self._named[k].get(name) for k in ("PHASE", "CONSTITUENT"))
        if phase is None:
            assert listed is not None
            return listed, f"the phase {name} is not declared. Add its PHASE command."
        if listed is None:
            return phase, f"phase {name} has no CONSTITUENT command. Add one."
        if not (all(sites) and re.fullmatch(r":.*[^, ] ?:", listed.body)):
            return listed, "this is not a valid list. Write it as in :A,B:C: ."
        for species in (s for site in sites for s in site if s not in declared):
            return listed, f"{species} is not declared. Declare it, or mend the name."
        opening, body = phase.text.removesuffix(phase.body), phase.body
        if re.match(r"\S+ 0\.\d", body):
            body = body.replace(" ", f" {len(sites)} ", 1)
            self._named["PHASE"][name] = replace(phase, text=opening + body)
            self._warn(phase, f"phase {name} lacks its number of sublattices. Add it.")
        shape = _SITES.match(body)
        if shape is None:
            return phase, f"this is not a valid PHASE. Write it as in {name} % 2 3 1."
        ratios = shape[3].split()
        if len(ratios) > len(sites) == int(shape[2]):
            ratios = ratios[: len(sites)]
            text = f"{opening}{shape[1]} {shape[2]} {' '.join(ratios)}"
            self._named["PHASE"][name] = replace(phase, text=text)
            message = "numbers of sites than sublattices, and the last are ignored"
            self._warn(phase, f"phase {name} has more {message}. Remove them.")
        if len(ratios) != len(sites):
            return phase, (
                f"phase {name} has {len(ratios)} numbers of sites, but constituents on "
                f"{len(sites)} sublattices. Make them agree."
            )
        if not all(0 < float(ratio) < math.inf for ratio in ratios):
            return (
                phase,
                f"phase {name} has a sublattice of zero sites or fewer. Mend it.",
            )
        if self._has_option(name, "Y") and len(sites) != 2:
            return (
                phase,
                "an ionic liquid has two sublattices. Mend it, or drop the :Y.",
            )
        return None

    def _has_option(self, phase: str, options: str) -> bool:
        command = self._named["PHASE"].get(phase)
        return bool(command and re.match(rf"PHASE \S+:\w*[{options}]", command.text))

    def _type_definition(self, command: Command) -> None:
        character, _, action = command.text.partition(" ")[2].partition(" ")
        amendment = read_amendment(action)
        phases = self._phases_by_type.get(character, [])
        if amendment.is_fatal:
            self._refuse(command, amendment.fault)
        if not phases or amendment.is_fatal:
            return
        fault, action = amendment.fault, amendment.action
        if lacking := [part for part in amendment.parts if part not in self.held]:
            fault = (
                f"the phase {lacking[0]} is not declared. Declare it, or mend the name."
            )
        elif amendment.parts and not self._parts_match(*amendment.parts):
            fault = "the sublattices of the two parts do not match. Mend them."
        if fault:
            named = [amendment.phase] * (amendment.phase in self.held)
            self._spoil([*phases, *named], command, fault)
            action = "SEQ *"
        elif amendment.parts[1:]:
            self._stop_unmatched(command, *amendment.parts)
        kept = replace(command, text=f"TYPE_DEFINITION {character} {action}")
        # pycalphad gives a character's phases to its first definition alone.
        is_magnetic = action.startswith("GES") and not amendment.parts
        self._kept["TYPE_DEFINITION"].insert(
            0 if is_magnetic else len(self._kept["TYPE_DEFINITION"]), kept
        )

    def _parts_match(self, ordered: str, disordered: str | None = None) -> bool:
        return disordered is None or (
            ordered != disordered
            and len(self.held[ordered]) >= len(self.held[disordered])
        )

    def _stop_unmatched(self, command: Command, ordered: str, disordered: str) -> None:
        """Stop each species that only the ordered part holds."""
        sites = self.held[disordered]
        lacked = sorted(set().union(*self.held[ordered]).difference(*sites))
        if lacked:
            message = f"{ordered} holds {lacked[0]}, but {disordered} does not. Add it."
            self._spoil([], command, message)
            sites[0] += lacked
            self._hold(disordered, sites, self._named["CONSTITUENT"][disordered])
        for species in lacked:
            self._stop_species(disordered, [species], command)

    def _hold(self, phase: str, sites: list[list[str]], command: Command) -> None:
        self.held[phase] = sites
        text = f"CONSTITUENT {phase} :{':'.join(map(','.join, sites))}:"
        self._named["CONSTITUENT"][phase] = replace(command, text=text)

    def _stop_unpermuted_phases(self) -> None:
        amended = [command.text.split() for command in self._kept["TYPE_DEFINITION"]]
        ordered = {
            words[4]
            for words in amended
            if words[2] == "GES" and not abbreviates(words[5], "MAGNETIC_ORDERING")
        }
        for name, command in self._named["PHASE"].items():
            if self._has_option(name, "BF") and name not in ordered:
                message = (
                    "pycalphad permutes the parameters of a :B or :F phase only if it "
                    "has a DIS_PART. Write every permutation out, and drop the option."
                )
                self._spoil([name], command, message)


def stopped(command: Command) -> str:
    """Return the ranges that stand for a faulty command; see `tdb.stops`."""
    return f"1 +ERROR_ON_LINE_{command.line}(T); 6000 N"


def _likely_shape(arrays: list[list[list[str]]], declared: set[str]) -> list[list[str]]:
    """Return sublattices that can be filled wherever those of any array can."""
    columns = zip(*(array for array in arrays if any(array)), strict=False)
    sites = [sorted(declared & set().union(*column)) for column in columns]
    matter = declared - {"VA", "/-"}
    return (
        list(filter(None, sites)) if matter & set().union(*sites) else [sorted(matter)]
    )


def _atoms(formula: str, elements: Collection[str]) -> dict[str, float]:
    """Count a formula's atoms. Two letters are one element, unless only each is one."""
    atoms: dict[str, float] = defaultdict(float)
    for letters, count in _ATOMS.findall(formula):
        while letters:
            is_pair = letters[:2] in elements or letters[0] not in elements
            is_pair = is_pair or not (
                letters[1:2] in elements or letters[1:3] in elements
            )
            element, letters = letters[: 1 + is_pair], letters[1 + is_pair :]
            atoms[element] += 1 if letters else float(count or 1)
    return atoms
