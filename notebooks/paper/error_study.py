# ---
# jupyter:
#   quick: {histories: 50}
# ---

# %% [markdown]
# # How precise are the simulations?
#
# Appendix E repeats a simulation 20 times and looks at how the means scatter. It reports
# $\Delta T \sim 0.5$ with $10^3$ histories and $\Delta T \sim 0.15$ with $10^4$, for mean exit
# times between 300 and 1000. We repeat the experiment, and ask what it should have given.

# %% tags=["parameters"]
N = 3  # particles
lengths = [300, 600, 1000]  # the values of L
lattice = "finite"  # or "infinite", where a particle that has left can still block
runs = 20
histories = 1000  # in a small run; a large one has ten times as many
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import choice, in_range, integer_list, integers

N, runs, histories, seed = integers(N=N, runs=runs, histories=histories, seed=seed)
lengths = integer_list("lengths", lengths)
in_range(1, 10**7, lengths=lengths)
in_range(0, min(*lengths, 200), N=N)  # The exact law goes up to 200 particles.
in_range(1, 10**6, runs=runs)
in_range(1, 10**8, histories=histories)
lattice = choice("lattice", lattice, ["finite", "infinite"])

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, use_style

use_style()

# %% [markdown]
# ## The runs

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
# deviation of one. The [exact law](../beyond/exact_law.ipynb) gives both $\sigma$ and the true
# mean.

# %%
laws = {L: exit_time_law(model) for L, model in models.items()}
table["exact_mean"] = table.L.map({L: law.mean() for L, law in laws.items()})
table["exact_stderr"] = table.L.map({L: law.std() for L, law in laws.items()}) / np.sqrt(
    table.histories
)

# %% [markdown]
# A scatter estimated from $r$ runs is itself uncertain, by a fraction $1/\sqrt{2(r-1)}$.

# %%
groups = table.groupby(["L", "histories"])
scatter = pd.DataFrame({"ΔT": groups["mean"].std()})
scatter["±"] = scatter["ΔT"] / np.sqrt(2 * (runs - 1))
scatter["σ/√n"] = groups.exact_stderr.first()
scatter["from single runs"] = groups.stderr.mean()
scatter.round(3)

# %%
figure, axes = plt.subplots(1, len(laws), figsize=(9, 3.4), sharey=True, squeeze=False)
for (L, both), ax in zip(table.groupby("L"), axes.flat, strict=True):
    for k, (count, rows) in enumerate(both.groupby("histories")):
        expected = rows.exact_stderr.iloc[0]
        ax.axhspan(-expected, expected, color=f"C{k}", alpha=0.15, linewidth=0)
        ax.errorbar(
            rows.run + 0.3 * k,
            rows["mean"] - rows.exact_mean.round(6),  # Later digits vary between machines.
            rows.stderr,
            fmt="os"[k],
            elinewidth=0.8,
            label=f"histories in a run: {count}",
        )
    ax.set(title=f"$L$ = {L}", xlabel="run")
    ax.locator_params("x", integer=True, steps=[1, 5, 10], min_n_ticks=1)
axes[0, 0].set_ylabel("$T_N^G$ − exact mean")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
figure.suptitle(f"$N$ = {N}, {lattice} lattice", size="medium")
plt.show()

# %% [markdown]
# ## What it shows
#
# The bands are $\pm\sigma/\sqrt n$, and about two thirds of the points belong inside them. Ten
# times the histories narrow the scatter by $\sqrt{10}$, as the paper found.
#
# The last column of the table needs no repetition: each run can estimate its own error from the
# spread of its histories. That is where the error bars of all our other figures come from.

# %%
outputs = Outputs(output_dir, "error_study")
outputs.figure(figure)
outputs.table(table.assign(N=N, lattice=lattice), digits=9)
