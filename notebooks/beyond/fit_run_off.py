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
# The file is a text table or a workbook. It has a column of times, and then a column for the mean
# or one for each cell, scaled to 1 before the drug. With a column for each cell, the rate also gets
# a confidence interval. Without `time_unit`, rates are in codons per unit of your time. Where the
# table or the gene leaves something open, an error names the parameter that settles it.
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
transposed = ""  # True if each cell has a row, or False; only if you are asked for it
time_unit = ""  # of your times: "s", "min", "h", or a number of seconds; gives rates per second
L = 0  # the codons of your gene; a signal_file needs this or a rates_file
rates_file = ""  # a table with your gene's rate at each codon; only their ratios matter
holds = ""  # "rates", or "times" if that table has mean dwell times
sequence_file = ""  # a FASTA file with the gene, if that table has a row for each kind of codon
rates_column = ""  # the name or number (from 0) of its column of rates, if you are asked for it
rates_sheet = ""  # likewise its sheet, if it is a workbook
tags = 24  # how many tags the gene has
tagged_length = None  # the tags lie evenly in this many first codons; 0 makes all ribosomes alike
footprint = 9  # the codons that a ribosome covers
delay = None  # when entry stops, in the table's unit of time; by default, it is fitted
background = None  # what the signal falls to, if you know it; by default, it is fitted
spread = None  # how much the rates of the mRNAs vary, if you know it; by default, it is fitted
entry_rate = 0.01  # as a share of the hop rate
check = True  # False shows a fit even if the model plainly does not describe the data
entry_rates = [0.001, 0.003, 0.01, 0.03, 0.1]  # others to try, likewise
films = 200  # simulated exit times, in the last part
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_gene, read_parameters, renaming

read_parameters(
    globals(), lists=["entry_rates"], tags=(1, 10**5), films=(2, 10**5), entry_rates=(1e-4, 1)
)
with renaming(column="rates_column", sheet="rates_sheet"):
    gene_rates = read_gene(rates_file, rates_column, holds, sequence_file, rates_sheet)
of_your_own = [sheet, time_column, columns, compare_columns, rates_file, L, tagged_length]
if not signal_file and (any(of_your_own) or time_unit not in ("", "min")):
    raise ValueError("a parameter that describes your table or your gene needs a signal_file")
if signal_file and not (L or rates_file):
    raise ValueError("a signal_file needs L, the number of codons of its gene, or a rates_file")
if rates_file and L not in (0, len(gene_rates)):
    raise ValueError(f"L is {L}, but rates_file gives {len(gene_rates)} rates; leave L out")
if signal_file and (tagged_length is None or (tagged_length == 0 and tags != 24)):
    raise ValueError("give tagged_length, the codons that hold the tags, or 0 without tags")
if signal_file and not 0 <= tagged_length <= (L or len(gene_rates)):
    raise ValueError("tagged_length must be between 0 and the length of the gene")
if (compare_columns and not columns) or (compare_time_column != "" and not compare_columns):
    raise ValueError("compare_time_column needs compare_columns, and that needs columns")

# %% tags=["folded"]
import textwrap
from importlib.resources import files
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
# For each curve we need the length $L$ of the gene, and where its tags lie. With your own file, the
# output below names the columns that were used, and those that were left out.


# %% tags=["folded"]
class Experiment(NamedTuple):
    times: np.ndarray
    signal: np.ndarray  # a row for each cell, or one row for the mean
    L: int
    tagged_length: int
    summary: str = ""  # of the columns that were read


def read_condition(curves, clock, **parameters):
    """The times, and the curves that a text such as "ctrl*, extra" names."""
    names = curves if isinstance(curves, list) else str(curves).split(",")
    options = {
        "columns": [str(name).strip() for name in names] if curves != "" else None,
        "time": str(clock) or None,
        "sheet": str(sheet) or None,
        "transposed": {"": None, "true": True, "false": False}.get(str(transposed).lower(), "?"),
    }
    with renaming(**parameters):
        return read_signal(signal_file, **options)


def read_conditions():
    control = read_condition(columns, time_column, time="time_column")
    if not compare_columns:
        return {Path(signal_file).name: control}
    if compare_time_column == "" and control.other_clocks:
        raise ValueError(
            f"column {control.other_clocks[0]} also rises as times do, so say with "
            "compare_time_column which column has the times of the second condition"
        )
    clock = time_column if compare_time_column == "" else compare_time_column
    parameters = {"time": "compare_time_column", "columns": "compare_columns"}
    treated = read_condition(compare_columns, clock, **parameters)
    for name, curve in zip(treated.names, treated.signal, strict=True):
        if any(curve.tobytes() == other.tobytes() for other in control.signal):
            raise ValueError(f"the curve {name!r} is in both columns and compare_columns")
    return {str(columns): control, str(compare_columns): treated}


