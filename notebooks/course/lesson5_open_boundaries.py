# %% [markdown]
# # Lesson 5: open boundaries
#
# Open both ends of the road. Particles enter site 1 at rate $\alpha$ if it is empty, and leave site
# $L$ at rate $\beta$. (This $\beta$ is a rate, and has nothing to do with the $\beta_N$ of lesson
# 3.) In a gas at rest, the walls hardly affect the middle of a large box. Here a current flows, and
# the ends decide everything.
#
# **Plan.** An experiment shows a sudden jump in the density. We write down equations for the
# densities, which tell us what the two ends do. The fans and shocks of [lesson
# 4](lesson4_traffic.ipynb) then give the whole phase diagram. Next we solve the model exactly, by
# hand on two sites and by machine on more. Last come a wandering shock, and bottlenecks.

# %%
import itertools

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

from tasep_core import Tasep, sample_exit_times, sample_stationary, simulate, stationary_state
from tasep_core.course import check_exercise
from tasep_core.display import play, plot_phase_diagram, use_style

rng = np.random.default_rng(5)
use_style()


def road(alpha, beta, L=100):
    return Tasep(0, L, entry_rate=alpha, exit_rate=beta)


# %% [markdown]
# ## An experiment
#
# The road starts empty, and fills until it reaches a stationary state, where as many particles
# leave as enter. Keep the exit rate at 0.3, and open the entrance bit by bit. Would you expect the
# density in the middle of the road to rise smoothly?

# %%
densities = {}
for alpha in np.linspace(0.04, 0.64, 16):
    densities[alpha] = sample_stationary(road(alpha, 0.3), 5000, rng=rng).density

# %% tags=["folded"]
# Picture: The density in the middle of the road against the entry rate. At first it equals the
# entry rate. Near 0.3 it jumps to 0.7, and there it stays.
figure, ax = plt.subplots()
for alpha, (density, error) in densities.items():
    ax.errorbar(alpha, density[50], error[50], fmt="o", color="C0")
ax.set(xlabel=r"entry rate $\alpha$", ylabel="density in the middle", ylim=(0, 1))
plt.show()

# %% [markdown]
# It follows $\alpha$, jumps near $\alpha = 0.3$, and then ignores $\alpha$ altogether. The longer
# the road, the sharper the jump. Such a sudden change is a *phase transition*, and the kinds of
# behaviour on its two sides are *phases*.
#
# ## The mean-field equations
#
# Let $n_i$ be 1 if site $i$ is occupied and 0 if not, so that its mean $\langle n_i\rangle$ is the
# density $\rho_i$. As in lesson 4, a site gains the current from its left and loses the one to its
# right:
#
# $$\frac{d\rho_i}{dt} = J_{i-1} - J_i. \tag{5.1}$$
#
# Each current is a rate, times the probability that the hop is possible:
#
# $$\begin{aligned}
#   J_0 &= \alpha\,(1 - \rho_1), \\
#   J_i &= \langle n_i\,(1 - n_{i+1})\rangle, \\
#   J_L &= \beta\,\rho_L.
#   \end{aligned} \tag{5.2}$$
#
# So far this is exact, but we cannot solve it. The densities depend on pairs of sites, the
# equations for pairs would bring in triples, and so on. The *mean-field approximation* cuts this
# short, by treating neighbours as independent:
#
# $$J_i \approx \rho_i\,(1 - \rho_{i+1}). \tag{5.3}$$
#
# ## What the ends do
#
# Compare the two end currents in Eq. (5.2) with Eq. (5.3). Imagine a site 0 before the road, and a
# site $L + 1$ after it. By Eq. (5.3), they would give the currents
#
# $$J_0 = \rho_0\,(1 - \rho_1), \qquad J_L = \rho_L\,(1 - \rho_{L+1}).$$
#
# These are just the currents of Eq. (5.2), if we hold
#
# $$\rho_0 = \alpha, \qquad \rho_{L+1} = 1 - \beta. \tag{5.4}$$
#
# So **the entrance acts as a stretch of road at density $\alpha$, and the exit as one at density
# $1 - \beta$.** It makes no difference to site 1 whether particles arrive at rate $\alpha$, or at
# rate 1 from a site that is occupied, independently of site 1, for a share $\alpha$ of the time.
# Likewise, a slow exit is like a next site that is free for only a share $\beta$ of the time. A
# rate above 1 has no such picture, but we shall see that the middle of the road stops noticing a
# rate as soon as it passes $1/2$.
#
# With Eq. (5.4), Eqs. (5.1) and (5.3) take a few lines. We let them run until nothing changes.


