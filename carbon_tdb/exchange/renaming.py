"""New names in place of those that OpenCalphad refuses."""

import itertools
import re
from collections.abc import Callable, Collection, Mapping

from pycalphad import Database

from carbon_tdb.exchange.blocks import command_of
from carbon_tdb.tdb import opencalphad, writing
from carbon_tdb.tdb.names import PORTABLE_SPELLINGS, real_names
from carbon_tdb.tdb.scanner import Command

# No real element begins with J, and none but tungsten with W.
_IN_PLACE_OF_Q = "JWXRP"
_SPECIES = re.compile(r"[^\s,:;()%&!]+")
_WORD = re.compile(r"(?<![\w.])\w+")


def renamed(db: Database, blocks: list[str]) -> tuple[list[str], str]:
    """Return the blocks with their new names, and a sentence that lists those."""
    commands = list(map(command_of, blocks))
    elements = _elements(db)
    held = {s.name for p in db.phases.values() for site in p.constituents for s in site}
    species = dict(elements)
    for name in sorted(s.name for s in db.species):
        if opencalphad.BAD_IN_SPECIES.search(name):
            # In a constituent, a sign would look like a charge.
            spellings = dict.fromkeys("./", "_") if name in held else PORTABLE_SPELLINGS
            species[name] = opencalphad.BAD_IN_SPECIES.sub(_by(spellings), name)
    if not _is_safe(db, species):
        species = elements
    refused = [command.name for command in opencalphad.refused_phases(commands)]
    phases = _free_names(refused, db.phases, "P_")
    refused = [c.name for c in commands if opencalphad.is_refused_function(c)]
    functions = _free_names(refused, db.symbols)
    shown, new = real_names(db), []
    for block, command in zip(blocks, commands, strict=True):
        text = _with_names(command, species, phases, functions)
        new.append(block if text == command.text else writing.command(text))
        if command.keyword == "ELEMENT" and shown.get(name := command.name) in elements:
            new.append(writing.command(f"SPECIES {name} {elements[name]}1"))
    pairs = [
        *itertools.islice(elements.items(), 2),
        *phases.items(),
        *functions.items(),
    ]
    pairs += [pair for pair in species.items() if pair[0] not in elements][:2]
    examples = ", ".join(f"{old} is now {name}" for old, name in pairs)
    note = f" Names that OpenCalphad refuses are respelled: {examples}, and so on."
    return new, note if pairs else ""


def _elements(db: Database) -> dict[str, str]:
    for letter in _IN_PLACE_OF_Q:
        names = {e: letter + e[1:] for e in sorted(db.elements) if e.startswith("Q")}
        if _is_safe(db, names):
            return names
    return {}


def _is_safe(db: Database, names: Mapping[str, str]) -> bool:
    """Say whether new names are free, and keep the order on which odd terms depend."""
    taken = [names.get(s.name, s.name) for s in db.species]
    arrays = (row["constituent_array"] for row in db.search(lambda row: True))
    sites = (
        [names.get(s.name, s.name) for s in sorted(site)] for a in arrays for site in a
    )
    return len(set(taken)) == len(taken) and all(site == sorted(site) for site in sites)


def _free_names(
    old: list[str], taken: Collection[str], prefix: str = ""
) -> dict[str, str]:
    """Return legal names: with a `prefix` respelled, and without one numbered."""
    names: dict[str, str] = {}
    for name in old:
        stem = re.sub(r"\W", "_", name) if prefix else "FUNC"
        stem = stem if opencalphad.PHASE_NAME.fullmatch(stem) else prefix + stem
        options = (f"{stem}{number or ''}" for number in itertools.count(not prefix))
        names[name] = next(
            n for n in options if n not in taken and n not in names.values()
        )
    return names


def _with_names(
    command: Command,
    species: Mapping[str, str],
    phases: Mapping[str, str],
    functions: Mapping[str, str],
) -> str:
    keyword, head, name, body = (
        command.keyword,
        command.parameter_head,
        command.name,
        command.body,
    )
    opening = command.text.removesuffix(body)
    if keyword == "TYPE_DEFINITION":
        body = _SPECIES.sub(_by(phases), body)
    elif keyword == "SPECIES":
        body = re.sub("[A-Z]{1,2}", _by(species), body)
    elif keyword in ("CONSTITUENT", "DIFFUSION"):
        body = _SPECIES.sub(_by(species), body)
    elif command.has_expression:
        ranges, mark, end = body.rpartition(";")
        body = _WORD.sub(_by(functions), ranges) + mark + end
    if head:
        start, _, array = opening.partition(",")
        kind, _, phase = start.partition("(")
        phase, mark, diffusing = phase.partition("&")
        array = _SPECIES.sub(_by(species), f"{mark}{diffusing},{array}")
        return f"{kind}({phases.get(phase, phase)}{array}{body}"
    names = {
        "ELEMENT": species,
        "SPECIES": species,
        "FUNCTION": functions,
        "PHASE": phases,
        "CONSTITUENT": phases,
    }.get(keyword or "", {})
    return opening.replace(f" {name}", f" {names.get(name, name)}", 1) + body


def _by(names: Mapping[str, str]) -> Callable[[re.Match[str]], str]:
    return lambda word: names.get(word[0], word[0])
