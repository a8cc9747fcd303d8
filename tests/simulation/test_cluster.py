import os
import signal
import subprocess
import sys
from concurrent.futures import Executor

import numpy as np
import pytest

from support import PATIENCE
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


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_the_array_is_the_same_when_a_worker_dies_midway(client):
    model, executor = Tasep(20, 500), KillsAWorker(client)
    remote = sample_exit_times(
        model, 30_000, method="gillespie", rng=2, executor=executor, workers=4
    )
    assert executor.sent > 40 and executor.victim not in client.run(os.getpid).values()
    assert (remote == sample_exit_times(model, 30_000, method="gillespie", rng=2)).all()
