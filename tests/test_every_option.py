"""Every option crossed with every public function, against a plain chain written here.

Each cell agrees with that chain, or is refused with a message that names the obstacle.
"""

import itertools
from functools import cache, partial

import numpy as np
import pytest
import sympy
from scipy import stats
from scipy.linalg import expm, null_space

import tasep_core as tc
from support import ALL_METHODS, FALSE_ALARM, assert_close, rate_of
from tasep_core import Tasep, display

N, L, TIME = 2, 5, 2.0
FAR = 24  # On the infinite lattice, nobody gets this far by TIME, nor has to before the exit.
OPTIONS = {
    "lattice": ["finite", "infinite", "ring"],
    "hop_rate": [1.5, (1, 0.5, 2, 1.25, 0.75)],
    "exit_rate": [None, 0.625],
    "start": [None, (5, 2)],
    "back_rate": [0, 0.75],
    "footprint": [1, 2],
    "entry_rate": [0, 0.875],
    "entry_until": [None, 1.25],
    "speeds": [None, (0.75, 1.25)],
    "detach_rate": [0, (0.375, 0, 0.5, 0.125, 0.25)],
}
CELLS = [dict(zip(OPTIONS, values, strict=True)) for values in itertools.product(*OPTIONS.values())]


def has_a_meaning(lattice, hop_rate, exit_rate, back_rate, entry_rate, entry_until, speeds, **rest):
    if (speeds and entry_rate) or (rest["detach_rate"] and lattice != "finite"):
        return False
    if lattice == "infinite" and (back_rate or hop_rate != 1.5):
        return False
    return (lattice == "finite" or not (exit_rate or entry_rate)) and (
        entry_rate or not entry_until
    )


MODELS = [Tasep(N, L, **cell) for cell in CELLS if has_a_meaning(**cell)]
# Of those that detach, a third is enough to meet each pair of options.
MODELS = [m for m in MODELS if not m.detach_rate] + [m for m in MODELS if m.detach_rate][::3]
TWO_OPEN_ENDS = Tasep(N, L, hop_rate=1.5, back_rate=0.75, detach_rate=[0.75, 0, 0, 0, 0])
MODELS += [
    TWO_OPEN_ENDS.replace(**changes)
    for changes in [{}, {"start": (5, 2), "footprint": 2}, {"exit_rate": 0}]
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: repr(model)[15:])


