"""The JSON entries and tables of ``carbon-tdb pah``."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from carbon_tdb.cli.report import Column, Table

if TYPE_CHECKING:
    from carbon_tdb.pah.molecule_files import CompoundRow
    from carbon_tdb.pah.properties import Substance

Entry = dict[str, Any]

# Key -> its name on the screen, the unit shown there, and that unit's size.
_VALUES = {
    "Tm_K": ("Melting point", "K", 1),
    "Tb_K": ("Boiling point", "K", 1),
    "Hfus_J_mol": ("Enthalpy of fusion", "kJ/mol", 1000),
    "Hvap_J_mol": ("Enthalpy of vaporisation", "kJ/mol", 1000),
    "Hf_gas_J_mol": ("Formation enthalpy, gas", "kJ/mol", 1000),
    "Hf_solid_J_mol": ("Formation enthalpy, solid", "kJ/mol", 1000),
    "S_gas_J_mol_K": ("Entropy, gas", "J/(mol K)", 1),
}
_OTHER_ORIGINS = {"Cp": "Heat capacities", "Psat_Pa": "Vapour pressure"}
_HEADLINE = ("Tm_K", "Tb_K", "Hfus_J_mol", "Hf_gas_J_mol")
_IDENTITY = ("name", "cas", "smiles", "formula", "molar_mass_g_mol")
_BY_PHASE = {
    "heat_capacity": Column("Cp_J_mol_K", "Cp (J/(mol K))", ".2f"),
    "enthalpy": Column("H_J_mol", "H (J/mol)", ".0f"),
    "entropy": Column("S_J_mol_K", "S (J/(mol K))", ".2f"),
    "gibbs_energy": Column("G_J_mol", "G (J/mol)", ".0f"),
}
_PHASES = ("solid", "liquid", "gas")
_MOST_SHOWN_IN_FULL = 3


def failed_entry(row: "CompoundRow", error: str) -> Entry:
    """Return the entry of a molecule that could not be used."""
    nothing = dict.fromkeys([*_IDENTITY, *_VALUES])
    rest = {"origins": {}, "reasons": {}, "results": [], "error": error}
    return {"input": row.text, "line": row.line, **nothing, **rest}


def entry(row: "CompoundRow", substance: "Substance", kelvin: Sequence[float]) -> Entry:
    """Return all that is reported of one molecule."""
    from carbon_tdb.pah.properties import SEARCH_RANGE

    compound = substance.compound
    identity = (
        compound.name,
        compound.cas,
        compound.smiles,
        compound.formula,
        compound.molar_mass,
    )
    values = {key: _rounded(getattr(substance, key)) for key in _VALUES}
    searched = "between {:g} and {:g} K".format(*SEARCH_RANGE)
    no_melting = f"the model's solid does not melt {searched}"
    no_boiling = f"the model's liquid does not boil {searched}"
    reasons = {
        key: no_melting if key in ("Tm_K", "Hfus_J_mol") else no_boiling
        for key, value in values.items()
        if value is None
    }
    origins = substance.origins.items()
    return {
        "input": row.text,
        "line": row.line,
        **dict(zip(_IDENTITY, identity, strict=True)),
        **values,
        "origins": {key: o._asdict() for key, o in origins if key not in reasons},
        "reasons": reasons,
        "results": _results(substance, kelvin) if kelvin else [],
        "error": None,
    }


def _rounded(value: float | None) -> float | None:
    """Drop the noise of root finding, so that a measured 353.37 K reads as that."""
    return None if value is None else float(f"{value:.11g}")


def _results(substance: "Substance", kelvin: Sequence[float]) -> list[Entry]:
    table = substance.properties(kelvin)
    data = {name: variable.values for name, variable in table.items()}
    return [
        {
            "T_K": T,
            "condensed_phase": data["condensed_phase"][i],
            "vapour_pressure_Pa": data["vapour_pressure"][i],
            "liquid_vapour_pressure_Pa": data["liquid_vapour_pressure"][i],
            **{
                phase: {c.key: data[name][p, i] for name, c in _BY_PHASE.items()}
                for p, phase in enumerate(_PHASES)
            },
        }
        for i, T in enumerate(kelvin)
    ]


def screen_tables(entries: Sequence[Entry]) -> list[Table]:
    """Return a table for each of a few molecules, or one table for many."""
    good = [entry for entry in entries if not entry["error"]]
    if len(entries) <= _MOST_SHOWN_IN_FULL:
        tables = [_full_table(entry) for entry in good]
    else:
        tables = [_overview(entries)]
    return tables + [_phase_table(entry) for entry in good if entry["results"]]


def missing_values(entries: Sequence[Entry]) -> list[str]:
    """Return a line for each melting or boiling point that does not exist."""
    return [
        f"{entry['name']} has no {_VALUES[key][0].lower()}: {entry['reasons'][key]}."
        for entry in entries
        for key in ("Tm_K", "Tb_K")
        if key in entry["reasons"]
    ]


def _shown(value: float | None, key: str) -> float | None:
    return None if value is None else value / _VALUES[key][2]


def _origin(entry: Entry, key: str) -> list[Any]:
    origin = entry["origins"].get(key, {})
    return [origin.get(part) for part in ("kind", "source", "uncertainty")]


def _full_table(entry: Entry) -> Table:
    rows: list[tuple[Any, ...]] = []
    for key, (name, unit, _) in _VALUES.items():
        kind, source, spread = _origin(entry, key)
        rows.append(
            (name, _shown(entry[key], key), _shown(spread, key), unit, kind, source)
        )
    for key, name in _OTHER_ORIGINS.items():
        if key in entry["origins"]:
            rows.append((name, None, None, "", *_origin(entry, key)[:2]))
    columns = [
        Column("Property"),
        Column("Value", format=".2f"),
        Column("+/-", format=".1f"),
    ]
    columns += map(Column, ("Unit", "Origin", "Source"))
    facts = [entry["formula"], f"{entry['molar_mass_g_mol']:.2f} g/mol"]
    facts += [f"CAS {entry['cas']}"] if entry["cas"] else []
    facts += [entry["smiles"]] if entry["smiles"] != entry["name"] else []
    return Table(columns, rows, title=f"{entry['name']}: {', '.join(facts)}")


def _overview(entries: Sequence[Entry]) -> Table:
    columns = [Column("Compound"), Column("Formula")]
    for key in _HEADLINE:
        symbol = key.removesuffix("_K").removesuffix("_J_mol").replace("_", " ")
        columns += [
            Column(f"{symbol} ({_VALUES[key][1]})", format=".1f"),
            Column("from"),
        ]
    rows = []
    for entry in entries:
        row = [entry["name"] or entry["input"], entry["formula"] or "(error)"]
        for key in _HEADLINE:
            kind, _, spread = _origin(entry, key)
            origin = f"{kind} +/-{_shown(spread, key):.1f}" if spread else kind
            row += [_shown(entry[key], key), origin]
        rows.append(row)
    return Table(columns, rows)


def _phase_table(entry: Entry) -> Table:
    columns = [Column("T (K)", format=".2f"), Column("Phase"), *_BY_PHASE.values()]
    columns.append(Column("Vapour pressure (Pa)", format=".4g"))
    rows = []
    for result in entry["results"]:
        stable = result["condensed_phase"]
        pressures = {"liquid": result["liquid_vapour_pressure_Pa"]}
        pressures[stable] = result["vapour_pressure_Pa"]
        for phase in _PHASES:
            name = f"{phase} *" if phase == stable else phase
            rows.append(
                (result["T_K"], name, *result[phase].values(), pressures.get(phase))
            )
    title = f"{entry['name']} at 1 bar (* the more stable of solid and liquid)"
    return Table(columns, rows, title=title)


def saved_table(entries: Sequence[Entry], by_temperature: bool) -> Table:
    """Return the table for -o: a row for each molecule, or each molecule and T."""
    keys = ["input", *_IDENTITY, *_VALUES]
    names = keys.copy()
    for key in _VALUES:
        symbol, unit = key.split("_K" if key[0] == "T" else "_J", 1)
        unit = "K" if key[0] == "T" else f"J{unit}"
        names += [
            f"{symbol}_origin",
            f"{symbol}_source",
            f"{symbol}_uncertainty_{unit}",
        ]
    state = [
        "T_K",
        "condensed_phase",
        "vapour_pressure_Pa",
        "liquid_vapour_pressure_Pa",
    ]
    by_phase = [
        (phase, column.key) for phase in _PHASES for column in _BY_PHASE.values()
    ]
    if by_temperature:
        names[2:2] = state + [f"{phase}_{key}" for phase, key in by_phase]
    rows = []
    for entry in entries:
        row = [entry[key] for key in keys]
        row += [part for key in _VALUES for part in _origin(entry, key)]
        row += ["; ".join(dict.fromkeys(entry["reasons"].values())), entry["error"]]
        for result in entry["results"] or [{}]:
            values = [result.get(key) for key in state]
            values += [result.get(phase, {}).get(key) for phase, key in by_phase]
            rows.append(row[:2] + values + row[2:] if by_temperature else row)
    return Table([Column(name) for name in [*names, "reason", "error"]], rows)
