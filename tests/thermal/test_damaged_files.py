"""A damaged instrument export is read or refused by name, and gives no NaN."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from carbon_tdb import InputError
from carbon_tdb.thermal.instruments import read_dsc, read_tga

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRAPS = [b"", b"\0", b"\xff\xfe", b'"', b";", b",", b"\t", b"\r", b"\n", b"#", b"-"]
SCRAPS += [b".", b"0", b"nan", b"inf", b"1e999", b"(", b"%", b" "]
# Half of the damage goes to the header, where most of the choices are made.
PLACES = st.one_of(st.integers(0, 400), st.integers(0, 3000))
EDITS = st.tuples(PLACES, st.integers(0, 40), st.sampled_from(SCRAPS))


@pytest.mark.filterwarnings("ignore::carbon_tdb.CarbonTdbWarning")
@pytest.mark.parametrize(("kind", "read"), [("dsc", read_dsc), ("tga", read_tga)])
@settings(max_examples=150)
@given(st.lists(EDITS, min_size=1, max_size=4))
def test_random_damage(tmp_path_factory, kind, read, edits):
    lines = (EXAMPLES / f"{kind}-synthetic.csv").read_bytes().splitlines(keepends=True)
    content = b"".join(lines[:150])
    for start, length, scrap in edits:
        content = content[:start] + scrap + content[start + length :]
    path = tmp_path_factory.getbasetemp() / f"damaged-{kind}.csv"
    path.write_bytes(content)
    try:
        run = read(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        signal = run.heat_flow_W_g if kind == "dsc" else run.mass_fraction
        assert np.isfinite(run.T_K).all() and np.isfinite(signal).all()
