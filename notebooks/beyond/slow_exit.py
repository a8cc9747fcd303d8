# ---
# jupyter:
#   quick:
#     L_large: 100
#     exit_rates:
#     - 0.15
#     - 0.3
#     - 1.0
#     histories: 500
#     lengths:
#     - 12
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # A slow exit
#
# A crowd of particles hops along a row of sites in single file, and leaves through a door at its
# end. **How slow can that door be before it delays the last particle?**

# %% [markdown]
# In the paper, particles leave the last site at the same rate 1 at which they hop. Here that door
# has a rate $\beta$ of its own. (This is the paper's exit rate $\beta$, and not $\beta_N$, its
# coefficient of $\sqrt L$ in the mean exit time.) Every slowing of the door costs some time. But on
# a long lattice that cost is a vanishing share of the exit time $T$, down to a critical rate
# $\beta_c$.
#
# We derive $\beta_c$ from a picture of traffic, and test it against the [exact
# law](any_start.ipynb). Then we look at the fluctuations of $T$, which change their nature at the
# same point. Throughout, $N$ particles start on the first $N$ of $L$ sites, and $\mu = N/L$.

# %% tags=["parameters"]
density = 0.25  # μ, which is N/L; N is rounded to a whole number, and is at least 1
lengths = [32, 128]  # the values of L for the exact curves
exit_rates = [0.12, 0.16, 0.2, 0.25, 0.3, 0.4, 0.5, 0.7, 1.0]  # the values of β on those curves
L_large = 800  # the longest simulated lattice, for the fluctuations
histories = 5000  # for each simulated point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(
    globals(),
    lists=["lengths", "exit_rates"],
    density=(0.001, 0.9),  # The full lattice has a section of its own.
    lengths=(2, 10_000),
    exit_rates=(1e-6, 1e6),
    L_large=(2, 100_000),
)
lengths, exit_rates = sorted(set(lengths)), sorted(set(exit_rates))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

from tasep_core import Tasep, exit_time_law, sample_exit_times
from tasep_core.asymptotics.tracy_widom import tracy_widom
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## When does a queue form?
#
# On a large scale the particles are a fluid of density $\rho$, with the current $\rho(1 - \rho)$
# ([lesson 4](../course/lesson4_traffic.ipynb) explains this). The argument that follows uses that
# picture, and is no proof.
#
# 1. A density $\rho$ travels at the speed $1 - 2\rho$, the slope of the current. All densities
#    start from the front of the block, which so spreads into a fan. At the door, a distance
#    $d = L - N$ away, the density at time $t$ is therefore $\rho = (1 - d/t)/2$. It keeps rising.
# 2. By then $t\rho^2$ particles have left, since the derivative of that is the current
#    $\rho(1 - \rho)$. It is all $N$ of them at $T = (\sqrt L + \sqrt N)^2$, when the density has
#    reached $\sqrt\mu/(1 + \sqrt\mu)$.
# 3. A door of rate $\beta \le 1/2$ passes a current of at most $\beta(1 - \beta)$ ([lesson
#    5](../course/lesson5_open_boundaries.ipynb)). So it keeps up as long as $\rho \le \beta$.
#
# Hence no queue ever forms if $\beta$ is above
#
# $$\beta_c = \frac{\sqrt\mu}{1 + \sqrt\mu}. \tag{i}$$
#
# For a slower door the queue begins when $\rho = \beta$, at $t_q = d/(1 - 2\beta)$. The
# $N - t_q\beta^2$ particles that remain then leave with the current $\beta(1 - \beta)$. Adding the
# two times gives the second line of
#
# $$\frac{T}{L} \to \begin{cases} (1 + \sqrt\mu)^2 & \beta \ge \beta_c, \\
#   \mu/\beta + 1/(1 - \beta) & \beta \le \beta_c. \end{cases} \tag{ii}$$
#
# At $\beta_c$ the second line has its minimum, and meets the first without a kink.


