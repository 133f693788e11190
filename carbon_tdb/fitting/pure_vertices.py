"""Tie-lines with pure phases, in a form that a fit can feel.

A pure phase fixes only one chemical potential. Given nothing else, ESPEI scores the
tie-line as a perfect fit whatever the parameters, or as an infinite error.
"""

from typing import Any

import numpy as np
from pycalphad import Database

from carbon_tdb.errors import InputError
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.problem import phase_models

#: A mixture this rich in a component lies between its pure phase and any other.
_NEARLY_PURE = 0.99


def without_pure_vertices(
    dataset: dict[str, Any], db: Database
) -> list[dict[str, Any]]:
    """Return a checked ZPF dataset's tie-lines, and its reactions of pure phases.

    Those reactions become measured transition temperatures.
    """
    elements = sorted(set(dataset["components"]) - {"VA"})
    held = {
        name: set().union(*phase["sublattice_model"]) - {"VA"}
        for name, phase in phase_models(db, elements)["phases"].items()
    }
    regions, kept, converted = dataset["values"], [], []
    T, P = (
        np.broadcast_to(dataset["conditions"][k], len(regions)).tolist() for k in "TP"
    )
    for index, region in enumerate(regions):
        measured = [vertex for vertex in region if None not in vertex[2]]
        pure = [(vertex[0], _only_element(vertex, elements)) for vertex in measured]
        for vertex, (phase, element) in zip(measured, pure, strict=True):
            if phase in held and len(held[phase]) == 1 and held[phase] <= set(elements):
                if held[phase] != {element}:
                    raise InputError(
                        f"{phase} is pure in the database, but not in the "
                        f"tie-line at {T[index]:g} K"
                    )
                vertex[2] = [None] * len(vertex[2])
        if not all(element for _, element in pure):
            kept.append(index)
            continue
        mixture, details = _as_transition(
            [v[0] for v in region], dict(pure), elements, T[index]
        )
        labels: dict[str, Any] = {
            k: dataset[k] for k in ("real_names", "tags") if k in dataset
        }
        labels["weight"] = float(
            np.broadcast_to(dataset.get("weight", 1), len(regions))[index]
        )
        made = make_dataset(
            "TRANSITION_T",
            [mixture],
            [T[index]],
            dataset["reference"],
            details=[details],
            **labels,
        )
        made["conditions"]["P"] = P[index]
        converted.append(made)
    if not converted:
        return [dataset]
    rest = dataset | {
        "phases": sorted(
            {vertex[0] for i in kept for vertex in regions[i]} - {"__HYPERPLANE__"}
        ),
        "conditions": {"T": [T[i] for i in kept], "P": [P[i] for i in kept]},
        "values": [regions[i] for i in kept],
    }
    if np.ndim(dataset.get("weight", 1)):
        rest["weight"] = [dataset["weight"][i] for i in kept]
    return [rest, *converted] if kept else converted


def _only_element(vertex: list[Any], elements: list[str]) -> str:
    """Return the element of a pure vertex, and nothing for a mixed one."""
    given = dict(zip(vertex[1], vertex[2], strict=True))
    x = {element: given.get(element, 1 - sum(vertex[2])) for element in elements}
    return next((element for element in elements if x[element] > 1 - 1e-9), "")


def _as_transition(
    phases: list[str], pure: dict[str, str], elements: list[str], T: float
) -> tuple[dict[str, float], dict[str, list[str]]]:
    """Return a mixture, the phases present in it and the one that forms."""
    one_of_each = {element: phase for phase, element in pure.items()}
    present, element = list(one_of_each.values()), next(iter(one_of_each))
    others = [phase for phase in phases if phase not in present]
    if len(others) == 1 and (len(present) == len(elements) or others[0] in pure):
        mixture = dict.fromkeys(one_of_each, 1 / len(present))
        return mixture, {"present": present, "forms": others}
    if len(elements) == len(pure) == len(others) == 2:
        mixture = dict.fromkeys(elements, 1 - _NEARLY_PURE) | {element: _NEARLY_PURE}
        present += [phase for phase in others if phase not in pure]
        return mixture, {"present": present, "forms": [p for p in others if p in pure]}
    raise InputError(f"the tie-line at {T:g} K needs the composition of a mixed phase")
