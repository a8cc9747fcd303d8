# ---
# jupyter:
#   quick:
#     candidates: 5
#     histories: 500
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Ribosomes that drop off
#
# A ribosome reads its gene one *codon* at a time, and cannot overtake. Now and then one falls off
# before the end. **How many finish, and how does that loss change the time in which a gene
# empties?**

# %% [markdown]
# We take the gene and the experiment of [Run-off](run_off.ipynb): ribosomes enter for a while, a
# drug stops the entry, and the *run-off time* is how long the gene then takes to empty. In
# addition, each ribosome detaches at a constant rate $d$, whether it can move or is blocked. All
# times and rates are in the unit of your table, or else in seconds.
#
# **Unless you give a `rates_file`, the gene is made up** from the seed. For your own, run
# `tasep reproduce drop_off -p rates_file gene.dat -p entry_rate 0.15 -p detach_rate 0.004`.

# %% tags=["parameters"]
rates_file = ""  # a table with a rate for each site; if empty, a gene is made up
column = ""  # the name or number (from 0) of its column of rates, if that is not plain
holds = ""  # "rates", or "times" if the column has mean dwell times
sequence_file = ""  # a FASTA file with the gene, if the table has a row for each kind of codon
sheet = ""  # the name or number (from 0) of a workbook's sheet, if several hold data
footprint = 9  # the codons that a ribosome covers
entry_rate = 0.12  # while the first codons are free
detach_rate = 0.01  # d; the scans go from 0 to four times this
settling = 10.0  # how long entry lasts, in crossings of a lone ribosome; a long queue needs more
candidates = 40  # the number of slowest codons whose effect is measured
histories = 4000  # for each point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_gene, read_parameters

rate = (1e-9, 1e9)
read_parameters(
    globals(), entry_rate=rate, detach_rate=rate, settling=(5, 10**4), candidates=(2, 10**5)
)
rates = read_gene(rates_file, column, holds, sequence_file, sheet)
if rates is not None and not 2 <= len(rates) <= 100_000:
    raise ValueError(f"rates_file must have between 2 and 100,000 rates, not {len(rates)}")

# %% tags=["folded"]
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, fit_run_off, sample_exit_times, sample_passages, sample_signal
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## A lone ribosome
#
# The made-up gene has 240 codons with rates scattered around 10 per second, and a stretch of 16
# that are five times slower. At a codon of the rate $p$, a lone ribosome hops before it detaches
# with the probability $p/(p + d)$. So it finishes with the probability
#
# $$F_1 = \prod \frac{p}{p + d} \approx e^{-d\tau}, \tag{i}$$
#
# where $\tau = \sum 1/p$ is the mean time in which it would cross the gene without drop-off.

# %%
name = Path(sequence_file or rates_file).name or f"a made-up gene (seed {seed})"
if rates is None:
    rates = rng.lognormal(np.log(10), 0.4, 240)
    rates[150:166] /= 5
L, crossing = len(rates), (1 / rates).sum()
gene = Tasep(
    0, L, hop_rate=rates, footprint=footprint, entry_rate=entry_rate, detach_rate=detach_rate
)
alone = np.prod(rates / (rates + detach_rate))
print(f"{name}: {L} codons, τ = {crossing:.1f}")
print(f"A lone ribosome finishes with the probability {alone:.3f}.")

# %% [markdown]
# ## Traffic makes the loss worse
#
# A ribosome that waits in a queue still detaches at the rate $d$. Queueing only adds to its time on
# the gene, so traffic can only lower its chance. The first ribosome on an empty gene is alone, and
# later ones meet steady traffic. So we follow 200 in a row, and count how many of the later half
# pass the last codon. For one that does not, `sample_passages` gives an infinite time.