# %%
def critical(mu):
    return np.sqrt(mu) / (1 + np.sqrt(mu))


def time_per_site(mu, beta):
    """Eq. (ii): a door faster than the critical one acts like the critical one."""
    beta = np.minimum(beta, critical(mu))
    return mu / beta + 1 / (1 - beta)


print(f"At μ = {density:g}, β_c = {critical(density):.4f}.")
print(f"Above it, T/L tends to {time_per_site(density, 1):.4f}.")


# %% [markdown]
# ## The exact mean against the limit
#
# The table has the mean of $T/L$: exactly for each length, and in the limit of Eq. (ii). A lattice
# holds a whole number of particles, so its $N/L$ may differ from the parameter `density`. We always
# compare it with the limit at its own $N/L$.


# %%
def model(mu, L, beta):
    return Tasep(max(round(mu * L), 1), L, exit_rate=beta)


rows = []
for L in lengths:
    for beta in exit_rates:
        road = model(density, L, beta)
        law, T = exit_time_law(road), pd.Series(sample_exit_times(road, histories, rng=rng))
        rows.append((road.N, L, beta, law.mean(), law.std(), T.mean(), T.sem()))
if (fewest := model(density, lengths[0], 1).N) < 5:
    print(f"With only N = {fewest}, the limit is far away. Raise `lengths` to come nearer to it.")
columns = ["N", "L", "exit_rate", "mean", "std", "mean_simulated", "stderr"]
table = pd.DataFrame(rows, columns=columns)
table["mean_limit"] = table.L * time_per_site(table.N / table.L, table.exit_rate)

# %%
per_site = pd.DataFrame(index=pd.Index(exit_rates, name="exit_rate"))
for (L, N), rows in table.groupby(["L", "N"]):
    per_site[f"N = {N}, L = {L}"] = rows["mean"].to_numpy() / L
densities = (table.N / table.L).unique()
for mu in densities:
    per_site[f"limit at μ = {mu:.4g}"] = time_per_site(mu, per_site.index)
per_site.round(3)


# %% [markdown]
# ## The same threshold in a random matrix
#
# Take an antisymmetric $N \times N$ matrix $A$, an $N \times (L - N)$ matrix $X$, and one more
# column $x$. Their independent entries are complex Gaussians, whose squared modulus has the mean 1.
# Then $T$ seems to have the law of the largest squared singular value of the block matrix
# $[A, X, x/\sqrt\beta]$, at every size and every exit rate. **We have only sampled this, and have
# not proved it.** The table compares the two on a small lattice.

# %%
n, sites, rows = 4, 9, []
for beta in [0.1, 0.4, 1, 2.5]:
    Z = rng.normal(size=(histories, n, sites + 1, 2)) @ [1, 1j] / np.sqrt(2)
    Z[:, :, :n] = (Z[:, :, :n] - Z[:, :, :n].transpose(0, 2, 1)) / np.sqrt(2)
    Z[:, :, -1] /= np.sqrt(beta)
    largest = pd.Series(np.linalg.svd(Z, compute_uv=False)[:, 0] ** 2)
    law = exit_time_law(Tasep(n, sites, exit_rate=beta), method="master_equation")
    rows.append((beta, largest.mean(), largest.sem(), law.mean(), largest.std(), law.std()))
columns = ["exit_rate", "matrix: mean", "±", "exact mean", "matrix: width", "exact width"]
matrices = pd.DataFrame(rows, columns=columns)
matrices.round(2)


