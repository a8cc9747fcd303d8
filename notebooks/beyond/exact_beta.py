# ---
# jupyter:
#   quick:
#     N_max: 5
#     histories: 200
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Figure 4, exactly
#
# The paper says that $N$ particles leave $L$ sites after a mean time $L + \beta_N\sqrt L$, with
# $\beta_N$ from a recursion. Its simulations drift away from that as $N$ grows. **Is the recursion
# at fault, or are the lattices too short?**

# %% [markdown]
# The drift is seen in [Figure 4](../paper/fig4_beta.ipynb). With the [exact law](exact_law.ipynb)
# of the exit time we can tell the two causes apart, and find a formula that corrects for both. We
# write $T_N(L)$ for the mean exit time, and need three coefficients:
#
# - $\beta_N(L) = (T_N(L) - L)/\sqrt L$ is the true coefficient on a lattice of $L$ sites.
# - $\beta_N^\infty$ is its exact limit as $L \to \infty$.
# - $\beta_N$ is the paper's approximation to that limit, from the recursion of Eq. 26.

# %% tags=["parameters"]
N_max = 50  # N runs from 1 to this
lengths = [300, 600, 1000]  # the values of L
lattice = "finite"  # or "infinite", where a particle that has left can still block
histories = 1000  # for each simulated point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["lengths"], N_max=(2, 10**7), lengths=(1, 10**7))
if not 2 <= min(N_max, max(lengths)) <= 200:  # The exact law goes up to 200 particles.
    raise ValueError("N_max and lengths must allow between 2 and 200 particles")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import (
    Tasep,
    beta_exact,
    beta_recursion,
    exit_time_law,
    exit_time_offset,
    sample_exit_times,
)
from tasep_core.display import Outputs, use_style

use_style()


# %% [markdown]
# ## An exact value under every point
#
# We compute $\beta_N(L)$ twice, from the exact law and by simulation.


# %%
def point(N, L):
    model = Tasep(N, L, lattice=lattice)
    exact = (exit_time_law(model).mean() - L) / np.sqrt(L)
    simulated = (pd.Series(sample_exit_times(model, histories, rng=[seed, N, L])) - L) / np.sqrt(L)
    return N, L, round(exact, 7) + 0.0, simulated.mean(), simulated.sem()


lengths = list(dict.fromkeys(lengths))  # A length that is given twice counts once.
points = [point(N, L) for L in lengths for N in range(1, min(N_max, L) + 1)]
table = pd.DataFrame(points, columns=["N", "L", "beta", "beta_simulated", "stderr"])

# %% [markdown]
# We divide each difference between the two by its standard error. If both are right, and the points
# are many, the root mean square of these ratios is close to 1.

# %%
z = (table.beta_simulated - table.beta) / table.stderr
print(
    f"{len(z)} points: root mean square {np.sqrt((z**2).mean()):.2f}, largest {z.abs().max():.2f}"
)

# %% [markdown]
# ## The true limit
#
# As $L \to \infty$, the progress of a free particle becomes a Brownian motion with a drift. For $N$
# particles that block each other, the scaled exit time $(T - L)/\sqrt L$ then has the law of the
# largest eigenvalue $\lambda$ of a random matrix (Glynn and Whitt 1991; Baryshnikov 2001). The
# matrix is $N \times N$ and Hermitian. Its entries on and above the diagonal are independent
# Gaussians of variance 1, and complex off the diagonal. So it is from the *Gaussian unitary
# ensemble*. So the exact limit is the mean $\beta_N^\infty = E[\lambda]$, which `beta_exact`
# computes. For three particles it is $27/(8\sqrt\pi)$:

# %%
print(f"β_3^∞, beta_exact:   {beta_exact(3):.10f}")
print(f"27/(8√π):            {27 / (8 * np.sqrt(np.pi)):.10f}")
print(f"β_3, beta_recursion: {beta_recursion(3):.10f}")

# %% [markdown]
# This table gives the recursion's relative error, $\beta_N/\beta_N(L) - 1$, in percent. Its last
# column is the error against the limit $\beta_N^\infty$.

