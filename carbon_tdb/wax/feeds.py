"""A wax feed: n-alkanes, a plus fraction, and species that never freeze."""

import re
from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from carbon_tdb._arguments import file_name, number
from carbon_tdb.errors import InputError
from carbon_tdb.files import PathLike
from carbon_tdb.readers import feeds
from carbon_tdb.readers.feeds import MOLAR_MASS, Feed, SpeciesColumn
from carbon_tdb.readers.headings import words
from carbon_tdb.readers.messages import quoted
from carbon_tdb.readers.tables import Cell
from carbon_tdb.wax.alkane_names import Component, component_named
from carbon_tdb.wax.correlations import molar_mass
from carbon_tdb.wax.parameters import LONGEST, SHORTEST

_HEADING = re.compile(
    r"(?:single|n|normal)?(?:carbons?|c|alkanes?|paraffins?|hydrocarbons?|chain)"
    r"(?:number|num|no|nr|count|atoms|length|name)?(?:n|cn|nc|scn)?"
    r"|(?:number|no|n)carbon(?:s|atoms)?|n|scn|(?:compound|substance)s?(?:name)?|name"
    r"|components|comp|komponente|kohlenstoffzahl"
)
_USUAL_PLUS_LIMIT, _FEWEST_IN_PLUS = 80, 20
_CHAINS_FITTED = 6
_STEEPEST = -30.0  # of ln(moles) against the carbon number
_MOLAR_MASS_TOLERANCE = 0.01
_LEAST_COMPLETE = 0.95


class WaxFeed(NamedTuple):
    """A feed whose chains and solvents together have a mass of 1.

    Attributes
    ----------
    carbon_number, mass_fraction
        The distinct n-alkanes, shortest first.
    solvents, solvent_names
        Molar mass (g/mol) and mass fraction of each species that never freezes.
    """

    carbon_number: NDArray[np.int64]
    mass_fraction: NDArray[np.float64]
    solvents: list[tuple[float, float]]
    solvent_names: list[str]


def _is_heading(heading: str) -> bool:
    if re.fullmatch(r"\W*(component|species)\W*", heading, re.IGNORECASE):
        return True
    if re.fullmatch(r"(?i)\W*(?:n?c|n)[\W\d]*\d\W*", heading):
        return False  # C20 is a row's species
    return _HEADING.fullmatch("".join(words(heading))) is not None


def _parse(cell: Cell) -> Component:
    if not cell.text:
        raise cell.error("is blank")
    component = component_named(cell.text)
    if component.kind == "unclear" or cell.text[0] in "=#":
        raise cell.error("is not one whole carbon number, such as C20, nor C36+")
    least = {"normal": 1, "branched": 4, "plus": SHORTEST}.get(component.kind)
    if least and not least <= component.carbon_number <= LONGEST:
        raise cell.error(f"is outside the range C{least} to C{LONGEST}")
    return component


CARBON_NUMBER = SpeciesColumn(
    description="carbon_number (or component, alkane, Cn)",
    is_heading=_is_heading,
    is_species=lambda text: component_named(text).kind != "other",
    parse=_parse,
    one_name_is_enough=True,
)


