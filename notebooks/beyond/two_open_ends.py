# ---
# jupyter:
#   quick:
#     L: 60
#     histories: 300
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # A channel with two open ends
#
# Particles jiggle in single file in a narrow channel, and may leave it at either end. **How long
# does the channel take to empty, and through which end?**

# %% [markdown]
# The paper points to the escape of colloids from such a channel (E. Locatelli and others, Phys.
# Rev. Lett. 117, 038001, 2016). We have read only the abstract of that work. It finds that a tiny
# force along the channel changes the escape time greatly. The law $T \simeq L + \beta_N\sqrt L$ for
# particles that hop only forwards is the paper's. **All other statements here are ours.**
#
# Each particle hops to the right at the rate 1 and to the left at the rate $q$, if there is room.
# The *bias* is $v = 1 - q$. The $N$ particles start packed in the middle of $L$ sites, and $T$ is
# the time at which the last has left. To open the left end, we let a particle *detach* from site 1
# at the rate $q$, which is just a hop to the left.

# %% tags=["parameters"]
N = 5  # particles, in the runs with a bias
L = 200  # sites; the runs are repeated on shorter channels
histories = 2000  # for each point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), N=(2, 100), L=(16, 2000), histories=(2, 10**8))
if 4 * N > L:
    raise ValueError("N must fit on L/4 sites, which is the shortest channel with a bias")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate

from tasep_core import (
    Tasep,
    beta_exact,
    exit_time_law,
    sample_exit_times,
    sample_passages,
    sample_signal,
)
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %%
def channel(N, L, q):
    start = (L - N) // 2 + 1 + np.arange(N)
    return Tasep(N, L, start=start, back_rate=q, detach_rate=[q] + [0] * (L - 1))


def mean_time(model):
    T = pd.Series(sample_exit_times(model, histories, rng=rng))
    return T.mean(), T.sem()


# %% [markdown]
# ## Without a bias, the mean number ignores exclusion
#
# At $q = 1$, two neighbours try to hop onto each other's site at the same rate. We may as well let
# them swap places, since that changes no configuration. But then each particle walks as if it were
# alone. So the *mean* number in the channel is that of independent walkers.
#
# A lone walker from site $x$ is still inside at the time $t$ with a probability $S_x(t)$. Its
# diffusion equation has sine waves as its modes, with $k = \pi m/(L + 1)$, and only odd $m$ count:
#
# $$S_x(t) = \frac{2}{L + 1} \sum_k \sin(kx) \cot(k/2)\, e^{-\lambda_k t}, \qquad
#   \lambda_k = 2 - 2\cos k. \tag{i}$$


# %%
def modes(model):
    """The amplitudes of Eq. (i), with a row for each particle, and the rates λ."""
    k = np.pi * np.arange(1, model.L + 1, 2) / (model.L + 1)
    return 2 / (model.L + 1) * np.sin(np.outer(model.start, k)) / np.tan(k / 2), 2 - 2 * np.cos(k)


def survival(model, t):
    amplitudes, rates = modes(model)
    return amplitudes @ np.exp(-rates * t)


small = channel(3, 15, q=1)
times = [10, 30, 100]
inside = sample_signal(small, times, 10 * histories, rng=rng)
walkers = [survival(small, t).sum() for t in times]
columns = {"simulated number": inside.mean, "±": inside.stderr, "independent walkers": walkers}
pd.DataFrame(columns, pd.Index(times, name="t")).round(3)

# %% [markdown]
# For the same reason, the mean number that leaves on the right is that of lone walkers, which is
# $\sum x/(L + 1)$ over the starting sites. But *which* particles leave there is decided by their
# order. Alone, each of these three would have nearly even chances.

# %%
goes_right = pd.DataFrame(np.isfinite(sample_passages(small, 10 * histories, rng=rng)))
sites = pd.Index(small.start[::-1], name="starting site")
columns = {"leaves on the right": goes_right.mean(), "±": goes_right.sem(), "if alone": sites / 16}
pd.DataFrame(columns).set_index(sites).round(3)

