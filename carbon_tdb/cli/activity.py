"""``carbon-tdb activity``."""

from dataclasses import replace
from typing import Annotated

import typer

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.options import Json, Output, Plot, Temperatures, argument, option
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.readers.quantities import (
    parse_temperatures,
)
from carbon_tdb.results import Record, to_dict


def activity(
    database: shared.DatabaseName,
    amounts: Annotated[
        list[str],
        argument(
            "NAME=AMOUNT... | A B",
            "One mixture (NPG=0.7 PG=0.3), or two names for their whole binary.",
        ),
    ],
    temperatures: Temperatures,
    reference: Annotated[
        str,
        option(
            "PHASE",
            "The phase in which a pure component has activity 1: LIQUID, stable, "
            "or one each, as PE=ALPHA,NPG=LIQUID.",
        ),
    ],
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of the amounts.")
    ] = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Activities and the enthalpy of mixing, against a stated reference phase."""
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        kelvin = parse_temperatures(temperatures)
        is_binary = len(amounts) == 2 and "=" not in "".join(amounts)
        with progress_bar("Activities") as progress:
            result = equilibria.activities(
                database,
                amounts if is_binary else shared.amounts_of(amounts),
                kelvin,
                reference=_references(reference),
                basis=basis.value,
                progress=progress,
                **shared.keywords(phases, pressure, extrapolation),
            )
        entries = to_dict(result)["results"]
        table, saved = (_table(entries, scale) for scale in (celsius, False))
        look = {"celsius": celsius}
        reporter.deliver(Report(result, [table], saved_table=saved, plot_options=look))


def _references(text: str) -> str | dict[str, str]:
    if "=" not in text:
        return text
    pairs = (part.rpartition("=") for part in text.split(","))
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
        replace(temperature(celsius), format=".6g"),
        *(Column(f"x_{name}", f"x({name})", ".4g") for name in names),
        *(Column(f"activity_{name}", f"a({name})", ".4g") for name in names),
        Column("mixing_enthalpy_J_mol", "H mix (J/mol)", "z.1f"),
        Column("mixing_gibbs_energy_J_mol", "G mix (J/mol)", "z.1f"),
        Column("phases", "Phases"),
        Column("reference_phases", "Against"),
    )
