"""The residue and the steps of loss of a TGA run."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from carbon_tdb.files import PathLike
from carbon_tdb.results import Record, Result, dataset_of, records_of
from carbon_tdb.thermal.instruments import as_run, read_tga
from carbon_tdb.thermal.runs import Array, Run, noise_of, on_even_grid

if TYPE_CHECKING:
    from xarray import Dataset

_LEAST_LOSS = 0.01


@dataclass(frozen=True)
class Step:
    """A step of loss, as a fraction of the initial mass; fastest at `peak_K`."""

    onset_K: float
    peak_K: float
    end_K: float
    loss_mass_fraction: float


@dataclass(frozen=True, eq=False)
class TgaResult(Result):
    """The curve, its last point (the residue) and its steps."""

    kind = "tga"

    T_K: Array
    mass_fraction: Array
    residue_mass_fraction: float
    steps: tuple[Step, ...]
    mass_mg: float | None = None

    def to_dataset(self) -> "Dataset":
        """Return the steps along ``step``, and the curve along ``point``."""
        record = self._record()
        return dataset_of(record, step=record["steps"], point=record["results"])

    def _record(self) -> Record:
        curve = {"T_K": self.T_K.round(9), "mass_fraction": self.mass_fraction}
        return {
            "mass_mg": self.mass_mg,
            "residue_mass_fraction": self.residue_mass_fraction,
            "residue_T_K": curve["T_K"][-1],
            "steps": list(map(asdict, self.steps)),
            "results": records_of(curve),
        }


def analyse_tga(run: Run | PathLike, *, mass_mg: float | None = None) -> TgaResult:
    """Return the residue, and each step that loses 1 % of the initial mass or more.

    Steps are parted where the loss is slowest. Onset and end are where the steepest
    tangent meets the mass before and after the step.

    Parameters
    ----------
    run
        An instrument's file, what `read_tga` returns, or a run made from arrays.
    mass_mg
        For a file, the initial mass; by default that in its header.
    """
    run = as_run(run, read_tga, mass_mg)
    if run.mass_fraction is None:
        raise run.error("the run has no mass")
    _, T, mass = on_even_grid(run.clock, run.T_K, run.mass_fraction, most=1000)
    blur = max(len(T) / 250, 0.7)
    rate = -gaussian_filter1d(np.gradient(mass), blur, mode="nearest")
    noise = noise_of(rate, int(3 * blur))
    least = max(0.02 * rate.max(), 10 * noise, 1e-9)
    # The added zero lets a step count that is still under way at the end.
    tops = find_peaks(np.r_[rate, 0], height=least, prominence=least)[0]
    parts = [a + int(np.argmin(rate[a:b])) for a, b in pairwise(tops)]
    points = np.arange(len(T))
    steps = []
    for top, (a, b) in zip(tops, pairwise([0, *parts, len(T) - 1]), strict=False):
        if (loss := float(mass[a] - mass[b])) >= _LEAST_LOSS:
            feet = np.clip(top + (mass[top] - mass[[a, b]]) / rate[top], a, b)
            onset, end = np.interp(feet, points, T).tolist()
            steps.append(Step(onset, float(T[top]), end, loss))
    residue = float(run.mass_fraction[-1])
    return TgaResult(run.T_K, run.mass_fraction, residue, tuple(steps), run.mass_mg)
