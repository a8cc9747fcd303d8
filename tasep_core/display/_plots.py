"""The plots that several notebooks share.

The two larger drawings have modules of their own, `_lattice` and `_space_time`.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tasep_core import _checks
from tasep_core._checks import Limit
from tasep_core.display._lattice import (
    DRAWN_SITES,
    LatticeDrawing,
    occupied_sites,
    require_history,
    time_span,
)
from tasep_core.display._space_time import draw_space_time
from tasep_core.model import Tasep

if TYPE_CHECKING:
    from tasep_core.simulation.history import History

_BINS = Limit(10**7, "bins in a histogram", "use fewer bins")


class _Phase(NamedTuple):
    """A region of the phase diagram. Its points are (entry rate α, exit rate β)."""

    name: str
    corners: list[tuple[float, float]]
    place_of_name: tuple[float, float]


_PHASES = [
    _Phase("low\ndensity", [(0, 0), (0.5, 0.5), (0.5, 1), (0, 1)], (0.25, 0.62)),
    _Phase("high\ndensity", [(0, 0), (1, 0), (1, 0.5), (0.5, 0.5)], (0.62, 0.25)),
    _Phase("maximal\ncurrent", [(0.5, 0.5), (1, 0.5), (1, 1), (0.5, 1)], (0.75, 0.62)),
]


def use_style() -> None:
    """Set the style of the figures, whatever the user's own matplotlib settings are.

    The style applies to every later figure. To limit it, call this within `matplotlib.rc_context`.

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


def plot_lattice(state: Tasep | History, t: float = 0, *, ax: Axes | None = None) -> Axes:
    """Draw sites 1..L and the particles on them. With `speeds`, the colours show those.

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
    t = _checks.non_negative("t", t, allow_inf=True)
    DRAWN_SITES.enforce(model.L, f"L = {model.L}")
    if isinstance(state, Tasep):
        if t > 0:
            raise ValueError(f"t = {t:g} needs a history: use plot_lattice(simulate(model), t)")
        sites = np.array(model.start)
    else:
        (sites,) = occupied_sites(state, np.array([t]))
    if ax is None:
        _, ax = plt.subplots(figsize=(6.4, 1.1))
    LatticeDrawing(ax, model, sites)
    return ax


def plot_space_time(history: History, *, ax: Axes | None = None) -> Axes:
    """Draw the covered sites against time, which runs upwards.

    Long lattices are coarse-grained. If the history has at most 20 particles and 20,000 events,
    the path of each particle is also drawn as a line, which shows even the shortest stay. It ends
    in a cross if the particle detaches. With `speeds`, the colours of the lines show those. Even in
    a crowd the slowest particles, and the fastest, then get their lines if they keep within these
    numbers.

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
    require_history(history)
    DRAWN_SITES.enforce(history.model.L, f"L = {history.model.L}")
    if ax is None:
        _, ax = plt.subplots()
    draw_space_time(ax, history, time_span(history))
    return ax


def plot_histogram(
    samples: ArrayLike, bins: Any = 40, *, ax: Axes | None = None, **style: Any
) -> Axes:
    """Draw a density estimated from samples: a point with an error bar for each nonempty bin.

    With k of n samples in a bin of width w, the density is k/(nw), and its standard error
    √(k (1 − k/n))/(nw).

    Parameters
    ----------
    samples
        The numbers. Those outside the bins still count in the normalisation.
    bins
        A count, finite and increasing edges, or the name of a rule of `numpy.histogram`.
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
    counts, edges = np.histogram(values, _checked_bins(bins))

    centres = (edges[:-1] + edges[1:]) / 2
    normalisation = values.size * np.diff(edges)
    density = counts / normalisation
    errors = np.sqrt(counts * (1 - counts / values.size)) / normalisation
    is_hit = counts > 0

    if ax is None:
        _, ax = plt.subplots()
    style = {"fmt": "o", "markersize": 2.5, "elinewidth": 0.8, **style}
    ax.errorbar(centres[is_hit], density[is_hit], errors[is_hit], **style)
    ax.set_ylabel("probability density")
    return ax


def _checked_bins(bins: Any) -> str | int | _checks.Floats:
    if isinstance(bins, str):  # NumPy knows its rules, and names an unknown one.
        return bins
    if not np.iterable(bins):
        count = _checks.whole("bins", bins, least=1)
        _BINS.enforce(count, f"bins = {_checks.number_text(count)}")
        return count
    given = _checks.items("bins", bins, _BINS.most + 1)
    _BINS.enforce(len(given) - 1, "bins")
    edges = _checks.finite_array("bins", given)  # A bin of infinite width has no density.
    with np.errstate(over="ignore"):
        widths = np.diff(edges)
    if len(widths) == 0 or not ((widths > 0) & (widths < math.inf)).all():
        raise ValueError("bins must be a count, or two or more increasing edges in finite steps")
    return edges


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
    if ax is None:
        _, ax = plt.subplots(figsize=(3.6, 3.6))
    for number, phase in enumerate(_PHASES):
        alpha, beta = zip(*phase.corners, strict=True)
        pale_colour = (f"C{number}", 0.15)  # a colour of the style, and its opacity
        ax.fill(alpha, beta, facecolor=pale_colour, edgecolor="0.4", linewidth=0.8)
        ax.text(*phase.place_of_name, phase.name, ha="center", va="center", color="0.25")
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect=1)
    ax.set(xlabel=r"entry rate $\alpha$", ylabel=r"exit rate $\beta$")
    return ax
