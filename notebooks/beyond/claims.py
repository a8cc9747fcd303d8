# ---
# jupyter:
#   writes: .md
# ---

# %% [markdown]
# # The paper's claims, checked
#
# The paper *TASEP Exit Times* makes many statements that a computation can test.
# **Which of them hold?**

# %% [markdown]
# We put each statement in our own words, with the qualifiers that the paper gives it, and judge it
# on just that. Beside it we report what the paper does not claim but a reader may want to know,
# which does not affect the verdict. Nothing is simulated, so no verdict depends on chance. The last
# section collects the statements that do not simply hold.

# %% tags=["parameters"]
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals())

# %% tags=["folded"]
import math
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import sympy
from IPython.display import Markdown, display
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
from tasep_core.display import Outputs
from tasep_core.exact import two_particles

# %% [markdown]
# ## How a statement is judged
#
# These are the possible verdicts, in the order in which we report them.

# %%
meanings = {
    "does not hold": "Our numbers contradict it, and no milder verdict applies.",
    "holds approximately": "Close but not exact, from a method that the paper calls approximate.",
    "supported": "The paper offers it as a conjecture, and our numbers agree with it.",
    "holds in part": "True in some of the cases or readings that its words allow, but not in all.",
    "slip of print": "A formula is misprinted, and no result of the paper is affected.",
    "holds": "True as stated, with its own qualifiers, in every case that we computed.",
}

# %% [markdown]
# Each statement has a *rule*: a small function whose arguments are the statement's own numbers,
# with the paper's values as defaults. It returns whether the statement is true, and what we found.
# So you can try a rule on a statement of your own: further down, `johansson(coefficient=2.1)` must
# fail. The project's tests do this for every rule.
#
# `@claim` runs a rule and records the verdict. If the statement fails as printed, it gets the
# milder verdict `otherwise`, but only if the rule passes with the `amended` arguments. The
# `title` heads the statement in the report, if it does not simply hold.

# %%
claims = {}


def claim(where, says, *, title=None, if_true="holds", otherwise=None, amended=None):
    def judge(rule):
        true, found = rule()
        if true:
            verdict = if_true
        elif amended and rule(**amended)[0]:
            verdict = otherwise
        else:
            verdict = "does not hold"
        claims[rule.__name__] = {
            "where": where,
            "title": title or where,
            "says": says,
            "found": found,
            "verdict": verdict,
            "amended": amended,
        }
        line = f"{where}: {verdict}. {found}"
        display({"text/latex": line, "text/plain": line}, raw=True)  # Jupyter typesets the first.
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
    return all(same), f"It is exact for {sum(same)} of the {len(same)} {cases}."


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
# Our side of each comparison comes from the exact solvers. Here $T$ is the mean exit time of $N$
# particles on $L$ sites, and $\beta_N(L) = (T - L)/\sqrt L$ is the coefficient that the paper
# defines in Eq. 28. Its exact limit as $L \to \infty$ is $\beta_N^\infty$. The *recursion*, Eq. 26,
# gives the paper's estimate $\beta_N$ of that limit. The paper's own statements keep its symbols:
# they have $\beta$ for our $\beta_N(L)$, and "the exact $\beta_N$" for our $\beta_N^\infty$.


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


@claim("Eqs. 3, 4", "The Markov matrix is a sum of Kronecker products of the matrices $m$ and $b$.")
def markov(hop=1, leave=1):
    M, states = markov_matrix(Tasep(5, 5))
    order = [sum(2 ** (5 - site) for site in state) for state in states]
    theirs = kronecker(5, hop, leave)[np.ix_(order, order)]
    return agree(theirs, M.toarray(), "the rules of the model at $L = 5$")


@claim("After Eq. 4", "With no entry, the Markov matrix is upper triangular.")
def triangular(lowest_diagonal=0):
    below = np.count_nonzero(np.tril(kronecker(5), lowest_diagonal - 1))
    return below == 0, f"{below} nonzero entries lie below the diagonal at $L = 5$."


# %% [markdown]
# The exponential of the matrix gives the probability of each configuration. One of them should
# agree with the density of the exit time, which we get by another road. Then we count them.


# %%
@cache
def probabilities(N, L, t):
    M, states = markov_matrix(Tasep(N, L))
    return dict(zip(states, linalg.expm(M.toarray() * t)[:, 0], strict=True))


@claim("Eq. 5", "The density of the exit time is the probability that only site $L$ is occupied.")
def last_site(occupied=(5,)):
    theirs = [probabilities(5, 5, t)[occupied] for t in times]
    return agree(theirs, law(5, 5).pdf(times), "the Pfaffian formula at $N = L = 5$")


