"""A spelling that one reader knows, every reader knows."""

import numpy as np
import pytest

from carbon_tdb import InputError, thermal
from carbon_tdb.pah.molecule_files import read_compounds
from carbon_tdb.readers.headings import identifier_kind, split_heading
from carbon_tdb.readers.quantities import parse_quantity
from carbon_tdb.viscosity.measurement_files import read_viscosities

CELSIUS = (
    ["({})", "[{}]", "/{}", "in {}"],
    ["°C", "℃", "oC", "deg. C", "Â°C", "Celsius"],
)


@pytest.mark.parametrize("form", CELSIUS[0])
@pytest.mark.parametrize("unit", CELSIUS[1])
def test_every_reader_takes_a_spelling_of_celsius(form, unit, tmp_path):
    path, unit = tmp_path / "table.csv", form.format(unit)
    path.write_text(f"T {unit};viscosity (cP)\n50;400\n60;200\n", encoding="utf-8")
    assert read_viscosities(path)[0] == [323.15, 333.15]
    path.write_text(f"name;Tm {unit}\npyrene;50\n", encoding="utf-8")
    assert read_compounds(path)[0].Tm == 323.15
    rows = "".join(f"{50 + i};10\n" for i in range(30))
    path.write_text(f"T {unit};Mass (mg)\n{rows}", encoding="utf-8")
    assert np.isclose(thermal.read_tga(path).T_K[0], 323.15)


@pytest.mark.parametrize(
    ("heading", "quantity", "name", "size"),
    [
        ("Heat Flow (mW mg⁻¹)", "specific power", "heat flow", 1),
        ("Q / m W", "power", "q", 1),
        ("m (g)", "mass", "m", 1),
        ("Sample m/g", "mass", "sample m", 1),
        ("heat of fusion, kJ per mole", "molar energy", "heat of fusion", 1000),
        ("La / Å", "length", "la", 0.1),
        ("η (mPa·s)", "viscosity", "η", 1e-3),
        ("Mass (10^-3 g)", "mass", "mass 10 3", None),
        ("Hfus (J/mol/K)", "molar energy", "hfus j mol k", None),
    ],
)
def test_a_heading_is_parted_into_name_and_unit(heading, quantity, name, size):
    found, unit = split_heading(heading, quantity)
    assert (found, unit and unit.size) == (name, size)


@pytest.mark.parametrize("heading", ["Analyte", "IUPAC name", "Substanz", "CAS-Nr."])
def test_lists_of_molecules_and_analyses_share_their_headings(heading):
    assert identifier_kind(heading)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("47A", "nm", 4.7),
        ("47 Å", "nm", 4.7),
        ("2 deg C", "kelvin", 2),
        ("1h", "s", 3600),
    ],
)
def test_what_is_typed_takes_the_same_units(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "unit"), [("10/s", "s"), ("10s-1", "s"), ("5Mg", "g")]
)
def test_a_unit_that_only_looks_like_one_of_the_table_is_refused(text, unit):
    with pytest.raises(InputError):
        parse_quantity(text, unit)
