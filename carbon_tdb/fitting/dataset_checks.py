"""An ESPEI dataset in a database's own names, checked field by field.

ESPEI passes over, without a word, data whose phases or output it does not know.
"""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from espei.datasets import DatasetError, check_dataset
from pycalphad import Database

from carbon_tdb.errors import InputError, unknown_name
from carbon_tdb.fitting.observations import HYPERPLANE, Dataset, Fields, spread_over
from carbon_tdb.fitting.problem import OUR_KINDS, phase_models
from carbon_tdb.fitting.residual import ObservedResidual, require
from carbon_tdb.tdb.model_choice import models_for
from carbon_tdb.tdb.names import element_of, real_names
from carbon_tdb.tdb.stops import has_stops

_PROPERTIES = [p + end for p in ("HM", "SM", "CPM") for end in ("", "_MIX", "_FORM")]
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, OverflowError)
_FRACTIONS = "mole fractions must lie between 0 and 1"


class UnknownComponentError(InputError):
    """The fault of a dataset is in its components."""


def checked_dataset(given: Fields, db: Database, file: Path) -> Dataset:
    """Return a copy in the database's names; an InputError names file and field."""
    dataset = Dataset(fields := copy.deepcopy(dict(given)), file)
    with _field("real_names", file):
        names = _Names(db, dict(fields.get("real_names") or {}))
    with _field("components", file, UnknownComponentError):
        fields["components"] = elements = names.take_components(fields["components"])
        fields["real_names"] = {e: real_names(db)[e] for e in elements if e != "VA"}
    with _field("output", file):
        fields["output"] = output = names.output(fields["output"], elements)
        if kind := OUR_KINDS.get(output):
            kind.check_database(db)
    with _field("phases", file):
        fields["phases"] = names.phases(fields["phases"], [HYPERPLANE])
    with _field("conditions", file):
        fields["conditions"] = names.conditions(fields["conditions"])
    fields["reference"] = str(fields.get("reference") or file.stem)
    for key in sorted({"sigma", "sigma_K", "weight"} & fields.keys()):
        with _field(key, file):
            require((_numbers(fields[key]) > 0).all(), "must be above zero")
            _check_count(fields[key], fields["values"], output)
            if key == "sigma_K":
                is_alone = output == "ZPF" and "sigma" not in fields
                require(is_alone, "belongs to tie-lines that have no 'sigma'")
    if output.startswith("ACR_"):
        with _field("reference_state", file):
            state = fields["reference_state"]
            state["phases"] = names.phases(state["phases"])
            state["conditions"] = names.conditions(state["conditions"])
    if "reference_states" in fields:
        with _field("reference_states", file):
            fields["reference_states"] = {
                names.element(name): state | {"phase": names.phase(state["phase"])}
                for name, state in fields["reference_states"].items()
            }
    if "solver" in fields or kind:
        with _field("solver", file):
            _translate_solver(fields["solver"], names.constituent)
            if kind:
                _check_mixtures(fields["solver"])
    with _field("values", file):
        if output == "ZPF":
            _translate_tie_lines(fields["values"], names)
        else:
            _check_values(_numbers(fields["values"]), output, kind)
        check_dataset(fields)
        _ = dataset.tie_lines  # whose parsing may find more
    if kind:
        _check_details(dataset, kind, names)
    return dataset


class _Names:
    """Translates a dataset's names, some of which it says are `meant` as others."""

    def __init__(self, db: Database, meant: dict[str, str]) -> None:
        self.db, self._meant = db, meant

    def take_components(self, names: Any) -> list[str]:
        """Return the elements, to whose phases those of the dataset are then held."""
        elements = list(map(self.element, _list(names)))
        require(len(set(elements)) == len(elements) > 0, "name each component once")
        self._phases = phase_models(self.db, elements)["phases"].keys()
        # A fit builds its own Models, which would meet a fault only when compiled.
        if has_stops(self.db):
            models_for(self.db, elements)
        return elements

    def element(self, name: str) -> str:
        if name.upper() == "VA":
            return "VA"
        return element_of(self.db, self._meant.get(name, name))

    def constituent(self, name: str) -> str:
        """Return the element, unless a phase holds a species of this name, as H2."""
        sites = (
            site for phase in self.db.phases.values() for site in phase.constituents
        )
        is_held = any(species.name == name for site in sites for species in site)
        return name if is_held and name not in self._meant else self.element(name)

    def phase(self, name: str, also: Iterable[str] = ()) -> str:
        if name.upper() not in {*self._phases, *also}:
            raise InputError(unknown_name("phase", name.upper(), self._phases))
        return name.upper()

    def phases(self, names: Any, also: Iterable[str] = ()) -> list[str]:
        return [self.phase(name, also) for name in _list(names)]

    def output(self, written: str, elements: list[str]) -> str:
        output, known = written.upper(), ["ZPF", *OUR_KINDS, *_PROPERTIES]
        if output.startswith("ACR_"):
            element = self.element(written[4:])
            require(element in elements, "the activity is of none of 'components'")
            return f"ACR_{element}"
        require(output in known, unknown_name("output", output, [*known, "ACR_<name>"]))
        return output

    def conditions(self, given: Fields) -> dict[str, Any]:
        named = {
            f"X_{self.element(key[2:])}" if key[:2] == "X_" else key: values
            for key, values in given.items()
        }
        for key in "PT":
            require((_numbers(named[key]) > 0).all(), f"{key} must be above zero")
        x = [_numbers(values) for key, values in named.items() if key[:2] == "X_"]
        require(all(f.min() >= 0 for f in x) and np.all(sum(x) <= 1 + 1e-9), _FRACTIONS)
        return named


