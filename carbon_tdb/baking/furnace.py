"""The stages of one run: evaporation, two stages of reactions, then calcination."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from chemicals import heat_capacity

from carbon_tdb import pitch
from carbon_tdb.baking import scheme
from carbon_tdb.baking.evaporation import activity_coefficients, evaporated
from carbon_tdb.baking.history import History
from carbon_tdb.baking.programme import Programme
from carbon_tdb.baking.species import ELEMENT_MASSES, Inventory
from carbon_tdb.coke.calculations import equilibrate_elements, warn_of_limits
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.equilibria.solver.phase import Array, R
from carbon_tdb.errors import ExtrapolationWarning, InputError
from carbon_tdb.pah.gibbs import REFERENCE_T
from carbon_tdb.pitch.parameters import species_parameters

_ROW_SPACING = 5.0  # K
_COKE_STEP = 10.0  # K
_COKE_ELEMENTS = [scheme.ELEMENTS.index(element) for element in "CHS"]
_COKE_GAS_NAMES = {"C6H6": "benzene", "C10H8": "naphthalene", "C18H12": "chrysene"}
_NITROGEN = "7727-37-9"


@dataclass(frozen=True, eq=False)
class Furnace:
    """What the stages share; each adds its rows to the history."""

    species: Inventory
    programme: Programme
    leaves: Array
    purge: float  # mol/s
    purge_gas: str
    pressure: float
    history: History

    def evaporate(self, saturation: float, is_pitch: bool, step: float) -> Array:
        """Run to 350 degC, and return the moles that remain."""
        species, moles = self.species, self.species.feed_moles
        self.history.atoms.update(zip(species.names, species.atoms, strict=True))
        self.history.add(
            *self.programme.corners[0], "evaporation", moles @ species.atoms, {}, {}
        )
        hold_steps = math.ceil(50 / step)
        times, T = self._grid(0, scheme.stage_limits()[0], step, hold_steps)
        volatility = (
            species.liquid_pressures(T) * self.leaves * saturation / self.pressure
        )
        liquid, gas = species.enthalpies(T)
        sizes = species_parameters(species.molar_mass)
        purge_heat = self._purge_heats(times, T)
        corners = [time for time, _ in self.programme.corners]
        gone, heats, since = np.zeros_like(moles), np.zeros(3), 0.0
        for i in range(1, len(T)):
            vapour = np.zeros_like(moles)
            if moles.any():
                gamma = activity_coefficients(sizes, moles, T[i]) if is_pitch else 1.0
                vapour = evaporated(
                    moles, gamma * volatility[i], self.purge * (times[i] - times[i - 1])
                )
            heats += (
                moles @ (liquid[i] - liquid[i - 1]),
                vapour @ (gas[i] - liquid[i]),
                purge_heat[i],
            )
            moles, gone = moles - vapour, gone + vapour
            since += (T[i] - T[i - 1]) / _ROW_SPACING or 10 / hold_steps
            if since > 1 - 1e-6 or i == len(T) - 1 or times[i] in corners:
                named = dict(
                    zip(
                        ("pitch", "evaporation", "purge_gas"),
                        heats.tolist(),
                        strict=True,
                    )
                )
                self._record(times[i], T[i], "evaporation", moles, gone, named)
                gone, heats, since = np.zeros_like(moles), np.zeros(3), 0.0
        return moles

    def react(self, moles: Array, extents: Array) -> Array:
        """Run from 350 to 550 degC, and return the moles that remain."""
        warnings.warn(
            "From 350 to 550 degC the reactions are calibrated, not predicted: they "
            "follow the temperature, whatever the rate, holds or gas flow. Their heat "
            "is an extension of the source.",
            ExtrapolationWarning,
            stacklevel=3,
        )
        limits, stage_of = (
            scheme.stage_limits(),
            list(map(scheme.stage_of, scheme.reactions())),
        )
        for index, stage in enumerate(scheme.source()["reactions"]):
            low, high = limits[index : index + 2]
            times, T = self._grid(low, high, _ROW_SPACING, 1)
            made = self.species.stoichiometry @ (extents * np.equal(stage_of, index))
            start, end = moles, np.maximum(moles + made, 0)
            liquid, gas = self.species.enthalpies(T)
            purge_heat = self._purge_heats(times, T)
            for i in range(1, len(T)):
                share, done = (
                    (T[i] - T[i - 1]) / (high - low),
                    (T[i] - low) / (high - low),
                )
                vapour = share * end * self.leaves
                heats = {
                    "pitch": moles @ (liquid[i] - liquid[i - 1]),
                    "reactions": share * made @ liquid[i],
                    "evaporation": vapour @ (gas[i] - liquid[i]),
                    "purge_gas": purge_heat[i],
                }
                moles = (1 - done) * start + done * end * ~self.leaves
                self._record(times[i], T[i], stage, moles, vapour, heats)
        return moles

    def calcine(self, moles: Array, n: float) -> float:
        """Run on from 550 degC; return the gap between the models' enthalpies, J."""
        parameters, start = coke_parameters(), scheme.stage_limits()[-1]
        times, T = self._grid(start, math.inf, _COKE_STEP, 1)
        residue, size = moles @ self.species.atoms, parameters.rings(n)
        warn_of_limits(parameters, T, True, bool(residue[_COKE_ELEMENTS[2]]))
        if residue[0] <= 0:
            raise InputError(
                "nothing is left at 550 degC, so there is no coke to heat."
            )
        names = [_COKE_GAS_NAMES.get(name, name) for name in parameters.gas_names]
        atoms = np.zeros((len(names), len(scheme.ELEMENTS)))
        atoms[:, _COKE_ELEMENTS] = parameters.gas_atoms
        self.history.atoms.update(zip(names, atoms, strict=True))
        enthalpy, gap = moles @ self.species.enthalpies(T[:1])[0][0], 0.0
        gas, taken = np.zeros(len(names)), 0.0
        for i, purge_heat in enumerate(self._purge_heats(times, T)):
            held = residue[_COKE_ELEMENTS]
            state = equilibrate_elements(parameters, size, T[i], self.pressure, held)
            amount = (
                (state.gas_moles_per_g or 0.0) * held @ ELEMENT_MASSES[_COKE_ELEMENTS]
            )
            fresh = amount * np.array(
                [state.gas.get(g, 0.0) for g in parameters.gas_names]
            )
            residue, gas = np.maximum(residue - fresh @ atoms, 0), gas + fresh
            before, enthalpy = enthalpy, state.H_J_mol_C * residue[0]
            rise = enthalpy + fresh @ parameters.enthalpy(T[i]).gas - before
            if i == 0:
                gap = rise
                _warn_of_surplus(state.gas_mass_fraction or 0.0, size)
                continue
            released = dict(zip(names, gas.tolist(), strict=True))
            heats = {"calcination": rise, "purge_gas": purge_heat}
            self.history.add(times[i], T[i], "coke", residue, released, heats)
            gas, taken = np.zeros(len(names)), taken + rise
        cold, hot = (parameters.enthalpy(t).graphite for t in (T[0], T[-1]))
        _warn_of_excess_heat(taken, residue[0] * (hot - cold))
        return float(gap)

    def _grid(
        self, low: float, high: float, step: float, hold_steps: int
    ) -> tuple[Array, Array]:
        """Return the point that the run has reached, then the steps in a range."""
        times, T = self.programme.grid(low, high, step, hold_steps)
        last = self.history.rows[-1]
        return np.append(last["time"], times), np.append(last["T"], T)

    def _purge_heats(self, times: Array, T: Array) -> Array:
        """Return the heat (J) that takes each step's gas from 25 degC to its end."""
        per_mole = 2.5 * R * (T - REFERENCE_T)
        if self.purge_gas == "N2":
            terms = heat_capacity.TRC_gas_data.loc[_NITROGEN][
                [f"a{i}" for i in range(8)]
            ].tolist()
            total = np.array(
                [heat_capacity.TRCCp_integral(t, *terms) for t in [REFERENCE_T, *T]]
            )
            per_mole = total[1:] - total[0]
        return self.purge * np.diff(times, prepend=times[0]) * per_mole

    def _record(
        self,
        time: float,
        T: float,
        stage: str,
        moles: Array,
        gone: Array,
        heats: Mapping[str, float],
    ) -> None:
        mesophase, masses = None, moles * self.species.molar_mass
        if scheme.stage_limits()[0] - 1e-9 <= T and masses.any():
            present = masses > 1e-12 * masses.sum()
            with warnings.catch_warnings(
                action="ignore", category=ExtrapolationWarning
            ):
                found = pitch.flash(
                    self.species.molar_mass[present], masses[present] / masses.sum(), T
                )
            mesophase = found.mesophase_mass_fraction
            warnings.warn(
                "The mesophase content is extrapolated, as the pitch model was set on "
                "400-2000 g/mol and this residue is a few lumped species.",
                ExtrapolationWarning,
                stacklevel=4,
            )
        released = dict(zip(self.species.names, gone.tolist(), strict=True))
        self.history.add(
            time, T, stage, moles @ self.species.atoms, released, heats, mesophase
        )


def _warn_of_surplus(share: float, n: float) -> None:
    if share > 0.01:
        warnings.warn(
            f"Crystallites of n = {n:g} cannot hold all the residue's hydrogen, so "
            f"{share:.0%} of its mass goes at once at 550 degC. Real semi-coke gives "
            "that off gradually, and as more H2 and less hydrocarbon.",
            ExtrapolationWarning,
            stacklevel=4,
        )


def _warn_of_excess_heat(taken: float, sensible: float) -> None:
    if taken > 1.5 * sensible:
        warnings.warn(
            f"The heat of calcination, {taken / 1000:.3g} kJ, is likely too high: as "
            f"much graphite takes {sensible / 1000:.3g} kJ. Crystallites of one size "
            "are left with bare edges as they lose hydrogen, where real ones join up.",
            ExtrapolationWarning,
            stacklevel=4,
        )
