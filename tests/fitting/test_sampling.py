"""MCMC and its cluster. The data are synthetic; every address is a test's own."""

import os
import pickle
import socket
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.signal import lfilter

import carbon_tdb
from carbon_tdb import InputError, cluster, pitch
from carbon_tdb.cluster import open_cluster
from carbon_tdb.fitting.observations import make_dataset
from carbon_tdb.fitting.optimise import Estimate, least_squares
from carbon_tdb.fitting.problem import FitProblem
from carbon_tdb.fitting.sampling import diagnose, sample

KILLED_RUN = """
import os, pickle, signal, sys
from carbon_tdb.fitting.sampling import sample

def die(done, total):
    if done == 3:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

sample(*pickle.load(sys.stdin.buffer), 5, sys.argv[1], seed=1, progress=die)
"""


def pitch_problem(sigma=1.0):
    feed = {"molar_mass": [600, 1400], "mass_fraction": [0.3, 0.7]}
    (found,) = pitch.sweep(*feed.values(), [700], database="pitch-binary")
    data = make_dataset(
        "MESOPHASE_CONTENT",
        [{"QA": 0.5, "QB": 0.5}],
        [found.mesophase_mass_fraction],
        "synthetic",
        temperatures=[700],
        details=[feed],
        sigma=0.02 * sigma,
    )
    return FitProblem(carbon_tdb.load("pitch-binary"), [data], ["ALPHA"])


@pytest.fixture(scope="module")
def fit():
    problem = pitch_problem()
    return problem, least_squares(problem)


@pytest.fixture(scope="module")
def whole(fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "checkpoint.npz"
    return sample(*fit, 5, path, seed=1), path


def with_likelihood(likelihood):
    """Return a problem of three symbols; the first is held, the others start at 0."""
    problem = pitch_problem()
    problem.symbols = ["A", "B", "C"]
    problem.residual_functions = [SimpleNamespace(get_likelihood=likelihood)]
    covariance = np.diag([np.inf, 1e-8, 1e8])
    return problem, Estimate(np.array([7.0, 0, 0]), covariance, ["A"], True, 0, 0)


def normal(x):
    return -((x[1] / 2e-4) ** 2 + (x[2] / 1e4) ** 2) / 2


def test_a_normal_posterior_is_found_from_a_start_that_is_too_narrow(tmp_path):
    found = sample(*with_likelihood(normal), 5000, tmp_path / "c")
    expected = 1.96 * np.outer([2e-4, 1e4], [-1, 1])
    assert found.intervals[1:] == pytest.approx(expected, rel=0.2)
    assert found.converged and 0.5 < found.acceptance < 0.9
    assert found.trace.shape == (8, 5000, 3) and (found.trace[..., 0] == 7).all()
    assert np.isinf(found.intervals[0]).all() and found.best.tolist() == [7, 0, 0]


def test_chains_stay_where_the_data_can_be_computed(tmp_path):
    fit = with_likelihood(lambda x: normal(x) if x[2] >= 0 else np.nan)
    found = sample(*fit, 20, tmp_path / "c")
    assert found.trace[..., 2].min() >= 0 and np.isfinite(found.log_probability).all()


def test_one_iteration_gives_real_values_and_seeds_differ(tmp_path):
    one, other = (
        sample(*with_likelihood(normal), 1, tmp_path / str(seed), seed=seed)
        for seed in (1, 2)
    )
    assert one.best[0] == 7 and not one.converged
    assert not np.array_equal(one.trace, other.trace)


def test_diagnostics_of_an_autoregressive_series():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(8, 5000)))
    r_hat, size = diagnose(draws)
    assert r_hat < 1.01 and size == pytest.approx(draws.size * 0.2 / 1.8, rel=0.15)
    assert diagnose(draws + np.arange(8)[:, None])[0] > 1.5


def test_a_killed_run_resumes_to_the_same_trace(fit, whole, tmp_path):
    path = tmp_path / "checkpoint.npz"
    command = [sys.executable, "-c", KILLED_RUN, path]
    run = subprocess.run(command, input=pickle.dumps(fit), timeout=120)
    assert run.returncode not in (0, 1)
    resumed = sample(*fit, 5, path, seed=1)
    assert 1 <= resumed.resumed_from <= 3
    assert np.array_equal(resumed.trace, whole[0].trace)


def test_an_interrupt_is_not_swallowed(fit, tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample(*fit, 5, tmp_path / "c", progress=interrupt)


def test_a_finished_checkpoint_serves_a_shorter_run(fit, whole):
    shorter = sample(pitch_problem(), fit[1], 2, whole[1], seed=1)
    assert shorter.resumed_from == 2
    assert np.array_equal(shorter.trace, whole[0].trace[:, :2])


def test_a_foreign_checkpoint_is_refused_and_kept(fit, whole, tmp_path):
    (problem, estimate), path = fit, whole[1]
    content = path.read_bytes()
    changed = FitProblem(problem.database_at([0.002]), problem.datasets, ["ALPHA"])
    for other in (pitch_problem(sigma=2), changed):
        with pytest.raises(InputError, match="another fit"):
            sample(other, estimate, 9, path, seed=1)
    with pytest.raises(InputError, match="seed 1, not 2"):
        sample(*fit, 9, path, seed=2)
    assert path.read_bytes() == content
    for damaged in (b"", content[:500]):
        (tmp_path / "c").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            sample(*fit, 9, tmp_path / "c", seed=1)


def test_two_workers_of_a_scheduler_give_the_same_fit(fit, whole, tmp_path, capfd):
    with open_cluster(None, 2) as local:
        address = local.scheduler.address
        assert address.startswith("tcp://127.0.0.1:")
        assert len(set(local.run(os.getpid).values()) - {os.getpid()}) == 2
        with open_cluster(address, None) as client:
            estimate = least_squares(fit[0], client=client)
            found = sample(*fit, 5, tmp_path / "c", seed=1, client=client)
        done = local.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(done.values()) > 0
    assert estimate.covariance == pytest.approx(fit[1].covariance, rel=1e-3)
    assert np.array_equal(found.trace, whole[0].trace)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_refused(monkeypatch, listening):
    monkeypatch.setattr(cluster, "_PATIENCE", 0.5)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with (
            pytest.raises(InputError, match="no dask scheduler answers"),
            open_cluster(address, None),
        ):
            pass


@pytest.mark.parametrize(("workers", "fault"), [(0, "no workers"), (1, "one thread")])
def test_a_scheduler_without_fit_workers_is_refused(monkeypatch, workers, fault):
    monkeypatch.setattr(cluster, "_PATIENCE", 2)
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=2,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as own,
        pytest.raises(InputError, match=fault),
        open_cluster(own.scheduler_address, None),
    ):
        pass


@pytest.mark.parametrize(
    ("scheduler", "workers", "fault"),
    [("", None, "not a scheduler's address"), ("", 2, "not both"), (None, 0, "from 1")],
)
def test_bad_cluster_options(scheduler, workers, fault):
    with pytest.raises(InputError, match=fault), open_cluster(scheduler, workers):
        pass
