# ---
# jupyter:
#   quick:
#     histories: 200
#     lengths:
#     - 10
#     - 100
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Other waits
#
# The paper's particles wait for an exponential time before each hop. People step far more
# regularly, and a ribosome goes through several stages. **Does the law of the exit time survive?**

# %% [markdown]
# Let a particle begin its *wait* as soon as it has room, and hop when the wait is over. Let the
# waits be independent, with any law of mean $m$ and standard deviation $\sigma$. Then the mean time
# until $N$ particles have left a long lattice of $L$ sites is
#
# $$T \approx m L + \sigma\,\beta_N^\infty \sqrt L. \tag{i}$$
#
# Here $\beta_N^\infty$ is the same [exact coefficient](exact_beta.ipynb) as for exponential waits,
# which the paper's $\beta_N$ approximates. Glynn and Whitt (1991) proved that all laws share one
# limit. The reason is the central limit theorem. Between two meetings, a particle adds up a great
# many waits, and such a sum remembers nothing but $m$ and $\sigma$. We test Eq. (i), and see how
# long a lattice it needs.

# %% tags=["parameters"]
N = 5  # particles
law = "lognormal"  # your own law of the wait; or "gamma", "uniform" or "parallel"
width = 1.5  # its σ/m; at most 0.577 for "uniform", and below 1 for "parallel"
lengths = [10, 30, 100, 300, 1000, 5000]  # the values of L; those below N are left out
histories = 1000  # simulated runs, for each point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["lengths"], N=(1, 1000), histories=(1, 10**8))
widest = {"lognormal": 10, "gamma": 10, "uniform": 0.57736, "parallel": 0.999}
if law not in widest or not 0.001 <= width <= widest[law]:
    raise ValueError(f"law must be one of these, with a width from 0.001 up to: {widest}")
lengths = sorted({L for L in lengths if L >= N})
if not lengths or N * lengths[-1] > 10**8:  # The waits of one history are kept in memory.
    raise ValueError(f"the largest of lengths must be between N and {10**8 // N:,}")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import LogFormatter, LogLocator
from numba import njit  # It compiles a function, so that plain loops run fast.

from tasep_core import Tasep, beta_exact, exit_time_law
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## The simulation
#
# Number the particles from the front, so that particle $k$ starts on site $N + 1 - k$. Let
# $G(k, x)$ be the time at which it leaves site $x$. Its wait $w(k, x)$ begins once it has arrived
# there, and once the particle ahead has left the next site. So for any law of the waits,
#
# $$G(k, x) = \max\{G(k, x - 1),\ G(k - 1, x + 1)\} + w(k, x), \tag{ii}$$
#
# where a term is 0 if that hop is never made. The exit time is $G(N, L)$.


# %%
@njit
def exit_time(w):
    """For a table of waits, with a row for each particle and a column for each site."""
    N, L = w.shape
    G = np.zeros((N + 1, L + 2))
    for k in range(1, N + 1):
        for x in range(N + 1 - k, L + 1):
            G[k, x] = max(G[k, x - 1], G[k - 1, x + 1]) + w[k - 1, x - 1]
    return G[N, L]


# %% [markdown]
# We measure time in units of the mean wait, so $m = 1$, and call $\sigma/m$ the *width* of a law.
#
# | Law | What it stands for |
# |---|---|
# | Gamma | A hop made of $1/\sigma^2$ exponential stages. The width 1 is the paper's model |
# | Uniform | Any wait within a range is equally likely |
# | Log-normal | Mostly short waits, with a rare long one |
# | Parallel | The *parallel update* of traffic models |
#
# In the parallel update, time goes in ticks. At each tick, every particle with room hops with the
# probability $p$. So a wait is a geometric number of ticks, with the width $\sqrt{1 - p}$.


# %%
def draw_waits(law, width, shape):
    if law == "gamma":
        return rng.gamma(1 / width**2, width**2, shape)
    if law == "uniform":
        return 1 + width * np.sqrt(3) * rng.uniform(-1, 1, shape)
    if law == "lognormal":
        variance_of_log = np.log(1 + width**2)
        return rng.lognormal(-variance_of_log / 2, np.sqrt(variance_of_log), shape)
    p = 1 - width**2
    return p * rng.geometric(p, shape)  # A tick lasts for the time p, so that m = 1.


def simulate(law, width, N, L):
    return pd.Series([exit_time(draw_waits(law, width, (N, L))) for _ in range(histories)])


# %% [markdown]
# Two exact results check this. Exponential waits must give the package's exact mean. And if all
# waits are equal, each particle sets off one wait after the one ahead and is never blocked again,
# so $T = m\,(L + N - 1)$.

# %%
T = simulate("gamma", 1, 3, 10)
print(f"exponential waits, N = 3, L = 10: {T.mean():.2f} ± {T.sem():.2f}")
print(f"exact:                            {exit_time_law(Tasep(3, 10)).mean():.2f}")
print(f"equal waits:                      {exit_time(np.ones((3, 10))):.2f}")

# %% [markdown]
# ## One coefficient for all laws
#
# The table has $(T - mL)/(\sigma\sqrt L)$ for four fixed laws and for yours. By Eq. (i), each
# column tends to $\beta_N^\infty$.

# %%
laws = {
    "exponential": ("gamma", 1.0),
    "parallel, p = 1/2": ("parallel", np.sqrt(1 / 2)),
    "uniform from 0 to 2": ("uniform", np.sqrt(1 / 3)),
    "nine stages": ("gamma", 1 / 3),
    f"yours: {law}, width {width:g}": (law, width),
}
rows = []
for name, (kind, sigma) in laws.items():
    for L in lengths:
        T = simulate(kind, sigma, N, L)
        rows.append((name, sigma, N, L, T.mean(), T.sem()))

