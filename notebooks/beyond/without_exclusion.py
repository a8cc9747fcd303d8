# ---
# jupyter:
#   quick: {histories: 1000}
# ---

# %% [markdown]
# # Particles without exclusion
#
# Is the $\sqrt L$ delay caused by exclusion? Section VII points out that it is not, or not wholly.
# Let the particles pass through each other, and the lattice is still empty only when the *slowest*
# has left. How much of the delay remains?

# %% tags=["parameters"]
L = 1000  # sites
particles = [1, 2, 3, 5, 10, 20, 50, 100, 200]  # the values of N
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import in_range, integer_list, integers

L, histories, seed = integers(L=L, histories=histories, seed=seed)
particles = integer_list("particles", particles)
in_range(1, 10**12, L=L)
in_range(1, 10**8, particles=particles)
in_range(1, 10**5, particles=[N for N in particles if N <= L])  # the step start's limit
in_range(1, 10**9, histories=histories)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import beta_exact, beta_independent
from tasep_core.asymptotics.limits import independent_mean_exit_time
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## Simulated and exact
#
# A free particle that has $m$ hops to make takes a Gamma($m$) time, so a history is just $N$ draws.
# The exact distribution function of their maximum is the product of theirs. The paper considers
# two starts: on sites $1, \dots, N$, and all on site 1. The first needs $N \le L$, so larger
# values of $N$ get the second only.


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
table.pivot_table(index="N", columns="start").round(3)

# %% [markdown]
# ## On a long lattice
#
# Each exit time becomes Gaussian, with mean $L$ and variance $L$, and the start no longer matters.
# So $\beta_N$ is the mean of the largest of $N$ standard normals. For two particles that is
# $1/\sqrt\pi$, half of the value with exclusion.

# %%
print(f"without exclusion {beta_independent(2):.10f}, 1/√π = {np.pi**-0.5:.10f}")
print(f"with exclusion    {beta_exact(2):.10f}")

# %% [markdown]
# ## Many particles
#
# For many particles that all start on site 1, the paper reports preliminary results which seem to
# show a coefficient proportional to $\ln N$. There are two limits here, and their order matters.
#
# Let $L \to \infty$ first, as for $\beta_N$ with exclusion. The largest of $N$ Gaussians sits where
# $N e^{-x^2/2} \approx 1$, which is $x = \sqrt{2\ln N}$. So the second of these ratios levels off,
# and the first does not:

# %%
many = 10.0 ** np.array([1, 2, 4, 8, 16, 32, 64, 128, 256])
labels = [f"N = {N:.0e}" for N in many]
ratios = {
    "β / ln N": beta_independent(many) / np.log(many),
    "β / √(2 ln N)": beta_independent(many) / np.sqrt(2 * np.log(many)),
}
pd.DataFrame(ratios, index=labels).round(3)

# %% [markdown]
# Now keep $L$ fixed, and let $N \to \infty$. The slowest particle is then far out in the tail of
# the Gamma law, which is exponential and not Gaussian. It sits where $N e^{-T} \approx 1$, up to a
# power of $T$, so the growth is indeed proportional to $\ln N$. The ratio $(T - L)/\ln N$ falls
# towards 1 and not 0, but gets there only when $\ln N \gg L$:

# %%
ratios = {
    f"L = {sites}": (independent_mean_exit_time(many, sites, start="first_site") - sites)
    / np.log(many)
    for sites in [3, 10, 100, 1000]
}
pd.DataFrame(ratios, index=labels).round(3)

# %% [markdown]
# Over a modest range of $N$, a multiple of $\ln N$ is also a fair description of the first limit.
# We fit the factor by least squares. It drifts down as the range grows, and the
# fit gets worse. Panel (b) draws the fit over its own range, the last of these.

# %%
for largest in [10, 100, 10**4, 10**6]:
    N = np.unique(np.geomspace(2, largest, 60).round())
    limit = beta_independent(N)
    factor = limit @ np.log(N) / np.sum(np.log(N) ** 2)
    misfit = np.abs(factor * np.log(N) - limit).max()
    print(f"N = 2 to {largest:>9,}: β ≈ {factor:.2f} ln N, off by at most {misfit:.2f}")

# %%
figure, (finite, growth) = plt.subplots(1, 2, figsize=(9, 3.8))
for start, label, colour, marker in [
    ("first_site", "all on site 1", "C0", "o"),
    ("step", r"on sites $1 \dots N$", "C1", "s"),
]:
    rows = table[table.start == start]
    if rows.empty:
        continue
    finite.plot(rows.N, rows.beta, color=colour, linewidth=0.8)
    finite.errorbar(rows.N, rows.beta_simulated, rows.stderr, fmt=marker, color=colour, label=label)
finite.plot(particles, beta_independent(particles), "k--", label=r"$L \to \infty$")
finite.set(
    title=f"(a) $L$ = {L}: exact (lines) and simulated",
    xscale="log",
    xlabel="$N$",
    ylabel=r"$\beta_N$",
)

growth.plot(N[N <= 50], beta_exact(N[N <= 50]), color="C2", label="with exclusion")
growth.plot(N, factor * np.log(N), ":", color="0.4", label=rf"${factor:.2f}\,\ln N$ (fitted)")
growth.plot(N, np.sqrt(2 * np.log(N)), "-.", color="C3", label=r"$\sqrt{2 \ln N}$")
growth.plot(N, beta_independent(N), "k--", label="without exclusion")
growth.set(
    title=r"(b) $L \to \infty$", xscale="log", xlabel="$N$", ylabel=r"$\beta_N$", ylim=(0, 8)
)
finite.legend()
figure.legend(*growth.get_legend_handles_labels(), loc="outside right center")
plt.show()

# %% [markdown]
# ## What it shows
#
# Waiting for the slowest gives a $\sqrt L$ delay by itself, but its coefficient grows far more
# slowly with $N$ than the $2\sqrt N$ of exclusion. That is the paper's point, and it stands. From
# the step start on a finite lattice the coefficient even levels off, since a particle with a head
# start of several $\sqrt L$ is almost never last.
#
# How slowly it grows from site 1 depends on the order of the limits. While $\ln N \ll L$, the delay
# $T - L$ grows as $\sqrt{2L\ln N}$. Once $\ln N \gg L$ it grows as $\ln N$, the form that the paper
# suggests, though then with no factor $\sqrt L$.

# %%
outputs = Outputs(output_dir, "without_exclusion")
outputs.figure(figure)
outputs.table(table.assign(L=L, beta_limit=beta_independent(table.N)), digits=9)
