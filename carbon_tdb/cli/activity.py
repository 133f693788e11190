"""``carbon-tdb activity``."""

from typing import Annotated

from carbon_tdb import equilibria
from carbon_tdb.cli import options
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import argument, option
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.system_options import Conditions, DatabaseName, View
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.cli.values import amounts_of, pairs_in
from carbon_tdb.readers.quantities import parse_temperatures
from carbon_tdb.results import Record, to_dict
from carbon_tdb.workers import Progress


@command()
def activity(
    database: DatabaseName,
    amounts: Annotated[
        list[str],
        argument(
            "NAME=AMOUNT... | A B",
            "One mixture (NPG=0.7 PG=0.3), or two names for their whole binary.",
        ),
    ],
    temperatures: options.Temperatures,
    reference: Annotated[
        str,
        option(
            "PHASE",
            "The phase in which a pure component has activity 1: LIQUID, stable, "
            "or one each, as PE=ALPHA,NPG=LIQUID.",
        ),
    ],
    *,
    view: View,
    conditions: Conditions,
    progress: Progress,
) -> Report:
    """Activities and the enthalpy of mixing, against a stated reference phase."""
    is_binary = len(amounts) == 2 and "=" not in "".join(amounts)
    result = equilibria.activities(
        database,
        amounts if is_binary else amounts_of(amounts),
        parse_temperatures(temperatures),
        reference=_references(reference),
        basis=view.basis.value,
        progress=progress,
        **conditions.keywords(),
    )
    entries = to_dict(result)["results"]
    table, saved = (_table(entries, scale) for scale in (view.celsius, False))
    return Report(
        result, [table], saved_table=saved, plot_options={"celsius": view.celsius}
    )


def _references(text: str) -> str | dict[str, str]:
    if "=" not in text:
        return text
    pairs = (part.rpartition("=") for part in pairs_in(text))
    return {name: phase.strip() for name, _, phase in pairs}


def _table(entries: list[Record], celsius: bool) -> Table:
    names = list(entries[0]["composition"])
    records = [
        entry
        | {f"x_{name}": entry["composition"][name] for name in names}
        | {f"activity_{name}": entry["activities"][name] for name in names}
        | {"reference_phases": ", ".join(entry["reference_phases"].values())}
        for entry in entries
    ]
    return Table.of(
        records,
        temperature(celsius, format=".6g"),
        *(Column(f"x_{name}", f"x({name})", ".4g") for name in names),
        *(Column(f"activity_{name}", f"a({name})", ".4g") for name in names),
        Column("mixing_enthalpy_J_mol", "H mix (J/mol)", "z.1f"),
        Column("mixing_gibbs_energy_J_mol", "G mix (J/mol)", "z.1f"),
        Column("phases", "Phases"),
        Column("reference_phases", "Against"),
    )
