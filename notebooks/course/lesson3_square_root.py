# %% [markdown]
# # Lesson 3: why √L?
#
# One particle crosses $L$ sites in a mean time $L$. A second one starts just behind it. You might
# expect it to arrive a few units of time later, however long the lattice is. It does not.
#
# **Plan.** We measure the delay, and find a power law. To explain it, we show that the gap between
# two particles is a random walk beside a mirror, and turn that walk into a diffusion equation. For
# more particles the mirror becomes a moving wall. Solving that problem gives the recursion that is
# the main result of the paper *TASEP Exit Times*. We use the master equation of
# [lesson 2](lesson2_master_equation.ipynb), and partial derivatives.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import special

from tasep_core import Tasep, beta_exact, beta_recursion, sample_exit_times, sample_positions
from tasep_core.course import check_exercise
from tasep_core.display import use_style
from tasep_core.exact.two_particles import mean_gap

rng = np.random.default_rng(3)
use_style()

# %% [markdown]
# ## An experiment
#
# Measure the delay $T - L$ of $N$ particles, on longer and longer lattices. If it is a *power law*,
# $T - L = \beta L^a$, then $\log(T - L) = \log\beta + a \log L$. On logarithmic axes that is a
# straight line, of slope $a$.

# %%
lengths = np.array([30, 100, 300, 1000, 3000, 10_000])
measured = {}
for N in [2, 3, 5]:
    delays = np.array([sample_exit_times(Tasep(N, L), 4000, rng=rng) - L for L in lengths])
    mean, error = delays.mean(axis=1), delays.std(axis=1) / np.sqrt(4000)
    slope = np.polyfit(np.log(lengths), np.log(mean), 1)[0]
    measured[N] = mean, error, slope

# %% tags=["folded"]
# Picture: The mean delay against the number of sites, on logarithmic axes, for 2, 3 and 5
# particles. The three lines are straight and parallel, with slopes near one half. More particles
# give a higher line.
figure, ax = plt.subplots()
for N, (mean, error, slope) in measured.items():
    ax.errorbar(lengths, mean, error, fmt="o-", label=f"$N$ = {N}: slope {slope:.2f}")
ax.set(xscale="log", yscale="log", xlabel="sites $L$", ylabel="mean of $T - L$")
ax.legend()
plt.show()

# %% [markdown]
# The lines are straight and parallel, with slopes near $1/2$. So the mean exit time is
#
# $$\langle T\rangle \simeq L + \beta_N\sqrt L, \tag{3.1}$$
#
# with a coefficient $\beta_N$ that grows with $N$. We want to know why, and to estimate $\beta_N$
# as the paper does. ([Lesson 6](lesson6_growth.ipynb) finds its exact value, $\beta_N^\infty$.)
#
# ## The infinite lattice
#
# So far a particle that hopped from site $L$ was gone. That is the *finite lattice*. On the
# *infinite lattice* the sites go on for ever, and site $L$ is only a finishing line: a particle
# that has crossed it travels on, and can still block the one behind. The exit time is the moment
# when the last particle hops from $L$ to $L + 1$.
#
# The infinite lattice is simpler, as its rules are the same everywhere. And for a few particles on
# a long lattice the two hardly differ, since by the end the particles are far apart. So we work on
# the infinite one, and watch the *gap* $d$ between two particles: the leader's site minus the
# follower's.

# %%
pair = Tasep(2, 2, lattice="infinite")
times = np.linspace(0, 1000, 500)
sites = sample_positions(pair, times, histories=4, rng=rng)  # indexed by history, time and particle
gaps = sites[:, :, 0] - sites[:, :, 1]

# %% tags=["folded"]
# Picture: The gap between two particles against time, in four histories. Each jagged line wanders
# up and down, and never falls below 1. They scatter around a dashed curve that grows as the square
# root of time.
figure, ax = plt.subplots()
for k, gap in enumerate(gaps):
    ax.plot(times, gap, linewidth=0.8, label="four histories" if k == 0 else None)
ax.plot(times, 2 * np.sqrt(times / np.pi), "k--", label=r"$2\sqrt{t/\pi}$")
ax.set(xlabel="time $t$", ylabel="gap $d$")
ax.legend()
plt.show()

