"""The temperature at which the last mesophase clears."""

import numpy as np
import pytest
from pitch.plain_pitch import random_feed

from carbon_tdb.pitch import clearing_temperature, flash, sweep
from carbon_tdb.pitch.parameters import VARIANTS

pytestmark = pytest.mark.filterwarnings(
    "ignore::carbon_tdb.errors.ExtrapolationWarning"
)


def names(*arguments, **options):
    return [phase.name for phase in flash(*arguments, **options).phases]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_pure_species_clears_as_maier_and_saupe_found(variant):
    options = {"database": "pitch-binary", "model": variant}
    T = clearing_temperature([1400], [1], **options)
    assert pytest.approx(889.71, abs=0.005) == T
    (mesophase,) = flash([1400], [1], T, **options).phases
    assert mesophase.order_parameter == pytest.approx(0.429, abs=1e-3)
    assert names([1400], [1], T + 1e-3, **options) == ["LIQUID"]


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(3))
def test_there_is_mesophase_just_below_and_none_above(variant, seed):
    feed = random_feed(np.random.default_rng(seed), 15)
    T = clearing_temperature(*feed, model=variant)
    assert "MESOPHASE" in names(*feed, T - 1e-3, model=variant)
    hotter = sweep(*feed, np.linspace(T + 1e-3, 1300, 20), model=variant)
    assert not any(result.mesophase_mass_fraction for result in hotter)


def test_a_feed_can_clear_into_two_liquids():
    feed, alpha = ([500, 1600], [0.5, 0.5]), 0.0035
    T = clearing_temperature(*feed, alpha=alpha)
    assert names(*feed, T - 1e-3, alpha=alpha) == ["LIQUID", "MESOPHASE"]
    assert names(*feed, T + 1e-3, alpha=alpha) == ["LIQUID", "LIQUID"]


def test_a_species_that_never_orders_has_no_clearing_temperature():
    assert clearing_temperature([150], [1], database="pitch-binary") is None
    assert names([150], [1], 300, database="pitch-binary") == ["LIQUID"]
