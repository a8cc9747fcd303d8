# %% [markdown]
# # The paper's claims, checked
#
# This notebook goes through the statements of the paper that a computation can test. Each is put in
# our own words, with the qualifiers that the paper gives it, and is judged on just that. What the
# paper does not claim, but a reader may want to know, is reported beside it and does not affect the
# verdict. Nothing here is simulated, so no verdict depends on chance.

# %% tags=["parameters"]
output_dir = "draft-figures"

# %%
import math
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import sympy
from IPython.display import Markdown
from scipy import integrate, linalg, special, stats

from tasep_core import (
    Tasep,
    beta_exact,
    beta_independent,
    beta_recursion,
    exit_time_law,
    laplace_transform,
    markov_matrix,
    printed,
    rational_mean,
)
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.display import Outputs, markdown_table
from tasep_core.exact import two_particles

# %% [markdown]
# ## How a statement is judged
#
# These are the possible verdicts.

# %%
meanings = {
    "holds": "True as stated, with its own qualifiers, in every case that we computed.",
    "holds approximately": "Close but not exact, from a method that the paper calls approximate.",
    "holds in part": "True in some of the cases or readings that its words allow, but not in all.",
    "slip of print": "A formula is misprinted, and no result of the paper is affected.",
    "supported": "A conjecture that our numbers agree with. The row says how much is proved.",
    "does not hold": "Our numbers contradict it, and none of the above applies.",
}
Markdown(markdown_table(pd.DataFrame(meanings.items(), columns=["Verdict", "Meaning"])))

# %% [markdown]
# Each statement has a *rule*: a small function whose arguments are the statement's own numbers,
# with the paper's values as defaults. It returns whether the statement is true, and what we found.
# So you can try a rule on a statement of your own: further down, `johansson(coefficient=2.1)` must
# fail. The project's tests do this for every rule.
#
# `@claim` runs a rule and records the verdict. If the statement fails as printed, it gets the
# milder verdict `otherwise`, but only if the rule passes with the `amended` arguments.

# %%
claims = {}


def claim(where, says, *, if_true="holds", otherwise=None, amended=None):
    def judge(rule):
        true, found = rule()
        if true:
            verdict = if_true
        elif amended and rule(**amended)[0]:
            verdict = otherwise
        else:
            verdict = "does not hold"
        claims[rule.__name__] = where, says, found, verdict, amended
        print(f"{where}: {verdict}. {found}")
        return rule

    return judge


# %% [markdown]
# Most rules compare two sets of numbers. Floating-point values must `agree` to nine digits, or to
# $10^{-13}$ where they are tiny. Fractions and formulas must be `identical`.


# %%
def agree(theirs, ours, against):
    same = np.isclose(theirs, ours, rtol=1e-9, atol=1e-13)
    return same.all(), f"{same.sum()} of {same.size} values agree with {against}."


def identical(same, cases):
    return all(same), f"Exactly so for {sum(same)} of the {len(same)} {cases}."


def listed(values, form=".3f"):
    return ", ".join(format(value, form) for value in values).replace("-", "−")


# %% [markdown]
# A computation cannot reach a limit, so statements about limits get one of three tests.
#
# - A remainder, divided by its stated order, `settles` if it changes by less than 1% between our
#   last two sizes.
# - The `exponent` of a growth is read from the two increments between three sizes, so that an added
#   constant drops out. It must be within 0.03 of the stated one.
# - A limit is `extrapolated` by fitting the powers of $1/N$ in which it is approached. It must be
#   within 1% of the stated one.


# %%
def settles(values):
    return abs(values[-1] / values[-2] - 1) < 0.01


def exponent(sizes, values):
    first, second = np.diff(values)
    return math.log(second / first) / math.log(sizes[1] / sizes[0])


def extrapolated(sizes, values, powers):
    terms = [[N**-power for power in [0, *powers]] for N in sizes]
    return np.linalg.solve(terms, values)[0]


# %% [markdown]
# Our side of each comparison comes from the exact solvers. Here $T$ is the mean exit time, and
# $\beta_N(L) = (T - L)/\sqrt L$ is the paper's Eq. 28. The *recursion* is its Eq. 26.


# %%
@cache
def law(N, L, lattice="finite"):
    return exit_time_law(Tasep(N, L, lattice=lattice))


@cache
def master(N, L, lattice="finite"):
    return exit_time_law(Tasep(N, L, lattice=lattice), method="master_equation")


@cache
def transform(N, L):
    return laplace_transform(Tasep(N, L))


def beta(N, L, lattice="finite"):
    return (law(N, L, lattice).mean() - L) / math.sqrt(L)


s = sympy.Symbol("s")
times = np.array([5.0, 15.0, 30.0])
short, long = np.arange(2, 21), np.array([10**2, 10**3, 10**4])  # values of L

# %% [markdown]
# ## The master equation (section II)
#
# We build Eq. 3 on five sites, and compare it entry by entry with the matrix that the package
# derives from the rules of the model. The paper numbers a configuration by reading it in binary.


# %%
def kronecker(L, hop=1, leave=1):
    m, b = np.zeros((4, 4)), np.array([[0, leave], [0, -leave]])
    m[1, 2], m[2, 2] = hop, -hop
    bulk = sum(np.kron(np.kron(np.eye(2**i), m), np.eye(2 ** (L - 2 - i))) for i in range(L - 1))
    return bulk + np.kron(np.eye(2 ** (L - 1)), b)


