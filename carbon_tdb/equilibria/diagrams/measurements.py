"""A measured point of a phase diagram."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    """A composition (mole fractions by real name) on a phase boundary at ``T_K``.

    ``phase`` is the phase or transition that was seen, or empty.
    """

    T_K: float
    composition: dict[str, float]
    phase: str
    reference: str
