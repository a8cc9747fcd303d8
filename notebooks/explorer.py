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
# The folded cells below build the views; click on one to read it, or skip them all. Each view is a
# short script. The explorer runs it, and also shows it under the picture, for you to copy into a
# cell and carry on.

# %% tags=["folded"]
# A view is a script in parts, so that the quick part can be shown before the slow one is done.
import html
import io
import math
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass

import ipywidgets as widgets
from IPython.display import Image, Javascript, display
from matplotlib.figure import Figure

from tasep_core.display import use_style

use_style()

IMPORTS = """
import matplotlib.pyplot as plt
import numpy as np
from tasep_core import *
from tasep_core.display import *
"""
NEW_FIGURE = """
use_style()
figure = plt.figure(figsize=(10, 3.1))
"""
DRAW_PINNED = 'ax.plot(*pinned, color="0.6", linewidth=3, zorder=0, label="pinned")'
LEGEND = 'figure.legend(loc="outside upper right", ncols=6)'


@dataclass
class Script:
    """Pieces of Python, and the words that go with their results."""

    title: str
    settings: str
    quick: str
    draw: str
    curve: str  # picks the curve to pin
    describe: Callable  # turns a Result into lines of text
    slow: str = ""
    slow_names: tuple = ()  # the variables that `slow` sets
    slow_draw: str = ""
    draw_meanwhile: str = ""  # stands in for slow_draw
    slow_curve: str = ""
    last_draw: str = ""  # comes after all the curves
    waiting: str = "Computing the exact curve… You need not wait for it."
    notes: tuple = ()


@dataclass
class Result:
    script: Script
    names: dict  # the script's variables
    has_slow: bool = False


def run(code, names):
    """Runs code on these variables. Its prints are for those who copy it, so here they are mute."""
    names["print"] = lambda *values: None
    exec(code, names)
    return names


def run_quick(script):
    return Result(script, run(join(IMPORTS, script.settings, script.quick), {}))


def join(*pieces):
    return "\n".join(piece.strip() for piece in pieces if piece)


# %% tags=["folded"]
# From a result to its picture, its text, and the Python that makes both.
def computing_code(result):
    script = result.script
    return join(script.settings, script.quick, script.slow if result.has_slow else "")


def pinning_code(result):
    if result.has_slow and result.script.slow_curve:
        return result.script.slow_curve
    return result.script.curve


def drawing_code(result, pinned):
    script = result.script
    slow_draw = script.slow_draw if result.has_slow else script.draw_meanwhile
    return join(script.draw, slow_draw, DRAW_PINNED if pinned else "", script.last_draw, LEGEND)


def python_of(result, pinned=None):
    blocks = [IMPORTS.strip()]
    if pinned:
        blocks.append(join(computing_code(pinned), pinning_code(pinned)))
    blocks.append(computing_code(result))
    blocks.append(join(NEW_FIGURE, drawing_code(result, pinned), "plt.show()"))
    return "\n\n".join(blocks)


def figure_of(result, pinned=None):
    figure = Figure(figsize=(10, 3.1), layout="none")  # Fixed margins halve the time to draw.
    figure.subplots_adjust(left=0.075, right=0.985, bottom=0.15, top=0.88, wspace=0.27)
    names = dict(result.names, figure=figure)
    if pinned:
        names["pinned"] = run(pinning_code(pinned), dict(pinned.names))["pinned"]
    run(drawing_code(result, pinned), names)
    return figure


def png(figure):
    data = io.BytesIO()
    figure.savefig(data, format="png", pil_kwargs={"compress_level": 3})
    return data.getvalue()


def text_of(result, pinned=None):
    lines = [*result.script.describe(result), *result.script.notes]
    if pinned:
        lines.append("Pinned: " + pinned.script.describe(pinned)[0])
    return "\n".join(lines)


def still(script, exact):
    """A picture and its text. With `exact`, this waits for the slow part."""
    result = run_quick(script)
    if exact and script.slow:
        result = Result(script, run(script.slow, result.names), has_slow=True)
    return png(figure_of(result)), text_of(result)


# %% tags=["folded"]
# What fits on the lattice, and what can be simulated without a wait.
EVENTS = 1_200_000  # for one redraw, event by event
HOPS = 30_000_000  # without backward hops, a much faster sampler applies
FEWEST_HISTORIES = 8


