# %% [markdown]
# # Lesson 1: the rules, and Gillespie's algorithm
#
# Cars on a single lane and ribosomes on a strand of RNA have this in common: they move one way, at
# irregular times, and cannot overtake. The *totally asymmetric simple exclusion process*, or TASEP,
# keeps just that. Its particles live on a *lattice*, a row of sites numbered 1 to $L$.
#
# **Plan.** We watch the process, and then state its rules. From the rules we derive how long one
# particle waits, and then how long several do. That gives an exact algorithm, which you write
# yourself. On the way you learn how to test a program whose answer is random.
#
# **How to work.** Run the cells in order, with Shift+Enter. Each exercise has a cell for your
# answer, and then a cell that checks it. If a cell never ends, stop it with *Kernel → Interrupt*. A
# question in words gets a cell of text: no program can check that, so compare it with the solution,
# if your copy has one. A solution is text too. Click to unfold it; it never changes your answer. If
# you paste and run its code, your random numbers will differ from its own. A folded cell of code
# only draws a picture. Run it like the others; you need not read it.

# %%
import contextlib
import io
import time

import matplotlib.pyplot as plt
import numpy as np

from tasep_core import Tasep, exit_time_law, sample_exit_times, simulate
from tasep_core.course import check_exercise
from tasep_core.display import play, plot_histogram, plot_space_time, use_style

rng = np.random.default_rng(1)  # the source of all random numbers here
use_style()

# %% [markdown]
# ## An experiment
#
# Put $N = 6$ particles on the first six of $L = 20$ sites, and let them go. `Tasep(N, L)` describes
# that, and `play` sets it in motion. Watch the row of sites at the top before you read on, and
# press *Step* to see one hop at a time. What rules do the particles seem to follow?

# %% tags=["nbval-ignore-output"]
# Picture: Six particles on a row of 20 sites. They start packed at the left end, hop to the right
# one site at a time without overtaking, and leave at the right end.
play(Tasep(6, 20))

# %% [markdown]
# Each run is different. `simulate` makes one more, and keeps its *history*: a record of who hopped
# when.

# %%
history = simulate(Tasep(6, 20), rng=rng)

# %% [markdown]
# A whole history fits in one *space-time picture*, with time running upwards, like the one that
# grew beneath the moving particles. Each line is one particle: it goes up while the particle waits,
# and steps to the right when it hops. A dot marks each arrival, and the shading is the occupied
# sites. The lines never cross.

# %% tags=["folded"]
# Picture: The paths of the six particles, with the site across and time upwards. Each is a
# staircase that climbs to the right, and no two cross. The front particle leaves first, and the
# rear one last.
plot_space_time(history)
plt.show()

# %% [markdown]
# The time at which the last particle leaves is the *exit time* $T$. It differs from run to run. A
# lone particle would need 20 units of time on average; guess the mean for six.

# %%
# Picture: A histogram of the exit time of six particles on 20 sites. It has one peak, near 36, and
# a longer tail on the right. The mean is about 37.
T = sample_exit_times(Tasep(6, 20), 10_000, rng=rng)
plot_histogram(T).set(xlabel="exit time $T$", title=f"mean {T.mean():.1f}")
plt.show()

