"""Runs on a Dask cluster of separate processes, all on the loopback."""

import signal
import socket
import subprocess
import threading
from contextlib import ExitStack

import pytest

from pipelines.runtime import cluster, executor
from tests.support import busy
from tests.support.site import COMMAND


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def workers(tmp_path):
    """The scheduler's address, and two workers, started as the compose file does."""
    from distributed import Client

    address = free_address()
    with ExitStack() as stack, (tmp_path / "log").open("w") as log:

        def start(*arguments):
            command = [COMMAND.with_name("dask"), *arguments, "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = stack.enter_context(subprocess.Popen(command, stderr=log, cwd=tmp_path))
            stack.callback(process.kill)
            return process

        start("scheduler", "--host", address)
        options = "--no-nanny", "--nthreads", "1", "--host", "127.0.0.1"
        processes = [start("worker", address, *options) for _ in range(2)]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, processes, client


def test_the_results_are_the_local_ones_though_a_worker_is_killed(
    site, clean, workers, before_writes, monkeypatch, caplog
):
    address, (doomed, _), client = workers
    sent, send, killing = set(), cluster.Cluster.run, threading.Timer(2, doomed.kill)

    def noted(self, unit):
        sent.add(getattr(unit, "func", unit).__module__)
        return send(self, unit)

    def interfere(_, statement):
        # Frozen first, so that it dies with units in its hands.
        if "counted_from = NULL" in statement and not killing.ident:
            doomed.send_signal(signal.SIGSTOP)
            killing.start()

    monkeypatch.setattr(cluster.Cluster, "run", noted)
    with executor.on(address), before_writes(interfere):
        busy.fill(site).run(busy.AS_OF)
    assert doomed.wait(30) == -signal.SIGKILL
    assert len(client.nthreads()) == 1
    assert "cannot be used" not in caplog.text
    kinds = "small_files piece wim simulation reliability"
    assert {*kinds.split()} <= {name.rsplit(".")[-1] for name in sent}
    assert busy.results(site) == clean


def test_without_its_cluster_a_run_goes_on_here(site, clean, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    with executor.on(free_address()):
        busy.fill(site).run(busy.AS_OF)
    assert caplog.text.count("The Dask cluster cannot be used") == 1
    assert busy.results(site) == clean
