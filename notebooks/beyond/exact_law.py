# ---
# jupyter:
#   quick: {N_large: 15, L_large: 200, histories: 5000}
# ---

# %% [markdown]
# # The exact law of the exit time
#
# Beyond two particles, the paper's exact results stop at three on twenty sites, because the master
# equation grows too fast. Yet a formula gives the whole law of $T$, and `exit_time_law` evaluates
# it for up to 200 particles on $10^7$ sites. This notebook shows where it comes from, and tests
# each step.

# %% tags=["parameters"]
N = 6  # particles on a small lattice, where the master equation still works
L = 10
N_large = 50  # and on a large one, where it does not
L_large = 1000
histories = 100_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
import math

from tasep_core.reproduce import in_range, integers

N, L, N_large, L_large, histories, seed = integers(
    N=N, L=L, N_large=N_large, L_large=L_large, histories=histories, seed=seed
)
in_range(1, 2000, L=L)
in_range(1, L, N=N)
if math.comb(L + N, N) > 5_000_000:
    raise ValueError(f"N = {N} and L = {L} are too large for the master equation")
in_range(1, 10**7, L_large=L_large)
in_range(1, min(L_large, 200), N_large=N_large)
in_range(1, 10**9, histories=histories)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()


# %%
def report(name, samples):
    print(f"{name}: mean {samples.mean():.3f} ± {pd.Series(samples).sem():.3f}")


draws = min(histories, 20_000)
for lattice in ["infinite", "finite"]:
    exact = exit_time_law(Tasep(N, L, lattice=lattice), method="master_equation")
    print(f"master equation, {lattice}: mean {exact.mean():.3f}")

# %% [markdown]
# Those are the two numbers to be explained.
#
# ## Step 1: the slowest path
#
# Let $G(k, j)$ be the time of the $j$-th hop of particle $k$. It must have made hop $j-1$, and the
# particle ahead must have made hop $j$ to clear the way. Then it waits for an exponential time:
#
# $$G(k, j) = \max\{G(k-1, j),\ G(k, j-1)\} + w(k, j).$$
#
# So $T = G(N, L)$ is the largest sum of waits along a staircase path through an $N \times L$ table.

# %%
G = np.zeros((N + 1, L + 1, draws))
for k, j in np.ndindex(N, L):
    G[k + 1, j + 1] = np.maximum(G[k, j + 1], G[k + 1, j]) + rng.exponential(size=draws)
report("last passage, infinite", G[N, L])


# %% [markdown]
# ## Step 2: a random matrix
#
# Johansson showed that this time has the law of the largest eigenvalue of $XX^\dagger$, where $X$
# is an $N \times L$ matrix of standard complex Gaussians.


# %%
def gaussian(columns):
    return (rng.normal(size=(draws, N, columns, 2)) @ [1, 1j]) / np.sqrt(2)


report("random matrix, infinite", np.linalg.norm(gaussian(L), 2, axis=(1, 2)) ** 2)

# %% [markdown]
# On the finite lattice the front particles make fewer hops, which cuts a corner off the table. The
# matrix becomes $[A \mid X]$, with $A$ antisymmetric and $L - N + 1$ columns in $X$.

# %%
upper = np.triu(gaussian(N), 1)
matrices = np.concatenate([upper - upper.mT, gaussian(L - N + 1)], axis=2)
report("random matrix, finite", np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2)

# %% [markdown]
# ## Step 3: a determinant, and a Pfaffian
#
# The probability that all eigenvalues lie below $t$ is an $N \times N$ determinant of incomplete
# Gamma functions. On the finite lattice, its place is taken by a Pfaffian. The notebook on
# [any start](any_start.ipynb) builds that one by hand, and `docs/mathematics.md` has both formulas
# and the proof. Here we check them against the master equation.

# %%
for lattice in ["infinite", "finite"]:
    model = Tasep(N, L, lattice=lattice)
    formula, master = exit_time_law(model), exit_time_law(model, method="master_equation")
    t = formula.ppf([1e-30, 1e-3, 0.5, 1 - 1e-12])
    np.testing.assert_allclose(formula.pdf(t), master.pdf(t), rtol=1e-9)
    print(f"{formula.method}: mean {formula.mean():.8f}, master equation {master.mean():.8f}")

# %% [markdown]
# ## Where the master equation cannot go

# %%
configurations = sum(math.comb(L_large, k) for k in range(N_large + 1))
print(f"N = {N_large}, L = {L_large}: about 10^{math.log10(configurations):.0f} configurations")

# %%
laws, samples = {}, {}
for size in [(N, L), (N_large, L_large)]:
    for lattice in ["finite", "infinite"]:
        model = Tasep(*size, lattice=lattice)
        laws[size, lattice] = exit_time_law(model)
        samples[size, lattice] = sample_exit_times(model, histories, rng=rng)
        report(
            f"{size}, {lattice:>8}: exact {laws[size, lattice].mean():.3f}, simulated",
            samples[size, lattice],
        )

# %%
figure, axes = plt.subplots(2, 2, figsize=(9, 6.2), sharex="col")
curves = []
for size, (linear, logarithmic) in zip([(N, L), (N_large, L_large)], axes.T, strict=True):
    ends = laws[size, "finite"].ppf(1e-8), laws[size, "infinite"].isf(1e-8)
    t = np.linspace(*np.round(ends, 2), 300)
    for lattice, colour, line in [("finite", "C0", "-"), ("infinite", "C1", "--")]:
        pdf = laws[size, lattice].pdf(t)
        curves.append(
            pd.DataFrame({"N": size[0], "L": size[1], "lattice": lattice, "t": t, "pdf": pdf})
        )
        edges = t[::5]
        full = np.flatnonzero(histories * np.diff(laws[size, lattice].cdf(edges)) >= 10)
        for ax in linear, logarithmic:
            ax.plot(t, pdf, line, color=colour, label=f"{lattice} lattice")
            if full.size:
                bins = edges[full[0] : full[-1] + 2]
                plot_histogram(samples[size, lattice], bins, ax=ax, color=colour)
    linear.set_title(f"$N$ = {size[0]}, $L$ = {size[1]}")
    linear.legend()
    logarithmic.set(xlabel="exit time $t$", yscale="log", ylim=(1e-9, None))
plt.show()

# %% [markdown]
# Lines are exact, and points are simulated. A bin has a point if the exact law expects at least ten
# histories in it. Further out most bins are empty, and the few that are hit would all lie too high.
#
# The logarithmic panels show that the law is lopsided.
# To be early, every particle must hurry; to be late, one slow particle is enough. The formulas go
# on into the tails, where no simulation has any points.
#
# The infinite lattice is always the slower one, since a particle that has left can still block.
# That matters when $N$ is a good part of $L$, and hardly at all when $N \ll L$.

# %%
outputs = Outputs(output_dir, "exact_law")
outputs.figure(figure)
outputs.table(pd.concat(curves), digits=8)
