# %% [markdown]
# # Lesson 6: growth and random matrices
#
# The *central limit theorem* says that a sum of $n$ independent random waits is nearly Gaussian,
# with a width that grows as $n^{1/2}$. By the *width* we mean the standard deviation. The exit time
# is made of random waits too. Does it follow suit?
#
# **Plan.** We measure the width of the exit time, and find a new power. To understand it, we redraw
# TASEP as a growing surface, and derive that the exit time is a longest path. A theorem links that
# path to a random matrix. This gives the law that takes the Gaussian's place, and the exact
# coefficient $\beta_N^\infty$, which the $\beta_N$ of [lesson 3](lesson3_square_root.ipynb) only
# approximates. We use complex numbers and eigenvalues.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from tasep_core import Tasep, beta_exact, exit_time_law, sample_exit_times, simulate
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.course import check_exercise
from tasep_core.display import plot_histogram, use_style

rng = np.random.default_rng(6)
use_style()

# %% [markdown]
# ## An experiment
#
# All of this lesson is on the infinite lattice: a particle that has passed site $L$ drives on, and
# can still block the one behind. The exit time $T$ is when the last particle makes its $L$-th hop.
#
# Take $N = L = n$, and double $n$ again and again. Besides the mean and the width of $T$, we
# measure its *skewness*: the mean cube of its distance from the mean, in units of the width. That
# is 0 for a Gaussian, and positive if the right tail is the longer one.

# %%
sizes = [16, 32, 64, 128, 256]
samples = {}
for n in sizes:
    T = samples[n] = sample_exit_times(Tasep(n, n, lattice="infinite"), 20_000, rng=rng)
    print(f"n = {n:3}: mean {T.mean():6.1f}, width {T.std():5.2f}, skewness {stats.skew(T):.2f}")

# %%
widths = [samples[n].std() for n in sizes]
slope = np.polyfit(np.log(sizes), np.log(widths), 1)[0]
print(f"The width grows as n to the power {slope:.2f}.")

# %% [markdown]
# The power is not $1/2$, and the skewness is in no hurry to vanish. Something other than the
# central limit theorem is at work.
#
# ## A growing corner
#
# Draw a table with a row for each particle, and the leader's row at the bottom. When particle $k$
# makes its $j$-th hop, fill in cell $(k, j)$. When can that happen?
#
# - Particle $k$ must have made its hop $j - 1$. That is the cell to the left.
# - The site ahead must be free. Particle $k - 1$ started one site further on, so it left that site
#   with its own hop $j$. That is the cell below.
#
# So a cell can be filled once those to its left and below it are. The filled region grows out of
# the corner like a crystal.

# %%
history = simulate(Tasep(150, 150, lattice="infinite"), until=150, rng=rng)
hops = {t: history.positions(t) - history.positions(0) for t in [150, 100, 50]}

# %% tags=["folded"]
# Picture: The filled cells of the table at the times 50, 100 and 150. They grow out of the lower
# left corner. At each time their edge is a rough staircase, a little outside a smooth curve that
# sags towards the corner.
figure, ax = plt.subplots(figsize=(4.6, 4.6))
for t in hops:
    ax.stairs(hops[t], orientation="horizontal", fill=True, label=f"$t$ = {t}")
    j = np.linspace(0, t, 300)
    (curve,) = ax.plot(j, (np.sqrt(t) - np.sqrt(j)) ** 2, "k", linewidth=0.8)
curve.set_label(r"$\sqrt{j} + \sqrt{k} = \sqrt{t}$")
ax.set(xlabel="hop $j$", ylabel="particle $k$", aspect=1, xlim=(0, 150), ylim=(0, 150))
ax.legend()
plt.show()

