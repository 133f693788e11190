"""What must hold for any feed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pitch.plain_pitch import PlainPitch, assert_equilibrium, random_feed
from scipy.integrate import quad

from carbon_tdb.pitch import flash, sweep
from carbon_tdb.pitch.mixture import Mixture, Phases, maier_saupe
from carbon_tdb.pitch.parameters import VARIANTS, species_parameters

pytestmark = pytest.mark.filterwarnings(
    "ignore::carbon_tdb.errors.ExtrapolationWarning", "error::RuntimeWarning"
)

MASSES = np.linspace(400, 2000, 30)
AMOUNTS = MASSES * np.exp(-MASSES / 450) / (MASSES @ np.exp(-MASSES / 450))


def checked_flash(masses, amounts, T, **options):
    result = flash(masses, amounts, T, **options)
    species = species_parameters(result.molar_mass[result.mass_fraction > 0], **options)
    assert_equilibrium(result, species, np.random.default_rng(0))
    return result


def summary(result):
    return np.array(
        [[p.mass_fraction, p.mean_molar_mass, p.order_parameter] for p in result.phases]
    )


@pytest.mark.parametrize("m", [0, 1e-5, 0.0049, 0.0051, 0.1, 2, 30, 800])
def test_partition_function_equals_its_integral(m):
    def moment(power):
        def integrand(c):
            p2 = 1.5 * c * c - 0.5
            return (p2 - 1) ** power * np.exp(m * (p2 - 1))

        return quad(integrand, 0, 1, epsabs=0, epsrel=1e-13, points=[0.9, 0.99])[0]

    z, first, second = map(moment, range(3))
    ln_z, order, slope = np.ravel(maier_saupe(np.array([m], dtype=float)))
    assert ln_z == pytest.approx(m + np.log(z), abs=1e-12)
    assert order == pytest.approx(1 + first / z, abs=1e-12)
    assert slope == pytest.approx(second / z - (first / z) ** 2, rel=1e-8)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("ordered", [False, True], ids=["liquid", "mesophase"])
def test_chemical_potentials_are_derivatives_of_the_energy(variant, ordered):
    species = species_parameters([450, 900, 1300, 1900], model=variant)
    model, x = PlainPitch(species, 600), np.array([0.4, 0.1, 0.3, 0.2])

    def relaxed_field(x):
        return ordered * model.field(x, model.relaxed_order(x, np.ones(4)))

    def total(moles):
        x = moles / moles.sum()
        return moles.sum() * model.gibbs(x, relaxed_field(x))

    slopes = [(total(x + h) - total(x - h)) / 2e-6 for h in 1e-6 * np.eye(4)]
    mixture = Mixture.at(species, 600, slice(None))
    phase = Phases(mixture, np.log([x]), relaxed_field(x)[None])
    assert phase.ordered[0] == ordered
    assert phase.gibbs[0] == pytest.approx(total(x), abs=1e-12)
    assert phase.potential[0] == pytest.approx(slopes, abs=1e-7)


@pytest.mark.parametrize("variant", VARIANTS)
@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    count=st.integers(2, 12) | st.integers(2, 200),
    T=st.floats(500, 1100),
    alpha=st.floats(0.001, 0.003),
)
def test_random_feeds_reach_the_global_minimum(variant, seed, count, T, alpha):
    feed = random_feed(np.random.default_rng(seed), count)
    checked_flash(*feed, T, alpha=alpha, model=variant)


def test_the_independent_search_sees_a_missing_phase():
    model = PlainPitch(species_parameters(MASSES), 673.15)
    x = AMOUNTS / MASSES / (AMOUNTS / MASSES).sum()
    as_one_liquid = np.log(x) + model.ln_gamma(x, 0 * x)
    assert model.lowest_tpd(as_one_liquid, np.random.default_rng(0)) < -0.01


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_cold_wide_feed_with_traces_holds_many_phases(variant):
    masses = np.linspace(200, 5000, 40)
    amounts = np.exp(-((masses / 500) ** 2))
    result = checked_flash(
        masses, amounts / amounts.sum(), 450, alpha=0.004, model=variant
    )
    assert len(result.phases) > 5
    assert 0 < result.phases[-1].mass_fraction < 1e-20


@pytest.mark.parametrize("below", [-1e-4, 1e-4, 1e-2])
def test_liquids_part_at_the_flory_huggins_critical_point(below):
    species = species_parameters([100, 300], alpha=0.02)
    roots = np.sqrt(species.volume)
    critical = 2 * np.ptp(species.solubility) ** 2 / 8.3145 / (1 / roots).sum() ** 2
    T = critical * (1 - below)
    result = checked_flash([100, 300], roots[::-1] / roots.sum(), T, alpha=0.02)
    assert [p.name for p in result.phases] == ["LIQUID"] * (2 if below > 0 else 1)


def test_a_barely_stable_mesophase_beside_another_is_found():
    """No phase that a sweep carries to its vanishing point is below a flash's plane."""
    species, cold, hot = species_parameters(MASSES), 623.15, 673.15
    for _ in range(16):
        T = (cold + hot) / 2
        carried = sweep(MASSES, AMOUNTS, [cold, T])[1]
        fresh = flash(MASSES, AMOUNTS, T)
        x = np.array([p.mole_fractions for p in (fresh.phases[0], *carried.phases)])
        order = np.array(
            [0 * MASSES, *(p.species_order_parameters for p in carried.phases)]
        )
        potential = np.log(x) + PlainPitch(species, T).ln_gamma(x, order)
        assert (x * (potential - potential[0])).sum(axis=1).min() > -1e-9
        cold, hot = (T, hot) if len(carried.phases) == 3 else (cold, T)
    assert 623.15 < cold < hot < 673.15


