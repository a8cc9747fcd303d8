# ---
# jupyter:
#   quick:
#     L: 60
#     N: 6
#     histories: 2000
#     random_starts: 1
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Any start
#
# Particles hop along a row of sites towards an exit, and cannot overtake. The paper starts them
# packed together on the first sites. **How much sooner are they all out if they start spread
# apart?**

# %% [markdown]
# Let $T$ be the time until $N$ particles have left $L$ sites. Its law is known exactly for every
# start. We first build the formula by hand, for one, two and three particles. Then we ask which
# start empties first, and how much the start matters.
#
# Every hop has rate 1, and the lattice is the finite one: a particle that leaves site $L$ is gone.

# %% tags=["parameters"]
N = 20  # particles
L = 200  # sites
random_starts = 3  # how many to draw
exit_rate = 1.0  # the rate of leaving site L, in the comparison of starts
histories = 20_000  # for each start
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

# N and L have the limits of the exact law.
read_parameters(globals(), N=(1, 60), L=(1, 10_000), random_starts=(0, 20))

# %% tags=["folded"]
import functools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy
from matplotlib.transforms import Affine2D

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## One function for each particle
#
# Number the particles $k = 1, \dots, N$ from the front, and let $m_k$ be the number of *empty*
# sites ahead of particle $k$. Take a wait that consists of $m_k$ hops and then the exit. It is a
# sum of $m_k + 1$ exponential times, with the density $t^{m_k} e^{-t}/m_k!$. Integrate that density
# $k$ times, each time from 0, and call the result $u_k(t)$.

# %%
t, z = sympy.symbols("t z", positive=True)


def u(k, m):
    function = t**m * sympy.exp(-t) / sympy.factorial(m)
    for _ in range(k):
        function = sympy.integrate(function.subs(t, z).expand(), (z, 0, t))
    return function.expand()


# %% [markdown]
# A lone particle has $k = 1$, and one integration turns a density into a distribution function.
# So for one particle, $P(T \le t) = u_1(t)$. With one empty site ahead, that is:

# %%
u(1, 1)

# %% [markdown]
# ## Two particles
#
# Two functions are joined by an integral that changes sign when they change places:
#
# $$M(u, v) = \int_0^t e^{z - t}\,\bigl[u(z)\,v'(z) - u'(z)\,v(z)\bigr]\,dz. \tag{i}$$
#
# The claim is that $P(T \le t) = M(u_1, u_2)$. Take particles on sites 3 and 1 of four. The leader
# has $m_1 = 1$ empty site ahead, and its follower has $m_2 = 2$.


# %%
def M(u, v):
    integrand = sympy.exp(t) * (u * v.diff(t) - u.diff(t) * v)
    integral = sympy.integrate(integrand.expand().subs(t, z), (z, 0, t))
    return (sympy.exp(-t) * integral).expand()


two = M(u(1, 1), u(2, 2))
two


# %% [markdown]
# The master equation follows the probability of every configuration, and knows nothing of this
# formula. The two agree:


# %%
def compare(formula, model):
    master = exit_time_law(model, method="master_equation")
    for time in [2, 5, 10]:
        value = formula.subs(t, time).n(20)
        print(f"P(T ≤ {time:2}): formula {value:.9f}, master equation {master.cdf(time):.9f}")


compare(two, Tasep(2, 4, start=[3, 1]))

# %% [markdown]
# ### Why it works
#
# Let $F(t)$ be the probability that a configuration has emptied by time $t$. Look at the first
# short interval of time: either nothing happens, or one particle hops and we go on from there. That
# gives the *backward equation*, which has only one solution with $F(0) = 0$:
#
# $$\frac{dF}{dt} = \sum_{\text{particles that can hop}} (F_{\text{after that hop}} - F). \tag{ii}$$
#
# The formula obeys it, for three reasons.
#
# 1. Its derivative has one term for each particle: $\frac{d}{dt}M(u_1, u_2) = M(u_1', u_2) +
#    M(u_1, u_2')$.
# 2. A hop lowers that particle's $m$ by one, and $u_k'$ is the function with this lower $m$, minus
#    $u_k$. So the particle's term is just its term in Eq. (ii).
# 3. If particle 2 is blocked, then $m_2 = m_1$, and so $u_2' = u_1$. Its term is $M(u_1, u_1) = 0$.
#    **The exclusion rule is the antisymmetry of $M$.**
#
# The hop by which a particle leaves needs one more identity, which is in `docs/mathematics.md`.
# Here we check Eq. (ii) for our start, from which both particles can hop, and for sites 3 and 2,
# from which only the leader can. Each line prints the left side minus the right side.

