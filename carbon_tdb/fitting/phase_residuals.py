"""Residuals for any database: transitions, their heat, stable phases and activities."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from carbon_tdb.equilibria.paths.heating_path import transitions
from carbon_tdb.equilibria.points import MIN_MOLE_FRACTION, equilibrium_at
from carbon_tdb.equilibria.solver.minimiser import minimise
from carbon_tdb.equilibria.solver.phase import Array, R
from carbon_tdb.equilibria.solver.stability import depth_below, lowest_states
from carbon_tdb.equilibria.solver.system import System
from carbon_tdb.errors import ConvergenceError, InputError, unknown_name
from carbon_tdb.fitting.observations import Dataset, Observation
from carbon_tdb.fitting.residual import ObservedResidual
from carbon_tdb.tdb.names import molar_masses

EVENTS = ("liquidus", "solidus", "onset", "end", "transition")

_NEAREST_WITHIN = 60.0  # K
_FARTHEST_ROOT = 300.0  # K
_BASELINE_STEP = 0.05  # K
_HYPERPLANE = "__HYPERPLANE__"


def driving_force(
    system: System, x: Array, T: float, present: Sequence[str], others: Sequence[str]
) -> float:
    """Return how far `others` lie below the equilibrium of `present` alone, J/mol."""
    _, mu = minimise(system.only(present), T, x)
    rivals = system.only(others)
    return float(depth_below(lowest_states(rivals, T, rivals.sample(T), mu), mu))


class TransitionTemperature(ObservedResidual):
    """The temperature at which a phase starts to form in a mixture.

    A mixture's details give either ``present``, the phases on one side, and
    ``forms``, those of which one joins them; or ``event``, one of `EVENTS`. An onset,
    end or transition is the nearest one of its kind in the starting database.
    """

    output, unit, sigma = "TRANSITION_T", "K", 1.0

    def __init__(self, *arguments: object, **keywords: object) -> None:
        super().__init__(*arguments, **keywords)  # type: ignore[arg-type]
        self.observations = list(map(self._with_phases, self.observations))

    def compute(self, point: Observation) -> float:
        """Return the root of the driving force, by the secant method."""
        system = self.trials.system(point.components, point.pressure)
        sides = point.details["present"], point.details["forms"]
        T, step = point.value, 0.5
        force = driving_force(system, point.x, T, *sides)
        for _ in range(25):
            T, earlier = T + step, force
            if abs(step) < 1e-4:
                return T
            if T < 1 or abs(T - point.value) > _FARTHEST_ROOT:
                break
            force = driving_force(system, point.x, T, *sides)
            if force == earlier:
                break
            step = float(np.clip(step * force / (earlier - force), -40, 40))
        raise ConvergenceError(f"there is no such transition near {point.value:g} K.")

    def describe(self, point: Observation) -> str:
        """Return the mixture and its event."""
        present, forms = ("+".join(point.details[key]) for key in ("present", "forms"))
        event = point.details.get("event") or f"{forms} in {present}"
        return f"{event}, {super().describe(point)}"

    def _with_phases(self, point: Observation) -> Observation:
        system = self.trials.system(point.components, point.pressure)
        names = [phase.name for phase in system.phases]
        liquids = list(filter(system.is_liquid, names))
        solids = [name for name in names if not system.is_fluid(name)]
        event = point.details.get("event")
        if "present" in point.details:
            present, forms = point.details["present"], point.details.get("forms", [])
        elif event in ("liquidus", "solidus"):
            present, forms = (
                (liquids, solids) if event == "liquidus" else (solids, liquids)
            )
        elif event in EVENTS:
            present, forms = _nearest_transition(system, point)
        else:
            raise InputError(
                f"{point.reference}: {unknown_name('event', str(event), EVENTS)}"
            )
        check_phases(point, [*present, *forms], names)
        if not present or not forms or set(present) & set(forms):
            raise InputError(
                f"{point.reference}: a transition needs phases that are 'present' and "
                "others, of which one 'forms'."
            )
        return replace(
            point, details={**point.details, "present": present, "forms": forms}
        )


def check_phases(
    point: Observation, given: Sequence[str], known: Sequence[str]
) -> None:
    """Refuse a phase that the point's components cannot form."""
    for name in set(given) - set(known):
        raise InputError(f"{point.reference}: {unknown_name('phase', name, known)}")