def seconds_in_a_unit(readings):
    """From `time_unit`, which must not contradict the table. It is None if the unit is unknown."""
    SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600}
    named = {reading.unit for reading in readings} - {None}
    if len(named) > 1:
        raise ValueError("the times of the two conditions have different units; convert one")
    if time_unit == "":
        return 1 if any(reading.is_in_seconds for reading in readings) else None
    seconds = pd.to_numeric(SECONDS.get(time_unit, time_unit), errors="coerce")
    if not 0 < seconds < np.inf:
        raise ValueError(f"time_unit must be s, min, h or a number of seconds, not {time_unit!r}")
    if named == {"frame"} and time_unit in SECONDS:
        raise ValueError("the times are frames, so time_unit must be the seconds between two")
    if named - {"frame"} and SECONDS[min(named)] != seconds:
        raise ValueError(f"time_unit is {time_unit}, but the table's times are in {min(named)}")
    return seconds


# %% tags=["folded"]
if signal_file:
    readings = read_conditions()
    seconds = seconds_in_a_unit(readings.values())
    gene = {"L": L or len(gene_rates), "tagged_length": tagged_length}
    experiments = {
        name: Experiment((seconds or 1) * each.times, each.signal, **gene, summary=each.summary)
        for name, each in readings.items()
    }
else:
    seconds = 60
    minutes, curves = read_signal(files("tasep_core") / "data" / "utag.csv", columns="*")
    experiments = {
        "utag": Experiment(seconds * minutes, curves[[0]], L=1968, tagged_length=405),
        "utag_dcys": Experiment(seconds * minutes, curves[[1]], L=1968, tagged_length=405),
        "suntag": Experiment(seconds * minutes, curves[[2]], L=2133, tagged_length=572),
        "alfa": Experiment(seconds * minutes, curves[[3]], L=2016, tagged_length=453),
    }
unit = "s" if seconds else "unit of time"  # of all times and rates from here on
for name, each in experiments.items():
    tagging = f"{tags} tags in the first {each.tagged_length}" if each.tagged_length else "no tags"
    print(f"{name}: {len(each.times)} frames; {each.L} codons, with {tagging}")
    if signal_file:
        print(textwrap.indent(each.summary, "    "))

# %% [markdown]
# ## The rate
#
# We give the model the hop rate 1 at every codon, and the fit finds the factor by which all its
# rates must be multiplied. If you give a `rates_file`, the codons keep their own rates, which we
# scale so that the mean wait at a codon is 1. The fitted rate is then the mean speed of a free
# ribosome along the gene. A ribosome is as bright as the number of tags that it has passed: these
# are its *weights*. Three more things are fitted, unless you give them.
#
# - **The delay** is the time on your clock at which the drug stops entry.
# - **The background** is the level to which the light falls.
# - **The spread.** Each mRNA gets a random factor of its own, and the spread is the standard
#   deviation of its logarithm: 0.3 means rates that vary by about 30%. We report the median rate.

# %%
files_speed = 1 if gene_rates is None else 1 / np.mean(1 / gene_rates)
hop_rate = 1 if gene_rates is None else gene_rates / files_speed