# %% [markdown]
# So a slow door is one loud column, with the variance $1/\beta$. In a large matrix, such a column
# changes nothing until its variance passes $1 + \sqrt{L/N}$. Beyond that, one squared singular
# value leaves the crowd of the others, and lies near $N/\beta + L/(1 - \beta)$. Baik, Ben Arous
# and Péché proved this for matrices without the block $A$ (Ann. Probab. 33, 1643, 2005). The
# threshold is exactly $\beta_c$ of Eq. (i), and the outlier is $L$ times the second line of
# Eq. (ii): the queue at the door is an outlying singular value.
#
# ## The fluctuations
#
# Run backwards, this exit time is exactly a model of growth in a half-quadrant
# (`docs/mathematics.md`). Its limit laws were studied by Baik, Barraquand, Corwin and Suidan (Ann.
# Probab. 46, 3015, 2018), of which we have read only the abstract. We do not derive the laws here,
# but test them. Write $T = \text{centre} + \text{width} \cdot s$, where the centre is $L$ times Eq.
# (ii). As $N$ and $L$ both grow, $s$ tends to:
#
# | Lattice | Door | Width | Law of $s$ |
# |---|---|---|---|
# | any $\mu$ | $\beta < \beta_c$ | $\sqrt{N/\beta^2 - L/(1-\beta)^2}$ | standard Gaussian |
# | $\mu < 1$ | $\beta > \beta_c$ | $(\sqrt N + \sqrt L)(N^{-1/2} + L^{-1/2})^{1/3}$ | GUE |
# | full, $\mu = 1$ | $\beta = \beta_c = 1/2$ | the same, which is $2^{4/3}L^{1/3}$ | GOE |
# | full, $\mu = 1$ | $\beta > 1/2$ | $2^{4/3}L^{1/3}$ | GSE |
#
# With a queue, $T$ is mainly a sum of many waits at the door. So it is Gaussian, and its width
# grows as $L^{1/2}$. Without one, $T$ is the slowest of many competing chains of waits, and its
# width grows only as $L^{1/3}$. The three other laws are Tracy and Widom's, for the largest
# eigenvalue of a large random matrix with complex (GUE), real (GOE) or quaternion (GSE) entries. We
# leave out the border case $\beta = \beta_c$ with $\mu < 1$.


# %%
def centre_and_width(road):
    N, L, beta = road.N, road.L, road.exit_rate
    if beta < critical(N / L):
        width = np.sqrt(N / beta**2 - L / (1 - beta) ** 2)
    else:
        width = (np.sqrt(N) + np.sqrt(L)) * (N**-0.5 + L**-0.5) ** (1 / 3)
    return L * time_per_site(N / L, beta), width


# %% [markdown]
# The package has the GUE law. The other two come from the kernel $K(x, y) = \mathrm{Ai}(s + x + y)$
# on $x, y > 0$, where Ai is the Airy function. The distribution function is $\det(1 - K)$ for the
# GOE, and the average of that and $\det(1 + K)$ for the GSE. A quadrature rule turns $K$ into a
# small matrix, and a difference quotient gives the densities. For the GSE, this $s$ is $\sqrt 2$
# times the variable of some published tables.

# %%
nodes, weights = np.polynomial.legendre.leggauss(40)
x, root = 7 * (nodes + 1), np.sqrt(7 * weights)  # on 0 < x < 14
s, step = np.linspace(-8, 8, 321, retstep=True)


def goe_and_gse_cdf(s):
    K = root[:, None] * special.airy(s[:, None, None] + x[:, None] + x)[0] * root
    minus, plus = np.linalg.det(np.eye(40) - K), np.linalg.det(np.eye(40) + K)
    return np.array([minus, (minus + plus) / 2])


goe, gse = (goe_and_gse_cdf(s + 1e-4) - goe_and_gse_cdf(s - 1e-4)) / 2e-4

# %% [markdown]
# We simulate one long lattice for each row of the table, and compare the mean and the variance of
# $s$ with the limit's.

# %%
cases = {
    "Gaussian": (density, critical(density) / 2, stats.norm.pdf(s)),
    "GUE": (density, 1.0, tracy_widom.pdf(s)),
    "GOE": (1, 0.5, goe),
    "GSE": (1, 1.0, gse),
}
scaled, rows = {}, []
for name, (mu, beta, pdf) in cases.items():
    road = model(mu, L_large, beta)
    centre, width = centre_and_width(road)
    scaled[name] = pd.Series(sample_exit_times(road, histories, rng=rng) - centre) / width
    mean = step * pdf @ s
    variance = step * pdf @ (s - mean) ** 2
    sample = scaled[name]
    rows.append((road.N, road.L, sample.mean(), sample.sem(), mean, sample.var(), variance))
