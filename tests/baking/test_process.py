"""Chapter 6 of Soltani Hosseini (2021); plain_evaporation.py is the reference."""

import numpy as np
import pytest
from baking.plain_evaporation import evaporate
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import zero_Celsius
from validation.common import checks

from carbon_tdb import ExtrapolationWarning, InputError, InputWarning
from carbon_tdb.baking import Programme, bake, scheme
from carbon_tdb.baking.evaporation import activity_coefficients
from carbon_tdb.baking.species import inventory
from carbon_tdb.baking.toxicity import benzo_a_pyrene_equivalents
from carbon_tdb.coke.parameters import coke_parameters
from carbon_tdb.equilibria import activities
from carbon_tdb.pitch.parameters import species_parameters

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")

FEED = scheme.source()["feed"]
CASE = checks("baking")
LIGHT = CASE["light"]
CM3_PER_MIN = 1e-6 / 60
THESIS = {"method": "thesis", "liquid": "ideal", "step": 5}


def run(celsius=350, rate=50, flow=2300, feed=FEED, **keywords):
    programme = Programme().ramp(rate / 3600, celsius + zero_Celsius)
    return bake(feed, programme, flow * CM3_PER_MIN, **THESIS | keywords)


def loss(result):
    return (result.residue[0] - result.residue).values


def half_gone(result):
    celsius = result["T"].values - zero_Celsius
    return [
        np.interp(FEED[n] / 2, result.released.sel(compound=n), celsius) for n in LIGHT
    ]


def test_the_feed_and_the_reactions():
    species = inventory(FEED, "thesis")
    assert sum(FEED.values()) == pytest.approx(50, abs=1e-9)
    assert species.feed_moles.sum() == pytest.approx(0.12713, rel=5e-4)
    assert not (species.atoms.T @ species.stoichiometry).any()
    stage = np.array(list(map(scheme.stage_of, scheme.reactions())))
    ranks = [
        np.linalg.matrix_rank(species.stoichiometry[:, stage == s]) for s in (0, 1)
    ]
    assert ranks == [7, 15]


@pytest.mark.parametrize(
    ("name", "celsius", "expected", "tolerance"),
    [
        ("mesophase.R1", 350, -7.2, 0.5),
        ("mesophase.R1", 450, -15.4, 0.5),
        ("mesophase.R9", 350, -170.2, 1.5),
    ],
)
def test_standard_gibbs_energies(name, celsius, expected, tolerance):
    species, coke, T = (
        inventory(FEED, "thesis"),
        coke_parameters(),
        celsius + zero_Celsius,
    )
    gases = [coke.gibbs(T).gas[coke.gas_names.index(gas)] for gas in scheme.GASES]
    energies = np.array([*gases, *(e.liquid(T) for e in species.energies)])
    change = energies @ species.stoichiometry[:, list(scheme.reactions()).index(name)]
    assert change / 1000 == pytest.approx(expected, abs=tolerance)


def test_three_light_compounds():
    result = run(volatile=LIGHT)
    at = np.interp([200, 250, 300, 350], result["T"] - zero_Celsius, loss(result))
    assert at == pytest.approx([0.0205, 0.0640, 0.1025, 0.1138], abs=5e-4)
    assert half_gone(result) == pytest.approx([202.7, 239.0, 278.5], abs=0.5)
    heat = result.heat[-1].to_series()
    assert [heat["pitch"], heat["purge_gas"]] == pytest.approx(
        [28.90, 125.7], rel=0.005
    )
    assert heat["evaporation"] == pytest.approx(0.040, abs=0.002)


