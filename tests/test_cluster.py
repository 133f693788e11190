"""A cluster whose carbon-tdb is not this one's is refused."""

import os
import subprocess
import sys

import pytest
from distributed import LocalCluster

from carbon_tdb import InputError
from carbon_tdb.cluster import open_cluster


@pytest.mark.parametrize(
    ("package", "fault"),
    [
        ({"cluster.py": "def code_checksum(): return 1"}, "has another version"),
        ({"__init__.py": "import no_such_library"}, "lacks carbon-tdb"),
    ],
)
def test_a_worker_with_other_code_is_refused(tmp_path, package, fault):
    (tmp_path / "carbon_tdb").mkdir()
    for name, text in ({"__init__.py": ""} | package).items():
        (tmp_path / "carbon_tdb" / name).write_text(text)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **local) as own:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            own.scheduler_address,
        ]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        worker = subprocess.Popen(
            command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL
        )
        try:
            own.wait_for_workers(1, timeout=60)
            with (
                pytest.raises(InputError, match=f"the worker tcp.* {fault}"),
                open_cluster(own.scheduler_address),
            ):
                pass
        finally:
            worker.kill()
            worker.wait()
