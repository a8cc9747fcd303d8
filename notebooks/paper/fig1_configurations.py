# ---
# jupyter:
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Figure 1: the lattice empties
#
# $N$ particles queue at the left end of a row of $L$ sites, the *lattice*. Each hops to the right
# at random times, but only onto an empty site, and leaves at the right end. **How long does it take
# until the last one has left?**

# %% [markdown]
# That time is the *exit time* $T$, the subject of the paper *TASEP Exit Times*. TASEP stands for
# the totally asymmetric simple exclusion process: "totally asymmetric" because all hops go to the
# right, and "exclusion" because a site holds at most one particle. Section II of the paper sets
# these rules:
#
# - At time 0, the particles stand on the sites $1, \dots, N$. No others ever enter.
# - A particle with an empty site ahead of it hops there at rate 1. This means that it waits for a
#   random time, which is exponentially distributed with mean 1.
# - A particle with an occupied site ahead of it is *blocked*, and stays where it is.
# - A particle that hops off site $L$ has left. On the *finite* lattice it vanishes. On the
#   *infinite* lattice it walks on, and can still block the particle behind it.
#
# One run of this random process is a *history*. The paper's Figure 1 sketches the beginning, the
# middle and the end of a history, and here we simulate one. Change `seed` to get another.

# %% tags=["parameters"]
N = 4  # particles
L = 12  # sites
lattice = "finite"  # or "infinite", where a particle that has left can still block
exit_rate = 1.0  # the rate of leaving site L of the finite lattice; all other hops have rate 1
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), L=(1, 100_000), exit_rate=(1e-6, 1e6))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tasep_core import Tasep, simulate
from tasep_core.display import Outputs, plot_lattice, plot_space_time, use_style

use_style()

# %% [markdown]
# ## One history
#
# A `Tasep` holds the rules and the start.

# %%
model = Tasep(N, L, lattice=lattice, exit_rate=None if exit_rate == 1 else exit_rate)
model

# %% [markdown]
# `simulate` makes a history, which is a list of hops. The particles are numbered from the front, so
# particle 1 starts on site $N$, and at first it alone has room to move. These are the first hops:

# %%
history = simulate(model, rng=seed)
hops = pd.DataFrame({"t": history.times, "particle": history.particles, "to site": history.sites})
hops.head().round(3)

# %% [markdown]
# We count leaving as a hop to site $L + 1$. The rear particle needs $L$ hops to get there, the one
# ahead of it $L - 1$, and so on. So every history has $NL - N(N - 1)/2$ hops from the sites
# $1, \dots, L$. Only their order and their timing are left to chance.

# %%
count = (history.sites <= L + 1).sum()
assert count == N * L - N * (N - 1) // 2
print(f"{count} hops, the last at T = {history.exit_time:.2f}")

# %% [markdown]
# ## Three moments
#
# Here are the sites of the particles at the start, at half the exit time, and at the exit time.
# Each list begins with particle 1, and a site above $L$ means that the particle has left.

# %%
moments = {"initial": 0, "intermediate": history.exit_time / 2, "final": history.exit_time}
for name, t in moments.items():
    print(f"{name:>12}: particles at sites {history.positions(t)}")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: On the left, a row of sites at three times. First the particles fill its left end, then
# they have moved to the right, and finally the row is empty. On the right, the whole history, with
# time running upwards: each particle climbs a staircase to the right, and no two staircases cross.
figure, axes = plt.subplot_mosaic(
    [[name, "all"] for name in moments], figsize=(8, 4.6), width_ratios=[3, 2]
)
title = f"$N$ = {N} particles on $L$ = {L} sites, {lattice} lattice"
figure.suptitle(title if exit_rate == 1 else f"{title}, exit rate {exit_rate:g}", size="medium")

whole = plot_space_time(history, ax=axes["all"])
whole.set_title("(d) the whole history")
has_paths = len(whole.collections) > 0  # A crowded history is only shaded.
dots = {"marker": "o", "markersize": 2.5} if whole.lines else {}  # A short history has dots too.
COLOURS = 6  # The style has this many, and then repeats them.
MOST_SITES_WITH_NUMBERS = 20  # On a longer lattice, a disc is too small for its number.

