# %% [markdown]
# # Lesson 2: the master equation
#
# A simulation follows one history at a time. The master equation follows the probabilities of all
# configurations at once, and gives exact answers.
#
# **Aims.** After this lesson you can write down the master equation of a small system, get a
# first-passage time from it by linear algebra, and read a Laplace transform.

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy
from scipy.linalg import expm

from tasep_core import Tasep, exit_time_law, laplace_transform, markov_matrix, sample_exit_times
from tasep_core.display import check, plot_histogram, use_style

use_style()

# %% [markdown]
# ## An experiment
#
# Two particles on three sites. The mean exit time looks like a simple number. Which, and why?

# %%
model = Tasep(2, 3)
T = sample_exit_times(model, 1_000_000, rng=1)
print(f"{T.mean():.3f} ± {T.std() / len(T) ** 0.5:.3f}")

# %% [markdown]
# ## Probability flows
#
# Let $P_c(t)$ be the probability of configuration $c$. It gains from every configuration that can
# hop into $c$, and it loses at the total rate of the hops out of $c$. For the vector of all $P_c$,
#
# $$\frac{dP}{dt} = M P.$$
#
# Each column of $M$ belongs to one configuration, named here by its occupied sites, and shows where
# its probability goes. Pick a column, and verify it against the rules.

# %%
M, states = markov_matrix(model)
M = M.toarray()
names = [str(list(state)) for state in states]
pd.DataFrame(M.astype(int), names, names)

# %% [markdown]
# Columns sum to zero, because probability is conserved. The matrix is triangular, because particles
# never go back. The solution is $P(t) = e^{Mt}P(0)$.

# %%
times = np.linspace(0, 14, 141)
P = np.array([expm(M * t)[:, 0] for t in times])

figure, ax = plt.subplots()
for k, name in enumerate(names):
    ax.plot(times, P[:, k], "-" if states[k] else "k--", label=name)
ax.set(xlabel="time $t$", ylabel="probability")
figure.legend(loc="outside right center", title="occupied sites")
plt.show()

# %% [markdown]
# ## A first-passage time
#
# The empty lattice is *absorbing*: once there, the system stays. So the dashed curve is
# $\Pr(T \le t)$, and the density of $T$ is the flow into that configuration. The only way in is
# from `[3]`, at rate 1.

# %%
ax = plot_histogram(T, np.arange(0, 14, 0.4), label="simulated")
ax.plot(times, P[:, states.index((3,))], label="probability of [3]")
ax.set(xlabel="exit time $T$")
ax.legend()
plt.show()

# %% [markdown]
# For the mean there is a shortcut. Let $m_c$ be the mean time still to go from $c$, and $q_c$ the
# total rate out of $c$. First we wait for $1/q_c$, and then we are somewhere else:
#
# $$m_c = \frac{1}{q_c} + \sum_{c' \ne c} \frac{M_{c'c}}{q_c}\, m_{c'},
#   \qquad m_\text{empty} = 0.$$
#
# ## Exercise 1: by hand
#
# Work backwards from `[3]`, for which $m = 1$. Find $m$ for `[2, 3]`, `[1, 3]` and `[1, 2]`.

# %%
by_hand = [None, None, None]  # your answer

# %% tags=["solution"]
# Solution
# [2] and [1] need 2 and 3. From [2, 3] only the leader can hop, to [2]. From [1, 3]
# either can, after a wait of 1/2, to [2, 3] or to [1]. And [1, 2] can only go to [1, 3].
from_23 = 1 + 2
from_13 = 1 / 2 + (from_23 + 3) / 2
by_hand = [from_23, from_13, 1 + from_13]

# %%
check(
    by_hand, [exit_time_law(Tasep(2, 3, start=start)).mean() for start in [(2, 3), (1, 3), (1, 2)]]
)


# %% [markdown]
# ## Exercise 2: by machine
#
# Multiply the equation for $m_c$ by $q_c = -M_{cc}$, and it becomes a linear system. Solve it with
# `np.linalg.solve`, for any model. The start is the first configuration, and the empty lattice the
# last.


# %%
def my_mean(model):
    return None  # your answer


# %% tags=["solution"]
# Solution
# Without the empty lattice's row and column, the system is Mᵀ m = −1.
def my_mean(model):
    transient = markov_matrix(model)[0].toarray()[:-1, :-1]
    return np.linalg.solve(transient.T, -np.ones(len(transient)))[0]


# %%
for test in [Tasep(3, 10), Tasep(2, 4, hop_rate=[1, 0.5, 2, 0.1])]:
    check(my_mean(test), exit_time_law(test).mean())

# %% [markdown]
# ## The Laplace transform
#
# The same reasoning gives the whole law, in the form $\tilde p(s) = \langle e^{-sT}\rangle$. A wait
# at rate $q$ has the transform $q/(s+q)$. Independent waits in a row multiply, and alternative
# routes add. In our example, each route has four waits at rate 1 and one at rate 2:

# %%
laplace_transform(model)

# %% [markdown]
# With more routes, the numerator keeps count of them.

# %%
s = sympy.Symbol("s")
transform = laplace_transform(Tasep(3, 4))
transform

# %% [markdown]
# ## Exercise 3: moments
#
# Expand $\langle e^{-sT}\rangle$ in powers of $s$. Then get the mean and the variance of $T$ from
# `transform`, with `.diff(s)` and `.subs(s, 0)`.

# %%
mean, variance = None, None  # your answer

# %% tags=["solution"]
# Solution
# The series is 1 − s⟨T⟩ + s²⟨T²⟩/2 − …
mean = -transform.diff(s).subs(s, 0)
variance = transform.diff(s, 2).subs(s, 0) - mean**2
print(mean, variance)

# %%
check([mean, variance], exit_time_law(Tasep(3, 4)).stats("mv"))

# %% [markdown]
# ## Where it fails
#
# The method is exact, but it needs one equation for each configuration.

# %%
for N, L in [(2, 3), (3, 20), (10, 100), (50, 1000)]:
    print(f"N = {N}, L = {L}: {sum(math.comb(L, k) for k in range(N + 1)):.1e} configurations")

# %% [markdown]
# ## Exercise 4: road works (open-ended)
#
# Three particles start on eight sites. One site must be slowed to rate 0.2. List the mean exit time
# for each of the eight choices. Where does it do the least harm, and why? Would the place matter
# for a lone particle? What if it is a *fast* site that you may place?

# %%
with_road_works = None  # your answer: eight means

# %% tags=["solution"]
# Solution
# A lone particle pays the same anywhere. Here all three must queue at site 3 or later,
# but only two pass site 2, and only one passes site 1.
rates = np.where(np.eye(8), 0.2, 1)
with_road_works = [my_mean(Tasep(3, 8, hop_rate=row)) for row in rates]
print(np.round(with_road_works, 2))

# %%
slowed = [Tasep(3, 8, hop_rate=[1] * k + [0.2] + [1] * (7 - k)) for k in range(8)]
check(with_road_works, [exit_time_law(test).mean() for test in slowed])

# %% [markdown]
# Long lattices need another idea. [Lesson 3](lesson3_square_root.ipynb) finds one.
