# %% [markdown]
# # Lesson 4: traffic
#
# With many particles we stop following each one. We ask about their *density* $\rho$, the
# probability that a site is occupied, and their *current* $J$, the mean number that hop from one
# site to the next in unit time.
#
# **Plan.** On a ring we find how the current depends on the density. Since particles are conserved,
# that relation gives an equation for how any density moves. We solve it for a queue that dissolves
# and for a jam that travels, and then return to the exit time. We use the master equation of
# [lesson 2](lesson2_master_equation.ipynb), and partial derivatives.

# %%
import matplotlib.pyplot as plt
import numpy as np

from tasep_core import (
    Tasep,
    density_profile,
    sample_exit_times,
    sample_stationary,
    simulate,
    stationary_state,
)
from tasep_core.course import check_exercise
from tasep_core.display import play, plot_space_time, use_style

rng = np.random.default_rng(4)
use_style()

# %% [markdown]
# ## An experiment
#
# Close the road into a *ring*: site 1 follows site $L$. Nobody leaves, so the density stays $N/L$.
# Here is light traffic beside heavy traffic, with occupied sites in blue and time running upwards.
# The particles only ever move to the right. Which way do the *patterns* move?

# %%
histories = {}
for N in [30, 120]:
    sites = rng.choice(150, N, replace=False) + 1
    histories[N] = simulate(Tasep(N, 150, lattice="ring", start=sites), until=150, rng=rng)

# %% tags=["folded"]
# Picture: Two histories of a ring, with the site across and time upwards. At density 0.2, blue
# streaks of particles lean to the right. At density 0.8, white streaks of empty sites lean to the
# left.
figure, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True)
for letter, N, ax in zip("ab", histories, axes, strict=True):
    plot_space_time(histories[N], ax=ax).set_title(f"({letter}) ring at density {N / 150}")
plt.show()

# %% [markdown]
# In light traffic the thin lines are single particles, and the broad bands are bunches of them.
# Both lean to the right. In heavy traffic everything leans to the left. There the white lines are
# *holes*, or empty sites, and a hole moves back whenever a particle moves forward. Here is heavy
# traffic in motion. Lower the speed, and follow one hole with your eye.

# %% tags=["nbval-ignore-output"]
# Picture: A ring of 30 sites with 24 particles. The particles hop to the right, and so the six
# holes between them travel to the left.
all_but_every_fifth = [site for site in range(1, 31) if site % 5 > 0]
play(Tasep(24, 30, lattice="ring", start=all_but_every_fifth))

# %% [markdown]
# After a while a ring forgets its start, and the probabilities of its configurations stop changing.
# This is its *stationary state*. `sample_stationary` waits for it, and then measures the current.
# Traffic engineers call the plot of $J$ against $\rho$ the *fundamental diagram*.

# %%
currents = {}
for N in range(0, 101, 5):
    currents[N] = sample_stationary(Tasep(N, 100, lattice="ring"), 2000, rng=rng).current

# %% tags=["folded"]
# Picture: The current against the density. The simulated points follow a parabola, which is 0 on an
# empty ring and on a full one, and reaches one quarter at half filling.
figure, ax = plt.subplots()
for N, (current, error) in currents.items():
    points = ax.errorbar(N / 100, current, error, fmt="o", color="C0")
rho = np.linspace(0, 1, 100)
(curve,) = ax.plot(rho, rho * (1 - rho), "k")
ax.set(xlabel=r"density $\rho$", ylabel="current $J$")
ax.legend([points, curve], ["ring of 100 sites", r"$\rho(1 - \rho)$"])
plt.show()


# %% [markdown]
# More cars carry more traffic, up to half filling. Beyond it they get in each other's way.
#
# ## The current on a ring
#
# Call an unbroken row of particles a *cluster*, and take a configuration with $k$ clusters. Only
# the front particle of a cluster can hop, so there are $k$ ways out. Only the rear particle of a
# cluster can just have arrived, so there are $k$ ways in. If every configuration has the same
# probability $P$, the master equation reads
#
# $$\frac{dP}{dt} = \underbrace{kP}_{\text{gain}} - \underbrace{kP}_{\text{loss}} = 0.$$
#
# So that is the stationary state: the particles are scattered completely at random.
#
# Hops from a site happen at rate 1 whenever it is occupied and the next is empty. On a long ring
# these two facts are independent, with probabilities $\rho$ and $1 - \rho$. Hence the curve in the
# figure,
#
# $$J = \rho\,(1 - \rho). \tag{4.1}$$
#
# ## Exercise 1: a short ring
#
# The points lie slightly above the curve. Find the exact current $J$ for $N$ particles on a ring of
# $L \ge 2$ sites.


# %% tags=["answer"]
def ring_current(N, L):
    return None  # your answer


# %%
check_exercise("ring_current", ring_current)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A site is occupied with probability $N/L$. If it is, the $L - N$ holes are spread over the other
# $L - 1$ sites, so the next one is empty with probability $(L - N)/(L - 1)$:
#
# $$J = \frac NL\,\frac{L - N}{L - 1} = \rho\,(1 - \rho)\,\frac{L}{L - 1}.$$
#
# On 100 sites that is 1% above Eq. (4.1).
#
# ```python
# def ring_current(N, L):
#     return N / L * (L - N) / (L - 1)
# ```
#
# </details>

