# ---
# jupyter:
#   quick:
#     L: 100
#     N_max: 16
#     histories: 1000
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Many particles
#
# $N$ particles start packed at the left end of $L$ sites, and hop to the right without overtaking.
# **How long do they take to leave when $N$ and $L$ are both large?**

# %% [markdown]
# Let $T$ be the time at which the last particle leaves, and $\langle T\rangle$ its mean. The
# paper's section VII discusses two limits. In one the density $\mu = N/L$ stays fixed, and in the
# other it vanishes. We simulate both, and then the fluctuations of $T$, which partly explain why
# the limits are approached so slowly.
#
# By default the lattice is *infinite*: a particle that has left site $L$ hops on, and can still
# block those behind it. The theorems that we quote are about that lattice. On the *finite* lattice,
# a particle that has left is gone.

# %% tags=["parameters"]
L = 800  # sites, at fixed density
N_max = 128  # the most particles, at vanishing density
lattice = "infinite"  # or "finite", where a particle that has left is gone
histories = 20_000  # for the fluctuations; each mean takes a fiftieth of this
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

# The fluctuations are those of L/4 particles.
read_parameters(globals(), L=(4, 10**6), N_max=(2, 10**4))

# %% tags=["folded"]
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
# Johansson proved that $T/L \to (1 + \sqrt\mu)^2 = 1 + 2\sqrt\mu + \mu$ at a fixed density
# (Commun. Math. Phys. 209, 437, 2000). Eq. 30 has the first two terms, so it needs $\mu \ll 1$, as
# the paper says. We simulate a short lattice and a long one. The table compares
# $\langle T\rangle/L$ on the long one with the limit.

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
# The paper conjectures that $\langle T\rangle \simeq L + 2\sqrt{NL}$ (Eq. 29). That is, the ratio
#
# $$R = \frac{\langle T\rangle - L}{2\sqrt{NL}}$$
#
# should tend to 1 along any path with $N \to \infty$ and $N/L \to 0$. On the infinite lattice this
# follows from published theorems, of which we read only the abstracts.
#
# - If $N = L^a$ with $0 < a < 1$, it is a conjecture of Glynn and Whitt on queues in series (Ann.
#   Appl. Probab. 1, 546, 1991), which Seppäläinen proved (ibid. 7, 855, 1997).
# - For any path, it follows from the law of the largest eigenvalue of an $N \times L$ random matrix
#   times its adjoint. For a complex Gaussian matrix, that is also the law of $T$
#   ([lesson 6](../course/lesson6_growth.ipynb)). El Karoui found its limit as $N/L \to 0$ for real
#   matrices (arXiv:math/0309355), and Bornemann treats complex ones (arXiv:2403.07628).
#
# These theorems describe a typical $T$. The steps to the mean and to the finite lattice are our
# own, and are in `docs/mathematics.md`. What is left to see is how fast $R$ tends to 1. First we
# simulate the path $L = N^2$.

# %%
dilute = means((N, N * N) for N in 2 ** np.arange(1, N_max.bit_length()))
scale = 2 * np.sqrt(dilute.N * dilute.L)
dilute = dilute.assign(
    ratio=(dilute["mean"] - dilute.L) / scale, ratio_stderr=dilute.stderr / scale
)
dilute.round(3)

# %% [markdown]
# A second path takes $L \to \infty$ first. Then $R = \beta_N^\infty/(2\sqrt N)$, where
# $\beta_N^\infty$ is [the exact coefficient](exact_beta.ipynb) of $\sqrt L$ in the mean exit time.
# The figure also has the same ratio for $\beta_N$, the paper's approximation to that coefficient,
# from the recursion of Eq. 26.

# %%
many = np.unique(np.geomspace(2, 10_000, 13).round())
limit = beta_exact(many) / (2 * np.sqrt(many))
print(f"L → ∞ first, N = {many[-1]:.0f}: the ratio is {limit[-1]:.4f}")


