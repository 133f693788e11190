"""The four-number phases against the general solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pitch.plain_pitch import random_feed

from carbon_tdb.pitch import flash, solver, sweep
from carbon_tdb.pitch.mixture import Mixture
from carbon_tdb.pitch.moments import (
    MomentSpace,
    MomentTrials,
    TangentPlanes,
    moment_flash,
)
from carbon_tdb.pitch.parameters import species_parameters
from carbon_tdb.pitch.split import Split
from carbon_tdb.pitch.stability import SpeciesTrials, count_stable
from carbon_tdb.pitch.stability_map import StabilityMap

pytestmark = pytest.mark.filterwarnings(
    "ignore::carbon_tdb.errors.ExtrapolationWarning", "error::RuntimeWarning"
)

MASSES = np.linspace(400, 2000, 30)
LN_FEED = np.log(np.exp(-MASSES / 450) / np.exp(-MASSES / 450).sum())


def space_at(T):
    return MomentSpace(Mixture.at(species_parameters(MASSES), T, slice(None)))


def map_at(T, nearby=None):
    space = space_at(T)
    return StabilityMap(
        space, solver.from_scratch(space, LN_FEED).split.potential, nearby
    )


def test_trials_above_several_planes_equal_the_phases_spelled_out():
    maps = [map_at(T) for T in (673.15, 600, 800)]
    planes = TangentPlanes([c.space for c in maps], [c.potential for c in maps])
    for number, tpd_map in enumerate(maps):
        space, plane = tpd_map.space, tpd_map.potential
        points = tpd_map.starts(np.ones(tpd_map.tpd.shape, dtype=bool))
        ln_n, field = space.expand(points)
        spelled = np.hstack([ln_n + space.base + plane, field])
        general = SpeciesTrials(space.mixture, plane, spelled)
        first = np.zeros(len(points), int)
        among = MomentTrials(planes, first + number, points)
        alone = MomentTrials(TangentPlanes([space], [plane]), first, points)
        assert among.tpd == pytest.approx(general.tpd, abs=1e-11)
        assert among.distances(general).diagonal().max() < 1e-9
        assert among.step().gain == pytest.approx(alone.step().gain, rel=1e-6)


@pytest.mark.parametrize("other", [672, 640, 900])
def test_a_nearby_map_changes_no_tpd(other):
    cold, warm = map_at(673.15), map_at(673.15, map_at(other))
    assert np.all(np.abs(warm.tpd - cold.tpd) < cold.margin / 10)


def test_a_run_stops_at_a_state_that_lacks_a_shallow_phase():
    states = [solver.from_scratch(space_at(T), LN_FEED) for T in (660, 650)]
    space = space_at(623.15)
    assert len(solver.from_scratch(space, LN_FEED).split) == 3
    states.insert(1, solver.untested(space, [(1, states[1])]))
    maps = [
        StabilityMap(MomentSpace(s.split.mixture), s.split.potential) for s in states
    ]
    phases = [state.split.phases for state in states]
    assert not maps[1].below_plane().any()
    assert count_stable(maps, phases) == 1
    assert count_stable(maps[::2], phases[::2]) == 2


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32), count=st.integers(2, 60))
def test_a_dense_sweep_equals_single_flashes(seed, count):
    feed = random_feed(np.random.default_rng(seed), count)
    for result in sweep(*feed, np.linspace(550, 850, 61)):
        single = flash(*feed, result.T)
        assert [p.mass_fraction for p in result.phases] == pytest.approx(
            [p.mass_fraction for p in single.phases], abs=1e-7
        )


def test_settled_phases_are_at_rest_in_the_general_sense():
    nearby = solver.from_scratch(space_at(660), LN_FEED).points
    space = space_at(673.15)
    split = Split(
        space.mixture, LN_FEED, *space.expand(moment_flash(space, LN_FEED, nearby))
    )
    assert len(split) == 2
    assert split.residual() < 1e-10


def test_a_phase_that_cannot_stay_is_dropped():
    cloudy = solver.from_scratch(space_at(720), LN_FEED).points
    assert len(cloudy) == 2
    (liquid,) = moment_flash(space_at(745), LN_FEED, cloudy)
    assert liquid[3] == 0


@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), count=st.integers(2, 60), T=st.floats(500, 800))
def test_the_short_cut_changes_no_answer(seed, count, T):
    feed = random_feed(np.random.default_rng(seed), count)
    quick = flash(*feed, T)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "moment_flash", lambda *_: None)
        slow = flash(*feed, T)
    assert [p.name for p in quick.phases] == [p.name for p in slow.phases]
    for ours, theirs in zip(quick.phases, slow.phases, strict=True):
        assert ours.mass_fraction == pytest.approx(theirs.mass_fraction, abs=1e-7)
        assert ours.mole_fractions == pytest.approx(theirs.mole_fractions, abs=1e-7)
