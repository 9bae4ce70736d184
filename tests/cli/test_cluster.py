"""The command line's book: on threads, and on a real cluster bound to loopback."""

import json
import math
import socket
import threading

import pytest

from pdesolver.cli.commands import cluster

TRADES = [f'type = "zero-coupon-bond", maturity = {1 + n % 7}, spread = {n % 2 / 100}' for n in range(80)]
EXACT = [100 * math.exp(-(0.03 + n % 2 / 100) * (1 + n % 7)) for n in range(80)]

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def local_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    return lambda workers: distributed.LocalCluster(n_workers=workers, processes=False, protocol="tcp://", **options)


def test_each_trade_keeps_its_place_and_its_spread(run, job):
    one, three = (run("price", job(*TRADES), "--format", "json", "--workers", count).stdout for count in (1, 3))
    assert one == three
    assert [trade["value"] for trade in json.loads(one)["trades"]] == pytest.approx(EXACT, abs=1e-9)


def test_a_cluster_gives_the_same_report(run, job, local_cluster):
    words = "price", job(*TRADES), "--format", "json"
    with local_cluster(1) as running:
        result = run(*words, "--scheduler", running.scheduler_address)
        assert running.scheduler.n_tasks > 0
    assert (result.exit_code, result.stdout) == (0, run(*words).stdout)


def test_a_cluster_with_no_workers_is_refused(run, job, local_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1.5)
    with local_cluster(0) as running:
        result = run("price", job(TRADES[0]), "--scheduler", running.scheduler_address)
    assert (result.exit_code, "no workers" in result.stderr) == (2, True)


def test_a_scheduler_that_does_not_answer_is_named(run, job, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = run("price", job(TRADES[0]), "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (result.exit_code, "No Dask scheduler answers" in result.stderr) == (2, True)


def test_risk_and_warnings_come_back_from_threads_and_from_a_cluster(run, job, local_cluster):
    odd = 'type = "callable-bond", maturity = 5, coupon = 0.04, calls = { 3 = 100 }, puts = { 3 = 120 }'
    for extra in [], ["--risk"]:
        words = "price", job(*TRADES[:20], odd), "--format", "json", *extra
        with local_cluster(1) as running:
            results = [
                run(*words, *how)
                for how in (["--workers", 1], ["--workers", 3], ["--scheduler", running.scheduler_address])
            ]
        assert len({(each.exit_code, each.stdout) for each in results}) == 1
        assert [each.stderr.count("warning: trade '21': The put at 120") for each in results] == [1, 1, 1]


def test_a_cluster_that_loses_every_worker_says_so(run, job, local_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 1.0)
    with local_cluster(1) as running:

        def desert():
            while not running.scheduler.n_tasks:
                threading.Event().wait(0.01)
            running.scale(0)

        threading.Thread(target=desert, daemon=True).start()
        slow = 'type = "swaption", start = 1, end = 30, rate = 0.03, exercise = "bermudan"'
        result = run("price", job(*[slow] * 400), "--risk", "--scheduler", running.scheduler_address)
    assert (result.exit_code, "no workers left" in result.stderr, result.stdout) == (2, True, "")
