"""``carbon-tdb viscosity``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from carbon_tdb.cli.options import Json, OptionalTemperatures, Output, Plot
from carbon_tdb.cli.report import Column, OutputFile, Report, Reporter, Table
from carbon_tdb.cli.system_options import Basis, parse_amounts
from carbon_tdb.errors import InputError

if TYPE_CHECKING:
    from carbon_tdb.viscosity import Curve

Points = tuple[list[float], list[float]]

_CURVES_DRAWN = 3


def _text(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description)


def viscosity(
    sg: Annotated[float | None, _text("SG", "The tar's specific gravity.")] = None,
    data: Annotated[Path | None, _text("FILE", "Fit a table of measurements.")] = None,
    softening_point: Annotated[
        str | None, _text("T", "A pitch's; with --point or --data.")
    ] = None,
    blend: Annotated[
        str | None, _text("A=x,B=y", "A blend of components of --database.")
    ] = None,
    temperatures: OptionalTemperatures = None,
    target: Annotated[
        list[str] | None, _text("VISCOSITY", "Find the temperature for it: 200cP.")
    ] = None,
    point: Annotated[
        list[str] | None, _text("T=VISCOSITY", "A measurement, such as 50C=400cP.")
    ] = None,
    density: Annotated[str | None, _text("D", "Instead of --sg: 1190kg/m3.")] = None,
    equation: Annotated[
        str | None, _text("NAME", "Use this equation, such as vft or walther.")
    ] = None,
    coefficients: Annotated[
        str, _text("KIND", "With --sg: refitted, printed or repaired.")
    ] = "refitted",
    softening_viscosity: Annotated[
        str, _text("VISCOSITY", "At the softening point.")
    ] = "1000Pa.s",
    database: Annotated[str, _text("DB", "For --sg and --blend.")] = "tar",
    basis: Annotated[
        Basis, typer.Option(case_sensitive=False, help="Of --blend.")
    ] = Basis.MOLE,
    tdb: Annotated[Path | None, _text("FILE.tdb", "Save the curve as a TDB.")] = None,
    as_json: Json = False,
    output: Output = None,
    plot: Plot = None,
) -> None:
    """The viscosity of a tar or pitch, or the temperature for a viscosity."""
    with Reporter(
        as_json=as_json,
        output=output,
        plot=plot,
        inputs=[data, database],
        extra_outputs=[OutputFile("--tdb", tdb, (".tdb",))],
    ) as reporter:
        from carbon_tdb.readers.quantities import parse_temperature, parse_temperatures
        from carbon_tdb.viscosity.measurement_files import parse_viscosity

        sg = _specific_gravity(sg, density)
        kelvin = parse_temperatures(temperatures) if temperatures else []
        targets = [parse_viscosity(text, sg) for text in target or ()]
        T, values = _points(data, point or [], sg)

        from carbon_tdb import viscosity as flow

        is_fit = data is not None or len(T) > 1
        if blend and (softening_point or T or equation):
            raise InputError("--blend takes its viscosities from the database alone")
        if (softening_point and equation) or (
            coefficients != "refitted" and (is_fit or softening_point or blend)
        ):
            raise InputError(
                "--equation or --coefficients does not apply to this curve"
            )
        if blend:
            amounts = dict(zip(*parse_amounts(blend.split(",")), strict=True))
            if len(amounts) <= blend.count(","):
                raise InputError("--blend names a component more than once")
            curves = [flow.blend_curve(database, amounts, basis=basis.value)]
        elif softening_point:
            soft = (
                parse_temperature(softening_point),
                parse_viscosity(softening_viscosity, sg),
            )
            curves = [flow.pitch_curve(soft[0], T, values, softening_viscosity=soft[1])]
            T, values = [soft[0], *T], [soft[1], *values]
        elif is_fit:
            try:
                curves = flow.fit_curves(
                    T, values, equation=equation, specific_gravity=sg or 1
                )
            except InputError as error:
                raise InputError(error.cause, data) from None
        elif sg is not None:
            curve = flow.tar_curve(
                sg, equation=equation, coefficients=coefficients, database=database
            )
            curves = [curve.calibrated(T[0], values[0]) if T else curve]
        else:
            raise InputError("give --sg, --data, --softening-point or --blend")
        reporter.deliver(_report(curves, kelvin, targets, (T, values)))


def _specific_gravity(sg: float | None, density: str | None) -> float | None:
    from carbon_tdb.readers.quantities import parse_quantity

    if density is not None:
        if sg is not None:
            raise InputError("give --sg or --density, not both")
        sg = parse_quantity(density, "g/cm3")
    if sg is not None and not 0.5 <= sg <= 2:
        raise InputError(f"a specific gravity lies near 1.2, not at {sg:g}")
    return sg


def _points(data: Path | None, typed: list[str], sg: float | None) -> Points:
    from carbon_tdb.readers.quantities import parse_temperature
    from carbon_tdb.viscosity.measurement_files import parse_viscosity, read_viscosities

    T, values = ([], []) if data is None else read_viscosities(data, sg)
    for text in typed:
        temperature, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"write --point as 50C=400cP, not {text!r}")
        T.append(parse_temperature(temperature))
        values.append(parse_viscosity(value, sg))
    return T, values


def _report(
    curves: "list[Curve]", kelvin: list[float], targets: list[float], points: Points
) -> Report:
    import numpy as np

    from carbon_tdb.viscosity.database import tdb_text

    best = curves[0]
    if not kelvin and not targets:
        low, high = best.T_range_K
        kelvin = np.linspace(low, high, 10).tolist()
    results = [_entry(best, T) for T in kelvin]
    found = [_entry(best, best.temperature_for(value)) for value in targets]
    fits = [
        {
            "equation": curve.name,
            "coefficients": curve.coefficients,
            "error_percent": curve.error_percent,
            "left_out_error_percent": curve.left_out_error_percent,
        }
        for curve in curves
    ]
    payload = {
        "equation": best.name,
        "results": results,
        "targets": found,
        "fits": fits,
    }
    titled = {"Viscosity": results, "Temperature for a viscosity": found}
    tables = [_table(entries, title) for title, entries in titled.items() if entries]
    if best.error_percent is not None:
        tables.append(_ranking(curves))

    def figure() -> Any:
        from carbon_tdb.plots.viscosity import plot_viscosity

        reach = [entry["T_K"] for entry in results + found]
        return plot_viscosity(
            curves[:_CURVES_DRAWN], measured=points, reach=reach, celsius=True
        ).figure

    return Report(
        payload,
        tables,
        summary=[f"Curve: {best.name}."],
        figure=figure,
        saved_table=_table(results + found, ""),
        files={"--tdb": lambda: tdb_text({"SAMPLE": best})},
    )


def _entry(curve: "Curve", T: float) -> dict[str, Any]:
    low, high = curve.interval(T) or (None, None)
    return {
        "T_K": T,
        "viscosity_Pa_s": curve.viscosity(T),
        "low_Pa_s": low,
        "high_Pa_s": high,
    }


def _table(entries: list[dict[str, Any]], title: str) -> Table:
    from scipy.constants import zero_Celsius

    columns = [
        Column("T_K", "T (K)", ".2f"),
        Column("T_degC", "T (degC)", ".2f"),
        Column("viscosity_Pa_s", "Viscosity (Pa s)", ".4g"),
    ]
    if entries[0]["low_Pa_s"] is not None:
        columns += [
            Column("low_Pa_s", "95 % from", ".4g"),
            Column("high_Pa_s", "to", ".4g"),
        ]
    rows = [
        [e["T_K"], round(e["T_K"] - zero_Celsius, 9), *(e[c.key] for c in columns[2:])]
        for e in entries
    ]
    return Table(columns, rows, title=title)


def _ranking(curves: "list[Curve]") -> Table:
    from carbon_tdb.viscosity.equations import EQUATIONS

    columns = [
        Column("equation", "Equation"),
        Column("left_out_error_percent", "Left-out error (%)", ".2f"),
        Column("error_percent", "Error (%)", ".2f"),
        Column("formula", "Formula"),
        Column("coefficients", "Coefficients"),
    ]
    rows = [
        (
            curve.name,
            curve.left_out_error_percent,
            curve.error_percent,
            EQUATIONS[curve.name].formula,
            ", ".join(f"{name} = {x:.7g}" for name, x in curve.coefficients.items()),
        )
        for curve in curves
    ]
    return Table(columns, rows, title="Fits, best first")