# %%
def mean_field(alpha, beta, L):
    def change(t, rho):
        with_ends = np.concatenate([[alpha], rho, [1 - beta]])
        J = with_ends[:-1] * (1 - with_ends[1:])
        return J[:-1] - J[1:]

    return solve_ivp(change, (0, 100 * L), np.zeros(L), method="LSODA", rtol=1e-8).y[:, -1]


for alpha in [0.2, 0.28, 0.32, 0.6]:
    print(f"α = {alpha:4}: the density in the middle is {mean_field(alpha, 0.3, 100)[50]:.2f}")

# %% [markdown]
# The jump is there. Now we can explain it.
#
# ## Three phases
#
# The road joins a density $\alpha$ on its left to a density $1 - \beta$ on its right. Lesson 4
# tells us what happens where two densities meet. A density $\rho$ travels at the speed $1 - 2\rho$.
# Light traffic behind heavy traffic makes a shock, whose speed is 1 minus both densities:
#
# $$v = 1 - \alpha - (1 - \beta) = \beta - \alpha. \tag{5.5}$$
#
# Start with both rates below $1/2$, so that there is such a shock.
#
# - If $\alpha < \beta$, the shock is swept to the exit, and the entrance's density fills the road.
#   This is the phase of **low density**.
# - If $\beta < \alpha$, the shock runs back to the entrance, and the exit's density fills the road.
#   This is the phase of **high density**. Our experiment crossed from one to the other.
#
# Now raise $\beta$ in the first case. Once $1 - \beta$ is below $\alpha$, the shock gives way to a
# fan. But as long as $\alpha < 1/2$, all the densities in that fan travel to the right and out of
# the road, so nothing changes. In the same way, raising $\alpha$ changes nothing in the second
# case.
#
# - If both rates exceed $1/2$, the fan opens in both directions. What stays on the road is the one
#   density that does not move. The road itself is now the bottleneck, and carries all that it can.
#   This is the phase of **maximal current**.

# %%
densities = {}
for rates in [(0.25, 0.4), (0.6, 0.12), (0.9, 0.9)]:  # α and β, for one point in each phase
    densities[rates] = sample_stationary(road(*rates, 30), 30_000, rng=rng).density

# %% tags=["folded"]
# Picture: On the left, the plane of the entry and exit rates is divided into three phases, with a
# point in each. On the right are their density profiles. Low density is level at 0.25 and rises at
# the exit. High density is level at 0.88 and dips at the entrance. Maximal current slopes down
# through one half.
figure, (plane, profiles) = plt.subplots(1, 2, figsize=(9, 3.8), width_ratios=[2, 3])
plot_phase_diagram(ax=plane)
plane.set_title("(a) phase diagram")
sites = np.arange(1, 31)
for k, ((alpha, beta), (density, error)) in enumerate(densities.items()):
    plane.plot(alpha, beta, "o", color=f"C{k}", markersize=7)
    profiles.errorbar(sites, density, error, fmt="o", color=f"C{k}")
    profiles.plot(sites, mean_field(alpha, beta, 30), color=f"C{k}", linewidth=0.8)
profiles.set(xlabel="site", ylabel="density", ylim=(0, 1))
profiles.set_title("(b) simulated (points) and mean field (lines)")
plt.show()


