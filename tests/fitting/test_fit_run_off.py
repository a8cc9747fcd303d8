import math
import re
from collections import deque
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks import coverage
from support import FALSE_ALARM, REPOSITORY, assert_close, assert_scatter
from tasep_core import Tasep, fitting
from tasep_core.fitting import read_signal
from tasep_core.fitting._model_curve import signal_curve
from tasep_core.fitting._run_off import Given, fit_to_curve
from tasep_core.model._rules import Rules

pytestmark = pytest.mark.filterwarnings("error")
# Particles that enter this rarely hardly meet, so each lies on a site at random.
GENE = Tasep(0, 100, entry_rate=0.005)
SITES = np.arange(1, 101)
TIMES = np.arange(-10, 90, 3.0)
# The simulated curve is good to about 1%, and exclusion changes the rate by less.
RTOL = 0.04
fit_run_off = partial(fitting.fit_run_off, weights=1)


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
    fit = fit_run_off(GENE, TIMES, signal, spread=0.1, background=0.01, delay=0, rng=1)
    assert_close([fit.spread, fit.background], [0.1, 0.01])
    assert str(fit).count("(fixed)") == 3


def test_a_model_without_entry_starts_at_the_delay():
    signal = stats.gamma.sf(3 * (TIMES - 2), 100)
    assert_close(fit_run_off(Tasep(1, 100), TIMES, signal, delay=2, rng=1).rate, 3, rtol=0.005)
    with pytest.raises(ValueError, match="without entry needs delay"):
        fit_run_off(Tasep(1, 100), TIMES, signal)


@pytest.mark.parametrize(("delay", "clock"), [(0, 0), (3, 0), (7, 0), (2, 10), (2, 14 * 3600)])
def test_the_delay_is_fitted_wherever_the_clock_starts(delay, clock):
    weights, is_filmed = np.minimum(SITES, 40), TIMES >= (2 if clock else -10)
    signal = free_signal(weights=weights, delay=delay)[is_filmed]
    fit = fit_run_off(GENE, clock + TIMES[is_filmed], signal, weights=weights, rng=1)
    assert_close(fit.rate, 3, RTOL)
    assert abs(fit.delay - clock - delay) < RTOL * 100 / 3  # as a share of the time to cross


@pytest.mark.parametrize("cells", [1, 8])
def test_entry_that_stopped_before_the_time_0_needs_its_delay(cells):
    weights = np.minimum(SITES, 60)
    noise = np.random.default_rng(1).normal(0, 0.01, (cells, len(TIMES)))
    signal = free_signal(weights=weights, delay=-7) + noise
    with pytest.raises(ValueError, match="give the delay"):
        fit_run_off(GENE, TIMES, signal, weights=weights, rng=1)
    assert_close(fit_run_off(GENE, TIMES, signal, weights=weights, delay=-7, rng=1).rate, 3, RTOL)


def test_the_weights_have_no_default():
    with pytest.raises(TypeError, match="weights"):
        fitting.fit_run_off(GENE, TIMES, free_signal())
    with pytest.raises(TypeError, match="weights"):
        fit_run_off(GENE, TIMES, free_signal(), weights=None)


@pytest.mark.parametrize(
    ("signal", "options", "message"),
    [
        (free_signal(spread=1), {"spread": 0, "background": 0}, "does not fit"),
        (free_signal(spread=3), {}, "spread ended on its bound|not levelled off"),
        (1.0 * (TIMES <= 0), {}, "only bounds the rate"),
        (np.clip(1 - TIMES / 200, 0, 1), {}, "not levelled off"),
    ],
)
def test_a_doubtful_fit_is_refused_but_can_be_looked_at(signal, options, message):
    with pytest.raises(ValueError, match=f"({message}).*check=False"):
        fit_run_off(GENE, TIMES, signal, rng=1, **options)
    assert re.search(message, str(fit_run_off(GENE, TIMES, signal, rng=1, check=False, **options)))


def test_cells_with_missing_frames_in_any_order_and_as_a_table():
    rng = np.random.default_rng(2)
    cells = free_signal() + rng.normal(0, 0.1, (12, len(TIMES)))
    cells[rng.random(cells.shape) < 0.2] = np.nan
    cells[3] = cells[:, 7] = np.nan
    fit = fit_run_off(GENE, TIMES, cells, delay=0, rng=1)
    low, high = fit.confidence_interval(1 - FALSE_ALARM)
    assert low < 3 < high < 1.5 * low and "33 frames of 11 cells" in str(fit)
    backwards = fit_run_off(
        GENE, pd.Series(TIMES[::-1]), pd.DataFrame(cells[:, ::-1]).astype("Float64"), delay=0, rng=1
    )
    assert str(backwards) == str(fit)


def test_a_film_that_ends_too_soon_is_fitted_once_background_and_spread_are_given():
    times = np.linspace(0, 15, 27)
    assert_close(
        fit_run_off(GENE, times, 1 - 0.03 * times, background=0, spread=0, rng=1).rate, 3, RTOL
    )


@pytest.mark.slow
def test_intervals_cover():
    covered, ratio_covered, _ = coverage.of_curves(10, 0.3, 10, repeats=40)
    for share in covered, ratio_covered:
        assert stats.binomtest(round(40 * share), 40, 0.95).pvalue > FALSE_ALARM