# %% [markdown]
# This is a histogram of ten thousand histories, scaled so that its area is 1. Each dot is one bin,
# and its bar shows how far chance may have moved it. Five more particles have nearly doubled the
# time, although the last one has no farther to go than a lone one. It has spent the difference
# waiting behind the others.
#
# ## The rules
#
# 1. A site holds at most one particle. This is the *exclusion*.
# 2. A particle is *free* if its next site is empty. It then hops there at *rate* 1: in any short
#    time $dt$, it does so with probability $dt$, whatever happened before and whatever the others
#    do.
# 3. From site $L$, a particle hops off the lattice at the same rate, and is gone.
#
# ## One particle's wait
#
# Let $S(t)$ be the probability that a free particle has not yet hopped at time $t$. To be waiting
# at $t + dt$, it must be waiting at $t$, and then not hop. By rule 2,
#
# $$S(t + dt) = S(t)\,(1 - dt).$$
#
# Subtract $S(t)$, divide by $dt$, and let $dt$ go to 0. This gives $dS/dt = -S$, and since
# $S(0) = 1$,
#
# $$S(t) = e^{-t}. \tag{1.1}$$
#
# Such a wait is called *exponential*. At a rate $q$ in place of 1, the same steps give
# $S(t) = e^{-qt}$. The wait then has the probability density $-dS/dt = q\,e^{-qt}$, the mean $1/q$
# and the variance $1/q^2$.
#
# Suppose that the particle has already waited for a time $u$. The chance that it waits for $t$ more
# is
#
# $$\frac{S(u + t)}{S(u)} = \frac{e^{-(u+t)}}{e^{-u}} = e^{-t}, \tag{1.2}$$
#
# just as if it had only now arrived. The wait has *no memory*.
#
# ## Several particles
#
# Suppose that $n$ particles are free to hop, each with a wait of its own. Which goes first, and
# when? Try it with $n = 3$.

# %%
waits = rng.exponential(size=(100_000, 3))  # a row for each try
first = waits.argmin(axis=1)
print("mean time of the first hop:", waits.min(axis=1).mean().round(3))
print("how often each is first:   ", (np.bincount(first) / len(first)).round(2))

# %% [markdown]
# Both are close to $1/3$. To see why, ask for the probability that one given particle hops between
# $t$ and $t + dt$, and is the first to do so. It must itself hop then, and the other $n - 1$ must
# still be waiting. The waits are independent, so by Eq. (1.1) their probabilities multiply:
#
# $$\begin{aligned}
#   &e^{-t}\,dt \times \left(e^{-t}\right)^{n-1} = e^{-nt}\,dt \\
#   &\quad = \underbrace{\frac1n}_{\text{who}} \times \underbrace{n\,e^{-nt}\,dt}_{\text{when}}.
#   \end{aligned} \tag{1.3}$$
#
# The second factor is an exponential wait at rate $n$. The first gives each particle the same
# chance. And since Eq. (1.3) is a product, *who* is independent of *when*: we may draw them
# separately.
#
# After that hop, the others have been waiting for a while. By Eq. (1.2) this makes no difference,
# so we may forget it and start afresh. That is **Gillespie's algorithm**:
#
# 1. List the $n$ particles that can hop.
# 2. Advance the time by an exponential wait of mean $1/n$.
# 3. Move one of them, chosen with equal chances. Repeat.
#
# We made no approximation. There is no time step, and hence no error from one.
#
# ## Exercise 1: who can hop?
#
# `sites` lists the occupied sites in increasing order. Return the indices in that list of the
# particles that can hop. For `[1, 2, 5]` these are `[1, 2]`: the particles on sites 2 and 5.


# %% tags=["answer"]
def mobile(sites):
    return None  # your answer


# %%
check_exercise("who_can_hop", mobile)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A particle can hop unless the next site is in the list. This covers the particle in front too,
# even on site $L$: nothing is ever ahead of it.
#
# ```python
# def mobile(sites):
#     return [i for i, site in enumerate(sites) if site + 1 not in sites]
# ```
#
# </details>

# %% [markdown]
# ## Testing a random program
#
# A program that returns a random number cannot be compared with one right value. But the mean of
# many runs can. If one run has the *standard deviation* $\sigma$, the square root of its variance,
# then the mean of $R$ independent runs has the standard deviation $\sigma/\sqrt R$. This is its
# *standard error*. Such a mean is nearly Gaussian, so a right program misses by more than four of
# them only once in 16,000 tries.
#
# `exit_time_law` gives the exact *law* of $T$, that is, its probability distribution. Here we test
# the library's simulation against it.

