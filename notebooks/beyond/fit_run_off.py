# ---
# jupyter:
#   quick:
#     entry_rates:
#     - 0.001
#     - 0.01
#     films: 50
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # From a measured run-off to a rate
#
# A gene can be made to glow while ribosomes read it. When a drug stops new ribosomes from entering,
# the light fades as the last ones leave. **What does that fading tell about how fast a ribosome
# reads?**

# %% [markdown]
# This is a *run-off* experiment. The gene begins with a row of *tags*, each of which lights up once
# a ribosome has made it. So an mRNA, the copy of the gene that ribosomes read, is brighter the
# more ribosomes it carries. We fit the exclusion process to the fading light, and find the *rate*:
# the number of codons, or sites of the gene, that a free ribosome reads in a second.
#
# **The data** are four curves from living cells, for four kinds of tag. Each is the mean of 22 to
# 32 cells, divided by its value before the drug. They were measured for
# [ningzhaoAnschutz/utag_paper](https://github.com/ningzhaoAnschutz/utag_paper), © 2025 Ning Zhao,
# and come with this package under that project's BSD 3-Clause licence (`tasep_core/data`). The
# project has them only as plots. **A program read the values off those plots**, so they are not the
# authors' own numbers.
#
# **For your own data**, run
#
# ```sh
# tasep reproduce fit_run_off -p signal_file mine.csv -p L 1200 -p tagged_length 400 -p time_unit s
# ```
#
# In JupyterLab, write the same values into the cell of parameters below, as in
# `signal_file = "mine.csv"`, and choose *Run All*. There a relative path starts from this
# notebook's folder, and on the command line from the folder that you are in.
#
# The file is a text table or an Excel workbook. It has a column of times, and then a column for
# the mean or one for each cell, scaled to 1 before the drug. With a column for each cell, the rate
# also gets a confidence interval. Without `time_unit`, rates are in codons per unit of your time.
# If it is not certain which columns are which, the notebook asks for `time_column` and `columns`.
#
# **To compare two conditions**, add `-p columns "ctrl*" -p compare_columns "drug*"`, where `*`
# stands for any text. You get both fits, and the ratio of the second rate to the first. If each
# condition has its own column of times, name them with `time_column` and `compare_time_column`.

# %% tags=["parameters"]
signal_file = ""  # your table; if empty, the four measured curves are fitted
sheet = ""  # the name or number (from 0) of a workbook's sheet, if several hold numbers
time_column = ""  # the name or number (from 0) of the column of times, if you are asked for it
columns = ""  # the curves: names, numbers or patterns such as ctrl*, with commas between them
compare_columns = ""  # likewise, the curves of a second condition
compare_time_column = ""  # that condition's column of times, if it has one of its own
time_unit = ""  # of your times: "s", "min", "h", or a number of seconds; gives rates per second
L = 0  # the codons of your gene; a signal_file needs this or a rates_file
rates_file = ""  # a table with your gene's rate at each codon; only their ratios matter
holds = ""  # "rates", or "times" if that table has mean dwell times
sequence_file = ""  # a FASTA file with the gene, if that table has a row for each kind of codon
rates_column = ""  # the name or number (from 0) of its column of rates, if you are asked for it
rates_sheet = ""  # likewise its sheet, if it is a workbook
tags = 24  # how many tags the gene has
tagged_length = 0  # the tags lie evenly in this many first codons; 0 makes all ribosomes alike
footprint = 9  # the codons that a ribosome covers
delay = 0.0  # when entry stops, in the table's unit of time
background = None  # what the signal falls to, if you know it; by default, it is fitted
entry_rate = 0.01  # as a share of the hop rate
entry_rates = [0.001, 0.003, 0.01, 0.03, 0.1]  # others to try, likewise
films = 200  # simulated exit times, in the last part
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_gene, read_parameters

read_parameters(
    globals(), lists=["entry_rates"], tags=(1, 10**5), films=(10, 10**5), entry_rates=(1e-4, 1)
)
gene_rates = read_gene(rates_file, rates_column, holds, sequence_file, rates_sheet)
entry_rates = sorted(set(entry_rates))
of_the_table = [sheet, time_column, columns, compare_columns, rates_file, L, tagged_length]
if not signal_file and (any(of_the_table) or time_unit not in ("", "min")):
    raise ValueError("a parameter that describes your table or your gene needs a signal_file")
