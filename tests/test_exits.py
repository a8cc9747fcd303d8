"""The time of the k-th exit. test_every_option.py crosses the first one with all the options."""

import pickle
from functools import partial

import numpy as np
import pytest

from support import ALL_METHODS, assert_close, assert_law, assert_mean
from tasep_core import Tasep, exit_time_law, sample_exit_times, simulate
from tasep_core.model._rules import Rules
from tasep_core.simulation._record import Observable, Question
from tasep_core.simulation._run import choose_sampler

ASKS = [exit_time_law, partial(sample_exit_times, histories=2)]


def test_half_of_a_row_is_not_a_row_of_half_the_length():
    model = Tasep(50, 1000)
    law = exit_time_law(model, exits=25)
    assert (law.method, round(law.mean(), 2)) == ("pfaffian", 1272.61)
    assert_mean(sample_exit_times(model, 2000, exits=25, rng=1), law.mean())


@pytest.mark.parametrize(("back_rate", "mean"), [(0, 12.1420898438), (0.5, 19.1313014709)])
def test_with_backward_hops_those_behind_push(back_rate, mean):
    assert_close(exit_time_law(Tasep(3, 10, back_rate=back_rate), exits=2).mean(), mean)


@pytest.mark.parametrize(
    "options", [{}, {"lattice": "infinite"}, {"back_rate": 0.6}, {"footprint": 2}], ids=str
)
def test_the_law_is_that_of_the_exits_in_whole_histories(options):
    model, rng = Tasep(4, 8, speeds=[1, 0.5, 2, 1], **options), np.random.default_rng(1)
    histories = [simulate(model, rng=rng) for _ in range(1500)]
    exit_times = np.array([history.times[history.sites == 9] for history in histories])
    for exits in [2, 3]:
        assert_law(exit_times[:, exits - 1], exit_time_law(model, exits=exits).cdf)


@pytest.mark.parametrize("method", ["gillespie", "random_sequential"])
def test_each_exit_with_backward_hops_is_sampled_from_its_law(method):
    model = Tasep(4, 7, back_rate=0.8)
    for exits in range(1, 5):
        T = sample_exit_times(model, 10_000, exits=exits, method=method, rng=1)
        assert_law(T, exit_time_law(model, exits=exits).cdf)


@pytest.mark.parametrize("method", ALL_METHODS)
def test_all_exits_are_the_default(method):
    sample = partial(sample_exit_times, Tasep(3, 10), 20, method=method, rng=1)
    assert (sample(exits=3) == sample()).all()


@pytest.mark.parametrize("back_rate", [0, 1])
def test_an_exit_that_takes_one_hop_has_a_density_at_time_0(back_rate):
    law = exit_time_law(Tasep(3, 3, exit_rate=2, back_rate=back_rate), exits=1)
    assert_close(law.pdf([0, 1]), 2 * np.exp([0, -2]))


def test_what_is_behind_the_front_particles_does_not_count():
    assert_close(exit_time_law(Tasep(10**4, 10**4 + 4), exits=1).mean(), 5)
    stuck = Tasep(2, 4, hop_rate=[0, 1, 1, 1])
    assert_close(exit_time_law(stuck, exits=1).mean(), 3)
    assert exit_time_law(Tasep(3, 10, speeds=[1, 1, 0.5]), exits=2).method == "pfaffian"


@pytest.mark.parametrize(
    ("model", "exits"),
    [
        (Tasep(1000, 1000, back_rate=2), 1),
        (Tasep(100, 100, back_rate=1.2), 3),
        (Tasep(3, 10, back_rate=0.5, speeds=[1, 1e-12, 1]), 1),
        (Tasep(3, 10, back_rate=0.5, hop_rate=[0] + [1] * 9), 1),
    ],
    ids=str,
)
def test_an_early_exit_is_easy_even_if_the_last_is_hopeless(model, exits):
    T = sample_exit_times(model, 2000, exits=exits, rng=1)
    assert_law(T, exit_time_law(model, exits=exits).cdf)


def test_a_trap_that_a_leaving_particle_can_reach_is_refused():
    with pytest.raises(ValueError, match=r"0 at site 2.*may never empty"):
        exit_time_law(
            Tasep(3, 6, start=[4, 5, 6], back_rate=1, hop_rate=[1, 0, 1, 1, 1, 1]), exits=2
        )


@pytest.mark.parametrize(("N", "method"), [(100, "random_sequential"), (10**5, "gillespie")])
def test_auto_knows_that_most_of_a_long_row_has_not_moved_by_an_early_exit(N, method):
    question = Question(Rules(Tasep(N, N, back_rate=0.5), exits=30), Observable.EXIT_TIMES)
    assert choose_sampler(question, "auto", histories=64).method == method


def test_the_law_remembers_the_question():
    model = Tasep(3, 10)
    law = exit_time_law(model, exits=2)
    assert law.model is model
    assert repr(law) == "exit_time_law(Tasep(N=3, L=10), exits=2, method='pfaffian')"
    for copy in [law(), pickle.loads(pickle.dumps(law))]:
        assert_close(copy.mean(), law.mean())


def test_a_refusal_names_the_model_that_was_given():
    with pytest.raises(ValueError, match=r"for Tasep\(N=3, L=10\) \(exits=2\) use"):
        exit_time_law(Tasep(3, 10), exits=2, method="laguerre")


@pytest.mark.parametrize("ask", ASKS)
@pytest.mark.parametrize(
    ("model", "exits", "error", "message"),
    [
        (Tasep(3, 10), 0, ValueError, "exits must be a whole number, at least 1"),
        (Tasep(3, 10), 1.5, ValueError, "exits must be a whole number"),
        (Tasep(3, 10), 4, ValueError, "exits must be at most .* N = 3, not 4"),
        (Tasep(0, 10), 1, ValueError, "exits must be at most .* N = 0"),
        (Tasep(3, 10), [1, 2], TypeError, "exits must be a whole number"),
        (Tasep(3, 10), True, TypeError, "exits must be a whole number"),
        (Tasep(3, 10, entry_rate=1, entry_until=2), 3, ValueError, "exits .* without entry_rate"),
        (Tasep(3, 10, lattice="ring"), 1, ValueError, "ring.* has no exit time"),
    ],
)
def test_exits_without_a_meaning_are_refused(ask, model, exits, error, message):
    with pytest.raises(error, match=message):
        ask(model, exits=exits)
