"""``carbon-tdb equilibrium``."""

from carbon_tdb import equilibria
from carbon_tdb.cli import options
from carbon_tdb.cli.command import command
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.system_options import (
    Amounts,
    Basis,
    DatabaseName,
    SizedConditions,
    View,
)
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.cli.values import amounts_of
from carbon_tdb.readers.quantities import parse_temperatures
from carbon_tdb.results import Record, to_dict
from carbon_tdb.workers import Progress


@command()
def equilibrium(
    database: DatabaseName,
    amounts: Amounts,
    temperatures: options.Temperatures,
    view: View,
    conditions: SizedConditions,
    progress: Progress,
) -> Report:
    """Find the stable phases of a mixture, their amounts and compositions."""
    result = equilibria.equilibrate(
        database,
        amounts_of(amounts),
        parse_temperatures(temperatures),
        basis=view.basis.value,
        progress=progress,
        **conditions.keywords(),
    )
    record = to_dict(result)
    bases = list(Basis) if "mass_fraction" in result else [Basis.MOLE]
    shown, saved = (
        _table(record, [view.basis], view.celsius),
        _table(record, bases, False),
    )
    return Report(result, [shown], saved_table=saved, plot_options=vars(view))


def _table(record: Record, bases: list[Basis], celsius: bool) -> Table:
    rows = [
        {"T_K": point["T_K"], "phase": phase["name"], **phase}
        | {f"x_{name}": x for name, x in phase["composition"].items()}
        | {f"w_{name}": w for name, w in (phase["mass_composition"] or {}).items()}
        for point in record["results"]
        for phase in point["phases"]
    ]
    columns = [temperature(celsius, format=".6g"), Column("phase", "Phase")]
    for basis in bases:
        symbol, names = View(basis).symbol, record["components"]
        columns.append(Column(f"{basis}_fraction", f"{basis.title()} fraction", ".5g"))
        columns += [Column(f"{symbol}_{n}", f"{symbol}({n})", ".5g") for n in names]
    if any(row["order_parameter"] is not None for row in rows):
        columns.append(Column("order_parameter", "Order parameter", ".4f"))
    return Table.of(rows, *columns)
