"""What a TYPE_DEFINITION does to its phases, and whether pycalphad can do the same."""

import re
from typing import NamedTuple

from carbon_tdb.tdb.scanner import abbreviates

_NOTHING = "SEQ *"
_MODELLED = ("MAGNETIC_ORDERING", "DISORDERED_PART", "NEVER_DISORDER")
# These only guide a solver.
_HINTS = ("COMPOSITION_SETS", "MAJOR_CONSTITUENT", "FRACTION_LIMITS", "DEFAULT_STABLE")
# The one status word that pycalphad knows, an old spelling of NEVER_DISORDER.
_NEVER_DISORDER_BITS = "02200800"
_FACTORS = re.compile(
    r"[-+]?(\d+\.?\d*|\.\d+)(E[-+]?\d+)? \+?(?=[0.]*[1-9])(\d+\.?\d*|\.\d+)(E[-+]?\d+)?"
)
_CONDITION = re.compile(r"IF\b.*?\bTHEN\b")


class Amendment(NamedTuple):
    """The action to give pycalphad, and any fault with the phase that it spoils.

    The `parts` are an ordered phase and its disordered one.
    """

    action: str = _NOTHING
    fault: str = ""
    phase: str = ""
    parts: tuple[str, ...] = ()
    is_fatal: bool = False


def read_amendment(action: str) -> Amendment:
    """Read what follows the character of a TYPE_DEFINITION."""
    condition = _CONDITION.match(action)
    words = action[condition.end() if condition else 0 :].replace(",", " ").split()
    # AFTER only puts off the action until the parameters are read.
    words = words[1:] if words[:1] == ["AFTER"] else words
    module, verb, phase, what, value, factor, *_ = [*words, *[""] * 6]
    if module in ("SEQ", "RND") and verb not in ("*", ""):
        fault = f"the parameters are in another file, {verb}. Put them into this one."
        return Amendment(fault=fault, is_fatal=True)
    if module in ("SEQ", "RND", "TDB", "POLY3", "POLY_3"):
        return Amendment()
    if module != "GES" or not verb.startswith("A") or not what:
        fault = f"this is not a valid TYPE_DEFINITION: {action[:50]!r}. Mend it."
        return Amendment(fault=fault, phase=phase)
    if any(abbreviates(what, hint) for hint in _HINTS):
        return Amendment()
    is_modelled = any(abbreviates(what, model) for model in _MODELLED) or (
        abbreviates(what, "STATUS_BITS") and value == _NEVER_DISORDER_BITS
    )
    if not is_modelled:
        fault = f"pycalphad has no amendment {what}. Remove it if it changes no energy."
        return Amendment(fault=fault, phase=phase)
    is_magnetic = abbreviates(what, _MODELLED[0])
    if is_magnetic and not _FACTORS.fullmatch(f"{value} {factor}"):
        fault = "the magnetic structure factor is missing or zero. Give 0.4 or 0.28."
        return Amendment(fault=fault, phase=phase)
    if condition:
        fault = f"pycalphad drops a {what} under IF and THEN. Remove the condition."
        return Amendment(fault=fault, phase=phase)
    parts = (phase,) if value == _NEVER_DISORDER_BITS else (phase, value)
    return Amendment(" ".join(words), "", phase, () if is_magnetic else parts)
