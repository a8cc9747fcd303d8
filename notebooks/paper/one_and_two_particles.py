# ---
# jupyter:
#   quick:
#     histories: 500
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # One and two particles
#
# A lone particle hops across $L$ sites in a mean time $L$. A particle that starts right behind
# another one is sometimes blocked, and takes longer. **How much longer, and do the paper's exact
# formulas agree with simulation?**

# %% [markdown]
# Sections III and IV of the paper, with appendices B to D, solve the problem for one particle and
# for two. The *exit time* $T$ is the time until all have left the sites $1, \dots, L$. We compare
# the formulas with means over many simulated runs, or *histories*. Each ± is one standard error.

# %% tags=["parameters"]
L = 20  # sites, for the densities
lengths = [2, 3, 5, 10, 20, 50, 100]  # the values of L, for the means
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["lengths"], L=(2, 4 * 10**7), lengths=(2, 10**12))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from scipy.integrate import quad

from tasep_core import Tasep, sample_exit_times, sample_positions
from tasep_core.display import Outputs, plot_histogram, use_style
from tasep_core.exact import one_particle, two_particles

rng = np.random.default_rng(seed)
use_style()


# %%
def gillespie(N, L, lattice="finite"):
    model = Tasep(N, L, lattice=lattice)
    return pd.Series(sample_exit_times(model, histories, method="gillespie", rng=rng))


def compare(name, formula, samples):
    print(f"{name}: formula {formula:.4f}, simulation {samples.mean():.4f} ± {samples.sem():.4f}")


# %% [markdown]
# ## One particle
#
# Nothing is ever in its way, so its exit time is a sum of $L$ exponential waits. The probability
# density of that sum is $t^{L-1}e^{-t}/(L-1)!$ (Eq. 12), and its mean is $L$ (Eq. 13). The Laplace
# transform of the density, which is the mean of $e^{-sT}$, is $(1+s)^{-L}$ (Eq. 11).

# %%
alone = gillespie(1, L)
compare("Eq. 11 at s = 1/L", one_particle.exit_time_transform(L, 1 / L), np.exp(-alone / L))
compare("Eq. 13", one_particle.mean_exit_time(L), alone)

# %% [markdown]
# ## Two particles
#
# On the *finite* lattice the leader vanishes when it leaves site $L$. On the *infinite* lattice it
# travels on, and can still hold up its follower. The mean exit times on these two lattices are
#
# $$T_2^{(f)} = L + \frac{L-1}{4^{L-2}}\binom{2L-3}{L-1} \quad\text{(Eq. 14)}, \qquad
#   T_2 = L + \frac{2}{\sqrt\pi}\,\frac{\Gamma(L+1/2)}{\Gamma(L)} \quad\text{(Eq. 16)}.$$

# %%
rows = []
for lattice in ["finite", "infinite"]:
    for length in dict.fromkeys(lengths):
        T = gillespie(2, length, lattice)
        exact = two_particles.mean_exit_time(length, lattice=lattice)
        rows.append((lattice, length, exact, T.mean(), T.sem()))
means = pd.DataFrame(rows, columns=["lattice", "L", "exact", "simulated", "stderr"])
means.pivot(index="L", columns="lattice").round(2)

# %% [markdown]
# On long lattices both means approach $L + 2\sqrt{L/\pi}$ (Eqs. 15 and 17). Their difference fades
# as $1/\sqrt{\pi L}$ (Eq. C6), which is soon lost in the errors of a simulation. So we check it
# with the exact formulas:

# %%
for length in [10, 10**3, 10**9]:
    ratio = two_particles.infinite_lattice_delay(length) * np.sqrt(np.pi * length)
    print(f"L = {length:>13,}: the difference times √(πL) is {ratio:.10f}")

# %% [markdown]
# For the infinite lattice, the paper has not only the mean but the whole distribution of $T$, from
# a formula of Rákos and Schütz (Eq. C1).

# %%
pair = gillespie(2, L, "infinite")
compare("P(T ≤ L), Eq. C1", two_particles.infinite_lattice_cdf(L, L), pair <= L)

# %% [markdown]
# ## Where the two particles are
#
# We now sample where the particles are, on the infinite lattice. The paper derives Eq. 14 from
# Schütz's determinant (Eq. B3), the probability of finding the pair on two given sites. We test it
# for one pair of sites, at the time $L/2$.

# %%
times, model = np.linspace(0, L, 11), Tasep(2, L, lattice="infinite")
sites = sample_positions(model, times, histories, rng=rng)  # indexed by history, time and particle
rear, front = L // 2, L // 2 + 3
there = pd.Series((sites[:, 5] == [front, rear]).all(axis=1))
compare(
    f"Eq. B3, sites {rear} and {front}",
    two_particles.schuetz_probability(rear, front, times[5]),
    there,
)

# %% [markdown]
# The *gap* $\chi$ is the leader's site minus the follower's. It widens when the leader hops and
# narrows when the follower does, but never below 1. So it is a random walk with a reflecting wall
# (Eqs. 20 and 21). Its distribution is
# $\mathcal P(\chi; t) = e^{-2t}\,[I_{\chi-1}(2t) + I_\chi(2t)]$, where the $I$ are modified Bessel
# functions. Eq. D1 is the Laplace transform of this distribution, and Eq. 22 is the mean gap.

