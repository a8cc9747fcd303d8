"""The legend that says which colour stands for which speed."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tasep_core.model._picture import Speed

_MOST_ENTRIES = 3  # With more speeds than this, the legend shows the two ends of the range.


def add_speed_legend(ax: Axes, speeds: Sequence[Speed], colours: Sequence[str]) -> None:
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
