import math
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

from benchmarks import coverage
from support import FALSE_ALARM, assert_close, assert_mean
from tasep_core import Tasep, exit_time_law, fit_exit_times, sample_exit_times
from tasep_core.fitting import _model_curve
from tasep_core.fitting._model_curve import prepare
from tasep_core.model._rules import Rules

pytestmark = pytest.mark.filterwarnings("error")
MODEL = Tasep(10, 200)
LONE = Tasep(1, 10)  # Its exit time has the law Gamma(10), so SciPy can check the fit.
LONE_TIMES = np.random.default_rng(1).gamma(10, 1 / 3, 50)


def times(size, spread=0.0, model=MODEL, seed=1):
    rng = np.random.default_rng(seed)
    return sample_exit_times(model, size, rng=rng) / (3 * rng.lognormal(0, spread, size))


def assert_covers(fit, rate=3):
    low, high = fit.confidence_interval(1 - FALSE_ALARM)
    assert low < rate < high


def test_a_lone_particle_has_the_textbook_estimate_and_interval():
    fit = fit_exit_times(LONE, LONE_TIMES, spread=0)
    assert_close(fit.rate, 10 / LONE_TIMES.mean(), rtol=1e-3)

    def excess(ratio):
        return 500 * (ratio - 1 - math.log(ratio)) - stats.chi2.ppf(0.9, 1) / 2

    ratios = optimize.brentq(excess, 0.5, 1), optimize.brentq(excess, 1, 2)
    assert_close(fit.confidence_interval(0.9), np.multiply(ratios, fit.rate), rtol=1e-3)


def test_censored_times_give_scipys_estimate():
    frames = np.floor(LONE_TIMES[10:40])
    data = stats.CensoredData(
        LONE_TIMES[:10],
        left=[2, 3],
        right=[4, 4, 3],
        interval=np.column_stack([frames, frames + 1]),
    )
    _, _, scale = stats.gamma.fit(data, fa=10, floc=0)
    assert_close(fit_exit_times(LONE, data, spread=0).rate, 1 / scale, rtol=1e-3)


def test_a_spread_gives_the_estimate_of_a_direct_integral():
    data = LONE_TIMES / np.random.default_rng(2).lognormal(0, 0.5, 50)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)

    def cost(parameters):
        rates = parameters[0] * np.exp(parameters[1] * nodes)
        return -np.log(stats.gamma.pdf(data[:, None], 10, scale=1 / rates) @ weights).sum()

    fit = fit_exit_times(LONE, data)
    expected = optimize.minimize(cost, [3, 0.5], method="Nelder-Mead").x
    assert_close([fit.rate, fit.spread], expected, rtol=3e-3)


def test_the_spread_is_fitted_and_a_fit_without_it_is_refused():
    data = times(200, spread=0.3)
    fit = fit_exit_times(MODEL, data)
    assert_covers(fit)
    assert abs(fit.spread - 0.3) < 4 * 0.3 / math.sqrt(2 * 200)
    with pytest.raises(ValueError, match=r"does not fit.*let the spread be fitted.*check=False"):
        fit_exit_times(MODEL, data, spread=0)


def test_a_spread_of_0_is_ordinary_and_one_on_its_bound_is_not():
    law = exit_time_law(MODEL)
    assert fit_exit_times(MODEL, law.ppf(np.linspace(0.05, 0.95, 19))).spread == 0
    fit = fit_exit_times(MODEL, times(100, spread=4), check=False)
    assert "spread ended on its bound" in str(fit)


def test_times_that_are_too_alike_for_the_model_are_refused():
    with pytest.raises(ValueError, match="does not fit"):
        fit_exit_times(LONE, times(100))


def test_the_misfit_is_kolmogorovs_distance_so_frames_taken_for_times_are_refused():
    fit = fit_exit_times(LONE, LONE_TIMES, spread=0)
    distance = stats.kstest(LONE_TIMES * fit.rate, stats.gamma(10).cdf).statistic
    assert abs(fit.misfit - distance) < 1e-3
    with pytest.raises(ValueError, match="CensoredData"):
        fit_exit_times(MODEL, 10 * np.ceil(times(200) / 10))