columns = ["N", "L", "mean of s", "±", "limit's mean", "variance of s", "limit's variance"]
moments = pd.DataFrame(rows, index=list(cases), columns=columns).round(4) + 0.0
moments.astype({"N": int, "L": int})

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Seven panels. The first is a phase diagram of density and exit rate, with a queue below a
# rising curve. In the next two, the mean and the width of the exit time fall as the exit rate
# grows. Their limits are flat above the critical rate, and the curves of finite lattices level off
# more gradually. The lower four show bell-shaped laws of the scaled exit time, each with its limit,
# an exact curve for a short lattice, and simulated points.
figure = plt.figure(figsize=(10, 8))
upper, lower = figure.subfigures(2, height_ratios=[8, 7])
upper.suptitle(r"$N$ particles leave a finite lattice of $L$ sites through a door of rate $\beta$")
phases, means, widths = upper.subplots(1, 3)

mu, beta = np.linspace(1e-4, 1, 200), np.linspace(0.02, 1, 200)
phases.fill_between(mu, critical(mu), color="C1", alpha=0.2, linewidth=0)
phases.plot(mu, critical(mu), color="C1")
levels = phases.contour(
    mu, beta, time_per_site(mu, beta[:, None]), [2, 3, 5], colors="0.5", linewidths=0.7
)
phases.clabel(levels, fmt="%g", fontsize=8, manual=[(0.17, 0.6), (0.54, 0.6), (0.7, 0.18)])
phases.text(0.35, 0.85, "no\nqueue", ha="center")
phases.text(0.8, 0.05, "queue", ha="center")
phases.set(title=r"(a) $\beta_c$ (orange) and equal $T/L$ (grey)", xlim=(0, 1), ylim=(0, 1))
phases.set(xlabel=r"density $\mu = N/L$", ylabel=r"exit rate $\beta$")

colours = {L: f"C{k}" for k, L in enumerate(lengths)}
for (L, N), rows in table.groupby(["L", "N"]):
    style = {"color": colours[L], "linewidth": 1}
    means.plot(
        rows.exit_rate, rows["mean"] / L, "+-", label=f"exact, $N$ = {N}, $L$ = {L}", **style
    )
    simulated, bars = rows.mean_simulated / L, rows.stderr / L
    means.errorbar(rows.exit_rate, simulated, bars, fmt="o", mfc="none", markersize=6, **style)
    widths.plot(rows.exit_rate, rows["std"] / np.sqrt(L), "+-", **style)
means.plot([], [], "o", color="0.4", mfc="none", markersize=6, label="simulated")

beta = np.geomspace(
    min(exit_rates[0], 0.8 * critical(densities.min())), max(exit_rates[-1], 1), 400
)
for mu, rows in table.groupby(table.N / table.L):
    # If rounding gave the lattices different densities, each limit takes its lattice's colour.
    colour = "k" if len(densities) == 1 else colours[rows.L.max()]
    label = rf"$L \to \infty$ at $\mu$ = {mu:.3g}"
    means.plot(beta, time_per_site(mu, beta), "--", color=colour, label=label)
    variance_per_site = mu / beta**2 - 1 / (1 - np.minimum(beta, critical(mu))) ** 2
    widths.plot(beta, np.sqrt(np.maximum(variance_per_site, 0)), "--", color=colour)
    for ax in means, widths:
        ax.axvline(critical(mu), color=colour, linestyle=":", linewidth=1)
means.plot([], [], ":", color="0.4", linewidth=1, label=r"critical rate $\beta_c$")
means.set(title="(b) the mean", ylabel="mean $T/L$")
widths.set(title="(c) the width", ylabel=r"standard deviation of $T$ / $\sqrt{L}$")
for ax in means, widths:
    ax.set_xlabel(r"exit rate $\beta$")
    if beta[-1] > 20 * beta[0]:
        ax.set_xscale("log")
        ax.tick_params("x", which="minor", labelbottom=False)
