"""The reference files hold twelve digits from an independent implementation."""

import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from support import assert_close, assert_law
from tasep_core import Tasep, exit_time_law, rational_mean
from tasep_core.exact import two_particles

each_lattice = pytest.mark.parametrize("lattice", ["finite", "infinite"])
each_kind = pytest.mark.parametrize(
    "model",
    [
        Tasep(1, 1),
        Tasep(4, 30, hop_rate=1e-3),
        Tasep(4, 30, lattice="infinite"),
        Tasep(3, 6, exit_rate=0.3),
        Tasep(2, 3, hop_rate=[1e8, 0.1, 1e-8]),
    ],
    ids=repr,
)


def reference(name):
    return list(pd.read_csv(Path(__file__).with_name(name)).itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("lattice", "N", "L", "mean", "variance"), reference("reference_moments.csv")
)
def test_reference_moments(lattice, N, L, mean, variance):
    law = exit_time_law(Tasep(N, L, lattice=lattice))
    assert_close([law.mean(), law.var()], [mean, variance], 1e-10)


@pytest.mark.parametrize(
    ("lattice", "N", "L", "t", "cdf", "sf", "pdf"), reference("reference_points.csv")
)
def test_reference_points(lattice, N, L, t, cdf, sf, pdf):
    for method in ["auto", "master_equation"] if L == 10 else ["auto"]:
        law = exit_time_law(Tasep(N, L, lattice=lattice), method=method)
        assert_close([law.cdf(t), law.sf(t), law.pdf(t)], [cdf, sf, pdf], 1e-10)


# A formula depends on whether N is odd, and on how full the lattice is. These have each kind.
SMALL = [(N, L) for L in range(1, 7) for N in range(1, L + 1)] + [(9, 9), (10, 10), (3, 10)]


@each_lattice
@pytest.mark.parametrize(("N", "L"), SMALL)
def test_small_lattices_against_the_master_equation(N, L, lattice):
    model = Tasep(N, L, lattice=lattice)
    formula, master = exit_time_law(model), exit_time_law(model, method="master_equation")
    assert formula.method == {"finite": "pfaffian", "infinite": "laguerre"}[lattice]
    assert_close(
        [formula.mean(), formula.var()], [float(rational_mean(model)), master.var()], 1e-11
    )
    if math.comb(L + N, N) < 10**4 or lattice == "finite":
        t = np.append(
            formula.ppf([1e-250, 1e-60, 1e-9, 0.1, 0.5]), formula.isf([0.1, 1e-9, 1e-60, 1e-250])
        )
        for function in ["cdf", "sf", "pdf"]:
            assert_close(getattr(formula, function)(t), getattr(master, function)(t), 1e-10)


@each_lattice
@pytest.mark.parametrize("L", [2, 37, 1000, 10**6])
def test_eqs_14_and_16_at_any_length(L, lattice):
    delay = exit_time_law(Tasep(2, L, lattice=lattice)).mean() - L
    assert_close(delay, two_particles.mean_exit_time(L, lattice=lattice) - L)


@each_lattice
def test_the_law_of_sampled_random_matrices(lattice):
    N, L, rng = 4, 9, np.random.default_rng(1)
    X = rng.normal(size=(10**5, N, L + 1, 2)) @ [1, 1j] / math.sqrt(2)
    if lattice == "finite":
        X[..., :N] = np.triu(X[..., :N], 1) - np.triu(X[..., :N], 1).mT
    else:
        X = X[..., :L]
    assert_law(
        np.linalg.eigvalsh(X @ X.conj().mT)[:, -1], exit_time_law(Tasep(N, L, lattice=lattice)).cdf
    )


@pytest.mark.parametrize("method", ["pfaffian", "master_equation"])
@pytest.mark.parametrize("L", [1, 2, 10])
def test_one_particle_behaves_like_scipys_gamma(L, method):
    law, gamma = exit_time_law(Tasep(1, L, hop_rate=4), method=method), stats.gamma(L, scale=1 / 4)
    t = np.array([[-np.inf, -1, 0, 1e-25], [0.01, 2, 1e300, np.nan]])
    for function in ["cdf", "sf", "pdf"]:
        assert_close(getattr(law, function)(t), getattr(gamma, function)(t))
    q = [-0.1, 0, 1e-200, 0.3, 1 - 1e-12, 1, 1.1, np.nan]
    assert_close([law.ppf(q), law.isf(q)], [gamma.ppf(q), gamma.isf(q)])
    assert_close(
        [*law.stats("mvsk"), law.std(), law.median(), law.moment(5), *law.interval(0.9)],
        [*gamma.stats("mvsk"), gamma.std(), gamma.median(), gamma.moment(5), *gamma.interval(0.9)],
    )
    assert (law.cdf(np.inf), law.sf(np.inf), law.pdf(np.inf), law.support()) == (
        1,
        0,
        0,
        (0, np.inf),
    )
    assert np.isscalar(law.cdf(1)) and law.pdf([]).shape == (0,)


@each_kind
def test_draws_follow_the_law(model):
    law = exit_time_law(model)
    assert_law(law.rvs(10**5, random_state=2), law.cdf)
    assert law.rvs(size=(2, 3), rng=3).ravel().tolist() == law.rvs(6, 3).tolist()
    assert np.isscalar(law.rvs())


@each_kind
def test_draws_are_quantiles_of_their_uniform_numbers(model):
    law = exit_time_law(model)
    wanted = special.expit(np.random.default_rng(4).logistic(size=2000))
    assert abs(law.cdf(law.rvs(2000, rng=4)) - wanted).max() < 1e-11


@each_kind
def test_a_law_can_be_pickled(model):
    law = exit_time_law(model)
    assert law.median() == pickle.loads(pickle.dumps(law)).median()


def test_no_particles_exit_at_time_zero():
    law = exit_time_law(Tasep(0, 5))
    assert (law.mean(), law.var(), law.ppf(0.5), law.rvs(), *law.interval(0.9)) == (0,) * 6
    assert law.cdf([-1, 0, 1]).tolist() == [0, 1, 1] and law.sf([-1, 0, 1]).tolist() == [1, 0, 0]


def test_the_warning_of_a_rough_logarithm_points_at_the_caller():
    law = exit_time_law(Tasep(1, 1), method="master_equation")
    with pytest.warns(RuntimeWarning, match="rough") as caught:
        law.logsf(1000)
    assert caught[0].filename == __file__