@claim("Section II B", "There are $L(L+1)/2 + 1$ configurations of at most two particles.")
def configurations(plus=1):
    same = [len(markov_matrix(Tasep(2, L))[1]) == L * (L + 1) // 2 + plus for L in short]
    return identical(same, "lengths 2 to 20")


# %% [markdown]
# ## One and two particles (sections III and IV)
#
# The closed forms are compared with solutions of the master equation, in fractions where they can
# be.


# %%
@claim(
    "Eqs. 11, 13",
    "The exit time of one particle has the Laplace transform $(1+s)^{-L}$ and the mean $L$.",
)
def one_particle(power=lambda L: -L, mean=lambda L: L):
    same = [
        transform(1, L) == (1 + s) ** power(L) and rational_mean(Tasep(1, L)) == mean(L)
        for L in range(1, 21)
    ]
    return identical(same, "lengths 1 to 20")


@claim("Eq. 12", "The exit time of one particle has the density $t^{L-1} e^{-t}/(L-1)!$.")
def one_density(power=lambda L: L - 1):
    theirs = times ** power(10) * np.exp(-times) / math.factorial(power(10))
    return agree(theirs, master(1, 10).pdf(times), "the master equation at $L = 10$")


# %%
@claim(
    "Eqs. 14, B5",
    r"For two particles on the finite lattice, $T = L + (L-1) \binom{2L-3}{L-1}/4^{L-2}$.",
)
def finite_mean(factor=lambda L: L - 1):
    same = [
        L + factor(L) * Fraction(math.comb(2 * L - 3, L - 1), 4 ** (L - 2))
        == rational_mean(Tasep(2, L))
        for L in range(2, 31)
    ]
    return identical(same, "lengths 2 to 30")


@claim(
    "Eqs. 16, C5",
    "For two particles on the infinite lattice,"
    r" $T = L + \frac{2}{\sqrt\pi} \Gamma(L + \frac12)/\Gamma(L)$.",
)
def infinite_mean(shift=0.5):
    theirs = short + 2 / np.sqrt(np.pi) * special.gamma(short + shift) / special.gamma(short)
    ours = [master(2, L, "infinite").mean() for L in short]
    return agree(theirs, ours, "the master equation, for $L$ = 2 to 20")


# %% [markdown]
# A remainder of order $L^{-1/2}$ must settle when it is multiplied by $\sqrt L$.


# %%
def expansion(lattice, coefficient, constant):
    means = np.array([law(2, L, lattice).mean() for L in long])
    rest = (means - long - coefficient * np.sqrt(long / np.pi) - constant) * np.sqrt(long)
    found = rf"The remainder times $\sqrt L$ is {listed(rest)} at $L = 10^2, 10^3, 10^4$."
    return settles(rest), found


@claim(
    "Eq. 15",
    r"For two particles on a long finite lattice, $T = L + 2\sqrt{L/\pi} + O(L^{-1/2})$.",
)
def finite_expansion(coefficient=2, constant=0):
    return expansion("finite", coefficient, constant)


@claim("Eq. 17", "The expansion of Eq. 15 is also true of the infinite lattice.")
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


@claim(
    "Eq. 18",
    "Two particles obey the master equation of free ones, with the boundary condition"
    " $P(k, k) = P(k, k+1)$.",
)
def pair_equation(loss=2, boundary=lambda k: P[k, k + 1]):
    theirs = []
    for rear, front in pairs:
        front_hops = P[rear, front - 1] if front > rear + 1 else boundary(rear)
        theirs.append(P.get((rear - 1, front), 0) + front_hops - loss * P[rear, front])
    return agree(theirs, [change[pair] for pair in pairs], "the Markov matrix at $t = 3$")


# %% [markdown]
# Summing over the pairs at each distance gives the law of the gap, and so its mean. The growth of
# that mean is then read from Eq. 22, at a time so late that it must be right to 0.1%.

# %%
gap = np.bincount([front - rear for rear, front in pairs], [P[pair] for pair in pairs])[1:]


@claim(
    "Eqs. 19 to 21",
    "The gap between two particles obeys a discrete diffusion equation, with no flux at contact.",
)
def gap_equation(leak=0):
    walk = np.eye(31, k=1) + np.eye(31, k=-1) - np.diag([1 + leak] + [2] * 30)
    return agree(linalg.expm(walk * 3)[:, 0], gap, "the master equation at $t = 3$")


@claim(
    "Eqs. 22, D4",
    r"The mean gap is $\frac12$ plus $\frac12 e^{-2t} [(4t+1) I_0(2t) + 4t I_1(2t)]$.",
)
def gap_mean(plus=0.5):
    t, ours = 3, gap @ np.arange(1, 32)
    bessel = (4 * t + 1) * special.i0(2 * t) + 4 * t * special.i1(2 * t)
    theirs = math.exp(-2 * t) * bessel / 2 + plus
    found = f"It gives {theirs:.6f} at $t = 3$, and the master equation {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


@claim("After Eq. 22", r"At large times the mean gap grows as $2\sqrt{t/\pi}$.")
def gap_growth(coefficient=2):
    ratio = two_particles.mean_gap(1e9) / (coefficient * math.sqrt(1e9 / math.pi))
    return abs(ratio - 1) < 1e-3, f"The ratio of the two is {ratio:.5f} at $t = 10^9$."


# %% [markdown]
# ## The diffusion approximation (section V)
#
# For particle 2 the solution is twice the heat kernel, on $x < 0$. We take its mean by quadrature.


# %%
@claim(
    "After Eq. 23",
    r"In the diffusion approximation, particle 2 is on average $2\sqrt{t/\pi}$ behind particle 1.",
)
def second_particle(coefficient=2):
    kernel = stats.norm(scale=math.sqrt(2)).pdf  # at t = 1
    ours = -integrate.quad(lambda x: 2 * x * kernel(x), -np.inf, 0)[0]
    theirs = coefficient / math.sqrt(math.pi)
    found = f"It gives {theirs:.6f} at $t = 1$, and quadrature {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


# %% [markdown]
# Eq. 25 must satisfy the diffusion equation, carry no flux through the wall at $-\beta_n\sqrt t$,
# and have norm 1. SymPy checks all three, for every $\beta_n$ and $t$.

# %%
x, (time, beta_n) = sympy.Symbol("x", real=True), sympy.symbols("t beta", positive=True)


def eq25(width=4, divisor=2):
    norm = sympy.sqrt(sympy.pi * time) * sympy.erfc(beta_n / divisor)
    return sympy.exp(-(x**2) / (width * time)) / norm


@claim(
    "Eq. 25",
    "A Gaussian that is cut off at a wall solves Eq. 24, which is diffusion behind a wall that"
    r" moves as $\sqrt t$.",
)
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
# At $t = 1$, the mean distance behind the leader is the next coefficient $\beta_{n+1}$, and the
# speed at which it grows is half of that. We get it by quadrature, and compare the paper's two
# statements about it.

# %%
density = sympy.lambdify((x, beta_n), eq25().subs(time, 1), "math")


def lag(wall):
    return -integrate.quad(lambda x: x * density(x, wall), -np.inf, -wall)[0]


@claim(
    "Before Eq. 26",
    "A particle falls behind the leader at a mean speed equal to its probability density at"
    " $x = 0$, the position of the leader.",
    title="The density at the wall",
    otherwise="slip of print",
    amended={"walls_back": 1},
)
def speed(walls_back=0):
    wall = beta_recursion(2)
    ours, theirs = lag(wall) / 2, density(-walls_back * wall, wall)
    return math.isclose(theirs, ours, rel_tol=1e-9), (
        "The density must be taken at the wall, which is the mean position of the particle ahead."
        f" For particle 3 at $t = 1$ the speed is {ours:.4f}. Eq. 25 gives the density"
        f" {density(0, wall):.4f} at $x = 0$, and {density(-wall, wall):.4f} at the wall. Eq. 26"
        " rightly uses the wall."
    )


@claim("Eq. 26", r"The mean of Eq. 25 gives the recursion for $\beta_N$.")
def recursion(coefficient=2):
    walls = beta_recursion(np.arange(1, 6))
    theirs = coefficient / np.sqrt(np.pi) * np.exp(-(walls**2) / 4) / special.erfc(walls / 2)
    return agree(theirs, [lag(wall) for wall in walls], "quadrature, for particles 2 to 6")


# %% [markdown]
# The main result has two parts. The first is that the delay $T - L$ grows as $\sqrt L$, so we
# measure its exponent.


# %%
@claim(
    "Abstract",
    r"For $N \ll L$ and large lattices, $T$ is asymptotically $L + \beta_N \sqrt L$.",
)
def square_root(power=0.5):
    ours = [exponent(long, [law(N, L).mean() - L for L in long]) for N in (2, 3, 5)]
    return all(abs(value - power) < 0.03 for value in ours), (
        f"From $L = 10^2$ to $10^4$, the delay $T - L$ grows with the exponent {listed(ours)} for"
        " $N$ = 2, 3, 5."
    )


# %% [markdown]
# The second is the value of the coefficient. The exact limit $\beta_N^\infty$ is the mean largest
# eigenvalue of a random matrix (see [the exact coefficient](exact_beta.ipynb)). The recursion is
# exact where it agrees with that to nine digits. We call it close if it is within 3%.

# %%
many = np.array([*range(1, 51), 100, 1000])
limit_error = pd.Series(100 * (beta_recursion(many[1:]) / beta_exact(many[1:]) - 1), many[1:])


@claim("Sections V, VI", "For $N = 1$ and 2 the recursion gives the exact behaviour at large $L$.")
def exact_for_two(up_to=2):
    N = np.arange(1, up_to + 1)
    return agree(beta_recursion(N), beta_exact(N), r"the exact $\beta_N^\infty$")


@claim(
    "Eq. 27",
    r"For large $L$, $T \simeq L + \beta_N \sqrt L$, where the recursion gives $\beta_N$. The"
    " abstract and section VII call the model behind the recursion approximate.",
    title="The main result",
    otherwise="holds approximately",
    amended={"percent": 3},
)
def coefficient_of_root(percent=1e-7):
    return limit_error.abs().max() < percent, (
        r"The recursion's $\beta_N$ lies above the exact $\beta_N^\infty$ by"
        f" {limit_error[3]:.1f}% at $N = 3$, by"
        f" {limit_error.max():.1f}% at worst, at $N = {limit_error.idxmax()}$, and by"
        f" {limit_error[1000]:.1f}% at $N = 1000$. It is too high for"
        f" {(limit_error.loc[3:] > 0).sum()} of the {len(many) - 2} values that we tried, $N$ = 3"
        " to 50, 100 and 1000. These are errors in the coefficient. As a share of $T$ they vanish"
        " on long lattices."
    )


# %% [markdown]
# ## The recursion against simulations (sections V and VI)
#
# The paper simulates $L$ = 300, 600 and 1000, with $N$ up to 50. We put exact means in place of the
# simulated ones. This is the error of the recursion on the longest lattice, in percent of
# $\beta_N(L)$:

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
    'For small $N$ the error of the recursion is of the order of "a fraction of percent". The'
    " paper refers ahead to its simulations for this.",
)
def small_error(percent=1, up_to=5):
    return error.loc[:up_to].abs().max() < percent, (
        r"At $L = 1000$, the longest simulated lattice, the error against $\beta_N(L)$ is"
        f" {listed(error.loc[3:5], '.2f')}% for $N$ = 3, 4, 5. Against the exact"
        rf" $\beta_N^\infty$ it is {listed(limit_error.loc[3:5], '.1f')}%."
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


@claim(
    "Section VI",
    "Against the simulation at $L = 1000$, the recursion is off by +1% for $N = 3$.",
)
def error_at_3(quoted=1):
    return percentage(quoted, 3, 10**4)


@claim(
    "Section VI",
    "Against the simulation at $L = 1000$, the recursion is off by −0.7% for $N = 10$.",
)
def error_at_10(quoted=-0.7):
    return percentage(quoted, 10, 10**3)


@claim(
    "Section VI, appendix E",
    "Against the simulation at $L = 1000$, the recursion is off by −7% for $N = 50$.",
)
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
    "Section VI",
    "For large $N$, the simulations at $L$ = 300, 600 and 1000 come closer to Eq. 27 as $L$ grows.",
)
def closer(particles=(20, 30), lengths=lengths):
    distances = np.abs([[excess(N, L) for L in lengths] for N in particles])
    return (np.diff(distances) < 0).all(), (
        rf"The distance of $\beta_N(L)$ from $\beta_N$ is {listed(distances[0])} for $N = 20$, and"
        f" {listed(distances[-1])} for $N = 30$. The trend ends beyond the simulated range: for"
        rf" $N = 20$, $\beta_N(L)$ crosses $\beta_N$ near $L = {round(crossing, -2):.0f}$, and then"
        " moves away from it."
    )


