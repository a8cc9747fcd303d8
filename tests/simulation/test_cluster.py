import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor, Executor

import numpy as np
import pytest

from support import PATIENCE, in_background
from tasep_core import Tasep, mean_positions, sample_exit_times

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        distributed.LocalCluster(processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_arrays(client):
    model, executor = Tasep(5, 50), client.get_executor()
    for sample, arguments in [(sample_exit_times, [10**5]), (mean_positions, [[5, 20], 10**5])]:
        assert np.array_equal(
            sample(model, *arguments, rng=1, executor=executor), sample(model, *arguments, rng=1)
        )


@pytest.mark.slow
def test_figure_4_on_a_cluster(client, tmp_path):
    def table(folder, *options):
        command = [
            sys.executable,
            "-m",
            "tasep_core",
            "reproduce",
            "fig4",
            "--quick",
            "-p",
            "N_max",
            "3",
        ]
        subprocess.run([*command, "--out", folder, *options], check=True, timeout=PATIENCE)
        return (folder / "fig4_beta.csv").read_bytes()

    with distributed.get_task_stream(client) as stream:
        remote = table(tmp_path / "remote", "-p", "scheduler", client.scheduler.address)
    assert len(stream.data) >= 9
    assert remote == table(tmp_path / "local")


def test_equal_calls_share_no_task_so_that_cancelling_one_spares_the_other(client, monkeypatch):
    futures, submit = [], client.submit
    monkeypatch.setattr(
        client, "submit", lambda *call: futures.append(submit(*call)) or futures[-1]
    )
    for _ in range(2):
        sample_exit_times(Tasep(5, 50), 10**5, rng=1, executor=client.get_executor())
    assert len({future.key for future in futures}) == len(futures) > 2


@pytest.mark.parametrize("midway", [False, True])
@pytest.mark.parametrize("closing", ["client", "cluster"])
def test_a_cluster_that_closes_says_so(closing, midway):
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}  # any free port
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=2, set_as_default=False) as client,
    ):
        executor, sent = client.get_executor(), threading.Event()
        submit, close = executor.submit, {"client": client, "cluster": cluster}[closing].close
        executor.submit = lambda *call: (submit(*call), sent.set())[0]
        if not midway:
            close()
        call = in_background(sample_exit_times, Tasep(5, 50), 10**7, executor=executor)
        if midway:
            assert sent.wait(PATIENCE)
            close()
        with pytest.raises(BrokenExecutor, match="shut down, lost its cluster"):
            call.result(PATIENCE)


class KillsAWorker(Executor):
    """Kills one of this test's own worker processes once twenty batches have been sent."""

    def __init__(self, client):
        self.executor, self.sent = client.get_executor(), 0
        self.victim = min(client.run(os.getpid).values())

    def submit(self, *call):
        self.sent += 1
        if self.sent == 20:
            os.kill(self.victim, signal.SIGKILL)
        return self.executor.submit(*call)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_the_array_is_the_same_when_a_worker_dies_midway(client):
    model, executor = Tasep(20, 500), KillsAWorker(client)
    remote = sample_exit_times(
        model, 30_000, method="gillespie", rng=2, executor=executor, workers=4
    )
    assert executor.sent > 40 and executor.victim not in client.run(os.getpid).values()
    assert (remote == sample_exit_times(model, 30_000, method="gillespie", rng=2)).all()