# %% [markdown]
# Each coloured line is one history. The gap wanders up and down, and bounces back whenever it
# reaches 1. Its typical size grows like the dashed curve, which we now derive.
#
# ## The gap is a random walk
#
# The gap grows by 1 when the leader hops, and shrinks by 1 when the follower does. Both happen at
# rate 1. So its probability $P_d(t)$ gains from both neighbours, and loses at rate 2. For
# $d \ge 2$,
#
# $$\frac{dP_d}{dt} = P_{d+1} + P_{d-1} - 2P_d. \tag{3.2}$$
#
# At $d = 1$ the follower is blocked. There is one way in and one way out:
#
# $$\frac{dP_1}{dt} = P_2 - P_1. \tag{3.3}$$
#
# Here is a trick that makes Eq. (3.3) a case of Eq. (3.2). Invent a value $P_0$, and keep it equal
# to $P_1$. Then Eq. (3.2) at $d = 1$ reads $P_2 + P_1 - 2P_1$, which is Eq. (3.3).
#
# So take a *free* walk, one without any obstacle, which obeys Eq. (3.2) on all the integers, and
# add its mirror image, placed so that the sum is the same at 0 and at 1. That sum solves our
# problem. **The mirror stands at $d = 1/2$**, halfway between the two. In other words, the gap is a
# free walk folded there: 0 lands on 1, $-1$ on 2, and so on. A mirror at $d = 0$ would allow a gap
# of 0, with two particles on one site.
#
# ## Exercise 1: the walk alone
#
# Simulate the gap without any particles. Start from 1, and return the gap at time $t$ in one
# history. A walk that *tries* steps at rate 2 makes `rng.poisson(2 * t)` tries in a time $t$. You
# can refuse the steps that are forbidden, or fold a free walk.


# %% tags=["answer"]
def my_gap(t):
    return None  # your answer


# %%
check_exercise("gap", my_gap)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A step down to 0 is tried like any other, and fails:
#
# ```python
# def my_gap(t):
#     gap = 1
#     for _ in range(rng.poisson(2 * t)):
#         step = 1 if rng.random() < 0.5 else -1
#         gap = max(gap + step, 1)
#     return gap
# ```
# <p></p>
#
# To fold instead, let a free walk end at $z$. Its distance from the mirror is $|z - 1/2|$, so the
# gap is $1/2 + |z - 1/2|$. The tempting $|z|$ puts the mirror at 0, and comes out about half a site
# too small.
#
# ```python
# z = 1 + rng.poisson(50, 100_000) - rng.poisson(50, 100_000)
# print(f"exact mean at t = 50: {mean_gap(50):.1f}")
# print(f"folded at 1/2:        {np.mean(0.5 + abs(z - 0.5)):.1f}")
# print(f"folded at 0:          {np.mean(abs(z)):.1f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# exact mean at t = 50: 8.5
# folded at 1/2:        8.5
# folded at 0:          8.0
# ```
#
# </details>

# %% [markdown]
# ## From the walk to diffusion
#
# At late times the gap is spread over many sites, and $P_d$ changes little from one to the next.
# Treat it as a smooth function $P(y, t)$ of the distance $y = d - 1/2$ from the mirror, and expand:
#
# $$P(y \pm 1, t) \approx P \pm \partial_y P + \tfrac12\,\partial_y^2 P.$$
#
# In Eq. (3.2), the terms $P$ and the first derivatives cancel. What remains is the **diffusion
# equation**,
#
# $$\partial_t P = \partial_y^2 P. \tag{3.4}$$
#
# The rule $P_0 = P_1$ says that $P$ has no slope at the mirror: $\partial_y P = 0$ at $y = 0$.
#
# Now try a Gaussian that spreads, $g = t^{-1/2}\,e^{-y^2/4t}$. Its derivatives are
#
# $$\begin{aligned}
#   \partial_y g &= -\frac{y}{2t}\,g, \\
#   \partial_y^2 g &= \left(\frac{y^2}{4t^2} - \frac1{2t}\right) g, \\
#   \partial_t g &= \left(\frac{y^2}{4t^2} - \frac1{2t}\right) g.
#   \end{aligned} \tag{3.5}$$
#
# The last two are equal, so $g$ solves Eq. (3.4). The first vanishes at $y = 0$. And as $t \to 0$,
# all of $g$ gathers at the mirror, where the gap starts. Its area over $y > 0$ is $\sqrt\pi$, so
# $P = g/\sqrt\pi$, with the mean
#
# $$\begin{aligned}
#   \langle y\rangle &= \frac1{\sqrt{\pi t}}\int_0^\infty y\,e^{-y^2/4t}\,dy \\
#   &= \frac{2t}{\sqrt{\pi t}} = 2\sqrt{\frac t\pi}.
#   \end{aligned} \tag{3.6}$$
#
# Compare that with the exact mean gap, which the library knows.

