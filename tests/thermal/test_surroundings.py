"""The data and the sample's mass are found whatever stands before or after them."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from thermal.synthetic_runs import MASS_MG, burn, cycle, export, rows

from carbon_tdb import InputError, InputWarning
from carbon_tdb.fitting.dsc_files import write_dsc_datasets
from carbon_tdb.thermal import analyse_dsc, read_dsc, read_tga

pytestmark = pytest.mark.filterwarnings("error")

CRUCIBLE = (
    "Last keyword:\n  Aluminium 40ul\n  Weight  : 49.12 mg\n  Material: Aluminium"
)
EXTRAS = [
    CRUCIBLE,
    "Pan mass: 21.4 mg\nLid weight\t3.1 mg\nReference weight = 100.000 mg",
    "Reference:\n  Mass: 12 mg",
    "Molar Mass : 282.5 g/mol\nPurge: nitrogen, 50 mL/min\nDate: 02.03.2025 09:00:00",
    "\tTEMPERATURE CALIBRATION INPUTS:\nStandard\tExpected(°C)\tFound(°C)\tFound(°C)\n"
    "Nickel\t355.300\t359.100\t\t361.000\t\tUsed\nIron\t770.000\t776.400\t\t779.900",
    "Standard\tTemperature(°C)\tWeight(mg)\tHeat flow (mW)\nIndium\t156.6\t2.304\t1.5",
    "Setpoints\tBoundaries\ty\n-50.0\t-41.35\t0\n6.25\t13.39\t-0.0001",
    "Results:\n  Step\t-15.0494 %\n  \t-1.9266 mg\n  Onset 35.2 °C",
    "R53:  +2.94e+002 +0.00e+000 +0.00e+000\n\f\nNEWPAGE",
]
LAYOUTS = ["ta", "trios", "perkinelmer", "netzsch", "mettler", "plain"]


def read(folder, text, method, encoding="utf-8"):
    (path := folder / "run.txt").write_text(text, encoding=encoding)
    return (read_dsc if method == "dsc" else read_tga)(path)


@settings(max_examples=200)
@given(
    layout=st.sampled_from(LAYOUTS),
    method=st.sampled_from(["dsc", "tga"]),
    before=st.lists(st.sampled_from(EXTRAS), max_size=3),
    after=st.lists(st.sampled_from(EXTRAS), max_size=3),
)
def test_added_headers_and_appendices_change_nothing(
    tmp_path_factory, layout, method, before, after
):
    folder, text = tmp_path_factory.getbasetemp(), export(layout, method)
    clean = read(folder, text, method)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the sample's mass is taken as 5 mg")
        run = read(folder, "\n".join([*before, text, *after]), method)
    assert (run.mass_mg, run.endo) == (clean.mass_mg, clean.endo)
    for key in ("T_K", "time_s", "heat_flow_W_g", "mass_fraction"):
        assert np.array_equal(getattr(run, key), getattr(clean, key))


def dsc_table(header):
    t, T, flow = cycle()
    headings = "Index;Time (s);Sample Temperature (°C);HeatFlow (mW)"
    data = rows(";", np.arange(len(t)), 60 * t, T, MASS_MG * flow)
    return "\n".join([header, headings, *data])


@pytest.mark.parametrize(
    "header",
    [
        "HeatFlow :\n Initial Mass : 5 mg\n Molar Mass : N/A",
        "SampleID:\n  PET film 2, 5.0000 mg",
        "Sample Weight:\t5.000[mg]",
        "Sample:\n  Name: film\n  Mass: 0.005 g",
        "Masse de l'échantillon : 5,0 mg",
        "Mass of sample (mg): 5",
        "Crucible:\n  Mass: 40 mg\nWeight: 5 mg",
    ],
)
def test_the_samples_mass_under_any_label(tmp_path, header):
    run = read(tmp_path, dsc_table(header), "dsc", "utf-16")
    assert analyse_dsc(run, endo="up").peaks[0].heat_J_g == pytest.approx(150, abs=2)


def test_a_crucibles_weight_is_not_the_samples(tmp_path):
    with pytest.warns(InputWarning, match="taken as 5 mg.*not from 'Weight : 49.12"):
        run = read(
            tmp_path, dsc_table("SampleID:\n  a, 5.0 mg") + f"\n{CRUCIBLE}", "dsc"
        )
    assert run.mass_mg == 5
    with pytest.raises(InputError, match="no sample mass"):
        read(tmp_path, dsc_table(CRUCIBLE), "dsc")


def test_of_two_signs_the_one_taken_is_named(tmp_path):
    with pytest.warns(InputWarning, match="first is taken, which is endothermic down"):
        run = read(tmp_path, dsc_table("Size 5 mg\nExo up\nEndo up"), "dsc")
    assert run.endo == "down"


def test_a_form_feed_may_end_the_header(tmp_path):
    text = export("ta", "tga").replace("StartOfData\n", "OrgFile\tdemo.001\n\f")
    run = read(tmp_path, text.replace("-1.000000\t69.2\t0.0\n", ""), "tga", "utf-16")
    assert run.mass_fraction[[0, -1]] == pytest.approx([1, 0.3])


def test_a_curve_may_be_blank_where_another_has_points(tmp_path):
    _, T, flow = (values[:300] for values in cycle())
    lines = [f"{x:.3f};{' ' * 9};0.3" for x in np.arange(0, 20, 0.4)] + rows(
        ";", T, flow, flow
    )
    text = "\n".join(["#EXO:  -1   -1", "##Temp./°C;DSC/(mW/mg);DSC/(mW/mg)", *lines])
    with pytest.warns(InputWarning, match="column 3, .* is left out"):
        run = read(tmp_path, text, "dsc")
    (peak,) = analyse_dsc(run, rate_K_min=10, ranges_K=(318, 348)).peaks
    assert peak.heat_J_g == pytest.approx(150, abs=2)


def test_missing_points_within_a_run_are_counted(tmp_path):
    t, T, left = burn()
    lines = rows(",", 60 * t, T, left)
    lines[50] = lines[60] = "#N/A,300,#N/A"
    with pytest.warns(InputWarning, match=r"line 53: 2 row\(s\) with no value"):
        run = read(tmp_path, "\n".join(["t,T,m", "[s],[°C],[-]", *lines]), "tga")
    assert (len(run.T_K), run.mass_fraction[-1]) == (198, pytest.approx(0.3))


def test_a_long_table_that_does_not_carry_the_run_on_is_named(tmp_path):
    t, T, left = burn()
    lines = rows(",", 60 * t, T, 100 * left)
    text = "\n".join(["t (s),T (°C),TG (%)", *lines, "second sample", *lines])
    with pytest.warns(
        InputWarning, match="line 203: 200 rows of numbers under no known"
    ):
        assert len(read(tmp_path, text, "tga").T_K) == 200


@pytest.mark.parametrize("ranges", [(300, 310, 320), "30C:45C", [[1, 2], [3]]])
def test_ranges_that_are_no_pairs_say_what_is_wanted(tmp_path, ranges):
    with pytest.raises(InputError, match="a pair of temperatures"):
        analyse_dsc(read(tmp_path, export("ta", "dsc"), "dsc"), ranges_K=ranges)


def test_one_samples_datasets_never_replace_anothers(tmp_path):
    def write(text, mixture, **options):
        (tmp_path / "run.txt").write_text(text, encoding="utf-8")
        peaks = analyse_dsc(tmp_path / "run.txt", **options)
        return write_dsc_datasets(peaks, tmp_path / "data", mixture).datasets[0].name

    text, first = export("ta", "dsc"), {"NPG": 0.7, "PG": 0.3}
    assert write(text, first) == "run.txt-onset.json"
    assert write(text, first, ranges_K=(318, 348)) == "run.txt-onset.json"
    kept = {path: path.read_bytes() for path in (tmp_path / "data").iterdir()}
    with pytest.warns(InputWarning, match="are kept, and these are called run.txt-2"):
        assert write(text, {"NPG": 0.4, "PG": 0.6}) == "run.txt-2-onset.json"
    with pytest.warns(InputWarning, match="run.txt-3"):
        write(text.replace("\t-1.50000", "\t-1.51000"), first)
    assert {path: path.read_bytes() for path in kept} == kept
