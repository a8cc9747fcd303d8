# ---
# jupyter:
#   quick:
#     histories: 1000
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Figure 2: the second particle leaves late
#
# A lone particle hops across $L$ sites in a mean time $L$. Now put another particle just ahead of
# it, which it cannot overtake. **Why does it then need about $2\sqrt{L/\pi}$ longer?**

# %% [markdown]
# Section V of the paper answers with a sketch. The gap between the two particles is a random walk
# that cannot go below one site, so its mean widens by about $2\sqrt{t/\pi}$ in a time $t$. When the
# leader leaves, the second particle is that much farther behind than at the start, and it covers
# the rest alone, at speed 1. We draw this sketch to scale, and put simulated points on it.

# %% tags=["parameters"]
L = 100  # sites
lattice = "finite"  # or "infinite", where a particle that has left can still block
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), L=(2, 10**9))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, mean_positions, sample_exit_times
from tasep_core.asymptotics import diffusion
from tasep_core.display import Outputs, use_style
from tasep_core.exact import two_particles

rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## The mean trajectories
#
# The leader, particle 1, starts on site 2, and particle 2 starts on site 1. A particle exits when
# it reaches site $L+1$. That takes the leader $L - 1$ hops, and so a mean time $T_1 = L - 1$, which
# the paper rounds to $L$.
#
# In the table, $X_n$ is the mean number of hops that particle $n$ has made. We take these means on
# the infinite lattice, whatever the parameter `lattice` says. There the particles walk on past site
# $L$, so that none drops out of the average. [Figure 3](fig3_mean_trajectories.ipynb) shows what
# happens otherwise.

# %%
T1 = L - 1
times = np.linspace(0, T1, 11)
sites = mean_positions(
    Tasep(2, L, lattice="infinite"), times, histories, method="gillespie", rng=rng
)
X = sites.mean - [2, 1]

# %%
table = pd.DataFrame({"t": times, "X1": X[:, 0], "X1_stderr": sites.stderr[:, 0]})
table = table.assign(X2=X[:, 1], X2_stderr=sites.stderr[:, 1])
table["X2_diffusion"] = diffusion.mean_position(2, times)
table["X2_exact"] = times + 1 - two_particles.mean_gap(times)  # Eq. 22
table.round(2)

# %% [markdown]
# The simulated $X_2$ should follow the exact column, within about two standard errors. All rows
# come from the same histories, so neighbouring rows err together. The paper's diffusion
# approximation, $X_2 = t - 2\sqrt{t/\pi}$, stays up to half a site behind. At long times that is
# small beside the gap.
#
# ## The exit time
#
# In the sketch, the gap at time $T_1$ is $1 + 2\sqrt{T_1/\pi}$ sites: the one site of the start,
# and the widening. At speed 1, particle 2 needs as many units of time to close it. So it exits at
#
# $$T_2 = T_1 + 1 + 2\sqrt{T_1/\pi} \approx L + 2\sqrt{L/\pi}.$$
#
# We compare that with the exact mean, and with a simulation by Gillespie's algorithm. These two use
# the parameter `lattice`.

# %%
gap = 1 + 2 * np.sqrt(T1 / np.pi)
T2_sketch = T1 + gap
T2_diffusion = diffusion.mean_exit_time(2, L)
T2_exact = two_particles.mean_exit_time(L, lattice=lattice)
model = Tasep(2, L, lattice=lattice)
exits = pd.Series(sample_exit_times(model, histories, method="gillespie", rng=rng))
print(f"the sketch:          {T1} + {gap:.2f} = {T2_sketch:.2f}")
print(f"L + 2√(L/π):         {T2_diffusion:.2f}")
print(f"exact, Eq. 14 or 16: {T2_exact:.2f}")
print(f"simulated:           {exits.mean():.2f} ± {exits.sem():.2f}")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Two panels of mean site against time. The leader follows a straight line, and the second
# particle falls behind it. A close-up of the exit has two arrows that bear the same number: an
# upright one for the gap when the leader exits, and a level one for the time until the second
# particle exits.
figure, (whole, close) = plt.subplots(1, 2, figsize=(9, 4.8))
figure.suptitle(f"Two particles on $L$ = {L} sites", size="medium")
exit_site = L + 1
t = T1 * np.linspace(0, 1, 400) ** 2  # These times are dense at the start, where the curve bends.
for ax in whole, close:
    leader = ax.plot(t, 2 + diffusion.mean_position(1, t), color="C0")[0]
    follower = ax.plot(t, 1 + diffusion.mean_position(2, t), color="C1")[0]
    alone = ax.plot([T1, T2_sketch], [exit_site - gap, exit_site], "--", color="C1")[0]
    leader_points = ax.errorbar(times, sites.mean[:, 0], sites.stderr[:, 0], fmt="o", color="C0")
    follower_points = ax.errorbar(times, sites.mean[:, 1], sites.stderr[:, 1], fmt="s", color="C1")
    exit_point = ax.errorbar(exits.mean(), exit_site, xerr=exits.sem(), fmt="D", color="k")
    exit_line = ax.axhline(exit_site, color="0.5", linestyle=":", zorder=0)
    ax.set(xlabel="time $t$", ylabel="mean site")
    ax.locator_params(nbins=5)

