# ---
# jupyter:
#   quick: {histories: 1000}
# ---

# %% [markdown]
# # Figure 2: the second particle leaves late
#
# A lone particle crosses $L$ sites in a mean time $L$. Why should a second one, starting right
# behind it, need $2\sqrt{L/\pi}$ longer?
#
# Section V answers with a picture. The gap between the two is a random walk that cannot go below
# one site, so it widens like $2\sqrt{t/\pi}$. When the leader leaves at $T_1 = L$, the second
# particle is that far behind, and it covers the rest alone, at speed 1. We draw the picture to
# scale, with simulated points on it.

# %% tags=["parameters"]
L = 100  # sites
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, mean_positions, sample_exit_times
from tasep_core.asymptotics import diffusion
from tasep_core.display import Outputs, use_style
from tasep_core.exact import two_particles
from tasep_core.reproduce import integers

L, histories, seed = integers(L=L, histories=histories, seed=seed)
rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## The mean trajectories
#
# $X_n$ counts the hops of particle $n$, so both start from $X = 0$. The lattice is the infinite
# one, where no particle drops out of the average.

# %%
times = np.linspace(0, L, 11)
sites = mean_positions(Tasep(2, L, lattice="infinite"), times, histories, rng=rng)
X = sites.mean - [2, 1]

# %%
table = pd.DataFrame({"t": times, "X1": X[:, 0], "X1_stderr": sites.stderr[:, 0]})
table = table.assign(X2=X[:, 1], X2_stderr=sites.stderr[:, 1])
table["X2_diffusion"] = diffusion.mean_position(2, times)
table["X2_exact"] = times + 1 - two_particles.mean_gap(times)  # Eq. 22
table.round(2)

# %% [markdown]
# The simulation follows the exact column. The diffusion picture stays about half a site behind
# it, which is nothing beside $\sqrt t$.
#
# ## The exit time, three ways

# %%
T2 = diffusion.mean_exit_time(2, L)
exits = sample_exit_times(Tasep(2, L), histories, method="gillespie", rng=rng)
stderr = exits.std(ddof=1) / np.sqrt(histories)
print(f"the picture, L + 2√(L/π): {T2:.2f}")
print(f"exact, Eq. 14:            {two_particles.mean_exit_time(L):.2f}")
print(f"Gillespie:                {exits.mean():.2f} ± {stderr:.2f}")

# %%
figure, ax = plt.subplots(figsize=(6.4, 4.6))
t = np.linspace(0, L, 400)
for n, label in [
    (1, r"$\langle X_1\rangle = t$"),
    (2, r"$\langle X_2\rangle = t - 2\sqrt{t/\pi}$"),
]:
    ax.plot(t, diffusion.mean_position(n, t), color=f"C{n - 1}", label=label)
    ax.errorbar(times, X[:, n - 1], sites.stderr[:, n - 1], fmt="o", color=f"C{n - 1}")
ax.plot([L, T2], [diffusion.mean_position(2, L), L], "--", color="C1", label="alone, at speed 1")
ax.errorbar(exits.mean(), L, xerr=stderr, fmt="o", color="k", label="Gillespie")
ax.vlines([L, T2], 0, L, color="0.5", linestyle=":")
ax.axhline(L, color="0.5", linestyle=":")
ax.annotate(
    "", (L, 0.3 * L), (T2, 0.3 * L), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
)
ax.text(L, 0.3 * L, r"$2\sqrt{L/\pi}$  ", ha="right", va="center")
ax.text(L, 0.03 * L, "$T_1$ ", ha="right")
ax.text(T2, 0.03 * L, " $T_2$")
ax.text(0.02 * L, 1.015 * L, "the exit, $X = L$")
ax.set(
    xlabel="time $t$", ylabel="mean position $X$", xlim=(0, 1.07 * T2), ylim=(-0.04 * L, 1.08 * L)
)
ax.legend(loc="upper left", bbox_to_anchor=(0, 0.9))
plt.show()

# %% [markdown]
# The lag in space at time $T_1$ turns into a lag in time at the exit. The picture misses the exact
# mean only by a term of order $1/\sqrt L$ (Eq. 15). The [diffusion
# approximation](diffusion_approximation.ipynb) repeats the argument for each further particle.

# %%
outputs = Outputs(output_dir, "fig2_two_particle_exit")
outputs.figure(figure)
outputs.table(table.assign(T2_diffusion=T2, T2=exits.mean(), T2_stderr=stderr))
