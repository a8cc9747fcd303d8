# %% [markdown]
# # Figure 1: the lattice empties
#
# $N$ particles stand on the first $N$ of $L$ sites. Each waits for an exponential time of mean 1,
# then hops one site to the right if that site is free. A particle that hops off site $L$ is gone.
# How long does it take until the last one has left? That is the *exit time* $T$ (section II).
#
# Figure 1 of the paper sketches the beginning, the middle and the end. Here they are three
# moments of one simulated history.

# %% tags=["parameters"]
N = 4  # particles
L = 12  # sites
lattice = "finite"  # or "infinite", where a particle that has left can still block
exit_rate = 1.0  # the rate of leaving site L of the finite lattice; all other hops have rate 1
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import choice, in_range, integers, reals

N, L, seed = integers(N=N, L=L, seed=seed)
in_range(1, 100_000, L=L)
in_range(0, min(L, 10**8 // L), N=N)
lattice = choice("lattice", lattice, ["finite", "infinite"])
(exit_rate,) = reals(exit_rate=exit_rate)
in_range(1e-6, 1e6, exit_rate=exit_rate)
if lattice == "infinite" and exit_rate != 1:
    raise ValueError("exit_rate must be 1 when lattice is infinite, since nothing leaves that one")

# %%
import matplotlib.pyplot as plt
import pandas as pd

from tasep_core import Tasep, simulate
from tasep_core.display import Outputs, plot_lattice, plot_space_time, use_style

use_style()

# %%
model = Tasep(N, L, lattice=lattice, exit_rate=None if exit_rate == 1 else exit_rate)
model

# %% [markdown]
# ## One history
#
# A history is a list of hops. Particles are numbered from the front, and at first only particle 1
# has room to move.

# %%
history = simulate(model, rng=seed)
hops = pd.DataFrame({"t": history.times, "particle": history.particles, "to site": history.sites})
hops.head().round(3)

# %% [markdown]
# Every history has the same number of hops from the sites $1, \dots, L$, since every particle must
# reach site $L+1$. Only their order and their timing are left to chance.

# %%
count = (history.sites <= L + 1).sum()
assert count == N * L - N * (N - 1) // 2
print(f"{count} hops, the last at T = {history.exit_time:.2f}")

# %% [markdown]
# ## Three moments

# %%
moments = {"initial": 0, "intermediate": history.exit_time / 2, "final": history.exit_time}
for name, t in moments.items():
    print(f"{name:>12}: particles at sites {history.positions(t)}")

# %%
figure, axes = plt.subplot_mosaic(
    [[name, "all"] for name in moments], figsize=(8, 4.4), width_ratios=[3, 2]
)
plot_space_time(history, ax=axes["all"]).set_title("the whole history")
for name, t in moments.items():
    plot_lattice(history, t, ax=axes[name]).set_title(f"{name}, $t$ = {t:.3g}")
    axes["all"].axhline(t, color="0.3", linestyle="--", linewidth=0.8, clip_on=False)
figure.suptitle(f"$N$ = {N}, $L$ = {L}, {lattice} lattice, exit rate {exit_rate:g}", size="medium")
plt.show()

# %% [markdown]
# On the right, time runs upwards and the dashed lines mark the three moments. As long as they are
# few, each particle has a line of its own: upright while it waits, and one site to the right at
# each hop. It waits for longer when the one ahead is in its way. Those delays are why the mean exit
# time exceeds the $L$ that a lone particle needs. The rest of the paper is about how much.

# %%
sites = range(1, L + 1)
snapshots = [
    pd.DataFrame({"configuration": name, "t": t, "site": sites, "occupied": history.occupancy(t)})
    for name, t in moments.items()
]
outputs = Outputs(output_dir, "fig1_configurations")
outputs.figure(figure)
outputs.table(pd.concat(snapshots).assign(N=N, lattice=lattice, exit_rate=exit_rate))
