# %% [markdown]
# # The explorer
#
# How long do particles take to leave a lattice, when none can overtake? This notebook has three
# views with sliders. Each view is a plain function that draws, so you can change it, or call it
# with values beyond the reach of its sliders.
#
# **The sliders need a running kernel: choose *Run → Run All Cells*, also in a saved copy.** The
# first run on a machine takes up to a minute, since it compiles the simulators.
#
# ## The model
#
# There are $N$ particles on a row of sites numbered $1, \dots, L$. Each waits for a random,
# exponentially distributed time of mean 1, and then hops one site to the right if there is room.
# The *exit time* $T$ is the moment when the last particle leaves site $L$. One random run is a
# *history*. Below, each history drops its exit time into the histogram.

# %% tags=["folded"]
# The imports.
from functools import wraps

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import interactive

from tasep_core import (
    Tasep,
    beta_exact,
    beta_recursion,
    exit_time_law,
    exit_time_offset,
    sample_exit_times,
    sample_stationary,
    simulate,
    stationary_state,
)
from tasep_core.display import play, plot_histogram, plot_phase_diagram, plot_space_time, use_style
from tasep_core.exact.master_equation import count_configurations
from tasep_core.simulation.history import estimate_hops

use_style()

# %% tags=["nbval-ignore-output"]
# Picture: Eight particles start packed on the left of 60 sites, spread out, and leave on the right.
# A histogram of their exit times grows under the exact curve.
play(Tasep(8, 60), law=exit_time_law(Tasep(8, 60)))

# %% tags=["folded"]
# What the views share. The sizes were chosen by trial, so that a redraw takes under a second.
HOPS = 30_000_000  # in all the histories of one redraw
PICTURE_HOPS = 400_000  # in the one history that is drawn
FEWEST_HISTORIES = 8  # Fewer would say little about the width.
MOST_HISTORIES = 10_000  # These give the mean to 1% of the width.
FIGURE_SIZE = (10, 3.1)
last_curves = {}  # for each kind of plot, the last curve that was drawn without a pin


def affordable(model, hops=HOPS):
    """The number of histories that fit into this many hops."""
    histories = int(hops / estimate_hops(model))
    return min(max(histories, FEWEST_HISTORIES), MOST_HISTORIES)


def draw_pinned(ax, kind, curve, label, pin):
    if pin and kind in last_curves:
        curve, label = last_curves[kind]
        ax.plot(*curve, color="0.6", linewidth=3, zorder=0, label=f"pinned: {label}")
    else:
        last_curves[kind] = curve, label


def with_sliders(view, **ranges):
    """A view under a control for each of its arguments."""

    @wraps(view)
    def draw(**settings):
        try:
            view(**settings)
        except ValueError as error:
            plt.close()
            print(f"Nothing is drawn: {error}.")

    panel = interactive(draw, seed=(0, 100), **ranges)
    *controls, output = panel.children
    for control in controls:
        control.continuous_update = False  # A slider then acts when it is released.
    panel.layout.flex_flow = "row wrap"
    output.layout = {"width": "100%", "min_height": "370px"}  # The page then does not jump.
    return panel


# %% [markdown]
# ## The exit time
#
# | Control | Meaning |
# |---|---|
# | `lattice`: finite | A particle that leaves site $L$ is gone |
# | `lattice`: infinite | The sites go on past $L$. A particle there can still block the next |
# | `lattice`: ring | Site 1 follows site $L$, so nobody leaves |
# | `footprint` | The number of sites that one particle covers |
# | `exit_rate` | The rate of leaving site $L$ of the finite lattice |
# | `back_rate` | The rate of hopping left. Site 1 has a wall behind it, and nobody comes back in |
# | `seed` | Another seed gives other random histories |
# | `spread` | The particles start evenly spread over the $L$ sites, and not packed from site 1 on |
# | `log` | The density gets a logarithmic axis, which brings out the tails |
# | `pin` | The present curve stays in grey while you change the model |
# | `wait` | The exact curve is computed even if that takes long |