# %%
for t in [1, 10, 100, 1000]:
    print(f"t = {t:4}: exact {mean_gap(t):6.3f}, diffusion {2 * np.sqrt(t / np.pi):6.3f}")

# %% [markdown]
# The difference tends to $1/2$: the half site between $d$ and $y$. Beside $\sqrt t$ it soon stops
# mattering, and from here on we drop it.
#
# The leader crosses the line at $t \approx L$. The follower then has $2\sqrt{L/\pi}$ sites to go,
# at speed 1. This explains Eq. (3.1) for two particles, and gives
# $\beta_2 = 2/\sqrt\pi \approx 1.13$.
#
# ## More particles: a moving wall
#
# Number the particles from the front, and let $y$ be the distance of one of them behind the leader.
# (The paper uses $x = -y$.) While the particle is not blocked, $y$ goes up and down at rate 1 each,
# just as the gap did. So Eq. (3.4) holds for it too. But particle 3 bounces off particle 2, which
# is itself wandering, and that is a hard problem.
#
# The paper makes it an easy one, by its one approximation: **replace particle $n$ by a wall at its
# mean position** $w(t)$. Particle $n + 1$ then diffuses in $y > w(t)$, and the wall pushes it
# along.
#
# What happens at a wall that moves? The particle must stay behind it, so $\int_w^\infty P\,dy = 1$
# at all times. Differentiate this. The lower limit moves at the speed $\dot w = dw/dt$, and for the
# integrand we use Eq. (3.4):
#
# $$\begin{aligned}
#   0 &= -\dot w\,P(w, t) + \int_w^\infty \partial_y^2 P\,dy \\
#   &= -\dot w\,P(w, t) - \partial_y P(w, t).
#   \end{aligned}$$
#
# So the condition at the wall is
#
# $$\partial_y P + \dot w\,P = 0 \qquad\text{at } y = w(t). \tag{3.7}$$
#
# For a wall at rest, this is our mirror again. Can the same Gaussian $g$ serve, cut off at the
# wall? It solves Eq. (3.4) on either side of any cut, so only Eq. (3.7) is in question. By
# Eq. (3.5), $\partial_y g$ is $-(w/2t)\,g$ at the wall, and Eq. (3.7) becomes
#
# $$\dot w = \frac{w}{2t}, \qquad\text{so}\qquad w = \text{constant} \times \sqrt t.$$
#
# The Gaussian works if, and only if, the wall moves as $\sqrt t$. Such a wall keeps pace with the
# spreading, and always cuts off the same share. And by Eq. (3.6), that is just how particle 2
# moves! So behind a wall at $w = \beta_n\sqrt t$, that is, for $y > \beta_n\sqrt t$,
#
# $$P_{n+1}(y, t) \propto \frac{e^{-y^2/4t}}{\sqrt t}. \tag{3.8}$$
#
# The shape of Eq. (3.8) depends on $y/\sqrt t$ alone, so its mean is again a constant times
# $\sqrt t$. Call that $\beta_{n+1}\sqrt t$. It is the wall for the next particle, and the argument
# repeats. At $t \approx L$ the last particle has $\beta_N\sqrt L$ sites to go, which is Eq. (3.1).

# %% tags=["folded"]
# Picture: The probability densities of particles 2, 3 and 4 against their distance behind the
# leader. The first is half a bell curve. Each later one jumps up from 0 at the mean of the one
# before, and then falls.
y = np.linspace(0, 7, 701)
figure, ax = plt.subplots()
for n in [2, 3, 4]:
    density = np.exp(-(y**2) / 4) * (y >= beta_recursion(n - 1))
    ax.plot(y, density / np.trapezoid(density, y), label=f"particle {n}")
    ax.plot(beta_recursion(n), -0.03, "^", color=f"C{n - 2}", markersize=8)