upper.legend(*means.get_legend_handles_labels(), loc="outside lower right", ncols=3)

law_axes = lower.subplots(1, 4, sharey=True)
for ax, letter, (name, (mu, beta, pdf)) in zip(law_axes, "defg", cases.items(), strict=True):
    small, large = model(mu, 40, beta), model(mu, L_large, beta)
    centre, width = centre_and_width(small)
    exact_pdf = width * exit_time_law(small).pdf(centre + width * s)
    ax.plot(s, exact_pdf, color="C3", label=f"exact, $N$ = {small.N}, $L$ = {small.L}")
    ax.plot(s, pdf.round(5) + 0.0, "k--", label=r"$N, L \to \infty$")
    label = f"simulated, $N$ = {large.N},\n$L$ = {large.L}"
    plot_histogram(scaled[name], s[::8], ax=ax, color="C0", label=label)
    middle = round(step * pdf @ s, 2) + 0.0
    ax.set(title=rf"({letter}) {name}, $\beta$ = {beta:.2g}", xlim=(middle - 4, middle + 4.5))
    ax.set_xlabel("scaled exit time $s$")
    ax.label_outer()
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), handlelength=1.5)
plt.show()

# %% [markdown] tags=["caption"]
# **With many particles on a long lattice, the door's rate $\beta$ hardly changes the exit time $T$
# until it falls below a critical rate $\beta_c$, where a queue forms.** (a) $\beta_c$ against the
# density $\mu = N/L$ of $N$ particles on $L$ sites. The grey lines join points with the same limit
# of $T/L$. (b, c) The mean and the standard deviation of $T$. Crosses are exact, and straight lines
# join them. Circles are simulated, and dashed lines are the limit of a long lattice. (d) to (g) The
# law of $T$, shifted and scaled, against its limit for many particles. That limit is Gaussian with
# a queue (d), and otherwise one of Tracy and Widom's laws for random matrices: on a partly filled
# lattice (e), and on a full one at $\beta_c$ (f) and above it (g). The pink curves are exact for 40
# sites. The points are simulated on a lattice of their own, so they need not lie on those curves.
# Error bars are one standard error.

# %% [markdown]
# ## What it shows
#
# - In (a), the lines of equal $T/L$ are upright above $\beta_c$, since the door does not count
#   there. The fewer the particles, the slower the door may be. In the limit, half the hop rate is
#   enough at any density.
# - In (b), the change is rounded at any finite $L$, and a slower door always costs some time. On a
#   short lattice, that cost can be a large share of $T$ even above $\beta_c$. Well above $\beta_c$
#   the curves lie below the limit, as the negative mean of the GUE law suggests.
# - At a fixed $\mu$, the width grows as $\sqrt L$ below $\beta_c$, so in (c) longer lattices
#   approach the dashed curve. Above $\beta_c$ the width grows more slowly, and they sink towards 0,
#   though only as $L^{-1/6}$. Short lattices at a high density may not show that fall yet.
# - The limits in (d) to (g) need many particles, and not only many sites. The limit in (e) also
#   needs many empty sites, so it is approached more slowly at a density near 1. Even on a long
#   lattice, the mean of $s$ can miss its limit by many standard errors. Without a queue, a shift of
#   a few units in $T$ is a shift in $s$ that fades only as $L^{-1/3}$.
#
# Why is the full lattice special? For $\mu < 1$, the first particles must cross an empty road, and
# the crowd thins out before it meets the door. On the full lattice it presses on the door from the
# start. Even a fast door then leaves its mark on the fluctuations, although not on the limit of
# $T/L$.

# %% tags=["folded"]
outputs = Outputs(output_dir, "slow_exit")
outputs.figure(figure)
outputs.table(table, digits=9)