# %%
def exit_view(
    N=8,
    L=60,
    lattice="finite",
    footprint=1,
    exit_rate=1.0,
    back_rate=0.0,
    seed=1,
    spread=False,
    log=False,
    pin=False,
    wait=False,
):
    model = Tasep(
        N,
        L,
        lattice=lattice,
        footprint=footprint,
        exit_rate=None if exit_rate == 1 else round(exit_rate, 9),
        back_rate=round(back_rate, 9),  # A slider's 0.3 may be 0.30000000000000004.
        start=1 + np.arange(N) * L // N if spread else None,
    )
    if lattice == "ring":
        return ring_view(model, seed, pin)
    hops = estimate_hops(model)
    if FEWEST_HISTORIES * hops > 5 * HOPS:
        raise ValueError("these histories are too long for a slider, so lower N, L or back_rate")

    _, (left, ax) = plt.subplots(1, 2, figsize=FIGURE_SIZE, width_ratios=[2, 3])
    until = None if hops < PICTURE_HOPS else PICTURE_HOPS / N
    plot_space_time(simulate(model, until=until, rng=seed), ax=left)

    T = sample_exit_times(model, affordable(model), rng=seed)
    mean, error = T.mean(), T.std(ddof=1) / len(T) ** 0.5
    print(f"{len(T):,} histories of {model} give the mean {mean:.2f} ± {error:.2f}.")
    heights, edges = np.histogram(T, bins=min(40, int(len(T) ** 0.5)), density=True)
    plot_histogram(T, edges, ax=ax, label="simulated")
    curve = (edges[:-1] + edges[1:]) / 2, heights

    if law := exact_law(model, wait):
        mean, t = law.mean(), np.linspace(*law.interval(0.9998), 200)
        print(f"The exact mean is {mean:.2f}, and the width {law.std():.2f}.")
        curve = t, law.pdf(t)
        ax.plot(*curve, "k", label="exact")
    ax.axvline(mean, color="indigo", label="exact mean" if law else "simulated mean")

    if model == Tasep(N, L, lattice=lattice):  # The formulas hold only for the paper's model.
        paper = L + beta_recursion(N) * L**0.5
        three_terms = L + beta_exact(N) * L**0.5 + exit_time_offset(N)
        print(f"The paper's formula gives {paper:.2f}, and three terms give {three_terms:.2f}.")
        ax.axvline(paper, color="C1", linestyle="--", label="paper's formula")
        ax.axvline(three_terms, color="C2", linestyle=":", linewidth=3, label="three terms")

    draw_pinned(ax, "exit time", curve, f"N = {N}, L = {L}", pin)
    ax.set(xlabel="exit time $T$", yscale="log" if log else "linear")
    ax.set_ylim(bottom=heights.max() / 10**4 if log else 0)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plt.show()


# %% tags=["folded"]
# Which exact curves are drawn without being asked for, and the view of a ring.
def is_quick(model):
    """Whether the exact law takes under a second. These bounds were found by trial."""
    if model.back_rate > 0:
        return count_configurations(model) <= 500 and model.L <= 60
    if model.footprint > 1:
        return count_configurations(model) <= 20_000
    is_packed = model.start[-1] == model.N
    return model.N <= (50 if is_packed and model.exit_rate is None else 10)


def exact_law(model, wait):
    """The exact law of the exit time; or None, with a sentence that says why not."""
    if not (wait or is_quick(model)):
        print("The exact curve would take a while. Tick `wait` to try it.")
        return None
    try:
        return exit_time_law(model)
    except ValueError as error:
        print(f"There is no exact curve: {error}.")
        return None


