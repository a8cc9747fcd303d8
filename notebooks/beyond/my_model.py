# ---
# jupyter:
#   quick:
#     histories: 1000
#   writes: .csv .pdf .png _exits.csv
# ---

# %% [markdown]
# # Your own model
#
# The paper's particles are all alike, start packed, and hop only forwards. Yours need not be.
# **How long does your model take to empty?**

# %% [markdown]
# Set the parameters below and run all cells. For one slow site, for example, write
# `hop_rate = [1] * 60 + [0.2] + [1] * 39`. On the command line, the same notebook runs as
# `tasep reproduce my_model -p N 3 -p L 6 -p hop_rate 1,1,1,0.2,1,1`. It is also a good one to copy,
# as the start of your own.

# %% tags=["parameters"]
N = 5  # particles
L = 100  # sites; with a rates_file, the number of its rates takes the place of this
lattice = "finite"  # or "infinite", where a particle that has left can still block
hop_rate = [1.0]  # the rate of hopping forwards: one for all sites, or one for each of the L
exit_rate = None  # the rate of leaving site L; by default, its hop rate
back_rate = 0.0  # the rate of hopping backwards
detach_rate = [0.0]  # the rate of falling off: one for all sites, or one for each of the L
footprint = 1  # the number of sites that a particle covers, from its own site on to the right
speeds = []  # a factor on the rates of each of the N particles, from the highest site down
start = []  # the N occupied sites, front first; by default, they are packed from site 1 on
exits = None  # the number of particles whose exit we wait for; by default, all
rates_file = ""  # a table with a rate for each site; hop_rate is then a factor on these
column = ""  # the name or number (from 0) of its column of rates, if it has several
holds = ""  # "rates", or "times" if that column has mean waiting times
sequence_file = ""  # a FASTA file with a gene, if the table has a row for each kind of codon
sheet = ""  # the name or number (from 0) of a workbook's sheet, if several hold data
histories = 20_000  # simulated runs
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_gene, read_parameters

lists = ["hop_rate", "detach_rate", "speeds", "start"]
read_parameters(globals(), lists=lists, N=(1, 10**5), hop_rate=(1e-9, 1e9))
gene = read_gene(rates_file, column, holds, sequence_file, sheet)
if gene is not None and len(hop_rate) > 1:
    raise ValueError("with a rates_file, hop_rate is one factor on its rates, and not a list")
if exits is not None and any(detach_rate):
    raise ValueError("leave out exits: with a detach_rate, we wait until the lattice is empty")
if exits is not None and (exits % 1 or not 1 <= exits <= N):
    raise ValueError(f"exits must be a whole number between 1 and N = {N}, not {exits}")

# %% tags=["folded"]
from pathlib import Path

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
    sample_passages,
    simulate,
)
from tasep_core.display import Outputs, plot_histogram, plot_space_time, use_style
from tasep_core.exact.master_equation import count_configurations
from tasep_core.simulation.history import estimate_hops

use_style()

# %% [markdown]
# ## The model
#
# Each particle waits for a random time, and then hops to the next site if there is room. Here is
# the start.

# %%
rates = hop_rate[0] if len(hop_rate) == 1 else hop_rate
if gene is not None:
    rates, L = rates * gene, len(gene)
exits = int(exits or N)
model = Tasep(
    N,
    L,
    lattice=lattice,
    hop_rate=rates,
    exit_rate=exit_rate,
    back_rate=back_rate,
    detach_rate=detach_rate[0] if len(detach_rate) == 1 else detach_rate,
    footprint=footprint,
    speeds=speeds or None,
    start=start or None,
)
model

# %% [markdown]
# The ways in which the model is not the paper's decide which formulas apply.

# %%
is_changed = {
    "unequal hop rates": np.ptp(rates) > 0,
    "an exit rate of its own": exit_rate not in (None, np.ravel(rates)[-1]),
    "backward hops": back_rate > 0,
    "detachment": any(detach_rate),
    "a footprint": footprint > 1,
    "speeds": any(speed != 1 for speed in speeds),
    "another start": model.start != model.replace(start=None).start,
}
changes = [change for change, is_there in is_changed.items() if is_there]
print("It differs from the paper's model by:", ", ".join(changes) or "nothing")

# %% [markdown]
# ## The simulation
#
# A *history* is one random run. For each history we get the times at which the particles leave site
# $L$, the front one first. The *exit time* $T$ is the last of those that we wait for. Its *width*
# is its standard deviation. The *quantile* q05 is the time by which 5% of the histories have ended.
# If particles can detach, $T$ is the time at which the lattice is empty, whichever way they went.

