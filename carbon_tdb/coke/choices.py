"""Which arguments of `sweep` go together. The command checks its flags by it too."""

from collections.abc import Callable, Mapping

from carbon_tdb.errors import InputError

_ONE_OF = {
    "the crystallite size is missing": ("n", "La", "growth", "sizes"),
    "say what the coke holds": ("saturate", "wt_percent", "limit"),
}
_CONTRADICTIONS = {"limit": ("pressure", "until", "calcine"), "saturate": ("calcine",)}
_NEEDS_ONE_OF = {
    "growth": ("calcine",),
    "sizes": ("calcine",),
    "calcine": ("wt_percent",),
    "start": ("calcine", "until"),
    "saturate": ("T", "until"),
    "wt_percent": ("T", "until"),
    "limit": ("T",),
}


def check_together(
    arguments: Mapping[str, object], spell: Callable[[str], str] = "`{}`".format
) -> None:
    """Raise InputError unless the arguments that are given ask for one calculation."""
    given = {k for k, v in arguments.items() if v is not None and v is not False}
    for what, names in _ONE_OF.items():
        found = [spell(name) for name in names if name in given]
        if len(found) > 1:
            raise InputError(f"{' and '.join(found)} contradict each other; give one")
        if not found:
            *others, last = map(spell, names)
            raise InputError(f"{what}: give {', '.join(others)} or {last}")
    for name, names in _CONTRADICTIONS.items():
        if name in given and (clashes := [other for other in names if other in given]):
            raise InputError(f"{spell(name)} cannot be used with {spell(clashes[0])}")
    for name, names in _NEEDS_ONE_OF.items():
        if name in given and given.isdisjoint(names):
            raise InputError(f"{spell(name)} needs {' or '.join(map(spell, names))}")
