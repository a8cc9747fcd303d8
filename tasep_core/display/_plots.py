"""The plots that several notebooks share."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from tasep_core import _checks, _limits
from tasep_core._rules import Rules
from tasep_core.model import Tasep

if TYPE_CHECKING:
    from tasep_core.simulation.history import History

_MOST_ROWS, _MOST_COLUMNS = 500, 600  # of a space-time diagram
_MOST_LINES, _MOST_LINE_EVENTS, _MOST_DOTS = 20, 20_000, 150  # past these, they would blur
_MOST_SEPARATE_EVENTS = 2_000  # past this, a path for each stay and hop is slow to draw


def use_style() -> None:
    """Set the style of the figures, whatever the user's own matplotlib settings are.

    It holds for every later figure, unless it is set within `matplotlib.rc_context`.

    Examples
    --------
    >>> import matplotlib
    >>> from tasep_core import display
    >>> with matplotlib.rc_context({"text.usetex": True}):
    ...     display.use_style()
    ...     print(matplotlib.rcParams["text.usetex"])
    False
    """
    plt.style.use(["default", Path(__file__).with_name("paper.mplstyle")])


def plot_lattice(state: "Tasep | History", t: float = 0, *, ax: Axes | None = None) -> Axes:
    """Draw sites 1..L and the particles on them.

    Parameters
    ----------
    state
        A `Tasep`, whose start is drawn, or a `History`.
    t
        The time at which a history is drawn. With a model it must be 0.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from tasep_core import Tasep, display, simulate
    >>> history = simulate(Tasep(2, 5), rng=1)
    >>> ax = display.plot_lattice(history, t=1.5)
    >>> ax.get_xticks().astype(int).tolist()
    [1, 2, 3, 4, 5]
    """
    model = state if isinstance(state, Tasep) else require_history(state).model
    t, L = _checks.non_negative("t", t, allow_inf=True), model.L
    _limits.DRAWN_SITES.enforce(L, f"L = {L}")
    if isinstance(state, Tasep) and t:
        raise ValueError(f"t = {t:g} needs a history: use plot_lattice(simulate(model), t)")
    sites = model.start if isinstance(state, Tasep) else np.flatnonzero(state.occupancy(t)) + 1
    ax = ax or plt.subplots(figsize=(6.4, 1.1))[1]
    ax.vlines(np.arange(L + 1) + 0.5, -0.5, 0.5, color="0.5", linewidth=min(0.8, 40 / L))
    ax.hlines([-0.5, 0.5], 0.5, L + 0.5, color="0.5", linewidth=0.8)
    tails = LineCollection(
        tail_segments(model, sites), colors="C0", alpha=0.5, linewidths=min(6, 240 / L)
    )
    ax.add_collection(tails)
    centres = np.column_stack([sites, np.zeros(len(sites))])
    discs = EllipseCollection(0.7, 0.7, 0, units="xy", offsets=centres, color="C0")
    discs.set_offset_transform(ax.transData)
    ax.add_collection(discs)
    ax.set(xlim=(0.3, L + 0.7), ylim=(-0.6, 0.6), yticks=[], aspect=max(1, L / 60), xlabel="site")
    ticks = MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]).tick_values(1, max(L, 2))
    ax.set_xticks([1, *(tick for tick in ticks if 1 < tick <= L)])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax


def tail_segments(model: Tasep, sites: ArrayLike) -> list[Any]:
    """Bars over the sites that particles cover. On a ring each is drawn a lap earlier too."""
    laps = [0, model.L] if Rules(model).is_ring else [0]
    firsts = np.subtract.outer(sites, laps).ravel() if model.footprint > 1 else []
    return [[(x, 0), (x + model.footprint - 0.65, 0)] for x in firsts]


def plot_space_time(history: "History", *, ax: Axes | None = None) -> Axes:
    """Draw the covered sites against time, which runs upwards.

    Long lattices are coarse-grained. Where particles are few (up to 20, and 20,000 events), each
    also has a line, which shows even the shortest stay.

    Parameters
    ----------
    history
        A `History` from `simulate`.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from tasep_core import Tasep, display, simulate
    >>> history = simulate(Tasep(3, 10, lattice="ring"), until=20, rng=1)
    >>> ax = display.plot_space_time(history)
    >>> print(ax.get_xlabel(), *ax.get_xlim(), "time", *ax.get_ylim())
    site 0.5 10.5 time 0.0 20.0
    """
    L, end = require_history(history).model.L, duration(history)
    _limits.DRAWN_SITES.enforce(L, f"L = {L}")
    occupied = history.occupancy(
        np.minimum((np.arange(_MOST_ROWS) + 0.5) / _MOST_ROWS * end, history.until)
    )
    if (footprint := min(history.model.footprint, L)) > 1:
        around = np.hstack([occupied * Rules(history.model).is_ring, occupied]).cumsum(
            axis=1, dtype=np.int32
        )
        occupied = around[:, L:] - around[:, L - footprint : 2 * L - footprint]
    firsts = np.arange(0, L, math.ceil(L / _MOST_COLUMNS))
    density = np.add.reduceat(occupied, firsts, axis=1, dtype=float) / np.diff(firsts, append=L)
    ax = ax or plt.subplots()[1]
    count = max(history.model.N, history.particles.max(initial=0))
    few = count <= _MOST_LINES and len(history.times) <= _MOST_LINE_EVENTS
    shades = LinearSegmentedColormap.from_list("occupied", ["white", "C0"])
    ax.imshow(
        density,
        shades,
        vmin=0,
        vmax=density.max() or 1,
        aspect="auto",
        origin="lower",
        extent=(0.5, L + 0.5, 0, end),
        interpolation="nearest",
        alpha=0.12 if few else 1,
    )
    for particle in range(1, count + 1) if few else []:
        _draw_path(ax, history, particle, end)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.set(xlabel="site", ylabel="time $t$", xlim=(0.5, L + 0.5), ylim=(0, end))
    return ax


def _draw_path(ax: Axes, history: "History", particle: int, end: float) -> None:
    """Upwards for a stay and sideways for a hop. Sites past the ends fall outside the axes."""
    model, own = history.model, history.particles == particle
    sites = np.append(model.start[-particle] if particle <= model.N else 0, history.sites[own])
    times = np.concatenate([[0], history.times[own], [end]])
    stays = np.stack([sites, times[:-1], sites, times[1:]], axis=1)
    # A hop round a ring is drawn twice: off one end, and on at the other.
    steps = np.diff(sites)
    steps = np.where(abs(steps) > 1, -np.sign(steps), steps)
    if not model.back_rate:
        steps[:] = 1
    hops = np.stack([sites[:-1], times[1:-1], sites[:-1] + steps, times[1:-1]], axis=1)
    arrivals = np.stack([sites[1:] - steps, times[1:-1], sites[1:], times[1:-1]], axis=1)
    segments = np.vstack([stays, hops, arrivals[arrivals[:, 0] != hops[:, 0]]]).reshape(-1, 2, 2)
    if len(history.times) > _MOST_SEPARATE_EVENTS:  # One path, which breaks at each nan.
        segments = np.pad(segments, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        segments = segments.reshape(1, -1, 2)
    colour = f"C{particle - 1}"
    ax.add_collection(LineCollection(list(segments), colors=colour, linewidths=1, capstyle="round"))
    if len(history.times) <= _MOST_DOTS:
        ax.plot(sites, times[:-1], "o", color=colour, markersize=2.5)


def plot_histogram(
    samples: ArrayLike, bins: Any = 40, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw a density estimated from samples: a point for each bin that is hit, with its error.

    With k of n samples in a bin of width w, the density is k/(nw), and its standard error
    √(k (1 − k/n))/(nw).

    Parameters
    ----------
    samples
        The numbers. Those outside the bins still count in the normalisation.
    bins
        A count, increasing edges, or the name of a rule of `numpy.histogram`.
    ax
        The axes to draw on; by default, those of a new figure.
    **style
        Passed to `ax.errorbar`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from tasep_core import display
    >>> ax = display.plot_histogram([0.2, 0.7, 1.5, 9], bins=[0, 1, 2], color="k")
    >>> ax.lines[0].get_xydata().tolist()
    [[0.5, 0.5], [1.5, 0.25]]
    """
    values = _checks.sample("samples", samples)
    if np.iterable(bins) and not isinstance(bins, str):
        bins = _checks.real_array("bins", _checks.items("bins", bins, _limits.OBSERVED_VALUES.most))
        if len(bins) < 2 or not (np.diff(bins) > 0).all():
            raise ValueError("bins must be a count, or two or more increasing edges")
    counts, edges = np.histogram(values, bins)
    hit, scale = counts > 0, values.size * np.diff(edges)
    errors = np.sqrt(counts * (1 - counts / values.size)) / scale
    ax = ax or plt.subplots()[1]
    style = {"fmt": "o", "markersize": 2.5, "elinewidth": 0.8, **style}
    ax.errorbar((edges[:-1] + edges[1:])[hit] / 2, (counts / scale)[hit], errors[hit], **style)
    ax.set_ylabel("probability density")
    return ax


