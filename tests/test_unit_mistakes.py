"""A number that was likely meant in another unit is refused, or draws a warning."""

import warnings

import pytest
from pycalphad import variables as v

import carbon_tdb
from carbon_tdb import InputError, coke, equilibria, pitch, viscosity, wax

NAMES = ["PG", "NPG"]
FEED = [600, 1400], [0.3, 0.7]


def doubts(call):
    """Return the warnings of a call that speak of a unit."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    texts = [str(warning.message) for warning in caught]
    return [text for text in texts if " are in " in text or " is in " in text]


def point(conditions):
    return carbon_tdb.equilibrium("pg-npg", NAMES, None, {v.X("PG"): 0.3} | conditions)


@pytest.mark.parametrize("fraction", [30, [0.3, 30], -0.3, (0, 100, 10)])
@pytest.mark.parametrize("kind", [v.X, v.W])
def test_a_percentage_is_no_fraction(kind, fraction):
    with pytest.raises(InputError, match="fraction of PG must be from 0 to 1"):
        carbon_tdb.equilibrium("pg-npg", NAMES, None, {v.T: 300, kind("PG"): fraction})


def test_nor_on_the_axis_of_a_diagram():
    axes = {v.T: (290, 400, 10), v.X("PG"): (0, 100, 5)}
    with pytest.raises(InputError, match="divide a percentage"):
        carbon_tdb.binplot("pg-npg", NAMES, None, axes)
    axes = {v.T: 320, v.X("C28"): (0, 100, 5), v.X("C41"): (0, 100, 5)}
    with pytest.raises(InputError, match="divide a percentage"):
        carbon_tdb.ternplot("alkanes", ["C16", "C28", "C41"], None, axes)


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda: equilibria.equilibrate("pg-npg", "PG", [25, 120]), "393.15 K"),
        (lambda: point({v.T: 25}), "298.15 K"),
        (lambda: pitch.flash(*FEED, 400), "673.15 K"),
        (lambda: pitch.sweep(*FEED, [350, 450]), "723.15 K"),
        (lambda: wax.flash([20, 24], [0.5, 0.5], 110), "383.15 K"),
        (lambda: viscosity.pitch_curve(210, 260, 2), "483.15 K"),
        (lambda: equilibria.equilibrate("pg-npg", "PG", 300, pressure=1), "1 bar"),
        (lambda: point({v.T: 300, v.P: 0.1}), "1 MPa"),
        (lambda: coke.saturated(1600, "S", n=10, pressure=101.325), "1 kPa"),
        (
            lambda: equilibria.heating_curve("pg-npg", "PG", (290, 300), rate=10),
            "600 K/min",
        ),
    ],
)
def test_a_likely_unit_is_named(call, hint):
    (text,) = doubts(call)
    assert hint in text


@pytest.mark.parametrize(
    "call",
    [
        lambda: pitch.flash(*FEED, 600),
        lambda: pitch.sweep(*FEED, [400, 700]),
        lambda: wax.flash([5, 6], [0.5, 0.5], 140),
        lambda: equilibria.equilibrate("pg-npg", "PG", 240, pressure=1000),
    ],
)
def test_a_deliberate_extrapolation_is_left_alone(call):
    assert doubts(call) == []


def test_a_condition_with_its_own_unit_is_converted():
    in_units = {v.T["degC"]: 26.85, v.P["bar"]: 2}
    assert doubts(lambda: point(in_units)) == []
    plain = point({v.T: 300, v.P: 2e5})
    assert point(in_units).GM.item() == pytest.approx(plain.GM.item())


def test_a_density_is_no_specific_gravity():
    with pytest.raises(InputError, match=r"near 1\.2, not at 1200"):
        viscosity.fit_curves([310, 330, 350], [1, 0.2, 0.06], specific_gravity=1200)