# %% [markdown]
# ## Many particles (section VII)
#
# The recursion is cheap, so we follow it until its growth must be right to 0.1%.


# %%
@claim("Before Eq. 29", r"For large $N$, the recursion gives $\beta_N \sim 2\sqrt N$.")
def recursion_growth(coefficient=2):
    ratios = beta_recursion(long) / (coefficient * np.sqrt(long))
    found = f"The ratio of the two is {listed(ratios, '.4f')} at $N = 10^2, 10^3, 10^4$."
    return abs(ratios[-1] - 1) < 1e-3, found


# %% [markdown]
# At a fixed density $\mu = N/L$, the ratio $\beta_N(L)/\sqrt N$ approaches its limit in powers of
# $N^{-2/3}$. We extrapolate it on the infinite lattice, which is Johansson's.


# %%
@claim(
    "After Eq. 30",
    r"For $L \to \infty$ at a fixed density $\mu = N/L$, Johansson's $T = (1 + \sqrt\mu)^2 L$"
    r" amounts to $\beta = (2 + \sqrt\mu) \sqrt N$.",
)
def johansson(coefficient=2, density_term=1):
    sizes = [10, 20, 40]
    ratios = [beta(N, 4 * N, "infinite") / math.sqrt(N) for N in sizes]
    ours = extrapolated(sizes, ratios, powers=[2 / 3, 4 / 3])
    theirs = coefficient + density_term * math.sqrt(1 / 4)
    return abs(ours / theirs - 1) < 0.01, (
        rf"At $\mu = 1/4$, the ratio $\beta_N(L)/\sqrt N$ is {listed(ratios)} for $N$ = 10, 20, 40."
        f" That extrapolates to {ours:.2f}, and the formula gives {theirs:.2f}."
    )


