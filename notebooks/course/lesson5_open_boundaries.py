# %% [markdown]
# # Lesson 5: open boundaries
#
# Let particles enter an empty site 1 at rate $\alpha$, and leave site $L$ at rate $\beta$. In
# equilibrium, the ends of a long system hardly affect its middle. With a current flowing, they
# decide everything.
#
# **Aims.** After this lesson you can draw the phase diagram of the open TASEP, explain it with the
# waves and shocks of lesson 4, and predict what a bottleneck does.

# %%
import matplotlib.pyplot as plt
import numpy as np

from tasep_core import Tasep, sample_exit_times, sample_stationary, simulate, stationary_state
from tasep_core.display import check, plot_phase_diagram, plot_space_time, use_style

rng = np.random.default_rng(5)
use_style()


def road(alpha, beta, L=100):
    return Tasep(0, L, entry_rate=alpha, exit_rate=beta)


# %% [markdown]
# ## An experiment
#
# Keep the exit rate at 0.3, and open the entrance bit by bit. Would you expect the density in the
# middle of the road to rise smoothly?

# %%
alphas = np.linspace(0.04, 0.64, 16)
middle = np.array(
    [
        np.array(sample_stationary(road(alpha, 0.3), 5000, rng=rng).density)[:, 50]
        for alpha in alphas
    ]
)

figure, ax = plt.subplots()
ax.errorbar(alphas, *middle.T, fmt="o")
ax.set(xlabel=r"entry rate $\alpha$", ylabel="density in the middle", ylim=(0, 1))
plt.show()

# %% [markdown]
# It follows $\alpha$, jumps, and then ignores $\alpha$ altogether. This is a phase transition.
#
# ## Three phases
#
# The entrance acts like a stretch of road at density $\alpha$, and the exit like one at density
# $1 - \beta$. Lesson 4 tells us what happens where two densities meet.
#
# - **Low density**, for $\alpha < \beta$ and $\alpha < 1/2$. The shock between the two moves at
#   $\beta - \alpha > 0$. It is swept to the exit, and the entrance's density fills the road.
# - **High density**, for $\beta < \alpha$ and $\beta < 1/2$. The shock runs back to the entrance.
# - **Maximal current**, when both exceed $1/2$. A fan opens, and what stays is the density whose
#   speed is zero. The road itself is the bottleneck.
#
# Derrida, Evans, Hakim and Pasquier solved this model exactly, by writing the probability of each
# configuration as a product of matrices. `stationary_state` evaluates their solution.

# %%
figure, (plane, profiles) = plt.subplots(1, 2, figsize=(9, 3.8), width_ratios=[2, 3])
plot_phase_diagram(ax=plane)
sites = np.arange(1, 51)
for k, rates in enumerate([(0.25, 0.85), (0.6, 0.12), (0.8, 0.85)]):
    plane.plot(*rates, "o", color=f"C{k}", markersize=7)
    profiles.errorbar(
        sites, *sample_stationary(road(*rates, 50), 30_000, rng=rng).density, fmt=".", color=f"C{k}"
    )
    profiles.plot(sites, stationary_state(road(*rates, 50)).density, color=f"C{k}", linewidth=0.8)
profiles.set(
    xlabel="site", ylabel="density", ylim=(0, 1), title="simulated (points) and exact (lines)"
)
plt.show()


# %% [markdown]
# ## Exercise 1: the bulk
#
# Return the density in the middle of a long road, and the current, for any $\alpha \ne \beta$.


# %%
def bulk(alpha, beta):
    return None, None  # your answer: density, current


# %% tags=["solution"]
# Solution
# The slower end sets the density, unless both are faster than the road.
def bulk(alpha, beta):
    rho = 1 / 2 if min(alpha, beta) >= 1 / 2 else alpha if alpha < beta else 1 - beta
    return rho, rho * (1 - rho)


# %%
for rates in [(0.2, 0.4), (0.9, 0.3), (0.7, 2.0)]:
    exact = stationary_state(road(*rates, 1000))
    check(bulk(*rates), [exact.density[500], exact.current], tolerance=0.005)