for letter, (name, t) in zip("abc", moments.items(), strict=True):
    ax = plot_lattice(history, t, ax=axes[name])
    time_label = "$t = T$" if name == "final" else "$t$"
    ax.set_title(f"({letter}) {name}, {time_label} = {round(t, 2):g}")
    ax.set_xlabel("site" if name == "final" else "")
    moment_line = whole.axhline(t, color="0.3", linestyle="--", linewidth=0.8, clip_on=False)
    whole.text(1.02, t, f"({letter})", va="center", transform=whole.get_yaxis_transform())
    present = {n: site for n, site in enumerate(history.positions(t), start=1) if site <= L}
    if has_paths:  # Each disc gets the colour of its path. The discs begin with the rear one.
        discs = ax.collections[-1]
        discs.set_color([f"C{n - 1}" for n in reversed(present)])
    if L <= MOST_SITES_WITH_NUMBERS:
        for n, site in present.items():
            ax.text(site, 0, n, color="white", weight="bold", size=8, ha="center", va="center")

legend = {}
if has_paths and N <= COLOURS:
    legend = {f"particle {n}": Line2D([], [], color=f"C{n - 1}", **dots) for n in range(1, N + 1)}
elif has_paths:
    legend = {"one line for each particle": Line2D([], [], color="C0", **dots)}
legend["occupied site"] = Patch(color="C0", alpha=0.12 if has_paths else 1, linewidth=0)
legend["times of (a) to (c)"] = moment_line
columns = len(legend) if len(legend) <= 6 else 4
figure.legend(legend.values(), legend, loc="outside lower center", ncols=columns, columnspacing=1)
plt.show()

# %% [markdown] tags=["caption"]
# **No particle can overtake, so the lattice is empty when the rear particle leaves, at the exit
# time $T$.** The figure shows one simulated run, or *history*. (a) to (c) The lattice at the start,
# at time $T/2$, and at time $T$. Each disc is a particle, and particle 1 is in front. A particle
# that has left is not drawn. (d) The whole history, with time running upwards. Occupied sites are
# shaded, and dashed lines mark the three moments. Unless the history is too crowded, each particle
# also has a line, which goes up while the particle waits, and one site to the right at each hop.
# Any dots mark the arrivals on a site. The unit of time is the mean wait of a particle that has
# room to hop. The lattice is called *finite* if a particle vanishes when it leaves site $L$, and
# *infinite* if it walks on.

# %% [markdown]
# ## Where the time goes
#
# At each moment the rear particle is either blocked or free to hop. It is blocked from its arrival
# on a site until the particle ahead clears the next site, if that has not happened already. We add
# up those stretches of time.

# %%
rear = hops[hops.particle == N].set_index("to site").t
ahead = hops[hops.particle == N - 1].set_index("to site").t
ready = rear.shift(fill_value=0)  # For each site: when the rear particle arrives just behind it.
cleared = ahead.set_axis(ahead.index - 1)  # A hop to a site clears the site behind it.
blocked = (cleared - ready).clip(lower=0).sum()
free = history.exit_time - blocked
print(f"T = {history.exit_time:.2f}: free to hop for {free:.2f}, and blocked for {blocked:.2f}")

# %% [markdown]
# The free time is the sum of $L$ random waits, just as for a lone particle. With the paper's exit
# rate of 1 its mean over many histories is $L$, although a single history can be well above or
# below that. So the mean exit time is $L$ plus the mean time spent blocked.
#
# The paper's result is that, on a long lattice, this delay grows only as $\sqrt L$.
# [One and two particles](one_and_two_particles.ipynb) shows that for the simplest case, and
# [Figure 4](fig4_beta.ipynb) shows how the delay depends on $N$.

# %% tags=["folded"]
sites = range(1, L + 1)
snapshots = [
    pd.DataFrame({"configuration": name, "t": t, "site": sites, "occupied": history.occupancy(t)})
    for name, t in moments.items()
]
outputs = Outputs(output_dir, "fig1_configurations")
outputs.figure(figure)
outputs.table(pd.concat(snapshots).assign(N=N, lattice=lattice, exit_rate=exit_rate))
