# %% [markdown]
# # The explorer
#
# How long do particles take to leave a lattice, when none can overtake? Choose
# *Run → Run All Cells*, and live controls appear in three tabs at the foot of this notebook. They
# need a running kernel, so on the way down each view is explained with a still picture.
#
# ## The model
#
# There are $N$ particles on a row of sites numbered $1, \dots, L$. Each waits for a random,
# exponentially distributed time, and then hops one site to the right if there is room. The *exit
# time* $T$ is the moment when the last particle leaves site $L$. One random run is a *history*.
#
# | Control | Meaning |
# |---|---|
# | lattice: *finite* | A particle that leaves site $L$ is gone |
# | lattice: *infinite* | The sites go on past $L$. A particle out there can still block the next |
# | lattice: *ring* | Site 1 follows site $L$, so nobody leaves |
# | start | *Packed* together from site 1 on, or *spread* evenly over the $L$ sites |
# | hop rate | $p$: how often a free particle hops forwards, on average, per unit time |
# | exit / hop | The rate of leaving site $L$ of the finite lattice, divided by $p$ |
# | back / hop | The rate of hopping left, divided by $p$. Not on the infinite lattice |
# | footprint | The number of sites that one particle covers |
# | seed | Another seed gives other random histories |
#
# On the finite lattice there is a wall behind site 1, and nobody returns through the exit.
#
# ## The code
#
# The folded cells build the views; click on one to read it, or skip them all. Each view is a
# `Script`: a few settings, and then *steps* that compute and draw. A step is a function whose
# parameters are the variables that it needs, and whose last line returns those that it sets.
#
# The explorer joins the bodies of the steps into one program. It runs that program, and also shows
# it under the picture, for you to copy into a cell and carry on. So a step may use NumPy and
# `tasep_core`, but no other function or constant of this notebook. Nor can it `return` before its
# last line.
#
# To change a view, edit one of its steps and choose *Run All* again. For example, add
# `ax.axvline(np.median(T), color="C3", label="median")` to `draw_histogram`. If your line needs
# another variable, add that to the step's parameters. A line that needs an exact result, such as
# `mean`, belongs in `draw_exact_density`, which runs only once those results have come.

# %% tags=["folded"]
# The imports, and what the views share.
import numpy as np
from IPython.display import Image, display
from ipywidgets import Checkbox, Dropdown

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
from tasep_core.explorer import Controls, Script, Tab, show_tabs, slider, still
from tasep_core.simulation.history import estimate_hops

use_style()

# The work for one redraw, chosen by trial so that it takes a few tenths of a second.
HOPS = 30_000_000  # for exit times
MOST_HOPS = 100_000_000  # for exit times, if even the fewest histories need more than that
RING_EVENTS = 20_000_000  # attempts to hop on a ring, where each is also counted in an average
PICTURE_EVENTS = 400_000  # hops in the one history that is recorded and drawn
FEWEST_HISTORIES = 8  # Fewer would say little about the width.
MOST_HISTORIES = 10_000  # These give the mean to 1% of the width.


def round_histories(affordable):
    """A round number of histories, between the fewest and the most."""
    histories = int(affordable)
    if histories >= 100:
        histories -= histories % 100
    return min(max(histories, FEWEST_HISTORIES), MOST_HISTORIES)


def with_error(value, truth, digits):
    """A value, and its error relative to `truth`."""
    percent = 100 * (value / truth - 1)
    return f"{value:.{digits}f} ({percent:+z.2f}%)"  # The z turns −0.00 into +0.00.


def compare_formulas(paper, three_terms, truth, digits):
    return (
        f"the paper's formula {with_error(paper, truth, digits)}, "
        f"three terms {with_error(three_terms, truth, digits)}"
    )


def draw_pinned(ax, pinned):
    ax.plot(*pinned, color="0.6", linewidth=3, zorder=0, label="pinned")


def show_still(picture, text):
    display(Image(picture))
    print(text)


# %% [markdown]
# ## The exit time
#
# Here are eight particles in motion. Each history drops its exit time into the histogram.

# %% tags=["nbval-ignore-output"]
# Picture: Eight particles start packed on the left of 60 sites, spread out, and leave on the right.
# A histogram of their exit times grows under the exact curve.
play(Tasep(8, 60), law=exit_time_law(Tasep(8, 60)))

