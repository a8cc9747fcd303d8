# %% [markdown]
# # Lesson 1: the rules, and Gillespie's algorithm
#
# Cars on a single lane and ribosomes on a strand of RNA have this in common: they move one way, at
# irregular times, and cannot overtake. The *totally asymmetric simple exclusion process*, or TASEP,
# keeps just that.
#
# **Aims.** After this lesson you can state the rules of TASEP, explain why Gillespie's algorithm is
# exact, write it yourself, and test a random program.
#
# Each exercise has a cell for your answer, and then a cell that checks it. If your copy has a
# folded solution between the two, do not run that cell: it would replace your answer.

# %%
import time

import matplotlib.pyplot as plt
import numpy as np

from tasep_core import Tasep, exit_time_law, sample_exit_times, simulate
from tasep_core.display import (
    animate,
    check,
    check_mean,
    plot_histogram,
    plot_space_time,
    use_style,
)

rng = np.random.default_rng(1)
use_style()

# %% [markdown]
# ## An experiment
#
# Put six particles on the first of twenty sites, and let them go. Watch before you read on. What
# rules do they seem to follow?

# %%
history = simulate(Tasep(6, 20), rng=rng)
animate(history, frames=60)

# %% [markdown]
# The same history fits in one picture, with time running upwards.

# %%
plot_space_time(history)
plt.show()

# %% [markdown]
# The time at which the last particle leaves is the *exit time* $T$. It differs from run to run. A
# lone particle would need 20 units of time on average; guess the mean for six.

# %%
T = sample_exit_times(Tasep(6, 20), 10_000, rng=rng)
plot_histogram(T).set(xlabel="exit time $T$", title=f"mean {T.mean():.1f}")
plt.show()

# %% [markdown]
# ## The rules
#
# 1. A site holds at most one particle.
# 2. A particle whose next site is free hops there at *rate* 1: in any short time $dt$, it does so
#    with probability $dt$, whatever happened before.
# 3. From site $L$, a particle hops off the lattice.
#
# By rule 2, the chance of not having hopped after a time $t$ is $(1 - dt)^{t/dt} \to e^{-t}$. The
# wait is exponential. It has no memory: having waited long does not bring the hop any nearer.
#
# ## From the rules to an algorithm
#
# Suppose that $n$ particles are free to hop. Which goes first, and when? Try it with $n = 3$.

# %%
waits = rng.exponential(size=(100_000, 3))
print("mean time of the first hop:", waits.min(axis=1).mean().round(3))
print("how often each is first:   ", (np.bincount(waits.argmin(axis=1)) / len(waits)).round(2))

# %% [markdown]
# Nobody has hopped by time $t$ with probability $(e^{-t})^n = e^{-nt}$. So the first hop comes
# after an exponential time of mean $1/n$, and by symmetry it is equally likely to be anyone's. The
# others have no memory, so we may forget their clocks and start afresh. That is **Gillespie's
# algorithm**:
#
# 1. List the $n$ particles that can hop.
# 2. Advance the time by an exponential wait of mean $1/n$.
# 3. Move one of them, chosen uniformly. Repeat.
#
# There is no time step, and hence no error from one.
#
# ## Exercise 1: who can hop?
#
# `sites` lists the occupied sites in increasing order. Return the indices of the particles that can
# hop. For `[1, 2, 5]` these are `[1, 2]`.


# %%
def mobile(sites):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The front particle is never blocked.
def mobile(sites):
    return [i for i, site in enumerate(sites) if i + 1 == len(sites) or sites[i + 1] > site + 1]


# %%
check(mobile([1, 2, 3]), [2])
check(mobile([2, 4, 5, 9]), [0, 2, 3])


# %% [markdown]
# ## Exercise 2: Gillespie in 15 lines
#
# Return the exit time of one history of $N$ particles on $L$ sites. You will want
# `rng.exponential(mean)` and `rng.integers(n)`.


