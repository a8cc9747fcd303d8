# ---
# jupyter:
#   quick: {L: 100, N_max: 16, histories: 1000}
# ---

# %% [markdown]
# # Many particles
#
# Section VII asks what happens when $N$ grows with $L$. At a fixed density $\mu = N/L$, Johansson
# proved that $T/L \to (1 + \sqrt\mu)^2$. For vanishing density the paper conjectures
# $T \simeq L + 2\sqrt{NL}$ (Eq. 29). Where $N$ is a power of $L$ below 1, that is a theorem of
# Seppäläinen; [the claims](claims.ipynb) have the details. We look at both, and then at the
# fluctuations.
#
# By default the lattices are infinite, as in Johansson's theorem. Finite ones have the same limits
# for $\mu < 1$.

# %% tags=["parameters"]
L = 800  # sites, at fixed density
N_max = 128  # the most particles, at vanishing density
lattice = "infinite"  # or "finite", where a particle that has left is gone
histories = 20_000  # for the fluctuations; each mean takes a fiftieth of this
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import choice, in_range, integers

L, N_max, histories, seed = integers(L=L, N_max=N_max, histories=histories, seed=seed)
in_range(4, 10**6, L=L)  # The fluctuations are those of L/4 particles.
in_range(2, 10**4, N_max=N_max)
in_range(1, 10**9, histories=histories)
lattice = choice("lattice", lattice, ["finite", "infinite"])

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_exact, beta_recursion, exit_time_law, sample_exit_times
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.display import Outputs, plot_histogram, use_style

use_style()


# %%
def sample(N, L, count):
    return pd.Series(sample_exit_times(Tasep(N, L, lattice=lattice), count, rng=[seed, N, L]))