# %% [markdown]
# The live controls at the foot of this notebook begin with the same model. Here is the picture of
# their first tab.
#
# On the left is one history, with time running upwards. Each particle has a line, unless
# they or their hops are so many that only shading shows. On the right is the probability density of
# $T$: the points come from many histories, and the black curve is exact. Its *width* is the
# standard deviation of $T$.
#
# The solid purple line is the mean of $T$. Where there is an exact curve, that mean is exact too.
# Otherwise it is the mean of the histories, and a band reaches one standard error (s.e.) to each
# side. The band is often no wider than the line.
#
# The dashed and the dotted line are two estimates of the mean, for a packed start and equal rates:
#
# $$\begin{aligned}
#   \text{the paper's formula:}\quad &\frac{L + \beta_N\sqrt L}{p}, \\
#   \text{three terms:}\quad &\frac{L + \beta_N^\infty\sqrt L + \gamma_N}{p}.
#   \end{aligned}$$
#
# A lone particle takes $L/p$ on average, and the rest is the delay caused by the others. The paper
# finds $\beta_N$ from an approximate recursion ([Figure 4](paper/fig4_beta.ipynb)). The second
# formula has the true limit $\beta_N^\infty$ on long lattices, and a
# [constant $\gamma_N$](beyond/exact_beta.ipynb). The *error* of a formula, in brackets, is how far
# it lies above the mean, or with a minus sign below it.
#
# With backward hops, the *long-lattice estimate* takes their place. With $q$ for back / hop, and
# $v = 1 - q$, it is
#
# $$\frac{T_1 + b_N(q)\sqrt{L\,(1 + q)/v^3}}{p}.$$
#
# Here $T_1/p$ is the mean for a lone particle, and [Backward hops](beyond/backward_hops.ipynb)
# derives $b_N(q)$. Like the paper's formula, the estimate falls short on a crowded lattice. It also
# needs the drift to win over diffusion, so it is drawn only if $2Lv/(1 + q)$ is at least 10.


# %% tags=["folded"]
# The steps that compute the exit time. "Pin this curve" keeps the x and y arrays in `curve`.
def simulate_exit_times(model, histories, seed, picture_until):
    history = simulate(model, until=picture_until, rng=seed)
    T = sample_exit_times(model, histories, rng=seed, progress=False)
    return history, T


def simulate_more(model, more_histories, seed):
    T = sample_exit_times(model, more_histories, rng=seed, progress=False)
    return T


def summarise_exit_times(T):
    T_mean, T_width = T.mean(), T.std(ddof=1)
    T_error = T_width / len(T) ** 0.5
    print("simulated mean, its error, width:", T_mean, T_error, T_width)
    bins = min(40, int(len(T) ** 0.5))  # the square-root rule, up to 40 bins
    heights, edges = np.histogram(T, bins, density=True)
    curve = (edges[:-1] + edges[1:]) / 2, heights
    return T_mean, T_error, T_width, bins, curve


def evaluate_formulas(model, N, L):
    paper = (L + beta_recursion(N) * L**0.5) / model.hop_rate
    three_terms = (L + beta_exact(N) * L**0.5 + exit_time_offset(N)) / model.hop_rate
    print("formulas:", paper, three_terms)
    return paper, three_terms


def estimate_with_back_hops(model, N, L):
    q = model.back_rate / model.hop_rate
    v = 1 - q
    alone = L / v - q * (1 - q**L) / v**2
    sigma = (L * (1 + q) / v**3) ** 0.5
    estimate = (alone + beta_exact(N, back_rate=q) * sigma) / model.hop_rate
    print("long-lattice estimate:", estimate)
    return estimate


def solve_exit_time(model):
    law = exit_time_law(model)
    mean, width = law.mean(), law.std()
    print("exact mean, width:", mean, width)
    t = np.linspace(law.ppf(0.0001), law.ppf(0.9999), 200)  # all but 0.01% of each tail
    density = law.pdf(t)
    curve = t, density
    return mean, width, t, density, curve


def print_errors(paper, three_terms, mean):
    print("errors in %:", 100 * (paper / mean - 1), 100 * (three_terms / mean - 1))


def print_error_of_estimate(estimate, mean):
    print("error in %:", 100 * (estimate / mean - 1))


# %% tags=["folded"]
# The steps that draw the exit time, and the text under the picture.
def draw_history(figure, history):
    left, ax = figure.subplots(1, 2, width_ratios=[2, 3])
    plot_space_time(history, ax=left)
    return ax


def draw_histogram(ax, T, bins):
    plot_histogram(T, bins, ax=ax, label="simulated density")
    ax.set_xlabel("exit time $T$")


def draw_exact_mean(ax, mean):
    ax.axvline(mean, color="indigo", label="exact mean")


def draw_simulated_mean(ax, T_mean, T_error):
    ax.axvline(T_mean, color="indigo", label="simulated mean ± s.e.")
    ax.axvspan(T_mean - T_error, T_mean + T_error, color="indigo", alpha=0.25, linewidth=0)