def noisy_cells(count, seed=4):
    return free_signal() + np.random.default_rng(seed).normal(0, 0.05, (count, len(TIMES)))


@pytest.mark.slow
@pytest.mark.parametrize("given_delay", [5, None])
def test_the_interval_is_as_wide_as_repeated_experiments_scatter(given_delay):
    rng, signal, given = np.random.default_rng(4), free_signal(delay=5), Given(0, 0, given_delay)
    curve = signal_curve(Rules(GENE), np.ones(100), rng, progress=False)
    experiments = signal + rng.normal(0, 0.1, (300, 6, len(TIMES)))
    fits = [fit_to_curve(GENE, curve, TIMES, cells, given) for cells in experiments]
    errors = [
        np.log(fit.confidence_interval()[1] / fit.rate) / stats.t.ppf(0.975, 5) for fit in fits
    ]
    assert_scatter(np.log([fit.rate for fit in fits]), errors, histories=6)


def test_each_measured_value_counts_once():
    """So a frame that few cells have counts little, and the fit minimises the plain sum."""
    cells = np.tile(free_signal(), (12, 1))
    cells[0] = free_signal(delay=4)
    cells[1:, TIMES > 15] = np.nan
    fit = fit_run_off(GENE, TIMES, cells, spread=0, background=0, delay=0, rng=1)
    best = optimize.minimize_scalar(
        lambda factor: np.nansum((cells - fit.predict(factor * TIMES)) ** 2), (0.9, 1.1)
    )
    assert_close(best.x, 1, rtol=1e-3)


@pytest.mark.parametrize(("mark", "noise"), [(-999, 0.05), (65535, 0.05), (-1, 0.05), (-1, 0.5)])
def test_a_mark_for_a_lost_frame_is_named(mark, noise):
    cells = (free_signal() + np.random.default_rng(4).normal(0, noise, (8, len(TIMES)))).round(3)
    cells[2, 8:12] = mark
    with pytest.raises(ValueError, match=f"value {mark} in curve 3 at the time 14"):
        fit_run_off(GENE, TIMES, cells, rng=1)


def test_rounded_noise_that_reaches_minus_one_is_no_mark():
    cells = (free_signal() + np.random.default_rng(4).normal(0, 0.5, (40, len(TIMES)))).round(1)
    low, high = fit_run_off(GENE, TIMES, cells, rng=1).confidence_interval(1 - FALSE_ALARM)
    assert (cells == -1).sum() > 3 and low < 3 < high


@pytest.mark.parametrize(
    "intruder",
    [np.abs(TIMES) / 60, np.full(34, 0.01), np.ones(34), 1.8 * free_signal()],
    ids=["clock", "error bar", "constant", "unscaled"],
)
def test_a_curve_that_is_no_cell_is_named(intruder):
    cells = np.vstack([np.full(34, np.nan), noisy_cells(8), intruder])
    with pytest.raises(ValueError, match="curve 10, counted from 1"):
        fit_run_off(GENE, TIMES, cells, rng=1)


def test_the_prediction_is_the_signal_on_the_datas_clock():
    signal = free_signal(background=0.1, delay=5)
    fit = fit_run_off(GENE, TIMES, signal, delay=5, rng=1)
    assert_close(np.sqrt(np.mean((fit.predict(TIMES) - signal) ** 2)), fit.misfit)
    assert_close([fit.predict(5), fit.predict(1e9)], [1, fit.background])
    assert fit.predict([[1, 2]]).shape == (1, 2)
    with pytest.raises(ValueError, match="single curve"):
        fit.ratio(fit)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "L", "tagged", "rate", "rtol"),
    [
        ("utag", 1968, 405, 3.5, 0.05),
        ("utag_dcys", 1968, 405, 3.0, 0.05),
        ("suntag", 2133, 572, 4.0, 0.15),  # Its spread is large, and the authors have none.
        ("alfa", 2016, 453, 3.0, 0.05),
    ],
)
def test_a_measured_curve_gives_about_the_authors_rate(name, L, tagged, rate, rtol):
    minutes, curves = read_signal(REPOSITORY / "tasep_core/data/utag.csv", columns=name)
    gene = Tasep(0, L, footprint=9, entry_rate=0.01)
    tags = np.minimum(24 * np.arange(1, L + 1) // tagged, 24)
    fit = fit_run_off(gene, 60 * minutes, curves[0], weights=tags, rng=1)
    assert_close(fit.rate, rate, rtol=rtol)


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
        ({"signal": 100 * SIGNAL}, "scaled to 1.* begins at 100"),
        ({"signal": 100 * SIGNAL[5:], "times": TIMES[5:], "delay": 0}, "scaled to 1"),
        ({"signal": 0.01 * SIGNAL[5:], "times": TIMES[5:]}, "scaled to 1"),
        ({"signal": 0.6 * SIGNAL[3:], "times": 5e4 + TIMES[3:]}, "scaled to 1"),
        ({"signal": np.ones(34)}, "does not fall"),
        ({"signal": np.random.default_rng(6).normal(1, 0.2, 34)}, "does not fall"),
        ({"signal": 2 - SIGNAL}, "does not fall"),
        ({"delay": 85}, "at 2 times after 85"),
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
