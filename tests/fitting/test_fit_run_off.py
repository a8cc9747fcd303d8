import math
from collections import deque

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks import coverage
from support import FALSE_ALARM, REPOSITORY, assert_close
from tasep_core import Tasep, fit_run_off
from tasep_core.fitting import read_signal

pytestmark = pytest.mark.filterwarnings("error")
# Particles that enter this rarely hardly meet, so each lies on a site at random.
GENE = Tasep(0, 100, entry_rate=0.005)
SITES = np.arange(1, 101)
TIMES = np.arange(-10, 90, 3.0)
# The simulated curve is good to about 1%, and exclusion changes the rate by less.
RTOL = 0.04


def free_signal(spread=0.0, background=0.0, weights=SITES**0, delay=0):
    """The signal of independent particles at the rate 3, from the Poisson law of their hops."""
    nodes, node_weights = np.polynomial.hermite_e.hermegauss(40)
    hops = 3 * np.exp(spread * nodes)[:, None] * np.maximum(TIMES - delay, 0)
    density = stats.poisson.cdf(SITES[:, None, None] - 1, hops)
    mean = np.einsum(
        "x,z,xzt->t", weights / weights.sum(), node_weights / node_weights.sum(), density
    )
    return background + (1 - background) * mean


def test_it_finds_the_rate_the_spread_and_the_background():
    weights = np.minimum(SITES, 40)
    signal = free_signal(spread=0.5, background=0.1, weights=weights, delay=5)
    fit = fit_run_off(GENE, TIMES, signal, weights=weights, delay=5, rng=1)
    assert_close([fit.rate, fit.spread, fit.background], [3, 0.5, 0.1], rtol=RTOL)
    with pytest.raises(ValueError, match="single curve"):
        fit.confidence_interval()


@pytest.mark.slow
def test_a_background_of_0_is_ordinary_and_fixed_values_stay():
    signal = free_signal() - 0.01 * (TIMES > 50)
    assert fit_run_off(GENE, TIMES, signal, rng=1).background == 0
    fit = fit_run_off(GENE, TIMES, signal, spread=0.1, background=0.01, rng=1)
    assert_close([fit.spread, fit.background], [0.1, 0.01])
    assert str(fit).count("(fixed)") == 2


def test_a_model_without_entry_starts_at_the_delay():
    signal = stats.gamma.sf(3 * (TIMES - 2), 100)
    assert_close(fit_run_off(Tasep(1, 100), TIMES, signal, delay=2, rng=1).rate, 3, rtol=0.005)


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (free_signal(spread=1), {"spread": 0, "background": 0}, "does not fit"),
        (free_signal(spread=3), {}, "spread ended on its bound"),
        (1.0 * (TIMES <= 0), {}, "bound"),
        (np.where(TIMES == 14, -999, free_signal()), {}, "does not fit"),
    ],
)
def test_doubts_are_warned_of_and_printed(signal, options, message):
    with pytest.warns(UserWarning) as caught:
        fit = fit_run_off(GENE, TIMES, signal, rng=1, **options)
    assert any(message in str(warning.message) for warning in caught) and message in str(fit)


def test_cells_with_missing_frames_in_any_order_and_as_a_table():
    rng = np.random.default_rng(2)
    cells = free_signal() + rng.normal(0, 0.1, (12, len(TIMES)))
    cells[rng.random(cells.shape) < 0.2] = np.nan
    cells[3] = cells[:, 7] = np.nan
    fit = fit_run_off(GENE, TIMES, cells, rng=1)
    low, high = fit.confidence_interval(1 - FALSE_ALARM)
    assert low < 3 < high < 1.5 * low and "33 frames of 11 cells" in str(fit)
    backwards = fit_run_off(
        GENE, pd.Series(TIMES[::-1]), pd.DataFrame(cells[:, ::-1]).astype("Float64"), rng=1
    )
    assert str(backwards) == str(fit)


@pytest.mark.slow
def test_a_film_that_ends_too_soon_warns_and_its_interval_still_covers():
    times = np.linspace(0, 15, 27)
    cells = 1 - 0.03 * times + np.random.default_rng(1).normal(0, 0.05, (20, 27))
    with pytest.warns(UserWarning, match="not levelled off"):
        low, high = fit_run_off(GENE, times, cells, rng=1).confidence_interval(1 - FALSE_ALARM)
    assert low < 3 < 5 < high
    assert_close(fit_run_off(GENE, times, cells, background=0, spread=0, rng=1).rate, 3, RTOL)


@pytest.mark.slow
def test_a_film_that_starts_too_late_has_no_highest_rate():
    cells = (TIMES <= 0) + np.random.default_rng(3).normal(0, 0.05, (10, len(TIMES)))
    with pytest.warns(UserWarning, match="bound"):
        assert fit_run_off(GENE, TIMES, cells, rng=1).confidence_interval()[1] == math.inf


@pytest.mark.slow
def test_intervals_cover():
    covered, ratio_covered, _ = coverage.of_curves(10, 0.3, repeats=40)
    for share in covered, ratio_covered:
        assert stats.binomtest(round(40 * share), 40, 0.95).pvalue > FALSE_ALARM


def noisy_cells(count, seed=4):
    return free_signal() + np.random.default_rng(seed).normal(0, 0.05, (count, len(TIMES)))


