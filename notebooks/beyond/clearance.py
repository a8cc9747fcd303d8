# ---
# jupyter:
#   quick:
#     distance: 100
#     histories: 500
#     long_queue: 200
#     zone: 10
#   writes: .csv .pdf .png _times.csv _waits.csv
# ---

# %% [markdown]
# # Clearance: when is the road free again?
#
# A traffic light turns green, and a long queue sets off. Further down the road, a pedestrian needs
# a stretch without any car. **When does that stretch first become free again?**

# %% [markdown]
# The paper's last section proposes to test its [diffusion
# approximation](../paper/diffusion_approximation.ipynb) on this problem, which is due to Cividini
# and Appert-Rolland (arXiv:1701.06129). We could read only the abstract of their work, so **the
# definitions here are ours**, and may differ from theirs.
#
# The particles start packed on an infinite lattice, and are numbered from the front. The *zone* has
# $\ell$ sites, and at the start $d$ empty sites lie between it and the front particle. The zone
# *clears behind particle $k$* if that particle leaves it before particle $k + 1$ enters it.

# %% tags=["parameters"]
distance = 2500  # d
zone = 50  # ℓ; we also look at a zone that is twice as long
long_queue = 1000  # the number of particles that we follow in the last experiment
histories = 10_000  # simulated runs; the last experiment takes a fifth of this
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), distance=(1, 20_000), zone=(1, 20_000), long_queue=(10, 10_000))

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import erfc

from tasep_core import Tasep, beta_recursion, sample_passages
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## Two times for each particle
#
# All that we need is when each particle enters the zone, and when it leaves. No particle feels
# those behind it, so we may cut the queue off after any number of particles. One simulated run, or
# *history*, serves several zones that begin on the same site.


# %%
def enter_and_leave(particles, distance, zones, histories):
    """The times of entering, by history and particle; and those of leaving, for each zone."""
    last_before = particles + distance  # the last site before the zone
    sites = [last_before, *(last_before + length for length in zones)]
    model = Tasep(particles, last_before, lattice="infinite")
    times = sample_passages(model, histories, sites=sites, rng=rng)
    return times[:, :, 0], {length: times[:, :, j] for j, length in enumerate(zones, start=1)}


def clears(enter, leave):
    """Whether the zone clears behind the particles 1, 2, …, for each history."""
    return leave[:, :-1] < enter[:, 1:]


def first_clearing(enter, leave):
    """The time of the first clearing in each history, or infinity if there is none."""
    return np.where(clears(enter, leave), leave[:, :-1], np.inf).min(axis=1)


PARTICLES = 30
enter, leave = enter_and_leave(PARTICLES, distance, [zone, 2 * zone], histories)

# Until the last of our particles enters, those that we left out cannot be in the zone.
t = np.linspace(0.9 * enter.min(), enter[:, -1].min(), 150)
is_empty = [~((enter <= now) & (now < leave[zone])).any(axis=1) for now in t]
empty = np.mean(is_empty, axis=1)
has_cleared = (first_clearing(enter, leave[zone]) <= t[:, None]).mean(axis=1)
print(f"By t = {t[-1]:.0f}, the zone has cleared in {has_cleared[-1]:.1%} of the histories.")


# %% [markdown]
# ## An exact check
#
# The clearing behind the leader involves only two particles. The leader must make $d + \ell + 1$
# hops before the second particle has made $d + 2$. Each hop is equally likely to be either's,
# unless the second particle is blocked. So we can follow the probabilities hop by hop.


# %%
def clears_behind_leader(distance, zone):
    by_second = np.arange(distance + 2)  # its hops, while it has not entered the zone
    chance = np.where(by_second == 0, 1.0, 0.0)
    cleared = 0.0
    for hops_of_both in range(2 * distance + zone + 2):
        by_leader = hops_of_both - by_second
        leader_hops = chance * np.where(by_leader == by_second, 1, 0.5)
        second_hops = chance - leader_hops
        leaves = by_leader == distance + zone
        cleared += leader_hops[leaves].sum()
        chance = np.where(leaves, 0, leader_hops) + np.append(0, second_hops[:-1])
    return cleared


behind_leader = pd.Series(clears(enter, leave[zone])[:, 0])
print(f"simulated: {behind_leader.mean():.4f} ± {behind_leader.sem():.4f}")
print(f"exact:     {clears_behind_leader(distance, zone):.4f}")