def plot_phase_diagram(*, ax: Axes | None = None) -> Axes:
    """Draw the three phases of the long open lattice, in the plane of its entry and exit rates.

    The density is low for α < min(β, ½), and high for β < min(α, ½). Where both rates exceed ½,
    the current is maximal.

    Parameters
    ----------
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Examples
    --------
    >>> from tasep_core import display
    >>> ax = display.plot_phase_diagram()
    >>> [" ".join(text.get_text().split()) for text in ax.texts]
    ['low density', 'high density', 'maximal current']
    """
    ax = ax or plt.subplots(figsize=(3.6, 3.6))[1]
    phases = [
        ("low\ndensity", [0, 0.5, 0.5, 0], [0, 0.5, 1, 1], (0.25, 0.62)),
        ("high\ndensity", [0, 1, 1, 0.5], [0, 0, 0.5, 0.5], (0.62, 0.25)),
        ("maximal\ncurrent", [0.5, 1, 1, 0.5], [0.5, 0.5, 1, 1], (0.75, 0.62)),
    ]
    for number, (name, alpha, beta, place) in enumerate(phases):
        ax.fill(alpha, beta, facecolor=(f"C{number}", 0.15), edgecolor="0.4", linewidth=0.8)
        ax.text(*place, name, ha="center", va="center", color="0.25")
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect=1)
    ax.set(xlabel=r"entry rate $\alpha$", ylabel=r"exit rate $\beta$")
    return ax


def require_history(history: Any) -> "History":
    from tasep_core.simulation.history import History  # Not at the top: it loads numba.

    if not isinstance(history, History):
        raise TypeError(f"a History from simulate(model) is needed, not {type(history).__name__}")
    return history


def duration(history: "History") -> float:
    """The span of time worth showing."""
    end = (
        history.until
        if math.isfinite(history.until)
        else history.times.max(initial=history.model.entry_until or 0)
    )
    return float(end) or 1.0