# %% [markdown]
# The paper offers Eq. 29 as a conjecture. On the infinite lattice it follows from published
# theorems, which [many particles](large_n.ipynb) lists. Two short steps of our own, in
# `docs/mathematics.md`, carry it from a typical exit time to the mean, and to the finite lattice.
#
# The second step is this. On the finite lattice the particles make from $L - N + 1$ to $L$ hops
# each, and asking for more hops can only delay the last one. So its exit time lies between those of
# the infinite lattices of lengths $L - N + 1$ and $L$. These differ by about $N$, which is
# negligible beside $\sqrt{NL}$. We check both bounds on the means and on the distribution
# functions.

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
# adds a term $\sqrt\mu = 1/N$ to the powers above. The verdict rests on these numbers alone.


# %%
@claim(
    "Eq. 29, sections VI and VII",
    r"The conjecture is that $T \simeq L + 2\sqrt{NL}$, and with it the diffusion approximation,"
    r" becomes exact as $N \to \infty$ with $N/L \to 0$.",
    title="Many particles at vanishing density",
    if_true="supported",
)
def conjecture(coefficient=2):
    sizes = [4, 8, 12, 16]
    ratios = [beta(N, N**3) / math.sqrt(N) for N in sizes]
    ours = extrapolated(sizes, ratios, powers=[2 / 3, 1, 4 / 3])
    return abs(ours / coefficient - 1) < 0.01, (
        rf"With $L = N^3$, the ratio $(T - L)/\sqrt{{NL}}$ is {listed(ratios)} for $N$ = 4, 8, 12,"
        f" 16, and extrapolates to {ours:.2f}. On the infinite lattice, Eq. 29 also follows from"
        " published theorems: that of Seppäläinen (Ann. Appl. Probab. 7, 855, 1997) if $N$ is a"
        r" power $L^a$ with $a \lt 1$, and that of Bornemann (arXiv:2403.07628) in general. We"
        " read only their abstracts. The steps from a typical exit time to the mean, and to"
        " the finite lattice, are our own, and are in `docs/mathematics.md`."
    )


# %% [markdown]
# The paper compares the recursion with $2\sqrt N$ in Figure 4, and makes two statements.
#
# - In the *finite $N$ regime* the recursion is much better. The abstract defines that regime: $N$
#   is finite while $L \to \infty$. We ask for at most half the error of $2\sqrt N$ in that limit,
#   for every $N$ of the figure. We ask the same at $L = 1000$ for $N \le 10$, which section VI
#   calls small.
# - At large $N$ it only behaves decently. We ask for an error below 10% at $L = 1000$, up to
#   $N = 50$.


# %%
def advantage(N, true_beta):
    """How many times closer the recursion is than 2√N."""
    return abs(2 * np.sqrt(N) - true_beta) / abs(beta_recursion(N) - true_beta)