# %%
table["beta_limit"], table["beta_recursion"] = beta_exact(table.N), beta_recursion(table.N)
beta = table.pivot_table("beta", "N", "L")
beta[np.inf] = beta_exact(beta.index)
error = 100 * (beta.loc[2:].rdiv(beta_recursion(beta.index[1:]), axis=0) - 1)
error[error.index.isin([2, 3, 5, 8, 9, 10, 11, 20, N_max])].round(2) + 0.0

# %% [markdown]
# ## A third term
#
# The next term of the mean exit time on a long lattice is a constant:
#
# $$T_N(L) \approx L + \beta_N^\infty\sqrt L + \gamma_N, \qquad
#   \gamma_N = \frac{E[\lambda^2] - N}{3}. \tag{i}$$
#
# The constant $\gamma_N$ comes from expanding the exact law of the infinite lattice to first order
# in $1/\sqrt L$. The manual's page on the mathematics (`docs/mathematics.md`) has the steps. For
# the finite lattice we have not derived it, and we have no bound on the remainder, so we test the
# formula below. The constant is 0 for one and two particles, and $\gamma_N/N$ comes near 1 only for
# very many:

# %%
some = [1, 2, 3, 5, 10, 20, 50, 1000]
coefficients = {
    "β_N^∞, beta_exact": beta_exact(some),
    "γ_N, exit_time_offset": exit_time_offset(some),
}
pd.DataFrame(coefficients, index=pd.Index(some, name="N")).round(4)

# %% [markdown]
# So on a long lattice, and from $N = 3$ on, $\beta_N(L)$ lies above its limit by about
# $\gamma_N/\sqrt L$. This table gives the relative error of $\beta_N^\infty + \gamma_N/\sqrt L$
# against $\beta_N(L)$, in percent:

# %%
table["beta_three_terms"] = table.beta_limit + exit_time_offset(table.N) / np.sqrt(table.L)
estimate = table[table.N > 1].pivot_table("beta_three_terms", "N", "L")
error_three = 100 * (estimate / beta.loc[2:, estimate.columns] - 1)
error_three[error_three.index.isin([2, 3, 5, 10, 20, N_max])].round(2) + 0.0

# %% [markdown]
# If we put the recursion's $\beta_N$ in place of the exact $\beta_N^\infty$, its error stays in the
# result. These are the errors of $\beta_N + \gamma_N/\sqrt L$, in percent:

# %%
excess = beta_recursion(estimate.index) - beta.loc[estimate.index, np.inf]
error_mixed = 100 * (estimate.add(excess, axis=0) / beta.loc[2:, estimate.columns] - 1)
error_mixed[error_mixed.index.isin([2, 3, 5, 10, 20, N_max])].round(2) + 0.0

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Three panels against the number of particles. In the first, simulated points lie on the
# exact curve of each length. As the lattice grows, these curves approach the exact limit, and the
# recursion runs just above that limit. In the second, the recursion's error is small and positive
# against the limit, but on the given lattices it turns negative for many particles. In the third,
# the error of the three-term formula is far smaller for those many particles.
figure, (top, middle, bottom) = plt.subplots(
    3, figsize=(6.4, 8.6), sharex=True, height_ratios=[3, 2, 1.5]
)
figure.suptitle(f"{lattice} lattice", size="medium")
colours = ["C1", "C2", "C0", "C4", "C5"]  # Those of Figure 4 come first, and C3 is for the limit.
if len(lengths) > len(colours):
    colours = plt.cm.viridis(np.linspace(0, 0.9, len(lengths)))
exact_lines, simulated_points = [], []
for k, (L, rows) in enumerate(table.groupby("L")):
    # A curve of a single point would be invisible without a mark.
    line = {"color": colours[k], "linewidth": 1, "marker": "_" if len(rows) <= 2 else ""}
    symbol = {"color": colours[k], "fmt": "^so"[k % 3], "markersize": 2.5}
    exact_lines += top.plot(rows.N, rows.beta, label=f"$L$ = {L}, exact", **line)
    label = f"$L$ = {L}, simulated"
    simulated = top.errorbar(rows.N, rows.beta_simulated, rows.stderr, label=label, **symbol)
    simulated_points.append(simulated)
    middle.plot(error[L], **line)
    if L > 1:
        bottom.plot(error_three[L], **line)