ax.plot([], [], "k^", markersize=8, label="mean of each")
ax.set(xlabel=r"distance behind the leader, $y / \sqrt{t}$", ylabel="probability density")
ax.legend()
plt.show()


# %% [markdown]
# All three curves are pieces of one Gaussian, each scaled to an area of 1. A triangle marks the
# mean of each, and the next curve begins just there.
#
# ## Exercise 2: the recursion
#
# Find the mean of Eq. (3.8) on paper, at $t = 1$. You will need the *complementary error function*
# erfc, which is defined by such an integral:
#
# $$\int_b^\infty e^{-y^2/4}\,dy = \sqrt\pi\,\operatorname{erfc}(b/2).$$
#
# This gives $\beta_{n+1}$ from $\beta_n$. Return $\beta_N$, starting from $\beta_1 = 0$. SciPy has
# `special.erfc`.


# %% tags=["answer"]
def my_beta(N):
    return None  # your answer


# %%
check_exercise("recursion", my_beta)

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The mean is the integral of $y\,e^{-y^2/4}$, divided by that of $e^{-y^2/4}$, both from $\beta_n$
# on. The first integrand is the derivative of $-2e^{-y^2/4}$, so
#
# $$\beta_{n+1} = \frac{2\,e^{-\beta_n^2/4}}{\sqrt\pi\,\operatorname{erfc}(\beta_n/2)}.$$
#
# This is Eq. 26 of the paper. From $\beta_1 = 0$ it gives $\beta_2 = 2/\sqrt\pi$, as it should.
#
# ```python
# def my_beta(N):
#     beta = 0.0
#     for _ in range(N - 1):
#         area = np.sqrt(np.pi) * special.erfc(beta / 2)
#         beta = 2 * np.exp(-(beta**2) / 4) / area
#     return beta
# ```
#
# </details>

# %% [markdown]
# ## Where it fails
#
# A wall that wanders is not a wall at its mean, so from $N = 3$ on the recursion is approximate.
# `beta_exact` has the true values, and [lesson 6](lesson6_growth.ipynb) explains where they come
# from.

# %%
for N in [2, 3, 10, 100]:
    estimate, true = beta_recursion(N), beta_exact(N)
    print(f"N = {N:3}: recursion {estimate:6.3f}, true {true:6.3f}, {estimate / true - 1:+z.1%}")

# %% [markdown]
# For so bold a step, the error is small.
#
# ## Exercise 3: many particles
#
# For large $z$,
#
# $$\operatorname{erfc}(z) \approx \frac{e^{-z^2}}{z\sqrt\pi}\left(1 - \frac{1}{2z^2}\right).$$
#
# Use this in your recursion to show that $\beta_N \approx c\,N^a$ for large $N$, and give $c$ and
# $a$. Then try `my_beta(1000)`. Why does a recursion written with `erfc` break down there?

# %% tags=["answer"]
c, a = None, None  # your answer

# %%
check_exercise("many_particles", c, a)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $z = \beta_n/2$ the exponentials cancel, and
#
# $$\beta_{n+1} \approx \frac{\beta_n}{1 - 2/\beta_n^2} \approx \beta_n + \frac2{\beta_n}.$$
#
# Square this: $\beta_{n+1}^2 \approx \beta_n^2 + 4$. Each particle adds 4 to $\beta^2$, so
# $\beta_N \approx 2\sqrt N$.
#
# ```python
# c, a = 2, 1 / 2
# ```
# <p></p>
#
# **The breakdown** is the computer's. The recursion divides $e^{-\beta^2/4} \approx e^{-N}$ by an
# erfc that is smaller still. Floating-point numbers give out near $e^{-700}$, so a little past
# $N = 700$ the erfc becomes 0, and we divide by it. SciPy's `erfcx(z)`, which is
# $e^{z^2}\operatorname{erfc}(z)$, gives their ratio directly:
#
# ```python
# beta = 0.0
# for _ in range(10_000 - 1):
#     beta = 2 / np.sqrt(np.pi) / special.erfcx(beta / 2)
# print(f"N = 10000: {beta:.1f}, against {c * 10_000**a:.1f}")
# ```
# <p></p>
#
# This prints:
#
# ```text
# N = 10000: 199.9, against 200.0
# ```
#
# </details>

