# ---
# jupyter:
#   quick:
#     N_max: 12
#     histories: 100
#   writes: .csv .pdf .png _paper.pdf _paper.png
# ---

# %% [markdown]
# # Figure 4: the coefficient β
#
# $N$ particles that cannot overtake leave a long row of $L$ sites after a mean time of about
# $L + \beta_N\sqrt L$. The paper finds the coefficient $\beta_N$ from an approximate recursion.
# **How well does that recursion agree with simulation?**

# %% [markdown]
# We write $T_N(L)$ for the mean exit time, so the paper's result is
# $T_N(L) \simeq L + \beta_N\sqrt L$ (Eq. 27). The recursion comes from the
# [diffusion approximation](diffusion_approximation.ipynb). It starts from $\beta_1 = 0$, and
# continues with
#
# $$\beta_{n+1} = \frac{2}{\sqrt\pi}\,
#   \frac{e^{-\beta_n^2/4}}{\operatorname{erfc}(\beta_n/2)}. \tag{26}$$
#
# Section VI tests the recursion by simulation with Gillespie's algorithm, and so do we. A simulated
# mean exit time $T_N^G(L)$ gives the coefficient $\beta_N^G(L) = (T_N^G(L) - L)/\sqrt L$ (Eq. 28).

# %% tags=["parameters"]
N_max = 50  # N runs from 1 to this
lengths = [300, 600, 1000]  # the values of L
histories = 1000  # for each point
small_N_factor = 10  # this many times more histories for N < 5, as in appendix E
lattice = "finite"  # or "infinite", where a particle that has left can still block
exit_rate = 1.0  # the rate of leaving site L of the finite lattice; all other hops have rate 1
method = "gillespie"  # or "last_passage", which samples the same law faster
seed = 1
scheduler = ""  # the address of a Dask scheduler; if empty, this machine's cores are used
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["lengths"], N_max=(1, 10**6), lengths=(1, 10**12))
lengths = list(dict.fromkeys(lengths))

# %% tags=["folded"]
from contextlib import contextmanager
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_recursion, sample_exit_times
from tasep_core.display import Outputs, use_style

use_style()


# %% [markdown]
# ## The measurement
#
# Each point is a mean over many simulated runs, or *histories*. It has a seed of its own, so it
# stays the same when other points are added or dropped.


# %%
def measure(N, L, **options):
    count = histories * (small_N_factor if N < 5 else 1)
    model = Tasep(N, L, lattice=lattice, exit_rate=None if exit_rate == 1 else exit_rate)
    T = sample_exit_times(model, count, method=method, rng=[seed, N, L], **options)
    beta = pd.Series((T - L) / np.sqrt(L))
    return N, L, count, beta.mean(), beta.sem()


# %% [markdown]
# If `scheduler` is set, the same histories run on a Dask cluster and give the same numbers.


# %% tags=["folded"]
@contextmanager
def cluster_options():
    """The options that send the histories to the cluster. Without a scheduler there are none."""
    if not scheduler:
        yield {}
        return
    from distributed import Client

    with Client(scheduler) as client:
        threads = sum(client.nthreads().values())
        yield {"executor": client.get_executor(), "workers": threads or None}


# %%
with cluster_options() as options:
    points = [measure(N, L, **options) for L in lengths for N in range(1, min(N_max, L) + 1)]

table = pd.DataFrame(points, columns=["N", "L", "histories", "beta", "stderr"])
table["beta_recursion"] = beta_recursion(table.N)
table["two_sqrt_N"] = 2 * np.sqrt(table.N)
table[table.N.isin([1, 2, 3, 10, N_max])].round(3)

# %% [markdown]
# ## The paper's figure

# %% tags=["figure", "folded"]
# Picture: The coefficient against the number of particles. Stars in red, green and blue are
# simulated on three lattices. They follow the solid curve of the recursion for few particles, and
# climb above it for many, most of all on the shortest lattice. A dashed curve is twice the square
# root of the number of particles.
COLOURS = ["red", "green", "blue", "orange", "purple", "grey"]  # The paper names the first three.
paper_figure, ax = plt.subplots(figsize=(6.4, 4.6))
for (L, rows), colour in zip(table.groupby("L"), cycle(COLOURS)):
    ax.plot(rows.N, rows.beta, "*", color=colour, markersize=5, label=rf"$\beta_N^G$, $L$ = {L}")
N = np.arange(1, max(table.N.max(), 2) + 1)
ax.plot(N, beta_recursion(N), "k", label=r"$\beta_N$, from the recursion")
ax.plot(N, 2 * np.sqrt(N), "k--", label=r"$2\sqrt{N}$, for large $N$ at vanishing density")
ax.set(xlabel="number of particles $N$", ylabel=r"$\beta_N$")
ax.locator_params("x", integer=True, min_n_ticks=1)
is_the_papers_model = lattice == "finite" and exit_rate == 1
title = None if is_the_papers_model else f"{lattice} lattice, exit rate {exit_rate:g}"
ax.legend(loc="lower right", title=title)
plt.show()