# %% [markdown]
# Panel (a) is the *phase diagram*, with one point in each phase. Panel (b) has their density
# profiles, in the same colours. Two are level in the middle, the *bulk*, and bend where they meet
# the end that did not get its way. That of maximal current bends at both ends, and levels out only
# on a much longer road. Mean field finds the bulk, but makes the bends too sharp.
#
# ## Exercise 1: the bulk
#
# Return the density in the middle of a very long road, and the current, for any positive rates
# $\alpha \ne \beta$.


# %% tags=["answer"]
def bulk(alpha, beta):
    return None, None  # your answer: density, current


# %%
check_exercise("bulk", bulk)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slower end sets the density, unless both are faster than $1/2$. Then it is the density of
# speed $1 - 2\rho = 0$. In each case the bulk carries the current $\rho(1 - \rho)$.
#
# | Phase | Where | Density | Current |
# |---|---|---|---|
# | Low density | $\alpha < \beta$ and $\alpha < 1/2$ | $\alpha$ | $\alpha(1 - \alpha)$ |
# | High density | $\beta < \alpha$ and $\beta < 1/2$ | $1 - \beta$ | $\beta(1 - \beta)$ |
# | Maximal current | $\alpha, \beta \ge 1/2$ | $1/2$ | $1/4$ |
#
# ```python
# def bulk(alpha, beta):
#     if alpha >= 0.5 and beta >= 0.5:
#         rho = 0.5
#     elif alpha < beta:
#         rho = alpha
#     else:
#         rho = 1 - beta
#     return rho, rho * (1 - rho)
# ```
#
# </details>

# %% [markdown]
# ## The exact solution: a product of matrices
#
# If the sites were independent, the probability of a configuration would be a product of numbers,
# one for each site. Derrida, Evans, Hakim and Pasquier found that it is a product of *matrices*.
# Write $D$ for an occupied site and $E$ for an empty one, so that a configuration is a word such as
# $DED$. Put a row vector $W$ before the word and a column vector $V$ after it. The result is a
# number, the *weight* of the configuration. Its probability is its weight divided by $Z_L$, the sum
# of all the weights on $L$ sites.
#
# We never need the matrices themselves. It is enough that $WV = 1$, and that they obey three rules:
#
# $$\begin{aligned}
#   DE &= D + E, \\
#   WE &= W/\alpha, \\
#   DV &= V/\beta.
#   \end{aligned} \tag{5.6}$$
#
# The second rule takes an $E$ off the left end of a word, and the third a $D$ off the right end.
# Take two sites, and write $a = 1/\alpha$ and $b = 1/\beta$. Three of the words come apart at once:
#
# $$\begin{aligned}
#   W\,EE\,V &= a^2, \\
#   W\,ED\,V &= ab, \\
#   W\,DD\,V &= b^2.
#   \end{aligned}$$
#
# The fourth has the wrong letter at both ends, and needs the first rule:
#
# $$W\,DE\,V = WDV + WEV = b + a.$$
#
# Is this really stationary? For each configuration, the gain must equal the loss. Each is a sum of
# rates times weights:
#
# | Configuration | Gain | Loss |
# |---|---|---|
# | $EE$ | an exit from $ED$: $\beta\cdot ab = a$ | an entry: $\alpha\cdot a^2 = a$ |
# | $DD$ | an entry to $ED$: $\alpha\cdot ab = b$ | an exit: $\beta\cdot b^2 = b$ |
# | $DE$ | from $EE$ and $DD$: $\alpha a^2 + \beta b^2 = a + b$ | a hop: $a + b$ |
# | $ED$ | a hop in $DE$: $a + b$ | an entry or an exit: $(\alpha + \beta)\,ab = a + b$ |
#
# All four balance. The current is the probability of $DE$, where a hop is possible:
#
# $$J = \frac{a + b}{a^2 + ab + b^2 + a + b} = \frac{Z_1}{Z_2}.$$
#
# On any lattice, the rule $DE = D + E$ turns the two sites of a hop into one site in either state.
# Summed over all the other sites, that gives
#
# $$J = \frac{Z_{L-1}}{Z_L}. \tag{5.7}$$
#
# Any word either has an end that comes off, or holds a $DE$. So the rules of Eq. (5.6) are a
# program.


