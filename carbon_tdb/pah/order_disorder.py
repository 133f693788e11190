"""The two-sublattice solids of Soltani Hosseini (2021), eqs 4.7-4.11."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from rdkit import Chem
from scipy.optimize import minimize_scalar
from scipy.special import xlogy

from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.pah.gibbs import Gibbs, weighted_sum
from carbon_tdb.pah.group_values import published_tables
from carbon_tdb.pah.properties import Substance

_FRACTIONS = np.linspace(0, 1, 1001)


@dataclass(frozen=True, eq=False)
class OrderDisorder:
    """What a solid with a low (L) and a high (H) form adds to its Gibbs energy.

    ``high`` is G(H) - G(L), in J per mole of molecules: DG1 and the extra heat
    capacity. ``unlike`` is DGex, which the end members L:H and H:L add for each two
    moles.
    """

    name: str
    high: Gibbs
    unlike: Gibbs

    def fraction_high(self, T: float) -> float:
        """Return the equilibrium fraction of the H form at ``T`` (K).

        Unlike neighbours repel, so both sublattices hold the same fraction.
        """
        high, unlike = self.high(T), self.unlike(T)

        def energy(y: np.ndarray | float) -> np.ndarray:
            return y * high + y * (1 - y) * unlike - T * _mixing_entropy(y)

        # The grid chooses between two minima, which perylene has.
        near, step = _FRACTIONS[np.argmin(energy(_FRACTIONS))], _FRACTIONS[1]
        bounds = max(near - step, 0), min(near + step, 1)
        return float(minimize_scalar(energy, bounds=bounds, options={"xatol": 1e-12}).x)

    def tangent(self, T: float) -> Gibbs:
        """Return H - TS, with the H and S that are added at equilibrium at ``T``."""
        y = self.fraction_high(T)
        added = weighted_sum([(y, self.high), (y * (1 - y), self.unlike)])
        return Gibbs.linear(added.enthalpy(T), added.entropy(T) + _mixing_entropy(y))


def order_disorder_of(mol: Chem.Mol) -> OrderDisorder | None:
    """Return Table 4.11's terms for phenanthrene, pyrene or perylene; else None."""
    return _by_smiles().get(Chem.MolToSmiles(mol))


def low_form(substance: Substance, terms: OrderDisorder) -> Gibbs:
    """Return the Gibbs energy of the pure L form.

    The thesis adds its terms to the finished solid, which raises the melting point.
    Any other solid, and one with a user's own fusion data, is shifted so that the whole
    has the substance's melting point and heat of fusion.
    """
    kinds = {origin.kind for origin in substance.origins.values()}
    as_published = substance.method == "thesis" and "user" not in kinds
    if as_published or substance.Tm_K is None:
        return substance.energies.solid
    return substance.energies.solid - terms.tangent(substance.Tm_K)


def _mixing_entropy(y: np.ndarray | float) -> float:
    return -R * (xlogy(y, y) + xlogy(1 - y, 1 - y))


@cache
def _by_smiles() -> dict[str, OrderDisorder]:
    found = {}
    for name, row in published_tables()["order_disorder"].items():
        low_high, high_high = (
            Gibbs.linear(a, -b) for a, b in (row["low_high"], row["high_high"])
        )
        first = weighted_sum([(0.5, high_high)])
        extra = Gibbs.from_heat_capacity([{0: row["extra_cp"]}])
        terms = OrderDisorder(name, first + extra, low_high - first)
        found[Chem.CanonSmiles(row["smiles"])] = terms
    return found
