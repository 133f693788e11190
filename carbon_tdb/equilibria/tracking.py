"""Which phase, tie-line or field at one step of a map is which at the next."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Old = TypeVar("Old", bound=Hashable)
New = TypeVar("New", bound=Hashable)


def closest_pairs(distances: Iterable[tuple[float, Old, New]]) -> dict[Old, New]:
    """Pair items off, the closest first, so that none is used twice."""
    matched: dict[Old, New] = {}
    for _, old, new in sorted(distances):
        if old not in matched and new not in matched.values():
            matched[old] = new
    return matched


def tracks(
    sizes: Iterable[int], links: Iterable[Mapping[int, int]]
) -> list[dict[int, int]]:
    """Follow items through rows of these sizes; a track maps rows to places in them.

    Each of ``links`` maps the places of one row to those of the next.
    """
    found: list[dict[int, int]] = []
    running: dict[int, dict[int, int]] = {}
    for row, (size, link) in enumerate(zip(sizes, [{}, *links], strict=True)):
        running = {new: running[old] for old, new in link.items()}
        for place in range(size):
            if place not in running:
                running[place] = {}
                found.append(running[place])
            running[place][row] = place
    return found


def chains(neighbours: Mapping[Old, Sequence[Old]]) -> list[list[Old]]:
    """Order items of at most two neighbours into lines; a ring ends on its start."""
    found, seen = [], set()
    # Open lines are entered at an end; what is then left is rings.
    for start in sorted(neighbours, key=lambda item: len(neighbours[item])):
        chain, ahead = [], [start]
        while unseen := [item for item in ahead if item not in seen]:
            chain.append(unseen[0])
            seen.add(unseen[0])
            ahead = list(neighbours[unseen[0]])
        if chain:
            found.append(chain + [start] * (len(neighbours[start]) == 2))
    return found
