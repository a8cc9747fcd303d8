# ---
# jupyter:
#   quick: {N: 6, L: 60, random_starts: 1, histories: 2000}
# ---

# %% [markdown]
# # Any start
#
# The paper packs its $N$ particles onto the first sites. What if they stand elsewhere? The law of
# the exit time $T$ is still known exactly. We first build the formula by hand, for one, two and
# three particles. Then we ask which start empties first, and how much the start matters.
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
from tasep_core.reproduce import in_range, integers, reals

N, L, random_starts, histories, seed = integers(
    N=N, L=L, random_starts=random_starts, histories=histories, seed=seed
)
(exit_rate,) = reals(exit_rate=exit_rate)
in_range(1, 10_000, L=L)  # L and N have the limits of the exact law.
in_range(1, min(L, 60), N=N)
in_range(0, 20, random_starts=random_starts)
in_range(1e-6, 1e6, exit_rate=exit_rate)
in_range(1, 10**8, histories=histories)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy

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
# $$M(u, v) = \int_0^t e^{z - t}\,\bigl[u(z)\,v'(z) - u'(z)\,v(z)\bigr]\,dz. \tag{1}$$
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
# $$\frac{dF}{dt} = \sum_{\text{particles that can hop}} (F_{\text{after that hop}} - F). \tag{2}$$
#
# The formula obeys it, for three reasons.
#
# 1. Its derivative has one term for each particle: $\frac{d}{dt}M(u_1, u_2) = M(u_1', u_2) +
#    M(u_1, u_2')$.
# 2. A hop lowers that particle's $m$ by one, and $u_k'$ is the function with this lower $m$, minus
#    $u_k$. So the particle's term is just its term in Eq. 2.
# 3. If particle 2 is blocked, then $m_2 = m_1$, and so $u_2' = u_1$. Its term is $M(u_1, u_1) = 0$.
#    **The exclusion rule is the antisymmetry of $M$.**
#
# Here is Eq. 2 for our start, from which both particles can hop, and for sites 3 and 2, from which
# only the leader can. Each line prints the left side minus the right side.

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
# $$P(T \le t) = M(u_1, u_2)\,u_3 - M(u_1, u_3)\,u_2 + M(u_2, u_3)\,u_1. \tag{3}$$
#
# Particles on sites 4, 2 and 1 of four have $m = 0, 1, 1$.

# %%
u1, u2, u3 = u(1, 0), u(2, 1), u(3, 1)
three = M(u1, u2) * u3 - M(u1, u3) * u2 + M(u2, u3) * u1
compare(three, Tasep(3, 4, start=[4, 2, 1]))

# %% [markdown]
# `exit_time_law` evaluates this Pfaffian for any start of up to 60 particles. Site $L$ may be left
# at a rate $\beta$ of its own (no relation to the paper's $\beta_N$), which changes only the last
# exponential wait in each $u_k$. The manual's page on the mathematics (`docs/mathematics.md`) has
# the whole proof, with the step in which a particle leaves.
#
# ## Packed, even and random starts
#
# A particle that starts further on has less far to go, which would make for a dull race. So in all
# our starts the last particle stands on site 1, and they differ only in where the others are.
#
# - **packed**: on sites $1, \dots, N$, as in the paper.
# - **even**: spread at equal distances over the whole lattice.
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
laws = {name: exit_time_law(model) for name, model in models.items()}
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
# Between packed and even lie the starts with a smaller spacing. We measure each by its *delay*: its
# mean exit time, minus that of a particle that has the lattice to itself. That one makes $L - 1$
# hops and an exit, and takes $L - 1 + 1/\beta$.

# %%
alone = L - 1 + 1 / exit_rate
spacings = np.unique(np.geomspace(1, L // N, 6).round()).astype(int)
spaced = [Tasep(N, L, start=evenly(spacing), exit_rate=exit_rate) for spacing in spacings]
delays = pd.Series([exit_time_law(model).mean() - alone for model in spaced], spacings)
delays.rename_axis("spacing").to_frame("delay").round(2) + 0.0

# %%
figure, axes = plt.subplot_mosaic("aa;bc", figsize=(9, 6.2), height_ratios=[2, 4])
grid = np.linspace(laws["far ahead"].ppf(1e-4), laws["packed"].isf(1e-4), 300)
styles = {"packed": ("C1", "-"), "even": ("C0", "-"), "far ahead": ("k", ":")}
for name, law in laws.items():
    colour, line = styles.get(name, ("C2", "--"))
    axes["a"].plot(starts[name], [name] * N, "o", color=colour)
    label = name if name in styles else "random" if name == "random 1" else None
    axes["b"].plot(grid, law.pdf(grid), line, color=colour, linewidth=1, label=label)
    plot_histogram(samples[name], grid[::8], ax=axes["b"], color=colour, markersize=2)
axes["a"].set(title=f"(a) the starts: $N$ = {N}, $L$ = {L}, exit rate {exit_rate:g}", xlabel="site")
axes["a"].set(xlim=(0, L + 1), ylim=(len(starts) - 0.5, -0.5))
axes["b"].set(title="(b) exact (lines) and simulated (points)", xlabel="exit time $T$")
figure.legend(loc="outside lower left", ncols=4)
axes["c"].plot(delays, "o-")
axes["c"].axhline(0, color="k", linewidth=0.8)
axes["c"].set(title="(c) equal spacings, exact", xlabel="spacing (sites)", ylabel="mean delay")
axes["c"].locator_params("x", integer=True, min_n_ticks=1)
plt.show()

# %% [markdown]
# ## What it shows

# %%
for name in table.sort_values("mean", kind="stable").index:
    delay = round(table.loc[name, "mean"] - alone, 1) + 0.0
    print(
        f"{name:>10}: a delay of {delay:5.1f}, or {delay / alone:.1%} of the lone particle's time"
    )

# %% [markdown]
# **The packed start is the slowest, and "far ahead" the quickest.** That holds for any parameters.
# Give two starts the same waits at the same sites. If every particle of one is at least as far on
# as its twin in the other, it stays so for ever, and that lattice is empty no later. Even and
# random starts cannot be ordered in this way: what counts is the room near the back, where the last
# particle may be held up.
#
# **How much it matters depends on the room.** A dense block first has to dissolve, and each empty
# site between its particles saves about the same time. A long row with a wide spacing $d$ is steady
# traffic of density $1/d$. There the last particle finds the next site taken for about that share
# of its time, so the delay falls only as $1/d$. With a very slow exit, most of the delay is the
# queue at the door, whatever the start: see [a slow exit](slow_exit.ipynb).

# %%
outputs = Outputs(output_dir, "any_start")
outputs.figure(figure)
table["sites"] = [" ".join(map(str, model.start)) for model in models.values()]
outputs.table(table.reset_index().assign(N=N, L=L, exit_rate=exit_rate), digits=9)