class Reference:
    """A state is where each of the first N has gone, if it has, and the sites, the oldest first."""

    def __init__(self, model):
        self.model, self.states, jumps = model, [((None,) * N, model.start[::-1])], []
        for i, state in enumerate(self.states):
            for following, rate, kind in self.moves(*state):
                if following not in self.states:
                    self.states.append(following)
                jumps.append((i, self.states.index(following), rate, kind))
        self.Q, self.without_entry = np.zeros((2, len(self.states), len(self.states)))
        self.net_hops = np.zeros(len(self.states))
        for i, j, rate, kind in jumps:
            for Q in [self.Q] if kind == "entry" else [self.Q, self.without_entry]:
                Q[i, j] += rate
                Q[i, i] -= rate
            if model.detach_rate:  # Then only the exit's current counts.
                self.net_hops[i] += (L + 1) * rate * (kind == "exit")
            else:
                self.net_hops[i] += -rate if kind == "back" else rate
        self.occupied = np.array([[x in s for x in range(1, L + 1)] for _, s in self.states])
        self.positions = np.array([self.places(gone, iter(s)) for gone, s in self.states])
        self.busy = self.occupied.any(axis=1)

    @staticmethod
    def places(gone, sites):
        return [next(sites) if place is None else place for place in gone]

    def moves(self, gone, sites):
        model, ring = self.model, self.model.lattice == "ring"

        def fits(sites):
            covered = [x + i for x in sites for i in range(model.footprint)]
            return len({x % L if ring else x for x in covered}) == len(covered)

        present = [particle for particle in range(N) if gone[particle] is None]

        def without(k, place):
            now_gone = [place if [each] == present[k : k + 1] else gone[each] for each in range(N)]
            return tuple(now_gone), (*sites[:k], *sites[k + 1 :])

        for k, site in enumerate(sites):
            speed = model.speeds[present[k]] if model.speeds else 1
            if model.detach_rate and model.detach_rate[site - 1]:
                yield without(k, 0), model.detach_rate[site - 1], "detach"
            for step, site_rate in [(1, rate_of(model, min(site, L))), (-1, model.back_rate)]:
                rate = speed * site_rate
                target = (site + step - 1) % L + 1 if ring else site + step
                after = (*sites[:k], target, *sites[k + 1 :])
                if rate and model.lattice == "finite" and target > L:
                    yield without(0, L + 1), rate, "exit"
                elif rate and 1 <= target <= FAR and fits(after):
                    yield (gone, after), rate, "back" if step < 0 else "hop"
        if model.entry_rate and fits((*sites, 1)):
            yield (gone, (*sites, 1)), model.entry_rate, "entry"

    def at(self, t):
        stop = min(t, self.model.entry_until or t)
        return expm(self.Q * stop)[0] @ expm(self.without_entry * (t - stop))

    def waiting_for(self, exits):
        """The states in which fewer than this many particles have left; by default, than all."""
        return self.busy if exits is None else self.positions[:, exits - 1] <= L

    def transform(self, s, exits=None):
        """Of the time that remains after entry has stopped, with its first two moments."""
        busy = self.waiting_for(exits)
        Q, p = self.without_entry[busy], self.at(self.model.entry_until or 0)
        A, flows_out = -Q[:, busy], Q[:, ~busy].sum(axis=1)
        means = np.linalg.solve(A, np.ones(len(A)))
        value = p[busy] @ np.linalg.solve(A + s * np.eye(len(A)), flows_out) + p[~busy].sum()
        return value, p[busy] @ means, 2 * p[busy] @ np.linalg.solve(A, means)

    def passage(self, particle, site):
        """The mean time until one of the first N particles is beyond a site."""
        waiting = self.positions[:, particle] <= site
        if not waiting[0]:
            return 0
        means = np.linalg.solve(-self.Q[waiting][:, waiting], np.ones(waiting.sum()))
        if not self.model.entry_until:
            return means[0]
        # When entry stops, the time that remains changes from `means` to `rest`.
        still = expm(self.Q[waiting][:, waiting] * self.model.entry_until)[0]
        rest = np.linalg.solve(-self.without_entry[waiting][:, waiting], np.ones(waiting.sum()))
        return means[0] + still @ (rest - means)

    def has_passed(self, particle, site, t):
        """The chance of that by the time t. Unlike its mean time, it is finite with detachment."""
        waiting = np.ix_(*[self.positions[:, particle] <= site] * 2)
        stop = min(t, self.model.entry_until or t)
        chances = expm(self.Q[waiting] * stop) @ expm(self.without_entry[waiting] * (t - stop))
        return 1 - chances[0].sum() if self.positions[0, particle] <= site else 1

    def stationary(self):
        weights = null_space(self.Q.T)[:, 0]
        weights /= weights.sum()
        bonds = L + (self.model.lattice == "finite")
        return weights @ self.occupied, weights @ self.net_hops / bonds


reference = cache(Reference)


def assert_near(mean, stderr, expected, histories=np.inf):
    """As `assert_within_errors`, for a whole column of the table at once."""
    allowance = stats.t.isf(FALSE_ALARM / 2 / np.size(mean) / len(MODELS), histories - 1)
    assert np.all(abs(mean - expected) <= allowance * stderr + 1e-12)