@pytest.mark.parametrize("T", [623.15, 700])
def test_halving_species_changes_nothing(T):
    whole = flash(MASSES, AMOUNTS, T)
    halves = flash(np.repeat(MASSES, 2), np.repeat(AMOUNTS / 2, 2), T)
    assert summary(halves) == pytest.approx(summary(whole), rel=1e-8)


@pytest.mark.parametrize("variant", VARIANTS)
def test_order_of_species_is_irrelevant(variant):
    shuffle = np.random.default_rng(1).permutation(len(MASSES))
    plain = flash(MASSES, AMOUNTS, 623.15, model=variant)
    mixed = flash(MASSES[shuffle], AMOUNTS[shuffle], 623.15, model=variant)
    assert summary(mixed) == pytest.approx(summary(plain), rel=1e-8)
    assert mixed.partition_coefficients == pytest.approx(
        plain.partition_coefficients[shuffle], rel=1e-7
    )


@pytest.mark.parametrize("variant", VARIANTS)
def test_an_absent_species_has_the_partition_of_a_trace(variant):
    without = flash(MASSES, AMOUNTS, 623.15, model=variant)
    absent, trace = (
        flash([*MASSES, 1234], [*AMOUNTS, amount], 623.15, model=variant)
        for amount in (0, 1e-200)
    )
    assert summary(absent) == pytest.approx(summary(without), rel=1e-9)
    assert absent.partition_coefficients == pytest.approx(
        trace.partition_coefficients, rel=1e-8
    )
    for zero, dilute in zip(absent.phases, trace.phases, strict=True):
        assert zero.mole_fractions[-1] == 0
        assert zero.species_order_parameters == pytest.approx(
            dilute.species_order_parameters
        )


def test_reported_averages_follow_from_the_compositions():
    result = flash(MASSES, AMOUNTS, 623.15)
    liquid, *mesophases = result.phases
    pooled = sum(p.mass_fraction * p.mass_fractions for p in mesophases)
    assert result.mesophase_mass_fraction == pytest.approx(pooled.sum())
    assert result.partition_coefficients == pytest.approx(
        pooled / pooled.sum() / liquid.mass_fractions
    )
    assert mesophases[0].mean_molar_mass < mesophases[1].mean_molar_mass
    for p in result.phases:
        assert p.mean_molar_mass == pytest.approx(1 / (p.mass_fractions / MASSES).sum())
        assert p.mass_mean_molar_mass == pytest.approx(p.mass_fractions @ MASSES)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_sweep_equals_single_flashes_in_the_order_given(variant):
    temperatures = np.random.default_rng(2).permutation([*range(600, 760, 8), 680, 900])
    ticks = []
    results = sweep(
        MASSES, AMOUNTS, temperatures, model=variant, progress=lambda: ticks.append(1)
    )
    assert len(ticks) == len(temperatures)
    for T, result in zip(temperatures, results, strict=True):
        single = flash(MASSES, AMOUNTS, T, model=variant)
        assert result.T == T
        assert summary(result) == pytest.approx(summary(single), rel=1e-7)
