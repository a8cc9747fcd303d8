# ---
# jupyter:
#   quick: {N_max: 12, histories: 100}
# ---

# %% [markdown]
# # Figure 4: the coefficient β
#
# The paper's result is that $N$ particles leave a long lattice after a mean time
# $T_N(L) \simeq L + \beta_N\sqrt L$ (Eq. 27), where $\beta_1 = 0$ and
#
# $$\beta_{n+1} = \frac{2}{\sqrt\pi}\,
#   \frac{e^{-\beta_n^2/4}}{\operatorname{erfc}(\beta_n/2)}. \tag{26}$$
#
# The recursion is an approximation. Section VI tests it by measuring
# $\beta_N^G(L) = (T_N^G(L) - L)/\sqrt L$ (Eq. 28) with Gillespie's algorithm, and so do we.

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
from tasep_core.reproduce import choice, in_range, integer_list, integers, reals

N_max, histories, small_N_factor, seed = integers(
    N_max=N_max, histories=histories, small_N_factor=small_N_factor, seed=seed
)
lengths = list(dict.fromkeys(integer_list("lengths", lengths)))
in_range(1, N_max=N_max)
in_range(1, 10**12, lengths=lengths)
in_range(1, 10**9, histories=histories)
in_range(1, 10**9 // histories, small_N_factor=small_N_factor)
method = choice("method", method, ["gillespie", "last_passage"])
lattice = choice("lattice", lattice, ["finite", "infinite"])
(exit_rate,) = reals(exit_rate=exit_rate)
in_range(1e-6, 1e6, exit_rate=exit_rate)
if lattice == "infinite" and exit_rate != 1:
    raise ValueError("exit_rate must be 1 when lattice is infinite, since nothing leaves that one")

# %%
from contextlib import ExitStack

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_recursion, sample_exit_times
from tasep_core.display import Outputs, use_style

use_style()


# %% [markdown]
# ## The measurement
#
# Each point has a seed of its own, so it stays the same when other points are added or dropped.


# %%
def measure(N, L, **options):
    count = histories * (small_N_factor if N < 5 else 1)
    model = Tasep(N, L, lattice=lattice, exit_rate=None if exit_rate == 1 else exit_rate)
    T = sample_exit_times(model, count, method=method, rng=[seed, N, L], **options)
    beta = pd.Series((T - L) / np.sqrt(L))
    return N, L, count, beta.mean(), beta.sem()


# %% [markdown]
# With a `scheduler`, the same histories run on a cluster and give the same numbers.

# %%
with ExitStack() as cleanup:
    options = {}
    if scheduler:
        from distributed import Client

        client = cleanup.enter_context(Client(str(scheduler)))
        options = {
            "executor": client.get_executor(),
            "workers": sum(client.nthreads().values()) or None,
        }
    points = [measure(N, L, **options) for L in lengths for N in range(1, min(N_max, L) + 1)]

# %%
table = pd.DataFrame(points, columns=["N", "L", "histories", "beta", "stderr"])
table["beta_recursion"] = beta_recursion(table.N)
table["two_sqrt_N"] = 2 * np.sqrt(table.N)
table[table.N.isin([1, 2, 3, 10, N_max])].round(3)

# %% [markdown]
# ## The figure
#
# The upper panel is the paper's. The middle one has the recursion's relative error,
# $\beta_N/\beta_N^G - 1$, and the lower one enlarges it for $N \le 10$. The grey band is the
# paper's ±1%. There is no relative error at $N = 1$, where $\beta_1 = 0$. Error bars are one
# standard error, which may be less than the size of a symbol.

# %%
several = table[table.N > 1]
ratio = several.beta_recursion / several.beta
errors = several.assign(
    percent=100 * (ratio - 1), bar=abs(100 * ratio * several.stderr / several.beta)
)

# %%
figure, (top, middle, bottom) = plt.subplots(3, figsize=(6.4, 7.6), height_ratios=[5, 2, 2])
for k, (L, rows) in enumerate(table.groupby("L")):
    style = {"fmt": "^sodv"[k % 5], "color": f"C{[1, 2, 0, 3, 4, 5][k % 6]}", "markersize": 3}
    top.errorbar(
        rows.N, rows.beta, rows.stderr, label=f"simulated, $L$ = {L}", elinewidth=0.8, **style
    )
    rows = errors[errors.L == L]
    middle.errorbar(rows.N, rows.percent, rows.bar, elinewidth=0.8, **style)
    few, aside = rows[rows.N <= 10], 0.3 * ((k + 0.5) / len(lengths) - 0.5)  # Keeps bars apart.
    bottom.errorbar(few.N + aside, few.percent, few.bar, elinewidth=0.8, **style)
N = np.arange(1, max(table.N.max(), 2) + 1)
top.plot(N, beta_recursion(N), "k", label="the recursion, Eq. 26")
top.plot(N, 2 * np.sqrt(N), "k--", label=r"$2\sqrt{N}$")
top.set_title(f"{lattice} lattice, exit rate {exit_rate:g}, method {method}")
top.set(ylabel=r"$\beta_N = (T_N - L)\,/\,\sqrt{L}$")
top.legend(loc="best")
middle.sharex(top)
for ax in middle, bottom:
    ax.axhspan(-1, 1, color="0.9")
    ax.axhline(0, color="k", linewidth=0.8)
    ax.set(ylabel=r"$\beta_N / \beta_N^G - 1$ (%)")
    ax.locator_params("x", integer=True, min_n_ticks=1)
bottom.set(xlabel="number of particles $N$")
plt.show()

# %% [markdown]
# ## What it shows
#
# The paper quotes the recursion's relative error on its longest lattice: +1% at $N = 3$, −0.7% at
# $N = 10$ and −7% at $N = 50$. This run gives:

# %%
for row in errors[(errors.L == max(lengths)) & errors.N.isin([3, 10, N_max])].itertuples():
    print(f"N = {row.N:2}, L = {row.L}: {row.percent:+.1f}% ± {row.bar:.1f}%")

# %% [markdown]
# At the paper's exit rate of 1, the recursion does well while $N \ll L$. With more particles the
# points rise above it, and the more so the shorter the lattice. How much of that is the recursion's
# fault, and how much is finite $L$? The [exact version of this figure](../beyond/exact_beta.ipynb)
# tells the two apart.

# %%
outputs = Outputs(output_dir, "fig4_beta")
outputs.figure(figure)
outputs.table(table.assign(lattice=lattice, exit_rate=exit_rate, method=method), digits=9)
