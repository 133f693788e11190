"""Models that standard parameters express exactly: group sums and crystallites."""

import itertools
import re

import numpy as np
from pycalphad import Database, Model
from pycalphad import variables as v

from carbon_tdb.exchange.blocks import (
    command_of,
    phase_of,
    reference_of,
    with_phase,
    without_functions,
)
from carbon_tdb.exchange.conversion import (
    Conversion,
    marker_in,
    parsed,
    refusal,
    signed,
)
from carbon_tdb.models import crystallite_geometry as geometry
from carbon_tdb.models.crystallite import SPECIES_FUNCTIONS, Crystallite
from carbon_tdb.models.group_sum import (
    GroupFunctions,
    GroupSum,
    count_function,
    state_of,
)
from carbon_tdb.tdb import writing
from carbon_tdb.tdb.functions import constant
from carbon_tdb.tdb.model_choice import marked_models

_COUNT = re.compile(count_function("([A-Z]{1,2})", r"(\d+)"))
_ONE_CONSTITUENT = re.compile(r"\S+ G ?\([^,]+, ?(\w+) ?[;)]")
_TEST_TEMPERATURES = (300.0, 700.0, 1500.0)


def expand_groups(db: Database, blocks: list[str]) -> Conversion:
    """Write each molecule's sum over groups into its own G parameters."""
    counts: dict[str, dict[int, float]] = {}
    names = [match for name in db.symbols if (match := _COUNT.fullmatch(name))]
    for match in names:
        counts.setdefault(match[1], {})[int(match[2])] = constant(db, match[0])
    marker = marker_in(GroupSum.marker)
    new = []
    for block in without_functions(blocks, {GroupSum.marker, *(m[0] for m in names)}):
        text, phase = command_of(block).text, phase_of(block)
        member = _ONE_CONSTITUENT.match(text)
        if phase and phase in db.phases and member and marker.search(text):
            terms = []
            for group, count in sorted(counts.get(member[1], {}).items()):
                h, s, cp = GroupFunctions.of(group, state_of(db, phase))
                plus, minus = signed(count), signed(-count)
                terms.append(f"{plus}*{h} {minus}*T*{s} {plus}*{cp}")
            block = writing.command(marker.sub(f" {' '.join(terms) or '+0'}", text))
        new.append(block)
    _confirm(db, new)
    return Conversion(
        new,
        "PORTABLE FORM, EXACT: standard parameters only. Each molecule's counts of "
        "groups are written out in its G parameters.",
    )


def fix_size(db: Database, blocks: list[str]) -> Conversion:
    """Write the crystallite, at the database's size, as a sublattice phase."""
    n = constant(db, geometry.SIZE_FUNCTION)
    ratios = geometry.site_ratios(n)
    for phase in marked_models(db):
        reference = reference_of(blocks, phase)
        commands = [writing.phase(phase, ratios, SPECIES_FUNCTIONS)]
        for member in itertools.product(*SPECIES_FUNCTIONS):
            terms = zip(ratios, SPECIES_FUNCTIONS, member, strict=True)
            energy = " ".join(f"{signed(q)}*{f[name]}" for q, f, name in terms)
            commands.append(
                writing.parameter(phase, ":".join(member), energy, reference)
            )
        blocks = with_phase(blocks, phase, commands)
    unused = {Crystallite.marker, geometry.SIZE_FUNCTION, geometry.WIDTH_FUNCTION}
    blocks = without_functions(blocks, unused)
    _confirm(db, blocks)
    return Conversion(
        blocks,
        f"PORTABLE FORM, EXACT for crystallites of n = {n:g} rings to a side, and for "
        "no other size: standard parameters only.",
    )


def _confirm(db: Database, blocks: list[str]) -> None:
    """Refuse a file whose G under the stock Model is not the original's."""
    plain = parsed(blocks)
    random = np.random.default_rng(0)
    for phase, model in marked_models(db).items():
        held = itertools.chain(*db.phases[phase].constituents)
        elements = sorted({e for species in held for e in species.constituents})
        ours, stock = model(db, elements, phase), Model(plain, elements, phase)
        for kelvin in _TEST_TEMPERATURES:
            state = {v.T: kelvin, v.P: 1e5}
            for index in range(len(ours.constituents)):
                sites = [y for y in ours.site_fractions if y.sublattice_index == index]
                shares = random.dirichlet(np.full(len(sites), 5.0)).tolist()
                state |= dict(zip(sites, shares, strict=True))
            try:
                gap = abs(complex((ours.GM - stock.GM).subs(state).n()))
            except (RuntimeError, TypeError):
                gap = np.inf
            if not gap < 1e-4:
                raise refusal(f"it would lose terms of phase {phase}")