# %%
passages = pd.DataFrame(sample_passages(model, histories, particles=exits, rng=seed))
passages = passages.replace(np.inf, np.nan)  # The means leave out a particle that has detached.
each_exit = pd.DataFrame(
    {"exit": range(1, exits + 1), "mean": passages.mean(), "stderr": passages.sem()}
)
each_exit["share_that_leaves"] = passages.notna().mean()
T = passages.iloc[:, -1]
if "detachment" in changes:
    T = pd.Series(sample_exit_times(model, histories, rng=seed))
    print(f"On average, {each_exit.share_that_leaves.sum():.3g} particles leave from site L.")
QUANTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
simulated = pd.Series([T.mean(), T.std(), *T.quantile(list(QUANTILES.values()))])
simulated.index = ["mean", "width", *QUANTILES]
print(f"The mean exit time is {T.mean():.6g} ± {T.sem():.2g}.")

# %% [markdown]
# ## The exact law
#
# If only the start and the exit rate differ from the paper's, there is [a formula](exact_law.ipynb)
# for the distribution of $T$. Other changes need the *master equation*, which follows the
# probability of each configuration of the particles in small steps of time. We use either only
# where it takes seconds.

# %% tags=["folded"]
MOST_IN_A_FORMULA = 50  # particles
MOST_CONFIGURATIONS = 25_000 if back_rate > 0 or any(detach_rate) else 100_000
MOST_WORK = 2e9  # configurations, times particles, times steps of time


def exact_law():
    """The law of T. The error says why there is none."""
    if set(changes) <= {"an exit rate of its own", "another start"}:
        if exits > MOST_IN_A_FORMULA:
            raise ValueError(f"the formula is slow for more than {MOST_IN_A_FORMULA} particles")
    else:
        configurations = count_configurations(model)
        if configurations > MOST_CONFIGURATIONS:
            raise ValueError(f"the master equation has over {MOST_CONFIGURATIONS:,} configurations")
        fastest = (max(np.max(rates), exit_rate or 0) + back_rate) * max(speeds, default=1)
        steps = N * (fastest + max(detach_rate)) * T.max()  # A step lasts as long as any wait.
        if configurations * N * steps > MOST_WORK:
            raise ValueError("the master equation would need too many steps of time")
    return exit_time_law(model, exits=exits if exits < N else None)


# %%
try:
    law = exact_law()
    exact = pd.Series([law.mean(), law.std(), *law.ppf(list(QUANTILES.values()))], simulated.index)
except ValueError as reason:  # The package raises this too, for a model past one of its limits.
    print(f"The exact law is left out: {reason}.")
    law, exact = None, simulated * np.nan
comparison = pd.DataFrame({"simulated": simulated, "exact": exact})
comparison.dropna(axis=1, how="all").map("{:.5g}".format)

# %% [markdown]
# ## Estimates for a long lattice
#
# At the hop rate $p$, the paper estimates the mean of $T$ as $(L + \beta_N\sqrt L)/p$, with
# $\beta_N$ from its recursion. The estimate with [three terms](exact_beta.ipynb) is
# $(L + \beta_N^\infty\sqrt L + \gamma_N)/p$, where $\beta_N^\infty$ is the exact coefficient on a
# very long lattice. With [backward hops](backward_hops.ipynb) at the rate $qp$, and $v = 1 - q$,
# the estimate is
#
# $$\frac1p \Bigl[\frac Lv - \frac q{v^2} + b_N(q) \sqrt{L\,(1 + q)/v^3}\Bigr].$$
#
# `beta_exact` gives $b_N(q)$ for the hop rate 1. All three are meant for $L$ much larger than $N$.

# %% tags=["folded"]
p = np.max(rates)  # The estimates are for equal hop rates.
q = back_rate / p
# The estimate with backward hops needs a drift that wins over diffusion within the lattice.
has_drift = q <= 0.95 and L * (1 - q) / (1 + q) >= 5
estimates = {}
if not changes:
    # Those behind the last particle that we wait for play no part, and nor do their sites.
    sites = L - (N - exits)
    estimates["paper"] = (sites + beta_recursion(exits) * sites**0.5) / p
    delay = beta_exact(exits) * sites**0.5 + exit_time_offset(exits)
    estimates["three_terms"] = (sites + delay) / p
elif changes != ["backward hops"]:
    print(f"No estimate is given, since none of the three covers all of: {', '.join(changes)}.")
elif exits < N or N > 100:
    print("No estimate is given: with backward hops, it is for the last of up to 100 particles.")
elif not has_drift:
    print("No estimate is given: with backward hops, it needs more drift or a longer lattice.")
else:
    v = 1 - q
    delay = beta_exact(N, back_rate=q) * (L * (1 + q) / v**3) ** 0.5
    estimates["backward_hops"] = (L / v - q / v**2 + delay) / p

NAMES = {
    "paper": "the paper's estimate",
    "three_terms": "the estimate with three terms",
    "backward_hops": "the estimate for backward hops",
}
for kind, estimate in estimates.items():
    print(f"{NAMES[kind]}: {estimate:.6g}")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Three panels. The first shows the paths of the particles in one history. The second is a
