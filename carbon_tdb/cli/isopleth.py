"""``carbon-tdb isopleth``."""

from typing import TYPE_CHECKING, Annotated

from carbon_tdb import equilibria
from carbon_tdb.cli import options
from carbon_tdb.cli.command import command
from carbon_tdb.cli.options import option
from carbon_tdb.cli.report import Report
from carbon_tdb.cli.system_options import Conditions, DatabaseName, View
from carbon_tdb.cli.tables import Column, Table, temperature
from carbon_tdb.cli.values import amounts_of, pairs_in
from carbon_tdb.readers.quantities import parse_temperature_range
from carbon_tdb.results import to_dict
from carbon_tdb.workers import Progress

if TYPE_CHECKING:
    from xarray import Dataset

_MIXTURE = "NAME=AMOUNT,..."


@command()
def isopleth(
    database: DatabaseName,
    start: Annotated[str, option(_MIXTURE, "The left end: PE=0.8,NPG=0.2", "--from")],
    end: Annotated[str, option(_MIXTURE, "The right end: PG=0.8,NPG=0.2", "--to")],
    temperatures: options.TemperatureRange = None,
    *,
    view: View,
    conditions: Conditions,
    progress: Progress,
) -> Report:
    """Map a vertical section between two mixtures.

    -o saves every point of the boundaries.
    """
    result = equilibria.isopleth(
        database,
        amounts_of(pairs_in(start)),
        amounts_of(pairs_in(end)),
        None if temperatures is None else parse_temperature_range(temperatures),
        basis=view.basis.value,
        progress=progress,
        **conditions.keywords(),
    )
    return _report(result, view)


def _report(result: "Dataset", view: View) -> Report:
    from carbon_tdb.equilibria.datasets import fractions_of

    record, shown = (
        to_dict(result),
        fractions_of(result, "composition", view.basis.value),
    )
    at = dict(zip(result["position"].values.tolist(), shown, strict=True))
    rising, symbol = int((shown[-1] - shown[0]).argmax()), view.symbol
    for part in (*record["fields"], *record["invariants"]):
        part["from"], part["to"] = (at[end][rising] for end in part["position_range"])
        part["low_K"], part["high_K"] = part.get("T_range_K", (None, None))
    name = record["components"][rising]
    across = [Column(end, f"{symbol}({name}) {end}", ".3f") for end in ("from", "to")]
    fields = Table.of(
        record["fields"],
        Column("phases", "Phases"),
        *across,
        temperature(view.celsius, "low", "Lowest"),
        temperature(view.celsius, "high", "Highest"),
        title="Fields",
    )
    invariants = Table.of(
        sorted(record["invariants"], key=lambda i: (round(i["T_K"], 3), i["from"])),
        temperature(view.celsius),
        Column("phases_below", "Below"),
        Column("phases_above", "Above"),
        *across,
        title="Invariant lines",
    )
    keys = [f"{symbol}_{name}" for name in record["components"]]
    points = [
        line
        | {"boundary": number, "T_K": T}
        | dict(zip(keys, at[position], strict=True))
        for number, line in enumerate(record["boundaries"], start=1)
        for position, T in zip(line["position"], line["T_K"], strict=True)
    ]
    return Report(
        result,
        [fields, invariants],
        summary=[] if invariants.rows else ["No invariant line in this section."],
        saved_table=Table.of(
            points, "boundary", "phases_below", "phases_above", "T_K", *keys
        ),
        plot_options=vars(view),
    )
