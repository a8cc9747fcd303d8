# ---
# jupyter:
#   quick: {histories: 500}
# ---

# %% [markdown]
# # One and two particles
#
# Sections III and IV, with appendices B to D, solve the problem for one particle and for two.
# Here each formula meets a simulation.

# %% tags=["parameters"]
L = 20  # sites, for the densities
lengths = [2, 3, 5, 10, 20, 50, 100]  # the values of L, for the means
histories = 10_000
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import in_range, integer_list, integers

L, histories, seed = integers(L=L, histories=histories, seed=seed)
lengths = integer_list("lengths", lengths)
in_range(2, 4 * 10**7, L=L)
in_range(2, 10**12, lengths=lengths)
in_range(1, 10**7, histories=histories)

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad

from tasep_core import Tasep, sample_exit_times, simulate
from tasep_core.display import Outputs, plot_histogram, use_style
from tasep_core.exact import one_particle, two_particles

rng = np.random.default_rng(seed)
use_style()


# %%
def gillespie(N, L, lattice="finite"):
    model = Tasep(N, L, lattice=lattice)
    return pd.Series(sample_exit_times(model, histories, method="gillespie", rng=rng))


def compare(name, formula, samples):
    print(f"{name}: formula {formula:.4f}, simulation {samples.mean():.4f} ± {samples.sem():.4f}")


# %% [markdown]
# ## One particle
#
# Nothing is ever in its way, so its exit time is a sum of $L$ exponential waits. The transform is
# $(1+s)^{-L}$ (Eq. 11), the density $t^{L-1}e^{-t}/(L-1)!$ (Eq. 12), and the mean $L$ (Eq. 13).

# %%
alone = gillespie(1, L)
compare("Eq. 11 at s = 1/L", one_particle.exit_time_transform(L, 1 / L), np.exp(-alone / L))
compare("Eq. 13", one_particle.mean_exit_time(L), alone)

# %% [markdown]
# ## Two particles
#
# On the finite lattice the leader vanishes at the exit. On the infinite one it travels on, and can
# still hold up its follower. The two means are
#
# $$T_2^{(f)} = L + \frac{L-1}{4^{L-2}}\binom{2L-3}{L-1} \quad\text{(Eq. 14)}, \qquad
#   T_2 = L + \frac{2}{\sqrt\pi}\,\frac{\Gamma(L+1/2)}{\Gamma(L)} \quad\text{(Eq. 16)}.$$

# %%
rows = []
for lattice in ["finite", "infinite"]:
    for length in dict.fromkeys(lengths):
        T = gillespie(2, length, lattice)
        exact = two_particles.mean_exit_time(length, lattice=lattice)
        rows.append((lattice, length, exact, T.mean(), T.sem()))
means = pd.DataFrame(rows, columns=["lattice", "L", "exact", "simulated", "stderr"])
means.pivot(index="L", columns="lattice").round(2)

# %% [markdown]
# Both tend to $L + 2\sqrt{L/\pi}$ (Eqs. 15 and 17). Their difference fades as $1/\sqrt{\pi L}$
# (Eq. C6), which is soon too small to simulate. The formulas have no such trouble:

# %%
for length in [10, 10**3, 10**9]:
    ratio = two_particles.infinite_lattice_delay(length) * np.sqrt(np.pi * length)
    print(f"L = {length:>13,}: the difference times √(πL) is {ratio:.10f}")

# %% [markdown]
# Equation 16 is the mean of a whole law, due to Rákos and Schütz (Eq. C1).

# %%
pair = gillespie(2, L, "infinite")
compare("P(T ≤ L), Eq. C1", two_particles.infinite_lattice_cdf(L, L), pair <= L)

# %% [markdown]
# ## Where the two particles are
#
# For positions we record whole histories. Equation 14 rests on Schütz's determinant (Eq. B3), the
# probability of finding the pair on two given sites.