# %%
law = exit_time_law(Tasep(3, 10))
T = sample_exit_times(Tasep(3, 10), 3000, rng=rng)
error = law.std() / np.sqrt(len(T))
print(f"simulated {T.mean():.2f}, exact {law.mean():.2f}")
print(f"They differ by {abs(T.mean() - law.mean()) / error:.1f} standard errors.")

# %% [markdown]
# Note that $\sigma$ came from the exact law. Had we taken it from the program under test, wild
# noise would have passed, by making its own allowance. A right mean is also not enough, as exercise
# 3 will show. So the checks in this course compare the spread and the whole histogram too.
#
# ## Exercise 2: Gillespie in ten lines
#
# Return the exit time of one history of $N$ particles that start on sites 1 to $N$, out of $L$. You
# will want your `mobile`, `rng.exponential(mean)`, and `rng.integers(n)`, which draws one of 0 to
# $n - 1$ and so can pick an entry from a list of $n$.


# %% tags=["answer"]
def my_exit_time(N, L):
    return None  # your answer


# %%
check_exercise("gillespie", my_exit_time)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The loop is the three steps of the algorithm. Only the front particle can pass site $L$, and it
# is the last in the list.
#
# ```python
# def my_exit_time(N, L):
#     sites, t = list(range(1, N + 1)), 0.0
#     while sites:
#         free = list(mobile(sites))
#         t += rng.exponential(1 / len(free))
#         sites[free[rng.integers(len(free))]] += 1
#         if sites[-1] > L:
#             sites.pop()
#     return t
# ```
#
# </details>

# %% [markdown]
# Once it passes, race it against the library, which runs the same algorithm as compiled code. The
# library also keeps its list of mobile particles up to date, where ours is rebuilt after every hop.


# %% tags=["nbval-ignore-output"]
def seconds(function, *arguments, **options):
    begin = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - begin


# We run the check once more, in silence. A function that fails it might never end.
with contextlib.redirect_stdout(io.StringIO()) as verdict:
    check_exercise("gillespie", my_exit_time)
if "Correct" in verdict.getvalue():
    options = {"method": "gillespie", "workers": 1}
    sample_exit_times(Tasep(20, 200), 10, **options)  # The first call may compile.
    library = seconds(sample_exit_times, Tasep(20, 200), 1000, **options) / 1000
    yours = seconds(my_exit_time, 20, 200)
    print(f"The library is {yours / library:.0f} times as fast, on one core.")
else:
    print("The race starts when exercise 2 is done.")


# %% [markdown]
# ## Exercise 3: a tempting shortcut
#
# Write a version that advances the time by exactly $1/n$, in place of a random wait. Before you run
# it, decide: is the mean of $T$ still right? Is its variance? Why? Then compare 3000 runs at
# $N = 3$ and $L = 10$ with `law.mean()` and `law.var()`.


# %% tags=["answer"]
def lazy_exit_time(N, L):
    return None  # your answer


# %%
check_exercise("fixed_waits", lazy_exit_time)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# ```python
# def lazy_exit_time(N, L):
#     sites, t = list(range(1, N + 1)), 0.0
#     while sites:
#         free = list(mobile(sites))
#         t += 1 / len(free)
#         sites[free[rng.integers(len(free))]] += 1
#         if sites[-1] > L:
#             sites.pop()
#     return t
# ```
# <p></p>
#
# By Eq. (1.3), who hops is independent of the waits. So the shortcut visits the same configurations
# with the same probabilities. Along any one route, $T$ is a sum of waits with means
# $1/n_1, 1/n_2, \dots$, and the shortcut returns the sum of these means. Hence **the mean is
# right**.
#
# **The variance is too small.** It has two sources: which route is taken, and how long each wait on
# it lasts. The shortcut keeps the first and loses the second, which is the mean of
# $1/n_1^2 + 1/n_2^2 + \dots$. For one particle there is only one route, and no variance is left.
#
# ```python
# law = exit_time_law(Tasep(3, 10))
# lazy = [lazy_exit_time(3, 10) for _ in range(3000)]
# print(f"mean     {np.mean(lazy):4.1f}, exactly {law.mean():.1f}")
# print(f"variance {np.var(lazy):4.1f}, exactly {law.var():.1f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# mean     16.0, exactly 15.9
# variance  1.3, exactly 12.4
# ```
#
# </details>

