# ---
# jupyter:
#   quick:
#     L: 400
#     histories: 100
#   writes: .csv .pdf .png _paper.pdf _paper.png
# ---

# %% [markdown]
# # Figure 3: mean trajectories
#
# Particles hop along a row of sites and cannot overtake. The paper predicts that each falls behind
# the leader in proportion to $\sqrt t$, where $t$ is the time. **How good is that prediction, and
# why do the paper's simulated curves bend just before the exit?**

# %% [markdown]
# We number the $N$ particles from the front, and write $X_n(t)$ for the number of hops that
# particle $n$ has made. The [diffusion approximation](diffusion_approximation.ipynb) gives its mean
# as $\langle X_n(t)\rangle = t - \beta_n\sqrt t$, with $\beta_n$ from the recursion of Eq. 26. We
# compare that with simulated runs, or *histories*, and with exact means.

# %% tags=["parameters"]
N = 5  # particles
L = 2000  # sites
lattice = "finite"  # or "infinite", where a particle that has left can still block
histories = 1000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), N=(1, 1000), histories=(1, 5 * 10**6))
if N * L > 5 * 10**7 or N * histories > 5 * 10**6:  # All the positions are kept in memory.
    raise ValueError("N × L must be at most 50 million, and N × histories at most 5 million")
if lattice == "ring":
    raise ValueError("lattice must be finite or infinite, since nothing leaves a ring")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.linalg import eigh_tridiagonal

from tasep_core import Tasep, mean_positions, simulate
from tasep_core.asymptotics import diffusion
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## Averaging as the paper does
#
# Particle $n$ starts on site $N + 1 - n$, and exits when it reaches site $L + 1$. We choose times
# that lie close together at the start and around the exits, and farther apart in between.

# %%
model, n = Tasep(N, L, lattice=lattice), np.arange(1, N + 1)
start = np.array(model.start[::-1])
# The exits scatter by about √L. In a crowd the leader exits earlier, at about L − N, and the last
# particle later than Eq. 27 says, at about (√N + √L)².
earliest = min(L - 4 * np.sqrt(L), L - N - 2 * np.sqrt(L))
latest = max(diffusion.mean_exit_time(N, L) + 2 * np.sqrt(L), (np.sqrt(N) + np.sqrt(L)) ** 2)
near_exit = max(earliest, 0), latest
times = np.unique([*np.linspace(0, 10, 21), *np.linspace(0, L, 41), *np.linspace(*near_exit, 61)])

# %% [markdown]
# In the paper's simulation, a particle that has left site $L$ is no longer counted. So each mean is
# over the histories in which that particle is *still there*. We stop once fewer than ten such
# histories remain.

# %%
runs = (simulate(model, until=times[-1], rng=rng) for _ in range(histories))
sites = np.array([history.positions(times) for history in runs])
X = np.ma.masked_where(sites > L, sites - start)
present = X.count(axis=0)
enough = present >= min(10, histories)
survivors = np.where(enough, X.mean(axis=0).filled(np.nan), np.nan)
survivors_stderr = (X.std(axis=0, ddof=1) / np.sqrt(present)).filled(np.nan)

# %% [markdown]
# ## Averaging over all histories
#
# A particle exits first in the histories in which it is fast. The slow ones remain, and their mean
# site can never pass $L$. This is the artefact that the paper mentions under its Figure 3. On the
# infinite lattice we can follow every particle past the exit, and the bias is gone.

# %%
everyone = mean_positions(
    Tasep(N, L, lattice="infinite"), times, histories, method="gillespie", rng=rng
)
unbiased = everyone.mean - start
theory = diffusion.mean_position(n, times[:, None])