# %% [markdown]
# ## The light turns green
#
# Now start from a queue at a traffic light: full on the left, empty on the right. This is the
# paper's start, called a *step*. `density_profile` averages the occupation of each site over many
# histories.

# %%
times = [40, 80, 160]
density, error = density_profile(Tasep(200, 400), times, 400, rng=rng)
x = np.arange(1, 401) - 200.5

# %% tags=["folded"]
# Picture: The density against the distance from the traffic light, at the times 40, 80 and 160.
# Each profile is a straight ramp from 1 on the left to 0 on the right, through one half at the
# light. Each is twice as wide as the one before.
figure, ax = plt.subplots()
for k, t in enumerate(times):
    ax.errorbar(x[::4], density[k, ::4], error[k, ::4], fmt=".", label=f"$t$ = {t}")
ax.set(xlabel="distance $x$ from the light", ylabel=r"density $\rho$")
ax.legend()
plt.show()


# %% [markdown]
# The step opens into a straight ramp, which widens in both directions. Twice the time gives twice
# the width.
#
# ## An equation for the density
#
# Let $J_i$ be the current from site $i$ to site $i + 1$. Site $i$ gains what comes from the left,
# and loses what goes to the right. This is exact:
#
# $$\frac{d\rho_i}{dt} = J_{i-1} - J_i.$$
#
# If the density changes slowly from site to site, we may write $x$ for $i$, and a derivative for
# the difference:
#
# $$\partial_t\rho + \partial_x J = 0. \tag{4.2}$$
#
# Now assume that each short stretch of road has had time to settle, and carries the current of a
# ring with its density, Eq. (4.1). By the chain rule, $\partial_x J = (1 - 2\rho)\,\partial_x\rho$,
# and so
#
# $$\partial_t\rho + (1 - 2\rho)\,\partial_x\rho = 0. \tag{4.3}$$
#
# To see what Eq. (4.3) says, drive along the road at a speed $c$ and watch the density beside you.
# It changes at the rate
#
# $$\begin{aligned}
#   \frac{d}{dt}\,\rho(x_0 + ct,\ t) &= \partial_t\rho + c\,\partial_x\rho \\
#   &= \big(c - (1 - 2\rho)\big)\,\partial_x\rho.
#   \end{aligned}$$
#
# At one speed it does not change at all. So **each value of the density travels at its own speed**,
#
# $$c = 1 - 2\rho. \tag{4.4}$$
#
# This is the speed of patterns, and above $\rho = 1/2$ it is negative. It is not the speed of the
# particles. A current is a density times a speed, so they move at $J/\rho = 1 - \rho$, always
# forwards. Look again at the ring with $\rho = 0.2$. Its thin lines are particles, at the speed
# 0.8. Its broad bands are bunches, at 0.6: particles join them from behind and leave them in front.
#
# A step holds all the densities from 0 to 1 at $x = 0$. They set off together, each at its own
# speed, and spread into a *rarefaction fan*.
#
# ## Exercise 2: the fan
#
# Return the density at time $t$ at each place of a NumPy array `x`, inside the fan and outside it.
# An `if` cannot test a whole array, so `np.clip` or `np.where` may help.


# %% tags=["answer"]
def fan_density(x, t):
    return None  # your answer


# %%
check_exercise("fan", fan_density)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The density found at $x$ has travelled there at the speed $x/t$. By Eq. (4.4), $1 - 2\rho = x/t$,
# or
#
# $$\rho = \frac12\left(1 - \frac xt\right) \qquad\text{for } -t < x < t.$$
#
# Further left the queue has not yet stirred, and further right nobody has arrived.
#
# ```python
# def fan_density(x, t):
#     return np.clip((1 - x / t) / 2, 0, 1)
# ```
# <p></p>
#
# In the figure the two corners are rounded, over some $\sqrt t$ sites. Eq. (4.3) does not see
# anything so small beside $t$.
#
# </details>

# %% [markdown]
# ## Shocks
#
# Put the light traffic *behind* the heavy traffic, and by Eq. (4.4) the faster densities run into
# the slower ones. The step then stays sharp. It is a *shock*: the tail of a jam.
#
# To keep the two densities going, we feed particles in on the left and hold them back on the right.
# [Lesson 5](lesson5_open_boundaries.ipynb) explains the rates that do this.


# %%
def jam(behind, ahead):
    """Two densities that meet in the middle of 1000 sites."""
    density = np.repeat([behind, ahead], 500)
    sites = np.flatnonzero(rng.random(1000) < density) + 1
    return Tasep(len(sites), 1000, start=sites, entry_rate=behind, exit_rate=1 - ahead)


# Picture: One history of 1000 sites, with time upwards. Pale, light traffic on the left meets a
# dark jam on the right. Their sharp border moves steadily to the left, from site 500 to about site
# 200.
ax = plot_space_time(simulate(jam(0.3, 0.9), until=1500, rng=rng))
ax.set_title("density 0.3 runs into density 0.9")
plt.show()


