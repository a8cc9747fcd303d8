# %% [markdown]
# # Lesson 6: growth and random matrices
#
# A sum of $n$ random waits is Gaussian, with a width that grows as $n^{1/2}$. The exit time is made
# of random waits too. Does it follow suit?
#
# **Aims.** After this lesson you can see TASEP as a growing surface and as a longest path, and you
# can recognise the Tracy–Widom law, which takes the Gaussian's place in such problems.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from tasep_core import Tasep, beta_exact, exit_time_law, sample_exit_times, simulate
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.display import check, check_mean, plot_histogram, use_style

rng = np.random.default_rng(6)
use_style()

# %% [markdown]
# ## An experiment
#
# Take $N = L = n$ on the infinite lattice, and double $n$ again and again.

# %%
sizes = [16, 32, 64, 128, 256]
samples = {n: sample_exit_times(Tasep(n, n, lattice="infinite"), 20_000, rng=rng) for n in sizes}
for n, T in samples.items():
    print(f"n = {n:3}: mean {T.mean():6.1f}, width {T.std():5.2f}, skewness {stats.skew(T):.2f}")

# %%
widths = [T.std() for T in samples.values()]
print(f"The width grows as n to the power {np.polyfit(np.log(sizes), np.log(widths), 1)[0]:.2f}.")

# %% [markdown]
# The power is not $1/2$, and the skewness is in no hurry to vanish. Something other than the
# central limit theorem is at work.
#
# ## A growing corner
#
# Draw a table with a row for each particle. When particle $k$ makes its $j$-th hop, fill in cell
# $(k, j)$. Exclusion says that a cell can be filled only after those below it and to its left. The
# filled region grows out of the corner like a crystal.

# %%
history = simulate(Tasep(150, 150, lattice="infinite"), until=150, rng=rng)
figure, ax = plt.subplots(figsize=(4.6, 4.6))
for t in [150, 100, 50]:
    hops = history.positions(t) - history.positions(0)
    ax.stairs(hops, orientation="horizontal", fill=True, alpha=0.6, label=f"$t$ = {t}")
    j = np.linspace(0, t, 300)
    ax.plot(j, (np.sqrt(t) - np.sqrt(j)) ** 2, "k", linewidth=0.8)
ax.set(xlabel="hop $j$", ylabel="particle $k$", aspect=1, xlim=(0, 150), ylim=(0, 150))
ax.legend()
plt.show()


# %% [markdown]
# The smooth curves are $\sqrt j + \sqrt k = \sqrt t$, the fan of lesson 4 in new clothes. The exit
# time is the moment when the rough edge reaches cell $(N, L)$.
#
# ## Last passage
#
# Let $G(k, j)$ be the time at which a cell is filled. Once both neighbours are there, it waits for
# an exponential time $w(k, j)$:
#
# $$G(k, j) = \max\{G(k-1, j),\ G(k, j-1)\} + w(k, j).$$
#
# Unrolled, this says that $G(N, L)$ is the largest sum of $w$ along any path that climbs from the
# corner by steps up and to the right. It is a *maximum* of sums, and that is why it is not
# Gaussian.
#
# ## Exercise 1: the longest path
#
# Return $G$ at the far corner of a table `w`.


# %%
def last_passage(w):
    return None  # your answer


# %% tags=["solution"]
# Solution
# A row and a column of zeros spare us the special cases at the edges.
def last_passage(w):
    G = np.zeros((w.shape[0] + 1, w.shape[1] + 1))
    for k, j in np.ndindex(w.shape):
        G[k + 1, j + 1] = max(G[k, j + 1], G[k + 1, j]) + w[k, j]
    return G[-1, -1]


# %%
law = exit_time_law(Tasep(4, 9, lattice="infinite"))
check(last_passage(np.array([[1, 5, 1], [4, 1, 2]])), 9)
check_mean([last_passage(rng.exponential(size=(4, 9))) for _ in range(3000)], law.mean())


# %% [markdown]
# ## Random matrices
#
# Here is a theorem that nobody would guess. Fill an $N \times L$ matrix $X$ with independent
# complex Gaussians, with $\langle|X_{kj}|^2\rangle = 1$. Johansson proved that the largest
# eigenvalue of $XX^\dagger$ has *exactly* the law of $G(N, L)$.
#
# ## Exercise 2: see it for yourself
#
# Return that eigenvalue for one random $X$. `np.linalg.eigvalsh` gives eigenvalues in increasing
# order.


