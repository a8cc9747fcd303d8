"""The lattice at one time: a row of square cells, with a disc for each particle.

Site x is the cell of width 1 around the point (x, 0). A particle with a footprint also has a bar
over the sites that it covers. The sizes below are matters of appearance, chosen by eye.
"""

from __future__ import annotations

import base64
import math
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tasep_core import _checks
from tasep_core._checks import Floats, Integers, Limit
from tasep_core.model import Tasep, speed_colours
from tasep_core.model._rules import Rules

if TYPE_CHECKING:
    from tasep_core.simulation.history import History

_ANIMATION_FRAMES = Limit(2000, "frames in an animation", "use a smaller number")
DRAWN_SITES = Limit(10**5, "sites in a picture", "plot a density_profile")

_DISC_DIAMETER = 0.7  # in sites
# A bar ends this far before the centre of the first site that it does not cover. The value is 1
# minus the radius of a disc, so the bar reaches as far into its last site as a disc would.
_BAR_SHORTFALL = 0.65

# The widths of the bars and of the walls between the cells, in points. Each line has the width
# min(WIDTH, WIDTH_TIMES_L / L), so on a long lattice the lines shrink with the cells.
_WALL_WIDTH = 0.8
_WALL_WIDTH_TIMES_L = 40
_BAR_WIDTH = 6
_BAR_WIDTH_TIMES_L = 240

# Up to this number of sites, the cells are square. With more, they get narrower but no lower.
_MOST_SQUARE_CELLS = 60
_MOST_TICK_INTERVALS = 12
ROUND_TICK_STEPS = [1, 2, 5, 10]  # times a power of ten

_GREY = "0.5"
_PARTICLE_COLOUR = "C0"  # the first colour of the style


def require_history(history: Any) -> History:
    """Refuse anything but a `History`."""
    # This import loads numba, which the plots without a history should not wait for.
    from tasep_core.simulation.history import History

    if not isinstance(history, History):
        raise TypeError(f"a History from simulate(model) is needed, not {type(history).__name__}")
    return history


def time_span(history: History) -> float:
    """The time up to which a history is shown. It is 1 in place of 0, as an axis needs a length."""
    if math.isfinite(history.until):
        end = history.until
    else:  # The history ran to its end. We show its last event, and the time when entry stops.
        end = history.times.max(initial=0)
        if history.model.entry_until is not None:
            end = max(end, history.model.entry_until)
    return float(end) if end > 0 else 1.0


def occupied_sites(history: History, times: Floats) -> list[Integers]:
    """For each time, the sites of the particles that are on the lattice, from the rear one on."""
    if history.model.speeds and Rules(history.model).is_ring:
        # The rear particle of the start need no longer be on the lowest site.
        return list(history.positions(times)[:, ::-1])
    if history.model.speeds and Rules(history.model).detaches:
        # To keep its colour each particle keeps its index, so one that is gone goes out of sight.
        sites, L = history.positions(times)[:, ::-1], history.model.L
        return list(np.where((sites == 0) | (sites > L), L + 2, sites))
    return [np.flatnonzero(row) + 1 for row in history.occupancy(times)]


class LatticeDrawing:
    """Draws a model's lattice on the axes, with particles on `sites`. They can be moved later.

    `sites` begins with the rear particle, so a particle keeps its index when those ahead leave.
    """

    def __init__(self, ax: Axes, model: Tasep, sites: Integers) -> None:
        self._model = model
        _draw_cells(ax, model.L)
        colours = [_PARTICLE_COLOUR]  # Matplotlib repeats a list of colours that is too short.
        if model.speeds:
            colours = speed_colours(model.speeds[::-1])
            add_speed_legend(ax, model.speeds[::-1], colours)

        self.bars = LineCollection(
            _bars(model, sites),
            colors=colours,
            alpha=0.5,
            linewidths=min(_BAR_WIDTH, _BAR_WIDTH_TIMES_L / model.L),
        )
        ax.add_collection(self.bars)

        self.discs = EllipseCollection(
            widths=_DISC_DIAMETER,
            heights=_DISC_DIAMETER,
            angles=0,
            units="xy",
            offsets=_centres(sites),
            color=colours,
        )
        self.discs.set_offset_transform(ax.transData)
        ax.add_collection(self.discs)

        _set_up_axes(ax, model.L)

    def move_particles(self, sites: Integers) -> None:
        self.discs.set_offsets(_centres(sites))
        self.bars.set_segments(_bars(self._model, sites))


def _draw_cells(ax: Axes, L: int) -> None:
    walls = np.arange(L + 1) + 0.5
    ax.vlines(walls, -0.5, 0.5, color=_GREY, linewidth=min(_WALL_WIDTH, _WALL_WIDTH_TIMES_L / L))
    ax.hlines([-0.5, 0.5], 0.5, L + 0.5, color=_GREY, linewidth=_WALL_WIDTH)


