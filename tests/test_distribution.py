"""Every method that the laws inherit from SciPy, against SciPy's own Gamma law where one exists."""

import math
import pickle
from functools import partial

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, stats

from support import assert_close, assert_law
from tasep_core import Tasep, exit_time_law
from tasep_core.exact._table import LogOdds

each_method = pytest.mark.parametrize("method", ["pfaffian", "master_equation"])
seeded_search = partial(optimize.differential_evolution, rng=1)
DATA = stats.gamma(3, 1, 2).rvs(40, random_state=1)
SHIFTED = {"loc": 1, "scale": 2}
# The arguments of each method of a SciPy distribution. `rvs` and `expect` have tests of their own.
ARGUMENTS = {
    **dict.fromkeys(["pdf", "cdf", "sf", "logpdf", "logcdf", "logsf"], ([-1, 1, 1.001, 7, 90],)),
    **dict.fromkeys(["ppf", "isf", "interval"], ([0, 1e-3, 0.6, 1],)),
    **dict.fromkeys(["mean", "var", "std", "median", "entropy", "support", "stats"], ()),
    "moment": (6,),
}


def test_no_inherited_method_goes_untested():
    law = exit_time_law(Tasep(1, 3))
    methods = {name for name in dir(law) if name[0] != "_" and callable(getattr(law, name))}
    elsewhere = {"expect", "rvs", "freeze", "fit", "fit_loc_scale", "nnlf"}
    assert methods == {*ARGUMENTS, *elsewhere, "generic_moment", "vecentropy"}
    assert_close([law.generic_moment(2), law.vecentropy()], [12, stats.gamma(3).entropy()])


@each_method
@pytest.mark.parametrize("name", ARGUMENTS)
def test_shifted_and_frozen_laws_behave_like_scipys(name, method):
    law, arguments = exit_time_law(Tasep(1, 3), method=method), ARGUMENTS[name]
    expected = getattr(stats.gamma(3, 1, 2), name)(*arguments)
    assert_close(getattr(law, name)(*arguments, **SHIFTED), expected)
    for frozen in [law(1, 2), law.freeze(**SHIFTED)]:
        assert_close(getattr(frozen, name)(*arguments), expected)


def test_fits_and_likelihoods_are_those_of_scipy():
    law = exit_time_law(Tasep(1, 3))
    assert_close(law.nnlf((1, 2), DATA), stats.gamma.nnlf((3, 1, 2), DATA))
    assert_close(law.fit_loc_scale(DATA), stats.gamma.fit_loc_scale(DATA, 3))
    assert_close(law.fit(DATA, floc=1)[1], (DATA.mean() - 1) / 3, 1e-4)  # SciPy's optimiser


def test_scipys_fit_function_takes_a_law():
    """This needs `_shape_info`, which is private to SciPy."""
    law = exit_time_law(Tasep(1, 3))
    result = stats.fit(law, DATA, bounds={"loc": (1, 1), "scale": (1, 3)}, optimizer=seeded_search)
    assert_close(result.params.scale, (DATA.mean() - 1) / 3, 1e-4)  # SciPy's optimiser


def test_generic_moment_is_ours():
    """This needs `_mom1_sc`, which is private to SciPy. SciPy's own integral has other digits."""
    law = exit_time_law(Tasep(1, 1))
    assert law.generic_moment(40) == law.moment(40)


@pytest.mark.parametrize("order", [0.5, 1.5, 2.5])
def test_generic_moment_of_a_fractional_order(order):
    assert_close(exit_time_law(Tasep(1, 1)).generic_moment(order), math.gamma(1 + order))


def test_draws_take_scipys_arguments_and_keep_their_own():
    law = exit_time_law(Tasep(1, 3))
    plain = law.rvs(2000, 3)
    for shifted in [
        law(1, 2).rvs(2000, 3),
        law.rvs(2000, rng=3, **SHIFTED),
    ]:
        assert_close(shifted, 1 + 2 * plain)
    assert_law(shifted, stats.gamma(3, 1, 2).cdf)
    assert law.rvs(loc=[0, 100]).shape == (2,)


def test_random_state_seeds_later_draws():
    """For frozen laws this needs `_random_state`, which is private to SciPy."""
    law = exit_time_law(Tasep(2, 5))
    assert law.random_state is None and pickle.loads(pickle.dumps(law)).rvs() != law.rvs()
    law.random_state = 7
    assert [law.rvs(), law.rvs()] == law.rvs(2, rng=7).tolist()
    first, second = law(), law()
    first.random_state = second.random_state = 7
    assert first.rvs() == second.rvs() != law().rvs()


@pytest.mark.parametrize(
    "model",
    [
        Tasep(3, 10),
        Tasep(3, 10, hop_rate=1e5),
        Tasep(1, 10**7),
        Tasep(2, 3, hop_rate=[1e8, 1, 1e-8]),
    ],
    ids=repr,
)
def test_expect_drops_no_tail_at_any_scale(model):
    law = exit_time_law(model)
    assert_close([law.expect(lambda t: 1), law.expect(ub=1e5 * law.mean())], [1, law.mean()])