if signal_file and not (L or rates_file):
    raise ValueError("a signal_file needs L, the number of codons of its gene, or a rates_file")
if rates_file and L not in (0, len(gene_rates)):
    raise ValueError(f"L is {L}, but rates_file gives {len(gene_rates)} rates; leave L out")
if compare_columns and not columns:
    raise ValueError("compare_columns needs columns, the curves of the first condition")
if compare_time_column and not compare_columns:
    raise ValueError("compare_time_column needs compare_columns, the curves of a second condition")

# %% tags=["folded"]
import re
import textwrap
import warnings
from collections import Counter
from importlib.resources import as_file, files
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_exact, fit_exit_times, fit_run_off, sample_exit_times
from tasep_core.display import Outputs, use_style
from tasep_core.fitting import read_signal

use_style()


# %% [markdown]
# ## The experiments
#
# For each curve we need the length $L$ of the gene, and where its tags lie. The authors also fitted
# an exclusion process to their curves, and we keep their rates for comparison.


# %%
class Experiment(NamedTuple):
    times: np.ndarray
    signal: np.ndarray  # a row for each cell, or one row for the mean
    L: int
    tagged_length: int
    authors_rate: float = np.nan


def read_condition(wanted, clock):
    """The times, and the curves that a text such as "ctrl*, extra" names."""
    names = [name.strip() for name in str(wanted).split(",") if name.strip()]
    page = int(sheet) if str(sheet).isdecimal() else sheet or None
    try:
        return read_signal(signal_file, sheet=page, time=str(clock) or None, columns=names or None)
    except ValueError as error:  # In this notebook, the argument `time` has another name.
        raise ValueError(str(error).replace("time=", "time_column=")) from None


try:
    seconds_per_unit = float({"": 1, "s": 1, "min": 60, "h": 3600}.get(time_unit, time_unit))
except ValueError:
    raise ValueError(f"time_unit must be s, min, h or a number, not {time_unit!r}") from None

if signal_file:
    L = L or len(gene_rates)
    readings = {
        columns if compare_columns else Path(signal_file).name: read_condition(columns, time_column)
    }
    if compare_columns:
        treated = read_condition(compare_columns, compare_time_column or time_column)
        for name, curve in zip(treated.names, treated.signal, strict=True):
            if any(curve.tobytes() == other.tobytes() for other in readings[columns].signal):
                raise ValueError(f"the curve {name!r} is in both columns and compare_columns")
        readings[compare_columns] = treated
    if any(reading.is_in_seconds for reading in readings.values()):
        if seconds_per_unit != 1:
            raise ValueError("times such as 0:01:30 are read in seconds, so leave time_unit out")
        time_unit = "s"
    experiments = {
        name: Experiment(reading.times * seconds_per_unit, reading.signal, L, tagged_length)
        for name, reading in readings.items()
    }
else:
    time_unit, seconds_per_unit = "min", 60
    with as_file(files("tasep_core") / "data" / "utag.csv") as measured:
        minutes, curves = read_signal(measured)
    times = minutes * seconds_per_unit
    experiments = {
        "utag": Experiment(times, curves[[0]], L=1968, tagged_length=405, authors_rate=3.5),
        "utag_dcys": Experiment(times, curves[[1]], L=1968, tagged_length=405, authors_rate=3.0),
        "suntag": Experiment(times, curves[[2]], L=2133, tagged_length=572, authors_rate=4.0),
        "alfa": Experiment(times, curves[[3]], L=2016, tagged_length=453, authors_rate=3.0),
    }
first_name, first = next(iter(experiments.items()))
times = first.times
unit = "s" if time_unit else "unit of time"  # of all times and rates from here on

