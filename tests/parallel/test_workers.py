"""Results are the same for any number of workers. The cluster is a real one, on this machine's loopback."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

import rtcn_bridge
from benchmarks.plans import as_project_xml, layered
from rtcn_bridge.adapters import msproject
from tests.parallel.fatal import check_or_die
from tests.support import ROOT

NETWORK = ROOT / "formats" / "samples" / "network.json"
CLINIC = ROOT / "examples" / "clinic.xml"


def outcomes(paths, **options):
    found = rtcn_bridge.check_many(paths, **options)
    return (str(one) if isinstance(one, Exception) else one.to_dict() for one in found)


@pytest.fixture
def portfolio(tmp_path, monkeypatch):
    """Named relative to a folder that the cluster's workers are not in."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(CLINIC, "clinic.xml")
    shutil.copy(NETWORK, "network.json")
    (tmp_path / "cut.xml").write_bytes(CLINIC.read_bytes()[:5000])
    return ["network.json", "clinic.xml", "cut.xml", *["clinic.xml"] * 6]


def test_a_fault_of_ours_on_one_file_spares_the_others(monkeypatch):
    monkeypatch.setattr(msproject, "read", lambda *_: 1 / 0)
    broken, sound = outcomes([CLINIC, NETWORK])
    assert "clinic.xml: internal error" in broken
    assert sound["verdict"] == "controllable"


def test_processes_change_no_result(portfolio):
    alone = list(outcomes(portfolio))
    assert "cut.xml: not well-formed" in alone[2]
    assert list(outcomes(portfolio, jobs=2)) == alone
    assert rtcn_bridge.check(CLINIC, runs=25_000, jobs=2) == rtcn_bridge.check(CLINIC, runs=25_000)


def test_a_file_that_kills_its_process_fails_alone(portfolio, monkeypatch):
    require_only_the_fatal_file_to_fail(portfolio, monkeypatch, jobs=2)


def require_only_the_fatal_file_to_fail(portfolio, monkeypatch, **options):
    shutil.copy(NETWORK, "fatal.json")
    first, *rest = outcomes(portfolio[:4], runs=500)
    monkeypatch.setattr("rtcn_bridge.study.portfolio._check", check_or_die)
    before, fatal, *after = outcomes([portfolio[0], "fatal.json", *portfolio[1:4]], runs=500, **options)
    assert "fatal.json: the worker that checked it died" in fatal
    assert (before, after) == (first, rest)


def test_a_large_plan_gives_the_same_result_on_one_core_and_on_several(tmp_path):
    (tmp_path / "plan.xml").write_text(as_project_xml(layered(2000)))
    command = [
        sys.executable,
        "-m",
        "rtcn_bridge",
        "schedule",
        tmp_path / "plan.xml",
        "--runs=10001",
        "--json",
    ]
    forked, alone = (subprocess.check_output(command + jobs, cwd=ROOT) for jobs in ([], ["--jobs=1"]))
    assert b'"controllable"' in forked
    assert forked == alone


@pytest.fixture
def cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp://", **local) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "dask", "worker", address, "--host=127.0.0.1", "--nthreads=1"]
        command += ["--no-nanny", "--no-dashboard"]
        options = {"env": os.environ | {"PYTHONPATH": str(ROOT)}, "stderr": subprocess.DEVNULL}
        workers = [
            subprocess.Popen(command, cwd=tmp_path_factory.mktemp("worker"), **options) for _ in range(3)
        ]
        try:
            while len(scheduler.scheduler.workers) < len(workers):
                assert all(worker.poll() is None for worker in workers)
                time.sleep(0.1)
            yield scheduler, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_survives_a_lost_worker_and_a_bad_file(cluster, portfolio):
    address, workers = cluster[0].scheduler_address, cluster[1]
    spread = outcomes(portfolio, cluster=address, runs=50_000)
    first = next(spread)
    workers[0].send_signal(signal.SIGKILL)
    assert [first, *spread] == list(outcomes(portfolio, runs=50_000))
    assert rtcn_bridge.check(CLINIC, runs=25_000, cluster=address) == rtcn_bridge.check(CLINIC, runs=25_000)


def test_a_file_that_kills_its_worker_fails_alone(cluster, portfolio, monkeypatch):
    local, _ = cluster
    local.scheduler.allowed_failures = 0  # Nothing restarts these workers, so Dask must not use them all up.
    require_only_the_fatal_file_to_fail(portfolio, monkeypatch, cluster=local.scheduler_address)