# %% [markdown]
# ## The exact means
#
# On the infinite lattice these averages need no simulation. Let $\varphi_0, \varphi_1, \dots$ be
# the *Charlier functions*: the polynomials in $x = 0, 1, 2, \dots$ that are orthonormal for the
# Poisson weight $t^x e^{-t}/x!$, each times the square root of that weight. Then
#
# $$P(X_n \ge m) = \det\Bigl[\sum_{x \ge m} \varphi_i(x)\,\varphi_j(x)\Bigr]_{i, j < n}.$$
#
# For the leader, $n = 1$, this just says that its hops are a Poisson variable of mean $t$. The
# $\varphi_i$ are also the lowest eigenvectors of a tridiagonal matrix, with $x + t$ on its diagonal
# and $\sqrt{tx}$ beside it, which is a stable way to compute them. The determinants grow costly, so
# we stop at twenty particles.


# %%
def hop_probabilities(t, count):
    """The numbers of hops that matter at time t, and each particle's probabilities of them."""
    reach = np.sqrt(count) + 6
    x = np.arange(int(max(np.sqrt(t) - reach, 0) ** 2), int((np.sqrt(t) + reach) ** 2))
    phi = eigh_tridiagonal(x + t, np.sqrt(t * x[1:]), select="i", select_range=(0, count - 1))[1]
    sums = np.cumsum(phi[::-1, :, None] * phi[::-1, None, :], axis=0)[::-1]
    at_least = [np.linalg.det(sums[:, :n, :n]) for n in range(1, count + 1)]
    return x, -np.diff(at_least, append=0)


# %% [markdown]
# If we keep only the sites up to $L$, the same probabilities give the paper's kind of average. That
# is exact for the infinite lattice, but not for the finite one. There a particle that has left no
# longer blocks, which helps particle $n$ on its last $n - 1$ hops.

# %%
count = min(N, 20)
RARE = 0.005  # We stop a curve once the particle is still there with less than this probability.
exact, exact_survivors = np.full((2, len(times), N), np.nan)
for row, t in enumerate(times):
    x, probabilities = hop_probabilities(t, count)
    exact[row, :count] = probabilities @ x
    there = probabilities * (start[:count, None] + x <= L)
    share = np.where(there.sum(axis=1) > RARE, there.sum(axis=1), np.nan)
    exact_survivors[row, :count] = there @ x / share
exact, exact_survivors = exact.round(4) + 0.0, exact_survivors.round(4) + 0.0  # the safe digits

# %% [markdown]
# Here are the mean numbers of hops at $t = L$, from both kinds of average. The *share* is the
# fraction of the histories in which the particle has not yet left. The exact values are those of
# the infinite lattice.

# %%
row = np.searchsorted(times, L)
at_L = {
    ("still there", "share"): present[row] / histories,
    ("still there", "simulated"): survivors[row],
    ("still there", "±"): np.where(np.isnan(survivors[row]), np.nan, survivors_stderr[row]),
    ("still there", "exact"): exact_survivors[row],
    ("all histories", "simulated"): unbiased[row],
    ("all histories", "±"): everyone.stderr[row],
    ("all histories", "exact"): exact[row],
    ("all histories", "t − β√t"): theory[row],
}
pd.DataFrame(at_L, index=pd.Index(n, name="n")).round(2)

# %% [markdown]
# ## The paper's figure

# %% tags=["figure", "folded"]
# Picture: The mean number of hops of five particles against time. All are nearly straight, each a
# little below the one before. Solid simulated lines lie on the dotted predictions, until they bend
# just before the exit. An inset shows the start, where the predictions dip below zero and the
# simulated lines do not.
MOST_CURVES = 5  # More would blur into each other.
shown = np.unique(np.linspace(0, N - 1, MOST_CURVES).round().astype(int))
colours = {k: f"C{place}" for place, k in enumerate(shown)}

paper_figure, ax = plt.subplots(figsize=(6.4, 5.2))
inset = ax.inset_axes([0.63, 0.09, 0.35, 0.35])
for panel, end in [(ax, times[-1]), (inset, 10)]:
    rows = times <= end
    for k in shown:
        panel.plot(times[rows], survivors[rows, k], color=colours[k], linewidth=0.8)
        panel.plot(times[rows], theory[rows, k], ":", color=colours[k])
    panel.set_xlim(0, end)
