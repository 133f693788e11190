"""A dataset, and the measured values or tie-lines that it holds.

The kinds that ESPEI lacks take the shape of its single-phase data, whose ``solver`` key
keeps ESPEI's equilibrium residual from claiming them. A sublattice configuration stands
for one mixture, and its occupancies for the mole fractions. ``values`` is indexed by
pressure, temperature and mixture. The optional ``details`` holds one object for each
mixture, and ``sigma`` the standard deviation, in the unit of the values: one number, or
one for each value.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import ATMOSPHERE
from carbon_tdb.errors import InputError

#: The JSON object of an ESPEI dataset.
Fields = Mapping[str, Any]

#: Stands in the conditions where the temperature is what was measured.
NO_TEMPERATURE = 298.15
#: In ESPEI, the name of a composition that only fixes the chemical potentials.
HYPERPLANE = "__HYPERPLANE__"
EVENTS = (
    "liquidus",
    "solidus",
    "solubility",
    "eutectic",
    "peritectic",
    "bubble",
    "onset",
    "end",
    "transition",
)
_NO_FILE = Path()


@dataclass(frozen=True)
class Observation:
    """One measured value; the components are those above zero, by the TDB's names.

    Its standard deviation is `sigma`, or else that of its kind, over its `weight`.
    """

    components: tuple[str, ...]
    x: Array
    T: float
    pressure: float
    value: float
    details: Mapping[str, Any]
    reference: str
    weight: float = 1.0
    sigma: float | None = None


class Vertex(NamedTuple):
    """A phase and its mole fractions, or None if they were not measured."""

    phase: str
    x: Array | None

    @property
    def is_mixed(self) -> bool:
        """Whether a composition was measured, and is not that of a pure component."""
        return self.x is not None and self.x.max() < 1 - 1e-9


class TieLine(NamedTuple):
    """Phases that were seen together; their fractions follow the `elements`."""

    elements: tuple[str, ...]
    T: float
    pressure: float
    weight: float
    vertices: list[Vertex]
    sigma: float | None = None

    @property
    def ends(self) -> list[Vertex]:
        """The vertices that are phases."""
        return [vertex for vertex in self.vertices if vertex.phase != HYPERPLANE]


@dataclass(frozen=True, eq=False)
class Dataset:
    """An ESPEI dataset and its file. Its numbers are taken out once, on first use."""

    fields: Fields
    file: Path = _NO_FILE

    @property
    def output(self) -> str:
        """The kind of data."""
        return self.fields["output"]

    @property
    def reference(self) -> str:
        """The source of the data."""
        return str(self.fields.get("reference", ""))

    @property
    def elements(self) -> tuple[str, ...]:
        """The components in alphabetical order, less vacancies."""
        return tuple(sorted(set(self.fields["components"]) - {"VA"}))

    def has_tag(self, tag: str) -> bool:
        """Say whether the dataset bears a tag, such as ``held-out``."""
        return tag in (self.fields.get("tags") or [])

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name the dataset's file in any InputError."""
        try:
            yield
        except InputError as error:
            file = None if self.file == _NO_FILE else self.file
            raise InputError(error.cause, file) from None

    @cached_property
    def tie_lines(self) -> list[TieLine]:
        """The tie-lines and invariants of a ZPF dataset; none for any other."""
        if self.output != "ZPF":
            return []
        regions, conditions = self.fields["values"], self.fields["conditions"]
        given = conditions["T"], conditions.get("P", ATMOSPHERE), self._weight
        states = (np.broadcast_to(np.array(x, float), len(regions)) for x in given)
        sigmas = np.broadcast_to(self._sigma, len(regions)).tolist()
        return [
            TieLine(self.elements, T, P, weight, [self._vertex(*v) for v in region], s)
            for region, s, T, P, weight in zip(
                regions, sigmas, *(state.tolist() for state in states), strict=True
            )
        ]

    @cached_property
    def observations(self) -> list[Observation]:
        """Every value of a dataset of mixtures, as `make_dataset` gives one."""
        solver = self.fields["solver"]
        names = [np.ravel(site[0]) for site in solver["sublattice_configurations"]]
        amounts = [np.ravel(site[0]) for site in solver["sublattice_occupancies"]]
        details = self.fields.get("details") or [{}] * len(names)
        found = []
        for mixture, T, P, value, weight, sigma in self.values():
            x = amounts[mixture]
            held = tuple(names[mixture][x > 0].tolist()), x[x > 0] / x.sum()
            labels = details[mixture], self.reference
            found.append(Observation(*held, T, P, value, *labels, weight, sigma))
        return found

    def values(self) -> Iterator[tuple[int, float, float, float, float, float | None]]:
        """Yield each value's mixture by number, T, P, itself, its weight and sigma."""
        P, T = (np.ravel(self.fields["conditions"][key]) for key in "PT")
        values = np.array(self.fields["values"], dtype=float)
        weights = spread_over(self._weight, values.shape).tolist()
        sigmas = spread_over(self._sigma, values.shape).tolist()
        for (p, t, m), value in np.ndenumerate(values):
            state = float(T[t]), float(P[p])
            yield m, *state, float(value), weights[p][t][m], sigmas[p][t][m]

    @property
    def _sigma(self) -> Any:
        return self.fields.get("sigma")

    @property
    def _weight(self) -> Any:
        return self.fields.get("weight", 1.0)

    def _vertex(self, phase: str, names: list[str], x: list[Any], *_: Any) -> Vertex:
        if None in x:
            return Vertex(phase, None)
        given = dict(zip(names, map(float, x), strict=True))
        rest = 1 - sum(given.values())
        fractions = np.array([given.get(element, rest) for element in self.elements])
        lacking = set(self.elements).symmetric_difference(given)
        if (
            len(lacking) != 1
            or len(given) >= len(fractions)
            or not all(fractions > -1e-9)
        ):
            raise ValueError("a vertex gives the fractions of all components but one")
        return Vertex(phase, fractions.clip(0))


def spread_over(numbers: Any, shape: tuple[int, ...]) -> Array:
    """Return a ``sigma`` or ``weight`` for each value; a flat list runs over all."""
    if np.ndim(numbers) == 1 and len(numbers) == np.prod(shape):
        return np.reshape(numbers, shape)
    return np.broadcast_to(numbers, shape)


def make_dataset(
    output: str,
    mixtures: Sequence[Mapping[str, float]],
    values: Sequence[Any],
    reference: str,
    *,
    temperatures: Sequence[float] = (NO_TEMPERATURE,),
    details: Sequence[Mapping[str, Any]] | None = None,
    pressure: float = ATMOSPHERE,
    **fields: Any,
) -> dict[str, Any]:
    """Return a dataset; `values` runs over temperatures, then mixtures (by mole)."""
    names = [sorted(mixture) for mixture in mixtures]
    shape = (1, len(temperatures), len(mixtures))
    return {
        "components": sorted(set().union(*names)),
        "phases": [],
        "solver": {
            "mode": "manual",
            "sublattice_site_ratios": [1],
            "sublattice_configurations": [[each] for each in names],
            "sublattice_occupancies": [
                [[mixture[name] for name in sorted(mixture)]] for mixture in mixtures
            ],
        },
        "conditions": {"P": pressure, "T": list(temperatures)},
        "output": output,
        "values": np.reshape(np.array(values, dtype=float), shape).tolist(),
        "details": list(details or [{}] * len(mixtures)),
        "reference": reference,
        **fields,
    }