# %% [markdown]
# ## Fluctuations
#
# Centre $T$ on $(\sqrt N + \sqrt L)^2$, and measure it in the width
# $(\sqrt N + \sqrt L)(N^{-1/2} + L^{-1/2})^{1/3}$. As $N$ and $L$ grow, the result tends to
# the law that Tracy and Widom found for the largest eigenvalue of a large random matrix. We test
# this at the density 1/4.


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

# %% [markdown]
# ## How fast the limit is approached
#
# The mean of the Tracy–Widom law is $-1.771$. So we estimate $\langle T\rangle$ as the centre minus
# 1.771 widths, which gives
#
# $$R \approx 1 + \frac{\sqrt\mu}{2} - 0.886\,\frac{(1 + \sqrt\mu)^{4/3}}{N^{2/3}}. \tag{i}$$
#
# The two corrections have opposite signs. If $L \to \infty$ first, only the negative one is left,
# and $R$ rises to 1 from below. On the path $L = N^2$ the positive one falls as $N^{-1/2}$, which
# is slower than $N^{-2/3}$, so it wins in the end. There Eq. (i) crosses 1, and returns to it from
# above. We compare Eq. (i) with the simulations, and find where it crosses 1 and where it peaks.


# %%
def estimated_ratio(N, L):
    centre, width = centre_and_width(N, L)
    return (centre + mean * width - L) / (2 * np.sqrt(N * L))


dilute["Eq. (i)"] = estimated_ratio(dilute.N, dilute.L)
dilute[["N", "ratio", "ratio_stderr", "Eq. (i)"]].round(4)

# %%
every_N = np.arange(2.0, 10_001)
estimate = estimated_ratio(every_N, every_N**2)
print(f"With L = N², Eq. (i) is above 1 from N = {every_N[estimate > 1][0]:.0f} on.")
print(f"It peaks at {estimate.max():.4f}, at N = {every_N[estimate.argmax()]:.0f}.")

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. Against the density, the mean exit time per site lies below Johansson's
# curve, which rises from 1 to 4. The longer lattice comes closer to that curve. At vanishing
# density, the ratio of the delay to the paper's formula rises towards 1 as the number of particles
# grows. A close-up shows that on one path the estimate of the ratio overshoots 1 by less than a
# percent. The law of the exit time nears the bell-shaped Tracy–Widom curve.
figure, axes = plt.subplot_mosaic("ab;cd", figsize=(9, 7))
figure.suptitle(f"$N$ particles on $L$ sites of the {lattice} lattice")

mu = np.linspace(0, 1, 300)
axes["a"].plot(mu, (1 + np.sqrt(mu)) ** 2, "k", label=r"$(1 + \sqrt{\mu})^2$, Johansson")
axes["a"].plot(mu, 1 + 2 * np.sqrt(mu), "k--", label=r"$1 + 2\sqrt{\mu}$, Eq. 30")
for (length, rows), marker in zip(dense.groupby("L"), "so", strict=False):
    label = f"$L$ = {length}, simulated"
    axes["a"].errorbar(
        rows.mu, rows["mean"] / length, rows.stderr / length, fmt=marker, label=label
    )
axes["a"].set(title="(a) fixed density", xlabel=r"$\mu = N/L$", ylabel=r"$\langle T \rangle / L$")
axes["a"].set_ylim(top=max(4.6, axes["a"].get_ylim()[1]))  # room for the legend
axes["a"].legend(loc="upper left")

for ax in [axes["b"], axes["c"]]:
    ax.axhline(1, color="k", linestyle="--", label="the limit, Eq. 29")
    ax.errorbar(dilute.N, dilute.ratio, dilute.ratio_stderr, fmt="o", label="$L = N^2$, simulated")
    ax.plot(every_N, estimate, color="C0", linestyle="-.", label="$L = N^2$, Tracy–Widom mean")
    ax.plot(many, limit, color="C1", label=r"$L \to \infty$, exact $\beta_N^\infty$")
    recursion = beta_recursion(many) / (2 * np.sqrt(many))
    ax.plot(many, recursion, "k:", label=r"$L \to \infty$, $\beta_N$ of Eq. 26")
    ax.set(xlabel="$N$", ylabel=r"$(\langle T \rangle - L)\,/\,2\sqrt{NL}$", xscale="log")
