# %% [markdown]
# # Lesson 3: why √L?
#
# One particle crosses $L$ sites in a mean time $L$. A second one starts just behind it. You might
# expect it to arrive a few units of time later, however long the lattice is. It does not.
#
# **Aims.** After this lesson you can find a power law in data, explain this one by a random walk,
# and derive the recursion that is the main result of the paper *TASEP Exit Times*.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import special

from tasep_core import (
    Tasep,
    beta_exact,
    beta_independent,
    beta_recursion,
    sample_exit_times,
    simulate,
)
from tasep_core.display import check, check_mean, use_style
from tasep_core.exact.two_particles import mean_gap

rng = np.random.default_rng(3)
use_style()

# %% [markdown]
# ## An experiment
#
# Measure the delay $T - L$ on longer and longer lattices. On logarithmic axes, a power law is a
# straight line.

# %%
lengths = np.array([30, 100, 300, 1000, 3000, 10_000])
figure, ax = plt.subplots()
for N in [2, 3, 5]:
    delays = np.array([sample_exit_times(Tasep(N, L), 4000, rng=rng) - L for L in lengths])
    slope = np.polyfit(np.log(lengths), np.log(delays.mean(axis=1)), 1)[0]
    ax.errorbar(
        lengths,
        delays.mean(axis=1),
        delays.std(axis=1) / 4000**0.5,
        fmt="o-",
        label=f"$N$ = {N}: slope {slope:.2f}",
    )
ax.set(xscale="log", yscale="log", xlabel="$L$", ylabel="mean of $T - L$")
ax.legend()
plt.show()

# %% [markdown]
# The slopes are near $1/2$, so $T \simeq L + \beta_N\sqrt L$. To see why, watch the distance
# between two particles.

# %%
times = np.linspace(0, 1000, 500)
figure, ax = plt.subplots()
for _ in range(4):
    front, rear = simulate(Tasep(2, 2, lattice="infinite"), until=1000, rng=rng).positions(times).T
    ax.plot(times, front - rear, linewidth=0.8)
ax.plot(times, 2 * np.sqrt(times / np.pi), "k--", label=r"$2\sqrt{t/\pi}$")
ax.set(xlabel="time $t$", ylabel="gap")
ax.legend()
plt.show()

# %% [markdown]
# ## The gap is a random walk
#
# The gap grows by 1 when the leader hops, and shrinks by 1 when the follower does. Both happen at
# rate 1, so there is no drift. But at a gap of 1 the follower is blocked, and the walk is
# *reflected*.
#
# A free walk makes $2t$ steps in a time $t$, so it ends up Gaussian with variance $2t$. Reflection
# folds the Gaussian in half, and a folded Gaussian has the mean
# $\sigma\sqrt{2/\pi} = 2\sqrt{t/\pi}$.
#
# When the leader leaves at $t \approx L$, the follower has that many sites to go. So
# $\beta_2 = 2/\sqrt\pi$.
#
# ## Exercise 1: the walk alone
#
# Simulate the gap without any particles. Start from 1, and return the gap at time $t$. A hint: let
# steps be *tried* at rate 2, so that their number is `rng.poisson(2 * t)`.


# %%
def my_gap(t):
    return None  # your answer


# %% tags=["solution"]
# Solution
# A step to 0 is tried like any other, and fails.
def my_gap(t):
    gap = 1
    for step in rng.choice([-1, 1], size=rng.poisson(2 * t)):
        gap = max(gap + step, 1)
    return gap


# %%
for t in [1, 50]:
    check_mean([my_gap(t) for _ in range(4000)], mean_gap(t))

# %% [markdown]
# ## More particles
#
# Ride along with the leader, and call $x \le 0$ the position of another particle. Particle 3
# bounces off particle 2, which is itself wandering: a hard problem. The paper makes it an easy one,
# by replacing particle $n$ with a wall at its *mean* position, $x = -\beta_n\sqrt t$.
#
# Particle $n+1$ then has the same Gaussian density as before, $\propto e^{-x^2/4t}$, but cut off at
# the wall. The mean of that density is $-\beta_{n+1}\sqrt t$, and so each $\beta$ gives the next.