@claim("Eqs. 3, 4", "The Markov matrix is a sum of Kronecker products of m and b.")
def markov(hop=1, leave=1):
    M, states = markov_matrix(Tasep(5, 5))
    order = [sum(2 ** (5 - site) for site in state) for state in states]
    theirs = kronecker(5, hop, leave)[np.ix_(order, order)]
    return agree(theirs, M.toarray(), "the rules of the model at L = 5")


@claim("After Eq. 4", "With no entry, that matrix is upper triangular.")
def triangular(lowest_diagonal=0):
    below = np.count_nonzero(np.tril(kronecker(5), lowest_diagonal - 1))
    return below == 0, f"{below} nonzero entries lie below the diagonal at L = 5."


# %% [markdown]
# The exponential of the matrix gives the probability of each configuration. One of them should
# agree with the density of the exit time, which we get by another road. Then we count them.


# %%
@cache
def probabilities(N, L, t):
    M, states = markov_matrix(Tasep(N, L))
    return dict(zip(states, linalg.expm(M.toarray() * t)[:, 0], strict=True))


@claim("Eq. 5", "The density of the exit time is the probability that only site L is occupied.")
def last_site(occupied=(5,)):
    theirs = [probabilities(5, 5, t)[occupied] for t in times]
    return agree(theirs, law(5, 5).pdf(times), "the Pfaffian formula at N = L = 5")


