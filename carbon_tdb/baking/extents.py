"""How far the lumped reactions go: given, or fitted to what was measured.

As in the source, each stage is one step, after which all that is volatile has left.
Every yield is then linear in the extents, and each question a linear programme.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import linprog

from carbon_tdb.baking import scheme
from carbon_tdb.baking.species import Inventory
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import ConvergenceError, InputError, InputWarning, unknown_name

#: Fractions of the feed's mass by 550 degC; tar is every compound but H2 and CH4.
YIELDS = ("H2", "CH4", "tar", "coking_value")

# Yields are measured to about this share, and need meet one another no better.
_YIELD_ERROR = 0.02
_SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class ReactionStages:
    """The two stages, from the moles at 350 degC. A linear form is a row of
    coefficients of the extents (mol per gram of feed), followed by a constant."""

    inventory: Inventory
    moles: Array
    leaves: Array  # the volatile species, and the gases
    feed_mass: float

    @cached_property
    def amounts(self) -> tuple[Array, Array]:
        """Each species' moles per gram of feed at the end of each stage, as forms."""
        stage = np.array([scheme.stage_of(name) for name in scheme.reactions()])
        made = self.inventory.stoichiometry
        first = np.column_stack([made * (stage == 0), self.moles / self.feed_mass])
        second = np.column_stack([made * (stage == 1), np.zeros(len(made))])
        return first, second + first * ~self.leaves[:, None]

    def residue(self, T: float) -> Array:
        """Return the residue's share of the feed's mass at T (K), as a form."""
        mass = self.inventory.molar_mass
        start = np.zeros(self.amounts[0].shape[1])
        start[-1] = self.moles @ mass / self.feed_mass
        ends = np.array([start, *((mass * ~self.leaves) @ a for a in self.amounts)])
        return np.array(
            [np.interp(T, scheme.stage_limits(), column) for column in ends.T]
        )

    @cached_property
    def yields(self) -> dict[str, Array]:
        """The forms of `YIELDS`."""
        both, names = np.add(*self.amounts), self.inventory.names
        forms = {
            gas: self.inventory.molar_mass[names.index(gas)] * both[names.index(gas)]
            for gas in scheme.GASES
        }
        forms["coking_value"] = self.residue(scheme.stage_limits()[-1])
        forms["tar"] = -sum(forms.values())
        forms["tar"][-1] += 1
        return {name: forms[name] for name in YIELDS}

    def given(self, extents: Mapping[str, float]) -> Array:
        """Return extents in mol as an array per gram, if the pitch can supply them."""
        names = list(scheme.reactions())
        for name, value in extents.items():
            if name not in names:
                raise InputError(unknown_name("reaction", name, names))
            if not 0 <= value < np.inf:
                raise InputError(
                    f"the extent of {name} must be 0 or more, not {value}."
                )
        per_gram = np.array([extents.get(name, 0.0) for name in names]) / self.feed_mass
        for stage, amounts in zip(
            scheme.source()["reactions"], self.amounts, strict=True
        ):
            left = amounts @ np.append(per_gram, 1) * self.feed_mass
            if left.min() < -1e-12 * self.moles.sum():
                raise InputError(
                    f"the {stage} stage's extents need {-left.min():.3g} mol more "
                    f"{self.inventory.names[left.argmin()]} than there is."
                )
        return per_gram

    def fitted(
        self, yields: Mapping[str, float], tga: Sequence[tuple[float, float]]
    ) -> tuple[Array, dict[str, tuple[float, float]]]:
        """Return extents per gram, and the range that the data leave each yield.

        Of the extents that fit equally well, the mean of those at the ends of these
        ranges is returned.
        """
        for name, value in yields.items():
            if name not in YIELDS:
                raise InputError(unknown_name("yield", name, YIELDS))
            if not 0 <= value <= 1:
                raise InputError(
                    f"the yield {name} is a fraction of the feed, not {value:g}."
                )
        data = [(self.yields[name], value) for name, value in yields.items()]
        region = self._closest(self._possible(), data, [max(v, 1e-3) for _, v in data])
        self._check_met(region, yields)
        if not yields and not tga:
            typical = scheme.source()["typical_coking_value"]
            region = self._closest(
                region, [(self.yields["coking_value"], typical)], [1]
            )
            used = self._span(region, "coking_value")[0][0]
            nearest = (
                ""
                if abs(used - typical) < 1e-4
                else f"; this feed's nearest is {used:.1%}"
            )
            warnings.warn(
                "No extents, yields or TGA curve were given, so the reactions assume a "
                f"typical coking value of {typical:.0%}{nearest}.",
                InputWarning,
                stacklevel=4,
            )
        curve = [(self.residue(T), fraction) for T, fraction in tga]
        if tga and np.isclose(tga[-1][0], scheme.stage_limits()[-1]):
            # Straight lines cannot follow a steep curve, and its end sets the coke.
            region = self._closest(region, curve[-1:], [1])
        region = self._closest(region, curve, [1] * len(curve))
        spans = {name: self._span(region, name) for name in YIELDS}
        corners = [x for _, ends in spans.values() for x in ends]
        return np.mean(corners, axis=0), {
            name: span for name, (span, _) in spans.items()
        }

    def _possible(self) -> Array:
        """Return forms that must not be negative."""
        # Scaled to grams, so that the solver's tolerance suits every row.
        return np.vstack([a * self.inventory.molar_mass[:, None] for a in self.amounts])

    def _closest(
        self,
        region: Array,
        data: Sequence[tuple[Array, float]],
        scales: Sequence[float],
    ) -> Array:
        """Return the region, narrowed to the least sum of absolute scaled misses."""
        if not data:
            return region
        misses = np.array([form for form, _ in data])
        misses[:, -1] -= [value for _, value in data]
        identity, count = np.eye(len(data)), region.shape[1] - 1
        widened = np.vstack(
            [
                np.insert(region, [count] * len(data), 0, axis=1),
                *(
                    np.insert(sign * misses, [count] * len(data), identity, axis=1)
                    for sign in (1, -1)
                ),
            ]
        )
        best = _solve(np.append(np.zeros(count), 1 / np.array(scales)), widened)
        misses[:, -1] -= misses @ np.append(best[:count], 1)
        pinned = np.vstack([misses, -misses])
        pinned[:, -1] += _SLACK
        return np.vstack([region, pinned])

    def _span(
        self, region: Array, name: str
    ) -> tuple[tuple[float, float], list[Array]]:
        form = self.yields[name]
        # A slight cost on every extent keeps a reaction from undoing another.
        ends = [_solve(sign * form[:-1] + 1e-5, region) for sign in (1, -1)]
        low, high = (max(float(form @ np.append(x, 1)), 0.0) for x in ends)
        return (low, high), ends

    def _check_met(self, region: Array, yields: Mapping[str, float]) -> None:
        for name, value in yields.items():
            if (
                abs(self._span(region, name)[0][0] - value)
                > _YIELD_ERROR * value + 1e-6
            ):
                spans = {n: self._span(self._possible(), n)[0] for n in yields}
                limits = ", ".join(
                    f"{n} {a:.2%} to {b:.2%}" for n, (a, b) in spans.items()
                )
                raise InputError(
                    "the feed's elements and the reactions cannot supply these yields "
                    f"together. Each on its own can be: {limits} of the feed's mass."
                )


def _solve(cost: Array, region: Array) -> Array:
    # The extents are near 1e-4 mol/g, so they are solved for in mmol/g.
    result = linprog(cost, A_ub=-region[:, :-1], b_ub=1e3 * region[:, -1])
    if not result.success:
        raise ConvergenceError(
            f"the reactions' extents were not found: {result.message}"
        )
    return result.x / 1e3
