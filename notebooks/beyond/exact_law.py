# ---
# jupyter:
#   quick:
#     L_large: 200
#     N_large: 15
#     histories: 5000
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # The exact law of the exit time
#
# A row of $N$ particles hops along $L$ sites at random times, and nobody can overtake. The time $T$
# until all have left differs from run to run. **Can we compute its whole probability distribution,
# even for many particles?**

# %% [markdown]
# Beyond two particles, the paper's exact results stop at three on twenty sites. They come from the
# *master equation*, which follows the probability of every configuration, and so grows too fast.
# Yet a formula gives the whole law of $T$, and `exit_time_law` evaluates it for up to 200 particles
# on $10^7$ sites. This notebook leads up to that formula, and tests each step.
#
# The particles start on the first $N$ sites, and hop at rate 1. On the *finite* lattice, a particle
# that leaves site $L$ is gone. On the *infinite* lattice it hops on, and can still block the
# others.

# %% tags=["parameters"]
N = 6  # particles on a small lattice, where the master equation still works
L = 10
N_large = 50  # and on a large one, where it does not
L_large = 1000
histories = 100_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), N=(1, 200), N_large=(1, 200), L_large=(1, 10**7), histories=(1, 10**9))

# %% tags=["folded"]
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, plot_histogram, use_style
from tasep_core.exact.master_equation import count_configurations

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# We begin with a small lattice, where the master equation gives the mean of $T$.


# %%
def report(name, samples):
    print(f"{name}: mean {samples.mean():.3f} ± {pd.Series(samples).sem():.3f}")


draws = min(histories, 20_000)
master = {}
for lattice in ["infinite", "finite"]:
    master[lattice] = exit_time_law(Tasep(N, L, lattice=lattice), method="master_equation")
    print(f"master equation, {lattice}: mean {master[lattice].mean():.3f}")

# %% [markdown]
# Those are the two numbers to be explained.
#
# ## Step 1: the slowest path
#
# Take the infinite lattice, and number the particles from the front. Let $G(k, j)$ be the time of
# the $j$-th hop of particle $k$. It must have made hop $j-1$, and the particle ahead must have made
# hop $j$ to clear the way. Then it waits for an exponential time $w(k, j)$:
#
# $$G(k, j) = \max\{G(k-1, j),\ G(k, j-1)\} + w(k, j).$$
#
# So $T = G(N, L)$ is the largest sum of waits along a staircase path through an $N \times L$ table.
# Such a sum is called a *last-passage* time.

# %%
G = np.zeros((N + 1, L + 1, draws))
for k, j in np.ndindex(N, L):
    G[k + 1, j + 1] = np.maximum(G[k, j + 1], G[k + 1, j]) + rng.exponential(size=draws)
report("last passage, infinite", G[N, L])


# %% [markdown]
# ## Step 2: a random matrix
#
# Johansson (Commun. Math. Phys. 209, 437, 2000) showed that this time has the law of the largest
# eigenvalue of $XX^\dagger$, where $X$ is an $N \times L$ matrix of standard complex Gaussians.
# That eigenvalue is the square of the matrix norm of $X$.


# %%
def gaussian(columns):
    return (rng.normal(size=(draws, N, columns, 2)) @ [1, 1j]) / np.sqrt(2)


report("random matrix, infinite", np.linalg.norm(gaussian(L), 2, axis=(1, 2)) ** 2)

# %% [markdown]
# On the finite lattice the front particles make fewer hops, which cuts a corner off the table. A
# random matrix seems to describe this case too. Put an antisymmetric $N \times N$ matrix $A$ beside
# an $X$ with only $L - N + 1$ columns, to form $[A \mid X]$. The entries above the diagonal of $A$
# are standard complex Gaussians as well.
#
# **We have not proved that this matrix gives the law of $T$. We have only sampled it**, and nothing
# below relies on it. Here we compare its mean, and its distribution function at three times.

# %%
upper = np.triu(gaussian(N), 1)
matrices = np.concatenate([upper - upper.mT, gaussian(L - N + 1)], axis=2)
eigenvalues = np.linalg.norm(matrices, 2, axis=(1, 2)) ** 2
report("random matrix, finite", eigenvalues)

for share in [0.1, 0.5, 0.9]:
    t = master["finite"].ppf(share)
    sampled, error = np.mean(eigenvalues <= t), np.sqrt(share * (1 - share) / draws)
    print(f"P(T ≤ {t:.2f}) = {share}; the matrix gives {sampled:.3f} ± {error:.3f}")

