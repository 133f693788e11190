"""The search for the blends that take up most heat round a target temperature."""

import itertools
import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import ClassVar, Unpack

import numpy as np
import xarray as xr

from carbon_tdb._arguments import unrolled
from carbon_tdb.batches import Batch, batch
from carbon_tdb.equilibria.options import Options, open_system
from carbon_tdb.equilibria.paths.blend_screen import SEPARATION, Peak, Screen
from carbon_tdb.equilibria.paths.blend_transition import Blend, Trial
from carbon_tdb.equilibria.paths.enthalpy_hull import EnthalpyHull
from carbon_tdb.equilibria.paths.sensible_heat import warn_if_heat_capacity_is_missing
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.equilibria.solver.system import (
    ATMOSPHERE,
    System,
)
from carbon_tdb.equilibria.solver.transitions import transitions
from carbon_tdb.errors import ConvergenceError, InputError
from carbon_tdb.results import (
    Record,
    Result,
    dataset_of,
)
from carbon_tdb.tdb.loading import DatabaseLike
from carbon_tdb.tdb.model_choice import Models
from carbon_tdb.tdb.names import molar_masses
from carbon_tdb.tdb.validity import trusted_range
from carbon_tdb.units import in_celsius
from carbon_tdb.workers import Progress, no_progress

MAX_COMPONENTS = 8
MAX_BLENDS = 50
MIN_WINDOW = 0.5  # K

_MOST_IN_A_BLEND = 4
_DECIMALS = 4
# Peaks this far below a listed blend in the screen cannot overtake it when refined.
_SCREEN_MARGIN = 0.85
# Where the database states no range, temperatures are followed by this factor.
_UNSTATED_REACH = 3.0


@dataclass(frozen=True)
class BlendSearch(Result):
    """The ranked blends, best first, and the ends of the window in K.

    ``sensible_heat_missing`` names the components whose heat capacity the database
    lacks.
    """

    blends: tuple[Blend, ...]
    components: tuple[str, ...]
    target_K: float
    window_low_K: float
    window_high_K: float
    sensible_heat_missing: tuple[str, ...]
    pressure_Pa: float = ATMOSPHERE

    kind: ClassVar[str] = "blends"

    def _record(self) -> Record:
        return asdict(self)

    def to_dataset(self) -> xr.Dataset:
        """Return the blends by ``rank``, from 1."""
        record = self._record()
        ranked = [{"rank": i, **one} for i, one in enumerate(record["blends"], 1)]
        return dataset_of(record, rank=ranked)