# %%
def largest_eigenvalue(N, L):
    return None  # your answer


# %% tags=["solution"]
# Solution
# The real and the imaginary part have a variance of 1/2 each.
def largest_eigenvalue(N, L):
    X = (rng.normal(size=(N, L)) + 1j * rng.normal(size=(N, L))) / np.sqrt(2)
    return np.linalg.eigvalsh(X @ X.conj().T)[-1]


# %%
check_mean([largest_eigenvalue(4, 9) for _ in range(3000)], law.mean())

# %% [markdown]
# ## The Tracy–Widom law
#
# The largest eigenvalue of a large random matrix has a limit law of its own. For our square table,
# $T \approx 4n + 2^{4/3} n^{1/3} s$, where $s$ follows the law of Tracy and Widom.

# %%
s, grid = (samples[256] - 4 * 256) / (16 * 256) ** (1 / 3), np.linspace(-5.2, 2.5, 100)
# Past these quantiles most bins are empty, and the few that are hit would all lie too high.
bins = np.linspace(*np.quantile(s, [0.0002, 0.9998]), 25)
ax = plot_histogram(s, bins, label="TASEP, $n$ = 256")
ax.plot(grid, tracy_widom.pdf(grid), "k", label="Tracy–Widom")
ax.plot(grid, stats.norm.pdf(grid, s.mean(), s.std()), "--", label="the best Gaussian")
ax.set(xlabel="$s$", yscale="log", ylim=(1e-4, 1))
ax.legend(loc="lower center")
plt.show()


# %% [markdown]
# It needs both $N$ and $L$ to be large. With $N$ fixed, the width grows as $\sqrt L$ after all, and
# we are back in lesson 3.
#
# ## Exercise 3: the true $\beta_N$
#
# For $L \gg N$, the central limit theorem applies to each entry of $XX^\dagger$, so
# $XX^\dagger \approx L + \sqrt L\,H$. The matrix $H$ is Hermitian and Gaussian, with
# $\langle|H_{kl}|^2\rangle = 1$: the *Gaussian unitary ensemble*. Return its largest eigenvalue.
# The mean of that is what lesson 3's recursion approximates.


# %%
def largest_of_gue(N):
    return None  # your answer


# %% tags=["solution"]
# Solution
# Adding A to its adjoint makes it Hermitian, and gives each entry a variance of 4.
def largest_of_gue(N):
    A = rng.normal(size=(N, N)) + 1j * rng.normal(size=(N, N))
    return np.linalg.eigvalsh((A + A.conj().T) / 2)[-1]


# %%
for N in [2, 5]:
    check_mean([largest_of_gue(N) for _ in range(3000)], beta_exact(N))

# %% [markdown]
# ## Exercise 4: how universal is it? (open-ended)
#
# The Gaussian does not care what is being summed. Does Tracy–Widom care? Replace the exponential
# waits by uniform ones, for which no exact solution is known. Measure the power with which the
# width grows, from tables of 8 to 64 rows. Then look at the skewness, and try other waits. Can you
# break it?

# %%
power = None  # your answer

# %% tags=["solution"]
# Solution
# To be quick, keep one row of G, for many tables at once. The power is again near 1/3,
# and the skewness climbs slowly towards Tracy–Widom's 0.22. Waits with a heavy tail do break it:
# one huge wait then outweighs the rest of the path.
uniform = {}
for n in [8, 16, 32, 64]:
    row = np.zeros((n + 1, 40_000))
    for _, j in np.ndindex(n, n):
        row[j + 1] = np.maximum(row[j], row[j + 1]) + rng.random(40_000)
    uniform[n] = row[n]
power = np.polyfit(np.log(list(uniform)), np.log([G.std() for G in uniform.values()]), 1)[0]
print(f"power {power:.2f}; skewness", stats.skew(list(uniform.values()), axis=1).round(2))

# %%
check(power, 1 / 3, tolerance=0.08)

# %% [markdown]
# This is the *Kardar–Parisi–Zhang universality class*, and TASEP is its best-understood member. To
# go on, read [the exact law of the exit time](../beyond/exact_law.ipynb), or the paper itself with
# [its notebooks](../index.ipynb) beside it.
