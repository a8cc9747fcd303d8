# ---
# jupyter:
#   quick: {N_max: 12, histories: 100}
# ---

# %% [markdown]
# # Figure 4: the coefficient $\beta_N$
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
seed = 1
scheduler = ""  # the address of a Dask scheduler; if empty, this machine's cores are used
output_dir = "draft-figures"

# %%
from contextlib import ExitStack
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_recursion, sample_exit_times
from tasep_core.display import Outputs, use_style
from tasep_core.reproduce import integer_list, integers

N_max, histories, small_N_factor, seed = integers(
    N_max=N_max, histories=histories, small_N_factor=small_N_factor, seed=seed
)
lengths = integer_list("lengths", lengths)
use_style()


# %% [markdown]
# ## The measurement
#
# Each point has a seed of its own, so it stays the same when other points are added or dropped.


# %%
def measure(N, L, **options):
    count = histories * (small_N_factor if N < 5 else 1)
    T = sample_exit_times(Tasep(N, L), count, method="gillespie", rng=[seed, N, L], **options)
    beta = (T - L) / np.sqrt(L)
    return N, L, count, beta.mean(), beta.std(ddof=1) / np.sqrt(count)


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
# The upper panel is the paper's. The lower one subtracts the recursion, to show the differences.
# Error bars are one standard error, which may be less than the size of a symbol.

# %%
figure, (top, bottom) = plt.subplots(2, figsize=(6.4, 6), sharex=True, height_ratios=[5, 2])
for (L, rows), colour, marker in zip(
    table.groupby("L"), cycle(["C1", "C2", "C0", "C3"]), cycle("^so")
):
    style = {"fmt": marker, "color": colour, "markersize": 3, "elinewidth": 0.8}
    top.errorbar(rows.N, rows.beta, rows.stderr, label=f"Gillespie, $L$ = {L}", **style)
    bottom.errorbar(rows.N, rows.beta - rows.beta_recursion, rows.stderr, **style)
N = np.unique(table.N)
top.plot(N, beta_recursion(N), "k", label="the recursion, Eq. 26")
top.plot(N, 2 * np.sqrt(N), "k--", label=r"$2\sqrt{N}$")
top.set(ylabel=r"$\beta_N = (T_N - L)\,/\,\sqrt{L}$")
top.legend(loc="lower right")
bottom.axhline(0, color="k")
bottom.set(xlabel="number of particles $N$", ylabel=r"$\beta_N^G - \beta_N$")
plt.show()

# %% [markdown]
# ## What it shows
#
# The paper quotes the recursion's relative error on its longest lattice: +1% at $N = 3$, −0.7% at
# $N = 10$ and −7% at $N = 50$. This run gives:

# %%
for row in table[(table.L == max(lengths)) & table.N.isin([3, 10, N_max])].itertuples():
    ratio = row.beta_recursion / row.beta
    print(
        f"N = {row.N:2}, L = {row.L}: {ratio - 1:+.1%} ± {abs(ratio * row.stderr / row.beta):.1%}"
    )

# %% [markdown]
# The recursion does well while $N \ll L$. With more particles the points rise above it, and the
# more so the shorter the lattice. How much of that is the recursion's fault, and how much is
# finite $L$? The [exact version of this figure](../beyond/exact_beta.ipynb) tells the two apart.

# %%
outputs = Outputs(output_dir, "fig4_beta")
outputs.figure(figure)
outputs.table(table)