def obstacles(model, *names):
    """Those of the named features that the model has."""
    has = {
        "ring": model.lattice == "ring",
        "infinite": model.lattice == "infinite",
        "finite": model.lattice == "finite",
        "entry_rate": model.entry_rate and not model.entry_until,
        "hop_rate": model.hop_rate != 1.5,
        "start": model.start == (2, 5),
        "footprint": model.footprint > 1,
        "speeds on a ring": model.speeds and model.lattice == "ring",
        "speeds that detach": model.speeds and model.detach_rate,
        "detach_rate in the bulk": model.detach_rate not in (0, TWO_OPEN_ENDS.detach_rate),
    }
    return [name.split()[0] for name in names if has.get(name, getattr(model, name, None))]


def answer(call, reasons):
    """The call's result; or None, after it was refused for one of the reasons."""
    if not reasons:
        return call()
    with pytest.raises(ValueError, match="|".join(reasons)):
        call()
    return None


NOT_COVERED = {
    "last_passage": ["ring", "back_rate"],
    "random_sequential": ["infinite", "detach_rate in the bulk"],
}
NO_EXIT = ["ring", "entry_rate"]
NO_FORMULA = [
    *NO_EXIT,
    "entry_until",
    "hop_rate",
    "back_rate",
    "footprint",
    "speeds",
    "detach_rate",
]


def test_combinations_without_a_meaning_are_refused():
    assert len(MODELS) == 128 + 8 + 32 + 43 + 3
    for cell in CELLS:
        if not has_a_meaning(**cell):
            with pytest.raises(
                ValueError, match=r"(_rate|entry_until|speeds) .*(needs|must|cannot)"
            ):
                Tasep(N, L, **cell)


def test_every_option_and_function_is_in_the_table():
    assert set(OPTIONS) == set(Tasep.__init__.__kwdefaults__)
    takes_a_model = [
        name for name in tc.__all__ if "model" in getattr(getattr(tc, name), "__annotations__", [])
    ]
    source = open(__file__, encoding="utf-8").read()  # noqa: SIM115
    assert len(takes_a_model) == 16
    assert [name for name in takes_a_model if f"tc.{name}" not in source] == []


@each_model
def test_exact_exit_times(model):
    exact, no_chain = (
        reference(model),
        obstacles(model, *NO_EXIT, "entry_until", "speeds that detach"),
    )
    for method, reasons in [
        ("auto", no_chain),
        ("master_equation", no_chain),
        ("pfaffian", obstacles(model, *NO_FORMULA, "infinite")),
        ("wronskian", obstacles(model, *NO_FORMULA, "finite")),
        ("laguerre", obstacles(model, *NO_FORMULA, "finite", "start")),
    ]:
        if law := answer(lambda m=method: tc.exit_time_law(model, method=m), reasons):
            _, mean, square = exact.transform(0)
            expected = [mean, square - mean**2, exact.at(TIME)[~exact.busy].sum()]
            assert_close([*law.stats(), law.cdf(TIME)], expected)
    if mean := answer(lambda: tc.rational_mean(model), no_chain):
        assert_close(float(mean), exact.transform(0)[1])
    if transform := answer(
        lambda: tc.laplace_transform(model), no_chain + obstacles(model, "back_rate", "detach_rate")
    ):
        assert_close(float(transform.subs(sympy.Symbol("s"), 0.5)), exact.transform(0.5)[0])


@each_model
def test_the_matrix(model):
    if result := answer(
        lambda: tc.markov_matrix(model),
        obstacles(model, "infinite", "entry_until", "speeds on a ring", "speeds that detach"),
    ):
        (M, states), exact = result, reference(model)
        expected = dict.fromkeys(states, 0)
        for (_, sites), probability in zip(exact.states, exact.at(TIME), strict=True):
            expected[tuple(sorted(sites))] += probability
        assert_close(expm(M.toarray() * TIME)[:, 0], list(expected.values()))


@each_model
def test_sampled_exit_times(model):
    for method in ["auto", *ALL_METHODS]:
        reasons = obstacles(model, *NO_EXIT, *NOT_COVERED.get(method, []))
        T = answer(lambda m=method: tc.sample_exit_times(model, 20_000, method=m, rng=1), reasons)
        if T is not None:
            T -= model.entry_until or 0
            values = np.array([np.exp(-T / 2), T, T**2])
            assert_near(values.mean(axis=1), stats.sem(values.T), reference(model).transform(0.5))


