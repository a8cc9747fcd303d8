# ---
# jupyter:
#   quick:
#     L: 40
#     N: 8
#     histories: 300
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # A slow walker
#
# Passengers leave an aircraft along an aisle in which nobody can overtake, and one of them is slow.
# **How much longer does it take until all are out?**

# %% [markdown]
# There are two surprises. If the aisle goes on beyond the exit, it does not matter at all where in
# the row the slow walker stands. And in a large crowd, a walker who is only a little slow costs
# almost nothing, down to a critical speed.

# %% tags=["parameters"]
N = 40  # particles, which start on the first N sites
L = 200  # sites
speed = 0.25  # v, the hop rate of the slow walker; all the others have the rate 1
histories = 2000  # for each simulated point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

# We diagonalize a matrix for each history, so the sizes stay modest.
read_parameters(globals(), N=(2, 200), L=(2, 2000), speed=(0.001, 0.99), histories=(1, 10**7))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from tasep_core import Tasep, rational_mean, sample_exit_times, simulate
from tasep_core.display import Outputs, plot_histogram, plot_space_time, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## The platoon
#
# The option `speeds` gives each particle a factor on its rates, from the front to the rear. Here
# one particle has the speed $v$. Its *place* in the row is 1 at the front and $N$ at the rear.


# %%
def with_slow_walker(N, L, place, v, lattice):
    speeds = np.ones(N)
    speeds[place - 1] = v
    return Tasep(N, L, speeds=speeds, lattice=lattice)


with_slow_walker(5, 12, place=2, v=speed, lattice="finite")

# %% [markdown]
# The particles ahead of the slow walker run away. If it is slow enough, those behind it catch up
# and follow it in a *platoon*. A crowd of density $\rho$ moves at the speed $1 - \rho$
# ([lesson 4](../course/lesson4_traffic.ipynb)), so a platoon that moves at the speed $v$ has the
# density $1 - v$. We record one history, for panel (a) of the figure.

# %%
middle = (N + 1) // 2
history = simulate(with_slow_walker(N, L, middle, speed, "finite"), rng=rng)

# %% [markdown]
# ## Does the place matter?
#
# The exit time $T$ is the time at which the last particle leaves the sites $1, \dots, L$. On the
# *finite* lattice, site $L$ is a door, and a particle that has passed it is gone. On the *infinite*
# lattice it walks on, and still holds up those behind it. A small case can be solved exactly. These
# are the mean exit times of three particles on six sites, with $v = 1/2$:

# %%
for lattice in ["infinite", "finite"]:
    means = [rational_mean(with_slow_walker(3, 6, place, 0.5, lattice)) for place in [1, 2, 3]]
    print(f"{lattice:>8}, places 1, 2, 3:", ", ".join(f"{float(mean):.8f}" for mean in means))
    print(f"          the same fraction each time: {len(set(means)) == 1}")

# %% [markdown]
# On the infinite lattice the place makes no difference, and a random matrix shows why. Let $Z$ have
# $N$ rows and $L$ columns of independent complex Gaussian entries. In row $k$ their variance is
# $1/v_k$, where $v_k$ is the speed of particle $k$. Then $T$ has the same law as the largest
# eigenvalue of $ZZ^\dagger$. This is a theorem of Baik, Ben Arous and Péché
# (Ann. Probab. 33, 1643, 2005), and [lesson 6](../course/lesson6_growth.ipynb) tests it for equal
# speeds. Exchanging two rows of $Z$ changes no eigenvalue. **So the whole law of $T$ is the same
# for every order of the speeds.**
#
# We draw such matrices, and simulate both lattices with the slow walker in several places.


# %%
def largest_eigenvalue(speeds, L):
    real, imaginary = rng.normal(size=(2, len(speeds), L))
    Z = (real + 1j * imaginary) / np.sqrt(2 * speeds[:, None])
    return np.linalg.eigvalsh(Z @ Z.conj().T)[-1]


speeds = np.array([speed] + [1] * (N - 1))
eigenvalues = pd.Series([largest_eigenvalue(speeds, L) for _ in range(histories)])
decimals = 1 if eigenvalues.mean() >= 100 else 3  # Short times have small errors.
estimate = f"{eigenvalues.mean():.{decimals}f} ± {eigenvalues.sem():.{decimals}f}"
print(f"The mean of the largest eigenvalue is {estimate}.")

# %%
places = np.unique(np.linspace(1, N, 7).round().astype(int))
samples, rows = {}, []
for lattice in ["infinite", "finite"]:
    for place in places:
        model = with_slow_walker(N, L, place, speed, lattice)
        T = samples[lattice, place] = pd.Series(sample_exit_times(model, histories, rng=rng))
        rows.append((lattice, N, L, place, speed, T.mean(), T.sem()))