inset.spines[:].set_visible(True)
inset.tick_params(labelsize="small")
inset.set_title("near the origin", size="small")
ax.set(xlabel="time $t$", ylabel=r"mean position $\langle X_n(t)\rangle$", ylim=(0, None))
entries = {f"$n$ = {k + 1}": Line2D([], [], color=colour) for k, colour in colours.items()}
entries["Gillespie simulation"] = Line2D([], [], color="k", linewidth=0.8)
entries[r"$t - \beta_n\sqrt{t}$"] = Line2D([], [], color="k", linestyle=":")
title = f"$L$ = {L}, {histories} histories" + (", infinite lattice" if lattice != "finite" else "")
ax.legend(entries.values(), entries, loc="upper left", title=title, alignment="left")
plt.show()

# %% [markdown] tags=["caption"]
# **The paper's Figure 3, drawn from its caption, since we do not have the paper's image.** The
# leader is $n = 1$. A particle's position $X_n$ is the number of hops that it has made.
# Dotted lines are the prediction $\langle X_n(t)\rangle = t - \beta_n\sqrt t$, and solid lines are
# simulated. The inset enlarges the start. The solid lines bend near $X = L$ because each mean
# counts only the histories in which that particle has not yet left.

# %% [markdown]
# ## A closer look
#
# Here we draw the mean site, which is the starting site plus $\langle X_n\rangle$, so that the exit
# is at the same height for all particles.


# %% tags=["folded"]
def trajectories(ax, particles, span, mean, stderr, exact, predicted):
    """Draw the curves of some particles over a span of time, with evenly spread points."""
    in_span = (span[0] <= times) & (times <= span[1])
    wanted = np.linspace(*span, 11)
    rows = np.unique(abs(times[:, None] - wanted).argmin(axis=0))
    for k in particles:
        style = {"color": colours[k], "markersize": 2.5}
        ax.errorbar(times[rows], mean[rows, k], stderr[rows, k], fmt="o", elinewidth=0.6, **style)
        ax.plot(times[in_span], exact[in_span, k], linewidth=0.8, **style)
        ax.plot(times[in_span], predicted[in_span, k], ":", **style)
    ax.set(xlabel="time $t$", ylabel="mean site", xlim=span)
    ax.locator_params("x", nbins=5)


# %% tags=["folded"]
# Picture: Five panels of mean trajectories. Over the whole way, the first and the last particle
# follow almost straight lines. At the start, the predicted curves of the followers dip backwards,
# and the true ones do not. The lags grow like a square root. Near the exit, the means over the
# particles still there bend and level off, while the means over all histories run straight on.
figure, axes = plt.subplot_mosaic("aabbcc;dddeee", figsize=(9.6, 7.4))
whole, origin, lag, biased, mended = axes.values()
figure.suptitle(
    f"$N$ = {N}, $L$ = {L}. Simulated on the {lattice} lattice in (a), (b) and (d), "
    "and on the infinite lattice in (c) and (e)"
    if lattice == "finite"
    else f"$N$ = {N}, $L$ = {L}, infinite lattice",
    size="medium",
)
t = times[:, None]
still_there = start + survivors, survivors_stderr, start + exact_survivors, start + theory
all_histories = start + unbiased, everyone.stderr, start + exact, start + theory
lags = t - unbiased, everyone.stderr, t - exact, t - theory

trajectories(whole, sorted({0, N - 1}), (0, latest), *still_there)
whole.set(title="(a) the first and the last particle", ylim=(0, 1.1 * (L + 1)))
trajectories(origin, shown, (0, 10), *still_there)
origin.set(title="(b) the start")
trajectories(lag, shown, (0, latest), *lags)
lag.set(title="(c) the lag, over all histories", ylabel=r"lag $t - \langle X_n \rangle$")
trajectories(biased, shown, near_exit, *still_there)
biased.set_title("(d) the exit: mean over the particles still there")
trajectories(mended, shown, near_exit, *all_histories)
mended.set_title("(e) the exit: mean over all histories")

