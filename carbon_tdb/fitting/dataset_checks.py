"""An ESPEI dataset in a database's own names, checked field by field.

ESPEI passes over, without a word, data whose phases or output it does not know.
"""

import copy
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from espei.datasets import DatasetError, check_dataset
from pycalphad import Database

from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.fitting.phase_residuals import EVENTS
from carbon_tdb.fitting.problem import phase_models
from carbon_tdb.pitch.feed import checked_feed
from carbon_tdb.pitch.parameters import pitch_settings
from carbon_tdb.tdb.model_choice import models_for
from carbon_tdb.tdb.names import element_of, real_names
from carbon_tdb.tdb.stops import has_stops

_DETAILS = {
    "TRANSITION_T": ("event", "present", "forms"),
    "TRANSITION_HEAT": ("from_K", "to_K"),
    "STABLE_PHASES": ("present", "margin_J_mol"),
    "MESOPHASE_CONTENT": ("molar_mass", "mass_fraction"),
    "COKE_COMPOSITION": ("element", "n", "La_nm"),
    "VISCOSITY": (),
}
_PROPERTIES = [p + end for p in ("HM", "SM", "CPM") for end in ("", "_MIX", "_FORM")]
_MALFORMED = (
    AttributeError,
    IndexError,
    KeyError,
    TypeError,
    ValueError,
    OverflowError,
)


@contextmanager
def _field(name: str, file: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"field {name!r}: {error.cause}", file) from None
    except DatasetError as error:
        raise InputError(f"field {name!r}: {error}", file) from None
    except _MALFORMED as error:
        fault = (
            f"lacks {error}"
            if isinstance(error, KeyError)
            else "is not of the form that ESPEI reads"
        )
        raise InputError(f"field {name!r} {fault}", file) from None


def _require(condition: object, cause: str) -> None:
    if not condition:
        raise InputError(cause)


def _numbers(values: Any) -> np.ndarray:
    array = np.array(values)
    _require(
        array.size and array.dtype.kind in "if" and np.isfinite(array).all(),
        "expected finite numbers",
    )
    return array


def _list(value: Any) -> list[Any]:
    _require(isinstance(value, list), f"expected a list, not {str(value)[:40]!r}")
    return value


def checked_dataset(
    given: Mapping[str, Any], db: Database, file: Path
) -> dict[str, Any]:
    """Return a copy in the database's names; an InputError names file and field."""
    dataset = copy.deepcopy(dict(given))
    with _field("real_names", file):
        meant = dict(dataset.get("real_names") or {})

    def own(name: str) -> str:
        return "VA" if name.upper() == "VA" else element_of(db, meant.get(name, name))

    with _field("components", file):
        dataset["components"] = components = list(
            map(own, _list(dataset["components"]))
        )
        _require(
            len(set(components)) == len(components) > 0, "name each component once"
        )
        dataset["real_names"] = {c: real_names(db)[c] for c in components if c != "VA"}
        models = phase_models(db, components)["phases"]
        # A fit builds its own Models, which would meet a fault only when compiled.
        if has_stops(db):
            models_for(db, components)

    def phases(names: Any, also: Iterable[str] = ()) -> list[str]:
        upper = [name.upper() for name in _list(names)]
        for name in sorted(set(upper) - {*models, *also}):
            raise InputError(unknown_name("phase", name, models))
        return upper

    def conditions(listed: Mapping[str, Any]) -> dict[str, Any]:
        named = {
            f"X_{own(k[2:])}" if k[:2] == "X_" else k: x for k, x in listed.items()
        }
        for key in "PT":
            _require((_numbers(named[key]) > 0).all(), f"{key} must be above zero")
        x = [_numbers(values) for key, values in named.items() if key[:2] == "X_"]
        _require(
            all((each >= 0).all() for each in x) and np.all(sum(x) <= 1 + 1e-9),
            "mole fractions must lie between 0 and 1",
        )
        return named

    with _field("output", file):
        output = dataset["output"].upper()
        if output.startswith("ACR_"):
            output = f"ACR_{own(dataset['output'][4:])}"
            _require(
                output[4:] in components, "the activity is of none of 'components'"
            )
        elif output not in (known := ["ZPF", *_DETAILS, *_PROPERTIES]):
            raise InputError(unknown_name("output", output, [*known, "ACR_<name>"]))
        dataset["output"] = output
        if output == "MESOPHASE_CONTENT":
            pitch_settings(db)
    with _field("phases", file):
        dataset["phases"] = phases(dataset["phases"], ["__HYPERPLANE__"])
    with _field("conditions", file):
        dataset["conditions"] = conditions(dataset["conditions"])
    with _field("reference", file):
        dataset["reference"] = str(dataset.get("reference") or file.stem)
    for key in {"sigma", "weight"} & dataset.keys():
        with _field(key, file):
            _require((_numbers(dataset[key]) > 0).all(), "must be above zero")
            _require(
                output not in _DETAILS or np.ndim(dataset[key]) == 0,
                "must be one number",
            )
    if output.startswith("ACR_"):
        with _field("reference_state", file):
            state = dataset["reference_state"]
            state.update(
                phases=phases(state["phases"]),
                conditions=conditions(state["conditions"]),
            )
    if "reference_states" in dataset:
        with _field("reference_states", file):
            states = dataset["reference_states"].items()
            dataset["reference_states"] = {
                own(k): s | {"phase": phases([s["phase"]])[0]} for k, s in states
            }
    if "solver" in dataset or output in _DETAILS:
        with _field("solver", file):
            _translate_solver(
                dataset["solver"],
                lambda n: own(n) if n in meant or not _is_held(db, n) else n,
            )
            if output in _DETAILS:
                _check_mixtures(dataset["solver"])
    with _field("values", file):
        if output == "ZPF":
            _require(dataset["values"], "there is no tie-line")
            for region in dataset["values"]:
                _require(len(region) > 1, "a tie-line needs two phases or more")
                for vertex in region:
                    vertex[0] = phases([vertex[0]], ["__HYPERPLANE__"])[0]
                    vertex[1] = list(map(own, _list(vertex[1])))
                    _require(
                        all(x is None or 0 <= x <= 1 for x in vertex[2]),
                        "mole fractions must lie between 0 and 1",
                    )
                _require(
                    any(None not in vertex[2] for vertex in region),
                    "a tie-line needs one measured composition",
                )
        else:
            _check_values(output, _numbers(dataset["values"]))
        check_dataset(dataset)
    if output in _DETAILS:
        with _field("details", file):
            count = len(dataset["solver"]["sublattice_configurations"])
            details = _list(dataset.get("details") or [{}] * count)
            _require(
                len(details) == count,
                f"give one object for each of the {count} mixtures",
            )
        for index, entry in enumerate(details):
            with _field(f"details[{index}]", file):
                entry.update(
                    {k: phases(entry[k]) for k in ("present", "forms") if k in entry}
                )
                _check_details(output, entry, db)
    return dataset


