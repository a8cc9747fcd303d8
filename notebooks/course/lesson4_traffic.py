# %% [markdown]
# # Lesson 4: traffic
#
# With many particles we stop following each one, and ask about their *density* $\rho$ and their
# *current* $J$, the number that pass a point in unit time.
#
# **Aims.** After this lesson you can derive the relation between the two, and use it to predict how
# a queue dissolves and how fast a jam travels.

# %%
import matplotlib.pyplot as plt
import numpy as np

from tasep_core import Tasep, density_profile, sample_stationary, simulate, stationary_state
from tasep_core.display import check, plot_space_time, use_style

rng = np.random.default_rng(4)
use_style()

# %% [markdown]
# ## An experiment
#
# Close the road into a ring, so that the density stays fixed. Here is light traffic beside heavy
# traffic. The particles only ever move to the right. Which way do the *patterns* move?

# %%
figure, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True)
for N, ax in zip([30, 120], axes, strict=True):
    ring = Tasep(N, 150, lattice="ring", start=rng.choice(150, N, replace=False) + 1)
    plot_space_time(simulate(ring, until=150, rng=rng), ax=ax).set_title(f"density {N / 150}")
plt.show()

# %% [markdown]
# More cars carry more traffic, up to a point. Traffic engineers call the next plot the *fundamental
# diagram*.

# %%
counts = np.arange(0, 101, 5)
currents = np.array(
    [sample_stationary(Tasep(N, 100, lattice="ring"), 2000, rng=rng).current for N in counts]
)

figure, ax = plt.subplots()
ax.errorbar(counts / 100, *currents.T, fmt="o", label="ring of 100 sites")
rho = np.linspace(0, 1, 100)
ax.plot(rho, rho * (1 - rho), "k", label=r"$\rho(1 - \rho)$")
ax.set(xlabel=r"density $\rho$", ylabel="current $J$")
ax.legend()
plt.show()


# %% [markdown]
# ## The current on a ring
#
# Particles on a ring form clusters. A configuration can be left in one way for each cluster, when
# its front particle hops. It can be entered in as many ways, since the rear particle of any cluster
# may just have arrived. So if all configurations are equally likely, gains and losses balance: that
# is the stationary state.
#
# A hop needs an occupied site followed by an empty one. On a long ring these are independent, and
#
# $$J = \rho\,(1 - \rho).$$
#
# ## Exercise 1: a short ring
#
# The points above lie slightly higher than the curve. Find the exact current for $N$ particles on
# $L$ sites.


# %%
def ring_current(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# Given that one site is occupied, the L − N holes are spread over the other L − 1.
def ring_current(N, L):
    return N / L * (L - N) / (L - 1)


# %%
for N, L in [(1, 2), (3, 10)]:
    check(ring_current(N, L), stationary_state(Tasep(N, L, lattice="ring")).current)

# %% [markdown]
# ## The light turns green
#
# Now start from a queue: full on the left, empty on the right. This is the paper's step start.

# %%
queue, times = Tasep(200, 400), [40, 80, 160]
fan = density_profile(queue, times, 400, rng=rng)
x = np.arange(1, 401) - 200.5

figure, ax = plt.subplots()
for t, mean, stderr in zip(times, *fan, strict=True):
    ax.errorbar(x[::4], mean[::4], stderr[::4], fmt=".", label=f"$t$ = {t}")
ax.set(xlabel="distance $x$ from the light", ylabel=r"density $\rho$")
ax.legend()
plt.show()


# %% [markdown]
# Particles are conserved, so on large scales $\partial_t\rho + \partial_x J = 0$. If the current at
# each place is that of a ring with the same density, this is
#
# $$\partial_t\rho + (1 - 2\rho)\,\partial_x\rho = 0.$$
#
# In words: each value of the density travels at its own speed, $c = 1 - 2\rho$. Above $\rho = 1/2$
# that speed is negative, which answers our first question. From a step, all densities set off from
# $x = 0$ together, and spread into a *rarefaction fan*.
#
# ## Exercise 2: the fan
#
# Return the density at time $t$ for an array `x`, inside the fan and outside it.


# %%
def fan_density(x, t):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The density found at x is the one whose speed is x/t.
def fan_density(x, t):
    return np.clip((1 - x / t) / 2, 0, 1)


# %% [markdown]
# At short times the corners of the fan are rounded, so the check looks at a late time. It averages
# the simulation over blocks of sites, to calm its noise.

# %%
late = density_profile(Tasep(2000, 4000), 1500, 16, rng=rng).mean.reshape(20, 200).mean(axis=1)
check(fan_density(np.arange(-1900, 2000, 200), 1500), late, tolerance=0.03)

# %% [markdown]
# ## Shocks
#
# Put the light traffic *behind* the heavy traffic, and the faster densities run into the slower
# ones. The step then stays sharp. It is a *shock*: the tail of a jam.


# %%
def jam(behind, ahead):
    """Two densities that meet at site 500 of 1000."""
    spaced = [
        np.linspace(0, 500, round(500 * rho), endpoint=False).astype(int) for rho in (behind, ahead)
    ]
    start = np.append(spaced[0] + 1, spaced[1] + 501)
    return Tasep(len(start), 1000, start=start, entry_rate=behind, exit_rate=1 - ahead)


plot_space_time(simulate(jam(0.3, 0.9), until=1500, rng=rng))
plt.show()


# %% [markdown]
# ## Exercise 3: the speed of a shock
#
# Ride along with the shock, at speed $v$. As many particles must leave it on one side as enter it
# on the other. Find $v$. When does a jam stand still?


# %%
def shock_speed(behind, ahead):
    return None  # your answer


# %% tags=["solution"]
# Solution
# J − vρ is the same on both sides, so v = ΔJ/Δρ. It is 0 if the densities add up to 1.
def shock_speed(behind, ahead):
    return 1 - behind - ahead


# %%
for behind, ahead in [(0.3, 0.9), (0.1, 0.6)]:
    profile = density_profile(jam(behind, ahead), 600, 100, rng=rng).mean[0]
    shock = np.argmin(np.cumsum(profile - (behind + ahead) / 2))
    check(shock_speed(behind, ahead), (shock - 500) / 600, tolerance=0.03)


# %% [markdown]
# ## Exercise 4: back to the exit time (open-ended)
#
# The last particle of the queue starts at $x = -N$, and has $L$ sites to go. It stands still until
# the fan reaches it, and then moves at the local speed of the particles, $J/\rho = 1 - \rho$. Find
# its exit time for large $N$ and $L$, on the infinite lattice.
#
# Compare with lesson 3 for $N \ll L$. Then simulate a few sizes: how does the error of your formula
# grow? Lesson 6 has the answer to that.


# %%
def fluid_exit_time(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# dx/dt = (1 + x/t)/2 with x = −N at t = N gives x = t − 2√(Nt). Set x = L − N.
# For N ≪ L this is L + 2√(NL), which is the β = 2√N of lesson 3.
def fluid_exit_time(N, L):
    return (np.sqrt(N) + np.sqrt(L)) ** 2


# %%
simulated = simulate(Tasep(1000, 3000, lattice="infinite"), rng=rng).exit_time
check(fluid_exit_time(1000, 3000), simulated, tolerance=0.03 * simulated)

# %% [markdown]
# On a ring, we chose the density. In [lesson 5](lesson5_open_boundaries.ipynb) the ends of the road
# choose it.