# %%
def my_exit_time(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# Only the front particle can pass site L, and it is the last in the list.
def my_exit_time(N, L):
    sites, t = list(range(1, N + 1)), 0.0
    while sites:
        free = mobile(sites)
        t += rng.exponential(1 / len(free))
        sites[free[rng.integers(len(free))]] += 1
        if sites[-1] > L:
            sites.pop()
    return t


# %% [markdown]
# How does one test a program whose answer is random? Compare the mean of many runs with an exact
# value, and allow for the *standard error* $\sigma/\sqrt{\text{runs}}$. A right program misses by
# four standard errors only once in 16,000 tries.

# %%
law = exit_time_law(Tasep(3, 10))
check_mean([my_exit_time(3, 10) for _ in range(3000)], law.mean())


# %% [markdown]
# Now race it against the library, which runs the same algorithm as compiled code. It also keeps its
# list of mobile particles up to date, where ours is rebuilt after every hop.


# %% tags=["nbval-ignore-output"]
def seconds(work):
    work()  # The first run may have to compile.
    begin = time.perf_counter()
    work()
    return time.perf_counter() - begin


if my_exit_time(1, 1) is not None:
    yours = seconds(lambda: [my_exit_time(20, 200) for _ in range(10)]) / 10
    library = (
        seconds(lambda: sample_exit_times(Tasep(20, 200), 1000, method="gillespie", workers=1))
        / 1000
    )
    print(f"The library is {yours / library:.0f} times as fast, on one core.")


# %% [markdown]
# ## Exercise 3: a bug that the mean cannot see
#
# Write a version that advances the time by exactly $1/n$ in place of a random wait. Before you run
# it, decide: is the mean of $T$ still right? Is its variance?


# %%
def lazy_exit_time(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# Each wait is replaced by its mean, so the mean of their sum is still right. But the
# waits were the main source of the variance: for one particle, none is left at all.
def lazy_exit_time(N, L):
    sites, t = list(range(1, N + 1)), 0.0
    while sites:
        free = mobile(sites)
        t += 1 / len(free)
        sites[free[rng.integers(len(free))]] += 1
        sites = [site for site in sites if site <= L]
    return t


lazy = [lazy_exit_time(3, 10) for _ in range(3000)]
print(f"variance {np.var(lazy):.1f}, where the true one is {law.var():.1f}")

# %%
check_mean([lazy_exit_time(3, 10) for _ in range(3000)], law.mean())
check(lazy_exit_time(1, 10), 10)


# %% [markdown]
# ## Exercise 4: other clocks (open-ended)
#
# Traffic models often use steps of time. In each step, every particle that can hop does so with
# probability $p$, all at once. Return the number of steps until the lattice is empty.
#
# What happens at $p = 1$? How should you scale the steps to recover our $T$ as $p \to 0$? Which of
# the two clocks delays the last particle more, and why?


# %%
def parallel_steps(N, L, p):
    return None  # your answer


# %% tags=["solution"]
# Solution
# A step lasts a time p. At p = 1 nothing is random: the last particle sets off after
# N − 1 steps and is never blocked again. It is the irregularity of the hops that makes jams.
def parallel_steps(N, L, p):
    sites, steps = list(range(1, N + 1)), 0
    while sites:
        for i in mobile(sites):
            sites[i] += rng.random() < p
        sites, steps = [site for site in sites if site <= L], steps + 1
    return steps


for p in [1, 0.5, 0.1]:
    steps = np.array([parallel_steps(3, 10, p) for _ in range(1000)])
    print(f"p = {p}: p × steps = {p * steps.mean():.1f} ± {p * steps.std() / 1000**0.5:.1f}")
print(f"p → 0: {law.mean():.1f}")

# %%
check(parallel_steps(5, 30, 1), 34)
check_mean([parallel_steps(1, 10, 0.25) for _ in range(1000)], 40)

# %% [markdown]
# We have trusted `exit_time_law` to be exact. [Lesson 2](lesson2_master_equation.ipynb) shows how
# such numbers are found.
