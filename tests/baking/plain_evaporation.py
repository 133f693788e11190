"""The reference for the evaporation's check values: an ideal liquid and gas.

As in the thesis, they come to equilibrium at every 5 K, and the gas then leaves. This
shares only the pure compounds' Gibbs energies with the package.
"""

import numpy as np
from scipy.constants import R, atm, bar

from carbon_tdb import pah

ROOM, STEP = 298.15, 5.0


def evaporate(grams, volatile, rate=50, flow=2300, saturation=1.0):
    """Return degC, grams released by compound, and the three heats at 350 degC in kJ.

    The rate is in K/h, and the flow of argon in cm3/min.
    """
    pure = [pah.substance(name, method="thesis") for name in grams]
    masses = np.array([each.compound.molar_mass for each in pure])
    leaves = np.isin(list(grams), volatile)
    argon = flow * 60e-6 * atm / (R * ROOM) * STEP / rate
    liquids = [each.energies.liquid for each in pure]
    boiling = [each.energies.gas - each.energies.liquid for each in pure]
    kelvin = ROOM + STEP * np.arange(66)
    moles = [np.array(list(grams.values())) / masses]
    heats = dict.fromkeys(["pitch", "evaporation", "purge_gas"], 0.0)
    for T in kelvin[1:]:
        pressures = bar * np.exp([-change(T) / (R * T) for change in boiling])
        before, vapour = moles[-1], 0 * masses
        for _ in range(50):
            gas_over_liquid = (argon + vapour.sum()) / (before - vapour).sum()
            ratios = saturation * leaves * pressures / atm * gas_over_liquid
            vapour = before * ratios / (1 + ratios)
        moles.append(before - vapour)
        rises = [liquid.enthalpy(T) - liquid.enthalpy(T - STEP) for liquid in liquids]
        heats["pitch"] += before @ rises / 1000
        heats["evaporation"] += vapour @ [each.enthalpy(T) for each in boiling] / 1000
        heats["purge_gas"] += argon * 2.5 * R * (T - ROOM) / 1000
    released = (moles[0] - np.array(moles)) * masses
    return kelvin - 273.15, dict(zip(grams, released.T, strict=True)), heats
