# ---
# jupyter:
#   quick:
#     histories: 1000
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Run-off: an exit time in the laboratory
#
# Ribosomes read a gene one step (*codon*) at a time, and cannot overtake. In a *run-off* experiment
# a drug stops new ribosomes from entering, and one watches the gene empty. **Does the time that
# this takes tell how fast a ribosome moves?**

# %% [markdown]
# The run-off time is an exit time, but it differs from the paper's in three ways:
#
# - each site, or codon, has a rate of its own;
# - a ribosome covers several sites, its *footprint*;
# - the start is no packed block, but whatever the steady traffic has left.
#
# We follow such a gene from its rates to its run-off time. Then we ask what an experimenter may
# conclude from that time. All times and rates are in the unit of your table, or else in seconds.
#
# **Unless you give a `rates_file`, the gene is made up** from the seed. For your own, run
# `tasep reproduce run_off -p rates_file gene.dat -p footprint 9 -p entry_rate 0.15`. The file
# is a text table or an Excel workbook. If it has a row for each of the 61 kinds of codon, and not
# for each site, also give the gene's sequence with `-p sequence_file gene.fasta`.

# %% tags=["parameters"]
rates_file = ""  # a table with a rate for each site; if empty, a gene is made up
column = ""  # the name or number (from 0) of its column of rates, if that is not plain
holds = ""  # "rates", or "times" if the column has mean dwell times
sequence_file = ""  # a FASTA file with the gene, if the table has a row for each kind of codon
sheet = ""  # the name or number (from 0) of a workbook's sheet, if several hold data
footprint = 9  # sites
entry_rate = 0.12  # while the first sites are free; in the unit of time of the rates
settling = 20.0  # how long entry lasts, in crossing times of a lone ribosome
histories = 20_000  # for the run-off time; panels (c) and (e) take a twentieth of this
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_gene, read_parameters

read_parameters(globals(), entry_rate=(1e-9, 1e9), settling=(0.01, 10**4))
rates = read_gene(rates_file, column, holds, sequence_file, sheet)
if rates is not None and not 2 <= len(rates) <= 100_000:
    raise ValueError(f"rates_file must have between 2 and 100,000 rates, not {len(rates)}")

