"""Feeds as people save them read like a clean one, or name their fault."""

import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.pitch import read_feed as read_pitch_feed
from carbon_tdb.readers.feeds import (
    MOLAR_MASS,
    SpeciesColumn,
    read_feed,
)

pytestmark = pytest.mark.filterwarnings("error")

ROWS = "600,25\n1400,75\n"


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("feeds") / "feed.csv"

    def write(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return write


def assert_is_the_feed(path):
    molar_mass, mass_fraction = read_pitch_feed(path)
    assert molar_mass.tolist() == [600, 1400]
    assert mass_fraction == pytest.approx([0.25, 0.75], abs=1e-14)


@pytest.mark.parametrize(
    "heading",
    [
        "molar_mass",
        "MW",
        "M (g/mol)",
        "Molecular Weight",
        "Mw [Da]",
        "m/z",
        "MolarMass",
        "mol. wt.",
        "M_w",
        "molar_mass_g_mol",
        "M / g mol⁻¹",
        "Mass (Da)",
        "Molar mass, kg/kmol",
        "Molecular weight (MW)",
        "Molmasse",
        "Average molar mass",
        "Mr",
    ],
)
def test_spellings_of_molar_mass(save, heading):
    assert_is_the_feed(save(f'"{heading}",wt%\n{ROWS}'))


@pytest.mark.parametrize(
    ("headings", "amounts"),
    [
        ("mass_fraction|w|Weight fraction|wt frac|w_i|massFraction|w/w", (0.25, 0.75)),
        ("mass_percent|wt%|wt.-%|Wt. %|% w/w|% (m/m)|Gew.-%|w|w / %", (25, 75)),
        ("mass fraction (%)|percent by weight|g/100 g|Amount (wt%)|wt_pct", (25, 75)),
        ("mass_g|Mass (g)|weight|m (mg)|amount [kg]|grams", (3, 9)),
        ("mg_per_kg|ppm|mg/kg|µg/g|Conc. (mg kg-1)", (250000, 750000)),
        ("mole_fraction|x|mol frac|mol/mol|Molar fraction|x_i", (0.4375, 0.5625)),
        ("mole_percent|mol %|mol-%|Mole%|x (%)", (43.75, 56.25)),
        ("moles|amount (mmol)|n (mol)", (7, 9)),
    ],
)
def test_spellings_of_amounts(save, headings, amounts):
    for heading in headings.split("|"):
        assert_is_the_feed(save("MW,{}\n600,{}\n1400,{}".format(heading, *amounts)))


@pytest.mark.parametrize(
    "text",
    [
        "M (kg/mol),w\n0.6,.25\n1.4,7.5E-1",
        "MW [kDa];w\n0,600;0,25\n1,400;0,75",
        "sep=;\nM;wt%\n600;25,0\n1.400;75,0",
        'M,w\n600,0.25\n"1,400",0.75',
        'M,w\n600,"0,25"\n1400,"0,75"',
        "M;w\n600;0,25\n1\u202f400,0;0,75",
        "M\tw\n600\t0.25\n1'400\t0.75",
        "M, g/mol;w, %\n600;25\n1400;75",
        "M,w\n600,25%\n1400,75 %",
        "M;wt%\n600;25.000\n1400;75.000",
        "M\twt%\n600\t25,000\n1400\t75,000",
        "M mass_g\n600.000 100\n1400 300.000",
        "M,mass_fraction\n600,25%\n1400,0.75",
        "M,mass (g)\n600 g/mol,1 g\n1.4 kDa,3 g",
        'M,w\n="600",\'0.25\n１４００,0.75',
        f"Pitch A, wt%\nMw,812\n\n# by GPC\nM,wt%\n,\n{ROWS},\n\n# end",
        f'The "big batch\nM,wt%\n{ROWS}',
        "M,w\nkg/mol,%\n0.6,25\n1.4,75",
        "Molar,Mass\nmass,fraction\n600,0.25\n1400,0.75",
        '"Molar mass\n(kg/mol)","w\n(%)"\n0.6,25\n1.4,75',
        'M,wt%,note\n600,25,"two\nlines"\n1400,75',
        'M,wt%,note\n600,25,"\n1400,75,"',
        ",,M,,wt%,\n0,,600,,25,\n1,,1400,,75,",
        "Cut,M,wt%\nMW-1,600,25\nMW-2,1400,75",
        "Cut,M,wt%\n#1,600,25\n#2,1400,75",
        '"M,wt%"\n"600,25"\n"1400,75"',
        "# M w\n6.000e+02 2.500e-01\n1.400e+03 7.500e-01 # heavy",
        "M (g/mol) wt %\n600 25\n1400 75",
        "M w\n[kg/mol] [%]\n0.6 25\n1.4 75",
        "M w\nkg/mol %\n0.6 25\n1.4 75",
        "M\t\tw\n600\t0.25\n1400\t\t\t0.75",
        "Molar mass   Mass fraction\n----------   -----\n600 0.25\n   1400      0.75",
        "Cut        M   wt%  Note\nlight A   600   25\n         1400   75  by GPC 2",
        "| M | wt% |\n|---|---:|\n| 600 | 25 |\n| 1400 | 75 |",
        "Fraction,M,wt%,Cum. wt%,wt% error\n1,600,25,25,1\n2,1400,75,100,1",
        "M,wt%,mol%\n600,25,\n1400,75,",
        "M,wt%,mole_fraction\n600,25,0.44\n1400,75,0.56",
        "M,mol%,wt%,mass_g\n600,43.75,25,1\n1400,56.25,75,3",
        "M (g/mol),M (kg/mol),wt%\n600,0.6,25\n1400,1.4,75",
        f"M,wt%\n{ROWS}Total,100",
        f"M,wt%\n{ROWS}Σ,",
        f"M,wt%\n{ROWS},100",
        "Cut,M,wt%\nA,600,25\nSubtotal,,25\nB,1400,75\nTotal,1200,100",
    ],
)
def test_untidy_files_read_like_a_clean_one(save, text):
    assert_is_the_feed(save(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("M,wt%\n600,20\n1400,60", "sum to 80, not 100, and were normalised"),
        ("M,mass_fraction\n600,0.3\n1400,0.9", "sum to 1.2, not 1,"),
        ("M,ppm\n600,1\n1400,3", "sum to 4, not 1000000"),
        (f"M,wt%\n{ROWS}\nMeasured by GPC, run 3\n2024-03-01", "line 5: left out"),
        (f"M,wt%\n{ROWS}Total,100\nMn,1050", "line 5: left out as a note: 'Mn 1050'"),
        (f"M,wt%\n{ROWS}Mn,1050\nMw,1200", "line 4: left out .* and the 1 below"),
        ("M  wt%\n600  25\n1400  75\n1) after 2 h at 400 C", "line 4: left out"),
        ("M,mass_g\n600,1\n1400,3\nTotal,5", "line 4: the total '5' is not the sum"),
        (f"M,wt% pitch A\n{ROWS}", "'wt% pitch A' is taken for"),
    ],
)
def test_nothing_is_changed_in_silence(save, text, warning):
    with pytest.warns(InputWarning, match=warning):
        assert_is_the_feed(save(text))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("\n \n", None, "the file is empty"),
        (ROWS, None, "no header with"),
        ("M,wt%\n", 1, "feed is empty"),
        ("M,wt%\n600,0\n1400,0", None, "every amount .* is zero"),
        (f"title\nM,colour\n{ROWS}", 2, "no amount column"),
        (f"M,dw/dlogM\n{ROWS}", 1, "no amount column"),
        (f"log M,wt%\n{ROWS}", 1, "no column molar_mass"),
        (f"M (10^3 g/mol),wt%\n{ROWS}", 1, "no column molar_mass"),
        (f"M,wt%\nlb/mol,%\n{ROWS}", 1, "no column molar_mass"),
        ("molar mass wt%\n600 100", 1, "two spaces"),
        (f"M,amount\n{ROWS}", 1, "by mass or by mole"),
        (f"M,fraction\n{ROWS}", 1, "by mass or by mole"),
        (f"M,%\n{ROWS}", 1, "by mass or by mole"),
        (f"M,cumulative wt%\n{ROWS}", 1, "is cumulative"),
        ("M,wt%\n600,20\n800,70\n900,100", None, "looks cumulative"),
        ("M,wt%\n600,25\n\n1400,−75", 4, "is negative"),
        ("M,wt%\n600,25\n1400,n.d.", 3, "'n.d.' in column 'wt%' is not a number"),
        ("M,wt%\n600,nan\n1400,1", 2, "not a number"),
        ("M,wt%\n600,1e999\n1400,1", 2, "too large"),
        ("M,wt%\n600,25\n1400,", 3, "is blank"),
        ("M     wt%\n600   25\n1400", 3, "is blank"),
        ("M,wt%\n600,25\n0,75", 3, "above zero"),
        ("M,wt%\n0.6,25\n1.4,75", 2, "kg/mol"),
        ("M,wt%\n#N/A,25\n1400,75", 2, "not a number"),
        ("M,wt%\n600-800,25\n1400,75", 2, "not a number"),
        (f"M,wt%\n{ROWS}\n>2000,5", 5, "not a number"),
        (f"M,wt%\n{ROWS}rest,5", 4, "not a number"),
        (f"M,wt%\n{ROWS},5", 4, "has no species"),
        (f"M,wt%\n{ROWS}1800;5", 4, "not a number"),
        (f"M,wt%\n{ROWS}M,wt%\n{ROWS}", 4, "header repeats"),
        ("M,mass (g)\n600,1 g\n1400,3 mg", 3, "heading does not state"),
        ("M,w\n600,25%\n1400,0.75", 3, "lacks the percent sign"),
        ("M,wt%\n600,25,5\n1400,74,5", 2, "more cells"),
        ("M wt%\n600 25\n1 400 75", 3, "does not line up"),
        ("M;wt%\n600;25\n1.400;75", 3, "could mean 1400 or 1.4"),
        ("M\twt%\n600\t25\n1,400\t75", 3, "could mean 1400 or 1.4"),
        ("M,wt%,mol%\n600,25,25\n1400,75,75", 2, "'wt%' and 'mol%' disagree"),
        ("M,w,x\n600,0.2,0.2\n800,0.3,0.3\n1000,0.5,0.5", 4, "disagree"),
        ("M,wt%,wt%\n600,25.0,25.4\n1400,75.0,74.6", 2, "disagree"),
        ("Mn,Mw,wt%\n600,650,25\n1400,1500,75", 2, "differs from column 'Mn'"),
    ],
)
def test_faults_name_file_line_and_cause(save, text, line, cause):
    path = save(text)
    with pytest.raises(InputError, match=cause) as caught:
        read_pitch_feed(path)
    assert (caught.value.file, caught.value.line) == (path, line)


