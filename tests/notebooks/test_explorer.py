"""The explorer's three views, without a browser."""

import re

import jupytext
import matplotlib.pyplot as plt
import pytest

from support import assert_close, assert_within_errors, tags
from tasep_core import Tasep, rational_mean
from tasep_core.reproduce._catalogue import ROOT

CELLS = [cell for cell in jupytext.read(ROOT / "explorer.py").cells if cell.cell_type == "code"]


@pytest.fixture
def explorer(monkeypatch):
    """The notebook's imports and functions. A view's figure stays open."""
    monkeypatch.setattr(plt, "show", lambda: None)
    names = {}
    with plt.rc_context():
        for cell in CELLS:
            if "folded" in tags(cell) or cell.source.startswith("def "):
                exec(cell.source, names)
        yield names
    plt.close("all")


@pytest.fixture
def numbers(explorer, capsys):
    """The decimals that a view prints, after the model."""

    def numbers(view, **settings):
        explorer[view](**settings)
        printed = re.sub(r"Tasep\(.*?\) (give|has)", "", capsys.readouterr().out)
        return [float(number) for number in re.findall(r"\d+\.\d+", printed)]

    return numbers


def line(label):
    lines = [each for ax in plt.gcf().axes for each in ax.lines]
    (found,) = [each for each in lines if each.get_label().startswith(label)]
    return found.get_xydata()


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, {}),
        ({"spread": True}, {"start": [1, 3, 6]}),
        *((each, each) for each in [{"back_rate": 0.5}, {"footprint": 2}, {"exit_rate": 0.5}]),
    ],
)
def test_the_exit_time_is_that_of_the_model(numbers, settings, options):
    simulated, error, exact, _width, *formulas = numbers("exit_view", N=3, L=8, **settings)
    truth = float(rational_mean(Tasep(3, 8, **options)))
    assert exact == round(truth, 2)
    assert_within_errors(simulated, error, truth)
    assert len(formulas) == (0 if settings else 2)


def test_a_slow_exact_curve_comes_on_request(numbers):
    assert len(numbers("exit_view", N=11, L=12, exit_rate=0.5)) == 2
    assert len(numbers("exit_view", N=11, L=12, exit_rate=0.5, wait=True)) == 4
    numbers("exit_view", N=20, L=60, footprint=2, wait=True)  # This is past a limit.
    assert len(line("simulated mean")) == 2


def test_the_current_on_a_ring(numbers):
    exact, _, _ = numbers("exit_view", N=3, L=12, lattice="ring", footprint=2, back_rate=0.5)
    assert exact == round(0.5 * 3 * 6 / (12 * 8), 4)
    ((density, current),), ((_, low), (_, high)) = (
        plt.gcf().axes[1].lines[1].get_xydata(),
        (plt.gcf().axes[1].collections[0].get_segments()[0]),
    )
    assert density == 0.25
    assert_within_errors(current, (high - low) / 2, 0.5 * 3 * 6 / (12 * 8), 16)


def test_beta(numbers):
    simulated, error, exact = numbers("beta_view", N=3, L=9)
    assert exact == round((float(rational_mean(Tasep(3, 9))) - 9) / 3, 3)
    assert_within_errors(simulated, error, exact)


def test_the_pinned_curve_stays(numbers):
    assert numbers("phase_view", alpha=0.3, beta=0.7, L=5) == [0.3, 0.21]
    for alpha in [0.5, 0.6]:
        numbers("phase_view", alpha=alpha, beta=0.7, L=9, pin=True)
        assert_close(line("pinned")[:, 1], [0.3] * 5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"N": 50, "L": 5}, "do not fit"),
        ({"lattice": "infinite", "back_rate": 0.5}, "back_rate needs"),
        ({"N": 50, "L": 1000, "back_rate": 1}, "too long for a slider"),
    ],
)
def test_an_impossible_setting_gets_a_sentence(explorer, capsys, settings, cause):
    panel = explorer["with_sliders"](explorer["exit_view"])
    plt.close("all")
    capsys.readouterr()
    panel.f(**settings)
    assert re.fullmatch(f"Nothing is drawn: .*{cause}.*\\.\n", capsys.readouterr().out)
    assert not plt.get_fignums()