@pytest.mark.parametrize("stray", [1e-3, 10, 1e200])
@pytest.mark.parametrize("model", [MODEL, Tasep(10, 200, footprint=2)], ids=["exact", "sampled"])
def test_one_stray_time_does_not_decide(model, stray, monkeypatch):
    monkeypatch.setattr(_model_curve, "_MOST_HISTORIES_FOR_A_LAW", 20_000)
    data = times(40, model=model)
    fit = fit_exit_times(model, [*data, stray * data[0]], rng=2, check=False)
    # A sampled law ends at its last history, so one time beyond that may well be chance.
    assert ("does not fit 1 of the 41 times" in str(fit)) == (model is MODEL)
    assert_close(fit.rate, fit_exit_times(model, data, rng=2).rate, rtol=1e-3)


def test_a_sample_gives_what_the_exact_law_gives(monkeypatch):
    data = times(200)
    exact = fit_exit_times(MODEL, data)
    monkeypatch.setattr(_model_curve, "_MOST_IN_THE_PAPERS_MODEL", 0)
    sampled = fit_exit_times(MODEL, data, rng=2)
    assert sampled.rate != exact.rate
    half_width = np.ptp(exact.confidence_interval()) / 2
    assert np.allclose(
        sampled.confidence_interval(), exact.confidence_interval(), 0, half_width / 4
    )


@pytest.mark.parametrize(
    "model",
    [Tasep(2, 6, back_rate=0.5), Tasep(3, 30, back_rate=0.5), Tasep(4, 9, lattice="infinite")],
    ids=repr,
)
def test_other_models(model):
    assert_covers(fit_exit_times(model, times(300, model=model), rng=2))


def test_run_off_leaves_out_the_lattices_that_were_empty():
    T = sample_exit_times(Tasep(0, 30, entry_rate=0.02, entry_until=300), 2000, rng=1) - 300
    assert np.mean(T == 0) > 0.5
    assert_covers(fit_exit_times(Tasep(0, 30, entry_rate=0.02), 7 + T[T > 0] / 3, delay=7, rng=2))


@pytest.mark.parametrize(
    "options",
    [
        {"entry_rate": 0.02, "footprint": 9},
        {"entry_rate": 1},
        {"entry_rate": 0.3, "exit_rate": 0.25},  # A queue grows slowly back from the exit.
        {"entry_rate": 0.3, "exit_rate": 0.3},  # The edge of that queue only diffuses.
        {"entry_rate": 0.1, "back_rate": 0.5},
    ],
    ids=str,
)
def test_run_off_has_settled_when_entry_stops(options):
    experiment = prepare(Rules(Tasep(0, 40, **options)), False)
    late = 4 * experiment.begin
    later = sample_exit_times(Tasep(0, 40, entry_until=late, **options), 3000, rng=2) - late
    sooner = sample_exit_times(experiment.model, 3000, rng=3) - experiment.begin
    assert_mean(sooner - later, 0)


def test_the_unit_and_the_delay_only_move_the_clock():
    fit = fit_exit_times(LONE, LONE_TIMES)
    assert_close(fit_exit_times(LONE, LONE_TIMES * 1e-6).rate, 1e6 * fit.rate, rtol=1e-4)
    assert_close(fit_exit_times(LONE, LONE_TIMES - 9, delay=-9).rate, fit.rate, rtol=1e-4)
    assert_close(fit_exit_times(Tasep(1, 10, hop_rate=2), LONE_TIMES).rate, fit.rate / 2, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [("packed start", 20, 0.3, False), ("run-off", 20, 0, True)], ids=str
)
def test_intervals_cover(case):
    covered, ratio_covered, _ = coverage.of_exit_times(*case, repeats=60)
    for share in covered, ratio_covered:
        assert stats.binomtest(round(60 * share), 60, 0.95).pvalue > FALSE_ALARM