# %%
after_leader, after_follower = M(u(1, 0), u(2, 2)), M(u(1, 1), u(2, 1))
print(sympy.expand(two.diff(t) - (after_leader - two) - (after_follower - two)))

blocked = after_follower
print(sympy.expand(blocked.diff(t) - (M(u(1, 0), u(2, 1)) - blocked)))

# %% [markdown]
# ## Three particles, and more
#
# For more particles we need an expression that is linear in each $u_k$, and vanishes when two of
# them are equal. The *Pfaffian* is one: a sum over all ways to pair the particles off, with a
# factor $M$ for each pair and a sign. If $N$ is odd, the particle that is left over gives its own
# $u_k$. For three,
#
# $$P(T \le t) = M(u_1, u_2)\,u_3 - M(u_1, u_3)\,u_2 + M(u_2, u_3)\,u_1. \tag{iii}$$
#
# Particles on sites 4, 2 and 1 of four have $m = 0, 1, 1$.

# %%
u1, u2, u3 = u(1, 0), u(2, 1), u(3, 1)
three = M(u1, u2) * u3 - M(u1, u3) * u2 + M(u2, u3) * u1
compare(three, Tasep(3, 4, start=[4, 2, 1]))

# %% [markdown]
# `exit_time_law` evaluates this Pfaffian for any start of up to 60 particles. Site $L$ may be left
# at a rate $\beta$ of its own, which changes only the last exponential wait in each $u_k$. (This
# rate has no relation to $\beta_N$, the paper's coefficient of $\sqrt L$ in the mean exit time.)
# The manual's page on the mathematics (`docs/mathematics.md`) has the whole proof, with the step in
# which a particle leaves.
#
# ## Packed, even and random starts
#
# A particle that starts further on has less far to go, which would make for a dull race. So in all
# our starts the last particle stands on site 1, and they differ only in where the others are.
#
# - **packed**: on sites $1, \dots, N$, as in the paper.
# - **even**: spread over the whole lattice, at distances as equal as whole sites allow.
# - **random**: on sites drawn at random from $2, \dots, L$.
# - **far ahead**: on the last $N - 1$ sites, as far out of the way as they can be.


# %%
def evenly(spacing):
    return 1 + np.floor(spacing * np.arange(N)).astype(int)


starts = {"packed": evenly(1), "even": evenly(L / N)}
for number in range(1, random_starts + 1):
    starts[f"random {number}"] = [1, *rng.choice(np.arange(2, L + 1), N - 1, replace=False)]
starts["far ahead"] = [1, *range(L - N + 2, L + 1)]

# %%
models = {name: Tasep(N, L, start=sites, exit_rate=exit_rate) for name, sites in starts.items()}
law_of = functools.cache(exit_time_law)  # The next section needs some of these laws again.
laws = {name: law_of(model) for name, model in models.items()}
samples = {name: sample_exit_times(model, histories, rng=rng) for name, model in models.items()}

# %%
rows = []
for name, law in laws.items():
    T = pd.Series(samples[name])
    rows.append((name, law.mean(), T.mean(), T.sem(), law.std(), T.std()))
columns = ["start", "mean", "mean_simulated", "stderr", "std", "std_simulated"]
table = pd.DataFrame(rows, columns=columns).set_index("start")
table.round(2)