columns = ["lattice", "N", "L", "place", "speed", "mean", "stderr"]
by_place = pd.DataFrame(rows, columns=columns)
by_place.pivot_table(["mean", "stderr"], "place", "lattice").round(decimals)

# %% [markdown]
# Why does a door change this? On the infinite lattice, the platoon passes site $L$ with its own
# current, which is its speed times its density, $v(1 - v)$. But once the slow walker is through a
# door, it blocks nobody. If $v < 1/2$, the platoon is denser than $1/2$, and then flows out with
# the largest possible current, $1/4$. On a long lattice, each particle behind the slow walker thus
# saves the time $1/(v(1 - v)) - 4$. If $v \ge 1/2$, the platoon is thinner, and the door can pass
# no more than arrives. This argument gives only the part of the saving that grows in proportion to
# $N$. The rest grows more slowly, but is not small for a few dozen particles.

# %%
saving_each = 1 / (speed * (1 - speed)) - 4 if speed < 0.5 else 0
front, rear = samples["finite", 1], samples["finite", N]
saving, error = rear.mean() - front.mean(), np.hypot(rear.sem(), front.sem())
print("At a door, moving the slow walker from the rear to the front saves")
measured = f"{saving:.{decimals}f} ± {error:.{decimals}f}"
print(f"{measured}; this rough argument gives {(N - 1) * saving_each:.1f}.")

# %% [markdown]
# ## How slow is too slow?
#
# We stay on the infinite lattice, where the place is free to choose, and put the slow walker in
# front. Let $N$ and $L$ both be large, with the ratio $\mu = N/L$. There are two estimates of $T$.
#
# 1. Suppose that the last particle is in the platoon. When it leaves site $L$, the slow walker is
#    ahead of it by the platoon's length, $N/(1 - v)$. The walker started on site $N$, so it has
#    covered $L - N + N/(1 - v) = L + Nv/(1 - v)$ sites at the speed $v$. That gives
#    $T/L \approx 1/v + \mu/(1 - v)$.
# 2. Even without a slow walker the particles hold each other up, and $T/L \to (1 + \sqrt\mu)^2$
#    ([many particles](large_n.ipynb)).
#
# As $v$ grows, the first estimate falls until it touches the second, at the critical speed
#
# $$v_c = \frac{1}{1 + \sqrt\mu}.$$
#
# This is the speed that the last particle has at site $L$ when nobody is slow. A walker who is
# faster than that gathers no platoon long enough to reach the last particle, so above $v_c$ the
# second estimate holds. The change at $v_c$ is the transition of Baik, Ben Arous and Péché, at
# which the largest eigenvalue of $ZZ^\dagger$ separates from all the others.

# %%
mu = N / L
critical_speed = 1 / (1 + np.sqrt(mu))


def limit_of_time_per_site(v):
    """A walker above the critical speed costs as little as one at the critical speed."""
    v = np.minimum(v, critical_speed)
    return 1 / v + mu / (1 - v)


print(f"At μ = {mu:.3g}, the critical speed is {critical_speed:.3f}.")

# %% [markdown]
# The change is sharp only in the limit. So we simulate the given lattice, and one that is six times
# as long with six times the particles. The table says by how many percent the slow walker raises
# the mean exit time. For comparison, a lone walker needs $1/v$ times as long as at speed 1.

