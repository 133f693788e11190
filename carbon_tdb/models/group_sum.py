"""Gibbs energies of molecules as sums over their groups."""

from typing import NamedTuple

from pycalphad import Database
from pycalphad import variables as v
from symengine import Add, Basic, S, Symbol

from carbon_tdb.errors import InputError
from carbon_tdb.models.marked import MarkedModel


class GroupFunctions(NamedTuple):
    """Names of the TDB functions of one group in one state of matter."""

    enthalpy: str
    entropy: str
    heat_capacity: str

    @classmethod
    def of(cls, group: int, state: str) -> "GroupFunctions":
        """Return the names for "solid", "liquid" or "gas", such as H298G1S."""
        suffix = f"G{group}{state[0].upper()}"
        return cls(f"H298{suffix}", f"S298{suffix}", f"GCP{suffix}")


def count_function(element: str, group: int | str) -> str:
    """Return the name of the function that counts a group in a molecule."""
    return f"CNT{element}G{group}"


def state_of(db: Database, phase: str) -> str:
    """Return "gas", "liquid" or "solid", by a phase's option or its name."""
    hints = db.phases[phase].model_hints
    if hints.get("gas") or phase == "GAS":
        return "gas"
    return "liquid" if hints.get("liquid") or "LIQ" in phase else "solid"


class GroupSum(MarkedModel):
    """A phase whose molecules take their Gibbs energy from groups.

    Eqs 4.1-4.4 of Soltani Hosseini (2021), in J per mole of molecules. The function
    ``CNTQAG1`` counts group 1 in the molecule QA; a group with no such function is
    absent. In a solid, that group adds ``H298G1S - T*S298G1S + GCPG1S``, the last
    being the integral of its heat capacity. The names end in L for a liquid and in G
    for a gas. Ordinary parameters are added as usual.
    """

    marker = "USEGROUP"

    def reference_energy(self, dbe: Database) -> Basic:
        """Return the end members' parameters and groups, per formula unit."""
        state = state_of(dbe, self.phase_name)
        amounts: dict[int, Basic] = {}
        for element in self.nonvacant_elements:
            molecules = self.moles(element, per_formula_unit=True)
            prefix = count_function(element, "")
            for name in sorted(dbe.symbols):
                if name.startswith(prefix) and name[len(prefix) :].isdigit():
                    group = int(name[len(prefix) :])
                    amount = molecules * Symbol(name)
                    amounts[group] = amounts.get(group, S.Zero) + amount
        groups = (n * self._energy(dbe, group, state) for group, n in amounts.items())
        return super().reference_energy(dbe) + Add(*groups)

    def _energy(self, dbe: Database, group: int, state: str) -> Basic:
        names = GroupFunctions.of(group, state)
        if missing := [name for name in names if name not in dbe.symbols]:
            raise InputError(
                f"phase {self.phase_name} is a sum over groups, but the database "
                f"lacks the function {', '.join(missing)}."
            )
        enthalpy, entropy, heat_capacity = map(Symbol, names)
        return enthalpy - v.T * entropy + heat_capacity
