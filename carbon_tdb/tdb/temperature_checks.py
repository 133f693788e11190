"""Faults of the Gibbs energies along the temperature axis."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from pycalphad import Database, Model
from pycalphad import variables as v
from scipy.constants import atm
from symengine import Lambdify, S, Symbol

from carbon_tdb.models.group_sum import state_of
from carbon_tdb.models.marked import ENERGY_TERMS
from carbon_tdb.tdb.checks import identity_of, lines_of
from carbon_tdb.tdb.functions import Piece, pieces_of, reached_names
from carbon_tdb.tdb.model_choice import marked_models
from carbon_tdb.tdb.problems import Problem
from carbon_tdb.tdb.scanner import Command
from carbon_tdb.tdb.validity import trusted_range

# Rounded coefficients leave steps below this in sound databases; J/mol.
LARGEST_JUMP = 1.0
_SCAN_K = np.arange(200.0, 6000.0, 5.0)


class _Energy(NamedTuple):
    """A function or a parameter, with the place where the file gives it."""

    label: str
    line: int | None
    pieces: list[Piece]


def temperature_checks(db: Database, commands: list[Command]) -> list[Problem]:
    """Return warnings on gaps, jumps and solids that return; with no fatal error."""
    parameters = db.search(ENERGY_TERMS)
    lines = lines_of("FUNCTION", commands) | lines_of("PARAMETER", commands)
    functions = {
        name: _Energy(name, lines.get(name), pieces_of(db.symbols[name]))
        for name in reached_names(db, parameters)
        if name in db.symbols
    }
    terms = [_parameter_energy(parameter, lines) for parameter in parameters]
    energies = [*functions.values(), *terms]
    return [
        *_gaps(energies, functions),
        *_jumps(db, energies),
        *_returning_solids(db, list(zip(parameters, terms, strict=True))),
    ]


def _parameter_energy(parameter: dict[str, Any], lines: dict[Any, int]) -> _Energy:
    _, phase, names, order = identity = identity_of(parameter)
    return _Energy(
        f"G({phase},{':'.join(map(','.join, names))};{order})",
        lines.get(identity),
        pieces_of(parameter["parameter"]),
    )


def _gaps(energies: list[_Energy], functions: dict[str, _Energy]) -> Iterator[Problem]:
    reported: set[str] = set()
    for energy in energies:
        for piece in energy.pieces:
            for name in sorted(set(map(str, piece.expression.free_symbols)) - reported):
                if name not in functions or math.isinf(piece.high):
                    continue
                used = functions[name]
                low, high = used.pieces[0].low, used.pieces[-1].high
                # Files write room temperature as 298, 298.14, 298.15 or 300.
                if piece.high > high or max(piece.low, 300) < low:
                    reported.add(name)
                    yield Problem(
                        f"{name} covers {low:g}-{high:g} K, but {energy.label} uses it "
                        f"over {piece.low:g}-{piece.high:g} K. pycalphad extrapolates "
                        "without a word; make the ranges agree.",
                        used.line,
                    )


def _jumps(db: Database, energies: list[_Energy]) -> Iterator[Problem]:
    for energy in energies:
        for below, above in itertools.pairwise(energy.pieces):
            step = above.expression - below.expression
            (jump,) = _values(db, step, np.array([below.high]))
            if abs(jump) > LARGEST_JUMP:
                yield Problem(
                    f"{energy.label} jumps by {jump:.4g} J/mol at {below.high:g} K. "
                    "Look for a mistyped coefficient or limit.",
                    energy.line,
                )


def _returning_solids(
    db: Database, terms: list[tuple[dict[str, Any], _Energy]]
) -> Iterator[Problem]:
    coldest, hottest = trusted_range(db)
    scan = _SCAN_K[((coldest or 0) <= _SCAN_K) & ((hottest or math.inf) >= _SCAN_K)]
    liquids: dict[str, np.ndarray] = {}
    solids = []
    custom = marked_models(db)
    for parameter, energy in terms:
        phase = db.phases.get(parameter["phase_name"])
        pure = phase and phase.name not in custom and _pure_element(phase, parameter)
        if not pure or state_of(db, phase.name) == "gas":
            continue
        element, atoms = pure
        inside = (scan >= energy.pieces[0].low) & (scan <= energy.pieces[-1].high)
        G = np.where(inside, _values(db, parameter["parameter"], scan) / atoms, np.nan)
        if state_of(db, phase.name) == "liquid":
            liquids[element] = np.fmin(G, liquids.get(element, G))
        else:
            solids.append((element, phase.name, energy.line, G))
    for element, liquid in liquids.items():
        rivals = [solid for solid in solids if solid[0] == element]
        if not rivals:
            continue
        lowest = np.fmin.reduce([G for *_, G in rivals])
        has_melted = np.logical_or.accumulate(liquid < lowest)
        for _, name, line, G in rivals:
            back = scan[has_melted & (liquid - LARGEST_JUMP > G)]
            if back.size:
                yield Problem(
                    f"pure {element} melts, but {name} is more stable than its liquid "
                    f"again from about {back[0]:g} K. Give both the same heat capacity "
                    "there, or end the range below it.",
                    line,
                )


def _pure_element(phase: Any, parameter: dict[str, Any]) -> tuple[str, float] | None:
    """Return the one element of an end member and its atoms per formula unit."""
    array = parameter["constituent_array"]
    hints = phase.model_hints
    # In these models one parameter is not the whole energy of an end member.
    if hints.get("ordered_phase") == phase.name or hints.get("ionic_liquid_2SL"):
        return None
    if len(array) != len(phase.sublattices) or any(len(site) > 1 for site in array):
        return None
    atoms: dict[str, float] = {}
    for (species,), sites, held in zip(
        array, phase.sublattices, phase.constituents or (), strict=False
    ):
        if species not in held or species.charge:
            return None
        for element, count in species.constituents.items():
            atoms[element] = atoms.get(element, 0) + sites * count
    atoms.pop("VA", None)
    return next(iter(atoms.items())) if len(atoms) == 1 else None


def _values(db: Database, expression: Any, kelvin: np.ndarray) -> np.ndarray:
    """Evaluate at one atmosphere as pycalphad would; NaN where there is no value."""
    names = reached_names(db, [{"parameter": expression}])
    symbols = {Symbol(name): S(db.symbols.get(name, 0)) for name in names}
    try:
        whole = S(Model.symbol_replace(S(expression), symbols)).xreplace({v.P: atm})
        return np.ravel(Lambdify([v.T], [whole], backend="lambda")(kelvin))
    except (RuntimeError, IndexError):
        return np.full(kelvin.shape, np.nan)