# %% [markdown]
# ## Exercise 4: other clocks (open-ended)
#
# Traffic models often use steps of time. At the start of a step, list the particles that can hop.
# Each of them then does so with probability $p$, independently of the others. Return the number of
# steps until the lattice is empty, in one history. `rng.random() < p` is true with probability $p$.
#
# What happens at $p = 1$? How long must a step last, to recover our $T$ as $p \to 0$? With steps of
# that length, is the last particle delayed more than in continuous time, or less, and why?


# %% tags=["answer"]
def parallel_steps(N, L, p):
    return None  # your answer


# %%
check_exercise("parallel_update", parallel_steps)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# ```python
# def parallel_steps(N, L, p):
#     sites, steps = list(range(1, N + 1)), 0
#     while sites:
#         for i in mobile(sites):
#             if rng.random() < p:
#                 sites[i] += 1
#         if sites[-1] > L:
#             sites.pop()
#         steps += 1
#     return steps
# ```
# <p></p>
#
# **At $p = 1$** nothing is random. The particles set off one step apart. The last one waits for
# $N - 1$ steps and is never blocked again, so it leaves after $L + N - 1$.
#
# **A step must last a time $p$.** Then a free particle hops with probability $p$ in a time $p$,
# which for small $p$ is rule 2.
#
# ```python
# for p in [1, 0.5, 0.1]:
#     T = p * np.array([parallel_steps(3, 10, p) for _ in range(1000)])
#     print(f"p = {p:3}: {T.mean():.1f} ± {T.std() / 1000**0.5:.1f}")
# print(f"p → 0:   {exit_time_law(Tasep(3, 10)).mean():.1f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# p =   1: 12.0 ± 0.0
# p = 0.5: 14.7 ± 0.1
# p = 0.1: 15.8 ± 0.1
# p → 0:   15.9
# ```
# <p></p>
#
# **It is delayed less with steps.** Either way a free particle waits for 1 on average, but
# with steps the variance of that wait is only $1 - p$. A particle is blocked when it has been quick
# or the one ahead has been slow, and time lost like that is never given back. It is the
# irregularity of the hops that makes jams.
#
# </details>

# %% [markdown]
# ## Recap
#
# - In TASEP, particles hop one way at rate 1, and never onto each other.
# - A constant rate means an exponential wait, Eq. (1.1), which has no memory, Eq. (1.2).
# - Among $n$ free particles, the first hop comes at rate $n$ and is equally likely to be anyone's,
#   by Eq. (1.3). Gillespie's algorithm draws just these two things, and is exact.
# - Test a random program against an exact law, in units of the standard error, and look at more
#   than the mean.
#
# We have trusted `exit_time_law` to be exact. [Lesson 2](lesson2_master_equation.ipynb) shows how
# such numbers are found.
#
# ## Further reading
#
# - The [explorer](../explorer.ipynb) has this lesson's experiment with sliders.
# - [How precise are the simulations?](../paper/error_study.ipynb) takes standard errors further,
#   and [Run-off](../beyond/run_off.ipynb) applies the model to ribosomes on a gene.
# - D. T. Gillespie, *Exact stochastic simulation of coupled chemical reactions*, J. Phys. Chem. 81,
#   2340 (1977): the algorithm, for any set of rates.
# - C. T. MacDonald, J. H. Gibbs and A. C. Pipkin, *Kinetics of biopolymerization on nucleic acid
#   templates*, Biopolymers 6, 1 (1968): where the model began.
