"""From a file's commands to a Database, with every fault that this brings to light."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from pycalphad import Database
from pyparsing import ParseException

from carbon_tdb.tdb.checks import fatal_checks, quick_checks, resolve_undefined
from carbon_tdb.tdb.dialects import Translation
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import CONTENT, Command

MOST_REFUSALS = 100
_COMMANDS_AT_ONCE = 64
# These can only be read after the declarations; all others stand alone.
_DEPENDENT = ("CONSTITUENT", "TYPE_DEFINITION", "DIFFUSION")


class Reading(NamedTuple):
    """A file's Database, if it has one, and its faults.

    With any `fatal` error the Database must not be used. An error among `problems`
    stops only the calculations that touch it.
    """

    db: Database | None
    fatal: list[Problem]
    problems: list[Problem]


def read_database(commands: list[Command]) -> Reading:
    """Parse commands that are within the limits, and run the cheap checks."""
    translation = Translation(commands)
    fatal, problems = translation.fatal, translation.problems
    kept = [command for keyword in CONTENT for command in translation.commands(keyword)]
    try:
        with warnings.catch_warnings(record=True, action="always") as remarks:
            db = _parse(kept)
    except Exception as error:  # pycalphad raises many kinds, none with its place
        found = _refusals(translation) or [Problem(str(error), None, is_error=True)]
        return Reading(None, fatal + found, problems)
    if not (fatal or db.phases):
        message = "the file declares no PHASE, so it is not a database."
        fatal.append(Problem(message, None, is_error=True))
    # What a lost command held would show up as more faults, which are not there.
    if fatal := fatal or list(_misshapen_phases(db, translation)):
        return Reading(None, fatal, problems)
    problems += resolve_undefined(db, commands) + quick_checks(db, commands)
    said = dict.fromkeys(str(r.message) for r in remarks if r.category is UserWarning)
    problems += [Problem(f"pycalphad says: {text}", None) for text in said]
    return Reading(db, fatal_checks(db, commands), problems)


def _parse(commands: list[Command]) -> Database:
    text = "\n".join(f"{command.text} !" for command in commands)
    # pycalphad prints "Undefined phase" before it raises, which would spoil --json.
    with contextlib.redirect_stdout(io.StringIO()):
        return Database.from_string(text, fmt="tdb")


def _refusals(translation: Translation) -> list[Problem]:
    """Return an error for each command that pycalphad's reader refuses."""
    problems: list[Problem] = []
    declarations: list[Command] = []
    for keyword in CONTENT:
        commands = translation.commands(keyword)
        context = list(declarations) if keyword in _DEPENDENT else []
        step = max(_COMMANDS_AT_ONCE, len(context))
        refused = set()
        for start in range(0, len(commands), step):
            for command, cause in _refused(commands[start : start + step], context):
                message = f"cannot use the command {command.text[:60]!r}: {cause}."
                problems.append(Problem(message, command.line, is_error=True))
                refused.add(command)
                if len(problems) == MOST_REFUSALS:
                    return problems
        declarations += [command for command in commands if command not in refused]
    return problems


def _refused(
    commands: list[Command], context: list[Command]
) -> Iterator[tuple[Command, str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            _parse(context + commands)
        return
    except ParseException:
        cause = "it is not a valid TDB command. Mend its fields"
    except KeyError as error:
        cause = f"{error} is not declared. Declare it, or mend the name"
    except RuntimeError:
        cause = "its value cannot be worked out. Look for 1/0 or LN(0)"
    except Exception as error:
        cause = str(error)
    if len(commands) == 1:
        yield commands[0], cause
    else:
        half = len(commands) // 2
        yield from _refused(commands[:half], context)
        yield from _refused(commands[half:], context)


def _misshapen_phases(db: Database, translation: Translation) -> Iterator[Problem]:
    for command in translation.commands("PHASE"):
        phase = db.phases[command.name]
        if not phase.constituents:
            fault = "has no CONSTITUENT command. Add one, or remove the phase."
        elif len(phase.constituents) != len(phase.sublattices):
            fault = (
                f"has {len(phase.sublattices)} numbers of sites, but constituents on "
                f"{len(phase.constituents)} sublattices. Make them agree."
            )
        elif not all(phase.sublattices):
            fault = "has a sublattice of zero sites. Give its number, or remove it."
        else:
            continue
        yield Problem(f"phase {phase.name} {fault}", command.line, is_error=True)
