"""The steps of a refit, in order."""

import io
import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pycalphad import Database

from carbon_tdb.cluster import open_cluster
from carbon_tdb.equilibria.solver.phase import Array
from carbon_tdb.errors import CarbonTdbWarning, InputError
from carbon_tdb.files import PathLike, read_text
from carbon_tdb.fitting import report as reports
from carbon_tdb.fitting.datasets import SHIPPED, data_path
from carbon_tdb.fitting.fit_data import FitData, read_fit_data
from carbon_tdb.fitting.folder import FORMAT_VERSION, Folder
from carbon_tdb.fitting.judgement import judge
from carbon_tdb.fitting.optimise import Estimate, least_squares
from carbon_tdb.fitting.parameters import default_parameters
from carbon_tdb.fitting.problem import FitProblem, residual_class
from carbon_tdb.fitting.recomputed import Recomputed, compare
from carbon_tdb.fitting.residual import ObservedResidual
from carbon_tdb.fitting.sampling import MAX_ITERATIONS, Posterior, sample
from carbon_tdb.plots.fit import plot_fit
from carbon_tdb.plots.style import figure_bytes
from carbon_tdb.tdb.editing import with_paragraphs, with_values
from carbon_tdb.tdb.loading import MAX_BYTES, read_tdb
from carbon_tdb.tdb.locations import database_path, shipped_paths

#: The default run computes about this many residuals, which takes minutes.
_RESIDUALS_BY_DEFAULT = 20_000
_DRAWS = 6


@dataclass(frozen=True)
class FitResult:
    """A finished fit.

    Attributes
    ----------
    database_path
        The new TDB file.
    values
        The fitted value of each function.
    report
        The content of the folder's ``report.json``.
    """

    database_path: Path
    values: dict[str, float]
    report: dict[str, Any]