axes["b"].set_title("(b) vanishing density")
axes["b"].legend(loc="lower right")
axes["c"].set(title="(c) a close-up of (b)", xlim=(20, 12_000), ylim=(0.97, 1.015))

grid = np.linspace(-5.5, 2.5, 161)
for size, colour, line in [((2, 8), "C2", ":"), ((10, 40), "C1", "--")]:
    middle, unit = centre_and_width(*size)
    pdf = unit * exit_time_law(Tasep(*size, lattice=lattice)).pdf(middle + unit * grid)
    axes["d"].plot(grid, pdf, line, color=colour, label=f"$N$ = {size[0]}, $L$ = {size[1]}, exact")
axes["d"].plot(grid, tracy_widom.pdf(grid), "k", linewidth=1, label="Tracy–Widom")
label = f"$N$ = {L // 4}, $L$ = {L}, simulated"
plot_histogram(s, grid[::4], ax=axes["d"], color="C0", label=label)
axes["d"].set(title="(d) fluctuations", xlabel="($T$ − centre) / width")
axes["d"].set_ylim(0, 1.5 * axes["d"].get_ylim()[1])  # room for the legend
axes["d"].legend(loc="upper right")
plt.show()

# %% [markdown] tags=["caption"]
# **When $N$ and $L$ are both large, the time $T$ until all have left is $(\sqrt N + \sqrt L)^2$ to
# leading order, and its fluctuations approach the Tracy–Widom law of random matrices.** (a) The
# mean of $T/L$ against the density, with Johansson's limit and the paper's form for low density.
# (b) The mean delay $\langle T\rangle - L$, divided by the paper's $2\sqrt{NL}$, tends to 1 along
# two paths on which the density vanishes: $L = N^2$, and $L \to \infty$ first. On the first path,
# the dash-dotted line is an estimate from the mean of the Tracy–Widom law. On the second, the solid
# line comes from the exact coefficient $\beta_N^\infty$ of $\sqrt L$ in the delay, and the dotted
# line from $\beta_N$, the value of the paper's recursion. (c) A close-up of (b). On the path
# $L = N^2$ the estimate crosses 1, and returns to it from above. (d) The law of $T$, centred on
# $(\sqrt N + \sqrt L)^2$ and divided by the width $(\sqrt N + \sqrt L)^{4/3}/(NL)^{1/6}$. Points
# are simulated, and bars are one standard error. On the finite lattice a particle vanishes after
# site $L$, and on the infinite one it walks on and can still block.

# %% [markdown]
# ## What it shows
#
# - The limits are approached slowly. At a fixed density, and if $L \to \infty$ first, the relative
#   error falls only as $N^{-2/3}$. On the path $L = N^2$ it falls more slowly still, as $N^{-1/2}$.
# - A ratio near 1 in (b) does not mean that the limit has been reached. Where the path $L = N^2$
#   crosses 1, the two corrections in Eq. (i) merely cancel.
# - Eq. (i) is an estimate for large $N$, and we have no bound on its error. In (b) it is far too
#   low at $N = 2$.
# - At a fixed density, we quote no theorem for the finite lattice. To compare that lattice with the
#   same curves, set `lattice = "finite"`.

# %% tags=["folded"]
outputs = Outputs(output_dir, "large_n")
outputs.figure(figure)
table = pd.concat([dense.assign(panel="a"), dilute.assign(panel="b")])
outputs.table(table[["panel", "N", "L", "mean", "stderr"]].assign(lattice=lattice), digits=9)