@pytest.mark.parametrize(
    ("keywords", "half", "lost"),
    [
        ({"flow": 560}, [242.0, 280.3, 322.6], 0.1031),
        ({"flow": 230}, None, 0.0836),
        ({"flow": 2300 / 60}, None, 0.0322),
        ({"rate": 100}, [221.1, 258.4, 299.2], None),
        ({"saturation": 0.7}, [212.0, 248.8, 288.9], None),
    ],
)
def test_flow_rate_and_saturation(keywords, half, lost):
    result = run(volatile=LIGHT, **keywords)
    assert half is None or half_gone(result) == pytest.approx(half, abs=0.5)
    assert lost is None or loss(result)[-1] == pytest.approx(lost, abs=5e-4)
    _, released, _ = evaporate(FEED, LIGHT, **keywords)
    expected = [released[name][-1] for name in LIGHT]
    assert result.released[-1].sel(compound=LIGHT).values == pytest.approx(
        expected, rel=1e-3
    )


def test_the_reference_gives_the_check_values():
    celsius, released, heats = evaporate(FEED, LIGHT)
    halves = [np.interp(FEED[name] / 2, released[name], celsius) for name in LIGHT]
    assert halves == pytest.approx([202.7, 239.0, 278.5], abs=0.5)
    _, released, heats = evaporate(FEED, [*LIGHT, *CASE["released_g"]])
    ends = {name: grams[-1] for name, grams in released.items()}
    assert sum(ends.values()) == pytest.approx(CASE["loss_g"], rel=0.01)
    assert {n: ends[n] for n in CASE["released_g"]} == pytest.approx(
        CASE["released_g"], rel=0.01
    )
    assert heats == pytest.approx(CASE["heat_kJ"], rel=0.01)


def test_five_volatiles():
    result = run()
    released, heat = result.released[-1].to_series(), result.heat[-1].to_series()
    assert loss(result)[-1] == pytest.approx(CASE["loss_g"], rel=0.01)
    for found, expected in (released, CASE["released_g"]), (heat, CASE["heat_kJ"]):
        assert dict(found[list(expected)]) == pytest.approx(expected, rel=0.01)
    assert list(released[LIGHT]) == pytest.approx(
        [FEED[name] for name in LIGHT], rel=0.01
    )


def test_the_default_step_is_converged():
    default = bake(FEED, Programme().ramp(50 / 3600, 623.15), 2300 * CM3_PER_MIN)
    finer = run(method="measured", liquid="pitch", step=0.05)
    assert default.released[-1].values == pytest.approx(
        finer.released[-1].values, rel=0.01
    )


def test_a_hold_strips_a_trace_exponentially():
    feed, T, flow = {"naphthalene": 1e-6, "bi-coronene": 10}, 298.15, 1e-5
    species = inventory(feed, "thesis")
    pressure = species.liquid_pressures(np.array([T]))[0, 2]
    time = species.feed_moles.sum() * 8.3145 * T / (flow * pressure)
    result = bake(feed, Programme().hold(time), flow, method="thesis", liquid="ideal")
    gone = result.released.sel(compound="naphthalene")[-1]
    assert gone == pytest.approx(1e-6 * (1 - np.exp(-1)), rel=0.005)


def test_activities_are_those_of_the_pitch_liquid():
    x = np.array([0.9, 0.1])
    expected = activities(
        "pitch", {"M400": 0.9, "M900": 0.1}, 700, reference="LIQUID", phases=["LIQUID"]
    )
    found = x * activity_coefficients(species_parameters([400, 900]), x, 700)
    assert found == pytest.approx(expected.activity.values.ravel())


def test_cracking_all_tetramethylcoronene():
    species = inventory(FEED, "thesis")
    extent = species.feed_moles[species.names.index("tetramethylcoronene")]
    made = extent * species.stoichiometry[:, 7] * species.molar_mass
    assert made[:2] == pytest.approx([-0.611, 4.861], abs=0.002)
    with pytest.raises(InputError, match="mol more H2 than there is"):
        run(450, volatile=LIGHT, extents={"mesophase.R9": extent})


