"""The second process: its answers, what cannot disturb them, and its end."""

import os
import queue
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from support import PATIENCE
from tasep_core.explorer._steps import Job

FOR_EVER = "while True: pass"


def answer_to(worker, code, **given):
    """The variable `y` that the code sets, or the words of a failure."""
    answers = queue.Queue()
    with worker.lock:
        worker.ask(Job(code, given, {"y"}), lambda answer: answers.put(answer["y"]), answers.put)
    return answers.get(timeout=PATIENCE)


def stop_process(worker):
    if worker.process:
        worker.process.kill()
        worker.process.wait()


def test_one_process_serves_job_after_job_and_survives_an_error(worker):
    assert answer_to(worker, "y = x + 1", x=1) == 2
    process = worker.process
    assert answer_to(worker, "1 / 0") == "ZeroDivisionError: division by zero\nThe line is: 1 / 0"
    assert "pickle" in answer_to(worker, "y = (n for n in range(3))")
    assert answer_to(worker, "y = Tasep(2, 3).L") == 3
    assert worker.process is process


def test_a_job_and_its_answer_may_be_larger_than_a_pipe(worker):
    x = np.arange(10**6)
    assert np.array_equal(answer_to(worker, "y = 2 * x", x=x), 2 * x)


def test_a_job_cannot_print_into_the_answers_or_read_the_requests(worker):
    code = """
import os, sys
from tasep_core.explorer._worker import ANSWER_FOLLOWS
sys.stdout.write("stray")
sys.stdout.flush()
os.write(1, ANSWER_FOLLOWS + b"stray")
y = sys.stdin.read()
"""
    assert answer_to(worker, code) == ""
    assert answer_to(worker, "y = 1") == 1


@pytest.mark.slow
def test_the_process_has_the_kernels_path_and_may_print_as_it_starts(worker, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('two\\nlines', end='', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    stop_process(worker)
    found = answer_to(worker, "import sys; y = sys.modules['sitecustomize'].__file__")
    assert found == str(tmp_path / "sitecustomize.py")


@pytest.mark.slow
def test_a_file_in_the_working_folder_does_not_replace_a_module(worker, tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text("raise SystemExit(5)")
    monkeypatch.setattr(sys, "path", [os.path.abspath(folder) for folder in sys.path])
    monkeypatch.chdir(tmp_path)
    stop_process(worker)
    assert answer_to(worker, "y = 1") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows interrupts only the kernel")
def test_an_interrupt_of_the_kernels_group_does_not_reach_the_process(worker):
    assert answer_to(worker, "import os; y = os.getpgrp()") == worker.process.pid


@pytest.mark.parametrize("is_answered", [False, True])
def test_a_cancelled_job_calls_nothing(worker, is_answered):
    calls = []
    with worker.lock:
        worker.ask(Job("" if is_answered else FOR_EVER, {}, set()), calls.append, calls.append)
        waiter = worker.waiter
        if is_answered:
            assert worker.answered.wait(PATIENCE)
        worker.cancel()
    waiter.join(PATIENCE)
    assert not waiter.is_alive() and calls == []
    assert (worker.process.poll() is None) == is_answered


@pytest.mark.slow
def test_a_busy_worker_dies_with_a_killed_kernel(tmp_path):
    started = tmp_path / "started"
    job = f"open({str(started)!r}, 'w').close()\n{FOR_EVER}"
    code = (
        "from tasep_core.explorer._worker import Job, Worker\n"
        f"Worker().ask(Job({job!r}, {{}}, set()), print, print); input()"
    )
    deadline = time.monotonic() + PATIENCE
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as kernel:
        while not started.exists():
            assert kernel.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        (worker,) = psutil.Process(kernel.pid).children()
        kernel.kill()
    try:
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline, worker.kill() or "the worker lived on"
            time.sleep(0.02)
    except psutil.NoSuchProcess:
        pass