def test_the_ratio_of_two_lone_particles_has_fishers_interval():
    fast, slow = (fit_exit_times(LONE, T, spread=0) for T in [LONE_TIMES[:20], 2 * LONE_TIMES[20:]])
    ratio = 2 * LONE_TIMES[20:].mean() / LONE_TIMES[:20].mean()
    ends = np.array(stats.f.interval(0.9, 2 * 10 * 20, 2 * 10 * 30))
    assert_close(fast.ratio(slow, 0.9), [ratio, *(ratio * ends)], rtol=3e-3)
    assert_close(slow.ratio(fast), 1 / np.array(fast.ratio(slow))[[0, 2, 1]])
    with pytest.raises(TypeError, match="other must be a Fit"):
        fast.ratio(3)
    with pytest.raises(ValueError, match="hop_rate"):
        fast.ratio(fit_exit_times(LONE.replace(hop_rate=2), LONE_TIMES))


def test_the_prediction_is_the_share_not_yet_empty():
    fit, t = fit_exit_times(LONE, LONE_TIMES + 2, delay=2, spread=0), np.linspace(0, 10, 21)
    assert np.allclose(fit.predict(t), stats.gamma(10, 2, 1 / fit.rate).sf(t), rtol=0, atol=1e-3)


@pytest.mark.parametrize("end", [1e-3, 5, 40])
def test_films_that_ended_before_anything_could_leave_change_nothing(end):
    plain = fit_exit_times(MODEL, times(20))
    more = fit_exit_times(MODEL, stats.CensoredData(times(20), right=[end] * 70))
    assert_close([more.rate, more.misfit], [plain.rate, plain.misfit], rtol=1e-4)
    assert_close(more.confidence_interval(), plain.confidence_interval(), rtol=1e-4)


@pytest.mark.parametrize("data", [[120] * 5, [90, 90, 90, 90, 100]], ids=str)
def test_a_few_equal_times_get_advice(data):
    with pytest.raises(ValueError, match="CensoredData"):
        fit_exit_times(MODEL, data)


def test_tables_give_the_same_fit_and_a_fit_can_be_stored_and_drawn():
    fit = fit_exit_times(LONE, LONE_TIMES)
    series = pd.Series(LONE_TIMES, index=range(50, 0, -1))
    for data in [series, series.to_frame(), LONE_TIMES.tolist(), stats.CensoredData(LONE_TIMES)]:
        assert fit_exit_times(LONE, data).rate == fit.rate
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit)

    ax = fit.plot(Figure().subplots())
    assert_close(ax.lines[0].get_xdata(), np.sort(LONE_TIMES))
    assert_close(ax.lines[0].get_ydata(), 1 - (np.arange(50) + 0.5) / 50)
    assert_close(abs(ax.child_axes[0].lines[1].get_ydata()).max() + 0.5 / 50, fit.misfit)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": [1, math.nan]}, r"data \(entry 2 of .\) must be finite"),
        ({"data": [1, None]}, r"data \(entry 2 of .\)"),
        ({"data": []}, "empty"),
        ({"data": [3]}, "fix the spread"),
        (
            {"data": [3, 1, 2], "delay": 1.5},
            r"data \(entry 2 of .\) is 1, but an exit must come after delay",
        ),
        ({"data": stats.CensoredData([3], interval=[[0, 1]]), "delay": 2}, "between 0 and 1"),
        ({"data": stats.CensoredData(right=[3, 4], left=[1])}, "all times in data are censored"),
        ({"data": pd.DataFrame({"a": [1, 2], "b": [3, 4]})}, "one column"),
        ({"data": range(10**12)}, "past the limit"),
        ({"delay": math.inf}, "delay"),
        ({"spread": -1}, "spread"),
        ({"spread": 30}, "30% it is 0.3"),
        ({"model": Tasep(0, 5)}, "needs particles"),
        ({"model": Tasep(1, 5, lattice="ring")}, "ring"),
        ({"model": Tasep(0, 5, entry_rate=1, entry_until=9)}, "no entry_until"),
        ({"model": Tasep(0, 5, entry_rate=1, exit_rate=0)}, "exit_rate is 0"),
        ({"model": Tasep(0, 5, entry_rate=1e-9)}, "empty nearly always"),
        ({"model": Tasep(0, 10**5, entry_rate=1)}, "towards its stationary state"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit_exit_times(**{"model": LONE, "data": [1, 2]} | changes)


@pytest.mark.parametrize("level", [0, 1, 95, "high"])
def test_bad_levels(level):
    with pytest.raises((ValueError, TypeError), match="confidence_level"):
        fit_exit_times(LONE, LONE_TIMES).confidence_interval(level)
