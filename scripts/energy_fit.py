"""Least squares for the scripts whose parameters are all energies in J/mol."""

from scipy.optimize import least_squares

from carbon_tdb.errors import ConvergenceError
from carbon_tdb.fitting.problem import FitProblem


def fit_energies(problem: FitProblem) -> dict[str, float]:
    """Return the optimum by symbol; knowing the scale spares the search for it."""
    # SciPy's steps are relative, so the variables start at 1 and count in kJ/mol.
    origin = problem.start - 1000
    result = least_squares(
        lambda z: problem.residuals(origin + 1000 * z, exact=True),
        [1.0] * len(origin),
        diff_step=1e-3,
        ftol=1e-4,
        xtol=1e-4,
        max_nfev=40,
    )
    names = ", ".join(problem.symbols)
    if not result.success:
        raise ConvergenceError(f"the fit of {names} did not converge.")
    print(f"{names}: sum of squared residuals {2 * result.cost:.2f}", flush=True)
    return dict(zip(problem.symbols, (origin + 1000 * result.x).tolist(), strict=True))