def _is_held(db: Database, name: str) -> bool:
    """Say whether a phase has a constituent of this name, such as H2."""
    return any(
        s.name == name
        for p in db.phases.values()
        for site in p.constituents
        for s in site
    )


def _translate_solver(solver: dict[str, Any], own: Any) -> None:
    configurations = solver["sublattice_configurations"]
    for index, configuration in enumerate(configurations):
        for site, names in enumerate(_list(configuration)):
            if isinstance(names, str):
                configuration[site] = own(names)
                continue
            # ESPEI wants a sublattice sorted, and new names may sort differently.
            occupancy = solver["sublattice_occupancies"][index]
            pairs = sorted(zip(map(own, names), occupancy[site], strict=True))
            configuration[site], occupancy[site] = map(list, zip(*pairs, strict=True))


def _check_mixtures(solver: Mapping[str, Any]) -> None:
    for (fractions,) in solver["sublattice_occupancies"]:
        x = _numbers(fractions)
        _require(
            x.min() >= 0 and math.isclose(x.sum(), 1, abs_tol=0.011),
            f"the mole fractions {fractions} must add up to 1",
        )


def _check_values(output: str, values: np.ndarray) -> None:
    if re.match("ACR_|TRANSITION_T", output):
        _require(values.min() > 0, "must be above zero")
    highest = {"MESOPHASE_CONTENT": 1, "COKE_COMPOSITION": 100}.get(output)
    if highest:
        _require(
            values.min() >= 0 and values.max() <= highest,
            f"must lie between 0 and {highest}",
        )


def _check_details(output: str, entry: Mapping[str, Any], db: Database) -> None:
    for key in entry.keys() - set(_DETAILS[output]):
        # Further keys may be remarks, but a near miss is a misspelling.
        message = unknown_name("key", key, _DETAILS[output])
        _require("Did you mean" not in message, message)
    if output == "TRANSITION_T" and "present" in entry:
        _require(
            entry["present"] and entry["forms"],
            "name phases that are 'present' and others, of which one 'forms'",
        )
    elif output == "TRANSITION_T":
        _require(
            entry["event"] in EVENTS, unknown_name("event", entry["event"], EVENTS)
        )
    elif output == "TRANSITION_HEAT":
        _require(
            1 < entry["from_K"] < entry["to_K"] < math.inf,
            "'from_K' must lie below 'to_K', both in K",
        )
    elif output == "STABLE_PHASES":
        _require(entry["present"], "'present' names no phase")
        _numbers(entry.get("margin_J_mol", 0))
    elif output == "COKE_COMPOSITION":
        _require(entry["element"] in ("H", "S"), "'element' must be H or S")
        coke_parameters(db).rings(entry.get("n"), entry.get("La_nm"))
    elif entry.keys() & set(_DETAILS[output]):
        checked_feed(entry["molar_mass"], entry["mass_fraction"])
