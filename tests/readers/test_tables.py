"""Numbers whose comma or point could be misread are never misread in silence."""

import pytest

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.viscosity.measurement_files import read_viscosities

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "T (degC),viscosity (cP),note\n"


@pytest.fixture
def centipoise(tmp_path):
    def read(text):
        (tmp_path / "tar.csv").write_text(text, encoding="utf-8")
        return [1000 * value for value in read_viscosities(tmp_path / "tar.csv")[1]]

    return read


@pytest.mark.parametrize(
    "rows",
    [
        "40,900,fresh\n30,1,250,fresh",
        "40,900,\n30,1,250,",
        "40,900,\n30,5,1250,aged",
        "40,900\n30,1,250.5,aged",
    ],
)
def test_a_number_split_past_the_header_is_refused(centipoise, rows):
    with pytest.raises(InputError, match=r"line 3: .*needs quotes"):
        centipoise(HEADER + rows)


def test_a_number_split_into_a_spare_column_is_warned_of(centipoise):
    with pytest.warns(InputWarning, match="line 3: .*needs quotes"):
        centipoise(HEADER + "40,900\n30,1,250")


@pytest.mark.parametrize(
    "rows",
    [
        '40,900.0\n30,"1,250",aged',
        "40,900,1\n30,1250,2",
        "40,900,1,\n30,1250,2,",
        "40,900\n30,1250,aged, stirred",
        "40.0,900.0\n30.0,1250.0,2",
    ],
)
def test_spare_columns_are_otherwise_passed_over(centipoise, rows):
    assert centipoise(HEADER + rows) == pytest.approx([900, 1250])


@pytest.mark.parametrize(
    "text",
    [
        "T (degC);viscosity (cP)\n40.5;900\n30.5;1.200",
        "T (degC);viscosity (cP)\n40,5;900\n30,5;1,200",
        "T (degC),viscosity (cP)\n40,900\n30,1.200",
    ],
)
def test_a_fraction_that_may_be_thousands_is_warned_of(centipoise, text):
    with pytest.warns(InputWarning, match="line 3: .*if it is thousands, write 1200"):
        assert centipoise(text) == pytest.approx([900, 1.2])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("40,5;900\n30,5;1.200", [900, 1200]),
        ("40;900\n90;12.5\n140;1.200", [900, 12.5, 1.2]),
    ],
)
def test_a_mark_that_the_file_settles_needs_no_warning(centipoise, rows, expected):
    assert centipoise("T (degC);viscosity (cP)\n" + rows) == pytest.approx(expected)