# %%
def weight(word, alpha, beta):
    if word == "":
        return 1
    if word[0] == "E":
        return weight(word[1:], alpha, beta) / alpha
    if word[-1] == "D":
        return weight(word[:-1], alpha, beta) / beta
    with_D, with_E = word.replace("DE", "D", 1), word.replace("DE", "E", 1)
    return weight(with_D, alpha, beta) + weight(with_E, alpha, beta)


def Z(L, alpha, beta):
    words = ["".join(letters) for letters in itertools.product("DE", repeat=L)]
    return sum(weight(word, alpha, beta) for word in words)


# %% [markdown]
# Let us test Eq. (5.7) against a simulation, in the phase of maximal current.

# %%
for L in [2, 4, 8]:
    exact = Z(L - 1, 0.9, 0.9) / Z(L, 0.9, 0.9)
    current, error = sample_stationary(road(0.9, 0.9, L), 100_000, rng=rng).current
    approximate = 0.9 * mean_field(0.9, 0.9, L)[-1]
    print(
        f"L = {L}: matrices {exact:.4f}, simulated {current:.4f} ± {error:.4f},"
        f" mean field {approximate:.4f}"
    )

# %% [markdown]
# The matrices agree with the simulation, and mean field is too low. Our program lists $2^L$ words.
# `stationary_state` sums the same solution by a formula, which reaches long roads.

# %%
for L in [8, 100, 10_000]:
    print(f"L = {L:5}: current {stationary_state(road(0.9, 0.9, L)).current:.4f}")

# %% [markdown]
# The current tends to $1/4$. In this limit the exact solution confirms the whole phase diagram.
#
# ## Where the argument fails
#
# On the line $\alpha = \beta < 1/2$ the shock has no mean speed, by Eq. (5.5), so neither end wins.
# Let us see what it does. Single particles would hide it in speckle, so each row of the picture is
# an average over 200 units of time.

# %%
history = simulate(road(0.2, 0.2), until=40_000, rng=rng)
snapshots = history.occupancy(np.arange(0, 40_000, 2))
rows = snapshots.reshape(200, 100, 100).mean(axis=1)  # row, snapshot in the row, site

# %% tags=["folded"]
# Picture: The density on 100 sites over a long time, with time upwards. A pale region at the
# entrance meets a dark region at the exit. Their border wanders irregularly, over the whole length
# of the road.
figure, ax = plt.subplots()
extent = (0.5, 100.5, 0, 40_000)
image = ax.imshow(rows, "Blues", vmin=0, vmax=1, origin="lower", aspect="auto", extent=extent)
ax.set(xlabel="site", ylabel="time $t$", title=r"$\alpha = \beta = 0.2$")
figure.colorbar(image, label="density")
plt.show()


# %% [markdown]
# The entrance's density, 0.2, is pale, and the exit's, 0.8, is dark. The border between them is the
# shock. It wanders to and fro: each particle that enters moves it back a little, and each that
# leaves moves it forward. Here is a shorter road in motion, which begins with a queue on its right
# half. Watch the rear end of that queue. Then press *Run many*, to average over a long time: the
# step in the density turns into a ramp.

# %% tags=["nbval-ignore-output"]
# Picture: A road of 50 sites, with free traffic on the left and a queue on the right. The border
# between them wanders, and the density that is measured over a long time tends to a straight ramp.
half_full = Tasep(25, 50, start=range(26, 51), entry_rate=0.2, exit_rate=0.2)
play(half_full, law=stationary_state(half_full))