latest = max(T2_sketch, exits.mean())
whole.set(title="(a) the whole way", xlim=(0, 1.07 * latest), ylim=(0, 1.08 * exit_site))
close.set(title="(b) near the exit", xlim=(max(T1 - gap, 0), latest + 0.3 * gap))
close.set_ylim(exit_site - 1.6 * gap, exit_site + 0.5 * gap)
close.ticklabel_format(useOffset=False)

arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0}
above = exit_site + 0.15 * gap
close.annotate("", (T1, exit_site - gap), (T1, exit_site), arrowprops=arrow)
close.text(T1, exit_site - 0.12 * gap, f"  the gap,\n  {gap:.1f} sites", va="top")
close.annotate("", (T1, above), (T2_sketch, above), arrowprops=arrow)
delay_label = rf"$1 + 2\sqrt{{T_1/\pi}}$ = {gap:.1f}"
close.text(T1 + gap / 2, above + 0.06 * gap, delay_label, ha="center")
close.text(T1, above, "$T_1$ ", ha="right", va="center")
close.text(T2_sketch, above, " $T_2$", va="center")

legend = {
    "particle 1 in the sketch, $2 + t$": leader,
    r"particle 2 in the sketch, $1 + t - 2\sqrt{t/\pi}$": follower,
    "particle 2 in the sketch, alone at speed 1": alone,
    "the exit, site $L + 1$": exit_line,
    "particle 1, simulated on the infinite lattice": leader_points,
    "particle 2, simulated on the infinite lattice": follower_points,
    f"mean exit time, simulated on the {lattice} lattice": exit_point,
}
figure.legend(legend.values(), legend, loc="outside lower center", ncols=2)
plt.show()

# %% [markdown] tags=["caption"]
# **The gap that opens between the two particles on the way becomes a delay at the exit.** (a) The
# mean site of each particle against time. The lines are the paper's sketch, which is meant for long
# lattices. (b) A close-up. The leader starts on site 2, so it exits at the mean time $T_1 = L - 1$.
# By then the gap in the sketch has grown from 1 to $1 + 2\sqrt{T_1/\pi}$ sites. Particle 2 closes
# it at speed 1, and exits at $T_2 \approx L + 2\sqrt{L/\pi}$. Circles and squares are simulated on
# the infinite lattice, where particles walk on past the exit. The diamond is the simulated mean
# exit time of particle 2. Error bars are one standard error, and may be smaller than the symbols.

# %% [markdown]
# ## What it shows
#
# The sketch misplaces particle 2 by up to half a site, so it can be trusted only for the term in
# $\sqrt L$. It happens to do better: the exact mean has no constant term either, and the two differ
# only by a term of order $1/\sqrt L$ (Eqs. 15 and 17). The
# [diffusion approximation](diffusion_approximation.ipynb) repeats the argument for each further
# particle.

# %% tags=["folded"]
outputs = Outputs(output_dir, "fig2_two_particle_exit")
outputs.figure(figure)
table = table.assign(T2_diffusion=T2_diffusion, T2=exits.mean(), T2_stderr=exits.sem())
outputs.table(table.assign(L=L, lattice=lattice), digits=9)