def test_yields_are_met_and_what_is_open_is_told():
    result = run(550, yields={"coking_value": 0.6, "CH4": 0.02})
    assert result.residue[-1] == pytest.approx(30)
    assert result.released.sel(compound="CH4")[-1] == pytest.approx(1)
    low, high = result.attrs["yield_ranges"]["H2"]
    assert low + 0.002 < result.released.sel(compound="H2")[-1] / 50 < high
    again = run(550, extents=result.attrs["extents_mol"])
    assert again.released.values == pytest.approx(result.released.values)
    from_curve = run(550, tga=(result["T"].values, result.residue.values / 50))
    assert from_curve.residue.values == pytest.approx(result.residue.values, abs=1e-4)


def test_without_data_a_typical_coking_value_is_assumed():
    with pytest.warns(InputWarning, match="typical coking value of 55%"):
        assert run(550).residue[-1] == pytest.approx(27.5)


def test_calcination_keeps_the_gap_out_of_the_heat():
    with pytest.warns(ExtrapolationWarning, match="likely too high: as much graphite"):
        result = run(1200)
    coke = result.where(result.stage == "coke", drop=True)
    assert coke.residue_elements.sel(element="H")[-1] / coke.residue[-1] < 3e-4
    barely = run(550.01)
    assert abs(barely.heat.sel(part="calcination")[-1]) < 0.001
    assert barely.attrs["enthalpy_gap_kJ"] == pytest.approx(
        result.attrs["enthalpy_gap_kJ"]
    )
    assert abs(barely.attrs["enthalpy_gap_kJ"]) > 1


def test_the_gases_of_a_coke_have_no_equivalents():
    aromatic = {"C6H6", "C10H8", "C18H12"}
    gases = dict.fromkeys(set(coke_parameters().gas_names) - aromatic, 1.0)
    assert benzo_a_pyrene_equivalents(gases) == (0, [])


def test_a_steep_tga_curve_is_met_at_its_end():
    celsius, remaining = [25, 350, 390, 600], [1, 0.94, 0.6, 0.6]
    result = run(550, tga=(np.add(celsius, zero_Celsius), remaining))
    assert result.residue[-1] / result.residue[0] == pytest.approx(0.6, abs=1e-6)


@settings(max_examples=6)
@given(
    st.lists(st.floats(0.01, 20), min_size=5, max_size=5),
    st.sampled_from([300, 400, 600]),
    st.floats(1, 5000),
)
def test_elements_are_conserved_and_more_gas_releases_no_less(masses, celsius, flow):
    names = [
        "carbazole",
        "dibenzothiophene",
        "coronene",
        "tetramethylcoronene",
        "tri-coronene",
    ]
    options = {
        "feed": dict(zip(names, masses, strict=True)),
        "method": "measured",
        "liquid": "pitch",
    }
    result = run(celsius, flow=flow, **options)
    total = (result.residue_elements + result.released_elements).values
    assert total == pytest.approx(
        np.broadcast_to(total[0], total.shape), rel=1e-9, abs=1e-12
    )
    assert result.residue_elements.min() >= 0 <= result.released.diff("time").min()
    assert (
        loss(run(300, flow=2 * flow, **options))[-1]
        >= loss(run(300, flow=flow, **options))[-1] - 1e-12
    )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"feed": {"pyreen": 1}}, "pyrene"),
        ({"feed": {"BaP": 1, "benzo[a]pyrene": 1}}, "twice"),
        ({"flow": 0}, "gas flow"),
        ({"celsius": 550, "yields": {"H2": 0.1}}, "cannot supply"),
        ({"volatile": ["perylene"]}, "not in the feed"),
        ({"celsius": 20}, "must end above"),
    ],
)
def test_clear_errors(keywords, message):
    with pytest.raises(InputError, match=message):
        run(**keywords)


def test_a_compound_that_has_no_data_is_named():
    with pytest.raises(InputError, match="the feed's water: "):
        inventory({"pyrene": 1, "water": 1}, "measured")