# %% [markdown]
# ## Exercise 2: the wandering shock
#
# The shock does a random walk, and in the long run it is equally likely to be anywhere. What
# density does a long average give, at a fraction $x$ of the way along a very long road with
# $\alpha = \beta < 1/2$? Does the road ever look like that?


# %% tags=["answer"]
def coexistence_density(alpha, x):
    return None  # your answer


# %%
check_exercise("coexistence", coexistence_density)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A place is in the jam if the shock is to its left, which has the probability $x$. So
#
# $$\rho(x) = (1 - x)\,\alpha + x\,(1 - \alpha).$$
#
# ```python
# def coexistence_density(alpha, x):
#     return (1 - x) * alpha + x * (1 - alpha)
# ```
# <p></p>
#
# **The road never looks like that.** The mean is a straight line, but at any moment the road shows
# a step. Two neighbours are nearly always on the same side of it, so they are far from independent.
# That is why mean field fails on this line.
#
# </details>

# %% [markdown]
# ## Exercise 3: a slow exit
#
# A full corridor of $N = L$ people empties through a door of rate $\beta < 1/2$. Nobody enters.
# Return a formula for the exit time, for large $N$. Why is it more than $N/\beta$?


# %% tags=["answer"]
def evacuation_time(N, beta):
    return None  # your answer


# %%
check_exercise("evacuation", evacuation_time)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The queue at the door has the exit's density, $1 - \beta$. So $J = \beta(1 - \beta)$ people pass
# in unit time, until none is left:
#
# $$T \approx \frac{N}{\beta\,(1 - \beta)}.$$
#
# ```python
# def evacuation_time(N, beta):
#     return N / (beta * (1 - beta))
# ```
# <p></p>
#
# Now try it:
#
# ```python
# for beta in [0.1, 0.3]:
#     T = sample_exit_times(Tasep(1000, 1000, exit_rate=beta), 100, rng=rng)
#     formula = evacuation_time(1000, beta)
#     print(f"β = {beta}: {formula:.0f}, simulated {T.mean():.0f} ± {T.std() / 10:.0f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# β = 0.1: 11111, simulated 11037 ± 28
# β = 0.3: 4762, simulated 4762 ± 9
# ```
# <p></p>
#
# **It is more than $N/\beta$** because the door works only while somebody stands at it. After each
# exit the next person has to step up, and the last site is empty for a share $\beta$ of the time.
#
# </details>

# %% [markdown]
# ## A slow site
#
# Give both ends the rate 1, and slow a single site in the middle to a rate $r$. Think of road
# works, or of a spot on a strand of RNA that ribosomes are slow to read.