@pytest.mark.slow
def test_the_interval_is_the_jackknifes():
    """Here the fits without each cell are made by hand, with the same simulated curve."""
    cells, options = noisy_cells(4), {"spread": 0, "background": 0, "rng": 1}
    fit = fit_run_off(GENE, TIMES, cells, **options)
    fewer = [fit_run_off(GENE, TIMES, np.delete(cells, k, 0), **options).rate for k in range(4)]
    pseudo_values = 4 * math.log(fit.rate) - 3 * np.log(fewer)
    reach = stats.t.ppf(0.975, 3) * stats.sem(pseudo_values)
    assert_close(np.log(np.divide(fit.confidence_interval(), fit.rate)), [-reach, reach], rtol=0.02)


def test_each_measured_value_counts_once():
    """So a frame that few cells have counts little, and the fit minimises the plain sum."""
    cells = np.tile(free_signal(), (12, 1))
    cells[0] = free_signal(delay=4)
    cells[1:, TIMES > 15] = np.nan
    fit = fit_run_off(GENE, TIMES, cells, spread=0, background=0, rng=1)
    best = optimize.minimize_scalar(
        lambda factor: np.nansum((cells - fit.predict(factor * TIMES)) ** 2), (0.9, 1.1)
    )
    assert_close(best.x, 1, rtol=1e-3)


@pytest.mark.parametrize(("mark", "frames"), [(-999, [0]), (65535, [8]), (-1, list(range(10, 34)))])
def test_a_mark_for_a_missing_frame_is_named_and_left_out(mark, frames):
    cells = noisy_cells(8)
    cells[2, frames] = mark
    with pytest.warns(UserWarning, match=f"{mark}, in curve 3 at the time {TIMES[frames[0]]:g}"):
        assert_close(fit_run_off(GENE, TIMES, cells, rng=1).rate, 3, RTOL)


@pytest.mark.parametrize(
    "intruder",
    [np.abs(TIMES) / 60, np.full(34, 0.01), np.ones(34), 1.8 * free_signal()],
    ids=["clock", "error bar", "constant", "unscaled"],
)
def test_a_curve_that_is_no_cell_is_named(intruder):
    cells = np.vstack([np.full(34, np.nan), noisy_cells(8), intruder])
    with pytest.warns(UserWarning) as caught:
        fit_run_off(GENE, TIMES, cells, rng=1)
    assert any("number 10," in str(warning.message) for warning in caught)


def test_the_prediction_is_the_signal_on_the_datas_clock():
    signal = free_signal(background=0.1, delay=5)
    fit = fit_run_off(GENE, TIMES, signal, delay=5, rng=1)
    assert_close(np.sqrt(np.mean((fit.predict(TIMES) - signal) ** 2)), fit.misfit)
    assert_close([fit.predict(5), fit.predict(1e9)], [1, fit.background])
    assert fit.predict([[1, 2]]).shape == (1, 2)
    with pytest.raises(ValueError, match="single curve"):
        fit.ratio(fit)


@pytest.mark.slow
def test_a_measured_curve_gives_about_the_authors_rate():
    minutes, curves = read_signal(REPOSITORY / "tasep_core/data/utag.csv")
    gene = Tasep(0, 1968, footprint=9, entry_rate=0.01)
    tags = np.minimum(24 * np.arange(1, 1969) // 405, 24)
    fit = fit_run_off(gene, 60 * minutes, curves[0], weights=tags, rng=1)
    assert_close(fit.rate, 3.5, rtol=0.05)


SIGNAL = free_signal()
MASKED = np.ma.masked_where(TIMES == 14, SIGNAL)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"times": [math.nan, *TIMES[1:]]}, r"times \(entry 1 of 34\) must be finite"),
        ({"signal": [math.inf, *SIGNAL[1:]]}, r"signal \(entry 1 of 34\) is infinite"),
        ({"signal": [SIGNAL, MASKED]}, "is masked"),
        ({"signal": deque([MASKED, SIGNAL])}, "is masked"),
        ({"signal": (list(MASKED),)}, "is masked"),
        ({"signal": [pd.Series(SIGNAL), pd.Series(SIGNAL)[::-1]]}, "different labels"),
        ({"signal": deque([np.broadcast_to(1.0, 10**9)])}, "past the limit"),
        ({"signal": SIGNAL[1:]}, r"shape \(33,\), but for 34 times"),
        ({"signal": pd.DataFrame({"a": SIGNAL, "b": SIGNAL})}, r"pass signal\.T"),
        ({"signal": np.nan * SIGNAL}, "at 0 times"),
        ({"signal": 100 * SIGNAL}, "scaled to 1.* mean is 100"),
        ({"signal": 100 * SIGNAL[5:], "times": TIMES[5:]}, "scaled to 1"),
        ({"signal": 0.01 * SIGNAL[5:], "times": TIMES[5:]}, "scaled to 1"),
        ({"signal": np.ones(34)}, "does not fall"),
        ({"signal": np.random.default_rng(6).normal(1, 0.2, 34)}, "does not fall"),
        ({"signal": 2 - SIGNAL}, "does not fall"),
        ({"delay": 85}, "at 2 times after delay = 85"),
        ({"signal": np.broadcast_to(1.0, (10**9, 34))}, "past the limit"),
        ({"background": 1}, "background"),
        ({"weights": [1, 2]}, "weights"),
        ({"weights": 50 - SITES}, "weights at site 51"),
        ({"weights": 0 * SITES}, "weights are 0"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        fit_run_off(**{"model": GENE, "times": TIMES, "signal": SIGNAL} | changes)