# %% [markdown]
# ## How much room is enough?
#
# Now put the $N$ particles on the sites $1, 1 + d, 1 + 2d, \dots$, with a whole number $d$ as their
# *spacing*, from 1 (packed) up to at most $L/N$ (even). If $L < 2N$, only the packed start fits. We
# measure each start by its *delay*: its mean exit time, minus that of a particle that has the
# lattice to itself. A lone particle makes $L - 1$ hops and an exit, and takes the mean time
# $L - 1 + 1/\beta$.

# %%
alone = L - 1 + 1 / exit_rate
spacings = np.unique(np.geomspace(1, L // N, 6).round()).astype(int)
spaced = [Tasep(N, L, start=evenly(spacing), exit_rate=exit_rate) for spacing in spacings]
delays = pd.Series([law_of(model).mean() - alone for model in spaced], spacings)
delays.rename_axis("spacing").to_frame("delay").round(2) + 0.0

# %% [markdown]
# ## A row that fills the lattice
#
# Let the row reach all the way to the exit, so that it has $L/d$ particles, and let the exit rate
# be 1. This is traffic of density $1/d$. Once it is steady, a particle finds the next site taken
# for a share $1/d$ of the time, and moves at the speed $1 - 1/d$. The last particle then needs the
# time $L/(1 - 1/d)$, and so
#
# $$\text{delay} \approx \frac{L}{d - 1} \qquad (d \ge 2,\ L \gg d^2). \tag{iv}$$
#
# The condition arises because the particles start evenly spaced, and must first meet. The gap
# between two neighbours is a random walk, which needs a time of order $d^2$ to close. The journey,
# which takes a time of about $L$, has to be much longer than that.
#
# This is an argument and no proof, so we test it by simulation, with sizes that do not depend on
# the parameters above. The table has the simulated delay divided by Eq. (iv).

# %%
rows = []
for d in [3, 6, 12]:
    for multiple in [1, 4, 16, 64]:
        length = multiple * d**2
        traffic = Tasep(length // d, length, start=range(1, length + 1, d))
        # A longer lattice scatters less relative to its delay, so it needs fewer histories.
        T = pd.Series(sample_exit_times(traffic, 4096 // multiple, rng=rng))
        ratio = (T - length) / (length / (d - 1))
        rows.append((d, multiple, ratio.mean(), ratio.sem()))
filled = pd.DataFrame(rows, columns=["d", "L/d²", "ratio", "stderr"])
filled.pivot(index="L/d²", columns="d").round(3)

# %% [markdown]
# The ratio depends mainly on $L/d^2$, and rises towards 1. At $L = d^2$, the delay is only about
# half of Eq. (iv), or less.
#
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. The first has a row of dots for each start, from packed to far ahead. Beside
# each row is the bell-shaped law of its exit time, with simulated points on the exact curve. No law
# lies later than that of the packed start. Below, the delay falls as the spacing grows, if the
# lattice has room for several spacings. The delay of a row that fills the lattice rises towards its
# estimate as the lattice gets longer.
upper_height, lower_height = 1.6 + 0.45 * len(starts), 3
figure = plt.figure(figsize=(9, upper_height + lower_height))
upper, lower = figure.subfigures(2, height_ratios=[upper_height, lower_height])
starts_ax, laws_ax = upper.subplots(1, 2, sharey=True)
spacing_ax, filled_ax = lower.subplots(1, 2)
upper.suptitle(
    f"$N$ = {N} particles on a finite lattice of $L$ = {L} sites, exit rate {exit_rate:g}"
)

grid = np.linspace(laws["far ahead"].ppf(1e-4), laws["packed"].isf(1e-4), 300)
densities = {name: law.pdf(grid) for name, law in laws.items()}
scale = 0.85 / max(pdf.max() for pdf in densities.values())  # Each law stays within its row.
colours = {"packed": "C1", "even": "C0", "far ahead": "0.2"}
baselines = -np.arange(len(starts))
for name, baseline in zip(starts, baselines, strict=True):
    colour = colours.get(name, "C2")
    starts_ax.plot(starts[name], [baseline] * N, "o", color=colour, markersize=2.5)
    in_its_row = Affine2D().scale(1, scale).translate(0, baseline) + laws_ax.transData
    style = {"color": colour, "transform": in_its_row}
    laws_ax.plot(grid, densities[name], linewidth=1, **style)
    plot_histogram(samples[name], grid[::6], ax=laws_ax, markersize=2, **style)
starts_ax.set_yticks(baselines, list(starts))
starts_ax.set(
    title="(a) the starts", xlabel="site", xlim=(0, L + 1), ylim=(baselines[-1] - 0.3, 1.5)
)
starts_ax.locator_params("x", integer=True)
laws_ax.plot([], [], color="0.4", linewidth=1, label="exact")
laws_ax.plot([], [], "o", color="0.4", markersize=2, label="simulated")
laws_ax.set(title="(b) the law of $T$ for each start", xlabel="exit time $T$")
laws_ax.set_ylabel("probability density, shifted")
laws_ax.legend(loc="upper center", ncols=2, borderaxespad=0)

spacing_ax.plot(delays.round(6), "o-", label="exact")
spacing_ax.axhline(0, color="k", linewidth=0.8)
spacing_ax.set(title="(c) the same particles, equally spaced", xlabel="spacing $d$ (sites)")
spacing_ax.set_ylabel("delay")
spacing_ax.locator_params("x", integer=True, min_n_ticks=1)
spacing_ax.legend()

for (d, rows), marker in zip(filled.groupby("d"), "os^", strict=True):
    label = f"simulated, $d$ = {d}"
    filled_ax.errorbar(rows["L/d²"], rows.ratio, rows.stderr, fmt=marker, label=label)
filled_ax.axhline(1, color="k", linestyle="--", label="steady traffic")
filled_ax.set(title="(d) other lattices, filled at spacing $d$; exit rate 1", xlabel="$L/d^2$")
filled_ax.set(xscale="log", ylim=(0, 1.08), ylabel="delay divided by $L/(d - 1)$")
filled_ax.set_xticks(rows["L/d²"], rows["L/d²"])
filled_ax.minorticks_off()
filled_ax.legend(loc="lower right")
plt.show()

# %% [markdown] tags=["caption"]
# **The packed start is the slowest: starting any of the particles further along the lattice never
# makes the lattice empty later.** (a) The starts; each dot is one of $N$ particles on $L$ sites,
# and the last is always on site 1. (b) For each start, the law of the time $T$ until all have left.
# All rows have the same scale. (c) The *delay*, which is the mean of $T$ minus that of a lone
# particle, if the particles start $d$ sites apart. (d) If such a row, with $d \ge 2$, fills the
# whole lattice, its simulated delay approaches the estimate $L/(d - 1)$, but only once $L$ is much
# larger than $d^2$. Error bars are one standard error.

# %% [markdown]
# ## What it shows

# %%
for name in table.sort_values("mean", kind="stable").index:
    delay = round(table.loc[name, "mean"] - alone, 1) + 0.0
    print(
        f"{name:>10}: a delay of {delay:5.1f}, or {delay / alone:.1%} of the lone particle's time"
    )

# %% [markdown]
# **No start is slower than "packed", and none is quicker than "far ahead"**, as long as the last
# particle is on site 1. That holds for any parameters. Give two starts the same waits at the same
# sites. If every particle of one start is at least as far on as the particle with the same number
# in the other, it stays so for ever, and its lattice is empty no later. This argument does not rank
# an even start against a random one, since each usually has some particles further on.
#
# With a very slow exit, most of the delay is the queue at the door, whatever the start: see
# [a slow exit](slow_exit.ipynb).
#
# ## Related work
#
# We claim no priority for the formula. Seen from the exit, the empty sites are particles that enter
# a half-line. For that process, X. Zhang gives the joint law at several points from a general start
# (*TASEP in half-space*, arXiv:2409.09974). We have read only the abstract, and have not compared
# that formula with ours. The manual's page on the mathematics names two more related works.

# %% tags=["folded"]
outputs = Outputs(output_dir, "any_start")
outputs.figure(figure)
table["sites"] = [" ".join(map(str, model.start)) for model in models.values()]
outputs.table(table.reset_index().assign(N=N, L=L, exit_rate=exit_rate), digits=9)