# %% [markdown]
# ## The paper's approximation, and the true limit
#
# The first particles reach a distant zone at about the time $d$. The zone clears behind particle
# $k$ if the gap behind it is then longer than $\ell$. Gaps grow as $\sqrt d$, so what matters is
# $s = \ell/\sqrt d$.
#
# The paper replaces particle $k$ by a wall at its mean lag behind the leader, $\beta_k\sqrt d$,
# with $\beta_k$ from its recursion. Behind that wall, the lag of particle $k + 1$ has a Gaussian
# tail (Eq. 25). The part of that tail beyond a further $s\sqrt d$ is
#
# $$P(\text{clears behind } k) \approx
#   \frac{\operatorname{erfc}[(\beta_k + s)/2]}{\operatorname{erfc}(\beta_k/2)}. \tag{i}$$
#
# The true limit for large $d$ is known too (Baryshnikov 2001). Take a random Hermitian matrix with
# Gaussian entries, as in [Figure 4, exactly](exact_beta.ipynb). Let $\lambda_k$ be the largest
# eigenvalue of its top left corner of size $k \times k$. Then $\lambda_1, \lambda_2, \dots$ have
# the joint law of the particles' lags at the time $d$, in units of $\sqrt d$. Here a lag is $d$
# minus the particle's number of hops. So the zone clears behind $k$ if
# $\lambda_{k+1} - \lambda_k > s$.

# %%
k = np.arange(1, 11)
shape = (5 * histories, k[-1] + 1, k[-1] + 1)
entries = rng.normal(size=shape) + 1j * rng.normal(size=shape)
matrices = (entries + entries.conj().transpose(0, 2, 1)) / 2
largest = [np.linalg.eigvalsh(matrices[:, :size, :size])[:, -1] for size in range(1, k[-1] + 2)]
gaps = np.diff(np.column_stack(largest))

tables = []
for length in leave:
    s = length / np.sqrt(distance)
    on_lattice = pd.DataFrame(clears(enter, leave[length])[:, : len(k)])
    in_matrices = pd.DataFrame(gaps > s)
    columns = {"zone": length, "s": s, "k": k}
    columns |= {"lattice": on_lattice.mean(), "lattice_stderr": on_lattice.sem()}
    columns |= {"matrices": in_matrices.mean(), "matrices_stderr": in_matrices.sem()}
    columns["paper"] = erfc((beta_recursion(k) + s) / 2) / erfc(beta_recursion(k) / 2)
    tables.append(pd.DataFrame(columns))
table = pd.concat(tables, ignore_index=True)
table[table.k.isin([1, 2, 3, 5, 10])].round(4)

# %% [markdown]
# ## When the first particles fail to clear it
#
# Later particles come ever closer together, and the density at the zone rises towards $1/2$. At
# that density each site is occupied like the toss of a coin. The zone then clears when a particle
# on its last site hops on, while its other $\ell - 1$ sites and the next one are empty. That
# happens at the rate $2^{-(\ell + 1)}$. So we expect each further site to double the wait.
#
# Such waits can be simulated only for short zones. We put those directly before the queue, at
# $d = 0$, where the density soon gets close to $1/2$. We keep the histories in which the first five
# particles fail to clear the zone, and measure the *wait* from the moment when the fifth leaves it.
# The queue is finite, so some waits do not end. We take the median wait, and leave out a zone if
# over a quarter of its waits have not ended.

