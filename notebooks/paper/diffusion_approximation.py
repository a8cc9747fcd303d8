# ---
# jupyter:
#   quick:
#     histories: 400
#     time: 300
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # The diffusion approximation
#
# In a queue of hopping particles, each is held up by the one ahead. The paper replaces that
# particle by a wall at its mean position, and lets the follower diffuse behind the wall. **Do the
# particles really spread like that?**

# %% [markdown]
# Section V numbers the particles from the front, and measures each position $x$ from the leader,
# particle 1. Seen from there, particle 2 diffuses behind a wall at $x = 0$. The paper treats each
# further particle alike: particle $n + 1$ diffuses behind a wall at $-\beta_n\sqrt t$, the *mean*
# position of particle $n$. The probability density behind that wall is a cut-off Gaussian,
#
# $$\mathcal P_{n+1}(x; t) = \frac{e^{-x^2/4t}}{\sqrt{\pi t}\,\operatorname{erfc}(\beta_n/2)},
#   \qquad x < -\beta_n\sqrt t. \tag{25}$$
#
# The mean of this density is $-\beta_{n+1}\sqrt t$, the position of the next wall. That gives the
# recursion for $\beta_n$ (Eq. 26), which starts from $\beta_1 = 0$.

# %% tags=["parameters"]
N = 5  # particles
time = 2000.0  # when to look
histories = 5000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

# Each follower has a panel, so N cannot be large.
read_parameters(globals(), N=(2, 250), time=(0.01, 10**8))

# %% tags=["folded"]
from string import ascii_lowercase

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad

from tasep_core import Tasep, beta_exact, beta_recursion, sample_positions
from tasep_core.asymptotics.diffusion import relative_position_density
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## From the density to the recursion
#
# At $t = 1$, the density of particle $n$ should integrate to 1 and have the mean $-\beta_n$.


# %%
def moment(n, power):
    return quad(
        lambda x: x**power * relative_position_density(n, x, 1), -np.inf, -beta_recursion(n - 1)
    )[0]


followers = range(2, N + 1)
for n in followers:
    print(
        f"n = {n}: total {moment(n, 0):.6f}, mean {moment(n, 1):.6f}, β = {beta_recursion(n):.6f}"
    )

# %% [markdown]
# ## Against simulation
#
# We simulate many runs, or *histories*, on the infinite lattice, which no particle ever leaves. For
# the position $x$ of particle $n$ we take the number of its hops minus that of the leader, so that
# $x$ starts at 0.

# %%
model = Tasep(N, N, lattice="infinite")
sites = sample_positions(model, [time], histories, rng=rng)[:, 0]  # a row for each history
hops = sites - model.start[::-1]
x = pd.DataFrame(hops[:, 1:] - hops[:, :1], columns=followers)

# %% [markdown]
# The table has the means and the standard deviations of $x$, in units of $\sqrt t$. Its last column
# is the [exact limit](../beyond/exact_beta.ipynb) of the mean at long times.

# %%
scaled = x / np.sqrt(time)
table = pd.DataFrame(
    {"mean": scaled.mean(), "stderr": scaled.sem(), "mean_eq25": -beta_recursion(followers)}
)
table["std"] = scaled.std()
table["std_eq25"] = [np.sqrt(moment(n, 2) - moment(n, 1) ** 2) for n in followers]
table["mean_limit"] = -beta_exact(followers).round(7)  # Later digits vary between machines.
table.rename_axis("n").round(3)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: One panel for each follower, with the probability density of its position behind the
# leader. For particle 2, the simulated points lie on the half Gaussian of the approximation. For
# the later particles, the approximation has a high peak with a sharp edge, while the points form a
# broad, smooth hill. In every panel, the two upright lines that mark the means are close together.
figure, axes = plt.subplots(
    len(followers), figsize=(6.4, 1.3 + 1.6 * len(followers)), sharex=True, squeeze=False
)
figure.suptitle(f"infinite lattice, at time $t$ = {time:g}", size="medium")
width = max(1, round(np.sqrt(time) / 5))
# The axis must reach past the last wall, which at short times lies behind all the particles.
farthest = min(x.min(axis=None), -1, -(beta_recursion(N) + 1) * np.sqrt(time))
bins = np.arange(0.5, farthest - width, -width)[::-1]
grid = np.linspace(bins[0], 0, 2000)
for k, (n, ax) in enumerate(zip(followers, axes.flat, strict=True)):
    ax.plot(grid, relative_position_density(n, grid, time), color="C1", label="Eq. 25")
    ax.axvline(-beta_recursion(n) * np.sqrt(time), color="C1", ls="--", label="mean of Eq. 25")
    plot_histogram(x[n], bins, ax=ax, color="C0", label="simulated")
    ax.axvline(x[n].mean(), color="C0", linestyle=":", label="simulated mean")
    letter = ascii_lowercase[k % 26] * (k // 26 + 1)  # After z come aa, bb and so on.
    ax.set(title=f"({letter}) particle {n}", ylabel=rf"density $\mathcal{{P}}_{{{n}}}(x; t)$")
ax.set_xlabel("position $x$ relative to the leader (sites)")
figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
plt.show()

# %% [markdown] tags=["caption"]
# **At long times the approximation becomes exact for particle 2. For the later particles its shape
# stays wrong, but its mean comes within 3%.** At a finite time the means differ by more, most of
# all for the rear particles. Each panel shows the probability density of one particle's position
# $x$ relative to the leader, which is particle 1. It is counted as the difference in hops, so it
# starts at 0. The lattice is infinite, so nobody leaves. The solid line is the paper's
# approximation (Eq. 25), whose sharp edge is the wall. Points are simulated, with one standard
# error. The dashed line marks the mean of the approximation, and the dotted line marks the
# simulated mean.

# %% [markdown]
# ## What it shows
#
# For particle 2 the wall really is at $x = 0$, since it is the leader itself.
#
# From particle 3 on, the real wall is another follower, which wanders. It lets the particle come
# closer to the leader in some histories, and holds it farther back in others. So the sharp edge of
# Eq. 25 is smeared out, and at long times the true density is wider. The two effects nearly cancel
# in the *mean*, which is all that the paper takes from this density.
#
# In the table, the simulated mean differs from that of Eq. 25 for two reasons besides chance. The
# recursion overstates the long-time limit, by up to 3%. And the true mean has not yet reached that
# limit, which it approaches only as $1/\sqrt t$.

# %% tags=["folded"]
outputs = Outputs(output_dir, "diffusion_approximation")
outputs.figure(figure)
outputs.table(table.reset_index(names="n").assign(time=time), digits=9)
