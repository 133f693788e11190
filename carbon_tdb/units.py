"""Units: the scales of temperature, and the unit that a result's key spells out."""

ZERO_CELSIUS = 273.15

# The end of a key, and its unit as pint and UDUNITS read it.
_UNIT_BY_ENDING = {
    "K": "K",
    "degC": "degC",
    "K_min": "K/min",
    "K_s": "K/s",
    "s": "s",
    "Pa": "Pa",
    "Pa_s": "Pa s",
    "g": "g",
    "mg": "mg",
    "mol": "mol",
    "g_mol": "g/mol",
    "g_cm3": "g/cm^3",
    "nm": "nm",
    "kJ": "kJ",
    "J_g": "J/g",
    "J_mol": "J/mol",
    "J_mol_C": "J/mol",
    "J_g_K": "J/(g K)",
    "J_mol_K": "J/(mol K)",
    "J_mol_C_K": "J/(mol K)",
    "W_g": "W/g",
    "W_mol": "W/mol",
    "moles_per_g": "mol/g",
    "percent": "percent",
}


def unit_of_key(key: str) -> str:
    """Return the unit that a key such as ``heat_J_g`` ends in, or else ``"1"``."""
    endings = [ending for ending in _UNIT_BY_ENDING if key.endswith(f"_{ending}")]
    return _UNIT_BY_ENDING[max(endings, key=len)] if endings else "1"


def in_celsius(T: float) -> float:
    """Convert from K, without the rounding error of the subtraction."""
    return round(T - ZERO_CELSIUS, 9)