# %% [markdown]
# The colours are the filled cells of one history, at three times. The black curves are
# $\sqrt j + \sqrt k = \sqrt t$, which is the last exercise of [lesson 4](lesson4_traffic.ipynb) in
# new clothes. The real edge is rough, and runs a little ahead of them. The exit time is the moment
# when it reaches cell $(N, L)$.
#
# ## Last passage
#
# Let $G(k, j)$ be the time at which a cell is filled. The hop becomes possible when the later of
# the two neighbours is filled, and nothing can block it after that. It then takes an exponential
# wait $w(k, j)$ of mean 1, independent of all the others:
#
# $$\begin{aligned}
#   &G(k, j) = w(k, j) \\
#   &\quad + \max\{G(k-1, j),\ G(k, j-1)\}.
#   \end{aligned} \tag{6.1}$$
#
# Outside the table $G$ is 0. Let us unroll Eq. (6.1) for two particles and two hops, and write
# $w_{kj}$ for $w(k, j)$:
#
# $$\begin{aligned}
#   G(1, 1) &= w_{11}, \\
#   G(1, 2) &= w_{11} + w_{12}, \\
#   G(2, 1) &= w_{11} + w_{21}, \\
#   G(2, 2) &= \max\{w_{11} + w_{12} + w_{22}, \\
#   &\hphantom{{}= \max\{} w_{11} + w_{21} + w_{22}\}.
#   \end{aligned}$$
#
# The two sums belong to the two paths from the first cell to the last: right and then up, or up and
# then right. In a larger table, too, any path to a cell comes through one of its two neighbours,
# and Eq. (6.1) picks the better. So
#
# $$\begin{aligned}
#   T &= G(N, L) \\
#   &= \max_\text{paths}\ \sum_{\text{cells on the path}} w(k, j),
#   \end{aligned} \tag{6.2}$$
#
# over all paths from $(1, 1)$ by steps up and to the right. This is called a *last-passage time*.
# It is a *maximum* of sums, and that is why it is not Gaussian.
#
# We can test the small case by hand. $G(2, 2)$ is $w_{11} + w_{22}$ plus the larger of two waits.
# By lesson 1, the first of those two ends after $1/2$ on average, and the other, having no memory,
# takes 1 more. So the mean is $1 + 1 + 3/2$.

# %%
print(f"{exit_time_law(Tasep(2, 2, lattice='infinite')).mean():.6f}")


# %% [markdown]
# ## Exercise 1: the longest path
#
# `w` is a NumPy array of waits, with any numbers of rows and columns, and `w[0, 0]` is the first
# cell. Return $G$ at the opposite corner.


# %% tags=["answer"]
def last_passage(w):
    return None  # your answer


# %%
check_exercise("last_passage", last_passage)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Apply Eq. (6.1) row by row. An extra row and column of zeros spare us special cases at the edges.
#
# ```python
# def last_passage(w):
#     N, L = w.shape
#     G = np.zeros((N + 1, L + 1))
#     for k in range(1, N + 1):
#         for j in range(1, L + 1):
#             G[k, j] = max(G[k - 1, j], G[k, j - 1]) + w[k - 1, j - 1]
#     return G[N, L]
# ```
# <p></p>
#
# With exponential waits, this is a second way to simulate TASEP. It needs no list of who can hop,
# and the library uses it wherever it is the quickest.
#
# ```python
# G = [last_passage(rng.exponential(size=(4, 9))) for _ in range(3000)]
# print(f"longest path {np.mean(G):.2f} ± {stats.sem(G):.2f}")
# print(f"exact TASEP  {exit_time_law(Tasep(4, 9, lattice='infinite')).mean():.2f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# longest path 17.29 ± 0.06
# exact TASEP  17.39
# ```
#
# </details>

# %% [markdown]
# ## Random matrices
#
# Here is a theorem that nobody would guess. A *complex Gaussian* is a number whose real and
# imaginary parts are independent Gaussians, with mean 0 and equal variances. Fill an $N \times L$
# matrix $X$ with independent ones, scaled so that the mean of $|X_{kj}|^2$ is 1. Let $X^\dagger$ be
# the complex conjugate of its transpose.
#
# The $N \times N$ matrix $XX^\dagger$ is *Hermitian*: it equals its own $\dagger$, and so its
# eigenvalues are real. Johansson proved that **the largest of them has exactly the law of
# $G(N, L)$**.
#
# The proof is beyond this course, but $N = 1$ is not. There $XX^\dagger$ is the single number
# $|X_{11}|^2 + \dots + |X_{1L}|^2$. The density of a complex Gaussian $z$ is $e^{-|z|^2}/\pi$, and
# integrating it outside a circle gives $\Pr(|z|^2 > t) = e^{-t}$. So each term is an exponential
# wait, and their sum is the time of a lone particle.
#
# ## Exercise 2: see it for yourself
#
# Return that eigenvalue for one random $X$. `rng.normal(size=(N, L))` draws real Gaussians of
# variance 1, `1j` is the imaginary unit, and `@` multiplies matrices. `np.linalg.eigvalsh` gives
# the eigenvalues of a Hermitian matrix in increasing order. The check compares your numbers with
# TASEP's exit times.