low, high = max(L - 6 * np.sqrt(L), 0), L + 1 + np.sqrt(L)
for ax in biased, mended:
    exit_line = ax.axhline(L + 1, color="0.5", linestyle="--", linewidth=0.8)
    ax.set_ylim(low, high)
(window,) = whole.fill(np.repeat(near_exit, 2), [low, high, high, low], color="0.9", zorder=0)

exact_label = "exact for the infinite lattice" + (f", up to $n$ = {count}" if count < N else "")
legend = {
    "simulated": Line2D([], [], color="k", marker="o", markersize=2.5, linestyle=""),
    exact_label: Line2D([], [], color="k", linewidth=0.8),
    r"diffusion approximation, $t - \beta_n\sqrt{t}$": Line2D([], [], color="k", linestyle=":"),
    "the exit, site $L + 1$": exit_line,
    "the range of (d) and (e)": window,
}
figure.legend(legend.values(), legend, loc="outside lower left", ncols=2)
patches = [Patch(color=colour, label=f"particle $n$ = {k + 1}") for k, colour in colours.items()]
figure.legend(handles=patches, loc="outside lower right", ncols=2)
plt.show()

# %% [markdown]
# **For a few particles at long times, the paper's prediction is close to the true mean
# trajectories. The bend at the exit comes from the averaging alone.** Colours stand for up to five
# particles, numbered $n$ from the front. (a) The mean site of the first and the last particle. (b)
# The start, where the prediction fails. (c) The lag: how many hops particle $n$ has lost against a
# free particle. (d) Near the exit, the mean over the histories in which the particle has not yet
# left, as in the paper and in (a) and (b). (e) The mean over all histories, with the particles
# followed past the exit. Points are simulated, with one standard error. Dotted lines are the
# prediction that particle $n$ has made $t - \beta_n\sqrt t$ hops from its starting site, with
# $\beta_n$ from the paper's recursion. Solid lines are exact for the infinite lattice, where a
# particle that has left can still block. For the finite lattice they are only approximate near the
# exit.

# %% [markdown]
# ## What it shows
#
# - The approximation must fail at the start, because $t - \beta_n\sqrt t$ is negative until
#   $t = \beta_n^2$, and no particle ever hops backwards. If there are many particles on a short
#   lattice, the rear ones exit before the approximation has become good.
# - Panel (c) removes the common drift, so that the growth as $\sqrt t$ can be seen. From $n = 3$
#   on, the recursion overstates the coefficient of $\sqrt t$, by [up to
#   3%](../beyond/exact_beta.ipynb). Even with the exact coefficient, $\beta_n\sqrt t$ exceeds the
#   true lag, by a number of sites that tends to a constant: half a site for particle 2, and more
#   for those behind it.
# - All points of a curve come from the same histories, so neighbouring points tend to err in the
#   same direction.

# %% tags=["folded"]
columns = {"t": times[:, None], "n": n, "present": present, "X_present": survivors}
columns |= {"X_present_stderr": survivors_stderr, "X": unbiased, "X_stderr": everyone.stderr}
columns |= {"X_diffusion": theory}
exact_columns = {"X_exact": exact, "X_present_exact": exact_survivors}
table = pd.DataFrame(
    {name: np.broadcast_to(values, theory.shape).ravel() for name, values in columns.items()}
)
Outputs(output_dir, "fig3_mean_trajectories_paper").figure(paper_figure)
outputs = Outputs(output_dir, "fig3_mean_trajectories")
outputs.figure(figure)
table = table.assign(L=L, lattice=lattice)
for name, values in exact_columns.items():
    table[name] = values.ravel()
outputs.table(table, digits=9)