@claim(
    "Section VII",
    r"In the regime of finite $N$, which the abstract defines by $L \to \infty$, the recursion is a"
    r' "much better" estimate than $2\sqrt N$. At large $N$ it "behaves decently".',
)
def better(times_closer=2, small_up_to=10, decent_percent=10):
    in_figure = np.arange(3, 51)
    in_limit = advantage(in_figure, beta_exact(in_figure))
    at_1000 = pd.Series({N: advantage(N, beta(N, 1000)) for N in tried[1:]})
    small = at_1000.loc[:small_up_to]
    much_better = min(in_limit.min(), small.min()) > times_closer
    decent = error.abs().max() < decent_percent
    return much_better and decent, (
        f"The recursion is at least {in_limit.min():.1f} times closer to the exact"
        r" $\beta_N^\infty$ for $N$ = 3 to 50. At $L = 1000$ it is at least"
        f" {math.floor(small.min())} times closer for"
        f" $N$ = 3 to {small_up_to}, and its error reaches {error.abs().max():.1f}% at"
        rf" $N = {error.abs().idxmax()}$. On that lattice $2\sqrt N$ is the closer from"
        f" $N = {(at_1000 < 1).idxmax()}$ on, which the paper does not deny."
    )


# %% [markdown]
# ## Without exclusion (section VII)
#
# For two free particles the remainder is said to be of order 1. So it must change by less than 0.01
# from $L = 10^4$ to $10^6$, for both of the paper's starts.


# %%
@claim(
    "Section VII",
    "Without exclusion, two particles from sites 1 and 2 take the mean time"
    r" $L + \sqrt{L/\pi} + O(1)$ for large $L$. The first two terms are the same if both start on"
    " site 1.",
)
def two_free(coefficient=1):
    L = np.array([10**4, 10**6])
    leading = L + coefficient * np.sqrt(L / np.pi)
    apart = independent_mean_exit_time(2, L, start="step") - leading
    together = independent_mean_exit_time(2, L, start="first_site") - leading
    return np.ptp(apart) < 0.01 and np.ptp(together) < 0.01, (
        f"At $L = 10^4, 10^6$ the remainder is {listed(apart, '.4f')} from sites 1 and 2, and"
        f" {listed(together, '.4f')} from site 1. So the term $O(1)$ is"
        f" {listed(apart[-1:], '.2f')} for the first start, and vanishes for the second."
    )


# %% [markdown]
# For many free particles the paper speaks of the prefactor of $\sqrt L$. Such a prefactor exists
# only once $L \to \infty$, so we take that limit first. Then we measure its exponent as a power of
# $\ln N$, where "proportional to $\ln N$" needs 1. We also report the exponent of the delay $T - L$
# at a fixed $L$. The notebook [without exclusion](without_exclusion.ipynb) explains both.

# %%
huge = np.array([1e64, 1e128, 1e256])  # values of N
prefactors = beta_independent(huge)
delays = independent_mean_exit_time(huge, 10, start="first_site") - 10


@claim(
    "Section VII",
    'Preliminary results "seem to show" that for $N$ particles without exclusion, all from site 1,'
    r" the prefactor of $\sqrt L$ in $T$ is proportional to $\ln N$ as $N \to \infty$. The paper"
    " offers this only as preliminary, and builds nothing on it.",
    title="Many particles without exclusion",
)
def many_free(power=1):
    ours = exponent(np.log(huge), prefactors)
    ratio = prefactors[-1] / math.sqrt(2 * math.log(huge[-1]))
    return abs(ours - power) < 0.03, (
        r"The prefactor grows as $\sqrt{2 \ln N}$. From $N = 10^{64}$ to $10^{256}$ its exponent in"
        rf" $\ln N$ is {ours:.2f}, and its ratio to $\sqrt{{2 \ln N}}$ reaches {ratio:.3f}. A"
        r" prefactor of $\sqrt L$ exists only once $L \to \infty$. At a fixed $L$ the delay $T - L$"
        rf" does come to grow as $\ln N$, with the exponent {exponent(np.log(huge), delays):.2f} at"
        r" $L = 10$, but it is then no longer proportional to $\sqrt L$."
    )


# %% [markdown]
# ## Small lattices (appendix A)
#
# The table, and the patterns that the paper reads from its transforms, must be identical with the
# rational solution of the master equation.


# %%
@claim(
    "Table I",
    "The table lists exact means up to $L = 10$, and Laplace transforms up to $L = 5$, for $N = 2$"
    " and 3.",
)
def table_one(means=printed.MEANS, transforms=printed.TRANSFORMS):
    same = [rational_mean(Tasep(*size)) == mean for size, mean in means.items()]
    for size, text in transforms.items():
        same.append(sympy.cancel(transform(*size) - sympy.sympify(text)) == 0)
    return identical(same, "entries")


@claim(
    "Appendix A",
    r"For $N = 2$ and $L \ge 3$, the denominator of the transform is $(s+1)^{L+1} (s+2)^{2L-5}$.",
)
def denominator_of_two(minus=5):
    same = [
        sympy.denom(transform(2, L)) == (s + 1) ** (L + 1) * (s + 2) ** (2 * L - minus)
        for L in range(3, 13)
    ]
    return identical(same, "lengths 3 to 12")


@claim(
    "Appendix A",
    r"For $N = 3$ and $L \ge 5$, the denominator of the transform is"
    " $(s+1)^{L+2} (s+2)^{2L-3} (s+3)^{3L-14}$.",
)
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


