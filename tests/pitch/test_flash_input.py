"""Arguments that the flash refuses, mends or warns about."""

import numpy as np
import pint
import pytest

from carbon_tdb.errors import (
    ConvergenceError,
    ExtrapolationWarning,
    InputError,
    InputWarning,
)
from carbon_tdb.pitch import clearing_temperature, flash, solver, sweep

pytestmark = pytest.mark.filterwarnings("error")

FEED = [500, 1600], [0.5, 0.5]


@pytest.mark.parametrize(
    ("masses", "amounts", "message"),
    [
        ([], [], "empty"),
        ([500, 900], [1], "2 values but mass_fraction has 1"),
        ([500, 900], [1.1, -0.1], r"mass_fraction\[1\] is negative"),
        ([500, 900], [0, 0], "every amount"),
        ([500, 900], [1, np.nan], r"mass_fraction\[1\] is not a finite"),
        ([500, np.inf], [0.5, 0.5], r"molar_mass\[1\] is not a finite"),
        ([500, 900], ["half", 0.5], "real numbers"),
        ([500, 900], [0.5j, 0.5], "real numbers"),
        ([500, 900], np.ma.array([0.5, 0.5], mask=[0, 1]), "mask"),
        ([[500, 900]], [[0.5, 0.5]], "flat list"),
        ([0.5, 0.9], [0.5, 0.5], "0.5 g/mol is outside"),
        ([500, 1e6], [0.5, 0.5], "g/mol is outside"),
        (np.full(100_001, 500), np.ones(100_001), "the limit is 100000"),
    ],
)
def test_bad_feeds_are_refused(masses, amounts, message):
    with pytest.raises(InputError, match=message):
        flash(masses, amounts, 700)
    with pytest.raises(InputError, match=message):
        clearing_temperature(masses, amounts)


@pytest.mark.parametrize(
    ("T", "message"),
    [
        (0, "0 K is outside"),
        (-400, "-400 K is outside"),
        (1e6, "K is outside"),
        (np.nan, "T is not a finite"),
        (None, "T must be given"),
        ("400C", "real numbers"),
        ([650, 700], "use sweep"),
        ([], "no temperature"),
    ],
)
def test_bad_temperatures_are_refused(T, message):
    with pytest.raises(InputError, match=message):
        flash(*FEED, T)


def test_a_feed_of_too_many_phases_is_refused():
    with (
        pytest.warns(ExtrapolationWarning),
        pytest.raises(InputError, match="a hundred phases"),
    ):
        flash(np.linspace(400, 20_000, 500), np.full(500, 0.002), 300, alpha=0.02)


def test_a_celsius_quantity_is_not_read_as_kelvin():
    with pytest.raises(InputError, match="without a unit"):
        flash(*FEED, pint.Quantity(400, "degC"))


def test_percentages_need_no_warning_and_the_input_is_untouched():
    amounts = np.array([50.0, 50.0])
    assert flash(FEED[0], amounts, 700).mass_fraction == pytest.approx(FEED[1])
    assert amounts.tolist() == [50, 50]


@pytest.mark.parametrize("each", [3, 1e-320, 1e308])
def test_other_sums_are_normalised_with_a_warning(each):
    with pytest.warns(InputWarning, match="normalised"):
        result = flash(FEED[0], [each, each], 700)
    assert result.mass_fraction == pytest.approx(FEED[1])


def test_a_sweep_warns_of_extrapolation_once():
    with pytest.warns(ExtrapolationWarning, match="350") as caught:
        sweep(*FEED, [700, 500, 550])
    assert len(caught) == 1


def test_only_species_that_are_present_count_as_extrapolated():
    assert len(flash([500, 3000], [1, 0], 700).phases) == 1
    with pytest.warns(ExtrapolationWarning, match="g/mol"):
        flash([500, 3000], [0.9, 0.1], 700)


def test_an_unconfirmed_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_ROUNDS", 1)
    with pytest.raises(ConvergenceError, match=r"700 K.*stability test"):
        flash(*FEED, 700)
