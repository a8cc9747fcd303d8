# %% [markdown]
# # The paper's claims, checked
#
# This notebook goes through the statements of the paper that a computation can test. For each it
# notes where it stands, what it says and what we find. The verdict follows from the comparison:
#
# - **holds**: as stated. A limit counts as holding if finite sizes approach it as they should.
# - **holds in part**: in the range that the paper studied, or in most of it, but not everywhere.
# - **slip of print**: a formula is misprinted, and what the paper derives from it is right.
# - **supported**: a conjecture that our numbers agree with.
# - **does not hold**: our numbers contradict it.
#
# Nothing here is simulated, so no verdict depends on chance.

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
from scipy import integrate, linalg, special

from tasep_core import (
    Tasep,
    beta_exact,
    beta_independent,
    beta_johansson,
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

# %%
claims = {}


def claim(where, says, found, holds, *, in_part=False, if_corrected=False, conjecture=False):
    if holds:
        verdict = "supported" if conjecture else "holds"
    else:
        verdict = (
            "slip of print" if if_corrected else "holds in part" if in_part else "does not hold"
        )
    claims[where, says] = found, verdict
    print(f"{where}: {verdict}. {found}")


def equal(a, b):
    return np.allclose(a, b, rtol=1e-9, atol=1e-13)


def identity(where, says, printed_values, ours, against):
    """A claim that two arrays of numbers are the same."""
    same = np.isclose(printed_values, ours, rtol=1e-9, atol=1e-13)
    claim(where, says, f"{same.sum()} of {same.size} values agree with {against}.", same.all())


def listed(values, form=".3f"):
    return ", ".join(format(value, form) for value in values)


# %%
@cache
def law(N, L, lattice="finite"):
    return exit_time_law(Tasep(N, L, lattice=lattice))


def master(N, L, lattice="finite"):
    return exit_time_law(Tasep(N, L, lattice=lattice), method="master_equation")


def beta(N, L):
    return (law(N, L).mean() - L) / math.sqrt(L)


s = sympy.Symbol("s")

# %% [markdown]
# ## The master equation (section II)

# %%
L, m, b = 5, np.zeros((4, 4)), np.array([[0, 1], [0, -1]])
m[1, 2], m[2, 2] = 1, -1
bulk = sum(np.kron(np.kron(np.eye(2**i), m), np.eye(2 ** (L - 2 - i))) for i in range(L - 1))
kronecker = bulk + np.kron(np.eye(2 ** (L - 1)), b)
M, states = markov_matrix(Tasep(L, L))
order = [sum(2 ** (L - site) for site in state) for state in states]
identity(
    "Eqs. 3, 4",
    "The Markov matrix is a sum of Kronecker products.",
    kronecker[np.ix_(order, order)],
    M.toarray(),
    "the rules of the model at L = 5",
)
below = np.count_nonzero(np.tril(kronecker, -1))
claim(
    "After Eq. 4",
    "It is upper triangular.",
    f"{below} entries lie below the diagonal at L = 5.",
    below == 0,
)

# %%
times = [5, 15, 30]
last_site = [linalg.expm(M.toarray() * t)[states.index((L,)), 0] for t in times]
identity(
    "Eq. 5",
    "The density of T is the probability that only site L is occupied.",
    last_site,
    law(L, L).pdf(times),
    "the Pfaffian at N = L = 5",
)
sizes = np.arange(2, 21)
counts = [len(markov_matrix(Tasep(2, L))[1]) for L in sizes]
identity(
    "Section II B",
    "Two particles have L(L+1)/2 + 1 configurations.",
    sizes * (sizes + 1) / 2 + 1,
    counts,
    "a count, for L = 2 to 20",
)

# %% [markdown]
# ## One and two particles (sections III and IV)

# %%
same = [
    laplace_transform(Tasep(1, L)) == (1 + s) ** -L and rational_mean(Tasep(1, L)) == L
    for L in range(1, 21)
]
claim(
    "Eqs. 11, 13",
    "One particle has the transform (1+s)^(−L) and the mean L.",
    f"Exactly so for {sum(same)} of the lengths 1 to 20.",
    all(same),
)
density = [t**9 * math.exp(-t) / math.factorial(9) for t in times]
identity(
    "Eq. 12",
    "Its density is t^(L−1) e^(−t)/(L−1)!.",
    density,
    master(1, 10).pdf(times),
    "the master equation at L = 10",
)

# %%
eq14 = {L: L + (L - 1) * Fraction(math.comb(2 * L - 3, L - 1), 4 ** (L - 2)) for L in range(2, 31)}
same = [mean == rational_mean(Tasep(2, L)) for L, mean in eq14.items()]
claim(
    "Eqs. 14, B5",
    "The mean for two particles on the finite lattice.",
    f"Equal to the rational solution for {sum(same)} of the lengths 2 to 30.",
    all(same),
)
eq16 = sizes + 2 / np.sqrt(np.pi) * special.gamma(sizes + 0.5) / special.gamma(sizes)
slower = np.array([master(2, L, "infinite").mean() for L in sizes])
identity(
    "Eqs. 16, C5",
    "The mean for two particles on the infinite lattice.",
    eq16,
    slower,
    "the master equation, for L = 2 to 20",
)

# %% [markdown]
# A remainder of order $L^{-1/2}$ must settle down when it is multiplied by $\sqrt L$.

# %%
long = np.array([10**2, 10**3, 10**4])
for where, lattice in [("Eq. 15", "finite"), ("Eq. 17", "infinite")]:
    rest = np.array(
        [law(2, L, lattice).mean() - L - 2 * math.sqrt(L / math.pi) for L in long]
    ) * np.sqrt(long)
    found = f"The remainder times √L is {listed(rest)} at L = 10², 10³, 10⁴."
    claim(
        where, f"On the {lattice} lattice, T = L + 2√(L/π) + O(1/√L).", found, np.ptp(rest) < 0.01
    )

# %% [markdown]
# For the gap we solve the master equation of both particles, on a lattice too long to be left.

# %%
M, states = markov_matrix(Tasep(2, 32))
t = 3.0
P = dict(zip(states, linalg.expm(M.toarray() * t)[:, 0], strict=True))
pairs = [state for state in states if len(state) == 2]
gap = np.bincount([front - rear for rear, front in pairs], [P[pair] for pair in pairs])[1:]
walk = np.eye(31, k=1) + np.eye(31, k=-1) - np.diag([1] + [2] * 30)
identity(
    "Eqs. 20, 21",
    "The gap is a random walk with a reflecting wall.",
    linalg.expm(walk * t)[:, 0],
    gap,
    "the master equation at t = 3",
)

# %%
eq22 = math.exp(-2 * t) / 2 * ((4 * t + 1) * special.i0(2 * t) + 4 * t * special.i1(2 * t)) + 1 / 2
ours = gap @ np.arange(1, 32)
claim(
    "Eqs. 22, D4",
    "The mean gap, in Bessel functions.",
    f"{eq22:.9f} at t = 3; the master equation gives {ours:.9f}.",
    equal(eq22, ours),
)
ratio = two_particles.mean_gap(1e9) / (2 * math.sqrt(1e9 / math.pi))
claim(
    "After Eq. 22",
    "The mean gap grows as 2√(t/π).",
    f"The ratio is {ratio:.5f} at t = 10⁹.",
    abs(ratio - 1) < 1e-4,
)

# %% [markdown]
# ## The diffusion approximation (section V)
#
# These are identities, so SymPy can check them for every $\beta_n$ and $t$.

# %%
x, (time, beta_n) = sympy.Symbol("x", real=True), sympy.symbols("t beta", positive=True)
eq25 = sympy.exp(-(x**2) / (4 * time)) / (sympy.sqrt(sympy.pi * time) * sympy.erfc(beta_n / 2))
wall, primitive = -beta_n * sympy.sqrt(time), sympy.integrate(eq25, x, manual=True)
residuals = [
    eq25.diff(time) - eq25.diff(x, 2),
    (eq25.diff(x) + wall.diff(time) * eq25).subs(x, wall),
    primitive.subs(x, wall) - primitive.subs(x, -sympy.oo) - 1,
]
residuals = [sympy.simplify(residual.rewrite(sympy.erf)) for residual in residuals]
found = (
    "The equation, the flux at the wall and the norm leave the residuals "
    f"{listed(map(str, residuals), '')}."
)
claim("Eq. 25", "It solves the diffusion problem of Eq. 24.", found, residuals == [0, 0, 0])

# %%
density = sympy.lambdify((x, beta_n), eq25.subs(time, 1), "math")
walls = beta_recursion(np.arange(1, 7))
centres = [-integrate.quad(lambda x, w=w: x * density(x, w), -np.inf, -w)[0] for w in walls[:-1]]
identity(
    "Eq. 26",
    "The recursion gives the mean of Eq. 25.",
    walls[1:],
    centres,
    "quadrature, for n = 2 to 6",
)
speed, at_zero, at_wall = centres[1] / 2, density(0, walls[1]), density(-walls[1], walls[1])
found = (
    f"For particle 3 at t = 1 the speed is {speed:.4f}. The density is {at_zero:.4f} at 0, and"
    f" {at_wall:.4f} at the wall, which is what Eq. 26 uses."
)
claim(
    "Before Eq. 26",
    "The mean falls back at a speed equal to the density at x = 0.",
    found,
    equal(speed, at_zero),
    if_corrected=equal(speed, at_wall),
)

# %%
identity(
    "Section V",
    "The recursion is exact for N = 1 and 2.",
    beta_recursion([1, 2]),
    beta_exact([1, 2]),
    "the true limit",
)
approach = np.array([beta(5, L) - beta_exact(5) for L in long])
found = f"For N = 5, (T − L)/√L exceeds its limit by {listed(approach)} at L = 10², 10³, 10⁴."
claim(
    "Abstract, Eq. 27",
    "At fixed N, T − L grows as √L.",
    found,
    (abs(approach[1:]) < abs(approach[:-1]) / 2).all(),
)

# %% [markdown]
# ## The recursion against the truth (section VI, appendix E)
#
# The paper's percentages come from simulations. We allow each one two of its standard errors, and
# half of its last printed digit.

# %%
tried = np.array([*range(2, 13), 20, 30, 50])
error = pd.Series([100 * (beta_recursion(N) / beta(N, 1000) - 1) for N in tried], tried)
for N, quoted, digit, histories in [(3, 1, 1, 10**4), (10, -0.7, 0.1, 10**3), (50, -7, 1, 10**3)]:
    noise = 100 * law(N, 1000).std() / math.sqrt(histories) / (law(N, 1000).mean() - 1000)
    found = (
        f"Exactly {error[N]:+.2f}%; the paper's simulation has a standard error of {noise:.2f}%."
    )
    claim(
        "Section VI",
        f"The recursion is off by {quoted:+}% at N = {N}, L = 1000.",
        found,
        abs(error[N] - quoted) < 2 * noise + digit / 2,
    )

# %%
many = np.arange(3, 201)
limit_error = pd.Series(100 * (beta_recursion(many) / beta_exact(many) - 1), many)
worst, worst_limit = error.loc[:10].abs().max(), limit_error.loc[:10].abs().max()
found = f"At most {worst:.2f}% at L = 1000, but up to {worst_limit:.2f}% against the limit L → ∞."
claim(
    "Section V, appendix E",
    "For N ≤ 10 the recursion is within 1%.",
    found,
    max(worst, worst_limit) < 1,
    in_part=worst < 1,
)

# %%
at_1000 = (error.loc[11:] < 0).all() and (error.loc[3:5] > 0).all()
found = (
    f"At L = 1000 it is too low from N = {(error < 0).idxmax()} on. Against the limit L → "
    "∞ it is too high for "
    f"{(limit_error > 0).sum()} of the {len(many)} values N = 3 to 200, most at N = "
    f"{limit_error.idxmax()}, by {limit_error.max():.1f}%."
)
says = "The recursion is too high for small N, and too low for N > 10."
claim("Appendix E", says, found, at_1000 and (limit_error.loc[11:] < 0).all(), in_part=at_1000)

# %%
lengths = [300, 600, 1000]
falls = pd.Series(
    {N: (np.diff([beta(N, L) for L in lengths]) < 0).all() for N in [2, 3, 4, 10, 20]}
)
found = (
    f"From L = 300 to 1000 it falls for N = {listed(falls.index[falls], '')}. For N = 2 it is "
    f"{listed((beta(2, L) for L in lengths), '.4f')}."
)
claim(
    "Appendix E", "At fixed N, β decreases with L.", found, falls.all(), in_part=falls.loc[3:].all()
)
distance = [beta(20, L) - beta_recursion(20) for L in lengths]
found = f"For N = 20 the distance is {listed(distance)} at L = 300, 600, 1000."
claim(
    "Section VI",
    "For large N, longer lattices come closer to the recursion.",
    found,
    (np.diff(np.abs(distance)) < 0).all(),
)

# %% [markdown]
# We read "of the order of" as "within a factor of 2".

# %%
spread = np.array([law(N, L).std() for N in [2, 3, 4, 10, 20] for L in lengths])
for histories, quoted in [(10**3, 0.5), (10**4, 0.15)]:
    ours = spread / math.sqrt(histories)
    found = (
        f"σ/√n lies between {ours.min():.2f} and {ours.max():.2f}, for N = 2 to 20 and L = 300"
        " to 1000."
    )
    claim(
        "Appendix E",
        f"Means of {histories:,} histories scatter by about {quoted}.",
        found,
        (abs(np.log2(ours / quoted)) < 1).all(),
    )


# %% [markdown]
# ## Many particles (section VII)


# %%
def tends_to_one(ratios):
    distance = abs(np.array(ratios) - 1)
    return (np.diff(distance) < 0).all() and distance[-1] < distance[0] / 2


ratios = beta_recursion(long) / (2 * np.sqrt(long))
claim(
    "Before Eq. 29",
    "The recursion grows as 2√N.",
    f"The ratio is {listed(ratios, '.4f')} at N = 10², 10³, 10⁴.",
    tends_to_one(ratios),
)

# %%
limit = beta_exact(long) / (2 * np.sqrt(long))
joint = [(law(N, N**3, "infinite").mean() - N**3) / (2 * N**2) for N in [4, 10, 25]]
found = (
    f"(T − L)/(2√(NL)) is {listed(joint)} at N = 4, 10, 25 with L = N³, and {listed(limit)} at"
    " N = 10², 10³, 10⁴ with L → ∞."
)
says = "Conjecture: T ≈ L + 2√(NL) becomes exact as N → ∞ with N/L → 0."
claim("Eqs. 29, 30", says, found, tends_to_one(joint) and tends_to_one(limit), conjecture=True)

# %%
ratios = [
    (law(N, 4 * N, "infinite").mean() - 4 * N) / math.sqrt(4 * N) / beta_johansson(N, 4 * N)
    for N in [3, 10, 30]
]
found = f"At μ = 1/4, the true β over this one is {listed(ratios)} at N = 3, 10, 30."
claim(
    "After Eq. 30",
    "At fixed density, β tends to (2 + √μ)√N (Johansson).",
    found,
    tends_to_one(ratios),
)

# %%
better = pd.Series(
    {N: abs(beta_recursion(N) - beta(N, 1000)) < abs(2 * N**0.5 - beta(N, 1000)) for N in tried}
)
in_limit = abs(beta_recursion(many) - beta_exact(many)) < abs(2 * np.sqrt(many) - beta_exact(many))
found = (
    f"So it is for {in_limit.sum()} of the {len(many)} values N = 3 to 200 as L → ∞. At L = "
    f"1000, of the N tried, 2√N is closer for N = {listed(better.index[~better], '')}."
)
claim(
    "Section VII",
    "At finite N ≪ L, the recursion is better than 2√N.",
    found,
    in_limit.all() and better.loc[:20].all(),
)

# %%
free = [
    (independent_mean_exit_time(2, 10**8, start=start) - 10**8) / 10**4
    for start in ["step", "first_site"]
]
found = f"{listed(free, '.4f')} for the two starts at L = 10⁸; 1/√π = {math.pi**-0.5:.4f}."
claim(
    "Section VII",
    "Without exclusion, β is 1/√π for two particles.",
    found,
    np.allclose(free, math.pi**-0.5, atol=1e-3),
)

# %%
huge = np.array([1e4, 1e16, 1e64])
over_log, over_root = (
    beta_independent(huge) / np.log(huge),
    beta_independent(huge) / np.sqrt(2 * np.log(huge)),
)
found = (
    f"At N = 10⁴, 10¹⁶, 10⁶⁴, β/ln N is {listed(over_log)}, while β/√(2 ln N) is "
    f"{listed(over_root)}."
)
claim(
    "Section VII",
    "Without exclusion, β seems to grow as ln N (called preliminary).",
    found,
    over_log[-1] > 0.8 * over_log[-2],
)

# %% [markdown]
# ## Table I (appendix A)

# %%
transform = cache(lambda N, L: laplace_transform(Tasep(N, L)))
same = [rational_mean(Tasep(*size)) == mean for size, mean in printed.MEANS.items()]
same += [
    sympy.cancel(transform(*size) - sympy.sympify(text)) == 0
    for size, text in printed.TRANSFORMS.items()
]
claim(
    "Table I",
    "Exact means and transforms for N = 2 and 3.",
    f"{sum(same)} of {len(same)} entries are exactly right.",
    all(same),
)

# %%
stated = {(2, L): (s + 1) ** (L + 1) * (s + 2) ** (2 * L - 5) for L in range(3, 13)}
stated |= {
    (3, L): (s + 1) ** (L + 2) * (s + 2) ** (2 * L - 3) * (s + 3) ** (3 * L - 14)
    for L in range(5, 13)
}
same = [sympy.denom(transform(*size)) == denominator for size, denominator in stated.items()]
claim(
    "Appendix A",
    "The denominators of the transforms for N = 2 and 3.",
    f"{sum(same)} of {len(same)} are as stated, up to L = 12.",
    all(same),
)

# %%
numerators = {L: sympy.Poly(sympy.numer(transform(2, L)), s) for L in range(3, 13)}
same = [p.degree() == L - 3 and p.TC() == 2 ** (2 * L - 5) for L, p in numerators.items()]
says = "For N = 2 the numerator has degree L − 3 and constant term 2^(2L−5)."
claim("Appendix A", says, f"So it is for {sum(same)} of the lengths 3 to 12.", all(same))
matches = [
    sum(p.LC() == sympy.catalan(L - shift) for L, p in numerators.items()) for shift in (0, 1)
]
found = f"Of the lengths 3 to 12, {matches[0]} have C(L) and {matches[1]} have C(L − 1)."
claim(
    "Appendix A",
    "Its leading coefficient is the Catalan number C(L).",
    found,
    matches[0] == len(numerators),
    if_corrected=matches[1] == len(numerators),
)


# %% [markdown]
# ## Appendices B, C and D


# %%
def F0(k, t):
    return t**k * math.exp(-t) / math.factorial(k) if k >= 0 else 0


def eq_b3(n, L, t):
    return F0(n - 1, t) * F0(L - 2, t) - (F0(n - 2, t) - F0(n - 1, t)) * special.gammainc(L - 1, t)


def laplace(function, s):
    return integrate.quad(lambda t: math.exp(-s * t) * function(t), 0, 100, epsabs=1e-14)[0]


# %%
near = [pair for pair in pairs if pair[1] <= 10]
identity(
    "Eq. B3",
    "Schütz's determinant gives the positions of two particles.",
    [eq_b3(*pair, t) for pair in near],
    [P[pair] for pair in near],
    "the master equation at t = 3",
)
eq_b2 = [
    sum(laplace(lambda t, n=n, L=L: eq_b3(n, L, t), 0.5) / 1.5 ** (L - n + 1) for n in range(1, L))
    for L in (3, 4, 5)
]
ours = [float(transform(2, L).subs(s, 0.5)) for L in (3, 4, 5)]
identity(
    "Eq. B2",
    "The transform is a sum over where the second particle is as the first leaves.",
    eq_b2,
    ours,
    "the exact transform at s = 1/2",
)

# %%
L = 6
Z = (L - 1) / (2 * math.factorial(L - 1) ** 2)
eq_c1 = [
    Z
    * integrate.dblquad(
        lambda x, y: (x * y) ** (L - 2) * math.exp(-x - y) * (x - y) ** 2, 0, t, 0, t
    )[0]
    for t in times
]
ours = master(2, L, "infinite").cdf(times)
identity(
    "Eqs. C1, C2",
    "The law of T for two particles, as a double integral.",
    eq_c1,
    ours,
    "the master equation at L = 6",
)
gamma = {n: special.gammainc(n, times) * special.gamma(n) for n in (L - 1, L, L + 1)}
eq_c4 = Z * (gamma[L + 1] * gamma[L - 1] - gamma[L] ** 2)
found = (
    f"As printed it is {listed(eq_c4 / ours)} of the true value at t = 5, 15, 30. Eq. C5 is "
    "not affected."
)
claim(
    "Eq. C4",
    "The same law, in incomplete Gamma functions.",
    found,
    equal(eq_c4, ours),
    if_corrected=equal(2 * eq_c4, ours),
)

# %%
delay = np.array([law(2, L, "infinite").mean() - law(2, L).mean() for L in long[:2]])
rest = (delay - 1 / np.sqrt(np.pi * long[:2])) * long[:2] ** 1.5
found = f"The remainder times L^(3/2) is {listed(rest)} at L = 10², 10³."
claim(
    "Eq. C6",
    "The infinite lattice is slower by 1/√(πL) + O(L^(−3/2)).",
    found,
    (delay > 0).all() and np.ptp(rest) < 0.01,
)

# %%
rate, chi = 0.5, np.arange(1, 6)
lam = 1 + rate / 2 - math.sqrt((1 + rate / 2) ** 2 - 1)
eq_d = [*((1 - lam) / rate * lam ** (chi - 1)), 1 / (rate * (1 - lam))]
ours = [laplace(lambda t, k=k: two_particles.gap_distribution(k, t), rate) for k in chi]
identity(
    "Eqs. D1 to D3",
    "The transforms of the gap's law and of its mean.",
    eq_d,
    [*ours, laplace(two_particles.mean_gap, rate)],
    "quadrature at s = 1/2",
)

# %%
I1, slope = special.i1(2), float(sympy.besseli(0, x).diff(x).subs(x, 2))
found = (
    f"At x = 2, I₁ = {I1:.4f} and I₀′ = {slope:.4f}: there is no factor x. Eq. 22 is not affected."
)
claim(
    "After Eq. D4", "I₁(x) = x I₀′(x).", found, equal(I1, 2 * slope), if_corrected=equal(I1, slope)
)

# %% [markdown]
# ## All together

# %%
table = pd.DataFrame(
    [(*key, *value) for key, value in claims.items()],
    columns=["Where", "The paper says", "We compute", "Verdict"],
)
tally = "; ".join(f"{verdict}: {count}" for verdict, count in table.Verdict.value_counts().items())
report = f"""# The paper's claims, checked

{len(table)} statements of *TASEP Exit Times* (Dorignac, Geniet and Pitard, arXiv:2310.08477), each
compared with an exact computation. The verdicts are: {tally}.

A *slip of print* is a misprinted formula whose consequences in the paper are right. *Holds in part*
means true in the range that the paper studied, or most of it, but not everywhere. *Supported* is
said of a conjecture. Floating-point values agree if they do so to nine digits, or to 10⁻¹³ where
they are tiny. The notebook `beyond/claims` has each comparison and its rule.

{markdown_table(table)}"""
Outputs(output_dir, "claims").text(".md", report)
Markdown(markdown_table(table[table.Verdict != "holds"]))

# %% [markdown]
# Those are the only entries with any other verdict than "holds". The paper's exact results stand,
# and so does its main one, $T \simeq L + \beta_N\sqrt L$ with a recursion that is good to a few
# percent.
