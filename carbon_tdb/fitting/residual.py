"""The base of our ESPEI residuals."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from espei.utils import database_symbols_to_fit
from numpy.typing import ArrayLike
from pycalphad import Database, Model

from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import CarbonTdbError, InputError
from carbon_tdb.fitting.observations import Dataset, Fields, Observation
from carbon_tdb.fitting.trials import Trials
from carbon_tdb.tdb.names import real_names


def require(condition: object, cause: str) -> None:
    """Raise InputError unless a condition holds."""
    if not condition:
        raise InputError(cause)


def log_likelihood(misses: ArrayLike, sigmas: ArrayLike) -> Array:
    """Return the logarithm of the normal density of each row of residuals."""
    scaled, widths = np.divide(misses, sigmas), np.multiply(sigmas, math.tau**0.5)
    return -(scaled**2).sum(axis=-1) / 2 - np.log(widths).sum()


class Comparison(NamedTuple):
    """A measurement beside the database's value; that is None if it has none."""

    output: str
    reference: str
    label: str
    measured: float
    computed: float | None
    unit: str
    sigma: float | None = None


class ObservedResidual:
    """One kind of measurement: its checks, and its ESPEI ResidualFunction.

    A point that cannot be computed makes the likelihood zero. ESPEI's own residuals
    would count it as a perfect fit.

    Parameters
    ----------
    database, datasets, phase_models, symbols_to_fit, weight
        As ESPEI gives them.
    trials
        The compiled Models that a problem's residuals share. With it, `datasets` is
        the list of this kind's.
    sigma
        In place of the class's own.

    Attributes
    ----------
    output, quantity, unit
        The datasets' ``output``, its name in a report, and the unit of its values.
    sigma
        The standard deviation of a dataset that states none.
    highest
        The upper limit of the values, if they have one.
    detail_keys
        What a mixture's ``details`` may say.
    """

    output: ClassVar[str]
    quantity: ClassVar[str]
    unit: ClassVar[str]
    sigma: float
    highest: ClassVar[float | None] = None
    detail_keys: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self,
        database: Database,
        datasets: Any,
        phase_models: Any = None,
        symbols_to_fit: Sequence[str] | None = None,
        weight: Mapping[str, float] | None = None,
        *,
        trials: Trials | None = None,
        sigma: float | None = None,
    ) -> None:
        if trials is None:
            found = (Dataset(d) for d in datasets.all() if self.claims(d["output"]))
            datasets = [d for d in found if set(d.elements) <= database.elements]
            symbols = symbols_to_fit or database_symbols_to_fit(database)
            named = phase_models.get_model_dict() if phase_models else {}
            own = {name: kind for name, kind in named.items() if kind is not Model}
            trials = Trials(database, symbols if datasets else (), own)
        self.trials = trials
        trials.set(trials.start)
        self.observations: list[Observation] = []
        for dataset in datasets:
            with dataset.blamed():
                self.observations += self.read(dataset)
        self._weight = (weight or {}).get(self.output, 1.0)
        self.sigma = sigma or self.sigma

    @property
    def sigmas(self) -> list[float]:
        """Each point's standard deviation."""
        return [
            (point.sigma or self.sigma) / point.weight / self._weight
            for point in self.observations
        ]

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__.copy()

    @classmethod
    def claims(cls, output: str) -> bool:
        """Say whether datasets of this ``output`` are this class's."""
        return output == cls.output

    @classmethod
    def check_database(cls, db: Database) -> None:
        """Raise InputError if a database cannot give this quantity."""

    @classmethod
    def check_details(cls, details: Fields, db: Database) -> None:
        """Raise InputError, or KeyError, unless a mixture's details can be used."""

    def read(self, dataset: Dataset) -> Iterable[Observation]:
        """Return a dataset's points."""
        return dataset.observations

    def prepare(self) -> None:
        """Do what all points share at new trial values."""

    def compute(self, point: Observation) -> float:
        """Return the database's value of one point, at the values of `trials`."""
        raise NotImplementedError

    def computed(self, parameters: ArrayLike) -> list[float | None]:
        """Return the database's value of every point; None for one that fails."""
        if not self.observations:
            return []
        self.trials.set(parameters)
        try:
            self.prepare()
        except CarbonTdbError:
            return [None] * len(self.observations)
        return list(map(self.attempt, self.observations))

    def computed_at(self, values: Array) -> Array:
        """Return every point's value at each row of `values`; NaN where it has none."""
        return np.array([self.computed(row) for row in values], dtype=float)

    def misses(self, computed: Array) -> Array:
        """Return computed less measured values; infinite where there is none."""
        found = computed - [point.value for point in self.observations]
        return np.where(np.isnan(found), np.inf, found)

    def system(self, point: Observation) -> System:
        """Return the System of a point's components and pressure."""
        return self.trials.system(point.components, point.pressure)

    def describe(self, point: Observation) -> str:
        """Return a few words that tell a point from the others."""
        names = real_names(self.trials.db)
        pairs = zip(point.components, point.x, strict=True)
        return " ".join(f"{names[element]}={x:.3g}" for element, x in pairs)

    def compare(self, parameters: ArrayLike) -> list[Comparison]:
        """Return every measurement beside its computed value."""
        rows = zip(
            self.observations, self.computed(parameters), self.sigmas, strict=True
        )
        return [
            Comparison(
                self.output, p.reference, self.describe(p), p.value, x, self.unit, s
            )
            for p, x, s in rows
        ]

    def get_residuals(self, parameters: ArrayLike) -> tuple[list[float], list[float]]:
        """Return computed less measured values, and their standard deviations."""
        computed = self.computed_at(np.array([parameters], dtype=float))
        return self.misses(computed[0]).tolist(), self.sigmas

    def get_likelihood(self, parameters: ArrayLike) -> float:
        """Return the logarithm of the likelihood."""
        return float(log_likelihood(*self.get_residuals(parameters)))

    def attempt(self, point: Observation) -> float | None:
        """Return what `compute` does, or None if it fails."""
        try:
            value = self.compute(point)
        except CarbonTdbError:
            return None
        return float(value) if math.isfinite(value) else None
