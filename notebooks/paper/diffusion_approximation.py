# ---
# jupyter:
#   quick: {time: 300, histories: 400}
# ---

# %% [markdown]
# # The diffusion approximation
#
# Section V rides along with the leader. From there, particle 2 diffuses behind a wall at $x = 0$.
# The paper's idea is to treat each further particle alike, with the one ahead replaced by a wall
# at its *mean* position $-\beta_n\sqrt t$. The density behind that wall is a cut-off Gaussian,
#
# $$\mathcal P_{n+1}(x; t) = \frac{e^{-x^2/4t}}{\sqrt{\pi t}\,\operatorname{erfc}(\beta_n/2)},
#   \qquad x < -\beta_n\sqrt t. \tag{25}$$
#
# Its mean is the next wall, which gives the recursion of Eq. 26. Do the particles really spread
# like that?

# %% tags=["parameters"]
N = 5  # particles
time = 2000.0  # when to look
histories = 5000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import in_range, integers, reals

N, histories, seed = integers(N=N, histories=histories, seed=seed)
(time,) = reals(time=time)
in_range(2, 250, N=N)  # Each follower has a panel.
in_range(0.01, 10**8 // N, time=time)
in_range(1, 10**8 // N, histories=histories)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad

from tasep_core import Tasep, beta_recursion, simulate
from tasep_core.asymptotics.diffusion import relative_position_density
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## From the density to the recursion
#
# At $t = 1$, Eq. 25 should integrate to 1 and have the mean $-\beta_n$.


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
# $x_n$ is the number of hops of particle $n$ minus that of the leader, so it starts at 0.

# %%
model = Tasep(N, N, lattice="infinite")
sites = np.array([simulate(model, until=time, rng=rng).positions(time) for _ in range(histories)])
hops = sites - model.start[::-1]
x = pd.DataFrame(hops[:, 1:] - hops[:, :1], columns=followers)

# %% [markdown]
# The means and the standard deviations, in units of $\sqrt t$:

# %%
scaled = x / np.sqrt(time)
table = pd.DataFrame(
    {"mean": scaled.mean(), "stderr": scaled.sem(), "mean_eq25": -beta_recursion(followers)}
)
table["std"] = scaled.std()
table["std_eq25"] = [np.sqrt(moment(n, 2) - moment(n, 1) ** 2) for n in followers]
table.rename_axis("n").round(3)

# %%
figure, axes = plt.subplots(
    len(followers), figsize=(6.4, 0.6 + 1.6 * len(followers)), sharex=True, squeeze=False
)
width = max(1, round(np.sqrt(time) / 5))
bins = np.arange(0.5, min(x.min(axis=None), -1) - width, -width)[::-1]
grid = np.linspace(bins[0], 0, 2000)
for n, ax in zip(followers, axes.flat, strict=True):
    ax.plot(
        grid, relative_position_density(n, grid, time), color="C1", label="Eq. 25, and its mean"
    )
    ax.axvline(-beta_recursion(n) * np.sqrt(time), color="C1", linestyle="--")
    plot_histogram(x[n], bins, ax=ax, color="C0", label="Gillespie, and its mean")
    ax.axvline(x[n].mean(), color="C0", linestyle=":")
    ax.set_ylabel(rf"$\mathcal{{P}}_{{{n}}}(x; t)$")
axes[0, 0].legend(loc="upper left")
axes[-1, 0].set_xlabel(f"position $x$ relative to the leader, at $t$ = {time:g}")
plt.show()

# %% [markdown]
# ## What it shows
#
# For $n = 2$ the wall really is at $x = 0$, and Eq. 25 is the exact long-time law.
#
# From $n = 3$ on, the real wall is a particle, which wanders. It lets its follower come closer in
# some histories and pushes it back in others, so the sharp edge of Eq. 25 is smeared out and the
# true law is wider. The two effects almost cancel in the *mean*, and the mean is all that the
# paper takes from this density.

# %%
outputs = Outputs(output_dir, "diffusion_approximation")
outputs.figure(figure)
outputs.table(table.reset_index(names="n").assign(time=time), digits=9)