def fit(experiment, entry_rate=entry_rate, exit_rate=None, **changes):
    gene = Tasep(0, experiment.L, hop_rate=hop_rate, footprint=footprint, entry_rate=entry_rate)
    codons = np.arange(1, experiment.L + 1)
    options = {
        "weights": np.minimum(tags * codons // max(experiment.tagged_length, 1), tags),
        "delay": None if delay is None else delay * (seconds or 1),
        "background": background,
        "spread": spread,
        "rng": seed,
    }
    gene = gene.replace(exit_rate=exit_rate)
    return fit_run_off(gene, experiment.times, experiment.signal, **(options | changes))


# %%
fits = {name: fit(experiment, check=check) for name, experiment in experiments.items()}
for name, result in fits.items():
    print(f"{name}, in codons per {unit}: {result}")
    if gene_rates is not None:
        print(
            f"That is {result.rate / files_speed:.3g} times the rates in {Path(rates_file).name}."
        )


# %% [markdown]
# A *residual* is a measured value minus the fitted one, and the *misfit* is their root mean square.
# A single mean curve gets no confidence interval, since its residuals say little about how much
# another set of cells would differ.
#
# Did a drug change the rate? Two intervals that overlap do not answer that question. The interval
# of the *ratio* of the two rates does: if it leaves out 1, the data show a change.


# %% tags=["folded"]
def has_cells(name):
    return np.isfinite(experiments[name].signal).any(axis=1).sum() > 1


def interval_of(result, name):
    return result.confidence_interval() if has_cells(name) else (np.nan, np.nan)


def in_words(low, high):
    return "no interval" if np.isnan(low) else f"95% interval {low:.3g} to {high:.3g}"


def warnings_of(result):
    """A fit lists what `check` would refuse when it is printed."""
    return " ".join(str(result).split("Warning: ")[1:]).strip().replace("\n", "")


comparison = "There is no second condition to compare with."
if compare_columns:
    (control_name, control), (treated_name, treated) = fits.items()
    ratio = treated.rate / control.rate, np.nan, np.nan
    if has_cells(control_name) and has_cells(treated_name):
        ratio = treated.ratio(control)
    comparison = f"{treated_name} / {control_name} = {ratio[0]:.3g} ({in_words(*ratio[1:])})"
print(comparison)

# %% tags=["figure", "folded"]
# Picture: For each measured curve, a panel in which the brightness stays near 1 until entry stops
# and then fades. A fitted line runs through the points, and a strip below shows the residuals.
across = min(len(fits), 2)
down = len(fits) // across
figure, axes = plt.subplots(
    down, across, figsize=(max(5 * across, 6.5), 0.5 + 3.6 * down), squeeze=False
)
title = f"Run-off fits: footprint {footprint}, entry rate {entry_rate:g} of the hop rate"
if compare_columns:
    title += f"\nThe ratio of the rates: {comparison}"
figure.suptitle(title, size="medium", parse_math=False)

for letter, ax, (name, result) in zip("abcd", axes.flat, fits.items(), strict=False):
    result.plot(ax)
    rate = f"{result.rate:.3g} codons per {unit}\n({in_words(*interval_of(result, name))})"
    shape = f"delay {round(result.delay, 1):g}, spread {result.spread:.2f}"
    ax.legend(ax.lines[:2], ["measured", f"{rate}\n{shape}"], loc="upper right")
    ax.set_title(f"({letter}) {name}: {experiments[name].L} codons", parse_math=False)
    ax.set(xlabel="time (s)" if seconds else "time", ylabel="brightness, scaled to 1")
    if warnings_of(result):
        doubt = textwrap.fill(f"Warning: {warnings_of(result)}", 36, max_lines=6)
        place = {"ha": "right", "va": "top", "transform": ax.transAxes}
        ax.text(0.98, 0.68, doubt, color="darkred", size="small", **place)
plt.show()

# %% [markdown] tags=["caption"]
# **A fit of the exclusion process turns the fading light into a rate, the number of codons that a
# free ribosome reads in a unit of time.** Each panel has a measured curve (points), its fit (line),
# and their difference in the strip below. Rates vary between copies of the gene. The legend gives
# their median, and the *spread* is the standard deviation of their logarithm. The *delay* is the
# time at which entry stops. Unless you give your own data, the curves are from living cells, read
# by a program off the plots of [utag_paper](https://github.com/ningzhaoAnschutz/utag_paper), and
# are named for their fluorescent tags.

# %% [markdown]
# ## What the assumptions change
#
# You have your rate, and the rest of this notebook asks how far to trust it. We fit again, and
# change one assumption each time: no spread, ribosomes that are all equally bright, or a drug that
# acts one frame later than the fit found. These fits are wrong on purpose, so we do not check them.

# %%
variants = {"as above": fits, "no spread": {}, "no weights": {}, "a frame later": {}}
for name, each in experiments.items():
    later = fits[name].delay + np.median(np.diff(each.times))
    variants["no spread"][name] = fit(each, check=False, spread=0)
    variants["no weights"][name] = fit(each, check=False, weights=1)
    try:
        variants["a frame later"][name] = fit(each, check=False, delay=later)
    except ValueError as error:  # A short film may be over by then.
        print(f"{name} cannot be fitted a frame later, since {error}")

results = pd.DataFrame(variants)
rates = results.map(lambda result: round(result.rate, 2), na_action="ignore")
misfits = results.map(lambda result: round(result.misfit, 3), na_action="ignore")
pd.concat({f"codons per {unit}": rates, "misfit": misfits}, axis=1)

# %% [markdown]
# For the four measured curves, with the default parameters, this says:
#
# - The authors also fitted an exclusion process, and found 3.5, 3.0, 4.0 and 3.0 codons per second.
#   Our rates agree with theirs to within 5%, except for `suntag`, which has the largest spread.
# - **The spread** changes the rate little, but without it the fit is worse.
# - **The delay** changes the rate by a sixth or more. The misfit grows too, which is why the delay
#   can be fitted. But it grows only a little, so with a single curve the delay is a weak point.
# - **The weights** change the rate by up to 13%, and hardly raise the misfit. So a good fit does
#   not show that they are right. They must be known from elsewhere.
#
# **A pause** is one more thing that a curve cannot reveal. We fit the first curve twice more: as it
# is, and with a pause at the last codon, of half the time that the rest of the gene takes to read.
# In both fits ribosomes enter so rarely that they seldom queue behind the pause.

# %%
first = next(iter(experiments.values()))
for label, exit_rate in {"no pause": None, "with the pause": 2 / first.L}.items():
    result = fit(first, entry_rate=0.2 / first.L, exit_rate=exit_rate, check=False)
    print(f"{label}: {result.rate:.3g} codons per {unit}, misfit {result.misfit:.3f}")

# %% [markdown]
# For the measured curve, with the default parameters, the pause raises the fitted rate by more than
# half, at nearly the same misfit. If your gene has a known pause, put it into a `rates_file`.
#
# ## Does exclusion matter?
#
# Ribosomes hold each other up only when they meet, and they meet more often if more of them enter.
# We fit the first curve with each of the `entry_rates`. Where queues slow the ribosomes, the same
# curve needs a higher hop rate.

# %%
scan = {alpha: fit(first, entry_rate=alpha, check=False) for alpha in sorted(entry_rates)}
rows = [(alpha, round(each.rate, 2), round(each.misfit, 3)) for alpha, each in scan.items()]
pd.DataFrame(rows, columns=["entry rate / hop rate", f"codons per {unit}", "misfit"])

# %% [markdown]
# For the measured curve, with the default parameters, exclusion matters little. At an entry rate of
# 0.01 of the hop rate, about a tenth of the gene is covered, and the fitted rate is within 2% of
# that of nearly independent ribosomes. At 0.1 it is about 10% higher. The misfit is nearly the same
# throughout, so the curve cannot tell which entry rate is the true one. Differences of 1% in the
# rate mean nothing, since the model's curve is itself simulated.
#
# Exclusion does matter in the paper *TASEP Exit Times*, whose $N$ particles start packed together.
# The last of them needs about $L + \beta_N^\infty\sqrt L$ mean waits and not $L$, where
# $\beta_N^\infty$ is the [exact coefficient](exact_beta.ipynb) for a long lattice. So the length
# over the mean exit time is too low an estimate of the hop rate. We show that on simulated films,
# for which we know the answer. `fit_exit_times` uses the exact law of the exit time.

# %%
N, sites, true_rate = 10, 200, 3.0
T = sample_exit_times(Tasep(N, sites, hop_rate=true_rate), films, rng=seed)
from_exit_times = fit_exit_times(Tasep(N, sites), T, check=False)
estimates = {
    "the true rate": true_rate,
    "L / mean time": sites / T.mean(),
    "(L + β_N^∞ √L) / mean time": (sites + beta_exact(N) * sites**0.5) / T.mean(),
    "the fit": from_exit_times.rate,
}
for label, value in estimates.items():
    print(f"{label:>26}: {value:.2f}")
print(f"The fit has the {in_words(*from_exit_times.confidence_interval())}.")

# %% tags=["folded"]
outputs = Outputs(output_dir, "fit_run_off")
outputs.figure(figure)
rows = []
for label, results in variants.items():
    for name, result in results.items():
        numbers = result.rate, *interval_of(result, name), result.spread, result.background
        rows.append((name, label, *numbers, result.misfit, warnings_of(result), unit))
headings = ["curve", "assumptions", "rate", "low", "high", "spread", "background", "misfit"]
table = pd.DataFrame(rows, columns=[*headings, "warning", "rate_per"])
if signal_file:
    table["read"] = [experiments[name].summary.replace("\n", "; ") for name in table.curve]
if gene_rates is not None:
    table["factor_on_rates"] = table.rate / files_speed
if compare_columns:  # The second row is the second condition, with the assumptions as above.
    table.loc[1, ["ratio", "ratio_low", "ratio_high"]] = ratio
table["delay"] = [each.delay for results in variants.values() for each in results.values()]
# The search for the best fit stops at about four digits, and processors may differ in the last.
outputs.table(table, digits=3)