# %%
SCALE = 6
tried_speeds = np.linspace(critical_speed * 0.6, 1, 9)
rows = []
for scale in [1, SCALE]:
    for v in tried_speeds:
        model = with_slow_walker(scale * N, scale * L, 1, v, "infinite")
        # A longer lattice scatters less relative to its mean, so it needs fewer histories.
        T = pd.Series(sample_exit_times(model, max(histories // scale, 1), rng=rng))
        rows.append(("infinite", model.N, model.L, 1, v, T.mean(), T.sem()))
by_speed = pd.DataFrame(rows, columns=columns)

# %%
means = by_speed.pivot_table("mean", "speed", "L").add_prefix("L = ")
means["limit"] = limit_of_time_per_site(means.index)
means["lone walker"] = 1 / means.index
percent = 100 * (means / means.iloc[-1] - 1)
percent.rename(index="{:.3f}".format).rename_axis(columns="extra time (%)").round(1) + 0.0

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. In a space-time diagram, the particles behind the slow walker trail its
# line, in a dense band if they are many and it is slow enough. Against the walker's place, the mean
# exit time is flat on the infinite lattice, and rises at a door. Two simulated laws lie on the
# histogram of a random matrix. Against the walker's speed, the exit time falls steeply at first.
# Its limit for a large crowd is flat above a critical speed.
figure, ((picture, by_place_ax), (law_ax, cost_ax)) = plt.subplots(2, 2, figsize=(9, 7))
figure.suptitle(f"One slow walker among $N$ = {N} particles on $L$ = {L} sites")

plot_space_time(history, ax=picture)
picture.set_title(f"(a) slow in place {middle}")

for colour, lattice, label in [("C0", "infinite", "infinite lattice"), ("C2", "finite", "door")]:
    rows = by_place[by_place.lattice == lattice]
    by_place_ax.errorbar(rows.place, rows["mean"], rows.stderr, fmt="o", color=colour, label=label)
low, high = eigenvalues.mean() + eigenvalues.sem() * np.array([-1, 1])
by_place_ax.axhline(eigenvalues.mean(), color="0.4", linewidth=0.8, label="random matrix")
if histories > 1:
    by_place_ax.axhspan(low, high, color="0.88", zorder=0)
by_place_ax.set(title=f"(b) the place, at speed $v$ = {speed:g}", ylabel="mean exit time $T$")
by_place_ax.set(xlabel="place of the slow walker (1 is the front)", xticks=places)
bottom, top = by_place_ax.get_ylim()
by_place_ax.set_ylim(bottom, top + 0.2 * (top - bottom))
by_place_ax.legend(loc="upper center", ncols=3, columnspacing=0.6, handletextpad=0.3)

bins = np.histogram_bin_edges(eigenvalues, 20)
law_ax.hist(eigenvalues, bins, density=True, color="0.88", label="random matrix")
plot_histogram(samples["infinite", 1], bins, ax=law_ax, color="C0", label="slow in front")
plot_histogram(samples["infinite", N], bins, ax=law_ax, color="C3", fmt="s", label="slow at rear")
law_ax.set(title=f"(c) the law on the infinite lattice, $v$ = {speed:g}", xlabel="exit time $T$")
law_ax.set_ylim(0, 1.35 * law_ax.get_ylim()[1])
law_ax.legend()

v = np.linspace(tried_speeds[0], 1, 200)
cost_ax.plot(v, limit_of_time_per_site(v), "k--", label=rf"limit at $N/L$ = {mu:.3g}")
for colour, (length, rows) in zip(["C0", "C4"], by_speed.groupby("L"), strict=True):
    label = f"$N$ = {rows.N.iloc[0]}, $L$ = {length}"
    mean, stderr = rows["mean"] / length, rows.stderr / length
    cost_ax.errorbar(rows.speed, mean, stderr, fmt="o", color=colour, label=label)
cost_ax.axvline(critical_speed, color="0.5", linestyle=":", label="critical speed $v_c$")
cost_ax.set(title="(d) the speed, on the infinite lattice", xlabel="speed $v$", ylabel="mean $T/L$")
cost_ax.legend(frameon=True, edgecolor="none", framealpha=1)
plt.show()

# %% [markdown] tags=["caption"]
# **On the infinite lattice the slow walker's place does not matter, and in a large crowd its speed
# $v$ matters only below a critical value.** (a) One history on a finite lattice, whose last site is
# a door at which particles vanish. Grey cells are occupied, and the orange line is the slow walker.
# (b) The mean time $T$ until all have left, against the walker's place in the row. On the infinite
# lattice there is no door, and particles walk on past site $L$. (c) On the infinite lattice, $T$
# has the law of the largest eigenvalue of a random matrix. (d) The mean of $T/L$ against $v$. The
# dashed line is the limit of a large crowd, and the dotted line is the critical speed. Points are
# simulated, and bars and band are one standard error.

# %% [markdown]
# ## What it shows
#
# - If there is a platoon, it lies just to the left of the orange line in (a).
# - A door saves most when the slow walker goes first. The nearer the speed is to 1, the less the
#   place matters, and the more histories it takes to see the difference in (b).
# - Above $v_c$ the limit in (d) is flat. The points lie below it there, by an amount that fades as
#   $L^{-2/3}$, with or without a slow walker.
#
# A [slow door](slow_exit.ipynb) has a critical rate too. If its rate is $\beta$, the limit of $T/L$
# is the same as here, with $1 - \beta$ in place of $v$.

# %% tags=["folded"]
outputs = Outputs(output_dir, "slow_walker")
outputs.figure(figure)
outputs.table(pd.concat([by_place.assign(panel="b"), by_speed.assign(panel="d")]), digits=9)