# %%
x = np.linspace(-7, 0, 700)
figure, ax = plt.subplots()
for n in [2, 3, 4]:
    density = np.exp(-(x**2) / 4) * (x <= -beta_recursion(n - 1))
    ax.plot(x, density / np.trapezoid(density, x), label=f"particle {n}")
    ax.axvline(-beta_recursion(n), color=f"C{n - 2}", linestyle=":")
ax.set(
    xlabel=r"$x / \sqrt{t}$",
    ylabel="density",
    title="the mean of each (dotted) is the wall of the next",
)
ax.legend()
plt.show()


# %% [markdown]
# ## Exercise 2: the recursion
#
# Find the mean of the cut-off Gaussian on paper. You will need
# $\int_b^\infty e^{-y^2/4}\,dy = \sqrt\pi\,\operatorname{erfc}(b/2)$. Then return $\beta_N$,
# starting from $\beta_1 = 0$. SciPy has `special.erfc`.


# %%
def my_beta(N):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The integral of y exp(−y²/4) from β on is 2 exp(−β²/4). Divide it by the one given.
def my_beta(N):
    beta = 0.0
    for _ in range(N - 1):
        beta = 2 / np.sqrt(np.pi) * np.exp(-(beta**2) / 4) / special.erfc(beta / 2)
    return beta


# %%
check([my_beta(N) for N in [1, 2, 3, 10]], beta_recursion([1, 2, 3, 10]))

# %% [markdown]
# ## Where it fails
#
# A wall that wanders is not a wall at its mean, so from $N = 3$ on the recursion is approximate.
# Lesson 6 will explain where the true values come from.

# %%
for N in [2, 3, 10, 100]:
    print(f"N = {N:3}: recursion {beta_recursion(N):6.3f}, true {beta_exact(N):6.3f}")

# %% [markdown]
# ## Exercise 3: many particles
#
# For large $z$,
# $\operatorname{erfc}(z) \approx \dfrac{e^{-z^2}}{z\sqrt\pi}\left(1 - \dfrac{1}{2z^2}\right)$. Use
# this to show that $\beta_N \approx c\,N^a$ for large $N$, and give $c$ and $a$. Why does `my_beta`
# break down before $N = 1000$?

# %%
c, a = None, None  # your answer

# %% tags=["solution"]
# Solution
# The recursion becomes β' = β + 2/β, so β² grows by 4 with each particle: β ≈ 2√N.
# Past N ≈ 700, exp(−β²/4) and erfc both underflow to 0. special.erfcx gives their ratio directly.
c, a = 2, 1 / 2

# %%
check(
    None if c is None else c * np.array([1e4, 1e5]) ** a, beta_recursion([1e4, 1e5]), tolerance=0.2
)


# %% [markdown]
# ## Exercise 4: is exclusion to blame? (open-ended)
#
# Let the particles pass through each other, all starting from site 1. Each then needs a time
# `rng.gamma(L)`. Return $(T - L)/\sqrt L$ for one history. Is there still a $\sqrt L$ delay? How
# does it compare for $N = 2$, and how does it grow with $N$?


# %%
def free_delay(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The slowest of N is late by about √(2 ln N) standard deviations, each of √L. So the
# square root needs no exclusion. What exclusion does is to make the delays add up, to 2√N.
def free_delay(N, L):
    return (rng.gamma(L, size=N).max() - L) / np.sqrt(L)


for N in [2, 10, 100]:
    free = np.mean([free_delay(N, 10**6) for _ in range(10_000)])
    print(f"N = {N:3}: {free:.1f} without exclusion, {beta_exact(N):.1f} with it")

# %%
for N in [2, 20]:
    check_mean([free_delay(N, 10**6) for _ in range(4000)], beta_independent(N))

# %% [markdown]
# So far the particles were few and far apart. In [lesson 4](lesson4_traffic.ipynb) the road is
# full.