def read_feed(
    path: PathLike,
    *,
    solvent_molar_mass: float | None = None,
    plus_limit: int | None = None,
) -> WaxFeed:
    """Read a table of carbon numbers and amounts, for any calculation of wax.

    Parameters
    ----------
    path
        A CSV, TSV, text or xlsx file.
    solvent_molar_mass
        In g/mol, for each species that is no alkane and has none in the file.
    plus_limit
        The last chain of a plus fraction: by default C80, or C100 if the fraction
        begins above C60.
    """
    if solvent_molar_mass is not None:
        solvent_molar_mass = number("a solvent's molar mass", solvent_molar_mass)
        if not feeds.LIGHTEST_G_MOL <= solvent_molar_mass <= feeds.HEAVIEST_G_MOL:
            raise InputError(
                f"a solvent's molar mass cannot be {solvent_molar_mass:g} g/mol"
            )
    if not isinstance(plus_limit, Integral | None):
        raise InputError(f"`plus_limit` must be a whole number, not {plus_limit!r}")
    feed = feeds.read_feed(file_name("the feed", path), CARBON_NUMBER)
    table, species = feed.table, feed.species
    stated = _stated_molar_masses(feed)
    masses = _molar_masses(feed, stated, solvent_molar_mass)
    plus = [row for row, component in enumerate(species) if component.kind == "plus"]
    if plus[1:]:
        raise table.error("a feed may hold only one plus fraction", feed.lines[plus[1]])
    tail = np.zeros(LONGEST + 1)
    if plus and _is_present(feed)[plus[0]]:
        tail = _split(feed, plus[0], masses, stated[plus[0]], plus_limit)
        masses[plus[0]] = 1 / np.sum(tail / molar_mass(np.arange(LONGEST + 1)))
    elif plus_limit is not None:
        table.warn("there is no plus fraction, so its limit is not used")
    fractions = feed.mass_fractions(masses)
    by_chain = _by_chain(species, fractions) + tail * fractions[plus].sum()
    if not by_chain.any():
        raise table.error(f"the feed holds no n-alkane from C{SHORTEST} to C{LONGEST}")
    inert = [
        row
        for row, component in enumerate(species)
        if fractions[row] > 0 and row not in plus and not _freezes(component)
    ]
    _warn_of_doubts(feed, inert)
    chains = np.flatnonzero(by_chain)
    return WaxFeed(
        chains,
        by_chain[chains],
        [(float(masses[row]), float(fractions[row])) for row in inert],
        [species[row].name for row in inert],
    )


def _freezes(component: Component) -> bool:
    return component.kind == "normal" and component.carbon_number >= SHORTEST


def _is_present(feed: Feed[Component]) -> NDArray[np.bool_]:
    """Return whether each row has an amount; one column may round a trace to zero."""
    return np.sum([column.values for column in feed.amounts], axis=0) > 0


def _by_chain(
    species: Sequence[Component], amounts: NDArray[np.float64]
) -> NDArray[np.float64]:
    sums = np.zeros(LONGEST + 1)
    for component, amount in zip(species, amounts, strict=True):
        if _freezes(component):
            sums[component.carbon_number] += amount
    return sums


def _stated_molar_masses(feed: Feed[Component]) -> list[float | None]:
    table = feed.table
    columns = [
        c for c, text in enumerate(table.headings) if MOLAR_MASS.is_heading(text)
    ]
    if not columns:
        return [None] * len(feed.rows)
    if columns[1:]:
        raise table.error("keep only one column of molar masses", table.header_line)
    amounts = [table.headings.index(column.cells[0].heading) for column in feed.amounts]
    return [
        None
        if cell.text.casefold() in ("", "-", "–", "—", "n/a", "na")
        else MOLAR_MASS.parse(cell)
        for cell in table.cells(feed.rows, columns + amounts)[0]
    ]


def _molar_masses(
    feed: Feed[Component], stated: Sequence[float | None], default: float | None
) -> NDArray[np.float64]:
    """Return each row's molar mass; that of a plus fraction is its first chain's."""
    masses, unlike, is_default_used = [], [], False
    rows = zip(feed.species, stated, _is_present(feed), feed.lines, strict=True)
    for component, given, is_present, line in rows:
        if component.carbon_number:
            mass = molar_mass(component.carbon_number)
            differs = given and abs(given / mass - 1) > _MOLAR_MASS_TOLERANCE
            if differs and component.kind != "plus":
                unlike.append((component.name, given, mass, line))
        elif given or default:
            mass = given or default
            is_default_used |= not given
        elif not is_present:
            mass = 1.0  # it multiplies nothing
        else:
            raise feed.table.error(
                f"{quoted(component.name)} is not the name of an n-alkane. If it is a "
                "species that never freezes, give its molar mass in a column "
                "molar_mass, or with `solvent_molar_mass`",
                line,
            )
        masses.append(mass)
    if unlike:
        name, given, mass, line = unlike[0]
        more = f", and likewise in {len(unlike) - 1} more rows" if unlike[1:] else ""
        feed.table.warn(
            f"{quoted(name)} is taken for the alkane of {mass:.1f} g/mol, not the "
            f"{given:g} stated{more}",
            line,
        )
    if default and not is_default_used:
        feed.table.warn("no row needs the solvent's molar mass, so it is not used")
    return np.array(masses)


