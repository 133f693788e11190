"""The coke crystallite of Ouzilleau et al.: a core, with corners and edges."""

from typing import Any, ClassVar, Self

from pycalphad import Database
from symengine import Basic, Float, S

from carbon_tdb.errors import InputError
from carbon_tdb.models import crystallite_geometry as geometry
from carbon_tdb.models.marked import MarkedModel, with_functions

#: For each sublattice, the function that holds each species' Gibbs energy.
SPECIES_FUNCTIONS = (
    {"C": geometry.CORE_FUNCTION},
    dict(zip(dict(geometry.CORNER), geometry.CORNER_FUNCTIONS, strict=True)),
    dict(zip(dict(geometry.EDGE), geometry.EDGE_FUNCTIONS, strict=True)),
)


def with_size(
    db: Database, n: float | None = None, La: float | None = None
) -> Database:
    """Return a copy of a coke database that has this size (La in nm) as its own."""
    if geometry.WIDTH_FUNCTION not in db.symbols:
        raise InputError(
            "n and La size a coke crystallite, and this database has none."
        )
    size = geometry.rings(n, La, _number(db.symbols[geometry.WIDTH_FUNCTION]))
    return with_functions(db, {geometry.SIZE_FUNCTION: Float(size)})


class Crystallite(MarkedModel):
    """A stack of hexagonal sheets whose rim holds hydrogen and sulfur.

    G is the sum over the sublattices of q sum y_i (g_i + RT ln y_i), with the site
    ratios q set by the size. Each g_i is a function of the database.

    Parameters
    ----------
    dbe, comps, phase_name, parameters
        As for pycalphad's Model.
    n, La
        The size, as rings to a side or as the diameter in nm; by default the
        database's function RINGS.
    """

    marker = "USECOKE"
    cold_caveat = "The model has no condensed tar, so results there are formal."
    contributions: ClassVar[list[tuple[str, str]]] = [
        ("ref", "reference_energy"),
        ("idmix", "ideal_mixing_energy"),
        ("xsmix", "excess_mixing_energy"),
    ]

    def __new__(
        cls, *args: Any, n: float | None = None, La: float | None = None, **kwargs: Any
    ) -> Self:
        return super().__new__(cls, *args, **kwargs)

    def __init__(
        self,
        dbe: Database,
        comps: list[str],
        phase_name: str,
        parameters: Any = None,
        *,
        n: float | None = None,
        La: float | None = None,
    ) -> None:
        if geometry.SIZE_FUNCTION in map(str, parameters or ()):
            raise InputError("the size is no parameter; give it as n or La.")
        if n is None and La is None:
            n = _number(dbe.symbols.get(geometry.SIZE_FUNCTION, S.Zero))
        super().__init__(
            with_size(dbe, n, La), comps, phase_name, parameters=parameters
        )

    def build_phase(self, dbe: Database) -> None:
        """Set the site ratios from the size, then build every contribution."""
        names = [{species.name for species in s} for s in self.constituents]
        if len(names) != 3 or any(
            n - f.keys() for n, f in zip(names, SPECIES_FUNCTIONS, strict=True)
        ):
            raise InputError(
                f"phase {self.phase_name} takes the crystallite model, so its "
                "constituents must be C : C2, C2H2, S : C, CH, S."
            )
        self.n = _number(dbe.symbols[geometry.SIZE_FUNCTION])
        self.site_ratios = geometry.site_ratios(self.n)
        super().build_phase(dbe)

    def reference_energy(self, dbe: Database) -> Basic:
        """The species' energies, weighted by their sites, and any G parameters."""
        energy = super().reference_energy(dbe)
        for index, functions in enumerate(SPECIES_FUNCTIONS):
            for species, fraction in self.fractions_on(index).items():
                own = self.function(dbe, functions[species.name])
                energy += self.site_ratios[index] * fraction * own
        return energy


def _number(function: Any) -> float:
    return float(MarkedModel.unwrap_piecewise(S(function)))