# %% [markdown]
# ## Step 3: a determinant, and a Pfaffian
#
# On the infinite lattice, $P(T \le t)$ is thus the probability that all eigenvalues of $XX^\dagger$
# lie below $t$. That is an $N \times N$ determinant of incomplete Gamma functions, which the
# package calls `laguerre`. On the finite lattice, $P(T \le t)$ is a *Pfaffian*, the square root of
# the determinant of an antisymmetric matrix. Its proof needs no random matrix. The notebook on [any
# start](any_start.ipynb) builds the Pfaffian by hand, and `docs/mathematics.md` has both formulas
# and that proof. Here we check them against the master equation, far into both tails.

# %%
for lattice in ["infinite", "finite"]:
    formula, reference = exit_time_law(Tasep(N, L, lattice=lattice)), master[lattice]
    t = formula.ppf([1e-30, 1e-3, 0.5, 1 - 1e-12])
    np.testing.assert_allclose(formula.pdf(t), reference.pdf(t), rtol=1e-9)
    print(f"{formula.method}: mean {formula.mean():.8f}, master equation {reference.mean():.8f}")

# %% [markdown]
# ## Where the master equation cannot go
#
# A large lattice has too many configurations, so there we test the formulas against simulation.

# %%
configurations = count_configurations(Tasep(N_large, L_large))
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

# %% [markdown]
# ## The figure
#
# We evaluate each density between the times at which only $10^{-8}$ of the probability is left in a
# tail. A bin of the histograms gets a point if the exact law expects at least ten histories in it.
# Further out most bins are empty, and the few that are hit would lie too high.

# %%
curves = {}
for size in [(N, L), (N_large, L_large)]:
    ends = laws[size, "finite"].ppf(1e-8), laws[size, "infinite"].isf(1e-8)
    t = np.linspace(*np.round(ends, 2), 300)
    for lattice in ["finite", "infinite"]:
        pdf = laws[size, lattice].pdf(t)
        columns = {"N": size[0], "L": size[1], "lattice": lattice, "t": t, "pdf": pdf}
        curves[size, lattice] = pd.DataFrame(columns)

# %% tags=["figure", "folded"]
# Picture: Four panels with the probability density of the exit time, for a small lattice on the
# left and a large one on the right. Each curve has one peak and a longer tail towards late times,
# and the simulated points lie on it. The lower panels have a logarithmic scale, on which the exact
# curves go on far below the last points.
figure, axes = plt.subplot_mosaic("ab;cd", figsize=(9, 6.6))
styles = {"finite": ("C0", "-", "o"), "infinite": ("C1", "--", "x")}
for size, letters in [((N, L), "ac"), ((N_large, L_large), "bd")]:
    for letter, scale in zip(letters, ["linear", "logarithmic"], strict=True):
        ax = axes[letter]
        for lattice, (colour, line, marker) in styles.items():
            curve = curves[size, lattice]
            ax.plot(curve.t, curve.pdf, line, color=colour, label=f"{lattice} lattice, exact")
            edges = curve.t.to_numpy()[::5]
            full = np.flatnonzero(histories * np.diff(laws[size, lattice].cdf(edges)) >= 10)
            if full.size:
                bins = edges[full[0] : full[-1] + 2]
                style = {"color": colour, "fmt": marker, "label": f"{lattice} lattice, simulated"}
                plot_histogram(samples[size, lattice], bins, ax=ax, markersize=3.5, **style)
        ax.set_title(f"({letter}) $N$ = {size[0]}, $L$ = {size[1]}, {scale} scale")
        ax.set(xlabel="exit time $T$", ylabel="probability density")
        if scale == "logarithmic":
            ax.set(yscale="log", ylim=(1e-8 * curve.pdf.max(), 2 * curve.pdf.max()))
figure.legend(*axes["a"].get_legend_handles_labels(), loc="outside lower center", ncols=4)
plt.show()

# %% [markdown] tags=["caption"]
# **Exact formulas give the whole law of the exit time $T$, far into tails that a simulation does
# not reach.** (a, b) The probability density of $T$ for $N$ particles that start on the first $N$
# of $L$ sites, at two sizes. (c, d) The same on a logarithmic scale. On the finite lattice (blue) a
# particle vanishes when it leaves site $L$, and on the infinite lattice (orange) it hops on. The
# two laws nearly coincide if $N \ll L$. Lines are exact, with nothing fitted. Points are simulated,
# with one standard error, and are drawn where at least ten histories are expected in a bin.

# %% [markdown]
# ## What it shows
#
# The logarithmic panels show that the law is lopsided. For $T$ to be early, every particle must
# hurry. For it to be late, one slow particle is enough.
#
# The infinite lattice never empties sooner than the finite one, since a particle that has left can
# still block. That matters when $N$ is a good part of $L$, and hardly at all when $N \ll L$. For
# one particle, the two laws are the same.

# %% tags=["folded"]
outputs = Outputs(output_dir, "exact_law")
outputs.figure(figure)
outputs.table(pd.concat(curves.values()), digits=8)
