# ---
# jupyter:
#   quick: {N_max: 5, histories: 200}
# ---

# %% [markdown]
# # Figure 4, exactly
#
# In [Figure 4](../paper/fig4_beta.ipynb) the simulated points drift away from the recursion. Two
# things could be to blame: the recursion is an approximation, and the lattices are finite. With
# the [exact law](exact_law.ipynb) we can tell them apart, and find a formula that mends both.

# %% tags=["parameters"]
N_max = 50  # N runs from 1 to this
lengths = [300, 600, 1000]  # the values of L
lattice = "finite"  # or "infinite", where a particle that has left can still block
histories = 1000  # for each simulated point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import choice, in_range, integer_list, integers

N_max, histories, seed = integers(N_max=N_max, histories=histories, seed=seed)
lengths = integer_list("lengths", lengths)
in_range(1, 10**7, lengths=lengths)
in_range(2, N_max=N_max, **{"the largest of lengths": max(lengths)})
in_range(1, 200, N_max=min(N_max, max(lengths)))  # the limit of the exact law
in_range(1, 10**9, histories=histories)
lattice = choice("lattice", lattice, ["finite", "infinite"])

# %%
from itertools import cycle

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
# $\beta_N(L) = (T_N(L) - L)/\sqrt L$, once from the exact law and once from simulation.


# %%
def point(N, L):
    model = Tasep(N, L, lattice=lattice)
    exact = (exit_time_law(model).mean() - L) / np.sqrt(L)
    simulated = (pd.Series(sample_exit_times(model, histories, rng=[seed, N, L])) - L) / np.sqrt(L)
    return N, L, round(exact, 7) + 0.0, simulated.mean(), simulated.sem()


points = [point(N, L) for L in lengths for N in range(1, min(N_max, L) + 1)]
table = pd.DataFrame(points, columns=["N", "L", "beta", "beta_simulated", "stderr"])

# %% [markdown]
# If both are right, they differ by one standard error in the root mean square.

# %%
z = (table.beta_simulated - table.beta) / table.stderr
print(
    f"{len(z)} points: root mean square {np.sqrt((z**2).mean()):.2f}, largest {z.abs().max():.2f}"
)

# %% [markdown]
# ## The true limit
#
# As $L \to \infty$, each particle's progress becomes a Brownian motion, and $(T - L)/\sqrt L$ tends
# to the largest eigenvalue of an $N \times N$ matrix from the Gaussian unitary ensemble (Glynn and
# Whitt; Baryshnikov). Its mean is the number that the recursion approximates. For three particles
# it is $27/(8\sqrt\pi)$:

# %%
print(
    f"{beta_exact(3):.10f} = {27 / (8 * np.sqrt(np.pi)):.10f}; the recursion gives "
    f"{beta_recursion(3):.10f}"
)

# %%
table["beta_limit"], table["beta_recursion"] = beta_exact(table.N), beta_recursion(table.N)
beta = table.pivot_table("beta", "N", "L")
beta[np.inf] = beta_exact(beta.index)
error = 100 * (beta.loc[2:].rdiv(beta_recursion(beta.index[1:]), axis=0) - 1)

# %% [markdown]
# The recursion's relative error, in percent:

# %%
error[error.index.isin([2, 3, 5, 8, 9, 10, 11, 20, N_max])].round(2) + 0.0

# %% [markdown]
# ## A third term
#
# A finite lattice adds a constant to the mean exit time:
#
# $$T \approx L + \beta_N\sqrt L + \gamma_N, \qquad \gamma_N = \frac{E[\lambda^2] - N}{3}.$$
#
# Here $\lambda$ is that same largest eigenvalue, and $\beta_N = E[\lambda]$ is the true limit. The
# constant comes from expanding the exact law to first order in $1/\sqrt L$ (`docs/mathematics.md`
# has the steps). It is 0 for one and two particles, and approaches $N$ only for very many:

# %%
some = [1, 2, 3, 5, 10, 20, 50, 1000]
coefficients = {"β, beta_exact": beta_exact(some), "γ, exit_time_offset": exit_time_offset(some)}
pd.DataFrame(coefficients, index=pd.Index(some, name="N")).round(4)

# %% [markdown]
# So a finite lattice lifts $\beta_N(L)$ by $\gamma_N/\sqrt L$. The relative error of
# $\beta_N + \gamma_N/\sqrt L$, in percent:

# %%
table["beta_three_terms"] = table.beta_limit + exit_time_offset(table.N) / np.sqrt(table.L)
estimate = table[table.N > 1].pivot_table("beta_three_terms", "N", "L")
error_three = 100 * (estimate / beta.loc[2:, estimate.columns] - 1)
error_three[error_three.index.isin([2, 3, 5, 10, 20, N_max])].round(2) + 0.0

# %%
figure, (top, bottom, third) = plt.subplots(
    3, figsize=(6.4, 8.2), sharex=True, height_ratios=[3, 2, 1.5]
)
for (L, rows), colour, marker in zip(
    table.groupby("L"), cycle(["C1", "C2", "C0", "C4"]), cycle("^so")
):
    top.errorbar(
        rows.N,
        rows.beta_simulated,
        rows.stderr,
        fmt=marker,
        color=colour,
        markersize=2.5,
        label=f"$L$ = {L}: simulated, on the exact curve",
    )
    top.plot(rows.N, rows.beta, color=colour, linewidth=0.8)
    bottom.plot(error[L], marker=marker, markersize=2.5, color=colour, linewidth=0.8)
    if L > 1:
        third.plot(error_three[L], marker=marker, markersize=2.5, color=colour, linewidth=0.8)
top.plot(beta[np.inf], "--", color="C3", label=r"$L \to \infty$, exact")
top.plot(beta.index, beta_recursion(beta.index), "k", label="the recursion, Eq. 26")
top.set(ylabel=r"$\beta_N = (T_N - L)\,/\,\sqrt{L}$", title=f"{lattice} lattice")
top.legend(loc="lower right")
bottom.plot(error[np.inf], "--", color="C3")
bottom.axhline(0, color="k")
bottom.set(title="the recursion", ylabel="error (%)")
third.axhline(0, color="k")
third.set(title=r"three terms, $\beta_N + \gamma_N / \sqrt{L}$", ylabel="error (%)")
third.set(xlabel="number of particles $N$")
plt.show()

# %% [markdown]
# ## What it shows

# %%
limit, longest = error[np.inf], error[max(lengths)]
print(
    f"As L → ∞, the recursion is too high by at most {limit.max():.2f}%, at N = {limit.idxmax()}."
)
if (too_low := longest.index[longest < 0]).size:
    print(f"At L = {max(lengths)}, it is too low from N = {too_low[0]} on.")
worst, worst_three = error[estimate.columns].abs().max(axis=None), error_three.abs().max(axis=None)
print(f"Over all points, the recursion is off by up to {worst:.1f}%.")
print(f"The three terms are off by up to {worst_three:.2f}%.")

# %% [markdown]
# The two errors have opposite signs. The recursion lies a little *above* the limit that it aims
# at, and a finite lattice lifts the true value too, by about $\gamma_N/\sqrt L$. On the paper's
# lattices the two nearly cancel for a few particles. For many, the finite lattice wins, and that is
# the drift in Figure 4.
#
# The formula to take away is $T \approx L + \beta_N\sqrt L + \gamma_N$, with `beta_exact` and
# `exit_time_offset`. What it misses falls as $1/\sqrt L$.

# %%
outputs = Outputs(output_dir, "exact_beta")
outputs.figure(figure)
outputs.table(table.assign(lattice=lattice), digits=9)
