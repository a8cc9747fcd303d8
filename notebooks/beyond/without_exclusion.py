# ---
# jupyter:
#   quick:
#     histories: 1000
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Particles without exclusion
#
# Particles that cannot overtake need longer to leave $L$ sites than a lone one, by a delay that
# grows as $\sqrt L$. Now let them pass through each other. We must still wait for the slowest.
# **How much of the delay remains?**

# %% [markdown]
# Section VII of the paper points out that the delay is not wholly due to *exclusion*, the rule that
# a site holds only one particle. We write $T$ for the mean time until all $N$ particles have left,
# and measure the delay by the coefficient $(T - L)/\sqrt L$. As $L \to \infty$, this coefficient
# tends to a limit, which we call $a_N$ for particles without exclusion, and $\beta_N^\infty$ for
# particles with exclusion. Particles that never block do not care whether the lattice goes on
# beyond site $L$, so here the finite and the infinite lattice are the same.

# %% tags=["parameters"]
L = 1000  # sites
particles = [1, 2, 3, 5, 10, 20, 50, 100, 200]  # the values of N
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(
    globals(), lists=["particles"], particles=(1, 10**8), L=(1, 10**12), histories=(1, 10**9)
)

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import LogFormatter, LogLocator

from tasep_core import beta_exact, beta_independent
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## Simulated and exact
#
# A free particle that has $m$ hops to make needs a sum of $m$ exponential waits, which has the
# Gamma($m$) distribution. So one simulated run, or *history*, is just the largest of $N$ such
# draws. The exact distribution function of that maximum is the product of the $N$ single ones.
#
# The paper considers two starts. In the *step* start the particles stand on the sites
# $1, \dots, N$, and in the other they all stand on site 1. The step start needs $N \le L$, so we
# leave it out for larger $N$. The table has the coefficient for both starts.


# %%
def point(start, N):
    hops = L - np.arange(N) if start == "step" else np.full(N, L)
    slowest = np.array([rng.gamma(hops).max() for _ in range(histories)])
    beta = pd.Series((slowest - L) / np.sqrt(L))
    exact = (independent_mean_exit_time(N, L, start=start) - L) / np.sqrt(L)
    return start, N, round(exact, 7) + 0.0, beta.mean(), beta.sem()


particles = sorted(set(particles))
points = [point("first_site", N) for N in particles]
points += [point("step", N) for N in particles if N <= L]
table = pd.DataFrame(points, columns=["start", "N", "beta", "beta_simulated", "stderr"])
headings = {"beta": "exact", "beta_simulated": "simulated"}
table.rename(columns=headings).pivot_table(index="N", columns="start").round(3)

# %% [markdown]
# ## On a long lattice
#
# As $L \to \infty$ at fixed $N$, each particle's exit time becomes Gaussian, with mean $L$ and
# variance $L$, and the start no longer matters. So $a_N$ is the mean of the largest of $N$ standard
# normal variables. For two particles that is $1/\sqrt\pi$, half of the value $\beta_2^\infty$ with
# exclusion.

# %%
print(f"without exclusion, a_2 = {beta_independent(2):.10f}, 1/√π = {np.pi**-0.5:.10f}")
print(f"with exclusion,  β_2^∞ = {beta_exact(2):.10f}")

# %% [markdown]
# ## Many particles
#
# For many particles that all start on site 1, the paper reports "preliminary" results, which "seem
# to show" that the prefactor of $\sqrt L$ is proportional to $\ln N$. That does not hold. A
# prefactor of $\sqrt L$ exists only once $L \to \infty$, and then it is $a_N$. The largest of $N$
# standard normal variables lies near the $x$ at which $N e^{-x^2/2} \approx 1$, so $a_N$ grows as
# $\sqrt{2\ln N}$. In this table the second ratio tends to 1, while the first keeps falling:

# %%
many = 10.0 ** np.array([1, 2, 4, 8, 16, 32, 64, 128, 256])
labels = [f"N = {N:.0e}" for N in many]
ratios = {
    "a_N / ln N": beta_independent(many) / np.log(many),
    "a_N / √(2 ln N)": beta_independent(many) / np.sqrt(2 * np.log(many)),
}
pd.DataFrame(ratios, index=labels).round(3)

# %% [markdown]
# A growth as $\ln N$ does appear in another limit, where $L$ is fixed and $N \to \infty$. The
# slowest particle is then far out in the tail of the Gamma distribution, which is exponential and
# not Gaussian. It leaves when $N e^{-T} \approx 1$, up to a power of $T$. So the delay $T - L$
# grows as $\ln N$, but with no factor $\sqrt L$. The table has the ratio $(T - L)/\ln N$, which
# tends to 1 for every $L$, but is sure to be close to it only when $\ln N \gg L$:

# %%
ratios = {
    f"L = {sites}": (independent_mean_exit_time(many, sites, start="first_site") - sites)
    / np.log(many)
    for sites in [3, 10, 100, 1000]
}
pd.DataFrame(ratios, index=labels).round(3)

# %% [markdown]
# Over a modest range of $N$, it is easy to take $a_N$ for a multiple of $\ln N$. We fit the factor
# by least squares. As the range grows, the factor drifts down and the fit gets worse. Panel (b) of
# the figure draws the last of these fits.

# %%
for largest in [10, 100, 10**4, 10**6]:
    N = np.unique(np.geomspace(2, largest, 60).round())
    limit = beta_independent(N)
    factor = limit @ np.log(N) / np.sum(np.log(N) ** 2)
    misfit = np.abs(factor * np.log(N) - limit).max()
    print(f"N = 2 to {largest:>9,}: a_N ≈ {factor:.2f} ln N, off by at most {misfit:.2f}")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Two panels of the coefficient against the number of particles, on a logarithmic axis. On
# a given lattice, the coefficient keeps rising if all particles start on site 1, and levels off if
# they start in a row. In the limit of long lattices, the curve with exclusion shoots out of the
# frame, while the curve without it rises slowly and bends away from a fitted straight line.
figure, (given, growth) = plt.subplots(1, 2, figsize=(9, 4.6))
for start, label, colour, marker in [
    ("first_site", "all on site 1", "C0", "o"),
    ("step", "on sites 1 to $N$", "C1", "s"),
]:
    rows = table[table.start == start]
    if rows.empty:
        continue
    given.plot(rows.N, rows.beta, color=colour, linewidth=0.8, label=f"{label}, exact")
    style = {"fmt": marker, "color": colour, "label": f"{label}, simulated"}
    given.errorbar(rows.N, rows.beta_simulated, rows.stderr, **style)
given.plot(particles, beta_independent(particles), "k--")
given.set(title=f"(a) without exclusion, $L$ = {L}", ylabel=r"$(T - L)\,/\,\sqrt{L}$")

few = N[N <= 50]  # With more particles, the curve with exclusion is far above the frame.
growth.plot(few, beta_exact(few), color="C2", label=r"$\beta_N^\infty$, with exclusion")
growth.plot(N, beta_independent(N), "k--", label="$a_N$, without exclusion")
growth.plot(N, np.sqrt(2 * np.log(N)), "-.", color="C3", label=r"$\sqrt{2 \ln N}$")
growth.plot(N, factor * np.log(N), ":", color="0.4", label=rf"${factor:.2f}\,\ln N$, fitted")
growth.set(title=r"(b) the limit $L \to \infty$", ylabel=r"$a_N$ and $\beta_N^\infty$", ylim=(0, 8))
for ax in given, growth:
    ax.set(xscale="log", xlabel="number of particles $N$")
# A short axis also labels its minor ticks, so there must be few of them.
given.xaxis.set_minor_locator(LogLocator(subs=[3]))
given.xaxis.set_minor_formatter(LogFormatter())
given.xaxis.set_major_formatter(LogFormatter())
figure.legend(loc="outside lower center", ncols=4)
plt.show()

# %% [markdown] tags=["caption"]
# **Without exclusion a delay in proportion to $\sqrt L$ remains, but for many particles its
# coefficient grows only as $\sqrt{2\ln N}$, against $2\sqrt N$ with exclusion.** (a) The
# coefficient $(T - L)/\sqrt L$, where $T$ is the mean time until $N$ particles that pass through
# each other have left $L$ sites. They start either all on site 1, or on the sites 1 to $N$. Solid
# lines join exact values, and points are simulated, with one standard error. The dashed line, in
# both panels, is the limit $a_N$ of that coefficient for $L \to \infty$. (b) That limit for up to a
# million particles, beside the exact limit $\beta_N^\infty$ with exclusion. The dash-dotted line is
# $\sqrt{2\ln N}$, whose ratio to $a_N$ tends to 1 very slowly. The paper tentatively suggests a
# growth as $\ln N$, and the dotted line is the best such fit to $a_N$.

# %% [markdown]
# ## What it shows
#
# Waiting for the slowest particle causes a delay by itself, but one that grows far more slowly with
# $N$ than under exclusion. That is the paper's main point here, and it stands. Only its preliminary
# $\ln N$ has to be replaced by $\sqrt{2\ln N}$.
#
# From the step start at a fixed $L$, the coefficient even levels off once $N$ exceeds a few times
# $\sqrt L$. A particle with so long a head start is almost never the last to leave.

# %% tags=["folded"]
outputs = Outputs(output_dir, "without_exclusion")
outputs.figure(figure)
outputs.table(table.assign(L=L, beta_limit=beta_independent(table.N)), digits=9)