# %% [markdown]
# ## Exercise 4: is exclusion to blame? (open-ended)
#
# Let the particles pass through each other, all starting from site 1. Each then needs the sum of
# $L$ exponential waits, which `rng.gamma(L)` draws in one go; `size=N` makes it draw $N$. Return
# $(T - L)/\sqrt L$ for one history of $N$ particles.
#
# Is there still a delay of order $\sqrt L$, and why? How does it compare with TASEP's for $N = 2$,
# and how does it grow with $N$?


# %% tags=["answer"]
def free_delay(N, L):
    return None  # your answer


# %%
check_exercise("no_exclusion", free_delay)

# %% [markdown] tags=["explanation"]
# *Your explanation: double-click here, and write.*

# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The lattice is empty when the slowest particle has left.
#
# ```python
# def free_delay(N, L):
#     return (rng.gamma(L, size=N).max() - L) / np.sqrt(L)
# ```
# <p></p>
#
# Now try it:
#
# ```python
# for N in [2, 10, 100]:
#     free = np.mean([free_delay(N, 10**6) for _ in range(10_000)])
#     print(f"N = {N:3}: {free:.2f} without exclusion, {beta_exact(N):5.2f} with it")
# ```
# <p></p>
#
# This prints:
#
# ```text
# N =   2: 0.55 without exclusion,  1.13 with it
# N =  10: 1.53 without exclusion,  5.09 with it
# N = 100: 2.50 without exclusion, 19.17 with it
# ```
# <p></p>
#
# **The square root needs no exclusion.** A sum of $L$ waits has the standard deviation $\sqrt L$,
# and the slowest of several is late by some multiple of that.
#
# **For $N = 2$** the multiple is $1/\sqrt\pi \approx 0.56$, half of TASEP's. The gap is the same
# folded walk. But without exclusion the two share it, one ahead of the mean position and one
# behind, whereas TASEP's leader keeps its pace and the follower bears it all.
#
# **With $N$** it grows very slowly. A Gaussian exceeds $z$ standard deviations with a probability
# of roughly $e^{-z^2/2}$. That is $1/N$ at $z = \sqrt{2\ln N}$, which is how the largest of $N$
# grows. That takes a huge $N$ to become accurate, and the values above are still 0.5 to 0.6 below
# it. What exclusion does is to hand each delay on to the next particle, so that they pile up to
# $2\sqrt N$.
#
# </details>

# %% [markdown]
# ## Recap
#
# - The gap between two particles is a random walk, folded at $d = 1/2$.
# - On large scales it obeys the diffusion equation, Eq. (3.4), so it grows as $\sqrt t$. This is
#   the $\sqrt L$ in the exit time.
# - The paper replaces each particle by a wall at its mean. A Gaussian cut off at a wall meets the
#   wall's condition, Eq. (3.7), just when the wall moves as $\sqrt t$, and its mean is the next
#   wall.
# - The resulting $\beta_N$ is exact for $N = 2$, and up to 3% too large for more.
#
# So far the particles were few and far apart. In [lesson 4](lesson4_traffic.ipynb) the road is
# full.
#
# ## Further reading
#
# - J. Dorignac, F. Geniet and E. Pitard, [*TASEP Exit Times*](https://arxiv.org/abs/2310.08477):
#   section V is this lesson's argument.
# - [The diffusion approximation](../paper/diffusion_approximation.ipynb) tests Eq. (3.8) against
#   simulation, and [Figure 4, exactly](../beyond/exact_beta.ipynb) adds the next term to Eq. (3.1).
# - [Backward hops](../beyond/backward_hops.ipynb) asks whether the square root survives them, and
#   [Particles without exclusion](../beyond/without_exclusion.ipynb) carries on from exercise 4.
# - P. L. Krapivsky, S. Redner and E. Ben-Naim, *A Kinetic View of Statistical Physics* (Cambridge,
#   2010): random walks, diffusion and exclusion.