def _centres(sites: Integers) -> Floats:
    return np.column_stack([sites, np.zeros(len(sites))])


def _bars(model: Tasep, sites: Integers) -> list[list[tuple[float, float]]]:
    """The two end points of each bar. The axes cut off what lies outside the lattice."""
    if model.footprint == 1:
        return []
    # A bar that runs off the end of a ring comes in again at site 1, so each is also drawn one lap
    # earlier.
    shifts = [0, -model.L] if Rules(model).is_ring else [0]
    bars = []
    for shift in shifts:
        for site in sites:
            left = site + shift
            right = left + model.footprint - _BAR_SHORTFALL
            bars.append([(left, 0.0), (right, 0.0)])
    return bars


def _set_up_axes(ax: Axes, L: int) -> None:
    """Leave a small margin round the cells, and nothing else but the numbers of some sites."""
    ax.set(
        xlim=(0.3, L + 0.7),
        ylim=(-0.6, 0.6),
        yticks=[],
        aspect=max(1, L / _MOST_SQUARE_CELLS),
        xlabel="site",
    )
    locator = MaxNLocator(_MOST_TICK_INTERVALS, integer=True, steps=ROUND_TICK_STEPS)
    round_numbers = locator.tick_values(1, max(L, 2))  # The range must not be a single point.
    later_ticks = [tick for tick in round_numbers if 1 < tick <= L]
    ax.set_xticks([1, *later_ticks])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


_MOST_ENTRIES = 3  # With more speeds than this, the legend shows the two ends of the range.


def add_speed_legend(ax: Axes, speeds: Sequence[float | Fraction], colours: Sequence[str]) -> None:
    """Explain the colours of the particles that were drawn, above the axes on the right."""
    entries = sorted(set(zip(speeds, colours, strict=True)))
    if len(entries) > _MOST_ENTRIES:
        entries = [entries[0], entries[-1]]
    handles = [
        Line2D([], [], marker="o", linestyle="", color=colour, label=f"speed {float(speed):g}")
        for speed, colour in entries
    ]
    ax.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(handles),
        borderaxespad=0,
        columnspacing=0.5,
        handletextpad=0,
    )


# A history as a film of the lattice, which plays in a notebook


_MILLISECONDS_PER_FRAME = 100
_FIGURE_SIZE = (6.4, 1.2)  # in inches
# Left, bottom, width and height, as fractions of the figure. They leave room for the title, which
# shows the time, and for the label of the axis.
_PLACE_OF_AXES = (0.02, 0.35, 0.96, 0.4)


class _Film(FuncAnimation):
    """An animation that Jupyter shows as a GIF."""

    def __repr__(self) -> str:
        return "<animation of a TASEP history>"

    def _repr_html_(self) -> str:
        # A GIF needs neither ffmpeg nor scripts, so it also plays in an untrusted notebook.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "film.gif")
            self.save(path, writer="pillow")
            data = base64.b64encode(path.read_bytes()).decode()
        return f'<img alt="particles hopping along the lattice" src="data:image/gif;base64,{data}">'


def animate(history: History, *, frames: int = 80) -> FuncAnimation:
    """A film of the lattice, which plays as the last line of a notebook's cell.

    Parameters
    ----------
    history
        A `History` from `simulate`.
    frames
        The number of frames, evenly spaced from time 0 to the end of the history.

    Returns
    -------
    matplotlib.animation.FuncAnimation
        The film, at ten frames a second.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tasep_core import Tasep, display, simulate
    >>> film = display.animate(simulate(Tasep(2, 5), rng=1), frames=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "film.gif")
    ...     film.save(path, writer="pillow")
    ...     print(path.read_bytes()[:3])
    b'GIF'
    """
    frames = _checks.whole("frames", frames, least=1)
    _ANIMATION_FRAMES.enforce(frames, f"frames = {frames}")
    require_history(history)
    DRAWN_SITES.enforce(history.model.L, f"L = {history.model.L}")
    # `time_span` is never 0, so it exceeds `until` for a history that stops at time 0.
    times = np.linspace(0, min(time_span(history), history.until), frames)
    sites = occupied_sites(history, times)

    # This layout engine leaves the axes where we put them. With layout="none", saving the first
    # frame would switch the style's automatic layout back on.
    fixed_layout = PlaceHolderLayoutEngine(adjust_compatible=True, colorbar_gridspec=True)
    figure = Figure(figsize=_FIGURE_SIZE, layout=fixed_layout)
    ax = figure.add_axes(_PLACE_OF_AXES)
    drawing = LatticeDrawing(ax, history.model, sites[0])

    def draw_frame(frame: int) -> list[Artist]:
        drawing.move_particles(sites[frame])
        title = ax.set_title(f"t = {times[frame]:.4g}", loc="left")
        return [drawing.bars, drawing.discs, title]

    return _Film(figure, draw_frame, frames, interval=_MILLISECONDS_PER_FRAME)