print(f"{len(times)} frames, at the times {times[0]:g} to {times[-1]:g}; rates are per {unit}")
for name, experiment in experiments.items():
    tagging = f"{tags} tags in the first {experiment.tagged_length}"
    if experiment.tagged_length == 0:
        tagging = "and all ribosomes are equally bright"
    print(f"{name}: {experiment.L} codons, {tagging}")
    if signal_file:
        print(textwrap.indent(readings[name].summary, "    "))

# %% [markdown]
# With your own file, the lines above name the columns that were used, and those that were left
# out. Check them. All the curves of one experiment are taken for cells of one kind, so we warn if
# their names fall into groups.

# %%
if signal_file and columns == "":
    stems = Counter(re.sub(r"[\W\d_]+$", "", name) for name in readings[first_name].names)
    groups = [stem for stem, count in stems.items() if count > 1]
    if len(groups) > 1:
        warnings.warn(
            f"the curves {groups[0]}* and {groups[1]}* are fitted as one condition; to compare "
            "them, set columns and compare_columns",
            stacklevel=1,
        )


# %% [markdown]
# ## The model
#
# All codons have the same hop rate, which is the unknown. We give the model the hop rate 1. The fit
# then finds the factor by which all its rates must be multiplied. If you give a `rates_file`, the
# codons keep their own rates, which we scale so that the mean wait at a codon is 1. The fitted rate
# is then the mean speed of a free ribosome along the gene. Four more things enter.
#
# - **The weights.** A ribosome is as bright as the number of tags that it has passed.
# - **The spread.** Not all mRNAs are read equally fast. Each gets a random factor of its own, and
#   the spread is the standard deviation of its logarithm: 0.3 means rates that vary by about 30%.
#   The rate that we report is the median. The spread is fitted.
# - **The background** is the level to which the light falls. It is fitted too, unless you give it.
# - **The delay and the entry rate** are yours to give, because a curve can hardly determine them.
#   The *delay* is the time that the drug needs to stop entry.