# %% [markdown]
# ## Where the argument fails
#
# On the line $\alpha = \beta < 1/2$ the shock has no mean speed, so neither end wins. Look at what
# it does.

# %%
plot_space_time(simulate(road(0.2, 0.2), until=30_000, rng=rng))
plt.show()


# %% [markdown]
# ## Exercise 2: the wandering shock
#
# The shock does a random walk over the whole road. What density does a long average give, at a
# fraction $x$ of the way along? Does the road ever look like that?


# %%
def coexistence_density(alpha, x):
    return None  # your answer


# %% tags=["solution"]
# Solution
# A place is in the jam if the shock is to its left, which has probability x. The mean is
# a straight line, although at any moment the road shows a step.
def coexistence_density(alpha, x):
    return (1 - x) * alpha + x * (1 - alpha)


# %%
exact = stationary_state(road(0.2, 0.2, 1000)).density
check(
    [coexistence_density(0.2, x) for x in [0.1, 0.5, 0.8]], exact[[99, 499, 799]], tolerance=0.005
)


# %% [markdown]
# ## Exercise 3: a slow exit
#
# A full corridor of $N = L$ people empties through a door of rate $\beta < 1/2$. Nobody enters.
# Estimate the exit time for large $N$. Why is it more than $N/\beta$?


# %%
def evacuation_time(N, beta):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The queue at the door is in the high-density phase, so it passes β(1 − β) people in unit
# time. The door stands idle whenever the next person has not yet stepped up to it.
def evacuation_time(N, beta):
    return N / (beta * (1 - beta))


# %%
for beta in [0.1, 0.3]:
    simulated = sample_exit_times(Tasep(1000, 1000, exit_rate=beta), 128, rng=rng).mean()
    check(evacuation_time(1000, beta), simulated, tolerance=0.02 * simulated)


# %% [markdown]
# ## A slow site
#
# Open both ends wide, and slow a single site in the middle to a rate $r$: road works, or a rare
# codon that holds up the ribosomes.


# %%
def road_works(r, L=100):
    return Tasep(0, L, entry_rate=1, hop_rate=np.where(np.arange(1, L + 1) == L // 2, r, 1))


figure, ax = plt.subplots()
for r in [0.2, 0.5, 1]:
    ax.errorbar(
        np.arange(1, 101),
        *sample_stationary(road_works(r), 3000, rng=rng).density,
        fmt=".",
        label=f"$r$ = {r}",
    )
ax.set(xlabel="site", ylabel="density", ylim=(0, 1))
ax.legend()
plt.show()


# %% [markdown]
# ## Exercise 4: the current through a bottleneck (open-ended)
#
# One slow site splits the road into a jam and a free stretch. Both carry the same current, so their
# densities are $1 - \rho$ and $\rho$. Estimate that current, by treating the two sites at the slow
# bond as independent and as having those densities.
#
# Then compare with simulations for several $r$. Is your estimate too high or too low, and what did
# it neglect? Can you tell by simulation whether $r = 0.9$ lowers the current of a very long road?


# %%
def bottleneck_current(r):
    return None  # your answer


# %% tags=["solution"]
# Solution
# r(1 − ρ)² = ρ(1 − ρ) gives ρ = r/(1 + r). The estimate is too low: the profile shows
# that the density is higher just before the slow site, and lower just after it, than we assumed.
# Near r = 1, any loss of current is far smaller than the effect of the road's finite length.
def bottleneck_current(r):
    return r / (1 + r) ** 2


for r in [0.1, 0.3, 0.5, 0.9]:
    mean, stderr = sample_stationary(road_works(r), 5000, rng=rng).current
    print(f"r = {r}: estimate {bottleneck_current(r):.4f}, simulated {mean:.4f} ± {stderr:.4f}")

# %%
for r in [0.1, 0.5]:
    simulated = sample_stationary(road_works(r), 5000, rng=rng).current.mean
    check(bottleneck_current(r), simulated, tolerance=0.1 * simulated)

# %% [markdown]
# So much for averages. [Lesson 6](lesson6_growth.ipynb) is about the fluctuations around them.
