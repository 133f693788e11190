"""The record of a run, step by step, and its form as a Dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from carbon_tdb.baking.scheme import ELEMENTS
from carbon_tdb.baking.species import ELEMENT_MASSES
from carbon_tdb.equilibria.solver.phase import Array

HEATS = ("pitch", "evaporation", "reactions", "calcination", "purge_gas")


@dataclass
class History:
    """Rows of the state after each step. Releases and heats are running totals."""

    rows: list[dict] = field(default_factory=list)
    atoms: dict[str, Array] = field(default_factory=dict)

    def add(
        self,
        time: float,
        T: float,
        stage: str,
        residue: Array,
        released: Mapping[str, float],
        heats: Mapping[str, float],
        mesophase: float | None = None,
    ) -> None:
        """Record the residue's moles of elements, and the step's moles and joules."""
        last = self.rows[-1] if self.rows else {"released": {}, "heats": {}}
        totals = {}
        for key, steps in (("released", released), ("heats", heats)):
            totals[key] = last[key] | {
                k: last[key].get(k, 0.0) + x for k, x in steps.items() if x
            }
        self.rows.append(
            {
                "time": time,
                "T": T,
                "stage": stage,
                "residue": residue,
                "mesophase": mesophase,
                **totals,
            }
        )

    def dataset(self) -> xr.Dataset:
        """Return the rows over ``time``."""
        compounds = list(self.rows[-1]["released"])
        atoms = np.reshape(
            [self.atoms[name] for name in compounds], (-1, len(ELEMENTS))
        )
        moles = np.array(
            [[row["released"].get(n, 0.0) for n in compounds] for row in self.rows]
        )
        elements = np.array([row["residue"] for row in self.rows]) * ELEMENT_MASSES
        heats = (
            np.array([[row["heats"].get(n, 0.0) for n in HEATS] for row in self.rows])
            / 1000
        )
        mesophase = [
            np.nan if row["mesophase"] is None else row["mesophase"]
            for row in self.rows
        ]
        grams = {"units": "g"}
        return xr.Dataset(
            {
                "residue": ("time", elements.sum(axis=1), grams),
                "residue_elements": (("time", "element"), elements, grams),
                "released": (
                    ("time", "compound"),
                    moles * (atoms @ ELEMENT_MASSES),
                    grams,
                ),
                "released_elements": (
                    ("time", "element"),
                    moles @ atoms * ELEMENT_MASSES,
                    grams,
                ),
                "heat": (("time", "part"), heats, {"units": "kJ"}),
                "mesophase_mass_fraction": ("time", mesophase, {"units": "g/g"}),
            },
            coords={
                "time": ("time", [row["time"] for row in self.rows], {"units": "s"}),
                "T": ("time", [row["T"] for row in self.rows], {"units": "K"}),
                "stage": ("time", [row["stage"] for row in self.rows]),
                "compound": np.array(compounds, dtype=str),
                "element": list(ELEMENTS),
                "part": list(HEATS),
            },
        )
