"""Writing a pitch TDB, and reading its numbers back for the flash."""

import pytest

import carbon_tdb
from carbon_tdb import ExtrapolationWarning, InputError
from carbon_tdb.pitch import flash, write_tdb
from carbon_tdb.pitch.parameters import pitch_settings, species_parameters
from carbon_tdb.tdb.locations import database_path
from carbon_tdb.tdb.names import molar_masses, real_names


def test_shipped_databases_hold_the_published_numbers():
    binary = species_parameters([600, 1400], database="pitch-binary")
    assert binary.clearing == pytest.approx([300, 890])
    for name in ("pitch", "pitch-ternary"):
        assert species_parameters([400, 1000], database=name).clearing == pytest.approx(
            [373, 685]
        )
    alphas = [
        pitch_settings(n).correlations.alpha
        for n in ("pitch", "pitch-binary", "pitch-ternary")
    ]
    assert alphas == [0.00183, 0.0024, 0.0024]


def test_a_written_file_keeps_names_masses_and_settings(tmp_path):
    path = tmp_path / "mine.tdb"
    write_tdb(path, [1500, 612.5], alpha=2e-5, density=1.25, model="soltani-chartrand")
    db = carbon_tdb.load(path)
    assert list(real_names(db).values()) == ["M1500", "M612.5"]
    assert molar_masses(db, real_names(db)) == [1500, 612.5]
    assert pitch_settings(path) == pitch_settings(
        "pitch", 2e-5, 1.25, "soltani-chartrand"
    )


def test_the_longest_list_reads_back(tmp_path):
    write_tdb(tmp_path / "long.tdb", range(400, 1380, 10))
    assert len(real_names(carbon_tdb.load(tmp_path / "long.tdb"))) == 98


def test_an_edited_file_is_read_again(tmp_path):
    path = tmp_path / "mine.tdb"
    for alpha in (0.001, 0.00125):
        write_tdb(path, [600, 1400], alpha=alpha)
        assert pitch_settings(path).correlations.alpha == alpha


@pytest.mark.parametrize(
    ("masses", "keywords", "message"),
    [
        ([], {}, "list of molar masses"),
        ([600, -1], {}, "list of molar masses"),
        (["heavy"], {}, "must be numbers"),
        ([600, 600], {}, "more than once"),
        (range(400, 600), {}, "at most 98 species.*flash"),
        (range(400, 410), {"model": "soltani-chartrand"}, "at most 9 species"),
        ([150], {"database": "pitch-binary"}, "below 0 K"),
        ([600], {"density": 1300}, "g/cm3, not 1300"),
        ([600], {"alpha": float("nan")}, "alpha must be"),
        ([600], {"model": "hu-hurd"}, "Did you mean 'hu-hurt'"),
    ],
)
def test_bad_arguments_write_nothing(tmp_path, masses, keywords, message):
    with pytest.raises(InputError, match=message):
        write_tdb(tmp_path / "mine.tdb", masses, **keywords)
    assert not list(tmp_path.iterdir())


def test_the_source_database_is_never_overwritten(tmp_path):
    path = tmp_path / "mine.tdb"
    write_tdb(path, [600])
    with pytest.raises(InputError, match="being read"):
        write_tdb(path, [700], database=path)


def test_the_flash_refuses_terms_that_it_would_leave_out(tmp_path):
    path = tmp_path / "more.tdb"
    extra = "PARAMETER G(LIQUID,QA,QB;0) 1 500; 6000 N !\n"
    path.write_text(database_path("pitch-binary").read_text() + extra)
    with pytest.raises(InputError, match=r"more\.tdb.*beyond the pitch model"):
        flash([600, 1400], [0.5, 0.5], 700, database=path)


def test_extrapolation_is_named():
    with pytest.warns(ExtrapolationWarning, match="350 degC.*no glass"):
        flash([600, 1400], [0.5, 0.5], 623)
    with pytest.warns(ExtrapolationWarning, match="400-2000 g/mol"):
        flash([300, 1400], [0.5, 0.5], 700)
