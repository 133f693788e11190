"""The base of Models that a TDB file asks for by name."""

import copy
import itertools
import re
from typing import Any, ClassVar

from pycalphad import Database, Model
from pycalphad import variables as v
from symengine import Add, Basic, Mul, Symbol
from tinydb import where

from carbon_tdb.errors import InputError

#: Finds the Gibbs energy parameters, for ``Database.search``.
ENERGY_TERMS = where("parameter_type").one_of(["G", "L"])
#: Every MarkedModel that has been defined with a marker of its own.
MODEL_BY_MARKER: dict[str, type["MarkedModel"]] = {}
_MARKER = r"[A-Z][A-Z0-9_]+"


class MarkedModel(Model):
    """A Model that a phase selects by adding a marker function to its G parameters.

    The file defines the marker as ``LN(-T)``, which has no real value. A program
    that lacks the Model therefore fails instead of drawing a plausible wrong
    diagram, while this class counts the marker as zero. Unlike a comment, a marker
    survives pycalphad's writer and so an ESPEI run.

    A subclass that sets `marker` is registered by being defined. Commands find it
    through an entry point of the group ``carbon_tdb.models``.

    Attributes
    ----------
    marker
        Name of the TDB function that selects this class, such as ``"USEMINE"``.
        Thermo-Calc takes at most 8 characters.
    max_components
        Most components for which pycalphad compiles the Model in reasonable time.
    larger_systems
        What to use instead, past that limit.
    cold_caveat
        Why results below the database's trusted range are doubtful.
    """

    marker: ClassVar[str]
    max_components: ClassVar[int | None] = None
    larger_systems: ClassVar[str] = ""
    cold_caveat: ClassVar[str] = ""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "marker" not in vars(cls):
            return
        # A function of one letter could be pycalphad's own E, I, P, R or T.
        if not (isinstance(cls.marker, str) and re.fullmatch(_MARKER, cls.marker)):
            raise InputError(
                f"{cls.marker!r} cannot be the marker of {cls.__name__}. Take a "
                "function's name of two or more capitals and digits, such as USEMINE."
            )
        # A notebook's cell that is run again defines a new class of the same name.
        holder = import_path(MODEL_BY_MARKER.get(cls.marker, cls))
        if holder != import_path(cls):
            raise InputError(
                f"the marker {cls.marker} already selects {holder}. Give "
                f"{cls.__name__} another."
            )
        MODEL_BY_MARKER[cls.marker] = cls

    def build_phase(self, dbe: Database) -> None:
        """Build every contribution, with the markers taken out."""
        super().build_phase(dbe)
        markers = {vars(base).get("marker") for base in type(self).__mro__}
        zeros = {Symbol(marker): 0 for marker in markers if marker}
        for name, energy in self.models.items():
            self.models[name] = energy.xreplace(zeros)

    @property
    def endmember_reference_model(self) -> Model:
        """The unmixed end members, which the ``_MIX`` properties subtract.

        pycalphad only drops the interaction parameters, so that a term which is
        written in code would stay whole, and cancel itself.
        """
        if "_unmixed" not in vars(self):
            self._unmixed = reference = super().endmember_reference_model
            stock = {name for name, _ in Model.contributions} - {"xsmix"}
            for name in reference.models.keys() - stock:
                reference.models[name] = self._of_end_members(reference.models[name])
        return self._unmixed

    def _of_end_members(self, energy: Basic) -> Basic:
        """Return a term's values at the end members, weighted by their shares."""
        elements = self.nonvacant_elements
        atoms = Add(*(self.moles(e, per_formula_unit=True) for e in elements))
        absent = dict.fromkeys(self.site_fractions, 1e-30)  # a term may hold ln y
        sites = (self.fractions_on(i).values() for i in range(len(self.constituents)))
        shares = (
            Mul(*member) * (energy * atoms).xreplace(absent | dict.fromkeys(member, 1))
            for member in itertools.product(*sites)
        )
        return Add(*shares) / atoms

    def function(self, dbe: Database, name: str) -> Symbol:
        """Return the symbol of a function that the Model cannot do without."""
        if name not in dbe.symbols:
            raise InputError(
                f"phase {self.phase_name} takes the Model {type(self).__name__}, but "
                f"the database lacks the function {name}."
            )
        return Symbol(name)

    def fractions_on(self, sublattice: int) -> dict[v.Species, Basic]:
        """Return the site fraction of each active species of a sublattice."""
        return {
            species: v.SiteFraction(self.phase_name, sublattice, species)
            for species in sorted(self.constituents[sublattice])
        }


def with_functions(db: Database, functions: dict[str, Basic]) -> Database:
    """Return a copy of a database that has these functions too, or their new values."""
    changed = copy.deepcopy(db)
    # pycalphad's deep copy still shares its functions with the original.
    changed.symbols = db.symbols | functions
    return changed


def import_path(model: type) -> str:
    """Return a class's module and name."""
    return f"{model.__module__}.{model.__qualname__}"


def is_shipped(model: type) -> bool:
    """Say whether a Model is one of this package's."""
    return model.__module__.startswith("carbon_tdb.")


class RegisteredModels:
    """Carries the users' registered Models to the process that unpickles it.

    A dask worker cannot import a class of a notebook, and a class that is sent to it
    is put together without being defined, so without being registered.
    """

    def __getstate__(self) -> dict[str, type[MarkedModel]]:
        return {
            k: model for k, model in MODEL_BY_MARKER.items() if not is_shipped(model)
        }

    def __setstate__(self, models: dict[str, type[MarkedModel]]) -> None:
        MODEL_BY_MARKER.update(models)
