# ---
# jupyter:
#   quick:
#     histories: 50
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # How precise are the simulations?
#
# A simulation estimates the mean time to empty the lattice by averaging over many random
# *histories*. Repeat it, and the estimate changes. **By how much do the estimates scatter, and
# could we have known that without repeating?**

# %% [markdown]
# On this page, a *run* is one such simulation, with all its histories. Appendix E of the paper
# makes 20 runs, and measures the scatter $\Delta T$ of their means. It reports $\Delta T \sim 0.5$
# with $10^3$ histories in a run and $\Delta T \sim 0.15$ with $10^4$, for mean exit times between
# 300 and 1000. It does not say for how many particles. We repeat the experiment, and compute what
# it should give.

# %% tags=["parameters"]
N = 3  # particles
lengths = [300, 600, 1000]  # the values of L
lattice = "finite"  # or "infinite", where a particle that has left can still block
runs = 20
histories = 1000  # in a small run; a large one has ten times as many
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["lengths"], runs=(1, 10**6))

# %% tags=["folded"]
import math
from string import ascii_lowercase

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, use_style

use_style()

# %% [markdown]
# ## The runs
#
# For each length $L$ we make small runs and large ones, with Gillespie's algorithm. Of each run we
# keep the mean exit time, and the standard error that the run itself suggests.

# %%
models = {L: Tasep(N, L, lattice=lattice) for L in lengths}
rows = []
for L in models:
    for count in [histories, 10 * histories]:
        for run in range(1, runs + 1):
            T = sample_exit_times(models[L], count, method="gillespie", rng=[seed, L, count, run])
            rows.append((L, count, run, T.mean(), pd.Series(T).sem()))
table = pd.DataFrame(rows, columns=["L", "histories", "run", "mean", "stderr"])

# %% [markdown]
# ## What to expect
#
# A mean of $n$ independent exit times scatters by $\sigma/\sqrt n$, where $\sigma$ is the standard
# deviation of a single exit time. The [exact law](../beyond/exact_law.ipynb) gives both $\sigma$
# and the true mean.

# %%
laws = {L: exit_time_law(model) for L, model in models.items()}
sigma = table.L.map({L: law.std() for L, law in laws.items()})
table["exact_mean"] = table.L.map({L: law.mean() for L, law in laws.items()})
table["exact_stderr"] = sigma / np.sqrt(table.histories)

# %% [markdown]
# The next table compares the measured scatter $\Delta T$ with $\sigma/\sqrt n$. A scatter that is
# measured from $r$ runs is itself uncertain, by a fraction of about $1/\sqrt{2(r-1)}$. The last
# column is the mean of the standard errors that the single runs suggest.

# %%
groups = table.groupby(["L", "histories"])
scatter = pd.DataFrame({"ΔT": groups["mean"].std()})
scatter["±"] = scatter["ΔT"] / np.sqrt(2 * (runs - 1))
scatter["σ/√n"] = groups.exact_stderr.first()
scatter["from single runs"] = groups.stderr.mean()
scatter.round(3)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: One panel for each length of the lattice, with the error of each run's mean against the
# number of the run. The points scatter around zero. Most of the small runs lie in a wide band, and
# most of the large runs in a band a third as wide. Both bands are wider on a longer lattice.
columns = min(len(laws), 3)
lines = math.ceil(len(laws) / columns)
figure, axes = plt.subplots(
    lines, columns, figsize=(9, 1.1 + 2.6 * lines), sharey=True, squeeze=False
)
figure.suptitle(f"$N$ = {N}, {lattice} lattice", size="medium")
legend = {}
for panel, (L, both) in enumerate(table.groupby("L")):
    ax = axes.flat[panel]
    for k, (count, rows) in enumerate(both.groupby("histories")):
        expected = rows.exact_stderr.iloc[0]
        band = ax.axhspan(-expected, expected, color=f"C{k}", alpha=0.15, linewidth=0)
        misses = rows["mean"] - rows.exact_mean.round(6)  # Later digits vary between machines.
        points = ax.errorbar(rows.run + 0.3 * k, misses, rows.stderr, fmt="os"[k], elinewidth=0.8)
        legend[f"a run of $n$ = {count} histories"] = points
        legend[rf"expected scatter, $\pm\sigma/\sqrt{{{count}}}$"] = band
    letter = ascii_lowercase[panel % 26] * (panel // 26 + 1)  # After z come aa, bb and so on.
    ax.set(title=f"({letter}) $L$ = {L}", xlabel="run")
    ax.locator_params("x", integer=True, nbins=6, steps=[1, 2, 5, 10], min_n_ticks=1)
for ax in axes[:, 0]:
    ax.set_ylabel("simulated − exact mean exit time")
for ax in axes.flat[len(laws) :]:
    ax.remove()
figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
plt.show()

# %% [markdown] tags=["caption"]
# **The mean of $n$ histories scatters by $\sigma/\sqrt n$, where $\sigma$ is the standard deviation
# of one exit time, and a single run can estimate that scatter.** Each panel is for $N$ particles on
# a lattice of $L$ sites. Each point is the mean exit time of one simulation, or *run*, minus the
# exact mean. Squares have ten times as many histories as circles. An error bar is the standard
# error that the run estimates from its own histories. The bands are $\pm\sigma/\sqrt n$ with the
# exact $\sigma$, and about two thirds of the points are expected inside their band. On the finite
# lattice a particle vanishes after site $L$, and on the infinite one it walks on and can still
# block.

# %% [markdown]
# ## What it shows
#
# Ten times as many histories narrow the expected scatter by a factor of $\sqrt{10}$, as in the
# paper. The measured $\Delta T$ follows that only within its own uncertainty, which the table
# gives. And no single $\Delta T$ fits all lengths, because on long lattices $\sigma$ grows as
# $\sqrt L$.
#
# The last column of the table needs no repetition, since each run estimates $\sigma$ from the
# spread of its own histories. That is how the simulated means of [Figure 4](fig4_beta.ipynb) get
# their error bars.

# %% tags=["folded"]
outputs = Outputs(output_dir, "error_study")
outputs.figure(figure)
outputs.table(table.assign(N=N, lattice=lattice), digits=9)