def means(sizes):
    samples = {size: sample(*size, max(histories // 50, 2)) for size in sizes}
    rows = [(*size, T.mean(), T.sem()) for size, T in samples.items()]
    return pd.DataFrame(rows, columns=["N", "L", "mean", "stderr"])


# %% [markdown]
# ## Fixed density
#
# $(1 + \sqrt\mu)^2 = 1 + 2\sqrt\mu + \mu$. Equation 30 has the first two terms, so it needs
# $\mu \ll 1$, as the paper says.

# %%
densities, short = [0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1], max(L // 16, 1)
dense = means((max(round(mu * length), 1), length) for length in [short, L] for mu in densities)
dense["mu"] = dense.N / dense.L
dense.assign(simulated=dense["mean"] / dense.L, johansson=(1 + np.sqrt(dense.mu)) ** 2).query(
    "L == @L"
)[["mu", "simulated", "johansson"]].round(3)

# %% [markdown]
# ## Vanishing density
#
# If Eq. 29 is right, $(T - L)/2\sqrt{NL}$ tends to 1 along any path with $N \to \infty$ and
# $N/L \to 0$. We simulate the path $L = N^2$. The path on which $L \to \infty$ first is known
# exactly.

# %%
dilute = means((N, N * N) for N in 2 ** np.arange(1, N_max.bit_length()))
scale = 2 * np.sqrt(dilute.N * dilute.L)
dilute = dilute.assign(
    ratio=(dilute["mean"] - dilute.L) / scale, ratio_stderr=dilute.stderr / scale
)
dilute.round(3)

# %%
many = np.unique(np.geomspace(2, 10_000, 13).round())
limit = beta_exact(many) / (2 * np.sqrt(many))
print(f"L → ∞ first, N = {many[-1]:.0f}: the ratio is {limit[-1]:.4f}")


# %% [markdown]
# ## Fluctuations
#
# Centre $T$ on $(\sqrt N + \sqrt L)^2$, and measure it in the width
# $(\sqrt N + \sqrt L)(N^{-1/2} + L^{-1/2})^{1/3}$. All large lattices should then fall on one
# curve, the law that Tracy and Widom found for the largest eigenvalue of a large random matrix.


# %%
def centre_and_width(N, L):
    root = np.sqrt(N) + np.sqrt(L)
    return root**2, root * (N**-0.5 + L**-0.5) ** (1 / 3)


centre, width = centre_and_width(L // 4, L)
s = (sample(L // 4, L, histories) - centre) / width
mean, variance, skewness = tracy_widom.stats("mvs")
print(
    f"simulated:   mean {s.mean():.3f} ± {s.sem():.3f}, variance {s.var():.3f}, skewness "
    f"{s.skew():.2f}"
)
print(f"Tracy–Widom: mean {mean:.10f}, variance {variance:.10f}, skewness {skewness:.2f}")

# %%
figure, axes = plt.subplot_mosaic("ab;cc", figsize=(9, 7))
mu = np.linspace(0, 1, 300)
axes["a"].plot(mu, (1 + np.sqrt(mu)) ** 2, "k", label=r"$(1 + \sqrt{\mu})^2$")
axes["a"].plot(mu, 1 + 2 * np.sqrt(mu), "k--", label=r"$1 + 2\sqrt{\mu}$, Eq. 30")
for (length, rows), marker in zip(dense.groupby("L"), "so", strict=False):
    axes["a"].errorbar(
        rows.mu, rows["mean"] / length, rows.stderr / length, fmt=marker, label=f"$L$ = {length}"
    )
axes["a"].set(title="(a) fixed density", xlabel=r"$\mu = N/L$", ylabel="$T/L$")

axes["b"].axhline(1, color="k", linestyle="--", label="Eq. 29")
axes["b"].errorbar(
    dilute.N, dilute.ratio, dilute.ratio_stderr, fmt="o", label="$L = N^2$, simulated"
)
axes["b"].plot(many, limit, label=r"$L \to \infty$, exact")
axes["b"].plot(many, beta_recursion(many) / (2 * np.sqrt(many)), "k:", label="the recursion")
axes["b"].set(
    title="(b) vanishing density", xlabel="$N$", ylabel=r"$(T - L)\,/\,2\sqrt{NL}$", xscale="log"
)

grid = np.linspace(-5.5, 2.5, 161)
for size, colour, line in [((2, 8), "C2", ":"), ((10, 40), "C1", "--")]:
    middle, unit = centre_and_width(*size)
    pdf = unit * exit_time_law(Tasep(*size, lattice=lattice)).pdf(middle + unit * grid)
    axes["c"].plot(grid, pdf, line, color=colour, label=f"$N$ = {size[0]}, $L$ = {size[1]}, exact")
axes["c"].plot(grid, tracy_widom.pdf(grid), "k", linewidth=1, label="Tracy–Widom")
plot_histogram(
    s, grid[::4], ax=axes["c"], color="C0", label=f"$N$ = {L // 4}, $L$ = {L}, simulated"
)
axes["c"].set(title="(c) the collapse", xlabel="($T$ − centre) / width")
for ax in figure.axes:
    ax.legend()
figure.suptitle(f"{lattice} lattice", size="medium")
plt.show()

# %% [markdown]
# ## What it shows
#
# The conjecture is borne out, but slowly. The mean of the Tracy–Widom law explains the pace:
#
# $$\beta_N(L) \approx 2\sqrt N + \frac{N}{\sqrt L} - 1.77\,N^{-1/6} \qquad (N \ll L).$$
#
# Beside $2\sqrt N$, the second term fades as $\sqrt{N/L}$ and the third as $N^{-2/3}$. They have
# opposite signs, so the points for $L = N^2$ in panel (b) lie nearer to 1 than the limit does.

# %%
outputs = Outputs(output_dir, "large_n")
outputs.figure(figure)
table = pd.concat([dense.assign(panel="a"), dilute.assign(panel="b")])
outputs.table(table[["panel", "N", "L", "mean", "stderr"]].assign(lattice=lattice), digits=9)