def ring_view(model, seed, pin):
    N, L, footprint = model.N, model.L, model.footprint
    _, (left, ax) = plt.subplots(1, 2, figsize=FIGURE_SIZE, width_ratios=[2, 3])
    plot_space_time(simulate(model, until=3 * L, rng=seed), ax=left)  # three laps, if free

    # In the stationary state all configurations are equally likely, so we start from a random one.
    rng = np.random.default_rng(seed)
    covered_behind = (footprint - 1) * np.arange(N)  # the extra sites of the particles behind
    sites = 1 + np.sort(rng.choice(L - N * (footprint - 1), N, replace=False)) + covered_behind
    duration = 500_000 / N  # The 16 histories then take a tenth of a second.
    sample = sample_stationary(model.replace(start=sites), duration, burn_in=duration, rng=rng)
    current, error = sample.current

    counts = np.arange(L // footprint + 1)
    currents = [stationary_state(model.replace(N=n, start=None)).current for n in counts]
    print(f"{model} has the current {currents[N]:.4f}; simulated, {current:.4f} ± {error:.4f}.")
    ax.plot(counts / L, currents, "k", label="exact, for each $N$")
    ax.errorbar(N / L, current, error, fmt="o", markersize=6, label="simulated")
    draw_pinned(ax, "ring", (counts / L, currents), f"L = {L}", pin)
    ax.set(xlabel="density $N / L$", ylabel="current")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plt.show()


# %%
# Picture: On the left, the paths of eight particles across 60 sites, with time upwards. On the
# right, the density of their exit time: simulated points on an exact curve with one peak. A solid
# vertical line marks the exact mean, near 97. The three-term estimate lies just to its right, and
# the paper's formula somewhat further to its left.
exit_view(N=8, L=60)

# %% [markdown]
# On the left is one history, with time running upwards; of a very long one, only the beginning. On
# the right is the probability density of $T$, whose *width* is the standard deviation. For a packed
# start at equal rates, the dashed and the dotted line are two estimates of the mean:
#
# $$\begin{aligned}
#   \text{the paper's formula:}\quad &L + \beta_N\sqrt L, \\
#   \text{three terms:}\quad &L + \beta_N^\infty\sqrt L + \gamma_N.
#   \end{aligned}$$
#
# A lone particle takes the time $L$ on average, and the rest is the delay caused by the others. The
# paper finds $\beta_N$ from an approximate recursion ([Figure 4](paper/fig4_beta.ipynb)). The
# second formula has the true limit $\beta_N^\infty$ on long lattices, and a
# [constant $\gamma_N$](beyond/exact_beta.ipynb).
#
# A ring never empties, so there the view shows its *current*: the net number of particles that pass
# a point in a unit of time. After a long time that settles to a *stationary* value.

# %%
# Picture: On the left, 24 particles on a ring of 60 sites start as a jam and spread around the
# ring. On the right, the exact current against the density is an arch, and the simulated point lies
# on it, near the top.
exit_view(N=24, L=60, lattice="ring")

# %% [markdown]
# **For a class.** Set $N = 1$, pin the curve, and add particles: does the peak get wider? Bring $L$
# down towards $N$: where does the paper's formula fail? How slow must the exit be for a jam to
# form? On a ring, which density carries the most current?
#
# *If no sliders show below, or they do nothing, choose Run → Run All Cells.*

# %% tags=["skip-execution", "nbval-skip"]
with_sliders(
    exit_view,
    N=(1, 50),
    L=(2, 1000),
    lattice=["finite", "infinite", "ring"],
    footprint=(1, 10),
    exit_rate=(0.1, 2.0),
    back_rate=(0.0, 1.0),
)

# %% [markdown]
# ## The paper's main result
#
# Measure the mean exit time $T$, and form $\beta = (T - L)/\sqrt L$. The paper's result is that on
# a long lattice this depends on $N$ alone, and is close to its $\beta_N$. This view plots $\beta$
# for up to $N$ particles. Its sliders reach the largest case of the paper's Figure 4.


# %%
def beta_view(N=30, L=300, lattice="finite", seed=1, pin=False, wait=False):
    counts = np.array([n for n in [2, 3, 4, 5, 7, 10, 15, 20, 30, 40] if n < N] + [N])
    models = [Tasep(n, L, lattice=lattice) for n in counts]
    _, (ax, right) = plt.subplots(1, 2, figsize=FIGURE_SIZE)

    rng = np.random.default_rng(seed)  # With one generator for all, the points are independent.
    samples = [sample_exit_times(m, affordable(m, 5 * HOPS / len(models)), rng=rng) for m in models]
    beta = np.array([T.mean() - L for T in samples]) / L**0.5
    error = np.array([T.std(ddof=1) / len(T) ** 0.5 for T in samples]) / L**0.5
    print(f"At N = {N} and L = {L}, the histories give β = {beta[-1]:.3f} ± {error[-1]:.3f}.")
    ax.errorbar(counts, beta, error, fmt="o", zorder=3, label="simulated")

    if wait or N <= 20:  # For more particles, the exact means take over a second.
        beta = np.array([exit_time_law(model).mean() - L for model in models]) / L**0.5
        error = 0 * beta
        print(f"Its exact value is {beta[-1]:.3f}.")
        ax.plot(counts, beta, "k", linewidth=0.8, label="exact")
    else:
        print("The exact curve would take a while. Tick `wait` for it.")

    formulas = [
        ("paper's formula", beta_recursion(counts), "C1--"),
        ("three terms", beta_exact(counts) + exit_time_offset(counts) / L**0.5, "C2:"),
    ]
    for name, formula, style in formulas:
        ax.plot(counts, formula, style, linewidth=2, label=name)
        ratio = formula / beta
        right.errorbar(counts, 100 * (ratio - 1), 100 * abs(ratio * error / beta), fmt=f"{style}o")
    right.axhspan(-1, 1, color="0.92", zorder=0)

    draw_pinned(ax, "beta", (counts, beta), f"L = {L}, {lattice}", pin)
    ax.set(xlabel="number of particles $N$", ylabel=r"$\beta = (T - L)\,/\,\sqrt{L}$")
    right.set(xlabel="number of particles $N$", ylabel="error of each formula (%)")
    for panel in [ax, right]:
        panel.set_xlim(0, N + 1)
        panel.locator_params(axis="x", integer=True)
    ax.legend()
    plt.show()


# %%
# Picture: On the left, β rises ever more slowly with the number of particles, up to 30, on 300
# sites. The simulated points, the exact curve and the three-term formula lie together, and the
# paper's formula falls below them. On the right, the error of three terms stays within 1%, while
# that of the paper's formula reaches about −9%.
beta_view(N=30, L=300, wait=True)

# %% [markdown]
# On the right is how far each formula lies above the exact $\beta$, or above the simulated one if
# there is no exact curve. The grey band is ±1%.
#
# **For a class.** Up to which $N$ is the paper's $\beta_N$ within 1%? Pin the curve and change $L$:
# does $\beta$ depend on $L$? Does it matter whether the lattice is finite?

# %% tags=["skip-execution", "nbval-skip"]
with_sliders(beta_view, N=(2, 50), L=(2, 1000), lattice=["finite", "infinite"])

# %% [markdown]
# ## The open lattice
#
# Now particles also enter an empty site 1, at the rate $\alpha$, and leave site $L$ at the rate
# $\beta$. (This $\beta$ is a rate, and has nothing to do with $\beta_N$.) The lattice settles into
# a stationary state, in which the *density* of a site is the share of the time that it is occupied.


# %%
def phase_view(alpha=0.3, beta=0.4, L=100, seed=1, pin=False):
    road = Tasep(0, L, entry_rate=alpha, exit_rate=beta)
    density, current = stationary_state(road)
    print(f"The mean density is {density.mean():.4f}, and the current is {current:.4f}.")
    _, (left, middle, ax) = plt.subplots(1, 3, figsize=FIGURE_SIZE)
    plot_phase_diagram(ax=left).plot(alpha, beta, "ko", markersize=8, clip_on=False)

    sites, rng = np.arange(1, L + 1), np.random.default_rng(seed)
    start = sites[rng.random(L) < density]  # An empty start would take long to fill.
    until = min(30 * L, 4 * PICTURE_HOPS / L)  # A site sees about 1/4 hop per unit of time at most.
    history = simulate(road.replace(N=len(start), start=start), until=until, rng=rng)
    plot_space_time(history, ax=middle)

    ax.plot(sites, density, "k.-", label="exact")
    draw_pinned(ax, "profile", (sites, density), f"α = {alpha:.2f}, β = {beta:.2f}", pin)
    ax.set(xlabel="site", ylabel="stationary density", ylim=(0, 1))
    ax.legend()
    plt.show()


# %%
# Picture: Three panels for an open lattice of 50 sites. A dot in the phase diagram lies on the
# border between low and high density. In one history, the edge of a queue wanders along the
# lattice. The exact density is a straight ramp from 0.2 at the entrance to 0.8 at the exit.
phase_view(alpha=0.2, beta=0.2, L=50)

# %% [markdown]
# The dot on the left marks $\alpha$ and $\beta$ among the three *phases* of a long lattice: the
# current is limited by the entry (low density), by the exit (high density), or by the hops between
# them (maximal current). In the middle is one history, in which occupied sites are blue. On the
# right is the exact density. Here $\alpha = \beta$, on the border of two phases: the edge of a
# queue wanders along the lattice, and the average over its places is a ramp.
#
# **For a class.** Cross the line $\alpha = \beta < 1/2$: what happens on the line itself, in one
# history and on average? In the phase of maximal current, what do $\alpha$ and $\beta$ still
# change?

# %% tags=["skip-execution", "nbval-skip"]
with_sliders(phase_view, alpha=(0.01, 1, 0.01), beta=(0.01, 1, 0.01), L=(1, 500))