def _split(
    feed: Feed[Component],
    row: int,
    masses: NDArray[np.float64],
    stated: float | None,
    last: int | None,
) -> NDArray[np.float64]:
    """Return a plus fraction's mass shares, indexed by carbon number."""
    component, line = feed.species[row], feed.lines[row]
    listed = _by_chain(feed.species, feed.amounts[0].masses(masses))
    # Beside a row of C36, C36+ can only mean what is heavier.
    first = component.carbon_number + bool(listed[component.carbon_number])
    if last is None:
        is_short = first + _FEWEST_IN_PLUS <= _USUAL_PLUS_LIMIT
        last = _USUAL_PLUS_LIMIT if is_short else LONGEST
    try:
        if listed[first:].any():
            raise InputError("heavier chains are listed too; remove them or this row")
        if not first <= last <= LONGEST:
            raise InputError(f"its limit must be from C{first} to C{LONGEST}")
        if stated:
            ratio = _ratio_of_molar_mass(first, last, stated)
        else:
            ratio = _ratio_of_last_chains(first, listed)
    except InputError as error:
        cause = f"{quoted(component.name)} cannot be split: {error.cause}"
        raise feed.table.error(cause, line) from None
    feed.table.warn(
        f"{quoted(component.name)} is split into the n-alkanes C{first} to C{last}, "
        f"each with {ratio:.3f} times the moles of the one before, to match "
        f"{'its molar mass' if stated else 'the last chains listed'}. The heaviest "
        "chains set the onset, so it rests on this rule; try another plus limit",
        line,
    )
    n, shares = np.arange(first, last + 1), np.zeros(LONGEST + 1)
    shares[n] = ratio ** (n - first) * molar_mass(n)
    return shares / shares[n].sum()


def _ratio_of_molar_mass(first: int, last: int, mean_molar_mass: float) -> float:
    """Return the ratio of moles from chain to chain that gives this mean (g/mol)."""
    masses = molar_mass(np.arange(first, last + 1))

    def excess(slope: float) -> float:
        moles = np.exp(slope * np.arange(len(masses)))
        return float(np.average(masses, weights=moles)) - mean_molar_mass

    if not excess(_STEEPEST) < 0 < excess(0):
        raise InputError(
            f"a falling distribution from C{first} to C{last} has a molar mass between "
            f"{masses[0]:.1f} and {masses.mean():.1f} g/mol, not {mean_molar_mass:g}"
        )
    return float(np.exp(brentq(excess, _STEEPEST, 0)))


def _ratio_of_last_chains(first: int, listed: NDArray[np.float64]) -> float:
    """Return the ratio of a line through ln(moles) of the six chains below `first`."""
    n = np.flatnonzero(listed[:first])
    n = n[n >= first - _CHAINS_FITTED]
    if len(n) < 2:
        raise InputError(
            f"give its molar mass, or the amounts of at least two of the "
            f"{_CHAINS_FITTED} chains just below it"
        )
    slope = np.polyfit(n, np.log(listed[n] / molar_mass(n)), 1)[0]
    if slope > -1e-9:
        chains = f"C{first - _CHAINS_FITTED} to C{first - 1}"
        raise InputError(f"the amounts of {chains} do not fall, so give its molar mass")
    return float(np.exp(slope))


def _warn_of_doubts(feed: Feed[Component], inert: Sequence[int]) -> None:
    table, seen = feed.table, set()
    repeated: dict[int, int] = {}
    for component, line in zip(feed.species, feed.lines, strict=True):
        if _freezes(component) and component in seen:
            repeated.setdefault(component.carbon_number, line)
        seen.add(component)
    if repeated:
        chains = ", ".join(f"C{n}" for n in repeated)
        cause = f"the amounts of {chains}, listed more than once, were added"
        table.warn(cause, min(repeated.values()))
    if named := [row for row in inert if feed.species[row].kind != "solvent"]:
        names = ", ".join(quoted(feed.species[row].name) for row in named[:20])
        table.warn(
            f"not n-alkanes of C{SHORTEST} or more, so taken to stay liquid: {names}"
            + (f" and {len(named) - 20} more" if named[20:] else ""),
            feed.lines[named[0]],
        )
    if any(re.search("scn|single", text.casefold()) for text in table.headings):
        table.warn(
            "each single carbon number is taken to be all n-alkane; if the cuts hold "
            "other molecules too, the wax is overestimated"
        )
    column = feed.amounts[0]
    if column.whole and column.values.sum() < _LEAST_COMPLETE * column.whole:
        table.warn(
            "if the rest of the sample is oil or solvent, give it a row with its molar "
            "mass; without it the onset and the amount of wax are too high"
        )