# %% [markdown]
# The border between the pale region and the dark one is the shock. It moves backwards at a steady
# speed, as cars join the jam from behind. On both sides, particles or holes run into it.
#
# ## Exercise 3: the speed of a shock
#
# Ride along with the shock, at its speed $v$, which is positive if it moves to the right. Particles
# stream past you, and as many must leave the shock on one side as enter it on the other. Find $v$
# from the densities behind it and ahead of it. When does a jam stand still, and why?


# %% tags=["answer"]
def shock_speed(behind, ahead):
    return None  # your answer


# %%
check_exercise("shock_speed", shock_speed)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In unit time you drive past $v\rho$ particles, so the current that passes *you* is $J - v\rho$. It
# must be the same behind the shock ($b$) and ahead of it ($a$). With Eq. (4.1),
#
# $$\begin{aligned}
#   v &= \frac{J_a - J_b}{\rho_a - \rho_b} \\
#   &= \frac{(\rho_a - \rho_b) - (\rho_a^2 - \rho_b^2)}{\rho_a - \rho_b} \\
#   &= 1 - \rho_a - \rho_b.
#   \end{aligned}$$
#
# ```python
# def shock_speed(behind, ahead):
#     return 1 - behind - ahead
# ```
# <p></p>
#
# For the figure this is $-0.2$, or 300 sites in a time 1500. **A jam stands still** if the two
# densities add up to 1. They then carry the same current, so the jam loses cars as fast as it gains
# them.
#
# </details>

# %% [markdown]
# ## Exercise 4: back to the exit time (open-ended)
#
# Take the infinite lattice of [lesson 3](lesson3_square_root.ipynb), where particles drive on past
# site $L$. The last of $N$ particles starts at $x = -N$, and has $L$ hops to make. It stands still
# until the fan reaches it, and then moves at the speed of the particles around it. Write a
# differential equation for its position $x(t)$; it has a solution of the form $At + B\sqrt t$.
# Return a formula for the exit time, for large $N$ and $L$.
#
# Compare it with lesson 3 for $N \ll L$. Then simulate a few sizes with $N = L$: how does the error
# of your formula grow?


# %% tags=["answer"]
def fluid_exit_time(N, L):
    return None  # your answer


# %%
check_exercise("fluid_exit_time", fluid_exit_time)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The back of the fan moves at the speed $-1$, and reaches the particle at $t = N$. From then on,
#
# $$\frac{dx}{dt} = 1 - \rho = \frac12\left(1 + \frac xt\right).$$
#
# Putting in $x = At + B\sqrt t$ gives $A = 1$, and $x = -N$ at $t = N$ gives $B = -2\sqrt N$. So
# the particle has made $x + N = (\sqrt t - \sqrt N)^2$ hops. That equals $L$ at
#
# $$T = \left(\sqrt N + \sqrt L\right)^2.$$
#
# ```python
# def fluid_exit_time(N, L):
#     return (np.sqrt(N) + np.sqrt(L)) ** 2
# ```
# <p></p>
#
# **For $N \ll L$** this is $L + 2\sqrt N\sqrt L$: the $\beta_N \approx 2\sqrt N$ of lesson 3, by
# quite another road.
#
# ```python
# for n in [8, 64, 512]:
#     T = sample_exit_times(Tasep(n, n, lattice="infinite"), 1000, rng=rng)
#     excess = fluid_exit_time(n, n) - T.mean()
#     print(f"N = L = {n:3}: too long by {excess:4.1f} ± {T.std() / 1000**0.5:.1f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# N = L =   8: too long by  8.4 ± 0.1
# N = L =  64: too long by 17.7 ± 0.3
# N = L = 512: too long by 35.8 ± 0.6
# ```
# <p></p>
#
# **The error** roughly doubles when the size grows eightfold. So it grows as $N^{1/3}$, and becomes
# ever smaller beside $T$. Lesson 6 is about that power.
#
# </details>

# %% [markdown]
# ## Recap
#
# - On a ring all configurations are equally likely, and $J = \rho(1 - \rho)$.
# - The conservation of particles and that current give Eq. (4.3) for the density on large scales.
# - There are three speeds: $1 - \rho$ for particles, $1 - 2\rho$ for patterns, and that of a shock,
#   which depends on both its sides.
# - Heavy traffic behind light traffic opens into a fan. Light behind heavy makes a shock.
#
# On a ring, we chose the density. In [lesson 5](lesson5_open_boundaries.ipynb) the ends of the road
# choose it.
#
# ## Further reading
#
# - The [explorer](../explorer.ipynb) has the ring, with a slider for the number of particles.
# - [Many particles](../beyond/large_n.ipynb) sets exercise 4 beside the paper's recursion, and
#   [Any start](../beyond/any_start.ipynb) lets the queue begin with gaps.
# - D. Chowdhury, L. Santen and A. Schadschneider, Physics Reports 329, 199 (2000): a review of such
#   models of traffic, and of measurements on real roads.