# %%
times, model = np.linspace(0, L, 11), Tasep(2, L, lattice="infinite")
sites = np.array([simulate(model, until=L, rng=rng).positions(times) for _ in range(histories)])
rear, front = L // 2, L // 2 + 3
there = pd.Series((sites[:, 5] == [front, rear]).all(axis=1))
compare(
    f"Eq. B3, sites {rear} and {front}",
    two_particles.schuetz_probability(rear, front, times[5]),
    there,
)

# %% [markdown]
# The gap $\chi$ widens when the leader hops and narrows when the follower does, but never below 1.
# It is a random walk with a reflecting wall (Eqs. 20 and 21), and its law is
# $\mathcal P(\chi; t) = e^{-2t}\,[I_{\chi-1}(2t) + I_\chi(2t)]$. Equation 22 is the mean of that
# law, and Eq. D1 its Laplace transform.

# %%
gaps = pd.DataFrame(sites[..., 0] - sites[..., 1], columns=times)
compare("Eq. 22 at t = L", two_particles.mean_gap(L), gaps[times[-1]])
integral = quad(lambda t: np.exp(-t / 2) * two_particles.gap_distribution(3, t), 0, np.inf)[0]
print(f"Eq. D1 at χ = 3, s = 1/2: {two_particles.gap_laplace_transform(3, 0.5):.8f}")
print(f"the same by quadrature:   {integral:.8f}")

# %% [markdown]
# ## The figure
#
# Lines are formulas, and points are simulations with their standard errors.

# %%
figure, ((law, mean), (gap, growth)) = plt.subplots(2, 2, figsize=(9, 6.4))
t = np.linspace(0, pair.max(), 300)
law.plot(t, one_particle.exit_time_pdf(L, t), label="$N$ = 1, Eq. 12")
law.plot(t, two_particles.infinite_lattice_pdf(L, t), label="$N$ = 2, Eq. C1")
plot_histogram(alone, 30, ax=law, color="C0")
plot_histogram(pair, 30, ax=law, color="C1", fmt="s")
law.set(title=f"(a) the exit time, $L$ = {L}", xlabel="$t$")

grid = np.unique(np.geomspace(2, max(lengths), 100).round())
for lattice, colour, marker in [("finite", "C0", "o"), ("infinite", "C1", "s")]:
    rows = means[means.lattice == lattice]
    mean.plot(
        grid,
        two_particles.mean_exit_time(grid, lattice=lattice) - grid,
        color=colour,
        label=lattice,
    )
    mean.errorbar(rows.L, rows.simulated - rows.L, rows.stderr, fmt=marker, color=colour)
mean.plot(
    grid, two_particles.asymptotic_mean_exit_time(grid) - grid, "k--", label=r"$2\sqrt{L/\pi}$"
)
mean.set(title="(b) the mean, Eqs. 14 to 17", xlabel="$L$", ylabel="$T_2 - L$", xscale="log")

chi = np.arange(1, gaps[times[-1]].max() + 1)
gap.plot(chi, two_particles.gap_distribution(chi, L), label="Eqs. 20 and 21")
plot_histogram(gaps[times[-1]], np.append(0, chi) + 0.5, ax=gap, color="C0")
gap.set(title=f"(c) the gap at $t$ = {L}", xlabel=r"$\chi$", ylabel=r"$\mathcal{P}(\chi; t)$")

t = np.linspace(0, L, 300)
growth.plot(t, two_particles.mean_gap(t), label="Eq. 22")
growth.plot(t, 2 * np.sqrt(t / np.pi), "k--", label=r"$2\sqrt{t/\pi}$")
growth.errorbar(times, gaps.mean(), gaps.sem(), fmt="o", color="C0")
growth.set(title="(d) the mean gap", xlabel="$t$", ylabel=r"$\langle\chi(t)\rangle$")
for ax in figure.axes:
    ax.legend()
plt.show()

# %% [markdown]
# Panels (b) and (d) have the same dashed curve, and that is the heart of the paper: the delay at
# the exit is the gap that has opened on the way.

# %%
outputs = Outputs(output_dir, "one_and_two_particles")
outputs.figure(figure)
outputs.table(means, digits=9)
