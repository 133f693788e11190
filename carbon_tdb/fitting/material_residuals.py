"""Residuals for one material each, computed by its numerical solver."""

import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from pycalphad import Database

from carbon_tdb.coke.calculations import equilibrate_elements
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.equilibria.solver.minimiser import global_minimum
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.fitting.observations import Dataset, Fields, Observation
from carbon_tdb.fitting.residual import ObservedResidual, require
from carbon_tdb.models import ViscousLiquid
from carbon_tdb.models.crystallite_geometry import ELEMENTS
from carbon_tdb.pitch import flash
from carbon_tdb.pitch.feed import checked_feed
from carbon_tdb.pitch.parameters import pitch_settings
from carbon_tdb.tdb.names import molar_masses


class _FlashResidual(ObservedResidual):
    """A quantity of a solver that reads the database's numbers, but no Model."""

    def read(self, dataset: Dataset) -> Iterable[Observation]:
        """Return the points, unless a term of the user's would be left out."""
        for phase, model in self.trials.own_models.items():
            raise InputError(
                f"{self.output} data are computed by a solver that knows only this "
                f"package's Models, and not {model.__name__} for {phase}."
            )
        return dataset.observations


class MesophaseContent(_FlashResidual):
    """The mass fraction of mesophase in a pitch.

    The pitch is the mixture, unless its details give a distribution as ``molar_mass``
    (g/mol) and ``mass_fraction``.
    """

    output, quantity, unit, sigma = (
        "MESOPHASE_CONTENT",
        "mesophase content",
        "g/g",
        0.02,
    )
    highest, detail_keys = 1, ("molar_mass", "mass_fraction")

    @classmethod
    def check_database(cls, db: Database) -> None:
        """Ask for a pitch."""
        pitch_settings(db)

    @classmethod
    def check_details(cls, details: Fields, db: Database) -> None:
        """Check any distribution as the flash will."""
        if details.keys() & set(cls.detail_keys):
            checked_feed(details["molar_mass"], details["mass_fraction"])

    def prepare(self) -> None:
        """Take the database at the trial values."""
        self._db = self.trials.database(self.trials.values)

    def compute(self, point: Observation) -> float:
        """Flash the pitch."""
        if "molar_mass" in point.details:
            masses = point.details["molar_mass"]
            amounts = np.array(point.details["mass_fraction"])
        else:
            masses = molar_masses(self._db, point.components)
            amounts = point.x * masses
        with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
            result = flash(masses, amounts / amounts.sum(), point.T, database=self._db)
        return result.mesophase_mass_fraction

    def describe(self, point: Observation) -> str:
        """Return the pitch and the temperature."""
        is_given = "molar_mass" in point.details
        pitch = "distribution" if is_given else super().describe(point)
        return f"{pitch} at {point.T:g} K"


class CokeComposition(_FlashResidual):
    """The wt% of ``element`` in coke of size ``n`` or ``La_nm`` (details).

    The mixture is the closed system, in atoms; 0.3 of H or S saturates the coke.
    ESPEI's ZPF residual is too lopsided for these data.
    """

    output, quantity, unit, sigma = "COKE_COMPOSITION", "H or S in coke", "wt%", 0.05
    highest, detail_keys = 100, ("element", "n", "La_nm")

    @classmethod
    def check_details(cls, details: Fields, db: Database) -> None:
        """Ask for an element and a size."""
        require(details["element"] in ("H", "S"), "'element' must be H or S")
        coke_parameters(db).rings(details.get("n"), details.get("La_nm"))

    def prepare(self) -> None:
        """Read the model's numbers at the trial values."""
        self._parameters = coke_parameters(self.trials.database(self.trials.values))

    def __getstate__(self) -> dict[str, object]:
        # They hold compiled functions, and are read again for each trial.
        return super().__getstate__() | {"_parameters": None}

    def compute(self, point: Observation) -> float:
        """Equilibrate the coke with its gas."""
        amounts = dict(zip(point.components, point.x, strict=True))
        n = self._parameters.rings(point.details.get("n"), point.details.get("La_nm"))
        moles = [amounts.get(element, 0.0) for element in ELEMENTS]
        state = equilibrate_elements(
            self._parameters, n, point.T, point.pressure, moles
        )
        return getattr(state, f"{point.details['element']}_wt_percent")

    def describe(self, point: Observation) -> str:
        """Return the element, the size and the temperature."""
        size = point.details.get("n") or f"{point.details.get('La_nm')} nm"
        return f"{point.details['element']}, size {size}, at {point.T:g} K"


class Viscosity(ObservedResidual):
    """The viscosity of LIQUID. Values are in Pa s; ``sigma`` is of their logarithm."""

    output, quantity, unit, sigma = "VISCOSITY", "viscosity", "ln(Pa s)", 0.05

    def read(self, dataset: Dataset) -> Iterator[Observation]:
        """Yield each point, with the logarithm as its value."""
        for point in super().read(dataset):
            if not point.value > 0:
                raise InputError(f"{point.reference}: a viscosity must be above zero.")
            yield replace(point, value=math.log(point.value))

    def compute(self, point: Observation) -> float:
        """Return the logarithm of the liquid's viscosity."""
        liquid = self.system(point).only(["LIQUID"])
        if not isinstance(liquid.models.get("LIQUID"), ViscousLiquid):
            raise InputError("the database has no VISC parameters for LIQUID.")
        state, *others = global_minimum(liquid, point.x, point.T).states
        if others:
            raise InputError("the liquid splits in two, and so has no one viscosity.")
        return float(liquid.phases[0].evaluate("ln_viscosity", point.T, state.y)[0])

    def describe(self, point: Observation) -> str:
        """Return the mixture and the temperature."""
        return f"{super().describe(point)} at {point.T:g} K"


KINDS: list[type[ObservedResidual]] = [MesophaseContent, CokeComposition, Viscosity]
