"""The status line of the exact calls, and the bar of the samplers."""

import os
import pickle
import re
from functools import partial, partialmethod

import numpy as np
import pytest
from tqdm import tqdm

from support import run_python
from tasep_core import (
    Tasep,
    _progress,
    beta_exact,
    beta_recursion,
    exit_time_law,
    laplace_transform,
    markov_matrix,
    rational_mean,
    sample_exit_times,
    sample_stationary,
    stationary_state,
)
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.asymptotics.tracy_widom import tracy_widom

MODEL = Tasep(2, 5)
BACKWARD = Tasep(2, 5, back_rate=0.5)


@pytest.fixture
def watched(monkeypatch):
    """Someone is watching, and no call of a test is long, however slow the machine."""
    monkeypatch.setattr(_progress, "_someone_is_watching", lambda: True)
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", np.inf)


@pytest.fixture
def long_calls(watched, monkeypatch):
    """Every call counts as long, and every report is drawn."""
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(_progress._Bar, "__init__", partialmethod(tqdm.__init__, mininterval=0))


def bars(capsys):
    """The text of each bar so far. A bar redraws its line, and ends it when it closes."""
    printed = capsys.readouterr()
    assert printed.out == ""
    return printed.err.split("\n")[:-1]


@pytest.mark.parametrize(
    ("call", "stage"),
    [
        (partial(exit_time_law(Tasep(2, 7, exit_rate=0.8125)).cdf, 8), "evaluating the formula"),
        (lambda: exit_time_law(BACKWARD), "finding the configurations"),
        (lambda: markov_matrix(MODEL), "configurations listed"),
        (lambda: rational_mean(MODEL), "configurations solved: 14 of 15"),
        (lambda: laplace_transform(MODEL), "numerators"),
        (lambda: stationary_state(Tasep(0, 5, entry_rate=1)), "sites: 4 of 5"),
        (lambda: stationary_state(Tasep(0, 5, entry_rate=1, footprint=2)), "levels multiplied"),
        (lambda: stationary_state(Tasep(0, 3, entry_rate=1, back_rate=1)), "blocks eliminated"),
        (lambda: beta_recursion(5), "particles"),
        (lambda: beta_exact([2, 3]), "values: 1 of 2"),
        (lambda: independent_mean_exit_time(2, 3), "integrating the cdf"),
        (lambda: tracy_widom.cdf([0, 1]), "evaluating determinants"),
    ],
)
def test_a_long_call_has_one_bar(call, stage, long_calls, capsys):
    call()
    (bar,) = bars(capsys)
    assert stage in bar


@pytest.mark.parametrize(
    ("model", "ask", "stage"),
    [
        (Tasep(3, 27, back_rate=0.5), lambda law: law.std(), "solving the linear system"),
        (MODEL, lambda law: law.cdf(3), "time steps"),
        (Tasep(1, 2, exit_rate=1e-3), lambda law: law.logsf(3), "squaring"),
        (MODEL, lambda law: law.interval(0.9), "time steps"),
        (MODEL, lambda law: law.rvs(size=2, random_state=1), "time steps"),
        (MODEL, lambda law: law.entropy(), "time steps"),
        (MODEL, lambda law: law.expect(law.cdf, lb=5, ub=6), "time steps"),
    ],
)
def test_each_later_call_of_a_law_has_one_bar(model, ask, stage, long_calls, capsys):
    law = exit_time_law(model, method="master_equation")
    capsys.readouterr()
    ask(law)
    (bar,) = bars(capsys)
    assert stage in bar


def test_a_quick_call_prints_nothing(watched, capsys):
    exit_time_law(BACKWARD).ppf(0.5)
    rational_mean(BACKWARD)
    assert capsys.readouterr().err == ""


def test_a_long_call_prints_nothing_when_nobody_is_watching(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    exit_time_law(BACKWARD).ppf(0.5)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "call",
    [
        lambda: sample_exit_times(Tasep(100, 10**5), 1, workers=1),
        lambda: sample_exit_times(Tasep(100, 10**5), 2, workers=2, method="last_passage"),
        lambda: sample_exit_times(Tasep(100, 10**5), 1, method="gillespie"),
        lambda: sample_stationary(Tasep(5, 10, lattice="ring"), 1e7, burn_in=0, histories=1),
    ],
)
def test_a_samplers_bar_moves_within_a_single_history(call, long_calls, capsys):
    call()
    (bar,) = bars(capsys)
    shown = [int(percent) for percent in re.findall(r"(\d+)%", bar)]
    assert shown == sorted(shown) and shown[-1] == 100
    assert any(20 < percent < 45 for percent in shown)


def test_a_law_and_its_copies_show_a_bar_on_request(capsys):
    law = exit_time_law(MODEL, progress=True)
    for copy in [law, law(scale=2), pickle.loads(pickle.dumps(law))]:
        capsys.readouterr()
        copy.cdf(3)
        assert len(bars(capsys)) == 1


def test_a_law_stays_silent_on_request(long_calls, capsys):
    exit_time_law(BACKWARD, progress=False)(scale=2).cdf(3)
    assert capsys.readouterr().err == ""


def test_an_error_closes_the_bar_and_the_next_call_has_its_own(long_calls, capsys):
    law = exit_time_law(MODEL)
    capsys.readouterr()
    with pytest.raises(ZeroDivisionError):
        law.expect(lambda _: 1 / 0)
    law.cdf(3)
    assert len(bars(capsys)) == 2


def test_progress_must_be_true_false_or_none():
    with pytest.raises(TypeError, match="progress"):
        exit_time_law(MODEL, progress="yes")


@pytest.mark.slow
def test_tqdms_own_switch_turns_every_bar_off():
    code = """
import sys
from tasep_core import *
sys.stderr = sys.stdout
model = Tasep(2, 3)
mean = exit_time_law(model, progress=True).mean()
print(round(mean, 6), len(sample_exit_times(model, 3, progress=True)))"""
    assert run_python(code, env=os.environ | {"TQDM_DISABLE": "1"}) == "4.5 3\n"
