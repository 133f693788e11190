import functools

import pytest

import carbon_tdb

MASSES = {"pitch-binary": [600, 1400], "pitch-ternary": [500, 1200, 1600]}


@pytest.fixture(scope="session")
def pitch_database(tmp_path_factory):
    """Open a shipped pitch database, in either reading of the model."""

    @functools.cache
    def opened(name, variant):
        path = tmp_path_factory.mktemp("pitch") / f"{name}.tdb"
        carbon_tdb.pitch.write_tdb(path, MASSES[name], database=name, model=variant)
        return carbon_tdb.load(name if variant == "hu-hurt" else path)

    return opened