# %% [markdown]
# ## Exclusion slightly delays the emptying
#
# The walkers of our argument swap places, so they are not independent: two are never on one site.
# The time to empty depends on all of them together. For truly independent walkers its mean would be
# $\int_0^\infty [1 - \prod_x (1 - S_x)]\,dt$. The master equation gives the exact mean with
# exclusion, and it is a little longer.


# %%
def time_if_independent(model):
    slowest_rate = modes(model)[1][0]

    def not_empty(t):
        return 1 - np.prod(1 - survival(model, t))

    return integrate.quad(not_empty, 0, 40 / slowest_rate)[0]  # Later, e⁻⁴⁰ is left.


simulated, error = mean_time(small)
print(f"3 particles on 15 sites, exactly: {exit_time_law(small).mean():.2f}")
print(f"simulated:                        {simulated:.2f} ± {error:.2f}")
print(f"if they were independent:         {time_if_independent(small):.2f}")
print(f"with a wall on the left, exactly: {exit_time_law(small.replace(detach_rate=0)).mean():.2f}")

# %% [markdown]
# ## How the time grows with $N$ and $L$
#
# At late times only the slowest mode is left, so the mean number inside is $A e^{-\lambda t}$, with
# $\lambda \simeq \pi^2/L^2$. For a short block in the middle, $A \simeq 4N/\pi$. If $N$ is large,
# the few stragglers are far apart, and their number is nearly Poisson. The channel is then empty
# with the probability $\exp(-A e^{-\lambda t})$, which is Gumbel's law. Its mean is
#
# $$T \simeq \frac{\ln A + \gamma}{\lambda}, \tag{ii}$$
#
# where $\gamma = 0.577\ldots$ is Euler's constant. So the time grows as $L^2$, and only as the
# logarithm of $N$. This is an estimate, and no proof. The table has $\lambda T$.