# %%
FAILING = 5
short_zones = list(range(2, 11))
enter, leave = enter_and_leave(long_queue, 0, short_zones, max(histories // 5, 1))
rows = []
for length in short_zones:
    failed = ~clears(enter, leave[length])[:, :FAILING].any(axis=1)
    waits = (first_clearing(enter, leave[length]) - leave[length][:, FAILING - 1])[failed]
    if len(waits) > 1 and np.isfinite(waits).mean() >= 0.75:
        # The number of waits below the median scatters by half the square root of their number.
        shares = np.clip(0.5 + np.array([-0.5, 0, 0.5]) / np.sqrt(len(waits)), 0, 0.75)
        low, median, high = np.quantile(waits, shares, method="inverted_cdf")
        rows.append((length, median, (high - low) / 2))
medians = pd.DataFrame(rows, columns=["zone", "median_wait", "stderr"], dtype=float)
medians.assign(times_the_one_before=medians.median_wait / medians.median_wait.shift()).round(2)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Three panels. In the first, the probability that the zone is empty falls from one to
# zero as the queue arrives, while the probability that it has cleared rises and levels off below
# one. In the second, the probability of clearing falls with the number of the particle, and the
# paper's curves lie above those of the matrices. In the third, the median wait rises along a
# straight line on a logarithmic scale.
figure, (in_time, behind, waiting) = plt.subplots(1, 3, figsize=(10.5, 4))
in_time.plot(t, empty, label="is empty")
in_time.plot(t, has_cleared, "--", label="has cleared")
in_time.set(title=f"(a) $d$ = {distance}, $\\ell$ = {zone}", xlabel="time $t$", ylim=(0, 1.25))
in_time.set(ylabel="probability", yticks=np.linspace(0, 1, 6))
in_time.legend(loc="upper center", ncols=2, columnspacing=1)

for colour, (s, rows) in zip(["C2", "C3"], table.groupby("s"), strict=True):
    seen = rows.where(rows > 0)  # A logarithmic axis has no 0.
    label = f"lattice, $s$ = {s:.3g}"
    behind.errorbar(rows.k, seen.lattice, rows.lattice_stderr, fmt="o", color=colour, label=label)
    behind.plot(rows.k, seen.matrices, color=colour)
    behind.plot(rows.k, rows.paper, "--", color=colour)
behind.plot([], "k", label="matrices")
behind.plot([], "k--", label="the paper's approximation")
behind.set(title="(b) clearing behind particle $k$", xlabel="$k$", ylabel="probability")
behind.set(yscale="log", ylim=(0.1 / (histories + 1), 1))
behind.legend(loc="lower left")

waiting.errorbar(medians.zone, medians.median_wait, medians.stderr, fmt="o", label="simulated")
doubling = np.log(2) * 2.0 ** (np.array(short_zones) + 1)
waiting.plot(short_zones, doubling, "k--", label=r"$2^{\ell + 1} \ln 2$")
waiting.set(title="(c) after five have failed, $d$ = 0", xlabel=r"length $\ell$ of the zone")
waiting.set(ylabel="median wait", yscale="log")
waiting.legend(loc="upper left")
plt.show()

# %% [markdown] tags=["caption"]
# **A zone clears while the traffic is still thin, or else only after a wait that grows
# exponentially with its length.** The zone has $\ell$ sites, and begins $d$ sites ahead of the
# queue. (a) The simulated probabilities that it is empty at the time $t$, and that it has become
# empty again at least once by then. (b) The probability that it is empty between the particles $k$
# and $k + 1$, for two values of $s = \ell/\sqrt d$. Random matrices give the true limit for large
# $d$, and the dashed lines are the paper's approximation. (c) The median wait for a clearing, once
# the first five particles have left none. The dashed line would hold if clearings came
# independently of each other, at the density $1/2$. Error bars are one standard error.

# %% [markdown]
# ## What it shows
#
# - **For a distant zone, the paper's approximation is good for ordinary gaps.** Behind the leader
#   it is the exact limit. At $s = 1$ it is within a tenth of that limit for the first three
#   particles, and about a quarter too high for the tenth.
# - **It overrates rare, wide gaps.** At $s = 2$ it is a fifth above the limit behind the second
#   particle, and two to three times the limit behind the tenth.
# - **The lattice approaches the limit from above.** At $d = 2500$ and $s = 1$, that brings it
#   closer to the paper's values than to the limit, which is a coincidence. For a zone as near as
#   $d = 25$, both are far too low behind the later particles.
# - **In dense traffic, each further site about doubles the wait.** From $\ell = 5$ on, the median
#   is about one and a half times that of independent clearings. So a long zone has its chance while
#   the traffic is still thin, which is where the dashed curve of panel (a) rises. If it misses that
#   chance, the wait is of the order of $2^\ell$; we have measured that only for short zones.

# %% tags=["folded"]
outputs = Outputs(output_dir, "clearance")
outputs.figure(figure)
outputs.table(table.assign(distance=distance), digits=9)
in_time_table = pd.DataFrame({"t": t, "empty": empty, "has_cleared": has_cleared})
Outputs(output_dir, "clearance_times").table(in_time_table, digits=9)
Outputs(output_dir, "clearance_waits").table(medians, digits=9)