@claim(
    "Appendix A",
    r"For $N = 2$ and $L \ge 3$, the numerator of the transform has the degree $L - 3$ and the"
    " constant term $2^{2L-5}$.",
)
def numerator_of_two(degree=lambda L: L - 3, constant=lambda L: 2 ** (2 * L - 5)):
    same = [
        numerator(L).degree() == degree(L) and numerator(L).TC() == constant(L)
        for L in range(3, 13)
    ]
    return identical(same, "lengths 3 to 12")


@claim(
    "Appendix A",
    r"For $N = 2$ and $L \ge 2$, the Laplace transform of the exit time has a numerator whose"
    r" leading coefficient is the Catalan number $C(L) = \binom{2L}{L}/(L+1)$.",
    title="The Catalan numbers",
    otherwise="slip of print",
    amended={"shift": -1},
)
def catalan(shift=0):
    def matches(shift):
        return sum(numerator(L).LC() == sympy.catalan(L + shift) for L in range(2, 13))

    return matches(shift) == 11, (
        f"The index is off by one. Of the 11 lengths 2 to 12, {matches(0)} have the coefficient"
        f" $C(L)$, and {matches(-1)} have $C(L-1)$. Table I is right."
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


@claim(
    "Eq. B1",
    "Once particle 1 has left, particle 2 obeys the master equation of a free particle, with that"
    " exit as its source.",
)
def after_the_exit(feed=1):
    theirs = [-Ps[k,] + Ps.get((k - 1,), 0) + feed * Ps.get((k, 6), 0) for k in range(1, 7)]
    ours = [Ps[k,] / 2 for k in range(1, 7)]
    return agree(theirs, ours, "the master equation at $L = 6$, $s = 1/2$")


@claim(
    "Eq. B2",
    "The transform of the exit time is a sum over the site of particle 2 at the moment when"
    " particle 1 leaves.",
)
def sum_over_sites(plus=1):
    theirs = sum(Ps[n, 6] / 1.5 ** (6 - n + plus) for n in range(1, 6))
    ours = float(transform(2, 6).subs(s, 0.5))
    found = f"It gives {theirs:.6f} at $L = 6$, $s = 1/2$, and the exact transform {ours:.6f}."
    return math.isclose(theirs, ours, rel_tol=1e-9), found


# %% [markdown]
# Schütz's determinant must agree with the probabilities `P` that we found above, at $t = 3$.


# %%
@claim(
    "Eq. B3",
    "Schütz's determinant gives the probability that the particles are on the sites $n$ and $L$ at"
    " time $t$.",
)
def schuetz(sign=-1):
    F0 = stats.poisson(3).pmf
    near = [pair for pair in pairs if pair[1] <= 10]
    theirs = [
        F0(n - 1) * F0(L - 2) + sign * (F0(n - 2) - F0(n - 1)) * special.gammainc(L - 1, 3)
        for n, L in near
    ]
    return agree(theirs, [P[pair] for pair in near], "the master equation at $t = 3$")


# %% [markdown]
# Appendix C gives the distribution function on the infinite lattice in two forms. We compare each
# with the master equation at $L = 6$.


# %%
def Z(L):
    return (L - 1) / (2 * math.factorial(L - 1) ** 2)


@claim(
    "Eqs. C1, C2",
    "On the infinite lattice, the probability that both particles have left by time $t$ is a"
    " constant $Z$ times a double integral.",
)
def double_integral(factor=1):
    def integrand(x, y):
        return (x * y) ** (6 - 2) * math.exp(-x - y) * (x - y) ** 2

    theirs = [factor * Z(6) * integrate.dblquad(integrand, 0, t, 0, t)[0] for t in times]
    return agree(theirs, master(2, 6, "infinite").cdf(times), "the master equation at $L = 6$")


@claim(
    "Eq. C4",
    "On the infinite lattice, two particles have both left by time $t$ with the probability"
    r" $Z [\gamma(L+1, t) \gamma(L-1, t) - \gamma(L, t)^2]$. Here $Z$ is the constant of Eq. C2,"
    r" and $\gamma$ is the incomplete Gamma function.",
    title="The distribution for two particles",
    otherwise="slip of print",
    amended={"factor": 2},
)
def incomplete_gammas(factor=1):
    gamma = {n: special.gammainc(n, times) * special.gamma(n) for n in (5, 6, 7)}
    theirs = factor * Z(6) * (gamma[7] * gamma[5] - gamma[6] ** 2)
    ratios = theirs / master(2, 6, "infinite").cdf(times)
    return np.allclose(ratios, 1, rtol=1e-9, atol=0), (
        f"A factor 2 is missing. The formula gives {listed(ratios)} of the true probability at"
        " $L = 6$ and $t$ = 5, 15, 30. The mean that follows it, Eq. C5, is right."
    )


# %% [markdown]
# The difference of Eqs. 16 and 14, both checked above, must leave a remainder that settles.


# %%
@claim(
    "Eq. C6",
    "Two particles take longer on the infinite lattice than on the finite one, by"
    r" $1/\sqrt{\pi L} + O(L^{-3/2})$.",
)
def delay(coefficient=1):
    rest = two_particles.infinite_lattice_delay(long) - coefficient / np.sqrt(np.pi * long)
    rest *= long**1.5
    found = f"The remainder times $L^{{3/2}}$ is {listed(rest)} at $L = 10^2, 10^3, 10^4$."
    return settles(rest), found


# %% [markdown]
# For appendix D we transform the gap's law and its mean by quadrature, and differentiate $I_0$.


# %%
def laplace(function, s):
    return integrate.quad(lambda t: math.exp(-s * t) * function(t), 0, 100, epsabs=1e-14)[0]


@claim(
    "Eqs. D1 to D3",
    r"The probability of the gap $\chi$ has the transform $(1-\lambda) \lambda^{\chi-1}/s$, with"
    r" the $\lambda$ of Eq. D2. The mean gap has the transform $1/(s - s\lambda)$.",
)
def gap_transforms(minus=1):
    s, chi = 0.5, np.arange(1, 6)
    lam = 1 + s / 2 - math.sqrt((1 + s / 2) ** 2 - 1)
    theirs = [*((1 - lam) / s * lam ** (chi - minus)), 1 / (s * (1 - lam))]
    ours = [laplace(lambda t, k=k: two_particles.gap_distribution(k, t), s) for k in chi]
    return agree(theirs, [*ours, laplace(two_particles.mean_gap, s)], "quadrature at $s = 1/2$")


@claim(
    "After Eq. D4",
    r"The modified Bessel functions obey $I_1(x) = x I_0^\prime(x)$.",
    title="A Bessel function",
    otherwise="slip of print",
    amended={"power_of_x": 0},
)
def bessel(power_of_x=1):
    I1, slope = special.i1(2), float(sympy.besseli(0, x).diff(x).subs(x, 2))
    return math.isclose(I1, 2**power_of_x * slope, rel_tol=1e-9), (
        f"The factor $x$ should not be there: $I_1(2) = {I1:.4f}$ and"
        rf" $I_0^\prime(2) = {slope:.4f}$. Eq. 22 is right with the usual $I_1$."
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
        f"The standard error lies between {ours.min():.2f} and {ours.max():.2f}, for $N$ = 2 to 30"
        " and $L$ = 300 to 1000."
    )


@claim(
    "Appendix E",
    "For $T$ of 300 to 1000, the means of $10^3$ histories have a scatter of the order of 0.5.",
)
def scatter_of_thousand(quoted=0.5):
    return scatter(quoted, 10**3)


@claim("Appendix E", "With $10^4$ histories, the scatter is of the order of 0.15.")
def scatter_of_ten_thousand(quoted=0.15):
    return scatter(quoted, 10**4)


# %% [markdown]
# How often do simulations at the three lengths put their estimates of $\beta_N(L)$ in the true
# order? We take the three means as independent and normal, with their exact means and variances,
# and integrate over the middle one. A number of histories is *enough* if the chance is 95% for both
# $N = 3$ and $N = 4$, and *needed* if half as many are not enough.


# %%
def chance_of_order(N, histories):
    estimates = [(beta(N, L), law(N, L).std() / math.sqrt(L * histories)) for L in lengths]
    low, middle, high = (stats.norm(*estimate) for estimate in sorted(estimates))
    return middle.expect(lambda b: low.cdf(b) * high.sf(b))


def are_enough(histories):
    return min(chance_of_order(N, histories) for N in (3, 4)) > 0.95


@claim(
    "Appendix E",
    r"For $N \lt 5$, the estimates of $\beta$ by the different methods and for $L$ = 300 to 1000"
    " are very close. It was necessary to use $10^4$ histories to order them properly.",
    title="How many histories tell the lengths apart",
    otherwise="holds in part",
    amended={"also_enough": False},
)
def ordering(histories=10**4, also_enough=True):
    needed = not are_enough(histories / 2)
    spread = np.ptp([beta(3, L) for L in lengths])
    chances = [chance_of_order(N, histories) for N in (2, 3, 4)]
    return needed and (are_enough(histories) or not also_enough), (
        r"Even that many are too few to order the lengths reliably."
        r" For $N = 3$, $\beta_N(L)$ differs by only"
        f" {spread:.3f} between $L$ = 300, 600 and 1000. With $10^4$ histories, the three lengths"
        f" come out in the right order with a chance of {listed(chances, '.0%')} for $N$ = 2, 3, 4,"
        " if we take the simulated means as normal. For $N = 3$, $10^6$ histories give"
        f" {chance_of_order(3, 10**6):.0%}."
    )


# %% [markdown]
# The appendix ends with three findings from the simulations. For the first, the exact $\beta_N(L)$
# must fall from each simulated length to the next.


# %%
@claim(
    "Appendix E",
    r"At fixed $N$, the simulated $\beta$ falls systematically as $L$ grows.",
    title="How the coefficient changes with the length",
    otherwise="holds in part",
    amended={"from_N": 3},
)
def falls(from_N=2):
    falling = {N: (np.diff([beta(N, L) for L in lengths]) < 0).all() for N in some}
    noise = law(2, 1000).std() / math.sqrt(1000 * 10**4)
    return all(falling[N] for N in some if N >= from_N), (
        r"Computed exactly, $\beta_N(L)$ falls over $L$ = 300, 600, 1000 for $N$ ="
        f" {listed([N for N in some if falling[N]], 'd')}. For $N = 2$ it rises:"
        f" {listed([beta(2, L) for L in lengths], '.4f')}. The paper's simulations could not see"
        f" that, since $10^4$ histories have a standard error of {noise:.4f}."
    )


# %% [markdown]
# The second is about the sign of the error, so we try all three lengths. Small $N$ is here
# $N \lt 5$, as earlier in that appendix.


# %%
@claim(
    "Appendix E",
    r"Against the simulated $\beta$, the recursion is too low for $N \gt 10$, and too high for"
    " small $N$.",
)
def signs(low_above=10, high_up_to=4):
    particles = [2, 3, 4, 5, 10, 11, 20, 30]
    high = [N for N in particles if all(excess(N, L) < 0 for L in lengths)]
    low = [N for N in particles if all(excess(N, L) > 0 for L in lengths)]
    small = {N for N in particles if N <= high_up_to}
    large = {N for N in particles if N > low_above}
    return small <= set(high) and large <= set(low), (
        f"At all three simulated lengths it is too high for $N$ = {listed(high, 'd')}, and too low"
        f" for $N$ = {listed(low, 'd')}. At $L = 1000$ the sign changes after"
        rf" $N = {error[error > 0].index.max()}$. Against the exact $\beta_N^\infty$ it is too"
        f" high for {(limit_error.loc[3:50] > 0).sum()} of the 48 values $N$ = 3 to 50."
    )


# %% [markdown]
# The third is an error against the paper's "best estimate of the exact $\beta_N$", which it takes
# from its longest lattice. So we judge it at $L = 1000$, and also report the error against the
# exact limit $\beta_N^\infty$ itself.


# %%
@claim(
    "Appendix E",
    r'For $N \le 10$, the error of the recursion is "less than 1%" against the best estimate of'
    r" the exact $\beta_N$, which is the simulation with the most histories on the longest"
    " lattice.",
)
def within_one_percent(percent=1, up_to=10):
    sizes = error.loc[:up_to].abs()
    true_errors = limit_error.loc[3:up_to]
    return sizes.max() < percent, (
        r"Against $\beta_N(L)$ at $L = 1000$, which that simulation estimates, the error is at most"
        rf" {sizes.max():.2f}%. Against the exact $\beta_N^\infty$ it is {true_errors.min():.1f} to"
        f" {true_errors.max():.1f}% for $N$ = 3 to {up_to}. The two differ because, for these $N$,"
        r" $\beta_N(L)$ at $L = 1000$ still lies above its limit, as the recursion does."
    )


# %% [markdown]
# ## All together
#
# We count the verdicts, and save a report with all the statements. Below are its *findings*: the
# statements with any other verdict than "holds".

# %%
table = pd.DataFrame.from_dict(claims, orient="index")
tally = table.verdict.value_counts().reindex(list(meanings), fill_value=0)
print(tally.to_string(header=False))

# %% tags=["folded"]
topic_from_rule = {  # Each topic runs from the rule named here to the next one.
    "markov": "The master equation (section II)",
    "one_particle": "One and two particles (sections III and IV)",
    "second_particle": "The diffusion approximation (section V)",
    "small_error": "The recursion against simulations (sections V and VI)",
    "recursion_growth": "Many particles (section VII)",
    "two_free": "Without exclusion (section VII)",
    "table_one": "Small lattices (appendix A)",
    "after_the_exit": "Two particles in detail (appendices B, C and D)",
    "scatter_of_thousand": "The simulations in detail (appendix E)",
}
table["topic"] = table.index.to_series().map(topic_from_rule).ffill()


def count_with_link(verdict):
    if tally[verdict] == 0:  # The report then has no such section.
        return f"- {verdict.capitalize()}: 0"
    return f"- [{verdict.capitalize()}: {tally[verdict]}](#{verdict.replace(' ', '-')})"


def heading(verdict):
    return [f"## {verdict.capitalize()}", f"*{meanings[verdict]}*"]


findings = []  # paragraphs of Markdown
for verdict in meanings:
    if verdict != "holds" and tally[verdict] > 0:
        findings += heading(verdict)
        for row in table[table.verdict == verdict].itertuples():
            findings.append(f"### {row.title}")
            findings.append(f"**The paper** ({row.where}): {row.says}")
            findings.append(f"**We find:** {row.found}")

the_rest = heading("holds")
for topic, rows in table[table.verdict == "holds"].groupby("topic", sort=False):
    the_rest.append(f"### {topic}")
    for row in rows.itertuples():
        the_rest.append(f"- **{row.where}.** {row.says}\n\n  *We find:* {row.found}")

report = [
    "# The paper's claims, checked",
    f"We compared {len(table)} statements of *TASEP Exit Times* (Dorignac, Geniet and Pitard,"
    " arXiv:2310.08477) with exact computations. These are the verdicts.",
    "\n".join(count_with_link(verdict) for verdict in meanings),
    r"Below, $T$ is the mean time that $N$ particles take to leave $L$ sites, and"
    r" $\beta_N(L) = (T - L)/\sqrt L$. Its exact limit as $L \to \infty$ is $\beta_N^\infty$."
    r" The *recursion*, Eq. 26, gives the paper's estimate $\beta_N$ of that limit. The paper's own"
    r" statements keep its symbols: they have $\beta$ for our $\beta_N(L)$, and speak of the exact"
    r" $\beta_N$ where we write $\beta_N^\infty$.",
    *findings,
    *the_rest,
    "## How a statement is judged",
    "Each statement is in our own words, with the paper's qualifiers, and the verdict is on just"
    ' that. "We find" also gives what the paper does not claim but a reader may want to know.'
    " Nothing is simulated.",
    "Floating-point values agree if they do so to nine digits, or to $10^{-13}$ where they are"
    " tiny. Limits are judged from finite sizes, which is evidence and not proof. The notebook"
    " `beyond/claims` has each comparison, and the rule that gives its verdict.",
]
Outputs(output_dir, "claims").text(".md", "\n\n".join(report) + "\n")
Markdown("\n\n".join(findings))

# %% [markdown]
# Apart from the slips of print, the paper's exact results stand. So does its main result,
# $T \simeq L + \beta_N\sqrt L$, where the recursion's $\beta_N$ is within 3% of the exact
# $\beta_N^\infty$ for every $N$ that we tried.
