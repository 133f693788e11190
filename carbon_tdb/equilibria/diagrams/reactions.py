"""What happens between two sections of a binary that are a few millikelvin apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from carbon_tdb.equilibria.diagrams.sections import PURE, End, Section, Tie
from carbon_tdb.equilibria.solver.system import PhaseComposition, System
from carbon_tdb.equilibria.tracking import closest_pairs

_SAME_TIE = 0.01


@dataclass(frozen=True)
class Reaction:
    """Phases that coexist at a special temperature, by rising second component.

    ``equation`` reads in the direction of cooling.
    """

    T_K: float
    type: str
    phases: tuple[PhaseComposition, ...]
    equation: str


@dataclass(frozen=True)
class Change:
    """Neighbouring tie-lines that give way to others on heating."""

    below: tuple[Tie, ...]
    above: tuple[Tie, ...]


def distance(a: Tie, b: Tie) -> float:
    """Return how far apart two tie-lines are in x; infinite for unlike phases."""
    if any(p.phase != q.phase for p, q in zip(a, b, strict=True)):
        return float("inf")
    return max(abs(p.x - q.x) for p, q in zip(a, b, strict=True))


def continuing(cold: Section, hot: Section) -> dict[int, int]:
    """Map each tie-line of ``cold`` that lives on to its position in ``hot``."""
    if cold.sequence == hot.sequence:
        return {i: i for i in range(len(cold.ties))}
    return closest_pairs(
        (apart, i, j)
        for i, a in enumerate(cold.ties)
        for j, b in enumerate(hot.ties)
        if (a[0].name, a[1].name) == (b[0].name, b[1].name)
        and (apart := distance(a, b)) < _SAME_TIE
    )


def changes(cold: Section, hot: Section) -> Iterator[Change]:
    """Group the tie-lines that end or begin between two sections."""
    matched = continuing(cold, hot)
    loose = [(tie, False) for i, tie in enumerate(cold.ties) if i not in matched]
    loose += [(t, True) for j, t in enumerate(hot.ties) if j not in matched.values()]
    groups: list[list[tuple[Tie, bool]]] = []
    for tie, is_hot in sorted(loose, key=lambda item: item[0][0].x):
        if groups and any(
            _is_linked(earlier, tie, side == is_hot) for earlier, side in groups[-1]
        ):
            groups[-1].append((tie, is_hot))
        else:
            groups.append([(tie, is_hot)])
    for group in groups:
        yield Change(
            tuple(tie for tie, is_hot in group if not is_hot),
            tuple(tie for tie, is_hot in group if is_hot),
        )


def _is_linked(left: Tie, right: Tie, is_same_section: bool) -> bool:
    if is_same_section:  # the two sides of a congruent point, or of a new phase
        encloses = left[0].phase == right[1].phase and left[1].phase == right[0].phase
        return right[0].x - left[1].x < (0.5 if encloses else _SAME_TIE)
    return right[0].x <= left[1].x + _SAME_TIE


def reaction(
    system: System, T: float, kind: str, hot: Sequence[End], cold: Sequence[End]
) -> Reaction:
    """Return the reaction in which the phases ``hot`` become ``cold`` on cooling."""
    ends = sorted(dict.fromkeys([*hot, *cold]), key=lambda end: end.x)
    phases = [PhaseComposition(e.name, system.named([1 - e.x, e.x])) for e in ends]
    sides = (" + ".join(end.name for end in side) for side in (hot, cold))
    return Reaction(T, kind, tuple(phases), " -> ".join(sides))


def pure_transitions(system: System, cold: Section, hot: Section) -> list[Reaction]:
    """Return the changes of phase of the pure components."""
    return [
        reaction(system, (cold.T + hot.T) / 2, "transition", [above], [below])
        for below, above in ((cold.first, hot.first), (cold.last, hot.last))
        if below.phase != above.phase and all(map(_is_pure, (below, above)))
    ]


def classify(system: System, T: float, change: Change) -> list[Reaction] | None:
    """Return the reactions that a change stands for; None if it fits no pattern.

    A critical point comes back at the temperature where its gap was last seen.
    """
    below, above = change.below, change.above
    few, many = sorted((below, above), key=len)
    forms_on_heating = many is above
    match len(few), len(many):
        case 0, 1:
            a, b = many[0]
            if a.phase != b.phase:  # the tip of a field at a pure component
                return []
            middle = End(a.phase, a.name, (a.x + b.x) / 2)
            sides = ([middle], [middle] * 2)
            hot, cold = sides[::-1] if forms_on_heating else sides
            return [reaction(system, T, "critical", hot, cold)]
        case 0, 2 if many[0][0].phase == many[1][1].phase:
            x = (many[0][1].x + many[1][0].x) / 2
            outer, inner = (End(end.phase, end.name, x) for end in many[0])
            hot, cold = ([inner], [outer]) if forms_on_heating else ([outer], [inner])
            return [reaction(system, T, "congruent", hot, cold)]
        case 1, 2:
            x = (many[0][1].x + many[1][0].x) / 2
            middle = End(many[0][1].phase, many[0][1].name, x)
            return [_three_phase(system, T, few[0], middle, forms_on_heating)]
        case 1, 1 if distance(below[0], above[0]) < float("inf"):
            return []
        case (1, 1) | (2, 2):
            found = [
                _replacement(system, T, *p) for p in zip(below, above, strict=True)
            ]
            return None if None in found else [r for r in found if r]
    return None


def _is_pure(end: End) -> bool:
    return min(end.x, 1 - end.x) < PURE


def _three_phase(
    system: System, T: float, outer: Tie, middle: End, middle_is_hot: bool
) -> Reaction:
    def is_liquid(end: End) -> bool:
        return system.is_liquid(end.phase)

    liquids = sum(map(is_liquid, outer))
    if any(system.is_gas(end.phase) for end in (*outer, middle)):
        kind = "eutectic-type" if middle_is_hot else "peritectic-type"
    elif not middle_is_hot:
        kind = ("peritectoid", "peritectic", "syntectic")[liquids]
    elif is_liquid(middle):
        kind = "monotectic" if liquids else "eutectic"
    elif liquids:
        kind = "metatectic"
    elif middle.name in (end.name for end in outer):
        kind = "monotectoid"
    else:
        kind = "eutectoid"
    hot, cold = ([middle], [*outer]) if middle_is_hot else ([*outer], [middle])
    return reaction(system, T, kind, hot, cold)


def _replacement(system: System, T: float, below: Tie, above: Tie) -> Reaction | None:
    """Return the invariant at which one end of a tie-line changes its phase."""
    kept = [side for side in (0, 1) if below[side].phase == above[side].phase]
    if len(kept) != 1:
        return None
    bystander, old, new = below[kept[0]], below[1 - kept[0]], above[1 - kept[0]]
    fluid = [system.is_fluid(end.phase) for end in (new, old, bystander)]
    if _is_pure(new) and fluid == [True, False, False]:
        # A melt that dissolves next to nothing of the other solid.
        return _three_phase(system, T, below, new, middle_is_hot=True)
    return reaction(system, T, "degenerate", [new, bystander], [old, bystander])