@each_model
def test_the_first_exit(model):
    exact = reference(model)
    reasons = ["entry_rate"] if model.entry_rate else obstacles(model, "ring", "detach_rate")
    if law := answer(lambda: tc.exit_time_law(model, exits=1), reasons):
        _, mean, square = exact.transform(0, exits=1)
        expected = [mean, square - mean**2, exact.at(TIME)[exact.waiting_for(1)].sum()]
        assert_close([*law.stats(), law.sf(TIME)], expected)
    for method in ALL_METHODS:
        call = partial(tc.sample_exit_times, model, 20_000, exits=1, method=method, rng=1)
        T = answer(call, reasons or obstacles(model, *NOT_COVERED.get(method, [])))
        if T is not None:
            values = np.array([np.exp(-T / 2), T, T**2])
            assert_near(values.mean(axis=1), stats.sem(values.T), exact.transform(0.5, exits=1))


@pytest.mark.parametrize("model", MODELS[::3], ids=lambda model: repr(model)[15:])
@pytest.mark.parametrize("method", ALL_METHODS)
def test_averages_at_a_time(model, method):
    """These are sums of the positions, which the next test checks for every model."""
    exact, histories = reference(model), 20_000
    weights = np.array([3, -1, 2, 0.5, 4])
    probabilities = exact.at(TIME)
    for average, values in [
        (tc.density_profile, exact.occupied),
        (tc.mean_positions, exact.positions),
        (partial(tc.sample_signal, weights=weights), exact.occupied @ weights),
    ]:
        call = partial(average, model, [TIME], histories, method=method, rng=2)
        reasons = obstacles(model, *NOT_COVERED.get(method, []))
        if average is tc.mean_positions:
            reasons += obstacles(model, "detach_rate")
        estimate = answer(call, reasons)
        if estimate is None:
            continue
        expected = probabilities @ values
        variance = probabilities @ (values - expected) ** 2
        # The true errors: a rare event that never came up would have a measured error of 0.
        assert_near(estimate.mean[0], np.sqrt(variance / histories), expected)

        variance_of_squares = probabilities @ ((values - expected) ** 2 - variance) ** 2
        mean_square = (histories - 1) * estimate.stderr[0] ** 2 + (estimate.mean[0] - expected) ** 2
        assert_near(mean_square, np.sqrt(variance_of_squares / histories), variance)


@each_model
@pytest.mark.parametrize("method", ALL_METHODS)
def test_each_particle(model, method):
    exact, options = reference(model), {"particles": N, "method": method, "rng": 6}
    reasons = obstacles(model, *NOT_COVERED.get(method, []))
    sites = answer(lambda: tc.sample_positions(model, [TIME], 10_000, **options), reasons)
    if sites is not None:  # The product shows that a row is one history.
        sampled, values = (np.c_[x, x.prod(axis=1)] for x in [sites[:, 0], exact.positions])
        assert_near(sampled.mean(axis=0), stats.sem(sampled), exact.at(TIME) @ values)

    marks = [L] if method == "random_sequential" else [3, L]
    reasons += obstacles(model, "ring")
    T = answer(lambda: tc.sample_passages(model, 10_000, sites=marks, **options), reasons)
    if T is not None and model.detach_rate:
        for t in [TIME, 40]:
            p = np.array([[exact.has_passed(k, site, t) for site in marks] for k in range(N)])
            assert_near((t >= T).mean(axis=0), np.sqrt(abs(p * (1 - p)) / len(T)), p)
    elif T is not None:
        expected = [[exact.passage(particle, site) for site in marks] for particle in range(N)]
        assert_near(T.mean(axis=0), stats.sem(T), expected)


