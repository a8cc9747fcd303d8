# %% [markdown]
# # The explorer
#
# Choose *Run → Run All Cells*, then move the sliders. The code that draws is folded; click on it to
# see it.

# %% tags=["folded"]
# How the two views are drawn
import io
import math

import ipywidgets as widgets
import numpy as np
from IPython.display import Image
from matplotlib.figure import Figure

from tasep_core import (
    Tasep,
    beta_recursion,
    exit_time_law,
    sample_exit_times,
    simulate,
    stationary_state,
)
from tasep_core.display import plot_histogram, plot_phase_diagram, plot_space_time, use_style

use_style()


def two_panels():
    figure = Figure(figsize=(9.5, 3.8), layout="none")  # Fixed margins halve the time to draw.
    margins = {"left": 0.07, "right": 0.98, "bottom": 0.13, "top": 0.87, "wspace": 0.25}
    return figure, *figure.subplots(1, 2, width_ratios=[2, 3], gridspec_kw=margins)


def png(figure):
    data = io.BytesIO()
    figure.savefig(data, format="png")
    return data.getvalue()


def legend_above(ax):
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)


def exit_view(N, L, lattice, hop_rate, exit_factor, seed):
    """A picture, and a line of text about it."""
    N = min(N, L)
    slow_exit = lattice == "finite" and exit_factor != 1
    exit_rate = exit_factor * hop_rate if slow_exit else None
    model = Tasep(N, L, lattice=lattice, hop_rate=hop_rate, exit_rate=exit_rate)
    figure, left, right = two_panels()
    until = 3 * L / hop_rate if lattice == "ring" else None
    plot_space_time(simulate(model, until=until, rng=seed), ax=left)
    if lattice == "ring":
        right.set_axis_off()
        return png(figure), f"N = {N}, L = {L}: a ring never empties, so it has no exit time."

    T = sample_exit_times(model, 10_000, rng=seed)
    plot_histogram(T, ax=right, label="simulated")
    text = f"N = {N}, L = {L}: the mean exit time is {T.mean():.2f} ± {T.std() / len(T) ** 0.5:.2f}"
    law, t = exit_time_law(model), np.linspace(T.min(), T.max(), 200)
    right.plot(t, law.pdf(t), color="k", label="exact")
    text += f", and exactly {law.mean():.2f}."
    estimate = (L + beta_recursion(N) * math.sqrt(L)) / hop_rate
    right.axvline(
        estimate, color="C1", linestyle="--", label=r"$(L + \beta_N \sqrt{L})$ / hop rate"
    )
    right.set(xlabel="exit time $T$", ylim=(0, None))
    legend_above(right)
    return png(figure), text


def phase_view(alpha, beta, L):
    """A picture, and a line of text about it."""
    density, current = stationary_state(Tasep(0, L, entry_rate=alpha, exit_rate=beta))
    figure, left, right = two_panels()
    plot_phase_diagram(ax=left).plot(alpha, beta, "ko", markersize=8, clip_on=False)
    right.plot(np.arange(1, L + 1), density, ".-")
    right.set(xlabel="site", ylabel="stationary density", ylim=(0, 1))
    return png(figure), f"α = {alpha:.2f}, β = {beta:.2f}, L = {L}: the current is {current:.4f}."


def slider(description, value, least, most, step=1):
    kind = widgets.IntSlider if step == 1 else widgets.FloatSlider
    # Redrawing only on release keeps a drag from queueing up work for the kernel.
    return kind(
        value, min=least, max=most, step=step, description=description, continuous_update=False
    )


def values(controls):
    return {
        name: control.value if isinstance(control.value, str | int) else round(control.value, 2)
        for name, control in controls.items()
    }


def live(view, controls):
    picture, caption = widgets.Image(), widgets.Label()

    def redraw(_=None):
        picture.value, caption.value = view(**values(controls))

    for control in controls.values():
        control.observe(redraw, "value")
    redraw()
    panel = widgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
    return widgets.VBox([panel, picture, caption])


exit_controls = {
    "N": slider("N", 8, 1, 30),
    "L": slider("L", 60, 1, 300),
    "lattice": widgets.Dropdown(options=["finite", "infinite", "ring"], description="lattice"),
    "hop_rate": slider("hop rate", 1.0, 0.1, 4.0, 0.1),
    "exit_factor": slider("exit / hop", 1.0, 0.1, 2.0, 0.1),
    "seed": slider("seed", 1, 0, 100),
}
phase_controls = {
    "alpha": slider("α", 0.3, 0.02, 1.0, 0.02),
    "beta": slider("β", 0.4, 0.02, 1.0, 0.02),
    "L": slider("L", 100, 1, 500),
}

# %% [markdown]
# ## Emptying the lattice
#
# On the left is one history, with time running upwards. On the right are the exit times of ten
# thousand, with the exact density and the paper's estimate of the mean.
#
# - Set $N = 1$, then add particles. The mean moves out, but does the peak get wider?
# - Bring $L$ down towards $N$. Where does the paper's estimate start to fail?
# - *exit / hop* slows the last site of the finite lattice. How slow must it be for a jam to form?

# %% tags=["skip-execution", "nbval-skip"]
live(exit_view, exit_controls)

# %% [markdown]
# ## Entry and exit
#
# Now particles enter at rate $\alpha$ and leave at rate $\beta$, and the lattice settles into a
# stationary state. The profile is exact.
#
# - Cross the line $\alpha = \beta < 1/2$, with a long lattice. What happens on the line itself?
# - Inside the phase of maximal current, what do $\alpha$ and $\beta$ still change?

# %% tags=["skip-execution", "nbval-skip"]
live(phase_view, phase_controls)

# %% [markdown]
# ## If you see no sliders
#
# They need a running kernel, so a preview on the web cannot show them. These are still pictures of
# the two views.

# %%
picture, caption = exit_view(**values(exit_controls))
print(caption)
Image(picture)

# %%
picture, caption = phase_view(**values(phase_controls))
print(caption)
Image(picture)
