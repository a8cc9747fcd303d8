"""A history as a film."""

import base64
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.layout_engine import PlaceHolderLayoutEngine

from tasep_core import _checks, _limits
from tasep_core.display._plots import duration, plot_lattice, require_history, tail_segments

if TYPE_CHECKING:
    from tasep_core.simulation.history import History


class _Film(FuncAnimation):
    def __repr__(self) -> str:
        return "<animation of a TASEP history>"

    def _repr_html_(self) -> str:
        # A GIF needs neither ffmpeg nor scripts, so it also plays in an untrusted notebook.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "film.gif")
            self.save(path, writer="pillow")
            data = base64.b64encode(path.read_bytes()).decode()
        return f'<img alt="particles hopping along the lattice" src="data:image/gif;base64,{data}">'


def animate(history: "History", *, frames: int = 80) -> FuncAnimation:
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
    _limits.ANIMATION_FRAMES.enforce(frames, f"frames = {frames}")
    times = np.linspace(0, min(duration(require_history(history)), history.until), frames)
    # With layout="none", saving the first frame would switch the style's layout back on.
    figure = Figure(figsize=(6.4, 1.2), layout=PlaceHolderLayoutEngine(True, True))
    ax = plot_lattice(history, ax=figure.add_axes((0.02, 0.35, 0.96, 0.4)))
    occupied = history.occupancy(times)

    def draw(frame: int) -> list[Artist]:
        sites = np.flatnonzero(occupied[frame]) + 1
        ax.collections[-1].set_offsets(np.column_stack([sites, np.zeros(len(sites))]))
        ax.collections[-2].set_segments(tail_segments(history.model, sites))  # type: ignore[attr-defined]
        return [*ax.collections[-2:], ax.set_title(f"t = {times[frame]:.4g}", loc="left")]

    return _Film(figure, draw, frames, interval=100)