# %% [markdown] tags=["caption"]
# **The paper's Figure 4, drawn from its caption, since we do not have the paper's image.** Stars
# are the coefficient $\beta_N^G = (T_N^G - L)/\sqrt L$, where $T_N^G$ is the simulated mean time
# until all $N$ particles have left $L$ sites. The solid curve is $\beta_N$ from the recursion. The
# dashed curve is $2\sqrt N$, the [known form for large $N$](../beyond/large_n.ipynb) at a vanishing
# density $N/L$. In the paper's model, the stars follow the recursion while $N$ is small beside $L$.

# %% [markdown]
# ## A closer look
#
# The recursion's relative error is $\beta_N/\beta_N^G - 1$. We leave out $N = 1$, where
# $\beta_1 = 0$.

# %%
several = table[table.N > 1]
ratio = several.beta_recursion / several.beta
errors = several.assign(
    percent=100 * (ratio - 1), bar=abs(100 * ratio * several.stderr / several.beta)
)

# %% tags=["folded"]
# Picture: Three panels against the number of particles. In the first, the simulated coefficients
# rise like a square root. They follow the curve of the recursion for few particles, and climb above
# it for many, most of all on the shortest lattice. The second panel shows the recursion's relative
# error, which starts near zero and turns negative. The third enlarges it up to ten particles.
figure, (top, middle, bottom) = plt.subplots(3, figsize=(6.4, 8), height_ratios=[4, 2, 2])
figure.suptitle(f"{lattice} lattice, exit rate {exit_rate:g}, method {method}", size="medium")
for k, (L, rows) in enumerate(table.groupby("L")):
    style = {"fmt": "^sodv"[k % 5], "color": f"C{[1, 2, 0, 3, 4, 5][k % 6]}", "markersize": 3}
    top.errorbar(
        rows.N, rows.beta, rows.stderr, label=f"simulated, $L$ = {L}", elinewidth=0.8, **style
    )
    rows = errors[errors.L == L]
    middle.errorbar(rows.N, rows.percent, rows.bar, elinewidth=0.8, **style)
    few, aside = rows[rows.N <= 10], 0.3 * ((k + 0.5) / len(lengths) - 0.5)  # Keeps bars apart.
    bottom.errorbar(few.N + aside, few.percent, few.bar, elinewidth=0.8, **style)
top.plot(N, beta_recursion(N), "k", label="the recursion, Eq. 26")
top.plot(N, 2 * np.sqrt(N), "k--", label=r"$2\sqrt{N}$")
top.set(title="(a) the coefficient", ylabel=r"$(T_N - L)\,/\,\sqrt{L}$")
middle.set_title("(b) the relative error of the recursion")
bottom.set_title(r"(c) the same, for $N \leq 10$")
middle.sharex(top)
for ax in middle, bottom:
    band = ax.axhspan(-1, 1, color="0.9")
    ax.axhline(0, color="k", linewidth=0.8)
    ax.set(ylabel="error (%)", xlabel="number of particles $N$")
    ax.locator_params("x", integer=True, min_n_ticks=1)
top.set(xlabel="number of particles $N$")
handles, labels = top.get_legend_handles_labels()
figure.legend([*handles, band], [*labels, "±1%"], loc="outside lower center", ncols=3)
plt.show()

# %% [markdown]
# **In the paper's model, the recursion is good to a few percent while $N$ is below a hundredth of
# $L$, and it is too low for many particles on a short lattice.** (a) The same data again. Points
# are the coefficient $(T_N - L)/\sqrt L$, where $T_N$ is the simulated mean time until all $N$
# particles have left. The solid line is the recursion, and the dashed line is $2\sqrt N$, the
# recursion's form for large $N$. (b) The recursion's relative error against each simulated point,
# which is negative where the recursion is too low. (c) The same up to $N = 10$, with the points
# moved a little apart. The grey band is ±1%, the accuracy that the paper reports for $N \le 10$ at
# $L = 1000$. Error bars are one standard error, and may be smaller than the symbols. In the paper's
# model the exit rate, at which a particle leaves site $L$, is 1. On the finite lattice a particle
# vanishes after site $L$, and on the infinite one it walks on and can still block.

# %% [markdown]
# ## What it shows
#
# For $L = 1000$, the paper quotes a relative error of +1% at $N = 3$, −0.7% at $N = 10$ and −7% at
# $N = 50$. On the longest lattice of this run, the errors are:

# %%
for row in errors[(errors.L == max(lengths)) & errors.N.isin([3, 10, N_max])].itertuples():
    print(f"N = {row.N:2}, L = {row.L}: {row.percent:+.1f}% ± {row.bar:.1f}%")

# %% [markdown]
# These errors compare the recursion with a lattice of one length, whereas the recursion aims at the
# limit $L \to \infty$. Against that limit it is too high, by 1.4 to 2.9% for $N = 3$ to 10. At
# $L = 1000$ the true coefficient lies above its limit too. The two excesses nearly cancel, so for
# these $N$ the recursion is within 1% of the exact value at that length. The [exact version of this
# figure](../beyond/exact_beta.ipynb) computes the two effects separately.

# %% tags=["folded"]
Outputs(output_dir, "fig4_beta_paper").figure(paper_figure)
outputs = Outputs(output_dir, "fig4_beta")
outputs.figure(figure)
outputs.table(table.assign(lattice=lattice, exit_rate=exit_rate, method=method), digits=9)