# %% tags=["answer"]
def largest_eigenvalue(N, L):
    return None  # your answer


# %%
check_exercise("wishart", largest_eigenvalue)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The mean of $|X_{kj}|^2$ is the sum of the variances of the two parts, so each must be $1/2$.
#
# ```python
# def largest_eigenvalue(N, L):
#     X = rng.normal(size=(N, L)) + 1j * rng.normal(size=(N, L))
#     X = X / np.sqrt(2)
#     return np.linalg.eigvalsh(X @ X.conj().T)[-1]
# ```
#
# </details>

# %% [markdown]
# ## The Tracy–Widom law
#
# The largest eigenvalue of a large random matrix has a limit law of its own, found by Tracy and
# Widom. For our square table, Johansson showed that as $n$ grows,
#
# $$T \approx 4n + (16\,n)^{1/3}\,s, \tag{6.3}$$
#
# where the random number $s$ follows that law, which no longer depends on $n$. The first term is
# the fluid's exit time of lesson 4. The second has the power $1/3$, which is close to what we
# measured; small tables give a little more. We solve Eq. (6.3) for $s$, and draw its histogram on a
# logarithmic scale, to see the tails.

# %%
s = (samples[256] - 4 * 256) / (16 * 256) ** (1 / 3)

# %% tags=["folded"]
# Past these quantiles most bins are empty, and the few that are hit would all lie too high.
bins = np.linspace(*np.quantile(s, [0.0002, 0.9998]), 25)
# Picture: The histogram of the scaled exit time, on a logarithmic scale. Its points follow the
# lopsided Tracy–Widom curve, which peaks near −2. A Gaussian of the same mean and width lies above
# them in the left tail, and below them in the right tail.
ax = plot_histogram(s, bins, label="TASEP, $n$ = 256")
grid = np.linspace(-5.2, 2.5, 100)
ax.plot(grid, tracy_widom.pdf(grid), "k", label="Tracy–Widom")
ax.plot(grid, stats.norm.pdf(grid, s.mean(), s.std()), "--", label="the best Gaussian")
ax.set(xlabel="$s$", yscale="log", ylim=(1e-4, 1))
ax.legend(loc="lower center")
plt.show()


# %% [markdown]
# The points follow the black curve, in which nothing was fitted. The Gaussian has the points' own
# mean and width, and still misses both tails. To be late, one long path is enough. To be early,
# *all* paths must be short, which is much rarer. The mean of $s$ is negative, which is why the edge
# of the crystal ran ahead of its curve.
#
# ## Back to a few particles
#
# Eq. (6.3) needs both $N$ and $L$ to be large. In lesson 3, $N$ was fixed. What does the theorem
# say then? Each entry of $XX^\dagger$ is a sum of $L$ independent terms:
#
# $$(XX^\dagger)_{kl} = \sum_{j=1}^L X_{kj}\,\overline{X_{lj}}.$$
#
# On the diagonal, each term is an exponential wait, with mean 1 and variance 1. Off the diagonal,
# each has the mean 0, and its squared modulus has the mean 1. Here the central limit theorem does
# apply:
#
# $$XX^\dagger \approx L \cdot 1 + \sqrt L\,H,$$
#
# where 1 is the identity, and $H$ is a Hermitian matrix. It has real Gaussians on its diagonal and
# complex ones above it, all independent, and the mean of every $|H_{kl}|^2$ is 1. Each entry below
# the diagonal is the complex conjugate of its mirror image above. Such an $H$ is said to come from
# the *Gaussian unitary ensemble*, or GUE. Adding $L \cdot 1$ only shifts the eigenvalues. So if
# $\lambda$ is the largest eigenvalue of $H$,
#
# $$T \approx L + \lambda\sqrt L. \tag{6.4}$$
#
# This is lesson 3's law, and the mean of $\lambda$ is the exact coefficient $\beta_N^\infty$.
#
# ## Exercise 3: the true β
#
# Return $\lambda$ for one random $N \times N$ matrix $H$. Fill in the whole matrix: `eigvalsh`
# takes it on trust that $H$ is Hermitian, and does not read every entry. Then compare the mean of
# many with the paper's recursion, which gives 1.93 for $N = 3$.


# %% tags=["answer"]
def largest_of_gue(N):
    return None  # your answer