@each_model
def test_stationary_states(model):
    reasons = [] if obstacles(model, *NO_EXIT) else ["stationary state needs"]
    if state := answer(lambda: tc.stationary_state(model), reasons or obstacles(model, "speeds")):
        assert_close(np.append(*state), np.append(*reference(model).stationary()))
    for method in ["auto", *ALL_METHODS]:
        more = obstacles(model, *NOT_COVERED.get(method, []))
        options = {"burn_in": 100, "histories": 64, "method": method, "rng": 3}
        if sample := answer(
            lambda o=options: tc.sample_stationary(model, 500, **o), reasons or more
        ):
            for estimate, expected in zip(sample, reference(model).stationary(), strict=True):
                assert_near(*estimate, expected, histories=64)


@pytest.mark.parametrize("model", MODELS[::7], ids=lambda model: repr(model)[15:])
def test_fits_find_the_factor_on_all_rates(model, monkeypatch):
    """A fit takes a while, so this tries every seventh model."""
    monkeypatch.setattr("tasep_core.fitting._model_curve._MOST_HISTORIES_FOR_A_LAW", 5000)
    monkeypatch.setattr("tasep_core.fitting._model_curve._MOST_HISTORIES_FOR_A_SIGNAL", 5000)
    reasons, exact = obstacles(model, "ring", "entry_until"), reference(model)
    times = np.linspace(0, 16, 33)
    now, step = exact.at(200 if model.entry_rate else 0), expm(exact.without_entry * times[1])
    states = np.array([now @ np.linalg.matrix_power(step, k) for k in range(len(times))])
    signal = states @ exact.occupied.sum(axis=1)
    survival = states[:, exact.busy].sum(axis=1)

    scaled = signal / signal[0]
    if fit := answer(
        lambda: tc.fit_run_off(
            model, times / 3, scaled, weights=1, delay=0, spread=0, background=0, rng=5
        ),
        reasons,
    ):
        assert_close(fit.rate, 3, rtol=0.05)

    # The times in frames that 1000 films would give on average.
    counts = np.ones(len(times), int)
    if not reasons:
        counts = -np.diff(np.round(1000 * survival / survival[0]), append=0).astype(int)
    frames = np.column_stack([times, [*times[1:], np.inf]]).repeat(counts, axis=0)
    data = stats.CensoredData(interval=frames / 3)
    if fit := answer(lambda: tc.fit_exit_times(model, data, rng=5), reasons):
        assert_close(fit.rate, 3, rtol=0.05)


@each_model
def test_a_history_takes_only_possible_steps_and_is_drawn_as_it_is(model, axes):
    exact = reference(model)
    history = answer(lambda: tc.simulate(model, rng=4), obstacles(model, *NO_EXIT))
    if history:
        empty = ~history.occupancy(times := np.append(history.times, model.entry_until or 0)).any(
            axis=1
        )
        assert history.exit_time == times[empty & (times >= times[-1])].min()
    history = tc.simulate(model, until=5, rng=4)
    assert isinstance(history, tc.History)
    numbers, end = [], L if model.lattice == "finite" else FAR
    for sites in history.positions([0, *history.times]):
        on = tuple(site for site in sites if 1 <= site <= end)
        numbers.append(
            exact.states.index((tuple(None if site in on else site for site in sites[:N]), on))
        )
    for time, (before, after) in zip(history.times, itertools.pairwise(numbers), strict=True):
        Q = exact.without_entry if time > (model.entry_until or np.inf) else exact.Q
        assert Q[before, after] > 0
    covered = {
        (x + i - 1) % L + 1 if model.lattice == "ring" else x + i
        for x in np.flatnonzero(history.occupancy(2.505)) + 1
        for i in range(model.footprint)
    }
    image = display.plot_space_time(history, ax=axes).images[-1]
    if np.isfinite(history.until):
        assert image.get_array()[250].tolist() == [x in covered for x in range(1, L + 1)]


@pytest.fixture(scope="module")
def axes():
    from matplotlib.figure import Figure

    return Figure().subplots()
