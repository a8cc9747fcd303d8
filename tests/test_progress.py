"""The bar of the exact calls. That of the samplers is tested with their batches."""

import os
import pickle

import numpy as np
import pytest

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
    stationary_state,
)
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.exact import rational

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
    monkeypatch.setattr(_progress, "_REDRAW_SECONDS", 0)


def bars(capsys):
    """The text of each bar so far. A bar redraws its line, and ends it when it closes."""
    printed = capsys.readouterr()
    assert printed.out == ""
    return printed.err.split("\n")[:-1]


@pytest.mark.parametrize(
    ("call", "stage"),
    [
        (lambda: exit_time_law(Tasep(2, 7, exit_rate=0.8125)).cdf(8), "evaluations of the formula"),
        (lambda: exit_time_law(BACKWARD), "configurations found"),
        (lambda: markov_matrix(MODEL), "configurations listed"),
        (lambda: rational_mean(MODEL), "configurations solved: 100%"),
        (lambda: laplace_transform(MODEL), "numerators: 100%"),
        (lambda: stationary_state(Tasep(0, 5, entry_rate=1)), "sites: 100%"),
        (lambda: stationary_state(Tasep(0, 5, entry_rate=1, footprint=2)), "levels multiplied"),
        (lambda: stationary_state(Tasep(0, 3, entry_rate=1, back_rate=1)), "blocks eliminated"),
        (lambda: beta_recursion(5), "particles: 100%"),
        (lambda: beta_exact([2, 3]), "values:  50%"),
        (lambda: independent_mean_exit_time(2, 3), "values of the cdf"),
        (lambda: tracy_widom.cdf([0, 1]), "determinants: 2"),
    ],
)
def test_a_long_call_has_one_bar(call, stage, long_calls, capsys):
    call()
    (bar,) = bars(capsys)
    assert stage in bar


@pytest.mark.parametrize(
    ("model", "ask", "stage"),
    [
        (MODEL, lambda law: law.mean(), "triangular systems solved: 2"),
        (Tasep(3, 27, back_rate=0.5), lambda law: law.std(), "cycles of the linear solver"),
        (MODEL, lambda law: law.cdf(3), "time steps: 100%"),
        (Tasep(1, 2, exit_rate=1e-3), lambda law: law.logsf(3), "squarings"),
        (MODEL, lambda law: law.interval(0.9), "time steps"),
        (MODEL, lambda law: law.rvs(size=2, random_state=1), "time steps"),
        (MODEL, lambda law: law.entropy(), "time steps"),
        (MODEL, lambda law: law.moment(2), "triangular systems"),
        (MODEL, lambda law: law.expect(law.cdf, lb=5, ub=6), "values of the law"),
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


def test_a_long_step_that_cannot_report_is_announced(watched, monkeypatch, capsys):
    monkeypatch.setattr(rational, "_MOST_SOLVED_QUICKLY", 10)
    rational_mean(BACKWARD)
    (bar,) = bars(capsys)
    assert "solving 16 equations" in bar


def test_a_law_and_its_copies_show_a_bar_on_request(capsys):
    law = exit_time_law(MODEL, progress=True)
    for copy in [law, law(scale=2), pickle.loads(pickle.dumps(law))]:
        copy.cdf(3)
        assert len(bars(capsys)) == 1


def test_a_law_stays_silent_on_request_even_within_another_call(long_calls, capsys):
    silent = exit_time_law(BACKWARD, progress=False)
    silent(scale=2).cdf(3)
    assert capsys.readouterr().err == ""
    exit_time_law(MODEL).expect(silent.cdf, lb=5, ub=6)
    (bar,) = bars(capsys)
    assert "times summed" not in bar


def test_an_error_closes_the_bar_and_the_next_call_has_its_own(long_calls, capsys):
    law = exit_time_law(MODEL)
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