# %%
rows = []
for length in [L // 8, L // 4]:
    for count in [n for n in [1, 2, 4, 8, 16, 32] if n <= length]:
        model = channel(count, length, q=1)
        amplitudes, (rate, *_) = modes(model)
        gumbel = (np.log(amplitudes[:, 0].sum()) + np.euler_gamma) / rate
        rows.append((length, count, rate, *mean_time(model), time_if_independent(model), gumbel))
columns = ["L", "N", "rate", "mean", "stderr", "independent", "gumbel"]
unbiased = pd.DataFrame(rows, columns=columns).set_index(["L", "N"])
scaled = unbiased.drop(columns="rate").mul(unbiased.rate, axis=0)
scaled.round(2)

# %% [markdown]
# ## A bias brings the square root back
#
# In the time $L/v$ that the drift needs to cross the channel, a walker diffuses over about
# $\sqrt{L/v}$ sites. So the drift wins once $vL$ is large, and **in a long channel a tiny bias is
# enough**. A lone walker from site $x$ then leaves on the left with a probability of about $q^x$,
# which is $e^{-vx}$ at a small bias.
#
# Once nobody reaches the left end, it cannot matter whether that is open. So the law of
# [Backward hops](backward_hops.ipynb) must return, which is the paper's law with a coefficient
# $b_N(q)$. If the rear particle has $D$ sites to go,
#
# $$T \simeq \frac Dv + b_N(q)\,\sigma, \qquad \sigma = \sqrt{D\,(1 + q)/v^3}. \tag{iii}$$
#
# We vary the bias in two channels. In the table, `left` is the share of the particles that leave on
# the left, and the law is Eq. (iii). `beta_exact` needs $v \ge 0.05$, so below that there is NaN.

# %%
rows = []
for length in [L // 4, L]:
    for v in [2.0**-power for power in range(8, -1, -1)]:
        q, model = 1 - v, channel(N, length, 1 - v)
        left = pd.Series(np.isinf(sample_passages(model, histories, rng=rng)).mean(axis=1))
        starts = np.array(model.start)
        left_if_alone = np.mean(1 - (1 - q**starts) / (1 - q ** (length + 1)))
        D = length + 1 - starts[0]
        b = beta_exact(N, back_rate=q) if v >= 0.05 else np.nan
        law = D / v + b * np.sqrt(D * (1 + q) / v**3)
        rows.append((length, v, *mean_time(model), law, left.mean(), left.sem(), left_if_alone))
columns = ["L", "v", "mean", "stderr", "law", "left", "left_stderr", "left_if_alone"]
biased = pd.DataFrame(rows, columns=columns)
shown = biased.assign(vL=biased.v * biased.L, T_over_law=biased["mean"] / biased.law)
shown[["L", "vL", "mean", "stderr", "T_over_law", "left", "left_if_alone"]].round(3)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Three panels. In the first, the scaled time to empty rises along a nearly straight line
# with the logarithm of the number of particles. In the second, the time is flat at a weak bias and
# then falls, to meet the curves of the law with the square root. In the third, the share of the
# particles that leave on the left falls from one half to 0 over the same range of the bias.
figure, (growth, drift, ends) = plt.subplots(1, 3, figsize=(10, 3.6))
for colour, (length, rows) in zip(["C2", "C0"], scaled.groupby("L"), strict=True):
    counts = rows.index.get_level_values("N")
    growth.errorbar(counts, rows["mean"], rows.stderr, fmt=f"{colour}o", label=f"$L$ = {length}")
    growth.plot(counts, rows.independent, color=colour, linewidth=1)
    growth.plot(counts, rows.gumbel, color=colour, linewidth=1, linestyle="--")
growth.set_xscale("log", base=2)
growth.xaxis.set_major_formatter("{x:g}")
growth.set(title="(a) without a bias", xlabel="particles $N$", ylabel=r"$\lambda T$")

for colour, (length, rows) in zip(["C0", "C1"], biased.groupby("L"), strict=True):
    x, style = rows.v * length, {"fmt": f"{colour}o", "label": f"$L$ = {length}"}
    drift.errorbar(x, rows["mean"] / length**2, rows.stderr / length**2, **style)
    drift.plot(x, rows.law / length**2, color=colour, linewidth=1, linestyle="--")
    ends.errorbar(x, rows.left, rows.left_stderr, **style)
    ends.plot(x, rows.left_if_alone, color=colour, linewidth=1)
drift.set(title=f"(b) with a bias, $N$ = {N}", ylabel="$T / L^2$", yscale="log")
ends.set(title="(c) through which end", ylabel="share that leaves on the left")
for ax in [drift, ends]:
    ax.set(xscale="log", xlabel="bias times length, $vL$")
for ax in [growth, drift, ends]:
    ax.legend()
plt.show()

# %% [markdown] tags=["caption"]
# **The mean time $T$ in which a channel of $L$ sites empties through both ends.** The $N$ particles
# start packed in its middle. Points are simulated, with bars of one standard error, and solid lines
# are exact for particles that ignore each other. (a) Without a bias, the time is measured in units
# of $1/\lambda \simeq L^2/\pi^2$. The dashed lines are the estimate for many particles, Eq. (ii).
# (b) With a bias $v$ to the right, it approaches the law with the square root, Eq. (iii), which is
# dashed. (c) The share of the particles that leave against the bias.

# %% [markdown]
# ## What it shows
#
# The numbers here are for the default parameters.
#
# - Without a bias, exclusion hardly changes the time to empty: the points in (a) lie at most a few
#   percent above the solid lines. Each doubling of $N$ adds about $0.6/\lambda$, and Eq. (ii)
#   says that this tends to $(\ln 2)/\lambda$.
# - The bias counts through the product $vL$. Below $vL \approx 1$ it leaves the time as it is. By
#   $vL \approx 10$ nearly everybody leaves on the right, and from there on Eq. (iii) is within
#   about 3%.
# - In between, a few more leave on the left than if they were alone, most clearly in the short
#   channel. The rear particles cannot follow the drift until those ahead have moved.

# %% tags=["folded"]
outputs = Outputs(output_dir, "two_open_ends")
outputs.figure(figure)
table = pd.concat([unbiased.reset_index().assign(v=0.0), biased.assign(N=N)], ignore_index=True)
outputs.table(table.drop(columns="rate"), digits=7)