def draw_formulas(ax, paper, three_terms):
    ax.axvline(paper, color="C1", linestyle="--", label="estimate: paper's formula")
    # This line is thick, so that it still shows where it lies on top of the mean.
    ax.axvline(three_terms, color="C2", linestyle=":", linewidth=3, label="estimate: three terms")


def draw_estimate(ax, estimate):
    ax.axvline(estimate, color="C3", linestyle="-.", label="long-lattice estimate")


def draw_exact_density(ax, t, density):
    ax.plot(t, density, "k", label="exact density")


def make_logarithmic(ax):
    ax.set_yscale("log")
    ax.minorticks_off()
    # Error bars can reach almost to 0, so stop at a small fraction of a flat density.
    ax.set_ylim(bottom=0.0005 / np.ptp(ax.get_xlim()))


def describe_exit(
    T, T_mean, T_error, T_width, mean=None, width=None, paper=None, three_terms=None, estimate=None
):
    simulated = f"{T_mean:.2f} ± {T_error:.2f}"
    if mean is None:
        lines = [
            f"the mean exit time is {simulated}, and the width {T_width:.2f}.",
            f"These come from {len(T):,} histories.",
        ]
        truth = T_mean
        against = f"the simulated mean, good to ±{100 * T_error / T_mean:.2f}%"
    else:
        lines = [
            f"the mean exit time is exactly {mean:.2f}, and the width {width:.2f}.",
            f"{len(T):,} histories give the mean {simulated} and the width {T_width:.2f}.",
        ]
        truth = mean
        against = "the exact mean"
    if paper is not None:
        lines.append(f"Against {against}: {compare_formulas(paper, three_terms, truth, digits=2)}.")
    if estimate is not None:
        compared = with_error(estimate, truth, digits=2)
        lines.append(f"Against {against}: the long-lattice estimate {compared}.")
    return lines


# %% tags=["folded"]
# What fits on the lattice, and what can be computed without a long wait.
# The largest master equations that are worth the wait, by trial. Backward hops make them dearer.
MOST_ARRANGEMENTS = 100_000
MOST_ARRANGEMENTS_WITH_BACK_HOPS = 5_000
# Without an exact curve, up to this many times more histories follow, for a fifth of the error.
MORE_HISTORIES_FACTOR = 25
# The Péclet number 2L(1 − q)/(1 + q) says how far the drift wins over diffusion. At 10, the
# estimate with backward hops is a few percent too high for two particles, and at 1 it is double.
LEAST_PECLET = 10
MOST_BACK_FACTOR = 0.95  # the limit of beta_exact