limit_line = {"color": "C3", "linestyle": "--", "marker": "_" if len(error) == 1 else ""}
theories = top.plot(beta[np.inf], label=r"exact limit $\beta_N^\infty$", **limit_line)
theories += top.plot(
    beta.index, beta_recursion(beta.index), "k", label=r"recursion $\beta_N$, Eq. 26"
)
middle.plot(error[np.inf], **limit_line)
top.set(title="(a) the coefficient", ylabel=r"$\beta_N(L) = (T_N - L)\,/\,\sqrt{L}$")
middle.set_title(r"(b) the error of the recursion's $\beta_N$")
bottom.set_title(r"(c) the error of $\beta_N^\infty + \gamma_N / \sqrt{L}$")
for ax in middle, bottom:
    ax.axhline(0, color="0.7", linewidth=0.6, zorder=0)
    ax.set_ylabel("error (%)")
bottom.set_xlabel("number of particles $N$")
bottom.locator_params("x", integer=True, min_n_ticks=1)
handles = [*exact_lines, *simulated_points, *theories]
figure.legend(handles=handles, loc="outside lower center", ncols=3)
plt.show()

# %% [markdown] tags=["caption"]
# **On very long lattices the recursion is at most 3% too high. Where it is far too low, for many
# particles, the lattice is too short. A third term corrects for that when $N \ll L$.** (a) The
# coefficient $\beta_N(L) = (T_N - L)/\sqrt L$, where $T_N$ is the mean time until all $N$ particles
# have left. Coloured solid lines are exact, and points are simulated, with one standard error. The
# dashed line is the exact limit $\beta_N^\infty$ for $L \to \infty$, and the black line is
# $\beta_N$, from the paper's recursion. (b) The recursion's relative error against each exact curve
# of (a). (c) The relative error of the coefficient that follows from
# $T_N \approx L + \beta_N^\infty\sqrt L + \gamma_N$, where $\gamma_N$ is a constant that depends
# only on $N$. On the finite lattice a particle vanishes after site $L$, and on the infinite one it
# walks on and can still block.

# %% [markdown]
# ## What it shows

# %%
limit, longest = error[np.inf].round(6) + 0.0, error[max(lengths)]
print(f"For N up to {limit.index.max()}:")
print(f"As L → ∞, the recursion is up to {limit.max():.2f}% too high, at N = {limit.idxmax()}.")
if (too_low := longest.index[longest < 0]).size:
    print(f"At L = {max(lengths)}, it is first too low at N = {too_low[0]}.")
print("The largest errors on the given lattices:")
for name, errors in [
    ("the recursion alone", error[estimate.columns]),
    ("three terms, with the recursion's β_N", error_mixed),
    ("three terms, with the exact β_N^∞", error_three),
]:
    print(f"  {name + ':':<39}{errors.abs().max(axis=None):5.2f}%")

# %% [markdown]
# From $N = 3$ on, the recursion's $\beta_N$ lies a little above the limit $\beta_N^\infty$. For the
# same $N$, on a long lattice, the true $\beta_N(L)$ lies above that limit too, by about
# $\gamma_N/\sqrt L$. For a few particles on the paper's lattices the two excesses are of similar
# size, so the recursion looks better than it is. For many particles the second excess is much the
# larger, and that is the drift in Figure 4.
#
# The formula to take away is Eq. (i), $T_N(L) \approx L + \beta_N^\infty\sqrt L + \gamma_N$. Take
# $\beta_N^\infty$ from `beta_exact`, and $\gamma_N$ from `exit_time_offset`. The formula needs
# $N \ll L$. At fixed $N$, the next term of the expansion is of order $1/\sqrt L$.

# %% tags=["folded"]
outputs = Outputs(output_dir, "exact_beta")
outputs.figure(figure)
outputs.table(table.assign(lattice=lattice), digits=9)
