"""What the notebooks show and save.

Plot functions take an `ax` and return it, so that they can share a figure. `Outputs` saves figures
and tables with the same bytes on every run. `check` and `check_mean` are for exercises of your
own: they print a verdict and never show the expected value. A wrong answer raises no error.
"""

from tasep_core.course._own_checks import check, check_mean
from tasep_core.display._lattice import animate
from tasep_core.display._outputs import Outputs, markdown_table
from tasep_core.display._play import play
from tasep_core.display._plots import (
    plot_histogram,
    plot_lattice,
    plot_phase_diagram,
    plot_space_time,
    use_style,
)

__all__ = [
    "Outputs",
    "animate",
    "check",
    "check_mean",
    "markdown_table",
    "play",
    "plot_histogram",
    "plot_lattice",
    "plot_phase_diagram",
    "plot_space_time",
    "use_style",
]
