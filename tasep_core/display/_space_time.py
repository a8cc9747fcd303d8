"""The space-time diagram of a history: sites run to the right, and time runs upwards.

It has two layers. An image shows which sites are covered at evenly spaced times. Where particles
are few, the image is pale, and each particle's exact path is drawn over it. With speeds, the
image is grey and the paths have the colours of the speeds. In a crowd, the slowest and the fastest
particles then still get a path, if they are few.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from tasep_core._checks import Floats, Integers
from tasep_core.display._lattice import ROUND_TICK_STEPS, add_speed_legend
from tasep_core.model import Tasep, speed_colours
from tasep_core.model._rules import Rules

if TYPE_CHECKING:
    from tasep_core.simulation.history import History

# The image has about as many cells as a figure has pixels on a screen.
_ROWS = 500
_MOST_COLUMNS = 600

# Past these numbers, the paths or the dots on them would blur into one another.
_MOST_PARTICLES_WITH_PATHS = 20
_MOST_EVENTS_WITH_PATHS = 20_000
_MOST_EVENTS_WITH_DOTS = 150
# Past this number, matplotlib is slow to draw each stay and each hop as a line of its own.
_MOST_EVENTS_WITH_SEPARATE_LINES = 2_000

_GREY = "0.4"
_OPACITY_UNDER_PATHS = 0.12
_MOST_TICK_INTERVALS = 6


def draw_space_time(ax: Axes, history: "History", end: float) -> None:
    """Draw sites 1..L from time 0 to time `end`."""
    L = history.model.L
    # Particles that enter are numbered from N + 1 on, so the highest number counts them all.
    particle_count = max(history.model.N, history.particles.max(initial=0))
    events = len(history.times)
    has_paths = particle_count <= _MOST_PARTICLES_WITH_PATHS and events <= _MOST_EVENTS_WITH_PATHS

    speeds = history.model.speeds
    density = _density_image(history, end)
    highest_density = density.max()
    ax.imshow(
        density,
        cmap=LinearSegmentedColormap.from_list("occupied", ["white", _GREY if speeds else "C0"]),
        vmin=0,
        vmax=highest_density if highest_density > 0 else 1,
        aspect="auto",
        origin="lower",
        extent=(0.5, L + 0.5, 0, end),
        interpolation="nearest",
        alpha=_OPACITY_UNDER_PATHS if has_paths else 1,
    )
    if speeds:
        particles = list(range(1, particle_count + 1)) if has_paths else _extreme_particles(history)
        _draw_paths_by_speed(ax, history, particles, end)
    elif has_paths:
        for particle in range(1, particle_count + 1):
            _draw_path(ax, history, particle, end, colour=f"C{particle - 1}")

    ticks = MaxNLocator(_MOST_TICK_INTERVALS, integer=True, min_n_ticks=1, steps=ROUND_TICK_STEPS)
    ax.xaxis.set_major_locator(ticks)
    ax.set(xlabel="site", ylabel="time $t$", xlim=(0.5, L + 0.5), ylim=(0, end))


# The image


def _density_image(history: "History", end: float) -> Floats:
    """The fraction of the sites that are covered, for each time (row) and block of sites."""
    L = history.model.L
    middles_of_rows = (np.arange(_ROWS) + 0.5) / _ROWS * end
    # If the history stops at time 0, `end` lies past `until`, and every row shows time 0.
    times = np.minimum(middles_of_rows, history.until)
    covered = _covered_sites(history.model, history.occupancy(times))

    block_starts = np.arange(0, L, math.ceil(L / _MOST_COLUMNS))
    block_lengths = np.diff(block_starts, append=L)  # The last block may be shorter.
    return np.add.reduceat(covered, block_starts, axis=1, dtype=float) / block_lengths


def _covered_sites(model: Tasep, occupancy: NDArray[np.int8]) -> NDArray[np.integer]:
    """1 for each site under a footprint and 0 for the others, with a row for each time.

    With the footprint ℓ, site x is covered if a particle is on one of the sites x − ℓ + 1..x. The
    number of particles there is the difference of two cumulative sums.
    """
    L = model.L
    footprint = min(model.footprint, L)
    if footprint == 1:
        return occupancy
    # We put L more sites before site 1: the previous lap of a ring, and otherwise empty ones.
    before_site_1 = occupancy if Rules(model).is_ring else np.zeros_like(occupancy)
    particles_up_to = np.hstack([before_site_1, occupancy]).cumsum(axis=1, dtype=np.int32)
    return particles_up_to[:, L:] - particles_up_to[:, L - footprint : -footprint]


# The paths


def _extreme_particles(history: "History") -> list[int]:
    """The slowest particles and the fastest. Either group is left out if its paths would blur."""
    speeds = np.array(history.model.speeds, dtype=float)
    particles = []
    for speed in {speeds.min(), speeds.max()}:
        group = np.flatnonzero(speeds == speed) + 1
        events = np.isin(history.particles, group).sum()
        if len(group) <= _MOST_PARTICLES_WITH_PATHS and events <= _MOST_EVENTS_WITH_PATHS:
            particles += [int(particle) for particle in group]
    return particles


def _draw_paths_by_speed(ax: Axes, history: "History", particles: list[int], end: float) -> None:
    speeds = history.model.speeds
    assert speeds is not None
    colours = speed_colours(speeds)
    # The slowest comes last, so that those who follow it closely do not cover its line.
    indices = sorted((particle - 1 for particle in particles), key=lambda k: -speeds[k])
    for k in indices:
        _draw_path(ax, history, k + 1, end, colours[k])
    if indices:
        add_speed_legend(ax, [speeds[k] for k in indices], [colours[k] for k in indices])


def _draw_path(ax: Axes, history: "History", particle: int, end: float, colour: str) -> None:
    """Draw a line upwards for each stay of the particle, and sideways for each hop."""
    model = history.model
    # Particle 1 is at the front, so it has the last site of `start`. A particle that enters later
    # waits on site 0, outside the axes.
    first_site = model.start[-particle] if particle <= model.N else 0
    is_own_event = history.particles == particle
    hop_times = history.times[is_own_event]

    sites = np.append(first_site, history.sites[is_own_event])
    arrival_times = np.append(0, hop_times)
    departure_times = np.append(hop_times, end)
    if len(hop_times) > 0 and sites[-1] == 0:  # It detaches, which ends its path with a cross.
        ax.plot(sites[-2], hop_times[-1], "x", color=colour, markersize=5, clip_on=False)
        sites, arrival_times, departure_times = sites[:-1], arrival_times[:-1], hop_times
        hop_times = hop_times[:-1]
    stays = _segments(sites, arrival_times, sites, departure_times)
    lines = np.vstack([stays, _hop_segments(model, sites, hop_times)])

    events = len(history.times)
    if events > _MOST_EVENTS_WITH_SEPARATE_LINES:
        lines = _as_one_line(lines)
    ax.add_collection(LineCollection(list(lines), colors=colour, linewidths=1, capstyle="round"))
    if events <= _MOST_EVENTS_WITH_DOTS:
        ax.plot(sites, arrival_times, "o", color=colour, markersize=2.5)


def _hop_segments(model: Tasep, sites: Integers, times: Floats) -> Floats:
    """A horizontal segment, one site long, for each hop between the successive `sites`.

    A hop between sites L and 1 of a ring gets two: one leaves the picture at one side, and the
    other comes in at the opposite side.
    """
    origins = sites[:-1]
    targets = sites[1:]
    if model.back_rate > 0:
        changes = targets - origins
        # A hop across the ends of a ring changes the site's number against its own direction.
        directions = np.where(abs(changes) > 1, -np.sign(changes), changes)
    else:
        directions = np.ones_like(origins)
    leaving = _segments(origins, times, origins + directions, times)
    arriving = _segments(targets - directions, times, targets, times)
    crosses_the_ends = origins + directions != targets
    return np.vstack([leaving, arriving[crosses_the_ends]])


def _segments(
    from_sites: Integers, from_times: Floats, to_sites: Integers, to_times: Floats
) -> Floats:
    """Straight lines as matplotlib takes them: each is two points, and a point is (site, time)."""
    from_points = np.column_stack([from_sites, from_times])
    to_points = np.column_stack([to_sites, to_times])
    return np.stack([from_points, to_points], axis=1)


def _as_one_line(segments: Floats) -> Floats:
    """One line that looks like all the segments, since matplotlib lifts the pen at a nan."""
    pen_lifts = np.full((len(segments), 1, 2), np.nan)
    return np.concatenate([segments, pen_lifts], axis=1).reshape(1, -1, 2)