# %%
rows = []
for alpha in entry_rate * 2.0 ** np.arange(-3, 5):
    model = gene.replace(entry_rate=alpha)
    passages = sample_passages(model, max(histories // 10, 2), particles=200, rng=rng)
    share = pd.Series(np.isfinite(passages[:, 100:]).mean(axis=1))
    rows.append((alpha, share.mean(), share.sem()))
finishing = pd.DataFrame(rows, columns=["entry_rate", "finishing", "stderr"])
finishing.round(3)

# %% [markdown]
# ## A shorter run-off, and a rate that is too high
#
# Drop-off empties the gene sooner, so it passes for faster ribosomes. To see by how much, we
# simulate the mean number of ribosomes on many genes after entry stops. We fit that curve with
# `fit_run_off`, which finds a factor on all the model's rates. The true factor is 1. One fit is
# given a model without drop-off, and the other the right model. A fit's *misfit* is the root mean
# square of its residuals.

# %%
stop = settling * crossing
rows = []
for d in detach_rate * np.array([0, 0.5, 1, 2, 4]):
    model = gene.replace(detach_rate=d)
    experiment = model.replace(entry_until=stop)
    T = pd.Series(sample_exit_times(experiment, histories, rng=rng) - stop)
    if (T > 0).sum() < 100:
        raise ValueError(
            "nearly every gene is empty when entry stops; raise entry_rate or histories"
        )
    frames = np.linspace(0, 1.5 * T.max(), 41)
    signal = sample_signal(experiment, stop + frames, histories, rng=rng).mean
    ignoring, knowing = (
        fit_run_off(each, frames, signal / signal[0], weights=1, delay=0, check=False, rng=seed)
        for each in [gene.replace(detach_rate=0), model]
    )
    rows.append((d, T.mean(), T.sem(), ignoring.rate, ignoring.misfit, knowing.rate))
columns = ["detach_rate", "run_off", "stderr", "factor_ignoring", "its_misfit", "factor_knowing"]
scan = pd.DataFrame(rows, columns=columns)
scan.round(3)

# %% [markdown]
# ## Which codon matters most?
#
# We double the rate of one codon, and ask how much run-off time that saves. The saving is far
# smaller than the scatter of that time, so two independent samples would hardly show it. But with
# **one seed and `method="last_passage"`**, both models get the same random waits, each in units of
# its own mean. The histories then come in pairs, and we average the differences within the pairs.


# %%
def run_off_times(rates):
    model = gene.replace(hop_rate=rates, entry_until=stop)
    return pd.Series(sample_exit_times(model, histories, method="last_passage", rng=seed) - stop)


before, rows = run_off_times(rates), []
for codon in np.sort(np.argsort(rates)[:candidates]) + 1:
    faster = rates.copy()
    faster[codon - 1] *= 2
    saving = before - run_off_times(faster)
    rows.append((codon, rates[codon - 1], saving.mean(), saving.sem()))
codons = pd.DataFrame(rows, columns=["codon", "rate", "saving", "stderr"])
codons["if_alone"] = 1 / (2 * codons.rate)  # what a lone ribosome saves on a whole crossing
print(f"Without the pairing, each error would be about {2**0.5 * before.sem():.2f}.")
codons.nlargest(6, "saving").round(3)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. The share of the ribosomes that finish starts at that of a lone one, and
# falls as the entry rate grows. The run-off time falls as the rate of drop-off grows. A fit that
# ignores drop-off gives a factor that rises above 1, while the right model stays at 1. The time
# saved by a faster codon is largest in the slow stretch of the gene.
figure, ((traffic, shorter), (fits, savings)) = plt.subplots(2, 2, figsize=(9, 6.4))
figure.suptitle(f"{name}: {L} codons, footprint {footprint}", size="medium", parse_math=False)
traffic.errorbar(*finishing.T.to_numpy(), fmt="o", label="in traffic")
traffic.axhline(alone, color="0.4", linestyle="--", label="a lone ribosome, Eq. (i)")
traffic.set(title=f"(a) who finishes, at $d$ = {detach_rate:g}", xscale="log", ylim=(0, 1))
traffic.set(xlabel="entry rate", ylabel="share that finishes")

shorter.errorbar(scan.detach_rate, scan.run_off, scan.stderr, fmt="o")
shorter.set(title=f"(b) the run-off, at the entry rate {entry_rate:g}", ylabel="mean run-off time")
shorter.set_ylim(0, 1.1 * scan.run_off.max())
fits.plot(scan.detach_rate, scan.factor_ignoring, "C1s-", label="ignoring drop-off")
fits.plot(scan.detach_rate, scan.factor_knowing, "C0o-", label="with the right model")
fits.axhline(1, color="0.4", linestyle="--", label="the truth")
fits.set(title="(c) what a fit finds", ylabel="factor on the rates")
for ax in [shorter, fits]:
    ax.set_xlabel("rate of drop-off $d$")
    ax.locator_params(axis="x", nbins=5)

savings.errorbar(codons.codon, codons.saving, codons.stderr, fmt="o", label="in a run-off")
savings.plot(codons.codon, codons.if_alone, "_", color="0.4", label="by a lone ribosome")
savings.set(title="(d) one codon twice as fast", xlabel="codon", ylabel="time saved")
savings.set_xlim(0, L + 1)
for ax in [traffic, fits, savings]:
    ax.legend()
plt.show()

# %% [markdown] tags=["caption"]
# **What drop-off at the rate $d$ does to a gene.** Points are simulated, and bars are one standard
# error. (a) The share of the ribosomes that reach the end, against the rate at which they enter.
# (b) The mean time in which the gene empties once entry has stopped. (c) The factor on the rates
# that a fit to the decay finds. The simulation behind a fit moves it by about 1%. (d) For each of
# the slowest codons, the mean run-off time that is saved if its rate is doubled. The dashes are
# what a lone ribosome would save on a whole crossing, without drop-off.

# %% [markdown]
# ## What it shows
#
# The numbers here are for the made-up gene and the default parameters.
#
# - A lone ribosome finishes in 71% of the cases. Once a queue stands behind the slow stretch, only
#   about 40% do, at the same rate of drop-off.
# - At $d = 0.01$, the run-off is a quarter shorter than without drop-off, and a fit that ignores it
#   finds rates that are a quarter too high. Its misfit of 0.01 would vanish in the noise of a real
#   curve. So a good fit does not show that drop-off is absent. If you know it, give it to the model
#   as a share of the hop rate, since the fit scales both.
# - The slowest codon of the slow stretch matters most. Speeding it up saves twice as much as it
#   would save a lone ribosome, because the queue behind it shrinks too. Outside that stretch, a
#   codon saves about what it saves a lone one.
# - The pairing fails for a codon within the first footprint, which has a large error bar. Such a
#   codon changes when ribosomes can enter, so the two histories end with different last ribosomes.

# %% tags=["folded"]
outputs = Outputs(output_dir, "drop_off")
outputs.figure(figure)
panels = [
    ("a", "share that finishes", finishing.entry_rate, finishing.finishing, finishing.stderr),
    ("b", "mean run-off time", scan.detach_rate, scan.run_off, scan.stderr),
    ("c", "factor, ignoring drop-off", scan.detach_rate, scan.factor_ignoring, np.nan),
    ("c", "factor, with the right model", scan.detach_rate, scan.factor_knowing, np.nan),
    ("d", "time saved", codons.codon, codons.saving, codons.stderr),
]
columns = ["panel", "quantity", "x", "value", "stderr"]
table = pd.concat(pd.DataFrame(dict(zip(columns, panel, strict=True))) for panel in panels)
outputs.table(table.assign(gene=name, entry_rate=entry_rate, detach_rate=detach_rate), digits=5)