# %%
def road_works(r, L=100):
    rates = np.ones(L)
    rates[L // 2 - 1] = r
    return Tasep(0, L, entry_rate=1, exit_rate=1, hop_rate=rates)


densities = {}
for r in [0.2, 0.5, 1]:
    densities[r] = sample_stationary(road_works(r), 10_000, rng=rng).density

# %% tags=["folded"]
# Picture: Density profiles for three rates of the middle site. At rate 1 the profile slopes
# smoothly through one half. At rates 0.5 and 0.2 it is high before that site and low after it, and
# the slower site makes the larger step.
figure, ax = plt.subplots()
for r, (density, error) in densities.items():
    ax.errorbar(np.arange(1, 101), density, error, fmt=".", label=f"$r$ = {r}")
ax.set(xlabel="site", ylabel="density", ylim=(0, 1))
ax.legend()
plt.show()


# %% [markdown]
# At $r = 1$ this is the phase of maximal current. A slow site splits the road in two: it is a slow
# exit for the left half, which jams, and a slow entrance for the right half, which runs free.
#
# ## Exercise 4: the current through a bottleneck (open-ended)
#
# Both halves carry the same current, so their densities are $1 - \rho$ and $\rho$, for some
# $\rho \le 1/2$. Suppose that the slow site and the one after it have just these densities, and are
# independent. Return the current that this gives, for $0 < r \le 1$.
#
# Then compare it with `sample_stationary(road_works(r), 20_000).current` for several $r$. Is your
# estimate too high or too low, and what did it neglect? Can you tell by simulation whether
# $r = 0.9$ lowers the current of a very long road?


# %% tags=["answer"]
def bottleneck_current(r):
    return None  # your answer


# %%
check_exercise("bottleneck", bottleneck_current)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slow site is occupied with probability $1 - \rho$, and the next is empty with probability
# $1 - \rho$. The current between them must be that of the bulk:
#
# $$r\,(1 - \rho)^2 = \rho\,(1 - \rho).$$
#
# Solve this for $\rho$, and put the result into $J = \rho\,(1 - \rho)$:
#
# $$\rho = \frac{r}{1 + r}, \qquad J = \frac{r}{(1 + r)^2}.$$
#
# ```python
# def bottleneck_current(r):
#     return r / (1 + r) ** 2
# ```
# <p></p>
#
# Now try it:
#
# ```python
# for r in [0.1, 0.3, 0.5, 0.9, 1.0]:
#     (rho, _), (J, error) = sample_stationary(road_works(r), 20_000, rng=rng)
#     independent = r * rho[49] * (1 - rho[50])
#     print(f"r = {r}: estimate {bottleneck_current(r):.4f}", end=", ")
#     print(f"simulated {J:.4f} ± {error:.4f}, if independent {independent:.3f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# r = 0.1: estimate 0.0826, simulated 0.0865 ± 0.0005, if independent 0.082
# r = 0.3: estimate 0.1775, simulated 0.1912 ± 0.0006, if independent 0.172
# r = 0.5: estimate 0.2222, simulated 0.2377 ± 0.0004, if independent 0.208
# r = 0.9: estimate 0.2493, simulated 0.2530 ± 0.0002, if independent 0.241
# r = 1.0: estimate 0.2500, simulated 0.2537 ± 0.0002, if independent 0.250
# ```
# <p></p>
#
# **The estimate is too low.** The last column takes the two sites' measured densities, and still
# treats them as independent. It is no better, so the fault is the independence. While a particle
# waits on the slow site, nothing reaches the next one, which has time to empty. The pair "occupied,
# then empty" is therefore more common than chance.
#
# **At $r = 0.9$ this simulation cannot tell.** On our 100 sites the current does drop. The runs
# above give a drop of $0.0007 \pm 0.0003$, and much longer ones give 0.0005. But the current is
# still *above* the $1/4$ of a very long road without road works. The finite length adds 0.0037,
# which is some eight times what the slow site takes away. To see whether a loss remains when the
# length no longer matters takes far longer roads, and far longer runs.
#
# </details>

# %% [markdown]
# ## Recap
#
# - Mean field, Eq. (5.3), treats neighbours as independent. In it, the ends are densities $\alpha$
#   and $1 - \beta$.
# - The shock or fan between these two decides the bulk: low density, high density or maximal
#   current.
# - The exact weights are products of matrices, and the three rules of Eq. (5.6) are enough to
#   evaluate them.
# - Where a shock wanders, the mean profile looks like no single moment.
#
# So much for averages. [Lesson 6](lesson6_growth.ipynb) is about the fluctuations around them.
#
# ## Further reading
#
# - The [explorer](../explorer.ipynb) lets you walk through the phase diagram.
# - [A slow exit](../beyond/slow_exit.ipynb) solves exercise 3 exactly, and
#   [Run-off](../beyond/run_off.ipynb) has a different rate at every site of a gene.
# - B. Derrida, E. Domany and D. Mukamel, J. Stat. Phys. 69, 667 (1992): mean field, and the phases.
# - B. Derrida, M. R. Evans, V. Hakim and V. Pasquier, J. Phys. A 26, 1493 (1993): the matrices.
# - R. A. Blythe and M. R. Evans, [*Nonequilibrium steady states of matrix-product form: a solver's
#   guide*](https://arxiv.org/abs/0706.1678): a review, which proves Eq. (5.6) for every $L$.
