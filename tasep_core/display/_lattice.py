"""The lattice at one time: a row of square cells, with a disc for each particle.

Site x is the cell of width 1 around the point (x, 0). A particle with a footprint also has a bar
over the sites that it covers. The sizes below are matters of appearance, chosen by eye.
"""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.ticker import MaxNLocator

from tasep_core._checks import Floats, Integers
from tasep_core.display._speed_legend import add_speed_legend
from tasep_core.model import Tasep
from tasep_core.model._picture import speed_colours
from tasep_core.model._rules import Rules

if TYPE_CHECKING:
    from tasep_core.simulation.history import History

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


def occupied_sites(history: "History", times: Floats) -> list[Integers]:
    """For each time, the sites of the particles that are on the lattice, from the rear one on."""
    if history.model.speeds and Rules(history.model).is_ring:
        # The rear particle of the start need no longer be on the lowest site.
        return list(history.positions(times)[:, ::-1])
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