def search_blends(
    database: DatabaseLike,
    target: float | Sequence[float],
    *,
    components: Sequence[str] | str | None = None,
    window: float = 10.0,
    top: int = 5,
    phases: Iterable[str] | None = None,
    pressure: float = ATMOSPHERE,
    keep_going: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    models: Models = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> BlendSearch | Batch:
    """Find the blends that take up most heat per gram round a temperature.

    Each blend has one to four components and a phase transition in the window. It is
    a local maximum of heat among blends of its own components, and differs from each
    better one by at least 0.1 in some mass fraction.

    Parameters
    ----------
    target
        The middle of the window in K, or a sequence of targets.
    components
        Two to eight real names; by default all of the database's.
    window
        The whole width in K: 10 means from ``target - 5`` to ``target + 5``.
    top
        The most blends to return.
    keep_going, scheduler, workers
        For a sequence of targets, as in `carbon_tdb.batch`.
    database, phases, pressure, models, progress, **options
        As in `equilibrate`.

    Returns
    -------
    BlendSearch
        For a sequence of targets, the list of their searches.

    Raises
    ------
    InputError
        If no blend has a transition in the window. It names the nearest ones.
    ConvergenceError
        If the equilibrium of a candidate is not found.
    """
    system = open_system(database, components, phases, pressure, models, **options)
    search = partial(_search, system, window, top)
    target = unrolled(target)
    is_many = np.ndim(target) > 0
    targets = np.ravel(target).tolist()
    if scheduler is None and workers is None and not is_many:
        return search(targets[0], progress or no_progress)
    if any(isinstance(T, str) for T in targets):
        raise InputError(f"the targets must be numbers in kelvin, not {target!r}.")
    done = batch(
        search,
        targets,
        keep_going=keep_going and is_many,
        scheduler=scheduler,
        workers=workers,
        progress=progress,
    )
    return done if is_many else done[0]


def _search(
    system: System,
    window: float,
    top: int,
    target: float,
    progress: Progress = no_progress,
) -> BlendSearch:
    _check(system, target, window, top)
    ends = low, high = float(target - window / 2), float(target + window / 2)
    system.check_temperatures(ends)
    missing = warn_if_heat_capacity_is_missing(system)
    limits = _limits(system, low, high)

    size = len(system.names)
    subsets = list(itertools.combinations(range(size), min(size, _MOST_IN_A_BLEND)))
    screens, found = [], []
    for kept in subsets:
        screens.append(Screen(system.subsystem(kept), limits[0]))
        for heat, w in _candidates(screens[-1], ends, top):
            found.append((heat, np.zeros((len(w), size))))
            found[-1][1][:, kept] = w
        progress(len(screens), len(subsets) + 1)
    try:
        blends = _ranked(system, found, ends, limits, top)
    except ConvergenceError as error:
        raise ConvergenceError(
            f"a candidate could not be checked, so there is no ranking: {error} "
            "A slightly different target or window may avoid that point."
        ) from error
    if not blends:
        raise InputError(_out_of_reach(system, screens, ends, limits))
    return BlendSearch(
        tuple(blends),
        tuple(system.names),
        float(target),
        low,
        high,
        tuple(missing),
        system.pressure,
    )


def _check(system: System, target: float, window: float, top: int) -> None:
    for name, value in (("target", target), ("window", window)):
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise InputError(f"the {name} must be a number in kelvin, not {value!r}.")
    if window < MIN_WINDOW:
        raise InputError(
            f"the window must be at least {MIN_WINDOW:g} K wide, not {window:g} K."
        )
    if target - window / 2 < 2:
        raise InputError(
            f"a window of {window:g} K round {target:g} K reaches absolute zero."
        )
    if not (isinstance(top, numbers.Integral) and 1 <= top <= MAX_BLENDS):
        raise InputError(f"top must be a whole number from 1 to {MAX_BLENDS}: {top!r}.")
    if not 2 <= len(system.names) <= MAX_COMPONENTS:
        raise InputError(
            f"a search takes 2 to {MAX_COMPONENTS} components, not "
            f"{len(system.names)}; name the components to blend."
        )
    molar_masses(system.db, system.elements)
    for name, x in system.richest().items():
        if x < 1 - 1e-6:
            raise InputError(
                f"none of the phases {', '.join(system.models)} holds pure {name}, "
                "so it cannot be blended; leave it out of the components."
            )


def _limits(system: System, low: float, high: float) -> tuple[float, float]:
    """Return the temperatures (K) between which transitions are followed."""
    coldest, hottest = trusted_range(system.db)
    reach = _UNSTATED_REACH
    return (
        max(low / reach, 1.0) if coldest is None else min(coldest, low),
        high * reach if hottest is None else max(hottest, high),
    )


def _candidates(
    screen: Screen, ends: tuple[float, float], top: int
) -> list[tuple[float, Array]]:
    """Return each peak's rough heat (J/g), and its place after and before refining."""
    hulls = [screen.hull(T) for T in ends]
    peaks = screen.peaks(hulls)[: 2 * top + 2]
    loose = [peak for peak in peaks if peak.is_free.sum() > 1]
    climbed = zip(loose, screen.climb(hulls, loose), strict=True) if loose else ()
    moved = {id(peak): w for peak, w in climbed}

    def places(peak: Peak) -> Array:
        return np.array([moved.get(id(peak), peak.mass_fractions), peak.mass_fractions])

    return [
        (screen.heats(hulls, places(peak), peak.is_new).max(), places(peak))
        for peak in peaks
    ]


def _ranked(
    system: System,
    candidates: list[tuple[float, Array]],
    ends: tuple[float, float],
    limits: tuple[float, float],
    top: int,
) -> list[Blend]:
    trials: dict[bytes, Trial] = {}
    followed: dict[Trial, Blend | None] = {}

    def trial(w: Array) -> Trial:
        w = w.round(_DECIMALS)
        w[w.argmax()] = round(1 - (w.sum() - w.max()), _DECIMALS)
        if w.tobytes() not in trials:
            trials[w.tobytes()] = Trial(system, w, ends)
        return trials[w.tobytes()]

    def distinct(accept_all: bool) -> list[Trial]:
        kept: list[Trial] = []
        for one in sorted(checked, key=lambda t: -round(t.heat_J_g, 6)):
            gaps = [np.abs(one.mass_fractions - k.mass_fractions).max() for k in kept]
            if len(kept) < top and min(gaps, default=1) >= SEPARATION:
                if not accept_all and one not in followed:
                    followed[one] = one.blend(limits)
                if accept_all or followed[one]:
                    kept.append(one)
        return kept

    checked: list[Trial] = []
    for heat, places in sorted(candidates, key=lambda candidate: -candidate[0]):
        # The cheap ranking comes first, as following a transition is slow.
        rankings = (distinct(accept_all) for accept_all in (True, False))
        if all(
            len(kept) == top and heat < _SCREEN_MARGIN * kept[-1].heat_J_g
            for kept in rankings
        ):
            break
        best = max(map(trial, places), key=lambda t: t.heat_J_g)
        # A peak on a phase boundary lies exactly at that phase's composition.
        kinks = [
            np.array(list(phase.mass_composition.values()))
            for phase in best.bottom.phases + best.top.phases
            if phase.mass_composition and 0.9 < phase.mole_fraction < 1
        ]
        checked.append(max([best, *map(trial, kinks)], key=lambda t: t.heat_J_g))
    return [blend for one in distinct(False) if (blend := followed[one])]


def _out_of_reach(
    system: System,
    screens: list[Screen],
    ends: tuple[float, float],
    limits: tuple[float, float],
) -> str:
    nearest = []
    for end, limit, side in zip(ends, limits, ("below", "above"), strict=True):
        each = [_nearest(screen, end, limit) for screen in screens]
        found = [T for T in each if T is not None]
        if found:
            T = min(found, key=lambda T: abs(T - end))
            nearest.append(f"{T:.1f} K ({in_celsius(T):.1f} degC) {side}")
    message = (
        f"no blend of {', '.join(system.names)} has a phase transition between "
        f"{ends[0]:g} and {ends[1]:g} K"
    )
    if not nearest:
        return f"{message}, or anywhere from {limits[0]:g} to {limits[1]:g} K."
    return (
        f"{message}. The nearest that a blend reaches: about {' and '.join(nearest)}. "
        "Move the target or widen the window."
    )


def _nearest(screen: Screen, start: float, limit: float) -> float | None:
    """Return the first transition of any blend from ``start`` towards ``limit`` (K)."""
    system, w = screen.system, screen.grid
    # Beyond the trusted range a model may have transitions that are not real.
    coldest, hottest = trusted_range(system.db)
    origin = float(np.clip(start, coldest or 0, hottest or np.inf))
    if (limit - origin) * (limit - start) <= 0:
        return None
    if limit > start and origin > start:
        screen = Screen(system, origin)
    is_new, first = screen.is_new(w), screen.hull(origin)

    def changing(T: float) -> Array:
        hulls: list[EnthalpyHull] = [first, screen.hull(T)]
        heats = screen.heats(hulls if origin < T else hulls[::-1], w, is_new)
        return w[np.argsort(-heats)[: np.isfinite(heats).sum()]]

    near, far = origin, limit
    blends = changing(far)
    if not len(blends):
        return None
    while abs(far - near) > 2:
        middle = (near + far) / 2
        if len(some := changing(middle)):
            far, blends = middle, some
        else:
            near = middle
    low, high = sorted((near, far))
    feeds = screen.moles(np.vstack([blends[:1], blends[blends.max(axis=1) == 1]]))
    steps = [
        t for x in feeds for t in transitions(system, x, max(low - 1, 1), high + 1)
    ]
    return min((t.T_K for t in steps), key=lambda T: abs(T - origin), default=far)
