"""The tables of ``carbon-tdb pah``."""

import re
from collections.abc import Sequence
from typing import Any

from carbon_tdb.cli.tables import Column, Table
from carbon_tdb.results import Record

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
_BY_PHASE = [
    Column("Cp_J_mol_K", "Cp (J/(mol K))", ".2f"),
    Column("H_J_mol", "H (J/mol)", ".0f"),
    Column("S_J_mol_K", "S (J/(mol K))", ".2f"),
    Column("G_J_mol", "G (J/mol)", ".0f"),
]
_STATE = ("T_K", "condensed_phase", "vapour_pressure_Pa", "liquid_vapour_pressure_Pa")
_PHASES = ("solid", "liquid", "gas")
_MOST_SHOWN_IN_FULL = 3


def screen_tables(entries: Sequence[Record]) -> list[Table]:
    """Return a table for each of a few molecules, or one table for many."""
    good = [entry for entry in entries if not entry["error"]]
    if len(entries) <= _MOST_SHOWN_IN_FULL:
        tables = [_full_table(entry) for entry in good]
    else:
        tables = [_overview(entries)]
    return tables + [_phase_table(entry) for entry in good if entry["results"]]


def missing_values(entries: Sequence[Record]) -> list[str]:
    """Return a line for each melting or boiling point that does not exist."""
    return [
        f"{entry['name']} has no {_VALUES[key][0].lower()}: {entry['reasons'][key]}."
        for entry in entries
        for key in ("Tm_K", "Tb_K")
        if key in entry["reasons"]
    ]


def _shown(value: float | None, key: str) -> float | None:
    return None if value is None else value / _VALUES[key][2]


def _origin(entry: Record, key: str) -> list[Any]:
    origin = entry["origins"].get(key, {})
    return [origin.get(part) for part in ("kind", "source", "uncertainty")]


def _full_table(entry: Record) -> Table:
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


def _overview(entries: Sequence[Record]) -> Table:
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


def _phase_table(entry: Record) -> Table:
    columns = [Column("T (K)", format=".2f"), Column("Phase"), *_BY_PHASE]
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


def saved_table(entries: Sequence[Record], by_temperature: bool) -> Table:
    """Return the table for -o: a row for each molecule, or each molecule and T."""
    rows = []
    for entry in entries:
        values = {key: entry[key] for key in (*_IDENTITY[1:], *_VALUES)}
        for key in _VALUES:
            symbol, unit = re.split("_(?=K$|J)", key, maxsplit=1)
            names = (
                f"{symbol}_{end}" for end in ("origin", "source", f"uncertainty_{unit}")
            )
            values |= zip(names, _origin(entry, key), strict=True)
        reason = "; ".join(dict.fromkeys(entry["reasons"].values()))
        for result in entry["results"] or [{}]:
            state = {key: result.get(key) for key in _STATE} | {
                f"{phase}_{c.key}": result.get(phase, {}).get(c.key)
                for phase in _PHASES
                for c in _BY_PHASE
            }
            row = {"input": entry["input"], "name": entry["name"]}
            row |= state | values if by_temperature else values
            rows.append(row | {"reason": reason, "error": entry["error"]})
    return Table.of(rows)
