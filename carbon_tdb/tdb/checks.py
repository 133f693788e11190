"""Faults that pycalphad would turn into a silent zero or a silent sum."""

import graphlib
import itertools
import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from pycalphad import Database
from pycalphad import variables as v
from symengine import Function, Number, S, log

from carbon_tdb.models.marked import ENERGY_TERMS
from carbon_tdb.tdb.functions import names_in, reached_names
from carbon_tdb.tdb.markers import marker_faults
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import Command, ParameterHead, abbreviates

Lines = dict[Any, int]

_MOST_END_MEMBERS = 5000
_MAGNETIC = ("TC", "NT", "BM", "BMAG", "BMAGN")
# Published assessments leave unused fit variables such as V12 unset, meaning zero.
_MEANS_ZERO = re.compile(r"V[AX]?\d{1,2}|ZERO")
_UNREAL = (
    "a number in this command is infinite or not real. Look for an overflow, the "
    "logarithm or root of a negative number, or the name I."
)


def quick_checks(db: Database, commands: list[Command]) -> list[Problem]:
    """Return the warnings that are cheap enough to look for at every load."""
    lines = lines_of("PHASE", commands)
    return [
        *_duplicate_parameters(commands),
        *(Problem(text, lines.get(name)) for name, text in missing_end_members(db)),
        *_unused_parameters(db, commands),
        *_end_members_of_higher_order(commands),
    ]


def resolve_undefined(db: Database, commands: list[Command]) -> list[Problem]:
    """Name each undefined function, and keep it from counting as a silent zero.

    The database gains a value or a stop (see `carbon_tdb.tdb.stops`) for each.
    """
    used = reached_names(db, db.search(lambda row: True))
    undefined = [name for name in used if name not in db.symbols]
    lines: dict[str, int] = {}
    for command in commands if undefined else ():
        if command.has_expression:
            for word in command.expression_words:
                lines.setdefault(word, command.line)
    problems = []
    for name in undefined:
        line, is_error = lines.get(name), False
        if name == "RTLNP":
            db.symbols[name] = v.R * v.T * log(1e-5 * v.P)
            effect = "It is taken as R*T*LN(1E-5*P), which OpenCalphad has built in"
        elif _MEANS_ZERO.fullmatch(name):
            effect = "It counts as zero"
        else:
            db.symbols[name] = Function(f"UNDEFINED_{name}_ON_LINE_{line}")(v.T)
            effect, is_error = "pycalphad alone would count it as zero", True
        message = (
            f"the function {name} is used but never defined. {effect}. Add its "
            "FUNCTION command, or mend the name."
        )
        problems.append(Problem(message, line, is_error))
    return problems


def fatal_checks(db: Database, commands: list[Command]) -> list[Problem]:
    """Return the errors with which no Model can be chosen."""
    lines = lines_of("FUNCTION", commands)
    faults = marker_faults(db, set().union(*map(names_in, db.symbols.values())))
    return [
        Problem(fault, lines.get(marker), is_error=True) for marker, fault in faults
    ]


def stop_valueless(db: Database, commands: list[Command]) -> list[Problem]:
    """Put a stop in place of each function that is unreal or part of a circle."""
    lines, problems = lines_of("FUNCTION", commands), []

    def stop(name: str, message: str) -> None:
        db.symbols[name] = Function(f"ERROR_ON_LINE_{lines.get(name)}")(v.T)
        problems.append(Problem(message, lines.get(name), is_error=True))

    for name in [name for name, value in db.symbols.items() if not _is_real(value)]:
        stop(name, _UNREAL)
    uses = {name: sorted(names_in(value)) for name, value in db.symbols.items()}
    while circle := _circle_in(uses):
        shown = " > ".join(circle)[:200]
        stop(
            circle[0],
            f"functions use each other in a circle: {shown}. Write one of them out.",
        )
        uses[circle[0]] = []
    return problems


def unreal_parameters(db: Database) -> dict[tuple[Any, ...], str]:
    """Return what is wrong with each parameter that is unreal, by its identity."""
    rows = db.search(lambda row: not _is_real(row["parameter"]))
    return dict.fromkeys(map(identity_of, rows), _UNREAL)


def _circle_in(uses: dict[str, list[str]]) -> list[str]:
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def _is_real(expression: Any) -> bool:
    numbers = S(expression).atoms(Number)
    return all(number.is_real and math.isfinite(number) for number in numbers)


def lines_of(keyword: str, commands: list[Command]) -> Lines:
    """Return the line of each command of a kind, by its name or its `identity_of`."""
    return {
        c.parameter_head.identity if c.parameter_head else c.name: c.line
        for c in commands
        if c.keyword == keyword
    }