def fit(
    system: PathLike,
    output: PathLike,
    *,
    data: PathLike | None = None,
    feed: PathLike | None = None,
    parameters: Sequence[str] | None = None,
    iterations: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> FitResult:
    """Refit a database to measurements, and write the new TDB and a report.

    Parameters
    ----------
    system
        A shipped database's name, or the path of a TDB file.
    output
        A new or empty folder, or that of an unfinished run, which is resumed.
    data
        A table, an ESPEI dataset, or a folder of them. By default the shipped
        datasets of the system's name.
    feed
        The file of the pitch whose mesophase contents a table gives.
    parameters
        The functions to fit. By default those named like VV0000 that the data's
        components use, or else the usual ones of a pitch, PAH or coke database.
    iterations
        Steps of MCMC; 0 keeps the least-squares result. By default 10 to 500, fewer
        for a larger problem.
    seed
        Of the MCMC, and of the draws for the figure.
    scheduler, workers
        The address of a dask scheduler, or the size of a local cluster. Without
        either, MCMC takes a local worker for each core and least squares alone takes
        none. A script that starts workers needs ``if __name__ == "__main__":``.
    progress
        Called with the MCMC steps done and their total.

    Returns
    -------
    FitResult
        The new file, the fitted values and the report.

    Raises
    ------
    InputError
        Before any fitting, for a broken dataset or an unusable folder or scheduler.

    Warns
    -----
    CarbonTdbWarning
        For each of the report's ``cautions``.
    """
    if iterations is not None and not 0 <= iterations <= MAX_ITERATIONS:
        raise InputError(
            f"iterations must be from 0 to {MAX_ITERATIONS}, not {iterations}."
        )
    if not 0 <= seed < 2**32:
        raise InputError(f"the seed must be from 0 to {2**32 - 1}, not {seed}.")
    source, place = database_path(system), _data_place(system, data)
    db, text = read_tdb(source), read_text(source, max_bytes=MAX_BYTES)
    if Path(output).resolve().is_relative_to(place.resolve()):
        raise InputError("-o must lie outside the data", output)
    found = read_fit_data(place, db, feed)
    datasets = [entry.dataset for entry in found.fitted]
    if parameters is None:
        parameters = default_parameters(db, datasets)
    names = [parameters] if isinstance(parameters, str) else parameters
    problem = FitProblem(db, datasets, [name.strip().upper() for name in names])
    with_values(text, dict(zip(problem.symbols, problem.start, strict=True)))
    held_out = [entry.dataset for entry in found.held_out]
    folder = Folder(Path(output), [text, datasets, held_out, problem.symbols, seed])

    is_alone = iterations == 0 and scheduler is None and workers is None
    with nullcontext() if is_alone else open_cluster(scheduler, workers) as client:
        _try_each(db, found, problem)
        estimate = least_squares(problem, client=client)
        folder.mark(finished=False)
        _save_datasets(folder, found)
        if iterations is None:
            iterations = _default_iterations(problem)
        posterior = None
        if iterations and len(estimate.unconstrained) < len(problem.symbols):
            checkpoint = folder.path / "checkpoint.npz"
            posterior = sample(
                problem,
                estimate,
                iterations,
                checkpoint,
                seed=seed,
                client=client,
                progress=progress,
            )
            _save_trace(folder, problem, posterior)

    best = estimate.values if posterior is None else posterior.best
    values = dict(zip(problem.symbols, best.tolist(), strict=True))
    name = f"{source.stem}.tdb"
    folder.write(
        name,
        with_paragraphs(with_values(text, values), _note(problem, found, estimate)),
    )
    draws = _draws(estimate, posterior, np.random.default_rng(seed))
    judgement = judge(problem, held_out, best, read_tdb(folder.path / name), draws)
    report = {
        "format_version": FORMAT_VERSION,
        "source": source.name,
        "database": name,
        "seed": seed,
        **reports.describe(problem, found, estimate, posterior, judgement),
    }
    folder.write(
        "fit.png",
        figure_bytes(plot_fit(judgement.binaries, judgement.points), "fit.png"),
    )
    folder.write_json("report.json", report)
    folder.write("report.md", reports.as_markdown(report))
    folder.mark(finished=True)
    for caution in report["cautions"]:
        warnings.warn(caution, CarbonTdbWarning, stacklevel=2)
    return FitResult(folder.path / name, values, report)


def _data_place(system: PathLike, data: PathLike | None) -> Path:
    if data is not None:
        return data_path(data)
    name = system.lower() if isinstance(system, str) else ""
    if name in shipped_paths() and (SHIPPED / name).is_dir():
        return SHIPPED / name
    folders = ", ".join(sorted(folder.name for folder in SHIPPED.iterdir()))
    raise InputError(
        f"no measurements are shipped under the name {os.fspath(system)}, so --data is "
        f"needed: a table, an ESPEI dataset, a folder, or one of {folders}."
    )


def _try_each(db: Database, found: FitData, problem: FitProblem) -> None:
    """Name the file of a well-formed dataset that does not suit the database."""
    for entry in found.fitted + found.held_out:
        datasets = [entry.dataset]
        try:
            if entry.dataset["output"] != "ZPF":
                compare(
                    db, datasets, problem.symbols, problem.start, Recomputed(db, {})
                )
            elif issubclass(residual_class(entry.dataset, db), ObservedResidual):
                FitProblem(db, datasets, problem.symbols).comparisons(problem.start)
        except InputError as error:
            raise InputError(error.cause, entry.file) from None


def _default_iterations(problem: FitProblem) -> int:
    walkers = max(2 * len(problem.symbols) + 2, 8)
    each = walkers * len(problem.residuals(problem.start))
    return int(np.clip(_RESIDUALS_BY_DEFAULT // each, 10, 500))


def _save_datasets(folder: Folder, found: FitData) -> None:
    for number, entry in enumerate(found.fitted + found.held_out, start=1):
        # ESPEI knows no held-out data, and leaves out only what is disabled.
        flags = {"disabled": True} if number > len(found.fitted) else {}
        folder.write_json(
            f"datasets/{number:03d}-{entry.file.stem[:100]}.json", entry.dataset | flags
        )


def _save_trace(folder: Folder, problem: FitProblem, posterior: Posterior) -> None:
    stream = io.BytesIO()
    np.savez(
        stream,
        parameters=problem.symbols,
        trace=posterior.trace,
        log_probability=posterior.log_probability,
    )
    folder.write("trace.npz", stream.getvalue())


def _note(problem: FitProblem, found: FitData, estimate: Estimate) -> str:
    references = dict.fromkeys(entry.dataset["reference"] for entry in found.fitted)
    held = (
        f" The data do not fix {', '.join(estimate.unconstrained)}."
        if estimate.unconstrained
        else ""
    )
    return (
        f"REFITTED by carbon-tdb: {', '.join(problem.symbols)}, to the data of "
        f"{'; '.join(references)}.{held} The reference keys of these functions, "
        "and any "
        "errors stated above, are those of the values before this fit."
    )


def _draws(
    estimate: Estimate, posterior: Posterior | None, random: np.random.Generator
) -> list[Array]:
    """Draw values from the chains' second half, or else from the covariance."""
    if posterior is not None:
        late = posterior.trace[:, posterior.trace.shape[1] // 2 :]
        return list(random.choice(late.reshape(-1, late.shape[-1]), _DRAWS))
    free = np.flatnonzero(np.isfinite(np.diag(estimate.covariance)))
    if not len(free):
        return []
    covariance = estimate.covariance[np.ix_(free, free)]
    spread = np.sqrt(np.diag(covariance))
    draws = np.tile(estimate.values, (_DRAWS, 1))
    correlation = covariance / np.outer(spread, spread)
    draws[:, free] += spread * random.multivariate_normal(
        np.zeros(len(free)), correlation, _DRAWS
    )
    return list(draws)