def most_particles(L, lattice, footprint):
    if lattice == "ring":  # One site stays free, or nothing could move.
        return max(1, (L - 1) // footprint)
    return 1 + (L - 1) // footprint  # The first particle may hang over the end.


def can_spread(N, L, footprint):
    """Whether spreading the particles moves the first one ahead of its packed place."""
    return (N - 1) * L // N > (N - 1) * footprint


def events_with_back_hops(N, L, exit_factor, back_factor):
    """Roughly those of one history: N times the mean number of hops of a lone particle."""
    hops, returns = 1, back_factor / exit_factor
    for _ in range(L - 1):  # From the exit backwards: each return costs two more hops.
        hops += 1 + 2 * returns
        returns = back_factor * (1 + returns)
    return N * hops


def most_back_factor(N, L, exit_factor):
    for tenths in range(10, 0, -1):
        if FEWEST_HISTORIES * events_with_back_hops(N, L, exit_factor, tenths / 10) <= EVENTS:
            return tenths / 10
    return 0.0


def affordable(histories):
    """A round number of histories, no more than these if that leaves enough."""
    if histories >= 100:
        return min(10_000, 100 * int(histories / 100))
    return max(FEWEST_HISTORIES, int(histories))


def has_exact_law(N, L, lattice, back_factor, footprint):
    """Backward hops and footprints need an equation for every arrangement of the particles."""
    if back_factor == 0 and footprint == 1:
        return True
    sites = L + N * footprint if lattice == "infinite" else L
    arrangements = 0
    for n in range(1, N + 1):  # n particles are left
        arrangements += math.comb(sites - (n - 1) * (footprint - 1), n)
    return arrangements <= (5_000 if back_factor else 100_000)


# %% tags=["folded"]
# The first tab: the exit time.
EXIT_QUICK = """
history = simulate(model, rng=seed)
T = sample_exit_times(model, histories, rng=seed, progress=False)
print("simulated mean, its error, width:", T.mean(), T.std(ddof=1) / len(T) ** 0.5, T.std(ddof=1))
"""
EXIT_FORMULAS = """
paper = (L + beta_recursion(N) * L**0.5) / model.hop_rate
three_terms = (L + beta_exact(N) * L**0.5 + exit_time_offset(N)) / model.hop_rate
print("formulas:", paper, three_terms)
"""
EXIT_EXACT = """
law = exit_time_law(model)
mean, width = law.mean(), law.std()
t = np.linspace(law.ppf(0.0001), law.ppf(0.9999), 200)
density = law.pdf(t)
print("exact mean, width:", mean, width)
"""
EXIT_ERRORS = 'print("errors in %:", 100 * (paper / mean - 1), 100 * (three_terms / mean - 1))'
EXIT_MORE = """
T = sample_exit_times(model, min(25 * histories, 10_000), rng=seed, progress=False)
print("with more histories:", T.mean(), T.std(ddof=1) / len(T) ** 0.5, T.std(ddof=1))
"""
EXIT_DRAW = """
left, ax = figure.subplots(1, 2, width_ratios=[2, 3])
plot_space_time(history, ax=left)
plot_histogram(T, min(40, int(len(T) ** 0.5)), ax=ax, label="simulated")
ax.set_xlabel("exit time $T$")
"""
EXIT_LOG = """
ax.set_yscale("log")
ax.minorticks_off()
ax.set_ylim(bottom=0.0005 / np.ptp(ax.get_xlim()))  # Error bars can reach almost to 0.
"""
EXIT_DRAW_FORMULAS = """
ax.axvline(paper, color="C1", linestyle="--", label="paper's formula")
ax.axvline(three_terms, color="C2", linestyle=":", label="three terms")
"""
EXIT_CURVE = """
heights, edges = np.histogram(T, min(40, int(len(T) ** 0.5)), density=True)
pinned = (edges[:-1] + edges[1:]) / 2, heights
"""


def percent(value, truth):
    return f"{round(100 * (value / truth - 1), 2) + 0.0:+.2f}%"


def describe_exit(result):
    names = result.names
    T, is_exact = names["T"], "mean" in names
    mean, width = T.mean(), T.std(ddof=1)
    error = width / math.sqrt(len(T))
    first = f"{result.script.title}: the mean exit time is "
    if is_exact:
        lines = [
            first + f"exactly {names['mean']:.2f}, and the width {names['width']:.2f}.",
            f"{len(T):,} histories give the mean {mean:.2f} ± {error:.2f} "
            f"and the width {width:.2f}.",
        ]
        mean, against = names["mean"], "the exact mean"
    else:
        lines = [first + f"{mean:.2f} ± {error:.2f}, and the width {width:.2f}."]
        lines.append(f"These come from {len(T):,} histories.")
        against = f"the simulated mean, good to ±{100 * error / mean:.2f}%"
    if "paper" in names:
        paper, three_terms = names["paper"], names["three_terms"]
        lines.append(
            f"Against {against}: the paper's formula {paper:.2f} ({percent(paper, mean)}), "
            f"three terms {three_terms:.2f} ({percent(three_terms, mean)})."
        )
    return lines


def model_settings(N, L, lattice, hop_rate, exit_factor, start, back_factor, footprint):
    """The lines that make the model, and the words for each way that it is not the paper's."""
    arguments, changes = ["N", "L"], []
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
    if lattice == "ring":
        return ring_script(title, settings, N, L, hop_rate, back_factor, seed)

    if back_factor:
        histories = affordable(EVENTS / events_with_back_hops(N, L, exit_factor, back_factor))
    else:
        histories = affordable(HOPS / (N * (L + N * footprint / 2)))
    script = Script(
        title=title,
        settings=join(settings, f"histories, seed = {histories}, {seed}"),
        quick=EXIT_QUICK,
        draw=EXIT_DRAW,
        last_draw=EXIT_LOG if log else "",
        curve=EXIT_CURVE,
        describe=describe_exit,
    )
    if changes:
        what = " or ".join(changes)
        script.notes += (f"The two formulas are left out: they do not allow for {what}.",)
    else:
        script.quick = join(script.quick, EXIT_FORMULAS)
        script.draw = join(script.draw, EXIT_DRAW_FORMULAS)
    if has_exact_law(N, L, lattice, back_factor, footprint):
        script.slow = join(EXIT_EXACT, "" if changes else EXIT_ERRORS)
        script.slow_names = ("mean", "width", "t", "density")
        script.slow_draw = 'ax.plot(t, density, "k", label="exact")'
        script.slow_curve = "pinned = t, density"
    else:
        script.notes += (
            "No exact curve: with backward hops or a footprint, it needs fewer particles or sites.",
        )
        if histories < 5000:
            script.slow, script.slow_names = EXIT_MORE, ("T",)
            script.waiting = "Simulating more histories…"
    return script


def exit_view(N, L, lattice, hop_rate, exit_factor, seed, *, exact=True, **options):
    """A picture and its text. The options are the other arguments of `exit_script`."""
    return still(exit_script(N, L, lattice, hop_rate, exit_factor, seed, **options), exact)


# %% tags=["folded"]
# The first tab on a ring, which has a current and no exit time.
RING_QUICK = """
history = simulate(model, until=3 * L / model.hop_rate, rng=seed)
current = sample_stationary(model, duration, histories=16, rng=seed, progress=False).current
print("simulated current, its error:", current.mean, current.stderr)
"""
RING_EXACT = """
counts = np.arange(L // model.footprint + 1)
rules = {"hop_rate": model.hop_rate, "back_rate": model.back_rate, "footprint": model.footprint}
currents = [stationary_state(Tasep(n, L, lattice="ring", **rules)).current for n in counts]
print("exact current:", currents[N])
"""
RING_DRAW = """
left, ax = figure.subplots(1, 2, width_ratios=[2, 3])
plot_space_time(history, ax=left)
ax.errorbar(N / L, current.mean, current.stderr, fmt="o", markersize=6, label="simulated")
ax.set(xlabel="density $N / L$", ylabel="current", xlim=(0, 1 / model.footprint))
top = (0.27 / model.footprint**0.5 + 0.5 / L) * model.hop_rate
ax.set_ylim(-0.1 * top, top)
"""


def describe_ring(result):
    names = result.names
    current, duration = names["current"], names["duration"]
    first = f"{result.script.title}: a ring never empties, so it has no exit time."
    if result.has_slow:
        first += f" Its stationary current is exactly {names['currents'][names['N']]:.4f}."
    second = (
        f"16 histories give the current {current.mean:.4f} ± {current.stderr:.4f} "
        f"between t = {duration:g} and {2 * duration:g}."
    )
    return [first, second]


def ring_script(title, settings, N, L, hop_rate, back_factor, seed):
    hops_each = int(EVENTS / (2 * 16 * N * (1 + back_factor)))
    script = Script(
        title=title,
        settings=join(settings, f"duration, seed = {round(hops_each / hop_rate)}, {seed}"),
        quick=RING_QUICK,
        draw=RING_DRAW,
        curve="",
        describe=describe_ring,
        slow=RING_EXACT,
        slow_names=("counts", "currents"),
        slow_draw='ax.plot(counts / L, currents, "k", label="exact, for each $N$")',
    )
    if hops_each < L**2 / 4:  # At its slowest, a ring forgets its start by diffusion.
        script.notes = (
            "By then this ring may not have forgotten its start, and the two can differ.",
        )
    return script


# %% tags=["folded"]
# The second tab: β against N.
BETA_QUICK = """
beta, error = np.zeros(len(N)), np.zeros(len(N))
for k, n in enumerate(N):
    model = Tasep(n, L, lattice=lattice)
    T = sample_exit_times(model, histories[k], rng=[seed, n], progress=False)
    beta[k], error[k] = (T.mean() - L) / L**0.5, T.std(ddof=1) / (len(T) * L) ** 0.5
paper, three_terms = beta_recursion(N), beta_exact(N) + exit_time_offset(N) / L**0.5
print("simulated β, its error, formulas:", beta[-1], error[-1], paper[-1], three_terms[-1])
"""
BETA_EXACT = """
means = np.array([exit_time_law(Tasep(n, L, lattice=lattice)).mean() for n in N])
exact = (means - L) / L**0.5
print("exact β:", exact[-1])
print("errors in %:", 100 * (paper[-1] / exact[-1] - 1), 100 * (three_terms[-1] / exact[-1] - 1))
"""
BETA_DRAW = r"""
ax, right = figure.subplots(1, 2)
ax.errorbar(N, beta, error, fmt="o", zorder=3, label="simulated")
ax.plot(N, paper, "C1--", label="paper's formula")
ax.plot(N, three_terms, "C2:", linewidth=3, label="three terms")
ax.set(xlabel="number of particles $N$", ylabel=r"$\beta = (T - L)\,/\,\sqrt{L}$")
right.axhspan(-1, 1, color="0.92", zorder=0)
right.set(xlabel="number of particles $N$", ylabel="error of each formula (%)")
for panel in [ax, right]:
    panel.set_xlim(0, N[-1] + 1)
    panel.locator_params(axis="x", integer=True)
"""
BETA_DRAW_MEANWHILE = """
for formula, style in [(paper, "C1s"), (three_terms, "C2^")]:
    ratio = formula[1:] / beta[1:]
    right.errorbar(N[1:], 100 * (ratio - 1), 100 * ratio * error[1:] / beta[1:], fmt=style)
"""
BETA_DRAW_EXACT = """
ax.plot(N, exact, "k", linewidth=0.8, label="exact")
right.plot(N[1:], 100 * (paper[1:] / exact[1:] - 1), "C1s--")
right.plot(N[1:], 100 * (three_terms[1:] / exact[1:] - 1), "C2^:")
"""


def describe_beta(result):
    names = result.names
    beta, error = names["beta"][-1], names["error"][-1]
    paper, three_terms = names["paper"][-1], names["three_terms"][-1]
    first = f"{result.script.title}: at N = {names['N'][-1]}, β is "
    if result.has_slow:
        truth, against = names["exact"][-1], "the exact β"
        first += f"exactly {truth:.3f}."
    else:
        truth, against = beta, f"the simulated β, good to ±{100 * error / beta:.2f}%"
        first += f"about {beta:.3f}."
    return [
        first,
        f"{names['histories'][-1]:,} histories give {beta:.3f} ± {error:.3f} there.",
        f"Against {against}: the paper's formula {paper:.3f} ({percent(paper, truth)}), "
        f"three terms {three_terms:.3f} ({percent(three_terms, truth)}).",
    ]


def beta_script(N, L, lattice, seed):
    N = min(N, L)
    counts = [n for n in [1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 40] if n < N]
    counts.append(N)
    histories = [affordable(HOPS / (len(counts) * n * (L + n / 2))) for n in counts]
    return Script(
        title=f"L = {L}, {lattice}",
        settings=join(
            f'N, L, lattice = np.array({counts}), {L}, "{lattice}"',
            f"histories, seed = {histories}, {seed}",
        ),
        quick=BETA_QUICK,
        draw=BETA_DRAW,
        curve="pinned = N, beta",
        describe=describe_beta,
        slow=BETA_EXACT,
        slow_names=("exact",),
        slow_draw=BETA_DRAW_EXACT,
        draw_meanwhile=BETA_DRAW_MEANWHILE,
        slow_curve="pinned = N, exact",
    )


def beta_view(N, L, lattice="finite", seed=1, *, exact=True):
    """A picture and its text, for up to N particles."""
    return still(beta_script(N, L, lattice, seed), exact)


# %% tags=["folded"]
# The third tab: the open lattice. Its exact profile is so quick that nothing has to wait.
PHASE_QUICK = """
rates = {"entry_rate": alpha, "exit_rate": beta}
density, current = stationary_state(Tasep(0, L, **rates))
rng = np.random.default_rng(seed)
start = 1 + np.flatnonzero(rng.random(L) < density)  # An empty start would take long to fill.
history = simulate(Tasep(len(start), L, start=start, **rates), until=until, rng=rng)
print("current, mean density:", current, density.mean())
"""
PHASE_DRAW = r"""
left, middle, ax = figure.subplots(1, 3)
plot_phase_diagram(ax=left).plot(alpha, beta, "ko", markersize=8, clip_on=False)
plot_space_time(history, ax=middle)
ax.plot(np.arange(1, L + 1), density, "k.-", label="exact profile")
ax.set(xlabel="site", ylabel="stationary density", ylim=(0, 1))
"""


def describe_phase(result):
    density, current = result.names["density"], result.names["current"]
    return [
        f"{result.script.title}: the mean density is {density.mean():.4f}, "
        f"and the current is {current:.4f}."
    ]


def phase_script(alpha, beta, L, seed=1):
    until = min(30 * L, 4 * EVENTS // (3 * L))  # A site sees about one hop in four units of time.
    script = Script(
        title=f"α = {alpha:.2f}, β = {beta:.2f}, L = {L}",
        settings=f"alpha, beta, L = {alpha}, {beta}, {L}\nuntil, seed = {until}, {seed}",
        quick=PHASE_QUICK,
        draw=PHASE_DRAW,
        curve="pinned = np.arange(1, L + 1), density",
        describe=describe_phase,
    )
    if max(alpha, beta) < 0.5 and abs(alpha - beta) * L < 2:
        script.notes = (
            "Here the edge of a queue wanders. The profile is its average over all time; "
            "one history shows only a part of its way, and less on a longer lattice.",
        )
    return script


def phase_view(alpha, beta, L, *, seed=1):
    """A picture and its text."""
    return still(phase_script(alpha, beta, L, seed), exact=True)


# %% tags=["folded"]
# The slow parts run in a second process. A thread would hold up the controls, and cannot be killed.
WORKER = """
import os, pickle, queue, signal, sys, threading

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Interrupting a cell is not meant for us.
sys.path[:] = sys.argv[1:]
jobs = queue.Queue()

def listen():
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:  # The pipe closes when the kernel ends, however it ends.
        os._exit(0)

threading.Thread(target=listen, daemon=True).start()
while True:
    code, names, wanted = jobs.get()
    try:
        names["print"] = lambda *values: None
        exec(code, names)
        answer = {name: names[name] for name in wanted}
    except Exception as error:
        answer = f"{type(error).__name__}: {error}"
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()
"""


class Worker:
    """Does one job at a time. Its methods are called with `lock` held."""

    def __init__(self):
        self.lock = threading.RLock()  # Also keeps two threads from drawing at once.
        self.process = None
        self.job = None  # the thread that waits for the latest answer
        self.answered = threading.Event()

    def cancel(self):
        if self.job and not self.answered.is_set():
            self.process.kill()
            self.process.wait()
        self.job = None

    def ask(self, code, names, wanted, deliver):
        """Later calls `deliver` with the wanted variables, or with the words of an error."""
        self.cancel()
        if self.process is None or self.process.poll() is not None:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", WORKER, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        pickle.dump((code, names, wanted), self.process.stdin)
        self.process.stdin.flush()
        self.answered = threading.Event()
        arguments = (self.process, self.answered, deliver)
        self.job = threading.Thread(target=self.wait, args=arguments, daemon=True)
        self.job.start()

    def wait(self, process, answered, deliver):
        try:
            answer = pickle.load(process.stdout)
        except (EOFError, pickle.UnpicklingError):
            answer = f"the process that computed it ended, with code {process.wait()}"
        answered.set()
        with self.lock:
            if self.job is threading.current_thread():  # Otherwise the view has moved on.
                deliver(answer)


if "worker" not in globals():  # A second Run All keeps the first one's process.
    worker = Worker()


# %% tags=["folded"]
# The controls, and how each limits the others.
def slider(description, value, least, most, step=1):
    kind = widgets.IntSlider if step == 1 else widgets.FloatSlider
    # Redrawing only on release keeps a drag from queueing up work for the kernel.
    control = kind(
        value, min=least, max=most, step=step, description=description, continuous_update=False
    )
    if step != 1:
        control.readout_format = ".2f" if step < 0.1 else ".1f"
    return control


def values(controls):
    settings = {}
    for name, control in controls.items():
        is_float = isinstance(control.value, float)
        settings[name] = round(control.value, 2) if is_float else control.value
    return settings


def wish_for(control):
    """What the user last chose, which a limit may be overriding."""
    return getattr(control, "wish", control.value)


def snap(control):
    """A typed number goes to the nearest step, which is all that the readout can show."""
    if isinstance(control, widgets.FloatSlider):
        control.wish = round(round(wish_for(control) / control.step) * control.step, 2)
        control.value = round(round(control.value / control.step) * control.step, 2)


def enable(control, is_useful, otherwise):
    """A disabled control shows the value that is used."""
    control.wish = wish_for(control)
    control.disabled = not is_useful
    control.value = control.wish if is_useful else otherwise


def limit(control, most):
    """A slider keeps its value within its ends."""
    control.wish = wish_for(control)
    if most > control.min:
        control.max = most
    enable(control, most > control.min, control.min)


def exit_controls():
    return {
        "N": slider("N", 8, 1, 50),
        "L": slider("L", 60, 2, 1000),
        "lattice": widgets.Dropdown(options=["finite", "infinite", "ring"], description="lattice"),
        "start": widgets.Dropdown(options=["packed", "spread"], description="start"),
        "footprint": slider("footprint", 1, 1, 10),
        "hop_rate": slider("hop rate", 1.0, 0.1, 4.0, 0.1),
        "exit_factor": slider("exit / hop", 1.0, 0.1, 2.0, 0.1),
        "back_factor": slider("back / hop", 0.0, 0.0, 1.0, 0.1),
        "seed": slider("seed", 1, 0, 100),
        "log": widgets.Checkbox(description="logarithmic density", indent=False),
    }


def limit_exit_controls(controls):
    """Returns the reasons for the limits that may surprise."""
    L, lattice, reasons = controls["L"].value, controls["lattice"].value, []
    limit(controls["footprint"], min(10, L - 1))
    footprint = controls["footprint"].value
    most = most_particles(L, lattice, footprint)
    limit(controls["N"], min(50, most))
    N = controls["N"].value
    if N == most:
        reasons.append(f"N stops at {most}: there is no room for more.")
    enable(controls["start"], can_spread(N, L, footprint), "packed")
    enable(controls["exit_factor"], lattice == "finite", 1.0)
    enable(controls["log"], lattice != "ring", False)
    most = 0.0 if lattice == "infinite" else 1.0
    if lattice == "finite":
        most = most_back_factor(N, L, controls["exit_factor"].value)
        if most < 1 and wish_for(controls["back_factor"]) >= most:
            reasons.append(f"back / hop stops at {most:g}, to stay quick. Lower N or L for more.")
    limit(controls["back_factor"], most)
    return reasons


def beta_controls():
    return {
        "N": slider("largest N", 30, 2, 50),
        "L": slider("L", 300, 2, 1000),
        "lattice": widgets.Dropdown(options=["finite", "infinite"], description="lattice"),
        "seed": slider("seed", 1, 0, 100),
    }


def limit_beta_controls(controls):
    L = controls["L"].value
    limit(controls["N"], min(50, L))
    return [f"N stops at {L}: there is no room for more."] if controls["N"].value == L else []


def phase_controls():
    return {
        "alpha": slider("α", 0.3, 0.02, 1.0, 0.02),
        "beta": slider("β", 0.4, 0.02, 1.0, 0.02),
        "seed": slider("seed", 1, 0, 100),
        "L": slider("L", 100, 1, 500),
    }


# %% tags=["folded"]
# One tab: it shows the simulation at once, and the slow part when the worker has it.
def paragraph(text, colour="inherit"):
    lines = html.escape(text).replace("\n", "<br>")
    return f'<div style="line-height: 1.35; color: {colour}">{lines}</div>'


class Panel:
    def __init__(self, make_script, controls, limit_controls, questions):
        self.make_script, self.controls, self.limit_controls = make_script, controls, limit_controls
        self.result, self.pinned, self.reasons = None, None, []
        self.is_adjusting = False
        self.pin = widgets.Checkbox(description="pin this curve", indent=False)
        self.picture = widgets.Image(layout={"max_width": "100%", "width": "900px"})
        self.picture.layout.visibility = "hidden"  # until there is one
        self.numbers, self.status, self.python = widgets.HTML(), widgets.HTML(), widgets.HTML()
        for control in [*controls.values(), self.pin]:
            control.layout.width = "280px"
            control.observe(self.redraw, "value")
        controls["L"].layout.width = "564px"  # It has the most values to tell apart.
        panel = widgets.Box([*controls.values(), self.pin], layout={"flex_flow": "row wrap"})
        fold = widgets.Accordion([self.python])
        fold.set_title(0, "The Python for this view")
        fold.selected_index = None
        intro = widgets.HTML(paragraph(questions))
        self.box = widgets.VBox([intro, panel, self.picture, self.numbers, self.status, fold])

    def redraw(self, change=None):
        with worker.lock:
            if self.is_adjusting:  # One control has moved another.
                return
            if change:
                change["owner"].wish = change["new"]
            self.say("Simulating… The first time on a machine, this compiles for some seconds.")
            try:
                self.update()
            except (Exception, KeyboardInterrupt) as error:  # A widget would hide it in the log.
                worker.cancel()
                self.result = None
                self.picture.layout.visibility = "hidden"
                self.numbers.value = self.python.value = ""
                self.fail(f"This view failed. {type(error).__name__}: {error}")

    def update(self):
        self.is_adjusting = True
        try:
            for control in self.controls.values():
                snap(control)
            self.reasons = self.limit_controls(self.controls) if self.limit_controls else []
            script = self.make_script(**values(self.controls))
            self.pin.disabled = not script.curve
            self.pin.value = self.pin.value and not self.pin.disabled
        finally:
            self.is_adjusting = False
        if not self.pin.value:
            self.pinned = None
        elif self.pinned is None:
            self.pinned = self.result
        old = self.result
        if old and old.script.settings == script.settings:  # Only the drawing has changed.
            self.result = Result(script, old.names, old.has_slow)
        else:
            self.result = run_quick(script)
        self.show()
        if script.slow and not self.result.has_slow:
            self.say(script.waiting)
            given = {name: self.result.names.get(name) for name in ["paper", "three_terms"]}
            code = join(IMPORTS, script.settings, script.slow)
            worker.ask(code, given, script.slow_names, self.finish)
        else:
            worker.cancel()
            self.say("Ready.")

    def finish(self, answer):
        if isinstance(answer, str):
            self.fail(f"Only the first simulation is shown, since the rest failed: {answer}")
            return
        try:
            self.result = Result(self.result.script, self.result.names | answer, has_slow=True)
            self.show()
            self.say("Ready.")
        except Exception as error:
            self.fail(f"The rest could not be drawn. {type(error).__name__}: {error}")

    def show(self):
        self.picture.value = png(figure_of(self.result, self.pinned))
        self.picture.layout.visibility = "visible"
        self.numbers.value = paragraph(text_of(self.result, self.pinned))
        code = html.escape(python_of(self.result, self.pinned))
        self.python.value = f'<pre style="line-height: 1.3; user-select: all">{code}</pre>'

    def say(self, words):
        self.status.value = paragraph(" ".join([words, *self.reasons]), "#0072B2")

    def fail(self, words):
        self.status.value = paragraph(words, "#D55E00")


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


def new_panels():
    return {
        "Exit time": Panel(exit_script, exit_controls(), limit_exit_controls, EXIT_QUESTIONS),
        "β against N": Panel(beta_script, beta_controls(), limit_beta_controls, BETA_QUESTIONS),
        "Open lattice": Panel(phase_script, phase_controls(), None, PHASE_QUESTIONS),
    }


# Run All scrolls before the tabs are there, so they scroll into view once their picture has come.
SCROLL = """
if (typeof element !== "undefined") {
    const timer = setInterval(() => {
        const tabs = element.closest(".jp-OutputArea")?.querySelector(".widget-tab");
        if (tabs?.querySelector("img")?.naturalHeight) {
            clearInterval(timer);
            tabs.style.scrollMarginTop = "5px";
            tabs.scrollIntoView();
        }
    }, 100);
    setTimeout(() => clearInterval(timer), 60000);
}
"""


def tabs_of(panels):
    """Only the tab in view is drawn, so the worker never serves a hidden one."""
    in_order = list(panels.values())
    tabs = widgets.Tab([panel.box for panel in in_order])
    for number, title in enumerate(panels):
        tabs.set_title(number, title)
    tabs.observe(lambda change: in_order[change["new"]].redraw(), "selected_index")
    return tabs


def explore():
    panels = new_panels()
    display(tabs_of(panels), Javascript(SCROLL))
    panels["Exit time"].redraw()


def show_still(picture, text):
    display(Image(picture))
    print(text)


# %% [markdown]
# ## The exit time
#
# On the left is one history, with time running upwards. Each particle has a line, unless they or
# their hops are so many that only shading shows. On the right is the probability density of $T$:
# the points come from many histories, and the black curve is exact. Its *width* is the standard
# deviation of $T$.
#
# The two vertical lines are estimates of the mean, for a packed start and equal rates:
#
# $$\text{the paper's formula: } \frac{L + \beta_N\sqrt L}{p}, \qquad
#   \text{three terms: } \frac{L + \beta_N^\infty\sqrt L + \gamma_N}{p}.$$
#
# A lone particle takes $L/p$ on average, and the rest is the delay caused by the others. The paper
# finds $\beta_N$ from an approximate recursion ([Figure 4](paper/fig4_beta.ipynb)). The second
# formula has the true limit $\beta_N^\infty$ on long lattices, and a
# [constant $\gamma_N$](beyond/exact_beta.ipynb). The *error* of a formula, in brackets, is how far
# it lies above the mean, or with a minus sign below it.

# %%
show_still(*exit_view(8, 60, "finite", 1.0, 1.0, 1))

# %% [markdown]
# *Pin this curve* keeps the present curve in grey while you change the model, and *logarithmic
# density* brings out the tails. A control is greyed out where it does not apply, and gets your
# setting back when it does again.
#
# The simulation comes first, with as many histories as fit in a moment, and the exact curve follows
# when it is ready. Backward hops make a history much longer, so their slider stops short of 1 when
# $N$ and $L$ are large. To go further, copy the view's Python and raise `back_rate` there.
#
# ## The ring
#
# A ring never empties, so the same tab shows its *current*: the net number of particles that pass
# a point per unit time. After a long time it settles to a *stationary* value. The curve gives that
# value for each density $N/L$, and the point is simulated. On the left, the packed start is a jam
# that dissolves from its front.

# %%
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

# %%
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

# %%
show_still(*phase_view(0.2, 0.2, 50))

# %% [markdown]
# ## The live controls
#
# In a running notebook they appear below, some seconds after *Run All*. The first run on a machine
# takes up to a minute, since it compiles the simulators.

# %% tags=["skip-execution", "nbval-skip"]
explore()
