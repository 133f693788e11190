"""``carbon-tdb isopleth``."""

import re
from typing import TYPE_CHECKING, Annotated

from carbon_tdb import equilibria
from carbon_tdb.cli import system_options as shared
from carbon_tdb.cli.options import Json, Output, Plot, option
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Column, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis
from carbon_tdb.cli.tables import temperature
from carbon_tdb.readers.quantities import (
    parse_temperature_range,
)
from carbon_tdb.results import to_dict

if TYPE_CHECKING:
    from xarray import Dataset

_MIXTURE = "NAME=AMOUNT,..."


def isopleth(
    database: shared.DatabaseName,
    start: Annotated[str, option(_MIXTURE, "The left end: PE=0.8,NPG=0.2", "--from")],
    end: Annotated[str, option(_MIXTURE, "The right end: PG=0.8,NPG=0.2", "--to")],
    temperatures: Annotated[
        str | None,
        option(
            "T",
            "from:to (300K:550K); by default round the transitions.",
            "-T",
            "--temperature",
        ),
    ] = None,
    basis: shared.ShownBasis = Basis.MOLE,
    phases: shared.Phases = None,
    pressure: shared.Pressure = "1atm",
    extrapolation: shared.Extrapolation = None,
    celsius: shared.Celsius = False,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Map a vertical section between two mixtures.

    -o saves every point of the boundaries.
    """

    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[database]
    ) as reporter:
        limits = None if temperatures is None else parse_temperature_range(temperatures)
        with progress_bar("Isopleth") as progress:
            result = equilibria.isopleth(
                database,
                _mixture(start),
                _mixture(end),
                limits,
                basis=basis.value,
                progress=progress,
                **shared.keywords(phases, pressure, extrapolation),
            )
        reporter.deliver(_report(result, basis, celsius))


def _mixture(text: str) -> dict[str, float]:
    # A comma before bare digits is a decimal comma, which amounts_of explains.
    return shared.amounts_of(re.split(r"[,;\s]+(?=[^,;=\s]+\s*=)", text.strip(" ,;")))


def _report(result: "Dataset", basis: Basis, celsius: bool) -> Report:
    from carbon_tdb.equilibria.datasets import fractions_of

    record, shown = to_dict(result), fractions_of(result, "composition", basis.value)
    at = dict(zip(result["position"].values.tolist(), shown, strict=True))
    rising, symbol = int((shown[-1] - shown[0]).argmax()), shared.symbol_of(basis)
    for part in (*record["fields"], *record["invariants"]):
        part["from"], part["to"] = (at[end][rising] for end in part["position_range"])
        part["low_K"], part["high_K"] = part.get("T_range_K", (None, None))
    name = record["components"][rising]
    across = [Column(end, f"{symbol}({name}) {end}", ".3f") for end in ("from", "to")]
    fields = Table.of(
        record["fields"],
        Column("phases", "Phases"),
        *across,
        temperature(celsius, "low", "Lowest"),
        temperature(celsius, "high", "Highest"),
        title="Fields",
    )
    invariants = Table.of(
        sorted(record["invariants"], key=lambda i: (round(i["T_K"], 3), i["from"])),
        temperature(celsius),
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
        plot_options={"celsius": celsius, "basis": basis.value},
    )