def most_particles(L, lattice, footprint):
    if lattice == "ring":  # One site stays free, or nothing could move.
        return max(1, (L - 1) // footprint)
    return 1 + (L - 1) // footprint  # The front particle may hang over the end.


def can_spread(N, L, footprint):
    """Whether spreading the particles moves the front one ahead of its packed place."""
    return (N - 1) * L // N > (N - 1) * footprint


def has_exact_law(model):
    """Whether the exact law of the exit time can be found without a long wait.

    With backward hops or a footprint, that takes an equation for each arrangement of the particles.
    """
    if model.back_rate > 0:
        return count_configurations(model) <= MOST_ARRANGEMENTS_WITH_BACK_HOPS
    return model.footprint == 1 or count_configurations(model) <= MOST_ARRANGEMENTS


def why_no_estimate(L, back_factor, changes):
    """Why the estimate with backward hops does not apply, or None if it does."""
    others = [change for change in changes if not change.startswith("back / hop")]
    if others:
        return f"the one for backward hops does not allow for {' or '.join(others)}"
    if back_factor > MOST_BACK_FACTOR:
        return f"it needs a drift towards the exit, with back / hop at most {MOST_BACK_FACTOR}"
    least_L = round(LEAST_PECLET * (1 + back_factor) / (2 * (1 - back_factor)))
    if L < least_L:
        return f"at this back / hop it needs L ≥ {least_L}, for the drift to win over diffusion"
    return None


# %% tags=["folded"]
# From the values of the controls to the script of the exit time.
def model_settings(N, L, lattice, hop_rate, exit_factor, start, back_factor, footprint):
    """The lines that make the model, and the words for each way that it is not the paper's."""
    arguments = ["N", "L"]
    changes = []
    if lattice != "finite":
        arguments.append(f'lattice="{lattice}"')
    if hop_rate != 1:
        arguments.append(f"hop_rate={hop_rate:.10g}")
    if exit_factor != 1:
        arguments.append(f"exit_rate={exit_factor * hop_rate:.10g}")
        changes.append(f"exit / hop = {exit_factor:g}")
    if start == "spread":
        arguments.append("start=1 + np.arange(N) * L // N")
        changes.append("a spread start")
    if back_factor != 0:
        arguments.append(f"back_rate={back_factor * hop_rate:.10g}")
        changes.append(f"back / hop = {back_factor:g}")
    if footprint != 1:
        arguments.append(f"footprint={footprint}")
        changes.append(f"footprint {footprint}")
    return f"N, L = {N}, {L}\nmodel = Tasep({', '.join(arguments)})", changes


def exit_script(
    N,
    L,
    lattice,
    hop_rate,
    exit_factor,
    seed,
    start="packed",
    back_factor=0,
    footprint=1,
    log=False,
):
    # Set aside what does not apply, as the live controls do.
    N = min(N, most_particles(L, lattice, footprint))
    if lattice != "finite":
        exit_factor = 1
    if lattice == "infinite":
        back_factor = 0
    if not can_spread(N, L, footprint):
        start = "packed"

    settings, changes = model_settings(
        N, L, lattice, hop_rate, exit_factor, start, back_factor, footprint
    )
    title = ", ".join([f"N = {N}", f"L = {L}", lattice, *changes])
    if hop_rate != 1:
        title += f", hop rate {hop_rate:g}"
    if lattice == "ring":  # The next section has its script.
        return ring_script(title, settings, N, L, hop_rate, back_factor, seed)

    # The hop rate only sets the unit of time, so it does not change the work.
    model = Tasep(N, L, lattice=lattice, back_rate=back_factor, footprint=footprint)
    if exit_factor != 1:
        model = model.replace(exit_rate=exit_factor)
    hops = estimate_hops(model)
    histories = round_histories(HOPS / hops)
    picture_until = None  # Draw the whole history, unless it has too many hops.
    if hops > PICTURE_EVENTS:
        picture_until = round(PICTURE_EVENTS / (N * hop_rate * (1 + back_factor)))
    settings += f"\nhistories, seed, picture_until = {histories}, {seed}, {picture_until}"
    script = Script(
        title=title,
        settings=settings,
        quick=[simulate_exit_times, summarise_exit_times],
        draw=[draw_history, draw_histogram],
        describe=describe_exit,
    )

    is_exact = has_exact_law(model)
    if is_exact:
        script.draw.append(draw_exact_mean)
        script.draw_meanwhile = [draw_simulated_mean]
    else:
        script.draw.append(draw_simulated_mean)

    if picture_until is not None:
        script.notes.append(f"The history on the left is drawn only up to t = {picture_until:,}.")
    has_estimate = False
    if back_factor > 0:
        reason = why_no_estimate(L, back_factor, changes)
        has_estimate = reason is None
        if not has_estimate:
            script.notes.append(f"No estimate is drawn: {reason}.")
    elif changes:
        what = " or ".join(changes)
        script.notes.append(f"The two formulas are left out: they do not allow for {what}.")
    else:
        script.quick.append(evaluate_formulas)
        script.draw.append(draw_formulas)

    if is_exact:
        script.slow = [solve_exit_time]
        if not changes:
            script.slow.append(print_errors)
        script.draw.append(draw_exact_density)
    else:
        script.notes.append(
            "No exact curve: with backward hops or a footprint, it needs fewer particles or sites."
        )
        more_histories = min(MORE_HISTORIES_FACTOR * histories, MOST_HISTORIES)
        if more_histories > 2 * histories:  # A smaller gain would hardly show.
            script.settings += f"\nmore_histories = {more_histories}"
            script.slow = [simulate_more, summarise_exit_times]
            script.waiting = "Simulating more histories…"

    if has_estimate:  # It can take longer than a redraw, so it is a slow step too.
        if not script.slow:
            script.waiting = "Computing the estimate…"
        script.slow.append(estimate_with_back_hops)
        if solve_exit_time in script.slow:
            script.slow.append(print_error_of_estimate)
        script.draw.append(draw_estimate)

    script.draw.append(draw_pinned)
    if log:
        script.draw.append(make_logarithmic)
    return script


def exit_view(N, L, lattice, hop_rate, exit_factor, seed, *, exact=True, **options):
    """A picture and its text. The options are the other arguments of `exit_script`."""
    return still(exit_script(N, L, lattice, hop_rate, exit_factor, seed, **options), slow=exact)


# %%
# Picture: On the left, the paths of eight particles across 60 sites, with time upwards. On the
# right, the density of their exit time: simulated points on an exact curve with one peak. A solid
# vertical line marks the exact mean, near 97. The three-term estimate lies just to its right, and
# the paper's formula somewhat further to its left.
show_still(*exit_view(8, 60, "finite", 1.0, 1.0, 1))

# %% [markdown]
# *Pin this curve* keeps the present curve in grey while you change the model, and *logarithmic
# density* brings out the tails. A control is greyed out where it does not apply, and gets your
# setting back when it does again.
#
# The simulation comes first, with as many histories as fit in a moment, and the exact curve and
# mean follow when they are ready, as does the estimate with backward hops. Those hops make a
# history much longer, so their slider stops at 0.9 when $N$ and $L$ are large. To go further, copy
# the view's Python and raise `back_rate` there. The estimate reaches back / hop = 0.95.


# %% tags=["folded"]
# The controls of the exit time, and how each limits the others.
def exit_controls():
    return Controls(
        N=slider("N", 8, 1, 50),
        L=slider("L", 60, 2, 1000, wide=True),
        lattice=Dropdown(options=["finite", "infinite", "ring"], description="lattice"),
        start=Dropdown(options=["packed", "spread"], description="start"),
        footprint=slider("footprint", 1, 1, 10),
        hop_rate=slider("hop rate", 1.0, 0.1, 4.0, step=0.1),
        exit_factor=slider("exit / hop", 1.0, 0.1, 2.0, step=0.1),
        back_factor=slider("back / hop", 0.0, 0.0, 1.0, step=0.1),
        seed=slider("seed", 1, 0, 100),
        log=Checkbox(description="logarithmic density", indent=False),
    )


def most_back_factor(N, L, exit_factor):
    """The largest value of its slider at which the fewest histories still fit in one redraw."""
    for tenths in range(10, 0, -1):
        back_factor = tenths / 10
        model = Tasep(N, L, exit_rate=exit_factor, back_rate=back_factor)
        if FEWEST_HISTORIES * estimate_hops(model) <= MOST_HOPS:
            return back_factor
    return 0.0


def limit_exit_controls(controls):
    """Keep the controls to what fits and is quick. Return the reasons for surprising limits."""
    reasons = []
    L, lattice = controls["L"], controls["lattice"]
    controls.limit("footprint", L - 1)
    footprint = controls["footprint"]

    most_N = most_particles(L, lattice, footprint)
    controls.limit("N", most_N)
    N = controls["N"]
    if N == most_N:
        reasons.append(f"N stops at {N}: there is no room for more.")

    controls.enable("start", can_spread(N, L, footprint), otherwise="packed")
    controls.enable("exit_factor", lattice == "finite", otherwise=1.0)
    controls.enable("log", lattice != "ring", otherwise=False)

    if lattice == "infinite":
        controls.limit("back_factor", 0.0)
    elif lattice == "ring":
        controls.limit("back_factor", 1.0)
    else:
        most = most_back_factor(N, L, controls["exit_factor"])
        controls.limit("back_factor", most)
        if most < 1 and controls["back_factor"] == most:
            reasons.append(f"back / hop stops at {most:g}, to stay quick. Lower N or L for more.")
    return reasons


# %% [markdown]
# ## The ring
#
# A ring never empties, so the same tab shows its *current*: the net number of particles that pass
# a point per unit time. After a long time it settles to a *stationary* value. The curve gives that
# value for each density $N/L$, and the point is simulated. On the left, the packed start is a jam
# that dissolves from its front.

# %% tags=["folded"]
# The ring: its steps, its text and its script.
RING_HISTORIES = 16  # few, so that each can be long, but enough for an error bar


def simulate_ring(model, L, duration, histories, seed):
    history = simulate(model, until=3 * L / model.hop_rate, rng=seed)  # three laps, if free
    averages = sample_stationary(model, duration, histories=histories, rng=seed, progress=False)
    current = averages.current
    print("simulated current, its error:", current.mean, current.stderr)
    return history, current


def solve_ring(model, N, L):
    counts = np.arange(L // model.footprint + 1)  # every number of particles that fits
    rules = {"hop_rate": model.hop_rate, "back_rate": model.back_rate, "footprint": model.footprint}
    currents = [stationary_state(Tasep(n, L, lattice="ring", **rules)).current for n in counts]
    print("exact current:", currents[N])
    return counts, currents


def draw_current(ax, model, N, L, current):
    ax.errorbar(N / L, current.mean, current.stderr, fmt="o", markersize=6, label="simulated")
    ax.set(xlabel="density $N / L$", ylabel="current", xlim=(0, 1 / model.footprint))
    # A long ring carries at most 0.25 p / √footprint, and a short one a little more.
    top = (0.27 / model.footprint**0.5 + 0.5 / L) * model.hop_rate
    ax.set_ylim(-0.1 * top, top)


def draw_exact_currents(ax, L, counts, currents):
    ax.plot(counts / L, currents, "k", label="exact, for each $N$")


def describe_ring(N, current, duration, histories, currents=None):
    # Show two figures of the error, and at least four decimals.
    decimals = 4
    if current.stderr > 0:
        decimals = max(decimals, 1 - int(np.floor(np.log10(current.stderr))))
    first = "a ring never empties, so it has no exit time."
    if currents is not None:
        first += f" Its stationary current is exactly {currents[N]:.{decimals}f}."
    simulated = f"{current.mean:.{decimals}f} ± {current.stderr:.{decimals}f}"
    second = (
        f"{histories} histories give the current {simulated} "
        f"between t = {duration:,} and {2 * duration:,}."
    )
    return [first, second]


def ring_script(title, settings, N, L, hop_rate, back_factor, seed):
    # A history runs for twice the duration: first to settle, and then to be measured. In one
    # duration, each particle tries to hop forwards `tries_forwards` times. Its tries backwards are
    # `back_factor` times as many.
    tries_forwards = int(RING_EVENTS / (2 * RING_HISTORIES * N * (1 + back_factor)))
    duration = round(tries_forwards / hop_rate)
    script = Script(
        title=title,
        settings=f"{settings}\nduration, histories, seed = {duration}, {RING_HISTORIES}, {seed}",
        quick=[simulate_ring],
        slow=[solve_ring],
        draw=[draw_history, draw_current, draw_exact_currents],
        describe=describe_ring,
    )
    # At its slowest, a ring forgets its start by diffusion over half its length. That takes about
    # (L / 2)² times the mean wait for a hop.
    if tries_forwards < (L / 2) ** 2:
        script.notes = [
            "By then this ring may not have forgotten its start, and the two can differ."
        ]
    return script


# %%
# Picture: On the left, 24 particles on a ring of 60 sites start as a jam and spread around the
# ring. On the right, the exact current against the density is an arch, and the simulated point lies
# on it, near the top.
show_still(*exit_view(24, 60, "ring", 1.0, 1.0, 1))

# %% [markdown]
# ## The paper's main result
#
# Measure the mean exit time $T$ at $p = 1$, and form $\beta = (T - L)/\sqrt L$. The paper's result
# is that on a long lattice this depends on $N$ alone, and is close to its $\beta_N$. On the left is
# $\beta$ against $N$ for one $L$, where the exact curve runs along the three-term one. On the right
# is the error of each formula for $\beta$, in the same colours. It is measured against the
# simulation, with error bars, until the exact values have come. The grey band is ±1%. The controls
# reach the largest case of the paper's Figure 4, $N = 50$ and $L = 1000$.


# %% tags=["folded"]
# The steps of β against N, and the text. Here N and histories have an entry for each point.
def simulate_beta(N, L, lattice, histories, seed):
    beta, error = np.zeros(len(N)), np.zeros(len(N))
    for k, n in enumerate(N):
        model = Tasep(n, L, lattice=lattice)
        T = sample_exit_times(model, histories[k], rng=[seed, n], progress=False)
        beta[k] = (T.mean() - L) / L**0.5
        error[k] = T.std(ddof=1) / (len(T) * L) ** 0.5
    print("simulated β, its error:", beta[-1], error[-1])
    curve = N, beta
    return beta, error, curve


def evaluate_beta_formulas(N, L):
    paper = beta_recursion(N)
    three_terms = beta_exact(N) + exit_time_offset(N) / L**0.5
    print("formulas:", paper[-1], three_terms[-1])
    return paper, three_terms


def solve_beta(N, L, lattice, paper, three_terms):
    means = np.array([exit_time_law(Tasep(n, L, lattice=lattice)).mean() for n in N])
    exact = (means - L) / L**0.5
    print("exact β:", exact[-1])
    for formula in [paper, three_terms]:
        print("error of a formula, in %:", 100 * (formula[-1] / exact[-1] - 1))
    curve = N, exact
    return exact, curve


def draw_beta(figure, N, beta, error, paper, three_terms):
    ax, right = figure.subplots(1, 2)
    ax.errorbar(N, beta, error, fmt="o", zorder=3, label="simulated")
    ax.plot(N, paper, "C1--", label="paper's formula")
    ax.plot(N, three_terms, "C2:", linewidth=3, label="three terms")
    ax.set(xlabel="number of particles $N$", ylabel=r"$\beta = (T - L)\,/\,\sqrt{L}$")
    right.axhspan(-1, 1, color="0.92", zorder=0, label="within ±1%")
    right.set(xlabel="number of particles $N$", ylabel="error of each formula (%)")
    for panel in [ax, right]:
        panel.set_xlim(0, N[-1] + 1)
        panel.locator_params(axis="x", integer=True)
    return ax, right


def draw_simulated_errors(right, N, beta, error, paper, three_terms):
    # One particle has β = 0, so the relative errors start at the second point.
    for formula, style in [(paper, "C1s"), (three_terms, "C2^")]:
        ratio = formula[1:] / beta[1:]
        right.errorbar(N[1:], 100 * (ratio - 1), 100 * ratio * error[1:] / beta[1:], fmt=style)


def draw_exact_beta(ax, right, N, exact, paper, three_terms):
    ax.plot(N, exact, "k", linewidth=0.8, label="exact")
    right.plot(N[1:], 100 * (paper[1:] / exact[1:] - 1), "C1s--")
    right.plot(N[1:], 100 * (three_terms[1:] / exact[1:] - 1), "C2^:")


def describe_beta(N, histories, beta, error, paper, three_terms, exact=None):
    """The numbers of the last point, which has the largest N."""
    if exact is None:
        truth = beta[-1]
        first = f"at N = {N[-1]}, β is about {truth:.3f}."
        against = f"the simulated β, good to ±{100 * error[-1] / truth:.2f}%"
    else:
        truth = exact[-1]
        first = f"at N = {N[-1]}, β is exactly {truth:.3f}."
        against = "the exact β"
    return [
        first,
        f"{histories[-1]:,} histories give {beta[-1]:.3f} ± {error[-1]:.3f} there.",
        f"Against {against}: {compare_formulas(paper[-1], three_terms[-1], truth, digits=3)}.",
    ]


# %% tags=["folded"]
# The script of β against N, and its controls.
PARTICLE_COUNTS = [1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 40]  # closest where the curve bends most


def beta_script(N, L, lattice, seed):
    N = min(N, L)
    counts = [n for n in PARTICLE_COUNTS if n < N]
    counts.append(N)
    # The points share the work of one redraw equally.
    histories = [round_histories(HOPS / (len(counts) * estimate_hops(Tasep(n, L)))) for n in counts]
    return Script(
        title=f"L = {L}, {lattice}",
        settings=(
            f'N, L, lattice = np.array({counts}), {L}, "{lattice}"\n'
            f"histories, seed = {histories}, {seed}"
        ),
        quick=[simulate_beta, evaluate_beta_formulas],
        slow=[solve_beta],
        draw=[draw_beta, draw_exact_beta, draw_pinned],
        draw_meanwhile=[draw_simulated_errors],
        describe=describe_beta,
    )


def beta_view(N, L, lattice="finite", seed=1, *, exact=True):
    """A picture and its text, for up to N particles."""
    return still(beta_script(N, L, lattice, seed), slow=exact)


def beta_controls():
    return Controls(
        N=slider("largest N", 30, 2, 50),
        L=slider("L", 300, 2, 1000, wide=True),
        lattice=Dropdown(options=["finite", "infinite"], description="lattice"),
        seed=slider("seed", 1, 0, 100),
    )


def limit_beta_controls(controls):
    L = controls["L"]
    controls.limit("N", L)
    if controls["N"] == L:
        return [f"N stops at {L}: there is no room for more."]
    return []


# %%
# Picture: On the left, β rises ever more slowly with the number of particles, up to 30, on 300
# sites. The simulated points, the exact curve and the three-term formula lie together, and the
# paper's formula falls below them. On the right, the error of three terms stays within 1%, while
# that of the paper's formula reaches about −9%.
show_still(*beta_view(30, 300))

# %% [markdown]
# ## The open lattice
#
# Now particles also enter an empty site 1, at rate $\alpha$, and leave site $L$ at rate $\beta$.
# (This $\beta$ is a rate, and has nothing to do with $\beta_N$.) The hop rate is 1. The lattice
# settles into a stationary state, in which the *density* of a site is the share of the time that it
# is occupied.
#
# The dot on the left marks $\alpha$ and $\beta$ among the three *phases* of a long lattice: the
# current is limited by the entry (low density), by the exit (high density), or by the hops between
# them (maximal current). In the middle is one history, which starts with each site occupied at its
# stationary density; occupied sites are blue. On the right is the exact density. Here
# $\alpha = \beta$, on the border of two phases: the edge of a queue wanders along the lattice, and
# the average over its places is a ramp.

# %% tags=["folded"]
# The open lattice. Its exact profile is so quick that no step has to wait.
CROSSINGS = 30  # A history lasts as long as a free particle takes to cross the lattice this often.
LARGEST_CURRENT = 0.25  # On a long lattice, a site sees at most this many hops per unit time.


def solve_profile(alpha, beta, L):
    density, current = stationary_state(Tasep(0, L, entry_rate=alpha, exit_rate=beta))
    print("current, mean density:", current, density.mean())
    sites = np.arange(1, L + 1)
    curve = sites, density
    return sites, density, current, curve


def simulate_open_lattice(alpha, beta, L, sites, density, until, seed):
    rng = np.random.default_rng(seed)
    start = sites[rng.random(L) < density]  # An empty start would take long to fill.
    model = Tasep(len(start), L, start=start, entry_rate=alpha, exit_rate=beta)
    history = simulate(model, until=until, rng=rng)
    return history


def draw_open_lattice(figure, alpha, beta, history, sites, density):
    left, middle, ax = figure.subplots(1, 3)
    plot_phase_diagram(ax=left)
    left.plot(alpha, beta, "ko", markersize=8, clip_on=False)
    plot_space_time(history, ax=middle)
    ax.plot(sites, density, "k.-", label="exact profile")
    ax.set(xlabel="site", ylabel="stationary density", ylim=(0, 1))
    return ax


def describe_phase(density, current):
    return [f"the mean density is {density.mean():.4f}, and the current is {current:.4f}."]


def phase_script(alpha, beta, L, seed=1):
    until = min(CROSSINGS * L, int(PICTURE_EVENTS / (LARGEST_CURRENT * L)))
    script = Script(
        title=f"α = {alpha:.2f}, β = {beta:.2f}, L = {L}",
        settings=f"alpha, beta, L = {alpha}, {beta}, {L}\nuntil, seed = {until}, {seed}",
        quick=[solve_profile, simulate_open_lattice],
        draw=[draw_open_lattice, draw_pinned],
        describe=describe_phase,
    )
    # With both rates below ½, the edge of the queue strays of the order of 1 / |α − β| sites from
    # one end. The note appears when that is more than half the lattice.
    if max(alpha, beta) < 0.5 and abs(alpha - beta) * L < 2:
        script.notes = [
            "Here the edge of a queue wanders. The profile is its average over all time; "
            "one history shows only a part of its way, and less on a longer lattice."
        ]
    return script


def phase_view(alpha, beta, L, *, seed=1):
    """A picture and its text."""
    return still(phase_script(alpha, beta, L, seed))


def phase_controls():
    return Controls(
        alpha=slider("α", 0.3, 0.01, 1.0, step=0.01),
        beta=slider("β", 0.4, 0.01, 1.0, step=0.01),
        seed=slider("seed", 1, 0, 100),
        L=slider("L", 100, 1, 500, wide=True),
    )


# %%
# Picture: Three panels for an open lattice of 50 sites. A dot in the phase diagram lies on the
# border between low and high density. In one history, the edge of a queue wanders along the
# lattice. The exact density is a straight ramp from 0.2 at the entrance to 0.8 at the exit.
show_still(*phase_view(0.2, 0.2, 50))

# %% [markdown]
# ## The live controls
#
# In a running notebook they appear below, some seconds after *Run All*. The first run on a machine
# takes up to a minute, since it compiles the simulators.

# %% tags=["folded"]
# The three tabs.
EXIT_QUESTIONS = (
    "Set N = 1, pin the curve, and add particles: does the peak get wider? Bring L down towards N: "
    "where does the paper's formula fail? How slow must the exit be for a jam to form? On a ring, "
    "which density carries the most current?"
)
BETA_QUESTIONS = (
    "The mean exit time is T = L + β√L. Up to which N is the paper's β within 1%? Pin the curve "
    "and change L: does β depend on L? Does it matter whether the lattice is finite?"
)
PHASE_QUESTIONS = (
    "Particles enter at rate α and leave at rate β. Cross the line α = β < ½: what happens on the "
    "line itself, in one history and on average? In the phase of maximal current, what do α and β "
    "still change?"
)


def new_tabs():
    return [
        Tab("Exit time", EXIT_QUESTIONS, exit_script, exit_controls(), limit_exit_controls),
        Tab("β against N", BETA_QUESTIONS, beta_script, beta_controls(), limit_beta_controls),
        Tab("Open lattice", PHASE_QUESTIONS, phase_script, phase_controls()),
    ]


def explore():
    show_tabs(new_tabs())


# %% tags=["skip-execution", "nbval-skip"]
explore()