# %%
gaps = pd.DataFrame(sites[..., 0] - sites[..., 1], columns=times)
compare("Eq. 22 at t = L", two_particles.mean_gap(L), gaps[times[-1]])
integral = quad(lambda t: np.exp(-t / 2) * two_particles.gap_distribution(3, t), 0, np.inf)[0]
print(f"Eq. D1 at χ = 3, s = 1/2: {two_particles.gap_laplace_transform(3, 0.5):.8f}")
print(f"the same by quadrature:   {integral:.8f}")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels, with simulated points on exact curves. The density of the exit time is a
# bell, which lies later for two particles than for one. The delay of two particles grows with the
# length, and is almost the same on both lattices. The distribution of the gap falls off like half a
# bell. The mean gap grows like the square root of time.
figure, ((law, mean), (gap, growth)) = plt.subplots(2, 2, figsize=(9, 6.6))
# The exit times scatter by about √L, and their densities have a longer tail on the right.
t = np.linspace(max(L - 5 * np.sqrt(L), 0), max(L + 6 * np.sqrt(L), pair.max()), 300)
law.plot(t, one_particle.exit_time_pdf(L, t), label="$N$ = 1, Eq. 12")
law.plot(t, two_particles.infinite_lattice_pdf(L, t), label="$N$ = 2, Eq. C1")
plot_histogram(alone, 30, ax=law, color="C0")
plot_histogram(pair, 30, ax=law, color="C1", fmt="s")
law.set(title=f"(a) the exit time, infinite lattice, $L$ = {L}", xlabel="exit time $T$")
law.locator_params("x", nbins=5)

grid = np.unique(np.geomspace(2, max(*lengths, 3), 100).round())
for lattice, equation, colour, marker in [("finite", 14, "C2", "^"), ("infinite", 16, "C1", "s")]:
    rows = means[means.lattice == lattice]
    delay = two_particles.mean_exit_time(grid, lattice=lattice) - grid
    mean.plot(grid, delay, color=colour, label=f"{lattice} lattice, Eq. {equation}")
    mean.errorbar(rows.L, rows.simulated - rows.L, rows.stderr, fmt=marker, color=colour)
mean.plot(
    grid, two_particles.asymptotic_mean_exit_time(grid) - grid, "k--", label=r"$2\sqrt{L/\pi}$"
)
mean.set(title="(b) the mean delay of two particles", xscale="log")
mean.set(xlabel="number of sites $L$", ylabel="delay $T_2 - L$")

last_gaps = gaps[times[-1]]
chi = np.arange(1, max(last_gaps.max(), 5 * np.sqrt(L)) + 1, dtype=int)
width = max(1, len(chi) // 30)  # On a long lattice, a bin holds several values of the gap.
gap.plot(chi, two_particles.gap_distribution(chi, L), color="C1", label="solves Eqs. 20, 21")
plot_histogram(last_gaps, np.arange(0.5, chi[-1] + width, width), ax=gap, color="C1", fmt="s")
gap.set(title=f"(c) the gap, infinite lattice, $t$ = {L}")
gap.set(xlabel=r"gap $\chi$ (sites)", ylabel=r"probability $\mathcal{P}(\chi; t)$")

t = np.linspace(0, L, 300)
growth.plot(t, two_particles.mean_gap(t), color="C1", label="Eq. 22")
growth.plot(t, 2 * np.sqrt(t / np.pi), "k--", label=r"$2\sqrt{t/\pi}$")
growth.errorbar(times, gaps.mean(), gaps.sem(), fmt="s", color="C1")
growth.set(title="(d) the mean gap, infinite lattice")
growth.set(xlabel="time $t$", ylabel=r"mean gap $\langle\chi(t)\rangle$")
for ax in figure.axes:
    ax.legend()
handles = [
    Line2D([], [], color="C0", marker="o", ls="", label="simulated, $N$ = 1"),
    Line2D([], [], color="C1", marker="s", ls="", label="simulated, $N$ = 2, infinite lattice"),
    Line2D([], [], color="C2", marker="^", ls="", label="simulated, $N$ = 2, finite lattice"),
]
figure.legend(handles=handles, loc="outside lower center", ncols=3)
plt.show()

# %% [markdown] tags=["caption"]
# **On a long lattice, two particles need about $2\sqrt{L/\pi}$ longer than one, and that is also
# the gap which opens between them on the way.** (a) The probability density of the time $T$ until
# all $N$ particles have left. (b) The mean $T_2$ of that time for two particles, minus the $L$ of a
# lone particle. On the finite lattice the leader vanishes at the exit, and on the infinite lattice
# it walks on and can still block. (c) The distribution of the gap between the two at time $t = L$.
# (d) The mean gap against time. Solid lines are exact: they are the paper's formulas, or follow
# from them. Dashed lines are their leading terms for large $L$ or $t$. Points are simulated, with
# one standard error.

# %% [markdown]
# ## What it shows
#
# The dashed curves of (b) and (d) are the same function, once of $L$ and once of $t$. The mean gap
# stays at least half a site above it, but that matters less and less as the gap grows. This match
# is the heart of the paper, and [Figure 2](fig2_two_particle_exit.ipynb) explains it.

# %% tags=["folded"]
outputs = Outputs(output_dir, "one_and_two_particles")
outputs.figure(figure)
outputs.table(means, digits=9)
