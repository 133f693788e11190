"""The flash against the source's printed values and independently computed ones.

Each flash of `flash_moles` is also held equal to that of plain_pitch.py.
"""

import numpy as np
import pytest
from pitch.plain_pitch import PlainPitch, plain_flash
from validation.common import checks
from validation.pitch import heavy_tie_line, light_ratio

from carbon_tdb.pitch import flash
from carbon_tdb.pitch.parameters import species_parameters

pytestmark = pytest.mark.filterwarnings(
    "ignore::carbon_tdb.errors.ExtrapolationWarning"
)

VARIANT = "soltani-chartrand"
TWO_KINDS = ["LIQUID", "MESOPHASE"]


def flash_moles(masses, moles, T, **options):
    amounts = np.multiply(masses, moles)
    result = flash(masses, amounts / amounts.sum(), T, **options)
    # The plain flash has no stability test, so it takes the phases' kinds from ours,
    # and a start that is well off their compositions.
    model = PlainPitch(species_parameters(masses, **options), T)
    x = np.array([phase.mole_fractions for phase in result.phases])
    ordered = [phase.name == "MESOPHASE" for phase in result.phases]
    starts = x * np.linspace(1, 1.2, len(masses))
    shares, plain = plain_flash(model, moles / np.sum(moles), starts, ordered)
    assert plain == pytest.approx(x, abs=1e-6)
    assert shares == pytest.approx([p.mole_fraction for p in result.phases], abs=1e-5)
    return result


def tie_line(masses, heavy, T, **options):
    phases = flash_moles(masses, [1 - heavy, heavy], T, **options).phases
    return [p.name for p in phases], [p.mole_fractions[1] for p in phases]


def spread(count, T):
    masses = np.linspace(400, 2000, count)
    return flash_moles(masses, np.exp(-masses / 450), T)


@pytest.mark.parametrize(
    ("variant", "T", "ends", "tolerance"),
    [
        ("hu-hurt", 500, [0.01128, 0.80925], 1e-4),
        ("hu-hurt", 600, [0.04674, 0.71269], 1e-4),
        ("hu-hurt", 700, [0.38403, 0.60621], 1e-4),
        ("hu-hurt", 800, [0.68675, 0.73514], 1e-4),
        (VARIANT, 600, [0.076, 0.900], 0.002),
        (VARIANT, 700, [0.656, 0.852], 0.002),
        (VARIANT, 800, [0.854, 0.910], 0.002),
    ],
)
def test_binary_tie_lines(variant, T, ends, tolerance):
    names, x = tie_line(
        [600, 1400], np.mean(ends), T, database="pitch-binary", model=variant
    )
    assert names == TWO_KINDS
    assert x == pytest.approx(ends, abs=tolerance)


def test_partition_next_to_the_heavy_clearing_point():
    T, *printed = checks("pitch")["tie_lines"][0]
    found = [light_ratio(*heavy_tie_line(T, v)) for v in (VARIANT, "hu-hurt")]
    assert found == pytest.approx([light_ratio(*printed), 0.886], abs=0.01)


@pytest.mark.parametrize(
    ("variant", "kinds", "ends"),
    [
        (VARIANT, ["LIQUID", "LIQUID"], [0.011, 0.581]),
        (VARIANT, TWO_KINDS, [0.691, 0.851]),
        ("hu-hurt", TWO_KINDS, [0.009, 0.681]),
    ],
)
def test_only_the_variant_has_two_liquids_at_800_kelvin(variant, kinds, ends):
    names, x = tie_line([500, 1600], np.mean(ends), 800, alpha=0.0024, model=variant)
    assert names == kinds
    assert x == pytest.approx(ends, abs=0.004)


def test_equimolar_ternary_is_all_mesophase():
    result = flash_moles([500, 1200, 1600], [1, 1, 1], 700, database="pitch-ternary")
    assert [phase.name for phase in result.phases] == ["MESOPHASE"]
    assert result.mesophase_mass_fraction == 1
    assert result.partition_coefficients is None


def test_ternary_tie_line():
    result = flash_moles([500, 1200, 1600], [3, 1, 1], 700, database="pitch-ternary")
    assert [phase.name for phase in result.phases] == TWO_KINDS
    mesophase = result.phases[1]
    assert mesophase.mole_fraction == pytest.approx(0.44071, abs=1e-4)
    assert mesophase.mole_fractions == pytest.approx(
        [0.31496, 0.25520, 0.42984], abs=1e-4
    )


@pytest.mark.parametrize(
    ("count", "expected"), [(6, 0.08303), (30, 0.09773), (1000, 0.11566)]
)
def test_broad_distribution(count, expected):
    result = spread(count, 673.15)
    assert result.mesophase_mass_fraction == pytest.approx(expected, abs=1e-4)


def test_broad_distribution_holds_two_mesophases_when_cold():
    phases = spread(30, 623.15).phases
    assert [phase.name for phase in phases] == ["LIQUID", "MESOPHASE", "MESOPHASE"]
    assert phases[0].mass_fraction == pytest.approx(0.678, abs=0.002)
    assert sorted(phase.mass_fraction for phase in phases[1:]) == pytest.approx(
        [0.084, 0.237], abs=0.002
    )