@pytest.mark.slow
@each_method
def test_expect_in_solved_cases(method):
    law = exit_time_law(Tasep(1, 1), method=method)
    assert_close(law.expect(lambda t: math.exp(0.9 * t)), 10)
    for jump in [2.345, 100]:  # within a panel, and on the edge of one
        assert_close(law.expect(lambda t, jump=jump: t > jump), math.exp(-jump))
    assert_close(law.expect(lb=600, conditional=True), 601)
    assert_close(law.expect(lambda t: 1, lb=2, ub=1), math.exp(-2) - math.exp(-1))
    assert_close(law(1, 2).expect(lb=5, conditional=True), 7)
    assert_close(
        law.expect(lambda t: 5 < t < 5.001, points=[5, 5.001]), np.diff(-np.exp([-5, -5.001]))
    )
    assert law.expect(ub=-1) == 0
    with pytest.raises(ValueError, match="lb = 800"):
        law.expect(lb=800, conditional=True)


def test_expect_takes_a_function_whose_truth_value_is_false():
    constant = np.poly1d([5])  # Its length is its degree, which is 0.
    assert_close(exit_time_law(Tasep(1, 1)).expect(constant), 5)


@pytest.mark.parametrize("order", [0, 5, 40, 170])
def test_high_moments(order):
    assert_close(exit_time_law(Tasep(1, 1)).moment(order), float(math.factorial(order)))


def test_moments_about_the_mean_and_in_other_units():
    L, law = 10**5, exit_time_law(Tasep(1, 10**5))
    central = [law.moment(order, loc=-L) for order in (2, 4, 6)]
    assert_close(central, [L, 3 * L**2 + 6 * L, 15 * L**3 + 130 * L**2 + 120 * L])
    assert_close(exit_time_law(Tasep(1, 1)).moment(200, scale=0.01), math.factorial(200) / 100**200)


def test_a_singular_or_divergent_expectation():
    law = exit_time_law(Tasep(1, 1))
    assert_close(law.expect(lambda t: t**-0.5), math.sqrt(math.pi))
    with pytest.warns(integrate.IntegrationWarning, match="underflows"):
        law.expect(lambda t: 1e-20 / t)


@pytest.mark.slow
def test_a_moment_that_lies_past_the_underflow_says_so():
    with pytest.warns(integrate.IntegrationWarning, match="underflows"):
        exit_time_law(Tasep(1, 1, hop_rate=300)).moment(800)


@pytest.mark.parametrize(("L", "rate"), [(1, 1), (3, 1e100), (1000, 1), (1000, 1e-7), (10**6, 1)])
def test_logarithms_go_on_where_the_values_underflow(L, rate):
    law = exit_time_law(Tasep(1, L, hop_rate=rate))
    for t in [1e-150, 1e-9, L / 5, 1.5 * L + 800, 1e6 * L, 1e25, 1e150]:
        with mpmath.workdps(40):
            log_pdf = (L - 1) * mpmath.log(t) - t - mpmath.loggamma(L)
            # The smaller tail, over the density.
            if t < L:
                ratio = mpmath.hyp1f1(1, L + 1, t) * t / L
            else:
                ratio = mpmath.fsum(
                    mpmath.ff(L - 1, k) / mpmath.mpf(t) ** k
                    for k in range(min(L, 200) if L > 1000 else L)
                )
        tail = law.logcdf if t < L else law.logsf
        expected = [float(log_pdf + math.log(rate)), float(log_pdf + mpmath.log(ratio))]
        np.testing.assert_allclose([law.logpdf(t / rate), tail(t / rate)], expected, 1e-12, 1e-10)
        assert_close(law.pdf(t / rate), math.exp(expected[0]))


@pytest.mark.parametrize("lattice", ["finite", "infinite"])
@pytest.mark.parametrize(("N", "L"), [(2, 2), (5, 9), (20, 20), (12, 300), (4, 10**5)])
def test_magnified_tails_agree_with_bounded_values(N, L, lattice):
    law = exit_time_law(Tasep(N, L, lattice=lattice))
    t = law.mean() + (law.isf(1e-300) - law.mean()) * np.array([1.2, 2])
    y, hazard = np.transpose([LogOdds(law._solution.formula)(time) for time in t])
    assert_close([law.logsf(t), law.logpdf(t)], [-y, np.log(hazard) - y], 1e-14)


def test_the_master_equation_says_where_its_logarithms_end():
    law = exit_time_law(Tasep(1, 1), method="master_equation")
    assert_close([law.logsf(690), law.logcdf(690)], [-690, -math.exp(-690)])
    for function in [law.logsf, law.logpdf]:
        with pytest.warns(RuntimeWarning, match="reaches down to 1e-300.*t = 800"):
            assert function(800) == -np.inf


def test_no_particles_have_every_method():
    law = exit_time_law(Tasep(0, 5))
    assert (law.expect(math.cos), law.expect(loc=2), law.moment(7), law.moment(0)) == (1, 2, 0, 1)
    assert law(1).logsf([0, 1]).tolist() == [0, -np.inf] and law.logcdf(0) == 0
    assert (law.entropy(), law.logpdf(0), law(3).rvs()) == (-np.inf, np.inf, 3)
    with pytest.raises(ValueError, match="N = 0"):
        law.fit(DATA)


@pytest.mark.slow
def test_a_tiny_expectation_that_lies_past_the_underflow_says_so_too():
    with pytest.warns(integrate.IntegrationWarning) as caught:
        exit_time_law(Tasep(1, 1)).expect(lambda x: np.exp(np.log(1e-285) + 0.99 * x))
    assert any("underflows" in str(warning.message) for warning in caught)
