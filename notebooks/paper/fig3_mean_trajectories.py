# ---
# jupyter:
#   quick: {L: 400, histories: 100}
# ---

# %% [markdown]
# # Figure 3: mean trajectories
#
# The diffusion approximation puts particle $n$ at $\langle X_n(t)\rangle = t - \beta_n\sqrt t$,
# with $\beta_n$ from the recursion of Eq. 26. How close does a Gillespie simulation come? And why
# do the paper's simulated curves bend just before the exit?

# %% tags=["parameters"]
N = 5  # particles
L = 2000  # sites
histories = 1000
seed = 1
output_dir = "draft-figures"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, beta_recursion, mean_positions, simulate
from tasep_core.asymptotics import diffusion
from tasep_core.display import Outputs, use_style
from tasep_core.reproduce import integers

N, L, histories, seed = integers(N=N, L=L, histories=histories, seed=seed)
rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# ## Averaging as the paper does
#
# We look closely at the start and at the exit, and more coarsely between them. $X_n$ counts the
# hops of particle $n$, so that all trajectories start from 0.

# %%
model, n = Tasep(N, L), np.arange(1, N + 1)
near_exit = max(L - 4 * np.sqrt(L), 0), diffusion.mean_exit_time(N, L) + 2 * np.sqrt(L)
times = np.unique([*np.linspace(0, 10, 21), *np.linspace(0, L, 41), *np.linspace(*near_exit, 61)])
start = np.array(model.start[::-1])

# %% [markdown]
# A particle that has left the lattice is no longer in the simulation. So each mean is over the
# histories in which that particle is *still there*. We stop once fewer than ten are.

# %%
sites = np.array([simulate(model, rng=rng).positions(times) for _ in range(histories)])
X = np.ma.masked_where(sites > L, sites - start)
present = X.count(axis=0)
enough = present >= min(10, histories)
survivors = np.where(enough, X.mean(axis=0).filled(np.nan), np.nan)
survivors_stderr = (X.std(axis=0, ddof=1) / np.sqrt(present)).filled(np.nan)

# %% [markdown]
# ## Averaging over all histories
#
# The fast histories leave first. Those that remain are the slow ones, and their mean can never
# pass $L$: this is the artefact that the caption mentions. On the infinite lattice nobody leaves,
# and the bias is gone.

# %%
everyone = mean_positions(Tasep(N, L, lattice="infinite"), times, histories, rng=rng)
unbiased = everyone.mean - start
theory = diffusion.mean_position(n, times[:, None])

# %%
row = np.searchsorted(times, L)
at_L = {"still there": present[row] / histories, "their mean": survivors[row]}
at_L |= {"mean of all": unbiased[row], "±": everyone.stderr[row], "t − β√t": theory[row]}
pd.DataFrame(at_L, index=pd.Index(n, name="n, at t = L")).round(2)


# %% [markdown]
# ## The figure


# %%
def trajectories(ax, mean, stderr, predicted=theory):
    for k in range(N):
        low, high = mean[:, k] - stderr[:, k], mean[:, k] + stderr[:, k]
        ax.fill_between(times, low, high, color=f"C{k}", alpha=0.3, linewidth=0)
        ax.plot(times, mean[:, k], color=f"C{k}", linewidth=1, label=f"$n$ = {k + 1}")
        ax.plot(times, predicted[:, k], ":", color=f"C{k}")
    ax.set(xlabel="time $t$", ylabel=r"$\langle X_n \rangle$")
    return ax


# %%
figure, ((whole, lag), (biased, mended)) = plt.subplots(2, 2, figsize=(9, 7.2))
trajectories(whole, survivors, survivors_stderr).set(
    title="(a) Gillespie (solid) and $t - \\beta_n\\sqrt{t}$ (dotted)",
    xlim=(0, near_exit[1]),
    ylim=(0, 1.1 * L),
)
whole.legend(loc="lower right")
origin = trajectories(whole.inset_axes((0.11, 0.6, 0.33, 0.37)), survivors, survivors_stderr)
origin.set(xlim=(0, 10), ylim=(-1 - beta_recursion(N) ** 2 / 4, 10), xlabel="", ylabel="")

trajectories(lag, times[:, None] - unbiased, everyone.stderr, times[:, None] - theory)
lag.set(title="(b) the lag behind $X = t$, over all histories", ylabel=r"$t - \langle X_n \rangle$")

trajectories(biased, survivors, survivors_stderr).set_title(
    "(c) the artefact: over the particles still there"
)
trajectories(mended, unbiased, everyone.stderr).set_title("(d) without it: over all histories")
for ax in biased, mended:
    ax.axhline(L, color="0.5", linewidth=0.8)
    ax.set(xlim=near_exit, ylim=(near_exit[0] - 2 * np.sqrt(L), L + np.sqrt(L)))
plt.show()

# %% [markdown]
# Bands are one standard error wide on each side.
#
# - **The inset** shows where the approximation must fail: $t - \beta_n\sqrt t$ is negative until
#   $t = \beta_n^2$, and no particle ever hops backwards.
# - **Panel (b)** removes the common drift, so that the $\sqrt t$ law can be seen. The recursion
#   slightly overstates the lag.
# - **Panels (c) and (d)** differ only in who is counted. The bend near the exit belongs to the
#   averaging, and not to the particles.

# %%
columns = {"t": times[:, None], "n": n, "present": present, "X_present": survivors}
columns |= {"X_present_stderr": survivors_stderr, "X": unbiased, "X_stderr": everyone.stderr}
columns |= {"X_diffusion": theory}
table = pd.DataFrame(
    {name: np.broadcast_to(values, theory.shape).ravel() for name, values in columns.items()}
)
outputs = Outputs(output_dir, "fig3_mean_trajectories")
outputs.figure(figure)
outputs.table(table)