def _nearest_transition(
    system: System, point: Observation
) -> tuple[list[str], list[str]]:
    event, T = point.details["event"], point.value
    options = []
    for step in transitions(
        system, point.x, max(T - _NEAREST_WITHIN, 1), T + _NEAREST_WITHIN
    ):
        sides = {"onset": (step.below, step.above), "end": (step.above, step.below)}
        for kind, (present, other) in sides.items():
            if event in (kind, "transition") and (forms := set(other) - set(present)):
                options.append((abs(step.T_K - T), sorted(set(present)), sorted(forms)))
    if not options:
        raise InputError(
            f"{point.reference}: the database has no {event} within "
            f"{_NEAREST_WITHIN:g} K of {T:g} K for this mixture. Name the phases, or "
            "start from closer values."
        )
    return min(options)[1:]


class TransitionHeat(ObservedResidual):
    """Heat taken up above a straight baseline, from ``from_K`` to ``to_K`` (details).

    Leave a margin round the peak, so that the transition stays inside while fitting.
    """

    output, unit, sigma = "TRANSITION_HEAT", "J/g", 5.0

    def compute(self, point: Observation) -> float:
        """Return the enthalpy's rise less the baseline's, per gram."""
        system = self.trials.system(point.components, point.pressure)
        low, high = point.details["from_K"], point.details["to_K"]
        before, start, end, after = (
            equilibrium_at(system, point.x, T).enthalpy_J_mol
            for T in (low - _BASELINE_STEP, low, high, high + _BASELINE_STEP)
        )
        baseline = (start - before + after - end) / (2 * _BASELINE_STEP) * (high - low)
        return (end - start - baseline) / (
            point.x @ molar_masses(system.db, system.elements)
        )


class StablePhases(ObservedResidual):
    """Keeps false fields away: no phase but those ``present`` (details) may be stable.

    The values are zeros. The computed value is the others' driving force, if positive;
    ``margin_J_mol`` asks them to stay that far from stable.
    """

    output, unit, sigma = "STABLE_PHASES", "J/mol", 10.0

    def compute(self, point: Observation) -> float:
        """Return the driving force of the phases that must be absent."""
        system = self.trials.system(point.components, point.pressure)
        names, present = (
            [phase.name for phase in system.phases],
            point.details["present"],
        )
        others = [name for name in names if name not in present]
        if not others:
            return 0.0
        force = driving_force(system, point.x, point.T, present, others)
        return max(force + point.details.get("margin_J_mol", 0.0), 0.0)

    def describe(self, point: Observation) -> str:
        """Return the phases, the mixture and the temperature."""
        phases = "+".join(point.details["present"])
        return f"only {phases}, {super().describe(point)} at {point.T:g} K"