# %%
def tags_passed(experiment):
    """The brightness of a ribosome on each codon."""
    codons = np.arange(1, experiment.L + 1)
    return np.minimum(tags * codons // max(experiment.tagged_length, 1), tags)


files_speed = 1 if gene_rates is None else 1 / np.mean(1 / gene_rates)
hop_rate = 1 if gene_rates is None else gene_rates / files_speed


def fit(experiment, entry_rate=entry_rate, exit_rate=None, **changes):
    gene = Tasep(0, experiment.L, hop_rate=hop_rate, footprint=footprint, entry_rate=entry_rate)
    options = {
        "weights": tags_passed(experiment),
        "delay": delay * seconds_per_unit,
        "background": background,
        "rng": seed,
    }
    gene = gene.replace(exit_rate=exit_rate)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # See `warnings_of`.
        return fit_run_off(gene, experiment.times, experiment.signal, **(options | changes))


def warnings_of(result):
    """A fit lists its warnings when it is printed."""
    return " ".join(str(result).split("Warning: ")[1:]).strip().replace("\n", "")


def interval_of(result, experiment):
    has_cells = np.isfinite(experiment.signal).any(axis=1).sum() > 1
    return result.confidence_interval() if has_cells else (np.nan, np.nan)


def rate_in_words(result, experiment):
    low, high = interval_of(result, experiment)
    interval = "no interval" if np.isnan(low) else f"95% interval {low:.3g} to {high:.3g}"
    return f"{result.rate:.3g} codons per {unit} ({interval})"


# %% [markdown]
# ## The fits
#
# A *residual* is a measured value minus the fitted one, and the *misfit* is their root mean square.

# %%
fits = {name: fit(experiment) for name, experiment in experiments.items()}
for name, result in fits.items():
    print(f"{name}: {rate_in_words(result, experiments[name])}")
    if gene_rates is not None:
        print(
            f"That is {result.rate / files_speed:.3g} times the rates in {Path(rates_file).name}."
        )
    print(f"{result}\n")
    if warnings_of(result):
        warnings.warn(f"{name}: {warnings_of(result)}", stacklevel=1)

# %% [markdown]
# A single mean curve gets no confidence interval. A cell that is slow in one frame is slow in the
# next too, so the residuals are not independent. They say little about how much another set of
# cells would differ. With a curve for each cell, the fit finds that out by leaving out each cell in
# turn.
#
# ## Did a drug change the rate?
#
# Two intervals that overlap do not answer that question. The interval of the *ratio* of the two
# rates does: if it leaves out 1, the data show a change. This step needs `compare_columns`.

# %%
ratio, comparison = (np.nan, np.nan, np.nan), "There is no second condition to compare with."
if compare_columns != "":
    (control_name, control_fit), (treated_name, treated_fit) = fits.items()
    if any(np.isnan(interval_of(fits[name], experiments[name])[0]) for name in fits):
        ratio = treated_fit.rate / control_fit.rate, np.nan, np.nan
        interval = "no interval, since that needs several cells in each condition"
    else:
        ratio = treated_fit.ratio(control_fit)
        interval = f"95% interval {ratio[1]:.3g} to {ratio[2]:.3g}"
    comparison = f"rate of {treated_name} / rate of {control_name} = {ratio[0]:.3g} ({interval})"
print(comparison)

# %% [markdown]
# ## What the assumptions change
#
# We fit again, and change one assumption each time: no spread, ribosomes that are all equally
# bright, or a drug that acts one frame later. For the measured curves, that is 60 s.

# %%
changes = {
    "no spread": {"spread": 0},
    "no weights": {"weights": None},
    "a frame later": {"delay": delay * seconds_per_unit + np.median(np.diff(times))},
}
variants = {"as above": fits}
for label, change in changes.items():
    try:
        variants[label] = {name: fit(each, **change) for name, each in experiments.items()}
    except ValueError as error:  # A short film may be over by the later delay.
        print(f"{label}: cannot be fitted, since {error}")

rates = pd.DataFrame(variants).map(lambda result: result.rate)
misfits = pd.DataFrame(variants).map(lambda result: result.misfit)
authors = pd.Series({name: each.authors_rate for name, each in experiments.items()}, name="authors")
pd.concat([authors, rates], axis=1).dropna(axis=1).round(2).rename_axis(f"codons per {unit}")


# %%
def span(values, style):
    ends = [format(value, style) for value in (values.min(), values.max())]
    return " to ".join(dict.fromkeys(ends))  # Equal ends are given once.


for label in rates.columns[1:]:
    change = span(rates[label] / rates["as above"] - 1, "+.0%")
    factor = span(misfits[label] / misfits["as above"], ".1f")
    print(f"{label}: the rate changes by {change}, and the misfit by a factor of {factor}")

# %% [markdown]
# For the four measured curves, with the default parameters, this says:
#
# - With no delay, our rates agree with the authors' to within 5%, except for `suntag`, which has
#   the largest spread.
# - **The spread** changes the rate little, but without it the fit is worse.
# - **The weights and the delay** change the rate much more than the spread does. Yet the misfit
#   grows by about half at most, and may even fall. So a good fit does not show that they are right.
#   They must be known from elsewhere.
#
# **A pause** is one more thing that a curve cannot reveal. We fit the first curve twice more: as it
# is, and with a pause at the last codon, of half the time that the rest of the gene takes to read.
# In both fits ribosomes enter so rarely that they seldom queue behind the pause.

# %%
for label, exit_rate in {"no pause": None, "with the pause": 2 / first.L}.items():
    result = fit(first, entry_rate=0.2 / first.L, exit_rate=exit_rate)
    print(f"{label}: {rate_in_words(result, first)}, misfit {result.misfit:.3f}")

# %% [markdown]
# For the measured curve, with the default parameters, the pause raises the fitted rate by more than
# half, at nearly the same misfit. If your gene has a known pause, put it into a `rates_file`.
#
# ## Does exclusion matter?
#
# Ribosomes hold each other up only when they meet, and they meet more often if more of them enter.
# They are nearly independent if the entry rate times the footprint is far below the hop rate. We
# fit the first curve with each of the `entry_rates`. Where queues slow the ribosomes, the same
# curve needs a higher hop rate.

# %%
scan_fits = pd.Series({alpha: fit(first, entry_rate=alpha) for alpha in entry_rates})
scan = scan_fits.map(lambda result: result.rate)
scan_table = {
    f"codons per {unit}": scan.round(2),
    "% above the first": (100 * (scan / scan.iloc[0] - 1)).round().astype(int),
    "misfit": scan_fits.map(lambda result: result.misfit).round(3),
}
pd.DataFrame(scan_table).rename_axis("entry rate / hop rate")

# %% [markdown]
# For the measured curve, with the default parameters, exclusion matters little. At an entry rate of
# 0.01 of the hop rate, about a tenth of the gene is covered, and the fitted rate is within 2% of
# that of nearly independent ribosomes. At 0.1 it is about 10% higher. The misfit is nearly the same
# throughout, so the curve cannot tell which entry rate is the true one. For that, one would count
# the ribosomes on an mRNA. Differences of 1% in the rate mean nothing, since the model's curve is
# itself simulated.
#
# ## Exit times: where exclusion does matter
#
# In the paper *TASEP Exit Times*, particles start packed together, so they meet all the time.
# Suppose that we film $N$ of them as they leave $L$ sites, many times over, and note when the last
# one goes. The obvious estimate of the hop rate is the length over the mean exit time. We try it on
# simulated films, for which we know the answer.

# %%
N, sites, true_rate = 10, 200, 3.0
T = sample_exit_times(Tasep(N, sites, hop_rate=true_rate), films, rng=seed)
from_exit_times = fit_exit_times(Tasep(N, sites), T)
print(from_exit_times)

# %% [markdown]
# The paper says why the obvious estimate is too low. In units of the mean wait for a hop, the last
# particle needs about $L + \beta_N\sqrt L$ and not $L$, because it loses time behind the others.
# The paper's coefficient $\beta_N$ comes from an approximate recursion. In its place we take
# $\beta_N^\infty$, the [exact limit](exact_beta.ipynb) of the coefficient as $L \to \infty$. On so
# short a lattice the correction is not the whole difference, and the fit uses the exact law of the
# exit time instead.

# %%
lost = beta_exact(N) * sites**0.5
estimates = {
    "the true rate": true_rate,
    "L / mean time": sites / T.mean(),
    "(L + β_N^∞ √L) / mean time": (sites + lost) / T.mean(),
    "the fit": from_exit_times.rate,
}
for label, value in estimates.items():
    print(f"{label:>26}: {value:.2f}")

# %% [markdown]
# ## The figure


# %% tags=["figure", "folded"]
# Picture: For each measured curve, a panel in which the brightness stays near 1 until entry stops
# and then fades. A fitted line runs through the points, and a strip below shows the residuals. The
# next panel has the fitted rate against the assumed entry rate. Unless you give your own data, a
# last panel has the share of simulated lattices that are not yet empty, which falls from 1 to 0
# along its fitted line.
def draw_one(ax, name):
    result = fits[name]
    result.plot(ax)
    labels = ["measured", rate_in_words(result, experiments[name]).replace(" (", "\n(")]
    ax.legend(ax.lines[:2], labels, loc="upper right")
    return f"{name}: {experiments[name].L} codons, spread {result.spread:.2f}"


def draw_both(ax):
    lines, labels = [], []
    for (name, result), colour, marker in zip(fits.items(), ["C0", "C1"], "os", strict=True):
        frames, mean = experiments[name].times, pd.DataFrame(experiments[name].signal).mean()
        mean = mean.where(mean.between(-1, 2))  # A mark such as -999 would flatten the curves.
        grid = np.linspace(frames[0], frames[-1], 400)
        (points,) = ax.plot(frames, mean, marker, color=colour, markersize=3.5)
        (line,) = ax.plot(grid, result.predict(grid), color=colour)
        lines.append((points, line))
        labels.append(f"{name}: {rate_in_words(result, experiments[name])}".replace(" (", "\n("))
    for text in ax.legend(lines, labels, loc="upper right").get_texts():
        text.set_parse_math(False)
    return textwrap.fill(comparison, 70)


if signal_file:
    figure, axes = plt.subplot_mosaic("ab", figsize=(10, 4.2), width_ratios=[3, 2])
    names_in_panel, scan_letter = {"a": list(fits)}, "b"
else:
    figure, axes = plt.subplot_mosaic("ab;cd;ef", figsize=(10, 10.5))
    names_in_panel = {letter: [name] for letter, name in zip("abcd", fits, strict=True)}
    scan_letter = "e"
assumed = f"footprint {footprint}, entry rate {entry_rate:g} of the hop rate"
stop = f"entry stops at time {delay * seconds_per_unit:g}"
figure.suptitle(f"Run-off fits: {assumed}, {stop}", size="medium")

for letter, names in names_in_panel.items():
    ax = axes[letter]
    title = draw_one(ax, names[0]) if len(names) == 1 else draw_both(ax)
    ax.set_title(f"({letter}) {title}", parse_math=False)
    ax.set(xlabel="time (s)" if time_unit else "time", ylabel="brightness, scaled to 1")
    doubts = " ".join(warnings_of(fits[name]) for name in names).strip()
    if doubts:
        doubt = textwrap.fill(f"Warning: {doubts}", 42, max_lines=7)
        place = {"ha": "right", "va": "top", "transform": ax.transAxes}
        ax.text(0.98, 0.7, doubt, color="darkred", size="small", **place)

ax = axes[scan_letter]
ax.semilogx(scan, "o-")
ax.set_title(f"({scan_letter}) {first_name[-24:]}: the assumed entry rate", parse_math=False)
ax.set(xlabel="entry rate / hop rate", ylabel=f"fitted rate (codons per {unit})")
ax.set_ylim(0, 1.15 * scan.max())
if entry_rates[-1] >= 10 * entry_rates[0]:  # The labels of minor ticks would overlap.
    ax.tick_params("x", which="minor", labelbottom=False)

if not signal_file:
    ax = from_exit_times.plot(axes["f"])
    low, high = from_exit_times.confidence_interval()
    fitted = (
        f"{from_exit_times.rate:.3g} hops per unit of time\n(95% interval {low:.3g} to {high:.3g})"
    )
    ax.legend(ax.lines[:2], ["simulated", fitted], loc="upper right", handlelength=0.8)
    ax.set_title(
        f"(f) {films} simulated exit times: $N$ = {N}, $L$ = {sites}, true rate {true_rate:g}"
    )
plt.show()

# %% [markdown] tags=["caption"]
# **A fit of the exclusion process turns the fading light into a rate, the number of codons that a
# free ribosome reads in a unit of time.** A panel of brightness has a measured curve (points) and
# its fit (line). In a panel with one curve, their difference is in the strip below. Rates vary
# between copies of the gene. The legend gives their median, and the *spread* is the standard
# deviation of their logarithm. A fit assumes that entry stops at the stated time; a later stop
# would give a higher rate. The next panel refits the first curve with other assumed entry rates.
# Unless you give your own data, the curves are from living cells, read by a program off the plots
# of [utag_paper](https://github.com/ningzhaoAnschutz/utag_paper), and are named for their
# fluorescent tags. With these curves, a last panel tests a fit to simulated exit times of $N$
# packed particles on a finite lattice of $L$ sites, whose true rate is known.

# %% tags=["folded"]
outputs = Outputs(output_dir, "fit_run_off")
outputs.figure(figure)
rows = []
for label, results in variants.items():
    for name, result in results.items():
        low, high = interval_of(result, experiments[name])
        numbers = result.rate, low, high, result.spread, result.background, result.misfit
        rows.append((name, label, *numbers, warnings_of(result)))
headings = ["curve", "assumptions", "rate", "low", "high", "spread", "background", "misfit"]
table = pd.DataFrame(rows, columns=[*headings, "warning"]).assign(rate_per=unit)
if signal_file:
    table["read"] = [readings[name].summary.replace("\n", "; ") for name in table.curve]
if gene_rates is not None:
    table["factor_on_rates"] = table.rate / files_speed
if compare_columns != "":  # The second row is the second condition, with the assumptions as above.
    table.loc[1, ["ratio", "ratio_low", "ratio_high"]] = ratio
# The search for the best fit stops at about four digits, and processors may differ in the last.
outputs.table(table, digits=3)
