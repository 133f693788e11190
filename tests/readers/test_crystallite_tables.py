import numpy as np
import pytest

from carbon_tdb.coke.size_files import read_growth, read_sizes
from carbon_tdb.errors import InputError
from carbon_tdb.models.crystallite_geometry import rings


@pytest.fixture
def read(tmp_path):
    def call(reader, text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding)
        return reader(tmp_path / "table.csv", lambda n, La: rings(n, La, 0.246))

    return call


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "T (K),La (nm)\n1273.15,2.5\n1673.15,4.7\n",
        "XRD\nLc (Å);La (Å);Temp °C\n30;47,0;1400\n20;25,0;1000\n",
        "T_K\tla_angstrom\n1273.15\t25\n\n1673.15\t47\n",
    ],
)
def test_growth(read, text, encoding):
    table = read(read_growth, text, encoding)
    np.testing.assert_allclose(table, [(1273.15, 2.5), (1673.15, 4.7)])


@pytest.mark.parametrize(
    "text", ["n,wt%\n5,25\n10,75\n", "La (nm);mass fraction\n2,5;0,25\n4,7;0,75\n"]
)
def test_sizes(read, text):
    assert read(read_sizes, text) == ([5, 10], [0.25, 0.75])


@pytest.mark.parametrize(
    ("reader", "text", "said"),
    [
        (read_growth, "T (K),La\n900,2\n1000,3", "line 2.*no known unit"),
        (read_growth, "T (K),La (nm)\n900,2\n900,3", "line 3.*second diameter"),
        (read_growth, "T (K),La (nm)\n900,0.5\n1000,3", "line 2.*out of range"),
        (read_growth, "T (K),Lc (nm)\n900,2\n1000,3", "one column each"),
        (read_sizes, "n,mol%\n5,100", "share of the mass"),
        (read_sizes, "n,wt%\n5,-1\n6,101", "line 2.*negative"),
    ],
)
def test_faults(read, reader, text, said):
    with pytest.raises(InputError, match=said):
        read(reader, text)
