"""The tables, JSON and summary of ``carbon-tdb wax``."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.constants import zero_Celsius

from carbon_tdb.cli.report import Column, Table
from carbon_tdb.wax.calculations import LOWEST_T
from carbon_tdb.wax.feeds import WaxFeed
from carbon_tdb.wax.results import MeltingRange, WaxResult

Points = tuple[NDArray[np.float64], NDArray[np.float64]] | None

_BASIS = "mass of all solids over the mass of the whole sample, solvent included"
_TEMPERATURES = [Column("T_K", "T (K)", ".2f"), Column("T_degC", "T (degC)", ".2f")]


class Run(NamedTuple):
    """One model's results, at the temperatures asked for and at those measured."""

    model: str
    melting: MeltingRange
    results: Sequence[WaxResult]
    at_points: Sequence[WaxResult]


def payload(feed: WaxFeed, runs: Sequence[Run], points: Points) -> dict[str, Any]:
    """Return the JSON object: the first model in full, then every model in brief."""
    solvents = zip(feed.solvent_names, feed.solvents, strict=True)
    return {
        **_overview(runs[0], points),
        "solid_fraction_basis": _BASIS,
        "carbon_numbers": feed.carbon_number,
        "feed_mass_fractions": feed.mass_fraction,
        "solvents": [
            {"name": name, "molar_mass_g_mol": mass, "mass_fraction": share}
            for name, (mass, share) in solvents
        ],
        "results": [_state(result) | _make_up(result) for result in runs[0].results],
        "models": [
            _overview(run, points) | {"results": list(map(_state, run.results))}
            for run in runs
        ],
    }


def _overview(run: Run, points: Points) -> dict[str, Any]:
    return {
        "model": run.model,
        "appearance_K": run.melting.onset_K,
        "solidus_K": run.melting.solidus_K,
        "latent_heat_J_g": run.melting.latent_heat_J_g,
        "deviation": _deviation(run, points),
    }


def _deviation(run: Run, points: Points) -> dict[str, Any] | None:
    if points is None:
        return None
    calculated = np.array([result.solid_mass_fraction for result in run.at_points])
    errors = calculated - points[1]
    return {
        "mean_absolute_mass_fraction": abs(errors).mean(),
        "largest_absolute_mass_fraction": abs(errors).max(),
        "mean_mass_fraction": errors.mean(),
        "points": [
            {"T_K": T, "measured_mass_fraction": given, "solid_mass_fraction": solid}
            for T, given, solid in zip(*points, calculated, strict=True)
        ],
    }


def _state(result: WaxResult) -> dict[str, Any]:
    return {
        "T_K": result.T,
        "solid_mass_fraction": result.solid_mass_fraction,
        "enthalpy_J_g": result.enthalpy_J_g,
    }


def _make_up(result: WaxResult) -> dict[str, Any]:
    return {
        "phases": [
            {
                "name": phase.name,
                "mass_fraction": phase.mass_fraction,
                "mean_carbon_number": phase.mean_carbon_number,
                "mass_fractions": phase.mass_fractions,
            }
            for phase in result.phases
        ]
    }


def tables(runs: Sequence[Run], points: Points) -> list[Table]:
    """Return the table against temperature, and the comparison if there is one."""
    compared = [_model_table(runs, points)] if runs[1:] or points else []
    return [_solid_table(runs), *compared]


def _solid_table(runs: Sequence[Run]) -> Table:
    first, *others = runs
    columns = [
        *_TEMPERATURES,
        Column("solid_mass_fraction", first.model if others else "Solid", ".4f"),
        *(Column(f"{r.model}_solid_mass_fraction", r.model, ".4f") for r in others),
        Column("enthalpy_J_g", "Enthalpy (J/g)", ".1f"),
        Column("phases", "Phases"),
    ]
    rows = [
        (
            *_both_scales(state.T),
            *(run.results[index].solid_mass_fraction for run in runs),
            state.enthalpy_J_g,
            " + ".join(phase.name for phase in state.phases),
        )
        for index, state in enumerate(first.results)
    ]
    whose = f"; enthalpy and phases by {first.model}" if others else ""
    return Table(columns, rows, title=f"Solid, as a fraction of the whole mass{whose}")


def _model_table(runs: Sequence[Run], points: Points) -> Table:
    columns = [
        Column("model", "Model"),
        Column("appearance_K", "Onset (K)", ".2f"),
        Column("solidus_K", "Solidus (K)", ".2f"),
        Column("latent_heat_J_g", "Latent heat (J/g)", ".1f"),
    ]
    errors = [
        Column("mean_absolute_mass_fraction", "Mean error", ".4f"),
        Column("largest_absolute_mass_fraction", "Largest", ".4f"),
        Column("mean_mass_fraction", "Bias", "+.4f"),
    ]
    title = "Models"
    if points:
        columns += errors
        title += f", and their errors in solid fraction at {len(points[0])} points"
    entries = [_overview(run, points) | (_deviation(run, points) or {}) for run in runs]
    return Table(columns, [[e[c.key] for c in columns] for e in entries], title=title)


def composition_table(runs: Sequence[Run]) -> Table:
    """Return each chain's share of each solid, for every model and temperature."""
    columns = [
        Column("model"),
        *_TEMPERATURES,
        Column("phase"),
        Column("carbon_number"),
        Column("mass_fraction_of_phase"),
        Column("mass_fraction_of_sample"),
    ]
    rows = [
        (run.model, *_both_scales(state.T), p.name, int(n), w, w * p.mass_fraction)
        for run in runs
        for state in run.results
        for p in state.phases
        if p.name != "LIQUID"
        for n, w in zip(state.carbon_number, p.mass_fractions, strict=True)
        if w > 0
    ]
    return Table(columns, rows)


def summary(run: Run) -> list[str]:
    """Return the lines under the tables."""
    if run.melting.onset_K is None:
        return [f"By the {run.model} model no wax forms above {LOWEST_T:g} K."]
    lines = [
        f"Wax appears at {_spelled(run.melting.onset_K)}, by the {run.model} model."
    ]
    if not any(state.solid_mass_fraction for state in run.results):
        lines.append("There is no wax at the temperatures asked for: all lie above it.")
    if run.melting.solidus_K is not None:
        lines.append(f"The last liquid freezes at {_spelled(run.melting.solidus_K)}.")
    lines += [
        f"Latent heat from the onset to {run.melting.solidus_K or LOWEST_T:.2f} K: "
        f"{run.melting.latent_heat_J_g:.1f} J/g of sample.",
        "Enthalpy is relative to the pure liquids at the same temperature.",
    ]
    return [*lines, f"The solid fraction is the {_BASIS}."]


def _both_scales(kelvin: float) -> tuple[float, float]:
    return kelvin, round(kelvin - zero_Celsius, 9)


def _spelled(kelvin: float) -> str:
    return f"{kelvin:.2f} K ({kelvin - zero_Celsius:.2f} degC)"