@claim("Section II B", "There are L(L+1)/2 + 1 configurations of at most two particles.")
def configurations(plus=1):
    same = [len(markov_matrix(Tasep(2, L))[1]) == L * (L + 1) // 2 + plus for L in short]
    return identical(same, "lengths 2 to 20")


# %% [markdown]
# ## One and two particles (sections III and IV)
#
# The closed forms are compared with solutions of the master equation, in fractions where they can
# be.


# %%
@claim("Eqs. 11, 13", "One particle has the transform (1+s)^(−L), and the mean exit time L.")
def one_particle(power=lambda L: -L, mean=lambda L: L):
    same = [
        transform(1, L) == (1 + s) ** power(L) and rational_mean(Tasep(1, L)) == mean(L)
        for L in range(1, 21)
    ]
    return identical(same, "lengths 1 to 20")


@claim("Eq. 12", "Its exit time has the density t^(L−1) e^(−t)/(L−1)!.")
def one_density(power=lambda L: L - 1):
    theirs = times ** power(10) * np.exp(-times) / math.factorial(power(10))
    return agree(theirs, master(1, 10).pdf(times), "the master equation at L = 10")


# %%
@claim("Eqs. 14, B5", "Two particles, finite lattice: T = L + (L−1) binom(2L−3, L−1)/4^(L−2).")
def finite_mean(factor=lambda L: L - 1):
    same = [
        L + factor(L) * Fraction(math.comb(2 * L - 3, L - 1), 4 ** (L - 2))
        == rational_mean(Tasep(2, L))
        for L in range(2, 31)
    ]
    return identical(same, "lengths 2 to 30")


@claim("Eqs. 16, C5", "Two particles, infinite lattice: T = L + (2/√π) Γ(L + ½)/Γ(L).")
def infinite_mean(shift=0.5):
    theirs = short + 2 / np.sqrt(np.pi) * special.gamma(short + shift) / special.gamma(short)
    ours = [master(2, L, "infinite").mean() for L in short]
    return agree(theirs, ours, "the master equation, for L = 2 to 20")


# %% [markdown]
# A remainder of order $L^{-1/2}$ must settle when it is multiplied by $\sqrt L$.


# %%
def expansion(lattice, coefficient, constant):
    means = np.array([law(2, L, lattice).mean() for L in long])
    rest = (means - long - coefficient * np.sqrt(long / np.pi) - constant) * np.sqrt(long)
    return settles(rest), f"The remainder times √L is {listed(rest)} at L = 10², 10³, 10⁴."


@claim("Eq. 15", "For large L, two particles on the finite lattice take L + 2√(L/π) + O(1/√L).")
def finite_expansion(coefficient=2, constant=0):
    return expansion("finite", coefficient, constant)


@claim("Eq. 17", "The same expansion is true of the infinite lattice.")
def infinite_expansion(coefficient=2, constant=0):
    return expansion("infinite", coefficient, constant)


# %% [markdown]
# For the infinite lattice at $t = 3$ we take one of 32 sites, which is too long to be left by then.
# `P[rear, front]` is the probability of a pair of positions. The right side of Eq. 18, with its
# boundary condition, must agree with the rate of change that the Markov matrix gives.

# %%
P = probabilities(2, 32, 3.0)
change = dict(zip(P, markov_matrix(Tasep(2, 32))[0] @ list(P.values()), strict=True))
pairs = [state for state in P if len(state) == 2]


@claim("Eq. 18", "Two particles obey the free master equation, with P(k, k) = P(k, k+1).")
def pair_equation(loss=2, boundary=lambda k: P[k, k + 1]):
    theirs = []
    for rear, front in pairs:
        front_hops = P[rear, front - 1] if front > rear + 1 else boundary(rear)
        theirs.append(P.get((rear - 1, front), 0) + front_hops - loss * P[rear, front])
    return agree(theirs, [change[pair] for pair in pairs], "the Markov matrix at t = 3")


# %% [markdown]
# Summing over the pairs at each distance gives the law of the gap, and so its mean. The growth of
# that mean is then read from Eq. 22, at a time so late that it must be right to 0.1%.

# %%
gap = np.bincount([front - rear for rear, front in pairs], [P[pair] for pair in pairs])[1:]


@claim("Eqs. 19 to 21", "Their gap obeys a discrete diffusion equation, with no flux at contact.")
def gap_equation(leak=0):
    walk = np.eye(31, k=1) + np.eye(31, k=-1) - np.diag([1 + leak] + [2] * 30)
    return agree(linalg.expm(walk * 3)[:, 0], gap, "the master equation at t = 3")


@claim("Eqs. 22, D4", "The mean gap is e^(−2t) [(4t+1) I₀(2t) + 4t I₁(2t)]/2 + ½.")
def gap_mean(plus=0.5):
    t, ours = 3, gap @ np.arange(1, 32)
    bessel = (4 * t + 1) * special.i0(2 * t) + 4 * t * special.i1(2 * t)
    theirs = math.exp(-2 * t) * bessel / 2 + plus
    found = f"It gives {theirs:.6f} at t = 3, and the master equation {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


@claim("After Eq. 22", "At large times the mean gap grows as 2√(t/π).")
def gap_growth(coefficient=2):
    ratio = two_particles.mean_gap(1e9) / (coefficient * math.sqrt(1e9 / math.pi))
    return abs(ratio - 1) < 1e-3, f"The ratio of the two is {ratio:.5f} at t = 10⁹."


# %% [markdown]
# ## The diffusion approximation (section V)
#
# For particle 2 the solution is twice the heat kernel, on $x < 0$. We take its mean by quadrature.


# %%
@claim("After Eq. 23", "In the diffusion picture, particle 2 is on average 2√(t/π) behind.")
def second_particle(coefficient=2):
    kernel = stats.norm(scale=math.sqrt(2)).pdf  # at t = 1
    ours = -integrate.quad(lambda x: 2 * x * kernel(x), -np.inf, 0)[0]
    theirs = coefficient / math.sqrt(math.pi)
    found = f"It gives {theirs:.6f} at t = 1, and quadrature {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


# %% [markdown]
# Eq. 25 must satisfy the diffusion equation, carry no flux through the wall at $-\beta_n\sqrt t$,
# and have norm 1. SymPy checks all three, for every $\beta_n$ and $t$.

# %%
x, (time, beta_n) = sympy.Symbol("x", real=True), sympy.symbols("t beta", positive=True)


def eq25(width=4, divisor=2):
    norm = sympy.sqrt(sympy.pi * time) * sympy.erfc(beta_n / divisor)
    return sympy.exp(-(x**2) / (width * time)) / norm


@claim("Eq. 25", "A cut Gaussian solves Eq. 24, diffusion behind a wall that moves as √t.")
def cut_gaussian(width=4, divisor=2):
    p, wall = eq25(width, divisor), -beta_n * sympy.sqrt(time)
    primitive = sympy.integrate(p, x, manual=True)
    residuals = [
        p.diff(time) - p.diff(x, 2),
        (p.diff(x) + wall.diff(time) * p).subs(x, wall),
        primitive.subs(x, wall) - primitive.subs(x, -sympy.oo) - 1,
    ]
    same = [sympy.simplify(residual.rewrite(sympy.erf)) == 0 for residual in residuals]
    return identical(same, "conditions: the equation, the flux at the wall and the norm")


# %% [markdown]
# At $t = 1$, the mean distance behind the leader is the next $\beta$, and the speed at which it
# grows is half of that. We get it by quadrature, and compare the paper's two statements about it.

# %%
density = sympy.lambdify((x, beta_n), eq25().subs(time, 1), "math")


def lag(wall):
    return -integrate.quad(lambda x: x * density(x, wall), -np.inf, -wall)[0]


@claim(
    "Before Eq. 26",
    "The mean position falls back at a speed equal to the density at x = 0.",
    otherwise="slip of print",
    amended={"walls_back": 1},
)
def speed(walls_back=0):
    wall = beta_recursion(2)
    ours, theirs = lag(wall) / 2, density(-walls_back * wall, wall)
    return math.isclose(theirs, ours, rel_tol=1e-9), (
        f"For particle 3 at t = 1 the speed is {ours:.4f}. Eq. 25 gives {density(0, wall):.4f} at"
        f" x = 0, and {density(-wall, wall):.4f} at the wall. Eq. 26 rightly uses the wall."
    )


@claim("Eq. 26", "The mean of Eq. 25 gives the recursion for β.")
def recursion(coefficient=2):
    walls = beta_recursion(np.arange(1, 6))
    theirs = coefficient / np.sqrt(np.pi) * np.exp(-(walls**2) / 4) / special.erfc(walls / 2)
    return agree(theirs, [lag(wall) for wall in walls], "quadrature, for particles 2 to 6")


# %% [markdown]
# The main result has two parts. The first is that the delay $T - L$ grows as $\sqrt L$, so we
# measure its exponent.


# %%
@claim("Abstract", "For N ≪ L and large lattices, T is asymptotically L + β_N √L.")
def square_root(power=0.5):
    ours = [exponent(long, [law(N, L).mean() - L for L in long]) for N in (2, 3, 5)]
    found = f"From L = 10² to 10⁴, T − L grows with the exponent {listed(ours)} for N = 2, 3, 5."
    return all(abs(value - power) < 0.03 for value in ours), found


# %% [markdown]
# The second is the value of the coefficient. The true limit of $\beta_N(L)$ as $L \to \infty$ is
# the mean largest eigenvalue of a random matrix (see [the exact β](exact_beta.ipynb)). The
# recursion is exact where it agrees with that to nine digits. We call it close if it is within 3%.

# %%
many = np.array([*range(1, 51), 100, 1000])
limit_error = pd.Series(100 * (beta_recursion(many[1:]) / beta_exact(many[1:]) - 1), many[1:])


@claim("Sections V, VI", "For N = 1 and 2 the recursion gives the exact behaviour at large L.")
def exact_for_two(up_to=2):
    N = np.arange(1, up_to + 1)
    return agree(beta_recursion(N), beta_exact(N), "the true limit")


@claim(
    "Eq. 27",
    "For large L, T ≃ L + β_N √L with β_N given by Eq. 26. The abstract and section VII call the"
    " underlying model approximate.",
    otherwise="holds approximately",
    amended={"percent": 3},
)
def coefficient_of_root(percent=1e-7):
    return limit_error.abs().max() < percent, (
        f"As L → ∞, Eq. 26 is too high for {(limit_error.loc[3:] > 0).sum()} of the"
        f" {len(many) - 2} values N = 3 to 50, 100 and 1000: by {limit_error[3]:.1f}% at N = 3, by"
        f" {limit_error.max():.1f}% at worst (N = {limit_error.idxmax()}), and by"
        f" {limit_error[1000]:.1f}% at N = 1000. These are errors in β; as a share of T they"
        " vanish."
    )


# %% [markdown]
# ## The recursion against simulations (sections V and VI)
#
# The paper simulates $L$ = 300, 600 and 1000, with $N$ up to 50. We put exact means in place of the
# simulated ones. This is the error of the recursion on the longest lattice, in percent of $\beta$:

# %%
lengths = [300, 600, 1000]
tried = [*range(2, 13), 20, 27, 28, 30, 50]
error = pd.Series([100 * (beta_recursion(N) / beta(N, 1000) - 1) for N in tried], tried)
print(error.round(2).rename_axis("N").to_string())

# %% [markdown]
# Section V leaves the size of its error to these simulations. We take its small $N$ to be the five
# particles of Figure 3.


# %%
@claim(
    "Section V",
    'For small N the error is of the order of "a fraction of percent". The paper refers ahead to'
    " its simulations for this.",
)
def small_error(percent=1, up_to=5):
    return error.loc[:up_to].abs().max() < percent, (
        f"At L = 1000, which section VI uses, the error in β is {listed(error.loc[3:5], '.2f')}%"
        f" for N = 3, 4, 5. As L → ∞ it is {listed(limit_error.loc[3:5], '.1f')}%."
    )


# %% [markdown]
# The three percentages of section VI carry the noise of a simulation, with the numbers of histories
# that appendix E gives. Each must have the right sign, and lie within two standard errors of ours.


# %%
def percentage(quoted, N, histories):
    noise = 100 * law(N, 1000).std() / math.sqrt(histories) / (law(N, 1000).mean() - 1000)
    return quoted * error[N] > 0 and abs(quoted - error[N]) < 2 * noise, (
        f"Against the exact mean it is {listed([error[N]], '+.2f')}%. A simulation of"
        f" {histories:,} histories has a standard error of {noise:.2f}%."
    )


@claim("Section VI", "Against the simulation at L = 1000, the recursion is off by +1% for N = 3.")
def error_at_3(quoted=1):
    return percentage(quoted, 3, 10**4)


@claim("Section VI", "Likewise, it is off by −0.7% for N = 10.")
def error_at_10(quoted=-0.7):
    return percentage(quoted, 10, 10**3)


@claim("Section VI, appendix E", "Likewise, it is off by −7% for N = 50.")
def error_at_50(quoted=-7):
    return percentage(quoted, 50, 10**3)


# %% [markdown]
# The next remark is about the simulated lengths, so the distance must shrink over those. It cannot
# go on shrinking, since the true limit lies on the other side of the recursion. We find the
# crossing by interpolating in $1/\sqrt L$ between two lengths on either side of it.


# %%
def excess(N, L):
    return beta(N, L) - beta_recursion(N)


assert excess(20, 5000) < 0 < excess(20, 3000)
crossing = np.interp(0, [excess(20, 5000), excess(20, 3000)], [5000**-0.5, 3000**-0.5]) ** -2


@claim(
    "Section VI", "For large N, the simulations (L = 300, 600, 1000) come closer to Eq. 27 with L."
)
def closer(particles=(20, 30), lengths=lengths):
    distances = np.abs([[excess(N, L) for L in lengths] for N in particles])
    return (np.diff(distances) < 0).all(), (
        f"The distance in β is {listed(distances[0])} for N = 20, and {listed(distances[-1])} for"
        " N = 30. The trend ends beyond the simulated range: for N = 20 the exact β crosses the"
        f" recursion near L = {round(crossing, -2):.0f}, and then moves away from it."
    )


# %% [markdown]
# ## Many particles (section VII)
#
# The recursion is cheap, so we follow it until its growth must be right to 0.1%.


# %%
@claim("Before Eq. 29", "For large N, Eq. 26 gives β_N ∼ 2√N.")
def recursion_growth(coefficient=2):
    ratios = beta_recursion(long) / (coefficient * np.sqrt(long))
    found = f"The ratio of the two is {listed(ratios, '.4f')} at N = 10², 10³, 10⁴."
    return abs(ratios[-1] - 1) < 1e-3, found


# %% [markdown]
# At a fixed density $\mu = N/L$, the ratio $\beta/\sqrt N$ approaches its limit in powers of
# $N^{-2/3}$. We extrapolate it on the infinite lattice, which is Johansson's.


# %%
@claim(
    "After Eq. 30",
    "Johansson's T = (1 + √μ)² L, for L → ∞ at fixed μ = N/L, amounts to β = (2 + √μ)√N.",
)
def johansson(coefficient=2, density_term=1):
    sizes = [10, 20, 40]
    ratios = [beta(N, 4 * N, "infinite") / math.sqrt(N) for N in sizes]
    ours = extrapolated(sizes, ratios, powers=[2 / 3, 4 / 3])
    theirs = coefficient + density_term * math.sqrt(1 / 4)
    return abs(ours / theirs - 1) < 0.01, (
        f"At μ = ¼, β/√N is {listed(ratios)} for N = 10, 20, 40. That extrapolates to {ours:.2f},"
        f" against {theirs:.2f}."
    )


# %% [markdown]
# Eq. 29 is offered as a conjecture. For the infinite lattice, with $N$ a power of $L$ below 1, it
# is a theorem: Glynn and Whitt conjectured it for queues in series (Ann. Appl. Probab. 1, 546,
# 1991), and Seppäläinen proved it (ibid. 7, 855, 1997). Only the abstracts of those two papers were
# read for this project.
#
# The finite lattice follows. There the particles make from $L - N + 1$ to $L$ hops each, and asking
# for more hops can only delay the last one. So its exit time lies between those of the infinite
# lattices of lengths $L - N + 1$ and $L$. These differ by about $N$, which is negligible beside
# $\sqrt{NL}$. We check this sandwich on the means, and on the distribution functions.

# %%
sandwiched = [(3, 10), (4, 64), (8, 512), (10, 20)]
for N, L in sandwiched:
    laws = law(N, L - N + 1, "infinite"), law(N, L), law(N, L, "infinite")
    means = [each.mean() for each in laws]
    around = means[1] + laws[1].std() * np.array([-2, -1, 0, 1, 2])
    assert (np.diff(means) > 0).all()
    assert (np.diff([each.cdf(around) for each in laws], axis=0) < 0).all()
    print(f"N = {N}, L = {L}: the three means are {listed(means)}")

# %% [markdown]
# For the conjecture itself we let $L = N^3$ on the finite lattice, and extrapolate. The density
# adds a term $\sqrt\mu = 1/N$ to the powers above.


# %%
@claim(
    "Eqs. 29, 30; section VI",
    "Conjecture: T ≃ L + 2√(NL), and with it the diffusion scheme, becomes exact as L → ∞ and"
    " N → ∞ with N/L → 0.",
    if_true="supported",
)
def conjecture(coefficient=2):
    sizes = [4, 8, 12, 16]
    ratios = [beta(N, N**3) / math.sqrt(N) for N in sizes]
    ours = extrapolated(sizes, ratios, powers=[2 / 3, 1, 4 / 3])
    return abs(ours / coefficient - 1) < 0.01, (
        f"With L = N³, (T − L)/√(NL) is {listed(ratios)} for N = 4, 8, 12, 16, and extrapolates to"
        f" {ours:.2f}. For N a power of L below 1 this is a theorem on the infinite lattice:"
        " conjectured by Glynn and Whitt (Ann. Appl. Probab. 1, 546, 1991), and proved by"
        " Seppäläinen (ibid. 7, 855, 1997). Only their abstracts were read. The finite lattice"
        " follows: it lies between the infinite ones of lengths L − N + 1 and L (checked at"
        f" {len(sandwiched)} sizes), whose mean times differ by about N ≪ √(NL)."
    )


# %% [markdown]
# The paper compares the recursion with $2\sqrt N$ in Figure 4, without saying where "finite $N$"
# ends. So the recursion must be the closer of the two to the exact $\beta$ over the figure's whole
# range of $N$ at $L = 1000$, and also as $L \to \infty$. For the milder verdict, the range at
# $L = 1000$ stops at $N = 20$.


# %%
def advantage(N, true_beta):
    """How many times closer the recursion is than 2√N."""
    return abs(2 * np.sqrt(N) - true_beta) / abs(beta_recursion(N) - true_beta)


@claim(
    "Section VII",
    'In Figure 4 the recursion is a "much better" estimate than 2√N in the regime of finite N, and'
    " a decent one at large N.",
    otherwise="holds in part",
    amended={"up_to": 20},
)
def better(up_to=50):
    at_1000 = pd.Series({N: advantage(N, beta(N, 1000)) for N in tried[1:]})
    in_limit = advantage(many[2:], beta_exact(many[2:]))
    return (at_1000.loc[:up_to] > 1).all() and (in_limit > 1).all(), (
        f"At L = 1000 it is {at_1000[10]:.0f} times closer for N = 10 and {at_1000[20]:.0f} times"
        f" for N = 20, but 2√N is the closer from N = {(at_1000 < 1).idxmax()} on. The paper does"
        " not say where finite N ends; its figure goes to 50. As L → ∞ the recursion is at least"
        f" {in_limit.min():.1f} times closer for N = 3 to 50, 100 and 1000."
    )


# %% [markdown]
# ## Without exclusion (section VII)
#
# For two free particles the remainder is said to be of order 1. So it must change by less than 0.01
# from $L = 10^4$ to $10^6$, for both of the paper's starts.


# %%
@claim(
    "Section VII",
    "Without exclusion, two particles from sites 1 and 2 take L + √(L/π) + O(1) for large L. The"
    " first two terms are the same if both start on site 1.",
)
def two_free(coefficient=1):
    L = np.array([10**4, 10**6])
    leading = L + coefficient * np.sqrt(L / np.pi)
    apart = independent_mean_exit_time(2, L, start="step") - leading
    together = independent_mean_exit_time(2, L, start="first_site") - leading
    return np.ptp(apart) < 0.01 and np.ptp(together) < 0.01, (
        f"At L = 10⁴, 10⁶ the remainder is {listed(apart, '.4f')} from sites 1 and 2, and"
        f" {listed(together, '.4f')} from site 1. So the O(1) term is"
        f" {listed(apart[-1:], '.2f')} for the first start, and vanishes for the second."
    )


# %% [markdown]
# For many free particles there are two limits to take, and the paper does not spell out their
# order. In each order we measure the exponent of $\beta$ as a power of $\ln N$, where "proportional
# to $\ln N$" needs 1. The notebook [without exclusion](without_exclusion.ipynb) explains both.

# %%
huge = np.array([1e64, 1e128, 1e256])
delays = independent_mean_exit_time(huge, 10, start="first_site") - 10
log_power = {
    "L first": exponent(np.log(huge), beta_independent(huge)),
    "N first": exponent(np.log(huge), delays),
}


@claim(
    "Section VII",
    'Preliminary results "seem to show" that for N free particles, all from site 1, the prefactor'
    " of √L is proportional to ln N as N → ∞.",
    otherwise="holds in part",
    amended={"orders": ["N first"]},
)
def many_free(power=1, orders=("L first", "N first")):
    return all(abs(log_power[order] - power) < 0.03 for order in orders), (
        "It depends on the order of the limits. At fixed L, (T − L)/√L does come to grow as ln N,"
        f" once ln N ≫ L: its exponent in ln N is {log_power['N first']:.2f} at L = 10, for"
        " N = 10⁶⁴ to 10²⁵⁶. If L → ∞ first, as for β_N in the rest of the paper, it grows as"
        f" √(2 ln N): the exponent is {log_power['L first']:.2f}, and the ratio to √(2 ln N) is"
        f" {beta_independent(huge[-1]) / math.sqrt(2 * math.log(huge[-1])):.3f} at N = 10²⁵⁶."
    )


# %% [markdown]
# ## Small lattices (appendix A)
#
# The table, and the patterns that the paper reads from its transforms, must be identical with the
# rational solution of the master equation.


# %%
@claim("Table I", "Exact means up to L = 10, and transforms up to L = 5, for N = 2 and 3.")
def table_one(means=printed.MEANS, transforms=printed.TRANSFORMS):
    same = [rational_mean(Tasep(*size)) == mean for size, mean in means.items()]
    for size, text in transforms.items():
        same.append(sympy.cancel(transform(*size) - sympy.sympify(text)) == 0)
    return identical(same, "entries")


@claim("Appendix A", "For N = 2 and L ≥ 3 the denominator is (s+1)^(L+1) (s+2)^(2L−5).")
def denominator_of_two(minus=5):
    same = [
        sympy.denom(transform(2, L)) == (s + 1) ** (L + 1) * (s + 2) ** (2 * L - minus)
        for L in range(3, 13)
    ]
    return identical(same, "lengths 3 to 12")


@claim("Appendix A", "For N = 3 and L ≥ 5 it is (s+1)^(L+2) (s+2)^(2L−3) (s+3)^(3L−14).")
def denominator_of_three(minus=14):
    same = [
        sympy.denom(transform(3, L))
        == (s + 1) ** (L + 2) * (s + 2) ** (2 * L - 3) * (s + 3) ** (3 * L - minus)
        for L in range(5, 13)
    ]
    return identical(same, "lengths 5 to 12")


# %%
def numerator(L):
    return sympy.Poly(sympy.numer(transform(2, L)), s)


@claim("Appendix A", "For N = 2 and L ≥ 3 the numerator has degree L − 3 and constant 2^(2L−5).")
def numerator_of_two(degree=lambda L: L - 3, constant=lambda L: 2 ** (2 * L - 5)):
    same = [
        numerator(L).degree() == degree(L) and numerator(L).TC() == constant(L)
        for L in range(3, 13)
    ]
    return identical(same, "lengths 3 to 12")


@claim(
    "Appendix A",
    "For L ≥ 2 its leading coefficient is the Catalan number C(L) = binom(2L, L)/(L+1).",
    otherwise="slip of print",
    amended={"shift": -1},
)
def catalan(shift=0):
    def matches(shift):
        return sum(numerator(L).LC() == sympy.catalan(L + shift) for L in range(2, 13))

    return matches(shift) == 11, (
        f"The index is off by one. Of the 11 lengths 2 to 12, {matches(0)} have C(L) and"
        f" {matches(-1)} have C(L − 1), as in Table I."
    )


# %% [markdown]
# ## Two particles in detail (appendices B, C and D)
#
# Solving $(s - M)\tilde P = P(0)$ gives the transform of every configuration, here at $s = 1/2$ on
# six sites. Those with one particle left must satisfy Eq. B1, and the last of them Eq. B2.

# %%
M, states = markov_matrix(Tasep(2, 6))
identity = np.eye(len(states))
Ps = dict(zip(states, np.linalg.solve(identity / 2 - M.toarray(), identity[0]), strict=True))


@claim("Eq. B1", "Once particle 1 has left, particle 2 obeys a free equation, fed by that exit.")
def after_the_exit(feed=1):
    theirs = [-Ps[k,] + Ps.get((k - 1,), 0) + feed * Ps.get((k, 6), 0) for k in range(1, 7)]
    ours = [Ps[k,] / 2 for k in range(1, 7)]
    return agree(theirs, ours, "the master equation at L = 6, s = ½")


@claim("Eq. B2", "So the transform is a sum over the site of particle 2 as particle 1 leaves.")
def sum_over_sites(plus=1):
    theirs = sum(Ps[n, 6] / 1.5 ** (6 - n + plus) for n in range(1, 6))
    ours = float(transform(2, 6).subs(s, 0.5))
    found = f"It gives {theirs:.6f} at L = 6, s = ½, and the exact transform {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


# %% [markdown]
# Schütz's determinant must agree with the probabilities `P` that we found above, at $t = 3$.


# %%
@claim("Eq. B3", "Schütz's determinant gives the probability of the sites n and L at time t.")
def schuetz(sign=-1):
    F0 = stats.poisson(3).pmf
    near = [pair for pair in pairs if pair[1] <= 10]
    theirs = [
        F0(n - 1) * F0(L - 2) + sign * (F0(n - 2) - F0(n - 1)) * special.gammainc(L - 1, 3)
        for n, L in near
    ]
    return agree(theirs, [P[pair] for pair in near], "the master equation at t = 3")


# %% [markdown]
# Appendix C gives the distribution function on the infinite lattice in two forms. We compare each
# with the master equation at $L = 6$.


# %%
def Z(L):
    return (L - 1) / (2 * math.factorial(L - 1) ** 2)


@claim("Eqs. C1, C2", "The probability that both have left by time t is Z times a double integral.")
def double_integral(factor=1):
    def integrand(x, y):
        return (x * y) ** (6 - 2) * math.exp(-x - y) * (x - y) ** 2

    theirs = [factor * Z(6) * integrate.dblquad(integrand, 0, t, 0, t)[0] for t in times]
    return agree(theirs, master(2, 6, "infinite").cdf(times), "the master equation at L = 6")


@claim(
    "Eq. C4",
    "It equals Z [γ(L+1, t) γ(L−1, t) − γ(L, t)²].",
    otherwise="slip of print",
    amended={"factor": 2},
)
def incomplete_gammas(factor=1):
    gamma = {n: special.gammainc(n, times) * special.gamma(n) for n in (5, 6, 7)}
    theirs = factor * Z(6) * (gamma[7] * gamma[5] - gamma[6] ** 2)
    ratios = theirs / master(2, 6, "infinite").cdf(times)
    return np.allclose(ratios, 1, rtol=1e-9, atol=0), (
        f"A factor 2 is missing: it gives {listed(ratios)} of the true value at L = 6 and"
        " t = 5, 15, 30. Eq. C5 is right."
    )


# %% [markdown]
# The difference of Eqs. 16 and 14, both checked above, must leave a remainder that settles.


# %%
@claim("Eq. C6", "The infinite lattice takes longer than the finite one, by 1/√(πL) + O(L^(−3/2)).")
def delay(coefficient=1):
    rest = two_particles.infinite_lattice_delay(long) - coefficient / np.sqrt(np.pi * long)
    rest *= long**1.5
    return settles(rest), f"The remainder times L^(3/2) is {listed(rest)} at L = 10², 10³, 10⁴."


# %% [markdown]
# For appendix D we transform the gap's law and its mean by quadrature, and differentiate $I_0$.


# %%
def laplace(function, s):
    return integrate.quad(lambda t: math.exp(-s * t) * function(t), 0, 100, epsabs=1e-14)[0]


@claim("Eqs. D1 to D3", "The gap has the transform (1−λ) λ^(χ−1)/s, and its mean 1/(s(1−λ)).")
def gap_transforms(minus=1):
    s, chi = 0.5, np.arange(1, 6)
    lam = 1 + s / 2 - math.sqrt((1 + s / 2) ** 2 - 1)
    theirs = [*((1 - lam) / s * lam ** (chi - minus)), 1 / (s * (1 - lam))]
    ours = [laplace(lambda t, k=k: two_particles.gap_distribution(k, t), s) for k in chi]
    return agree(theirs, [*ours, laplace(two_particles.mean_gap, s)], "quadrature at s = ½")


@claim("After Eq. D4", "I₁(x) = x I₀′(x).", otherwise="slip of print", amended={"power_of_x": 0})
def bessel(power_of_x=1):
    I1, slope = special.i1(2), float(sympy.besseli(0, x).diff(x).subs(x, 2))
    return math.isclose(I1, 2**power_of_x * slope, rel_tol=1e-9), (
        f"There is no factor x: at x = 2, I₁ = {I1:.4f} and I₀′ = {slope:.4f}. Eq. 22 is right"
        " with the usual I₁."
    )


# %% [markdown]
# ## The simulations in detail (appendix E)
#
# The mean of $n$ histories scatters by $\sigma/\sqrt n$, and we know $\sigma$ exactly. We read "of
# the order of" as "within a factor of 2", at every size that we try.

# %%
some = [2, 3, 4, 10, 20, 30]  # values of N


def scatter(quoted, histories):
    ours = np.array([law(N, L).std() for N in some for L in lengths]) / math.sqrt(histories)
    return quoted / 2 < ours.min() and ours.max() < 2 * quoted, (
        f"The standard error lies between {ours.min():.2f} and {ours.max():.2f}, for N = 2 to 30"
        " and L = 300 to 1000."
    )


@claim("Appendix E", "For T of 300 to 1000, means of 10³ histories scatter by the order of 0.5.")
def scatter_of_thousand(quoted=0.5):
    return scatter(quoted, 10**3)


@claim("Appendix E", "With 10⁴ histories, that falls to about 0.15.")
def scatter_of_ten_thousand(quoted=0.15):
    return scatter(quoted, 10**4)


# %% [markdown]
# How often do simulations at the three lengths put their $\beta$ in the true order? We take the
# three means as independent and normal, with their exact means and variances, and integrate over
# the middle one. A number of histories is *enough* if the chance is 95% for $N$ = 3 and 4, and
# *needed* if half as many are not enough.


# %%
def chance_of_order(N, histories):
    estimates = [(beta(N, L), law(N, L).std() / math.sqrt(L * histories)) for L in lengths]
    low, middle, high = (stats.norm(*estimate) for estimate in sorted(estimates))
    return middle.expect(lambda b: low.cdf(b) * high.sf(b))


def are_enough(histories):
    return min(chance_of_order(N, histories) for N in (3, 4)) > 0.95


@claim(
    "Appendix E",
    "For N < 5 the estimates of β for L = 300 to 1000 are very close, and 10⁴ histories were needed"
    " to order them properly.",
    otherwise="holds in part",
    amended={"also_enough": False},
)
def ordering(histories=10**4, also_enough=True):
    needed = not are_enough(histories / 2)
    chances = [chance_of_order(N, histories) for N in (2, 3, 4)]
    return needed and (are_enough(histories) or not also_enough), (
        f"For N = 3 the three lengths differ by only {np.ptp([beta(3, L) for L in lengths]):.3f} in"
        " β, so fewer histories would indeed not do. But 10⁴ do not settle the order either:"
        f" they get it right with a chance of {listed(chances, '.0%')} for N = 2, 3, 4 (in the"
        f" normal approximation to the three means). For N = 3, 10⁶ give"
        f" {chance_of_order(3, 10**6):.0%}."
    )


# %% [markdown]
# The appendix ends with three findings from the simulations. For the first, the exact $\beta$ must
# fall from each simulated length to the next.


# %%
@claim(
    "Appendix E",
    "At fixed N, the simulated β falls systematically as L grows.",
    otherwise="holds in part",
    amended={"from_N": 3},
)
def falls(from_N=2):
    falling = {N: (np.diff([beta(N, L) for L in lengths]) < 0).all() for N in some}
    noise = law(2, 1000).std() / math.sqrt(1000 * 10**4)
    return all(falling[N] for N in some if N >= from_N), (
        "The exact β falls over L = 300, 600, 1000 for N ="
        f" {listed([N for N in some if falling[N]], 'd')}. For N = 2 it rises"
        f" ({listed([beta(2, L) for L in lengths], '.4f')}), though by less than the standard"
        f" error of 10⁴ histories, {noise:.4f}."
    )


# %% [markdown]
# The other two are judged on the longest simulated lattice, which gives the paper's best estimate.
# Small $N$ is again 3 to 5.


# %%
@claim(
    "Appendix E",
    "Against the simulated β_N(L), the recursion is too low for N > 10 and too high for small N.",
)
def signs(low_above=10, high_up_to=5):
    low, high = error.loc[low_above + 1 :], error.loc[3:high_up_to]
    return (low < 0).all() and (high > 0).all(), (
        f"At L = 1000 it is too high for N = 3 to {error[error > 0].index.max()}, and too low for"
        f" N = {listed(error[error < 0].index, 'd')}, the larger N tried. As L → ∞ it is too high"
        " for those as well (see Eq. 27)."
    )


@claim(
    "Appendix E",
    'For N ≤ 10 the error of the recursion is "less than 1%", against the best estimate: the most'
    " histories, on the longest simulated lattice.",
)
def within_one_percent(percent=1, up_to=10):
    sizes = error.loc[:up_to].abs()
    return sizes.max() < percent, (
        f"At L = 1000 it is at most {sizes.max():.2f}%, at N = {sizes.idxmax()}. A finite L helps"
        " here, by lifting β towards the recursion; for L → ∞ see Eq. 27."
    )


# %% [markdown]
# ## All together
#
# We save the whole table, and show the rows with any other verdict than "holds".

# %%
table = pd.DataFrame(
    [row[:4] for row in claims.values()],
    columns=["Where", "The paper says", "We compute", "Verdict"],
)
tally = pd.DataFrame(
    [(verdict, (table.Verdict == verdict).sum(), meaning) for verdict, meaning in meanings.items()],
    columns=["Verdict", "Statements", "Meaning"],
)
print(tally[["Verdict", "Statements"]].to_string(index=False))

# %%
report = f"""# The paper's claims, checked

{len(table)} statements of *TASEP Exit Times* (Dorignac, Geniet and Pitard, arXiv:2310.08477), each
compared with an exact computation. Nothing is simulated.

{markdown_table(tally)}
Each statement is in our own words, with the paper's qualifiers, and the verdict is on just that.
"We compute" also gives what the paper does not claim but a reader may want to know.

T is the mean exit time of N particles on L sites, β is (T − L)/√L, and the *recursion* is Eq. 26.
Floating-point values agree if they do so to nine digits, or to 10⁻¹³ where they are tiny. Limits
are judged from finite sizes, which is evidence and not proof. The notebook `beyond/claims` has each
comparison and its rule.

{markdown_table(table)}"""
Outputs(output_dir, "claims").text(".md", report)
Markdown(markdown_table(table[table.Verdict != "holds"]))

# %% [markdown]
# The paper's exact results stand, and so does its main one: $T \simeq L + \beta_N\sqrt L$, with a
# recursion that is within 3% of the true $\beta_N$ as $L \to \infty$.