def identity_of(row: dict[str, Any]) -> tuple[Any, ...]:
    """Return for a Database's parameter what `ParameterHead.identity` is in a file."""
    sites = [[species.name for species in site] for site in row["constituent_array"]]
    kind, order = row["parameter_type"], row["parameter_order"]
    return ParameterHead("", kind, row["phase_name"], sites, order).identity


def _duplicate_parameters(commands: list[Command]) -> Iterator[Problem]:
    earlier: dict[object, Command] = {}
    for command in commands:
        head = command.parameter_head
        if head and earlier.setdefault(head.identity, command) is not command:
            yield Problem(
                f"the parameter {head.text} is given on line "
                f"{earlier[head.identity].line} too, and the two are added up. "
                "OpenCalphad takes only one. Keep one.",
                command.line,
            )


def _end_members_of_higher_order(commands: list[Command]) -> Iterator[Problem]:
    for command in commands:
        head = command.parameter_head
        if head and head.is_end_member and head.order:
            yield Problem(
                f"{head.text} is of an end member, whose order must be 0, and so it is "
                "ignored. Write ;0, or add the species that is missing.",
                command.line,
            )


def ignored_parameters(
    db: Database, commands: list[Command]
) -> Iterator[tuple[Command, str]]:
    """Yield each parameter that no Model takes, and why."""
    declared = {species.name for species in db.species} | {"*"}
    for command in commands:
        head = command.parameter_head
        if head and not head.is_inert and (fault := _why_unused(db, head, declared)):
            yield command, fault


def _unused_parameters(db: Database, commands: list[Command]) -> Iterator[Problem]:
    first_lines: dict[str, int] = {}
    for command, fault in ignored_parameters(db, commands):
        first_lines.setdefault(fault, command.line)
    for fault, line in first_lines.items():
        yield Problem(
            f"{fault}, so this parameter and any like it are ignored. Mend it, or "
            "remove it.",
            line,
        )


def _why_unused(db: Database, head: ParameterHead, declared: set[str]) -> str | None:
    name = head.phase.partition("&")[0].strip()
    if name not in db.phases:
        if meant := [phase for phase in db.phases if abbreviates(name, phase, 1)]:
            return (
                f"{name} is short for {meant[0]} in OpenCalphad, but not in pycalphad"
            )
        return f"the phase {name} is not declared"
    for species in itertools.chain(*head.sublattices):
        if species not in declared:
            return f"the species {species} is not declared"
    phase = db.phases[name]
    if head.kind in _MAGNETIC and not _is_magnetic(db, name):
        return f"no TYPE_DEFINITION makes {name} magnetic"
    # An ionic liquid's neutral species are written without the first sublattice.
    if phase.model_hints.get("ionic_liquid_2SL") or not phase.constituents:
        return None
    if len(head.sublattices) != len(phase.constituents):
        count = len(head.sublattices)
        return f"the number of sublattices of {name} is not {count}"
    for written, held in zip(head.sublattices, phase.constituents, strict=True):
        for species in sorted(set(written) - {"*", *(s.name for s in held)}):
            return f"{name} does not hold {species} on that sublattice"
    return None


def _is_magnetic(db: Database, name: str) -> bool:
    # The two parts of an ordered phase share one magnetic model.
    hints = db.phases[name].model_hints
    parts = {name, hints.get("ordered_phase"), hints.get("disordered_phase")}
    return any(
        "ihj_magnetic_structure_factor" in db.phases[part].model_hints
        for part in parts & db.phases.keys()
    )


def missing_end_members(
    db: Database, among: Collection[v.Species] | None = None
) -> Iterator[tuple[str, str]]:
    """Yield each phase that lacks an end member of these species, and a message."""
    given: dict[str, list[list[str]]] = {name: [] for name in db.phases}
    for parameter in db.search(ENERGY_TERMS):
        array = parameter["constituent_array"]
        if all(len(sublattice) == 1 for sublattice in array):
            given.setdefault(parameter["phase_name"], []).append(
                [s[0].name for s in array]
            )
    for name, phase in db.phases.items():
        # These models leave end members out on purpose.
        hints = phase.model_hints
        if hints.get("ordered_phase") == name or hints.get("ionic_liquid_2SL"):
            continue
        sublattices = [
            sorted(s.name for s in site if among is None or s in among)
            for site in phase.constituents or ()
        ]
        if not sublattices or math.prod(map(len, sublattices)) > _MOST_END_MEMBERS:
            continue
        missing = set(itertools.product(*sublattices))
        for array in set(map(tuple, given[name])):
            options = [
                every if one == "*" else [one]
                for one, every in zip(array, sublattices, strict=False)
            ]
            missing -= set(itertools.product(*options))
        missing -= {("VA",) * len(sublattices)}
        if missing:
            shown = ", ".join(":".join(member) for member in sorted(missing)[:3])
            more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
            yield (
                name,
                f"phase {name} has no G parameter for {shown}{more}, so zero is used. "
                "Add what is missing.",
            )