# %%
check_exercise("gue", largest_of_gue)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For any matrix $A$, the sum $A + A^\dagger$ is Hermitian. Let both parts of each entry of $A$ have
# the variance 1. A diagonal entry of the sum is twice a real part, so its variance is 4. Any other
# entry holds four parts, so the mean of its squared modulus is 4 too. Hence we divide by 2.
#
# ```python
# def largest_of_gue(N):
#     A = rng.normal(size=(N, N)) + 1j * rng.normal(size=(N, N))
#     return np.linalg.eigvalsh((A + A.conj().T) / 2)[-1]
# ```
# <p></p>
#
# Now try it:
#
# ```python
# values = [largest_of_gue(3) for _ in range(20_000)]
# print(f"{np.mean(values):.3f} ± {stats.sem(values):.3f}, exactly {beta_exact(3):.3f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# 1.899 ± 0.006, exactly 1.904
# ```
# <p></p>
#
# The recursion is 1.4% too high, and it takes about this many matrices to see that.
#
# </details>

# %% [markdown]
# ## Exercise 4: how universal is it? (open-ended)
#
# The Gaussian does not care what is being summed: it is *universal*. Does Tracy–Widom care? Replace
# the exponential waits by `rng.random()`, uniform between 0 and 1, for which no exact solution is
# known. Measure the power with which the width of $G(n, n)$ grows, by one fit through $n$ = 8, 16,
# 32 and 64. Take at least 5000 tables of each size. That is quick if each cell holds an array, with
# a number for each table, and `np.maximum` takes the place of `max`.
#
# Then look at the skewness, which is 0.22 for Tracy–Widom. Try other waits. Can you break the law,
# and why does it break?

# %% tags=["answer"]
power = None  # your answer

# %%
check_exercise("universality", power)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Only the latest row of $G$ has to be kept.
#
# ```python
# def measure(draw, tables=10_000):
#     sizes, corners = [8, 16, 32, 64], []
#     for n in sizes:
#         row = np.zeros((n + 1, tables))
#         for _ in range(n):
#             for j in range(1, n + 1):
#                 row[j] = np.maximum(row[j], row[j - 1]) + draw(tables)
#         corners.append(row[n])
#     power = np.polyfit(np.log(sizes), np.log(np.std(corners, axis=1)), 1)[0]
#     return power, stats.skew(corners, axis=1).round(2)
#
#
# power, skewness = measure(rng.random)
# ```
# <p></p>
#
# Now try it:
#
# ```python
# print(f"uniform:    power {power:.2f}, skewness {skewness}")
# heavy, skewness = measure(lambda size: rng.random(size) ** (-1 / 3))
# print(f"heavy tail: power {heavy:.2f}, skewness {skewness}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# uniform:    power 0.31, skewness [0.01 0.02 0.08 0.1 ]
# heavy tail: power 0.64, skewness [2.89 8.58 3.04 2.44]
# ```
# <p></p>
#
# **Uniform waits** give a power far from $1/2$ and near $1/3$, and a skewness that climbs with $n$.
# Tables this small are still short of the limit, as the exponential ones were from the other side.
#
# **A heavy tail breaks it.** The second kind of wait exceeds $w$ with the probability $w^{-3}$.
# Among $n^2$ cells, the largest is then about $n^{2/3}$, far more than $n^{1/3}$. The longest path
# goes out of its way to collect a few such giants, and they set the width.
#
# </details>

# %% [markdown]
# ## Recap
#
# - TASEP is a growing corner, and its exit time is a longest path through a table of waits,
#   Eq. (6.2).
# - That has exactly the law of a random matrix's largest eigenvalue.
# - If $N$ and $L$ are both large, the width grows with the power $1/3$, and the law is
#   Tracy–Widom's, Eq. (6.3). If only $L$ is, the width grows as $\sqrt L$, and $\beta_N^\infty$ is
#   a mean over the GUE, Eq. (6.4).
# - Many kinds of random growth share the power $1/3$ and such laws. They form the
#   *Kardar–Parisi–Zhang universality class*, and TASEP is its best-understood member.
#
# ## Further reading
#
# - [Many particles](../beyond/large_n.ipynb) follows the way from Eq. (6.4) to Eq. (6.3), and
#   [the exact law](../beyond/exact_law.ipynb) holds at every size.
# - You are ready for the paper itself, with [its notebooks](../index.ipynb) beside it.
# - K. Johansson, Commun. Math. Phys. 209, 437 (2000): the theorem, and Eq. (6.3).
# - T. Sasamoto, J. Stat. Mech. P07007 (2007): a review of TASEP's fluctuations and random matrices.
