"""The coke model against the values that its source prints."""

from collections.abc import Callable
from math import log
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq, minimize_scalar

from carbon_tdb.coke import closed, limiting_state, saturated
from carbon_tdb.equilibria.solver.phase import R
from carbon_tdb.plots.style import PALETTE, new_figure
from validation.common import checks, listed, table

SIZES = range(3, 82)
PLATEAU_K = (950, 1100, 1250)


def hydrogen(T: float, n: int) -> float:
    """Return the wt% of hydrogen in saturated coke."""
    return saturated(T, "H", n=n).H_wt_percent


def _root(function: Callable[..., float], low: float, high: float, n: int) -> float:
    return brentq(function, low, high, args=(n,), xtol=1e-3)


def _hydrogenated(n: int) -> Any:
    return limiting_state(300, "hydrogenated", n=n)


def _size_of_least_entropy() -> int:
    return min(SIZES, key=lambda n: _hydrogenated(n).S_J_mol_C_K)


def _pure_above_graphite(T: float, n: int) -> float:
    return limiting_state(T, "pure", n=n).G_above_graphite_J_mol_C


def _charge_mixing(kind: str, n: int) -> float:
    carbons = 6 * n * n if kind == "pure" else 6 * n * (n - 1)
    mixing = 6 * (n - 2) * R * log(2) / carbons
    return 100 * mixing / limiting_state(300, kind, n=n).S_J_mol_C_K


def _more_than_smaller(T: float, n: int) -> float:
    return hydrogen(T, n) - hydrogen(T, n - 1)


def _corners_past_half(T: float, n: int) -> float:
    return saturated(T, "S", n=n).corner_fractions["S"] - 0.5


def _edges_past_half(T: float, n: int) -> float:
    return saturated(T, n=n).edge_fractions["H"] - 0.5


# By their names in checks.toml: the label, the format and the calculation.
QUANTITIES: dict[str, tuple[str, str, Callable[[], list[float]]]] = {
    "above_graphite": (
        "**Measured:** G above graphite, 0.4 wt% H, 1100 K, n = 18 / 19 / 20, J/g",
        ".0f",
        lambda: [
            closed(1100, {"C": 99.6, "H": 0.4}, n=n).G_above_graphite_J_g
            for n in (18, 19, 20)
        ],
    ),
    "graphite_crossing": (
        "Pure carbon has the G of graphite, n = 3 / 20 / 81, K",
        ".1f",
        lambda: [_root(_pure_above_graphite, 2000, 3000, n) for n in (3, 20, 81)],
    ),
    "least_entropy": (
        "Least entropy of the hydrogenated state at 300 K, J/(mol C K)",
        ".4f",
        lambda: [_hydrogenated(_size_of_least_entropy()).S_J_mol_C_K],
    ),
    "size_of_least_entropy": ("Its n", "d", lambda: [_size_of_least_entropy()]),
    "first_size_below_graphite": (
        "The least n whose hydrogenated entropy is below graphite's",
        "d",
        lambda: [
            next(n for n in SIZES if _hydrogenated(n).S_above_graphite_J_mol_C_K < 0)
        ],
    ),
    "charge_mixing": (
        "Charge mixing, % of S at 300 K: pure n = 3 / 20 / 41 / sulfurised n = 9",
        ".2f",
        lambda: [
            *(_charge_mixing("pure", n) for n in (3, 20, 41)),
            _charge_mixing("sulfurised", 9),
        ],
    ),
    "chrysene": (
        "Mole fraction of chrysene over saturated coke at 700 K, n = 5 / 6",
        ".2g",
        lambda: [saturated(700, n=n).gas["C18H12"] for n in (5, 6)],
    ),
    "five_below_four": (
        "Saturated n = 5 comes to hold less H than n = 4, K",
        ".0f",
        lambda: [_root(_more_than_smaller, 1280, 1400, 5)],
    ),
    "four_below_three": (
        "And n = 4 less than n = 3, which inverts the order of sizes, K",
        ".0f",
        lambda: [_root(_more_than_smaller, 1340, 1430, 4)],
    ),
    "hydrogen_maximum": (
        "Local maximum of saturated H, n = 3, K",
        ".0f",
        lambda: [minimize_scalar(lambda T: -hydrogen(T, 3), bounds=(1380, 1500)).x],
    ),
    "half_the_corners": (
        "Half the corners hold S, n = 5 / 10 / 20 / 81, K",
        ".0f",
        lambda: [_root(_corners_past_half, 1500, 2000, n) for n in (5, 10, 20, 81)],
    ),
    "half_the_edges": (
        "Half the edges hold H, n = 4 / 10 / 20, K",
        ".0f",
        lambda: [_root(_edges_past_half, 1100, 1400, n) for n in (4, 10, 20)],
    ),
    "hydrogen_of_twenty": (
        f"Saturated H, n = 20, at {listed(PLATEAU_K, between=' / ')} K, wt%",
        ".2f",
        lambda: [hydrogen(T, 20) for T in PLATEAU_K],
    ),
}


def _printed(name: str) -> str:
    printed = checks("coke")[name]["printed"]
    if isinstance(printed, dict):
        return "{from}–{to}".format_map(printed)
    return printed if isinstance(printed, str) else listed(printed, between=" / ")


def _figure() -> Figure:
    figure, axes = new_figure(1, 2, size=(7.5, 2.9))
    for panel, element, name, span in zip(
        axes,
        "HS",
        ("half_the_edges", "half_the_corners"),
        ((900, 1500), (1500, 2000)),
        strict=True,
    ):
        printed = checks("coke")[name]["printed"]
        panel.axvspan(
            printed["from"], printed["to"], color="0.9", label="printed range"
        )
        T = np.linspace(*span, 41)
        for n in (5, 10, 20):
            states = [saturated(one, element, n=n) for one in T]
            percent = [getattr(state, f"{element}_wt_percent") for state in states]
            panel.plot(T, percent, label=f"n = {n}")
        panel.set(xlabel="T (K)", ylabel=f"Saturated {element} (wt%)", ylim=(0, None))
    plateau = checks("coke")["hydrogen_of_twenty"]["printed"] * len(PLATEAU_K)
    axes[0].plot(
        PLATEAU_K, plateau, "o", c=PALETTE[2], mfc="none", label="printed, n = 20"
    )
    axes[0].legend(fontsize=7, loc="upper right")
    return figure


def values() -> dict[str, Any]:
    ours = {name: compute() for name, (_, _, compute) in QUANTITIES.items()}
    rows = [
        [label, _printed(name), listed(ours[name], form, " / ")]
        for name, (label, form, _) in QUANTITIES.items()
    ]
    printed = {name: check["printed"] for name, check in checks("coke").items()}
    temperatures = ("graphite_crossing", "five_below_four", "hydrogen_maximum")
    return {
        "table": table(["Quantity", "Printed", "Ours"], rows),
        "ours": ours,
        "printed": printed,
        "worst_K": max(abs(T - printed[n][0]) for n in temperatures for T in ours[n]),
        "figure": _figure(),
    }