# histogram of the exit time, under its exact density, with vertical lines for the estimates of its
# mean. The third shows how the mean time of an exit rises from the first particle to the last.
MOST_DRAWN_HOPS = 5_000_000
MOST_DRAWN_SITES = 100_000
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(10, 3.8), width_ratios=[3, 4, 3])
figure.suptitle(repr(model), size="medium", wrap=True)
until = None if exits == N else T.max()
if L <= MOST_DRAWN_SITES and estimate_hops(model, until=until) <= MOST_DRAWN_HOPS:
    plot_space_time(simulate(model, until=until, rng=seed), ax=left)
else:
    left.text(0.5, 0.5, "too long to draw", ha="center")
    left.set_axis_off()
left.set_title("(a) one history", pad=20 if speeds else None)  # The speeds have a legend there.
has_unequal_rates = "unequal hop rates" in changes or "an exit rate of its own" in changes
if has_unequal_rates and L <= MOST_DRAWN_SITES:
    site_rates = np.full(L, rates)
    site_rates[-1] = site_rates[-1] if exit_rate is None else exit_rate
    strip = left.inset_axes([0, -0.28, 1, 0.22], sharex=left)
    strip.stairs(site_rates, np.arange(L + 1) + 0.5, baseline=None, color="0.3")
    strip.set(xlabel="site", ylabel="rate", ylim=(0, 1.15 * site_rates.max()))
    left.set_xlabel("")
    left.tick_params(labelbottom=False)

plot_histogram(T, min(40, int(histories**0.5)), ax=middle, label="simulated")
if law is not None:
    t = np.linspace(*law.ppf([0.0001, 0.9999]), 200)  # all but 0.01% of each tail
    middle.plot(t, law.pdf(t), "k", label="exact")
for number, (kind, estimate) in enumerate(estimates.items(), start=1):
    dashes = ":" if kind == "three_terms" else "--"
    middle.axvline(estimate, color=f"C{number}", linestyle=dashes, label=NAMES[kind])
middle.set(title=f"(b) the time until {exits} of {N} have left", xlabel="exit time $T$")
figure.legend(*middle.get_legend_handles_labels(), loc="outside lower center", ncols=4)

right.errorbar(each_exit.exit, each_exit["mean"], each_exit.stderr, fmt="o")
right.set(title="(c) each exit", xlabel="particle, from the front", ylabel="mean time of its exit")
if each_exit["mean"].isna().all():
    right.text(0.5, 0.5, "nobody reaches the exit", ha="center", transform=right.transAxes)
    right.set_axis_off()
right.locator_params("x", integer=True, min_n_ticks=1)
plt.show()

# %% [markdown] tags=["caption"]
# **The exit time of the model in the title.** (a) One simulated run, with time running upwards.
# Occupied sites are shaded, and if the particles are few, each has a line, which ends in a cross if
# it detaches. If the sites have unequal rates, a strip below shows them. (b) The probability
# density of the exit time. The exact curve and the vertical lines, which estimate the mean, appear
# where they apply. (c) The simulated mean time at which each particle leaves site $L$, if it has
# not detached. Error bars are one standard error, and may be smaller than the symbols. In the
# title, any `speeds` begin with the front particle.

# %% [markdown]
# ## The files
#
# `my_model.csv` has one row, so the tables of several runs can be joined. A value that does not
# apply is left empty, and `speeds` and `start` both begin with the front particle.
# `my_model_exits.csv` has the numbers of panel (c). In JupyterLab, `output_dir` is a folder beside
# this notebook. `tasep reproduce` prints where it has put the files.

# %% tags=["folded"]
row = {
    "N": N,
    "L": L,
    "lattice": model.lattice,
    "hop_rate": hop_rate[0] if len(hop_rate) == 1 else ",".join(map(str, hop_rate)),
    "rates_file": Path(rates_file).name,
    "column": column,
    "holds": holds,
    "sequence_file": Path(sequence_file).name,
    "sheet": sheet,
    "exit_rate": exit_rate,
    "back_rate": back_rate,
    "footprint": footprint,
    "speeds": ",".join(map(str, model.speeds or [])),
    "start": ",".join(map(str, sorted(start, reverse=True))),
    "exits": exits,
    "histories": histories,
    "seed": seed,
    "mean": T.mean(),
    "stderr": T.sem(),
}
row |= simulated.to_dict() | exact.add_prefix("exact_").to_dict()
row |= {f"estimate_{kind}": estimates.get(kind) for kind in NAMES}
row["detach_rate"] = ",".join(map(str, detach_rate))
outputs = Outputs(output_dir, "my_model")
outputs.figure(figure)
outputs.table(pd.DataFrame([row]), digits=8)
Outputs(output_dir, "my_model_exits").table(each_exit, digits=8)
print(f"Saved in {output_dir}: my_model.pdf, my_model.png, my_model.csv and my_model_exits.csv")