# %% tags=["folded"]
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, sample_exit_times, sample_stationary, simulate
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
few = max(histories // 20, 2)
use_style()

# %% [markdown]
# ## The gene
#
# The made-up gene has 240 codons with rates scattered around 10 per second, and a stretch of 16
# that are five times slower.

# %%
if sequence_file:
    name = f"{Path(sequence_file).name} with {Path(rates_file).name}"
elif rates_file:
    name = Path(rates_file).name
else:
    name = f"a made-up gene (seed {seed})"
    rates = rng.lognormal(np.log(10), 0.4, 240)
    rates[150:166] /= 5
L = len(rates)
unit, units = ("time unit", "time units") if rates_file else ("second", "s")

# %% [markdown]
# A lone ribosome waits $1/p$ at a codon of rate $p$, so it crosses the gene in the mean time
# $\tau = \sum 1/p$. Its speed $L/\tau$ is the *harmonic* mean of the rates, in which slow codons
# count most.

# %%
crossing = (1 / rates).sum()
print(f"{name}: {L} codons, with a median rate of {np.median(rates):.2f} per {unit}")
print(f"a lone ribosome needs {crossing:.1f} {units}, at {L / crossing:.2f} codons per {unit}")

# %% [markdown]
# ## Steady traffic
#
# While ribosomes keep entering, the gene settles into a *stationary state*. The *density* of a
# codon is the share of the time for which a ribosome is reading it; the other codons that it covers
# do not count. The *current* is the number of ribosomes that pass in a unit of time.

# %%
stop = settling * crossing
traffic = Tasep(0, L, hop_rate=rates, footprint=footprint, entry_rate=entry_rate)
density, current = sample_stationary(traffic, 10 * stop, histories=64, rng=rng)
on_gene = density.mean.sum()
print(f"{on_gene:.2f} ribosomes on the gene, and a current of {current.mean:.4f} per {unit}")
print(f"so each stays for {on_gene / current.mean:.1f} {units}" if current.mean else "none came by")


# %% [markdown]
# The time of a stay is the number on the gene divided by the current (Little's law). A stay is
# longer than $\tau$ by the time that the ribosome spends in queues.
#
# ## Entry stops
#
# We start with an empty gene, let ribosomes enter for `settling` crossing times, and then stop the
# entry. The *run-off time* is counted from that moment until the gene is empty.


# %%
def experiment(rates, entry_rate):
    return Tasep(0, L, hop_rate=rates, footprint=footprint, entry_rate=entry_rate, entry_until=stop)


def run_off(rates, entry_rate, histories):
    return pd.Series(sample_exit_times(experiment(rates, entry_rate), histories, rng=rng) - stop)


T = run_off(rates, entry_rate, histories)
print(f"run-off time: {T.mean():.2f} ± {T.sem():.2f} {units}; standard deviation {T.std():.1f}")
print(f"the gene was empty already in {(T == 0).mean():.1%} of the histories")

# %% [markdown]
# We now record whole histories, because we need both the positions and the exit time of each. First
# we count the ribosomes that are left at each time. The first count should be the stationary one
# from above. If it is clearly lower, raise `settling`.

# %%
after, gene = np.linspace(0, max(T.quantile(0.995), crossing), 40), experiment(rates, entry_rate)
counts, last_codons, recorded_T = [], [], []
for _ in range(few):
    history = simulate(gene, rng=rng)
    occupied = history.occupancy(stop + after)  # a row for each time, and a column for each codon
    counts.append(occupied.sum(axis=1))
    # For later, we note where the last ribosome is at the stop. L + 1 stands for an empty gene.
    codons_at_stop = np.flatnonzero(occupied[0]) + 1
    last_codons.append(codons_at_stop.min(initial=L + 1))
    recorded_T.append(history.exit_time - stop)
left = pd.DataFrame(counts, columns=after)
print(f"when entry stops: {left.mean().iloc[0]:.2f} ± {left.sem().iloc[0]:.2f} ribosomes")

# %% [markdown]
# ## What speed does that imply?
#
# The *implied speed* is the length of the gene over the mean run-off time. Three things can make it
# differ from the speed at a typical codon.
#
# 1. **A slow stretch** lowers the lone ribosome's own speed $L/\tau$. To see by how much, we find
#    the slowest fifteenth of the gene, and make a *smoothed* gene in which that stretch is as fast
#    as the rest.
# 2. **A head start** makes the gene look *faster*. When entry stops, the last ribosome has already
#    come some way. Its head start is the mean time that a lone ribosome needs to get that far.
# 3. **Queues** hold up the last ribosome on the rest of its way, and make the gene look *slower*.
#    We count here every delay behind a ribosome ahead, also one that just happens to be slow.
#
# Suppose that ribosomes never met, and that each took exactly the time $\tau$. With the entry rate
# $\alpha$, the last one would have entered about $1/\alpha$ before the stop. A head start cannot
# exceed $\tau$, and with that limit its mean would be
#
# $$h_0 = \frac{1 - e^{-\alpha\tau}}{\alpha}. \tag{i}$$
#
# Real ribosomes also **block the entry**: no new one can enter until the last has moved on by a
# footprint. If the footprint is several codons, that lengthens the head start, most of all if the
# first codons are slow, and keeps it from shrinking to 0 at a high entry rate. On the other hand, a
# queue that holds the last ribosome back before the stop shortens its head start. So the true head
# start can lie on either side of $h_0$.
#
# So we measure the head start in the recorded histories. A lone ribosome would need $\tau$ minus
# the head start for the rest of the way. Whatever the run-off takes beyond that is spent in queues.


# %%
def free_head_start(tau, alpha):
    """Eq. (i)."""
    return -np.expm1(-alpha * tau) / alpha


time_to_reach = np.append(0, np.cumsum(1 / rates))  # for a lone ribosome, and codons 1 to L + 1
head_start = pd.Series(time_to_reach[np.array(last_codons) - 1])
recorded_T = pd.Series(recorded_T)
in_queues = recorded_T - (time_to_reach[-1] - head_start)

print(f"a lone ribosome needs {crossing:8.1f} {units}")
print(f"the head start saves  {head_start.mean():8.1f} ± {head_start.sem():.1f} {units}")
print(f"queues add            {in_queues.mean():8.1f} ± {in_queues.sem():.1f} {units}")
print(f"so the run-off takes  {recorded_T.mean():8.1f} ± {recorded_T.sem():.1f} {units}")
print(f"Eq. (i) would give a head start of {free_head_start(crossing, entry_rate):.1f} {units}.")

# %% [markdown]
# The head start and the queues both depend on the entry rate. So we vary that rate, for the given
# gene and for the smoothed one. In the table, `lone_speed` is $L/\tau$, and `% off` says by how
# much the implied speed exceeds it.

# %%
width = max(L // 15, 1)
first = np.convolve(1 / rates, np.ones(width), "valid").argmax()
slow = np.arange(first, first + width)
smoothed = rates.copy()
smoothed[slow] = 1 / np.mean(1 / np.delete(rates, slow))
genes = {"as given": rates, "smoothed": smoothed}
print(f"the slowest stretch is codons {first + 1} to {first + width}")

# %%
entry_rates, rows = entry_rate * 2.0 ** np.arange(-2, 5), []
for kind, values in genes.items():
    for alpha in entry_rates:
        times = run_off(values, alpha, few)
        rows.append((kind, alpha, times.mean(), times.sem(), L / (1 / values).sum()))
scan = pd.DataFrame(rows, columns=["gene", "entry_rate", "run_off", "stderr", "lone_speed"])
scan["implied_speed"] = L / scan.run_off.where(scan.run_off > 0)
scan["% off"] = 100 * (scan.implied_speed / scan.lone_speed - 1)
scan.set_index(["gene", "entry_rate"]).round(2)

# %% [markdown]
# ## A saturated gene
#
# If ribosomes enter faster than the slowest stretch lets them through, the queue before it reaches
# back to the start. The gene is then *saturated*, and a still higher entry rate changes little.
# What its run-off time measures depends on where the slow stretch lies.
#
# We try six genes of 240 codons, whatever the parameters above. Each has 16 codons of rate 1, near
# its start or near its end, and one rate for all its other codons. The footprint is 9, and the
# entry rate is 2. Entry lasts for 1000 s, which is enough to fill the queue. The last column is the
# run-off time that Eq. (i) predicts, $\tau - h_0$.

# %%
rows = []
for first_slow in [2, 224]:
    for other_rate in [10, 5, 3]:
        values = np.full(240, float(other_rate))
        values[first_slow - 1 : first_slow + 15] = 1
        tau = (1 / values).sum()
        model = Tasep(0, 240, hop_rate=values, footprint=9, entry_rate=2, entry_until=1000)
        times = pd.Series(sample_exit_times(model, 256, rng=rng) - model.entry_until)
        stretch = f"{first_slow} to {first_slow + 15}"
        rows.append((stretch, other_rate, times.mean(), times.sem(), tau - free_head_start(tau, 2)))
columns = ["slow codons", "other rates", "run_off", "stderr", "τ − h₀"]
pd.DataFrame(rows, columns=columns).set_index(columns[:2]).round(1)

# %% [markdown]
# With the slow stretch near the end, the queue fills the gene. The run-off time is the time that
# this queue needs to pass the stretch, and it hardly depends on the other codons.
#
# With the slow stretch near the start, there is no room for a queue. The last ribosome soon has a
# free road, and the run-off time depends strongly on the other codons. It is even a little shorter
# than $\tau - h_0$, because the blocked entry gives a longer head start.
#
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Five panels. The first two run along the gene, with its slowest stretch shaded: the rate
# of each codon, and the density of ribosomes, which is high in that stretch and in any queue before
# it. Below them, the number of ribosomes falls to zero after entry stops, and the run-off times
# form a histogram. In the last panel, the implied speed falls as the entry rate rises, until the
# gene is saturated. It is compared with the speed of a lone ribosome.
figure, axes = plt.subplot_mosaic("aaa;bbb;cde", figsize=(10, 8.6), height_ratios=[2, 2, 3.6])
title = f"{name}: {L} codons, footprint {footprint}, entry rate {entry_rate:g} per {unit}"
figure.suptitle(title, size="medium", parse_math=False)
below_the_panel = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}

sites = np.arange(1, L + 1)
axes["a"].semilogy(sites, rates, ".", color="0.3")
axes["a"].set(title="(a) the rates, and the slowest stretch (shaded)", ylabel=f"rate (per {unit})")
axes["b"].errorbar(sites, density.mean, density.stderr, fmt=".-", linewidth=0.6)
axes["b"].set(title="(b) the stationary density", xlabel="codon", ylabel="density", ylim=(0, None))
for ax in axes["a"], axes["b"]:
    ax.axvspan(first + 0.5, first + width + 0.5, color="C1", alpha=0.15, linewidth=0)
    ax.locator_params("x", integer=True)

ax = axes["c"]
ax.errorbar(after, left.mean(), left.sem(), fmt="o", markersize=2.5, label="simulated")
ax.set(
    title="(c) the gene empties", xlabel=f"time after the stop ({units})", ylabel="ribosomes left"
)

# A run-off time of exactly 0 has a probability, and no density. We move those histories out of the
# bins, and draw their share as the area of a bar.
ax, edges = axes["d"], np.histogram_bin_edges([*T, crossing], 40)
plot_histogram(T.replace(0, -1), edges, ax=ax, label="simulated")
share_empty, bar_width = (T == 0).mean(), edges[1] - edges[0]
if share_empty > 0:
    label = f"empty at the stop: {100 * share_empty:.3g}%"
    ax.bar(0, share_empty / bar_width, -bar_width, align="edge", color="C1", label=label)
    ax.use_sticky_edges = False
ax.set(title="(d) the run-off time", xlabel=f"run-off time ({units})")
for ax in axes["c"], axes["d"]:
    ax.axvline(crossing, color="0.4", linestyle=":", label=r"time $\tau$ of a lone ribosome")
    ax.legend(**below_the_panel)

ax, alpha = axes["e"], np.geomspace(entry_rates[0], entry_rates[-1])
for (kind, rows), colour, marker in zip(scan.groupby("gene"), ["C0", "C2"], "os", strict=True):
    bars, tau = rows.implied_speed * rows.stderr / rows.run_off, L / rows.lone_speed.iloc[0]
    label = f"simulated, gene {kind}"
    ax.errorbar(rows.entry_rate, rows.implied_speed, bars, fmt=marker, color=colour, label=label)
    ax.plot(alpha, L / (tau - free_head_start(tau, alpha)), "--", color=colour, linewidth=1)
    ax.axhline(L / tau, color=colour, linewidth=0.8)
ax.plot([], [], color="0.4", linewidth=0.8, label=r"a lone ribosome, $L/\tau$")
ax.plot([], [], "--", color="0.4", linewidth=1, label="if ribosomes never met")
ax.set(
    title="(e) the implied speed", xlabel=f"entry rate (per {unit})", ylabel=f"codons per {unit}"
)
ax.set(xscale="log", ylim=(0, None))
ax.set_xticks(entry_rates[::2], [f"{rate:.3g}" for rate in entry_rates[::2]])
ax.minorticks_off()
ax.legend(**below_the_panel)
plt.show()

# %% [markdown] tags=["caption"]
# **The speed that a run-off time implies depends on how often ribosomes enter, and can be far from
# the speed of a lone ribosome.** (a) The hop rate at each codon. (b) The share of the time for
# which a ribosome reads each codon, before entry stops. (c) The mean number of ribosomes after the
# stop. (d) The law of the time until the gene is empty. If some genes were empty at the stop, their
# share is the area of an orange bar at 0. (e) The gene's length $L$ over the mean run-off time, for
# the given gene (blue) and with its shaded stretch as fast as the rest (green). Solid lines are the
# speed of a lone ribosome, which needs the time $\tau$. Dashed lines are for ribosomes that never
# meet, and each take exactly $\tau$. They lie higher, because the last ribosome is already under
# way when entry stops. Points in (b) to (e) are simulated, with one standard error.

# %% [markdown]
# ## What it shows
#
# - Without queues, a codon's density is the current divided by its rate, so (b) mirrors (a). A
#   queue shows as extra density before a slow stretch. Queued ribosomes stand one footprint apart,
#   so a long queue looks like a comb if the footprint is several codons, and like a plateau if it
#   is one codon.
# - In (c) the count first falls at the stationary current, since the stop has no effect yet at the
#   far end of the gene.
# - In (e), queues push a point below its dashed line, and a blocked entry can lift it above. Near
#   the entry rate at which the gene saturates, the queue grows slowly, and a point may depend on
#   `settling`.
#
# So a run-off time measures the speed of a ribosome only if the head start and the delay in queues
# are both small beside $\tau$, or if they happen to cancel, as they nearly do for the made-up gene
# with the default parameters. A gene may have no entry rate at which both are small. If both are
# small, the result is the harmonic mean of the rates, not a typical rate.
#
# ## Related work
#
# *Dynamics of ribosomes in mRNA translation under steady and non-steady state conditions*
# (arXiv:2003.00141) also treats run-off in an exclusion process with unequal rates. It gives
# approximate formulas, from one ribosome in an effective medium that stands for all the others. We
# have read only its abstract and its opening, and have not compared its results with ours.

# %% tags=["folded"]
outputs = Outputs(output_dir, "run_off")
outputs.figure(figure)
panels = [
    ("b", "density", sites, density.mean, density.stderr),
    ("c", "ribosomes left", after, left.mean(), left.sem()),
    ("d", "mean run-off time", [entry_rate], [T.mean()], [T.sem()]),
]
for kind, rows in scan.groupby("gene"):
    panels.append(("e", f"mean run-off time, {kind}", rows.entry_rate, rows.run_off, rows.stderr))
columns = ["panel", "quantity", "x", "value", "stderr"]
table = pd.DataFrame(
    [(panel, what, *row) for panel, what, *values in panels for row in zip(*values, strict=True)],
    columns=columns,
)
outputs.table(table.assign(gene=name, footprint=footprint, entry_rate=entry_rate), digits=9)
