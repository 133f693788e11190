"""``carbon-tdb bake``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from carbon_tdb.cli.options import Json, Output, Plot
from carbon_tdb.cli.progress import progress_bar
from carbon_tdb.cli.report import Reporter
from carbon_tdb.errors import InputError


def _option(flag: str, metavar: str, explanation: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=explanation)


def bake(
    feed: Annotated[
        Path, typer.Argument(metavar="FEED", help="A table of compounds and amounts.")
    ],
    gas_flow: Annotated[
        str,
        _option(
            "--gas-flow",
            "FLOW",
            "At 25 degC and 1 atm (2300cm3/min), or normal (2Nm3/h).",
        ),
    ],
    rate: Annotated[
        str | None, _option("--rate", "RATE", "Of heating from 25 degC: 50K/h.")
    ] = None,
    to: Annotated[
        str | None, _option("--to", "T", "Where the heating ends: 350C.")
    ] = None,
    programme: Annotated[
        list[str] | None,
        _option(
            "--programme",
            "STEPS",
            "Instead of --rate and --to: 50K/h:350C,hold:2h,100K/h:1200C. "
            "Repeat it to compare.",
        ),
    ] = None,
    mass: Annotated[
        str | None, _option("--mass", "MASS", "Of the pitch: 50g, 2kg.")
    ] = None,
    below_limit: Annotated[
        str, _option("--below-limit", "RULE", "Take <0.5 as half, zero or limit.")
    ] = "half",
    pressure: Annotated[str, _option("--pressure", "P", "With its unit.")] = "1atm",
    saturation: Annotated[
        float, _option("--saturation", "SHARE", "How near the gas comes to it, 0 to 1.")
    ] = 1.0,
    volatile: Annotated[
        list[str] | None,
        _option(
            "--volatile",
            "NAME",
            "A compound that can evaporate; repeat it. By default all to 360 g/mol.",
        ),
    ] = None,
    purge_gas: Annotated[str, _option("--purge-gas", "GAS", "Ar or N2.")] = "Ar",
    liquid: Annotated[
        str, _option("--liquid", "MODEL", "For the activities: pitch or ideal.")
    ] = "pitch",
    method: Annotated[
        str, _option("--method", "METHOD", "Pure data: measured, estimate or thesis.")
    ] = "measured",
    step: Annotated[
        str | None, _option("--step", "STEP", "Of the evaporation: 0.25K (default).")
    ] = None,
    coking_value: Annotated[
        str | None, _option("--coking-value", "SHARE", "The residue at 550 degC: 55%.")
    ] = None,
    yields: Annotated[
        list[str] | None,
        _option("--yield", "NAME=SHARE", "H2, CH4 or tar by 550 degC: H2=1.2%."),
    ] = None,
    extents: Annotated[
        list[str] | None,
        _option("--extent", "NAME=MOL", "Of a reaction: mesophase.R1=0.01mol."),
    ] = None,
    tga: Annotated[
        list[Path] | None,
        _option(
            "--tga",
            "FILE",
            "A TGA curve to calibrate on. Two or more rates also give rate laws.",
        ),
    ] = None,
    n: Annotated[
        float | None, _option("--n", "N", "Rings to a coke crystallite's side (10).")
    ] = None,
    La: Annotated[
        str | None, _option("--La", "LENGTH", "Or its diameter: 4.7nm, 47A.")
    ] = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """Fumes, mesophase, heat and coke from a pitch that is heated under a gas."""
    if n is not None and La is not None:
        raise InputError("--n and --La contradict each other; give one")
    if extents and (yields or coking_value is not None):
        raise InputError("give --extent, or the yields to fit it to, but not both")
    with Reporter(
        as_json=as_json, output=output, plot=plot, inputs=[feed], unscreened=tga or []
    ) as reporter:
        from carbon_tdb.cli import bake_options as typed

        programmes = typed.programmes(rate, to, programme or [])
        flow = typed.gas_flow(gas_flow)
        grams = None if mass is None else typed.positive("--mass", mass, "g")
        settings: dict[str, Any] = {
            "pressure": typed.positive("--pressure", pressure, "Pa"),
            "saturation": saturation,
            "volatile": volatile or None,
            "purge_gas": purge_gas.strip().capitalize(),
            "liquid": liquid.lower(),
            "method": method.lower(),
            "yields": typed.yields(yields or [], coking_value),
            "extents": typed.extents(extents or []) or None,
        }
        if step is not None:
            settings["step"] = typed.positive("--step", step, "kelvin")
        if n is not None or La is not None:
            settings["n"] = typed.rings(n, La)

        from carbon_tdb.baking.feeds import read_baking_feed
        from carbon_tdb.cli import bake_report, bake_runs

        with progress_bar("Baking") as advance:
            pitch = read_baking_feed(feed, mass=grams, below_limit=below_limit.lower())
            curves = bake_runs.read_curves(tga or [])
            laws = bake_runs.rate_laws(curves)
            runs = []
            for label, steps in programmes.items():
                runs.append(
                    bake_runs.run(label, pitch, steps, flow, settings, curves, laws)
                )
                advance(len(runs), len(programmes))
        reporter.deliver(bake_report.report(runs, laws))
