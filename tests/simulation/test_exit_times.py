import numpy as np
import pytest
from hypothesis import given, settings
from scipy.interpolate import CubicHermiteSpline

from support import METHODS, assert_law, assert_mean, models
from tasep_core import Tasep, exit_time_law, rational_mean, sample_exit_times, sample_passages
from tasep_core.simulation import _run

each_method = pytest.mark.parametrize("method", METHODS)


@each_method
@pytest.mark.parametrize(
    "model",
    [
        Tasep(5, 20),
        Tasep(5, 20, lattice="infinite", hop_rate=2.5),
        Tasep(6, 6),
        Tasep(3, 8, lattice="infinite", start=[2, 3, 8]),
        Tasep(3, 7, hop_rate=[0, 2, 0.5, 1, 3, 1, 1], exit_rate=0.7, start=[2, 3, 6]),
    ],
    ids=repr,
)
def test_a_million_draws_follow_the_exact_law(model, method):
    T, law = sample_exit_times(model, 10**6, method=method, rng=1), exit_time_law(model)
    # The master equation would take a minute for a million times.
    t = np.linspace(T.min(), T.max(), 3000)
    assert_law(T, CubicHermiteSpline(t, law.cdf(t), law.pdf(t)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "spoil",
    [
        lambda T: T * 1.002,
        lambda T: T.mean() + 0.98 * (T - T.mean()),  # The mean alone would not see this one.
        lambda T: sample_exit_times(Tasep(5, 20, lattice="infinite"), len(T), rng=1),
    ],
    ids=["slow", "narrow", "other lattice"],
)
def test_the_distribution_test_catches_a_wrong_sampler(spoil):
    model = Tasep(5, 20)
    with pytest.raises(AssertionError):
        assert_law(spoil(sample_exit_times(model, 10**6, rng=1)), exit_time_law(model).cdf)


@pytest.mark.slow
@each_method
def test_the_papers_largest_lattice(method):
    model = Tasep(50, 1000)
    assert_law(sample_exit_times(model, 10_000, method=method, rng=2), exit_time_law(model).cdf)


@each_method
@settings(max_examples=40)
@given(model=models().filter(lambda model: model.N))
def test_any_start_and_any_rates(model, method):
    assert_mean(sample_exit_times(model, 20_000, method=method, rng=3), float(rational_mean(model)))


@each_method
def test_no_particles_exit_at_time_zero(method):
    assert sample_exit_times(Tasep(0, 5), 3, method=method).tolist() == [0, 0, 0]


@each_method
@pytest.mark.parametrize("rates", [[1e8, 0.1, 1e-8], [1e-8, 0.1, 1e8], [0.1, 1e-8, 1e8]])
def test_rates_sixteen_orders_apart(rates, method):
    model = Tasep(2, 3, hop_rate=rates)
    assert_mean(sample_exit_times(model, 10**5, method=method, rng=6), float(rational_mean(model)))


@pytest.mark.slow
@each_method
def test_the_far_end_of_a_huge_lattice(method):
    model = Tasep(2, 10**12, start=[10**12 - 1, 10**12])
    assert_mean(sample_exit_times(model, 10**4, method=method, rng=7), 3)


@each_method
@pytest.mark.parametrize("lag", [1, 2, 32, 64, 2**14])
def test_neighbouring_histories_are_uncorrelated(lag, method):
    T = sample_exit_times(Tasep(1, 1), 10**6, method=method, rng=8) - 1
    assert_mean(T[lag:] * T[:-lag], 0)


@pytest.mark.slow
@each_method
def test_neighbouring_seeds_are_uncorrelated(method):
    T = (
        np.array(
            [sample_exit_times(Tasep(1, 1), 100, method=method, rng=seed) for seed in range(2000)]
        )
        - 1
    )
    assert_mean((T[1:] * T[:-1]).ravel(), 0)
    assert len(np.unique(T)) == T.size


@each_method
@pytest.mark.parametrize("model", [Tasep(4, 30), Tasep(4, 30, exit_rate=0.5)], ids=repr)
def test_a_longer_run_begins_with_the_shorter_one(model, method):
    longest = sample_exit_times(model, 40_000, method=method, rng=9)
    for histories in [1, 33, 64, 65, 20_001]:
        assert (
            sample_exit_times(model, histories, method=method, rng=9) == longest[:histories]
        ).all()


@each_method
@pytest.mark.parametrize("lattice", ["finite", "infinite"])
def test_pausing_inside_a_history_changes_nothing(lattice, method, monkeypatch):
    model = Tasep(4, 30, lattice=lattice)
    whole = sample_exit_times(model, 200, method=method, rng=10)
    monkeypatch.setattr(_run, "WORK_PER_CALL", 1)
    assert (sample_exit_times(model, 200, method=method, rng=10) == whole).all()


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("model", (3, 10), TypeError),
        *[("histories", bad, ValueError) for bad in [0, -1, 2.5, np.nan]],
        *[("histories", bad, TypeError) for bad in [True, "10"]],
        ("method", "ssa", ValueError),
        ("rng", -1, ValueError),
        ("rng", "seed", TypeError),
        ("workers", 0, ValueError),
        ("executor", 4, TypeError),
        ("progress", "yes", TypeError),
    ],
)
def test_bad_arguments_are_named(name, value, error):
    with pytest.raises(error, match=name):
        sample_exit_times(**{"model": Tasep(3, 10), "histories": 10, name: value})


def test_pausing_a_run_off_changes_nothing(monkeypatch):
    model = Tasep(2, 9, footprint=2, entry_rate=1, entry_until=30)
    whole = sample_exit_times(model, 70, rng=1, workers=1)
    monkeypatch.setattr(_run, "WORK_PER_CALL", 1)
    assert (sample_exit_times(model, 70, rng=1) == whole).all()


@pytest.mark.parametrize(
    "model",
    [
        Tasep(3, 70, lattice="infinite", start=[2, 9, 50], footprint=2),
        Tasep(3, 70, hop_rate=range(1, 71), start=[2, 9, 50], footprint=3),
        Tasep(2, 70, hop_rate=range(1, 71), footprint=3, entry_rate=0.5, entry_until=30),
        Tasep(0, 3, entry_rate=0.5, entry_until=1),
    ],
    ids=["infinite", "unequal", "run-off", "mostly empty"],
)
def test_a_handful_of_histories_have_the_same_bits_as_a_row(model):
    row = sample_exit_times(model, 64, method="last_passage", rng=1, workers=1)
    assert (sample_exit_times(model, 7, method="last_passage", rng=1) == row[:7]).all()


@pytest.mark.parametrize("options", [{}, {"footprint": 2, "start": [9, 4, 1]}, {"entry_rate": 1}])
def test_one_seed_pairs_models_that_differ_only_in_their_rates(options):
    def exits(rng=1, **rates):
        model = Tasep(3, 40, **options).replace(**rates)
        return sample_passages(model, 500, particles=3, method="last_passage", rng=rng)[:, -1]

    plain = exits()
    assert (exits(hop_rate=2) == plain / 2).all()
    # A slower site can only delay each history, and does so by far less than the histories scatter.
    delays = exits(hop_rate=np.where(np.arange(40) == 20, 0.9, 1)) - plain
    assert delays.min() >= 0 and 0 < delays.std() < plain.std() / 10

    shared = np.random.default_rng(1)
    first, second = exits(shared), exits(shared, exit_rate=0.9)
    assert_mean((first - first.mean()) * (second - second.mean()), 0)
