"""Datasets of the kinds that ESPEI lacks, in a form that passes ESPEI's own check.

They take the shape of its single-phase data, whose ``solver`` key keeps ESPEI's
equilibrium residual from claiming them. A sublattice configuration stands for one
mixture, and its occupancies for the mole fractions. ``values`` is indexed by pressure,
temperature and mixture. The optional ``details`` holds one object for each mixture,
and ``sigma`` the standard deviation, in the unit of the values.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import ATMOSPHERE

Dataset = Mapping[str, Any]

#: Stands in the conditions where the temperature is what was measured.
NO_TEMPERATURE = 298.15


@dataclass(frozen=True)
class Observation:
    """One measured value; the components are those above zero, by the TDB's names."""

    components: tuple[str, ...]
    x: Array
    T: float
    pressure: float
    value: float
    sigma: float
    details: Mapping[str, Any]
    reference: str


def make_dataset(
    output: str,
    mixtures: Sequence[Mapping[str, float]],
    values: Sequence[Any],
    reference: str,
    *,
    temperatures: Sequence[float] = (NO_TEMPERATURE,),
    details: Sequence[Mapping[str, Any]] | None = None,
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
        "conditions": {"P": ATMOSPHERE, "T": list(temperatures)},
        "output": output,
        "values": np.reshape(np.array(values, dtype=float), shape).tolist(),
        "details": list(details or [{}] * len(mixtures)),
        "reference": reference,
        **fields,
    }


def observations(dataset: Dataset, default_sigma: float) -> Iterator[Observation]:
    """Yield every value of such a dataset."""
    solver, conditions = dataset["solver"], dataset["conditions"]
    mixtures = list(
        zip(
            solver["sublattice_configurations"],
            solver["sublattice_occupancies"],
            strict=True,
        )
    )
    details = dataset.get("details") or [{}] * len(mixtures)
    sigma = dataset.get("sigma", default_sigma) / dataset.get("weight", 1.0)
    pressures, temperatures = (np.atleast_1d(conditions[key]) for key in "PT")
    for (p, t, m), value in np.ndenumerate(np.array(dataset["values"], dtype=float)):
        names, x = (np.atleast_1d(entry[0]) for entry in mixtures[m])
        yield Observation(
            components=tuple(names[x > 0].tolist()),
            x=x[x > 0] / x.sum(),
            T=float(temperatures[t]),
            pressure=float(pressures[p]),
            value=float(value),
            sigma=sigma,
            details=details[m],
            reference=str(dataset.get("reference", "")),
        )