class Activity(ObservedResidual):
    """ESPEI's ``ACR_`` datasets, as RT ln a. Its own residual drops custom Models."""

    output, unit, sigma = "ACR", "J/mol", 500.0

    @classmethod
    def claims(cls, output: str) -> bool:
        """Say whether datasets of this ``output`` are this class's."""
        return output.startswith("ACR_")

    def read(self, dataset: Dataset) -> Iterator[Observation]:
        """Yield each activity, with its component and reference state as details."""
        elements = sorted(set(dataset["components"]) - {"VA"})
        conditions, state = dataset["conditions"], dataset["reference_state"]
        details = {
            "component": dataset["output"].removeprefix("ACR_"),
            "phases": state["phases"],
            "x": _mixture(elements, state["conditions"], 0),
            **{key: float(np.ravel(state["conditions"][key])[0]) for key in "PT"},
        }
        sigma = self.sigma / dataset.get("weight", 1.0)
        for (p, t, m), activity in np.ndenumerate(
            np.array(dataset["values"], dtype=float)
        ):
            P, T = (float(np.ravel(conditions[k])[i]) for k, i in (("P", p), ("T", t)))
            x, value = _mixture(elements, conditions, m), R * T * np.log(activity)
            yield Observation(
                tuple(elements), x, T, P, value, sigma, details, dataset["reference"]
            )

    def compute(self, point: Observation) -> float:
        """Return the chemical potential less that of the reference state."""
        state, index = point.details, point.components.index(point.details["component"])
        standard = self.trials.system(point.components, state["P"]).only(
            state["phases"]
        )
        system = self.trials.system(point.components, point.pressure)
        mu = minimise(system, point.T, point.x)[1]
        return float(mu[index] - minimise(standard, state["T"], state["x"])[1][index])


class TieLine(ObservedResidual):
    """ESPEI's ``ZPF`` datasets, by its definition, for databases with custom Models.

    Each phase's driving force is taken against the mean of the chemical potentials at
    the measured compositions. Where pycalphad's solver fails for a lone phase, ESPEI's
    own residual falls back on the stock Model.
    """

    output, unit, sigma = "ZPF", "J/mol", 1000.0

    def read(self, dataset: Dataset) -> Iterator[Observation]:
        """Yield each vertex; its composition is empty if it was not measured."""
        elements = sorted(set(dataset["components"]) - {"VA"})
        regions, sigma = dataset["values"], self.sigma / dataset.get("weight", 1.0)
        T, P = (np.broadcast_to(dataset["conditions"][k], len(regions)) for k in "TP")

        def composition(names: list[str], fractions: list[float | None]) -> Array:
            given = {f"X_{name}": x for name, x in zip(names, fractions, strict=True)}
            return np.empty(0) if None in fractions else _mixture(elements, given, 0)

        for index, region in enumerate(regions):
            vertices = [(phase, composition(n, x)) for phase, n, x, *_ in region]
            plane = [x for phase, x in vertices if phase == _HYPERPLANE]
            # A nearly pure solid says little about the others' chemical potentials.
            plane = plane or [x for _, x in vertices if len(x) and x.max() < 1 - 1e-6]
            if not plane:
                raise InputError(
                    f"{dataset['reference']}: a tie-line needs a mixture's composition"
                )
            for phase, x in vertices:
                if phase != _HYPERPLANE:
                    details = {"phase": phase, "plane": plane}
                    state = (float(T[index]), float(P[index]), 0.0, sigma)
                    yield Observation(
                        tuple(elements), x, *state, details, dataset["reference"]
                    )

    def compute(self, point: Observation) -> float:
        """Return how far the phase lies below the plane."""
        system, T = self.trials.system(point.components, point.pressure), point.T
        mu = np.mean(
            [minimise(system, T, x)[1] for x in point.details["plane"]], axis=0
        )
        alone = system.only([point.details["phase"]])
        if not len(point.x) or not alone.phases[0].freedom:
            return float(depth_below(lowest_states(alone, T, alone.sample(T), mu), mu))
        return float((mu - minimise(alone, T, point.x)[1]) @ point.x)

    def describe(self, point: Observation) -> str:
        """Return the phase and the temperature."""
        return f"{point.details['phase']} at {point.T:g} K"


def _mixture(elements: list[str], conditions: Dataset, index: int) -> Array:
    given = {
        key[2:]: np.ravel(x)[index] for key, x in conditions.items() if key[:2] == "X_"
    }
    x = np.array([given.get(element, 1 - sum(given.values())) for element in elements])
    x = np.maximum(x, 100 * MIN_MOLE_FRACTION)
    return x / x.sum()