@contextmanager
def _field(name: str, file: Path, fault: type = InputError) -> Iterator[None]:
    try:
        yield
    except (InputError, DatasetError) as error:
        raise fault(f"field {name!r}: {getattr(error, 'cause', error)}", file) from None
    except KeyError as error:
        raise fault(f"field {name!r} lacks {error}", file) from None
    except _MALFORMED:
        raise fault(
            f"field {name!r} is not of the form that ESPEI reads", file
        ) from None


def _numbers(values: Any) -> np.ndarray:
    array = np.array(values)
    is_numeric = array.size and array.dtype.kind in "if"
    require(is_numeric and np.isfinite(array).all(), "expected finite numbers")
    return array


def _list(value: Any) -> list[Any]:
    require(isinstance(value, list), f"expected a list, not {str(value)[:40]!r}")
    return value


def _check_count(numbers: Any, values: Any, output: str) -> None:
    each = "tie-line" if output == "ZPF" else "value"
    try:
        if np.ndim(numbers):
            spread_over(
                numbers, (len(values),) if output == "ZPF" else np.shape(values)
            )
    except ValueError:
        raise InputError(f"give one number, or one for each {each}") from None


def _translate_solver(solver: dict[str, Any], own: Callable[[str], str]) -> None:
    for index, configuration in enumerate(solver["sublattice_configurations"]):
        for site, names in enumerate(_list(configuration)):
            if isinstance(names, str):
                configuration[site] = own(names)
                continue
            # ESPEI wants a sublattice sorted, and new names may sort differently.
            occupancy = solver["sublattice_occupancies"][index]
            pairs = sorted(zip(map(own, names), occupancy[site], strict=True))
            configuration[site], occupancy[site] = map(list, zip(*pairs, strict=True))


def _translate_tie_lines(regions: list[Any], names: _Names) -> None:
    require(regions, "there is no tie-line")
    for region in regions:
        require(region, "a tie-line needs a phase")
        for vertex in region:
            vertex[0] = names.phase(vertex[0], [HYPERPLANE])
            vertex[1] = list(map(names.element, _list(vertex[1])))
            require(all(x is None or 0 <= x <= 1 for x in vertex[2]), _FRACTIONS)
        is_measured = any(None not in vertex[2] for vertex in region)
        require(is_measured, "a tie-line needs one measured composition")


def _check_mixtures(solver: Mapping[str, Any]) -> None:
    for (fractions,) in solver["sublattice_occupancies"]:
        x = _numbers(fractions)
        is_whole = x.min() >= 0 and math.isclose(x.sum(), 1, abs_tol=0.011)
        require(is_whole, f"the mole fractions {fractions} must add up to 1")


def _check_values(
    values: np.ndarray, output: str, kind: type[ObservedResidual] | None
) -> None:
    if output.startswith(("ACR_", "TRANSITION_T")):
        require(values.min() > 0, "must be above zero")
    if kind and kind.highest:
        is_within = values.min() >= 0 and values.max() <= kind.highest
        require(is_within, f"must lie between 0 and {kind.highest}")


def _check_details(
    dataset: Dataset, kind: type[ObservedResidual], names: _Names
) -> None:
    with _field("details", dataset.file):
        count = len(dataset.fields["solver"]["sublattice_configurations"])
        details = _list(dataset.fields.get("details") or [{}] * count)
        require(
            len(details) == count, f"give one object for each of the {count} mixtures"
        )
    for index, entry in enumerate(details):
        with _field(f"details[{index}]", dataset.file):
            for key in ("present", "forms") & entry.keys():
                entry[key] = names.phases(entry[key])
            for key in entry.keys() - set(kind.detail_keys):
                # Further keys may be remarks, but a near miss is a misspelling.
                message = unknown_name("key", key, kind.detail_keys)
                require("Did you mean" not in message, message)
            kind.check_details(entry, names.db)