# %% [markdown]
# One more case breaks the assumption that the waits are independent. Each particle gets a *pace* of
# its own, which multiplies all its exponential waits. The paces scatter by only 10%, so a single
# wait looks almost exponential.

# %%
SCATTER_OF_PACES = 0.1
OWN_PACES = "exponential, own paces"
sigma = np.sqrt(1 + 2 * SCATTER_OF_PACES**2)  # that of a single wait, pace included
for L in lengths:
    paces = draw_waits("lognormal", SCATTER_OF_PACES, (histories, N, 1))
    T = pd.Series([exit_time(pace * rng.exponential(size=(N, L))) for pace in paces])
    rows.append((OWN_PACES, sigma, N, L, T.mean(), T.sem()))

table = pd.DataFrame(rows, columns=["waits", "width", "N", "L", "mean", "stderr"])
scale = table.width * np.sqrt(table.L)
table["beta"], table["beta_stderr"] = (table["mean"] - table.L) / scale, table.stderr / scale
table["estimate"] = table.L + beta_exact(N) * scale
print(f"β_N^∞ = {beta_exact(N):.2f}; the largest standard error is {table.beta_stderr.max():.2f}")
table.pivot(index="L", columns="waits", values="beta")[[*laws, OWN_PACES]].round(2)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Three panels against the length of the lattice. In the first, the scaled delays for five
# laws of the wait come together on one limit, the most regular law from furthest above. In the
# second, the error of the formula shrinks towards zero for all five. In the third, the delay of
# particles with paces of their own leaves the formula, and grows ever faster than it.
figure, (scaled, error, paced) = plt.subplots(1, 3, figsize=(10.5, 4.3))
for place, name in enumerate(laws):
    rows = table[table.waits == name]
    style = {"color": f"C{place}", "marker": "os^vD"[place], "linewidth": 0.8}
    scaled.errorbar(rows.L, rows.beta, rows.beta_stderr, label=name, **style)
    ratio = rows.estimate / rows["mean"]
    error.errorbar(rows.L, 100 * (ratio - 1), 100 * ratio * rows.stderr / rows["mean"], **style)
scaled.axhline(beta_exact(N), color="k", linestyle="--", label="Eq. (i)")
scaled.set(title=f"(a) the scaled delay, $N$ = {N}", ylabel=r"$(T - mL)\,/\,(\sigma\sqrt{L})$")
if table.beta.max() > 100:  # Very regular steps would flatten the other curves.
    scaled.set_yscale("symlog")
error.axhline(0, color="k", linestyle="--")
error.set(title="(b) the error of Eq. (i) for $T$", ylabel="error (%)")

rows = table[table.waits == OWN_PACES]
style = {"color": "C5", "marker": "x", "linewidth": 0.8, "label": OWN_PACES}
paced.errorbar(rows.L, rows["mean"] - rows.L, rows.stderr, **style)
paced.plot(rows.L, rows.estimate - rows.L, "k--")
paced.set(title="(c) where it fails", ylabel="delay $(T - mL)/m$")
paced.set_yscale("log" if N > 1 else "linear")  # A lone particle has no delay.
for ax in figure.axes:
    ax.set(xscale="log", xlabel="number of sites $L$")
    # A short axis also labels its minor ticks, so there must be few of them.
    ax.xaxis.set_minor_locator(LogLocator(subs=[3]))
    ax.xaxis.set_minor_formatter(LogFormatter())
    ax.xaxis.set_major_formatter(LogFormatter())
figure.legend(loc="outside lower center", ncols=4)
plt.show()

# %% [markdown] tags=["caption"]
# **On a long lattice, only the mean $m$ and the standard deviation $\sigma$ of a wait matter, as
# long as the waits are independent.** $T$ is the simulated mean time until $N$ particles have left
# $L$ sites. The dashed lines are Eq. (i), $T \approx mL + \sigma\beta_N^\infty\sqrt L$. (a) The
# scaled delay, for five laws of the wait. (b) How far that formula lies above $T$. (c) The delay if
# each particle has a pace of its own, with a scatter of 10% between particles. Error bars are one
# standard error.

# %% [markdown]
# ## What it shows
#
# **The practical rule.** Time one walker's steps, and take their mean $m$ and their standard
# deviation $\sigma$. Then use Eq. (i), with `beta_exact(N)`. The delay comes from irregular steps,
# so on a long lattice, halving $\sigma$ halves it.
#
# **It converges slowly, above all for regular steps.** Eq. (i) lacks a constant term, which depends
# on the law. So the scaled delay differs from its limit by about a constant times $1/\sqrt L$. The
# [constant that we know](exact_beta.ipynb) is for exponential waits alone. With equal waits the
# constant is $m\,(N - 1)$, and is the whole delay. The term in $\sqrt L$ dominates that only if $L$
# is well above $N m^2/\sigma^2$. A law with rare, very long waits also needs a long lattice, since
# a short one seldom meets them.
#
# **It fails if a walker's steps stay correlated all the way.** If some walkers are slower for good,
# the slowest sets the time, and the delay grows as $L$ and not as $\sqrt L$. Then [A slow
# walker](slow_walker.ipynb) applies.

# %% tags=["folded"]
outputs = Outputs(output_dir, "other_waits")
outputs.figure(figure)
outputs.table(table, digits=9)