def test_limits(save):
    with pytest.raises(InputError, match="limit of 200000 lines"):
        read_pitch_feed(save("M,w\n" + "600,1\n" * 200_000))
    with pytest.raises(InputError, match=r"line 2: .* limit of 10000 characters"):
        read_pitch_feed(save("M,w\n" + "6" * 10_001))


def test_order_repeats_zeros_and_lines_are_kept(save):
    feed = read_feed(save("title\nM,mass_g\n900,1\n\n600,0\n900,3"), MOLAR_MASS)
    assert (feed.species, feed.lines) == ([900, 600, 900], [3, 5, 6])
    assert feed.mass_fractions(feed.species).tolist() == [0.25, 0, 0.75]


def test_species_may_be_names(save):
    names = SpeciesColumn("compound", "compound".__eq__, bool, lambda cell: cell.text)
    text = 'compound,mol%\n"dibenz(a,h)anthracene",50\nsumanene,50\nTotal PAH,100'
    feed = read_feed(save(text), names)
    assert feed.species == ["dibenz(a,h)anthracene", "sumanene"]
    assert feed.mass_fractions([278, 264]) == pytest.approx([278 / 542, 264 / 542])


@given(
    rows=st.lists(
        st.tuples(st.floats(100, 9000), st.floats(1e-9, 1e4)), min_size=1, max_size=8
    ),
    separator=st.sampled_from([",", ";", "\t", " ", "    "]),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Brai n° 3; 12,5 kg", "# M, wt%"]),
)
def test_any_dialect_gives_back_its_numbers(
    save, rows, separator, mark, encoding, line_end, title
):
    quote = '"' if mark == separator else ""
    lines = [title, f"MW{separator}mass_g"]
    for row in rows:
        cells = [f"{quote}{value:.17e}{quote}".replace(".", mark) for value in row]
        lines.append(separator.join(cells))
    molar_mass, fractions = read_pitch_feed(save(line_end.join(lines), encoding))
    expected, grams = np.array(rows).T
    assert molar_mass.tolist() == expected.tolist()
    assert fractions == pytest.approx(grams / grams.sum(), rel=1e-13)


@given(
    st.lists(st.tuples(st.integers(0, 70), st.text('019.,;\t\n "%#-eM', max_size=3)))
)
def test_damage_gives_a_feed_or_a_named_error(save, edits):
    text = "Cut,M,wt%,x\n,g/mol,,\nA,600,25,0.44\nB,1400,75,0.56\nTotal,,100,1\n"
    for place, inserted in edits[:4]:
        text = text[:place] + inserted + text[place + 1 :]
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        molar_mass, fractions = read_pitch_feed(save(text))
        assert molar_mass.min() > 0 <= fractions.min()
        assert fractions.sum() == pytest.approx(1)
