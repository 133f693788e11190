import zipfile

import openpyxl
import pytest

from carbon_tdb.errors import InputError, InputWarning
from carbon_tdb.pitch import read_feed as read_pitch_feed

pytestmark = pytest.mark.filterwarnings("error")

FEED = [["M", "wt%"], [600, 25], [1400, 75]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "feed.xlsx"


def save(path, *sheets, formats=None):
    book = openpyxl.Workbook()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{index}") if index else book.active
        for row in rows:
            sheet.append(row)
    for address, number_format in (formats or {}).items():
        book.active[address].number_format = number_format
    book.save(path)
    return path


def read(path):
    return [column.tolist() for column in read_pitch_feed(path)]


@pytest.mark.parametrize(
    "sheets",
    [
        [[["Title"], [], *([None, *row] for row in FEED), [None, "Sum", "=SUM(C:C)"]]],
        [[["Notes on the sample"]], FEED],
        [[["M", "w"], ["600", "0,25"], [1400, 0.75]]],
        [[["M;wt%"], ["600;25"], ["1400;75"]]],
    ],
)
def test_untidy_workbooks(path, sheets):
    assert read(save(path, *sheets)) == [[600, 1400], [0.25, 0.75]]


def test_stored_numbers_are_never_ambiguous(path):
    save(path, [["M", "mass_g"], [600.125, 125], [800, 1.125]])
    assert read(path) == [[600.125, 800], [125 / 126.125, 1.125 / 126.125]]


def test_percent_formats_read_as_shown(path):
    rows = [["M", "wt%"], [600, 0.25], [1400, 75]]
    save(path, rows, formats={"B2": "0.0%", "B3": '0"%"'})
    assert read(path)[1] == [0.25, 0.75]


def test_formulas_need_their_saved_value(path, tmp_path):
    save(path, [*FEED[:2], [1400, "=100-B2"]])
    with pytest.raises(InputError, match=r"line 3: .*formula with no saved value"):
        read(path)
    saved = tmp_path / "saved.xlsx"
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f>", b"</f><v>75</v>"))
    assert read(saved)[1] == [0.25, 0.75]


def test_a_second_feed_is_not_passed_over_in_silence(path):
    with pytest.warns(InputWarning, match="'S1' are left out"):
        assert read(save(path, FEED, [["M", "w"], [900, 1]]))[0] == [600, 1400]


def test_errors_name_the_sheet(path):
    with pytest.raises(InputError, match=r"line 2: .*negative \(sheet 'S1'\)"):
        read(save(path, [], [["M", "w"], [900, -1]]))


def test_other_formats_and_damage_are_named(path):
    path.write_bytes(save(path, FEED).read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    with pytest.raises(InputError, match=r"old \.xls"):
        read(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"\.ods"):
        read(path)


def test_the_unpacked_size_is_limited(path):
    with zipfile.ZipFile(save(path, FEED), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(30_000_001))
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read(path)


def test_hidden_rows_count_with_a_warning(path):
    book = openpyxl.load_workbook(save(path, FEED))
    book.active.row_dimensions[9].hidden = True  # an empty one is of no concern
    book.save(path)
    assert read(path) == [[600, 1400], [0.25, 0.75]]
    book.active.row_dimensions[2].hidden = True
    book.save(path)
    with pytest.warns(InputWarning, match="hidden or filtered rows are read too"):
        assert read(path) == [[600, 1400], [0.25, 0.75]]
