import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carbon_tdb.baking import scheme
from carbon_tdb.baking.feeds import read_baking_feed
from carbon_tdb.errors import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("feeds") / "feed.csv"

    def read(text, **options):
        path.write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            grams = read_baking_feed(path, **options)
        return grams, "\n".join(str(warning.message) for warning in caught)

    return read


def test_thesis_example_is_table_6_6(read):
    text = (EXAMPLES / "baking-thesis-feed.csv").read_text()
    assert read(text) == (scheme.source()["feed"], "")
    assert read(text, mass=100)[0]["coronene"] == pytest.approx(18)


def test_epa_example(read):
    grams, said = read((EXAMPLES / "baking-epa16.csv").read_text())
    assert sum(grams.values()) == pytest.approx(100)
    assert grams["benzo[a]pyrene"] == pytest.approx(1.05)
    assert grams["coronene"] == pytest.approx(91.515975 * 9 / 49.886)
    for part in ("Acenaphthylene", "Fluorene", "Sum EPA 16", "100 g", "stand-ins"):
        assert part in said


@pytest.mark.parametrize(
    ("value", "limit"),
    [(v, 0.5) for v in ("<0.5", "< 0,5", "≤0.5", "ND (<0.5)", "<0.5 mg/kg")]
    + [(v, 0) for v in ("n.d.", "ND", "<LOQ", "bdl", "not detected")],
)
def test_values_below_a_limit(read, value, limit):
    for rule, share in {"zero": 0, "half": 0.5, "limit": 1}.items():
        text = f"Analyte;mg/kg\npyrene;20\nchrysene;{value}\n"
        grams, said = read(text, mass=1e6, below_limit=rule)
        assert grams["chrysene"] == pytest.approx(share * limit)
        assert "chrysene" in said


@pytest.mark.parametrize(
    "label",
    ["Total", "Sum EPA 16", "ΣPAH", "Total PAH (16)", "16 EPA PAHs", "PAH, total"],
)
def test_totals_are_not_counted(read, label):
    grams, said = read(f"PAH;g\n{label};3\npyrene;1\nchrysene;2\n")
    assert grams == {"pyrene": 1, "chrysene": 2}
    assert label in said


@pytest.mark.parametrize(
    "text",
    [
        "name,wt%\npyrene,2\nrest,98",
        "name,wt%\npyrene,2\nbalance,",
        "name,wt%\npyrene,2\npitch,50",
        "name,mass\npyrene,2%",
        "CAS,ppm\n129-00-0,20000",
        "substance,µg/g\nPyrene,20000",
        "substance,ng/g\nPyrene,2e7",
        "SMILES,mass fraction\nc1cc2ccc3cccc4ccc(c1)c2c34,0.02",
        "compound,mass (mg)\npyrene,2000\nremainder,98000",
        "Parameter,CAS No.,Result,Unit,LOQ\nPyrene,129-00-0,20000,mg/kg,0.5",
    ],
)
def test_one_feed_in_many_forms(read, text):
    grams, said = read(text)
    assert grams["pyrene"] == pytest.approx(2)
    assert grams["tetramethylcoronene"] == pytest.approx(98 * 27 / 49.886)
    assert "heavy pitch" in said


def test_mole_fractions(read):
    grams, _ = read("name,mole fraction\nnaphthalene,0.5\npyrene,0.5", mass=330.43)
    assert grams == pytest.approx({"naphthalene": 128.174, "pyrene": 202.256})


@pytest.mark.parametrize(
    "name",
    ["Benzo(b+k)fluoranthene", "benzo[b,k]fluoranthene", "chrysene/triphenylene"],
)
def test_pairs_are_split_equally(read, name):
    grams, said = read(f"name;g\n{name};3")
    assert list(grams.values()) == [1.5, 1.5]
    assert "split equally" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,wt%\npyrene,60\nchrysene,41", "101 %, which is over 100 %"),
        ("name,wt%\npyrene,60\nrest,50", "over 100 %"),
        ("name,g\npyrene,1\nchrysen3,1", r"feed.csv, line 3.*chrysene"),
        ("name,g\npyrene,-1", "line 2.*negative"),
        ("name,g\nBaP,1\n50-32-8,1", "line 3.*repeated: line 2"),
        ("name,g\npyrene,1\nchrysene,", "line 3.*blank"),
        ("name,g\npyrene,1\nchrysene,n.a.", "line 3.*not a number"),
        ("name,g\npyrene,1\nrest,", "line 3.*blank"),
        ("name,mg/L\npyrene,1", "no known unit"),
        ("name,mg/100 g\npyrene,1", "no known unit"),
        ("name,w\npyrene,0.3", "fractions or percentages"),
        ("name,CAS,g\npyrene,50-32-8,1", "is benzo"),
        ("name,A mg/kg,B mg/kg\npyrene,1,2", "keep only one"),
        ("name,result,unit\npyrene,1,mg/kg\nchrysene,1,wt%", "different units"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 500_000), st.integers(0, 500_000), st.floats(1e-3, 1e6))
def test_mass_is_kept(read, pyrene, coronene, mass):
    grams, _ = read(f"name,ppm\npyrene,{pyrene}\ncoronene,{coronene}", mass=mass)
    assert sum(grams.values()) == pytest.approx(mass)
    assert grams["pyrene"] == pytest.approx(mass * pyrene / 1e6)
