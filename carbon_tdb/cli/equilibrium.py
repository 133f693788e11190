"""``carbon-tdb equilibrium``."""

from dataclasses import replace

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.options import Json, Output, Plot, Temperatures
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.readers.quantities import parse_temperatures
from carbon_tdb.results import Record, to_dict


def equilibrium(
    database: shared.DatabaseName,
    amounts: shared.Amounts,
    temperatures: Temperatures,
    basis: shared.ShownBasis = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    n: shared.Rings = None,
    La: shared.Diameter = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Find the stable phases of a mixture, their amounts and compositions."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        kelvin = parse_temperatures(temperatures)
        with progress_bar("Equilibria") as progress:
            result = equilibria.equilibrate(
                database,
                shared.amounts_of(amounts),
                kelvin,
                basis=basis.value,
                progress=progress,
                **shared.keywords(phases, pressure, extrapolation, n, La),
            )
        record = to_dict(result)
        bases = list(Basis) if "mass_fraction" in result else [Basis.MOLE]
        reporter.deliver(
            Report(
                result,
                [_table(record, [basis], celsius)],
                saved_table=_table(record, bases, celsius=False),
                plot_options={"celsius": celsius, "basis": basis.value},
            )
        )


def _table(record: Record, bases: list[Basis], celsius: bool) -> Table:
    rows = [
        {"T_K": point["T_K"], "phase": phase["name"], **phase}
        | {f"x_{name}": x for name, x in phase["composition"].items()}
        | {f"w_{name}": w for name, w in (phase["mass_composition"] or {}).items()}
        for point in record["results"]
        for phase in point["phases"]
    ]
    columns = [replace(temperature(celsius), format=".6g"), Column("phase", "Phase")]
    for basis in bases:
        symbol, names = shared.symbol_of(basis), record["components"]
        columns.append(Column(f"{basis}_fraction", f"{basis.title()} fraction", ".5g"))
        columns += [Column(f"{symbol}_{n}", f"{symbol}({n})", ".5g") for n in names]
    if any(row["order_parameter"] is not None for row in rows):
        columns.append(Column("order_parameter", "Order parameter", ".4f"))
    return Table.of(rows, *columns)
