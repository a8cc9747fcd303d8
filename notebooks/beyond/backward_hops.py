# ---
# jupyter:
#   quick:
#     L: 100
#     back_rates:
#     - 0.0
#     - 0.5
#     histories: 300
#     particles:
#     - 2
#     - 3
#   writes: .csv .pdf .png
# ---

# %% [markdown]
# # Backward hops: the ASEP
#
# Particles hop in single file towards an exit. In the paper they hop only forwards, and the time
# that they lose by blocking each other grows as the square root of the distance. **Does that law
# survive if they can also hop backwards?**

# %% [markdown]
# The paper's last sentence suggests allowing backward hops. Give the particles the rate 1 forwards
# and $q$ backwards, each only into an empty site. Site 1 has a wall behind it, and a particle that
# has left site $L$ never returns. Let $T$ be the time until $N$ particles, packed on the first
# sites, have all left, and let $T_N$ be its mean. The paper's law, for $q = 0$, is
# $T_N \simeq L + \beta_N\sqrt L$, where the coefficient $\beta_N$ comes from the paper's recursion.
# With $q > 0$ the process is no longer *totally* asymmetric, so the TASEP becomes the ASEP.
#
# **We find a law of the same form for every $N$ and every $q < 1$.** A lone particle drifts at the
# speed $v = 1 - q$. Its exit time has the mean $T_1 \simeq L/v$, and the standard deviation
# $\sigma$ given below. For $N$ particles on a long lattice,
#
# $$\begin{aligned} T &\simeq T_1 + \sigma X, \\ T_N &\simeq T_1 + b_N(q)\,\sigma, \\
#   \sigma &= \sqrt{L\,(1 + q)/v^3}. \end{aligned} \tag{i}$$
#
# The random number $X$ does not depend on $L$, and $b_N(q)$ is its mean. Its law is that of a
# problem in quantum mechanics. Put $N$ free fermions in a harmonic trap, at the temperature where
# each level has $q$ times the Boltzmann weight of the level below. Measure lengths so that a
# particle in the lowest level has the variance 1. If $r$ is the position of the rightmost fermion,
# then
#
# $$X = \sqrt{\frac{1 - q}{1 + q}} \; r. \tag{ii}$$
#
# - At $q = 0$ the fermions are in their ground state. Their positions are then the eigenvalues of a
#   random matrix from the Gaussian unitary ensemble (GUE), and $b_N(0)$ is $\beta_N^\infty$, the
#   [exact limit](exact_beta.ipynb) of $(T_N - L)/\sqrt L$ that $\beta_N$ approximates.
# - As $q \to 1$ the trap is so hot that the fermions ignore each other. $X$ becomes the largest of
#   $N$ normal variables, as for [independent particles](without_exclusion.ipynb).
#
# `beta_exact(N, back_rate=q)` gives $b_N(q)$, and `limit_cdf`, from
# `tasep_core.asymptotics.limits`, gives the law of $X$.
#
# The manual's page on the mathematics (`docs/mathematics.md`) proves that Eq. (i) holds for some
# $X$. **That $X$ is Eq. (ii) is a physicist's calculation, and not a full proof.** So we first test
# the result against simulation and exact means, and derive it afterwards. In between we look at a
# weak drift, where Eq. (i) fails. Our own equations have Roman numerals.

# %% tags=["parameters"]
particles = [2, 3, 5]  # the values of N that are simulated
back_rates = [0.0, 0.2, 0.4, 0.6, 0.8]  # the values of q; panels (b) and (c) show the middle one
L = 2000  # sites in the simulations; they are repeated on shorter lattices
histories = 10000  # for each point
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(
    globals(), lists=["particles", "back_rates"], particles=(1, 10**5), back_rates=(0, 0.99)
)
particles, back_rates = sorted(set(particles)), sorted(set(back_rates))
if 4 * particles[-1] > L:
    raise ValueError("the particles must fit on L/4 sites, which is the shortest lattice")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate

from tasep_core import Tasep, beta_exact, exit_time_law, sample_exit_times
from tasep_core.asymptotics.limits import limit_cdf
from tasep_core.display import Outputs, plot_histogram, use_style

rng = np.random.default_rng(seed)
use_style()

# %% [markdown]
# Here are some values of $b_N(q)$. Backward hops lower it, because a follower then shares its delay
# with the particle ahead: each blocks the other. The delay itself, $b_N(q)\,\sigma$, still grows
# with $q$, because $\sigma$ grows faster than $b_N(q)$ falls.

# %%
some_N = pd.Index([2, 3, 5, 10, 100], name="N")
some_b = {q: beta_exact(some_N, back_rate=q) for q in [0, 0.25, 0.5, 0.75, 1]}
pd.DataFrame(some_b, some_N).add_prefix("q = ").round(4)

# %% [markdown]
# ## One particle sets the scales
#
# Let $t_x$ be the mean time to get from site $x$ to site $x + 1$. The particle may first fall back,
# and then has both steps to make, which gives $t_x = 1 + q\,t_{x-1}$. At the wall, $t_1 = 1$. The
# sum of all $t_x$ is
#
# $$T_1 = \frac{L}{v} - \frac{q\,(1 - q^L)}{v^2}. \tag{iii}$$
#
# The particle's position has the variance $(1 + q)\,t$, since hops in both directions add to it. So
# at $t = L/v$ its standard deviation is $\sqrt{L\,(1 + q)/v}$ sites. Dividing by the speed turns
# that distance into a time, which is $\sigma$. At $q = 0$ we have $T_1 = L$ and $\sigma = \sqrt L$.


# %%
def alone(L, q):
    return L / (1 - q) - q * (1 - q**L) / (1 - q) ** 2


def scaled(T, L, q):
    """X = (T − T₁)/σ."""
    sigma = np.sqrt(L * (1 + q) / (1 - q) ** 3)
    return (T - alone(L, q)) / sigma


exact = exit_time_law(Tasep(1, 20, back_rate=0.5)).mean()
print(f"L = 20, q = 1/2: Eq. (iii) gives {alone(20, 0.5):.7f}, and the master equation {exact:.7f}")

# %% [markdown]
# ## The test against simulation
#
# We simulate $X = (T - T_1)/\sigma$ on $L$ sites and on a quarter of them. In the table, `b` is its
# mean, `stderr` the standard error of that mean, and `b_limit` is $b_N(q)$. With backward hops,
# `beta_exact` reaches $N = 100$ and $q = 0.95$. Past those, `b_limit` is NaN. The
# results of this section and the next two are drawn together in the figure.

# %%
MOST_N, MOST_Q = 100, 0.95


def simulate_X(N, L, q):
    T = sample_exit_times(Tasep(N, L, back_rate=q), histories, rng=rng)
    return pd.Series(scaled(T, L, q))


def b_limit(N, q):
    is_covered = q in (0, 1) or (N <= MOST_N and q <= MOST_Q)
    return beta_exact(N, back_rate=q) if is_covered else np.nan


rows = []
for N in particles:
    for q in back_rates:
        for length in [L // 4, L]:
            X = simulate_X(N, length, q)
            rows.append((N, q, length, X.mean(), X.sem(), histories, b_limit(N, q)))
table = pd.DataFrame(rows, columns=["N", "back_rate", "L", "b", "stderr", "histories", "b_limit"])
table.round(3).pivot(index=["N", "back_rate", "b_limit"], columns="L", values=["b", "stderr"])

# %% [markdown]
# ## The approach to the limit
#
# We expect that Eq. (i) leaves out a delay that does not grow with $L$, like the
# [third term](exact_beta.ipynb) $\gamma_N$ at $q = 0$. The mean of $X$ would then differ from
# $b_N(q)$ by a term in $1/\sqrt L$. To see that, we simulate the middle one of the backward rates
# on up to four lattices, each four times as long as the last.
#
# The table has the mean of $X$ minus $b_N(q)$. On a short lattice the higher powers of $1/\sqrt L$
# count too, so that difference can have either sign, and need not shrink from one length to the
# next. Compare it with its standard error before you read a trend into it.

# %%
q_shown = min(back_rates[len(back_rates) // 2], MOST_Q)
N_shown = min(particles[-1], MOST_N)
lengths = [length for length in [L // 64, L // 16, L // 4, L] if length >= N_shown]

rows, samples = [], {}
for N in sorted({min(N, MOST_N) for N in particles}):
    for length in lengths:
        X = simulate_X(N, length, q_shown)
        rows.append((N, length, X.mean() - b_limit(N, q_shown), X.sem()))
        if N == N_shown:  # These are kept for the histograms.
            samples[length] = X
approach = pd.DataFrame(rows, columns=["N", "L", "excess", "stderr"])
print(f"q = {q_shown:g}")
approach.pivot(index="N", columns="L").round(3)

# %% [markdown]
# Exact means give a sharper test, since they have no noise. The master equation gives them only on
# short lattices, so we extrapolate the mean of $X$ to $L = \infty$, with a cubic in $1/\sqrt L$.
# The powers have different signs, so on these short lattices a mean can still be moving away from
# its limit.

# %%
short = np.array([20, 28, 36, 44])
rows = {}
for N, q in [(2, 0.25), (2, 0.5), (3, 0.25), (3, 0.5)]:
    means = np.array([exit_time_law(Tasep(N, length, back_rate=q)).mean() for length in short])
    b = scaled(means, short, q)
    rows[N, q] = [*b, np.polyfit(short**-0.5, b, 3)[-1], beta_exact(N, back_rate=q)]
columns = [*(f"L = {length}" for length in short), "extrapolated", "b_limit"]
pd.DataFrame(rows, columns).T.rename_axis(["N", "q"]).round(4)

# %% [markdown]
# ## Weak drift: from $T \propto L^2$ to $T \propto L$
#
# Eq. (i) needs the drift to win over diffusion. A particle has the diffusion constant
# $D = (1 + q)/2$, so it would diffuse along the lattice in a time of about $L^2/D$. It drifts along
# it in the time $L/v$. The ratio of these times is the *Péclet number*,
#
# $$\mathrm{Pe} = \frac{vL}{D} = 2L\,\frac{1 - q}{1 + q}. \tag{iv}$$
#
# Eq. (i) is for $\mathrm{Pe} \gg 1$. Colloids that escape from a microfluidic channel, in the
# experiment that the paper cites [1], instead diffuse under a tiny force. To describe such a weak
# drift, we let $L$ grow at a fixed Pe, so that $q \to 1$.
#
# A meeting then pushes the front particle on as much as it holds the rear one back. That looks the
# same as if the two had passed through each other, so the lattice should empty as if the particles
# were independent. **This is an argument, not a proof.** Let $F(\tau)$ be the probability that a
# lone particle has left by the time $t = \tau L^2/D$. All $N$ have left with the probability $F^N$,
# and so
#
# $$T_N \simeq \frac{L^2}{D}\,c_N(\mathrm{Pe}), \qquad
#   c_N = \int_0^\infty \left[1 - F(\tau)^N\right] d\tau. \tag{v}$$
#
# To find $F$, let $f(x)$ be the mean of $e^{-p\tau}$ over the exit times $\tau$ of a particle that
# starts a fraction $x$ along the lattice. It obeys the diffusion equation
# $f'' + \mathrm{Pe}\,f' = p f$, with $f'(0) = 0$ at the wall and $f(1) = 1$ at the exit. Our
# particles start at the wall, where the solution is
#
# $$f(0) = \frac{e^{a}}{\cosh k + (a/k)\sinh k}, \qquad a = \mathrm{Pe}/2, \quad
#   k = \sqrt{a^2 + p}. \tag{vi}$$
#
# At $p = i\omega$ this is the Fourier transform of the density $F'$, which we invert numerically.


# %%
def crossover(N, Pe):
    """c_N of Eq. (v), for Pe up to a few hundred."""
    # A lone particle has a mean τ of about 1/(2 + Pe), and has surely left after 40 times that.
    tau, step = np.linspace(0, 40 / (2 + Pe), 2**14, endpoint=False, retstep=True)
    omega = 2 * np.pi * np.fft.rfftfreq(len(tau), step)[1:]
    a = Pe / 2
    k = np.sqrt(a**2 + 1j * omega)
    transform = np.exp(a) / (np.cosh(k) + a / k * np.sinh(k))
    density = np.fft.irfft(np.append(1, transform)) / step  # At ω = 0 the transform is 1.
    F = integrate.cumulative_trapezoid(density, tau, initial=0)
    return np.trapezoid(1 - F**N, tau)


# %% [markdown]
# We test Eq. (v) with exact means. The table has $T_N D/L^2$ on three lattices with the same Pe,
# and its extrapolation to $L = \infty$ by a parabola in $1/L$. The rows with $\mathrm{Pe} = 0$ have
# $q = 1$, and no drift at all.

# %%
short = np.array([10, 20, 40])
rows = {}
for N in [1, 3]:
    for Pe in [0, 2, 10]:
        c = []
        for length in short:
            q = (2 * length - Pe) / (2 * length + Pe)  # Eq. (iv), solved for q
            D = (1 + q) / 2
            c.append(exit_time_law(Tasep(N, length, back_rate=q)).mean() * D / length**2)
        rows[N, Pe] = [*c, np.polyfit(1 / short, c, 2)[-1], crossover(N, Pe)]
columns = [*(f"L = {length}" for length in short), "extrapolated", "Eq. (v)"]
pd.DataFrame(rows, columns).T.rename_axis(["N", "Pe"]).round(4)

# %% [markdown]
# At small Pe, $c_N$ is a constant, and $T_N \propto L^2$. At large Pe it tends to $1/\mathrm{Pe}$,
# and $T_N$ to $L/v$. So at one weak drift, ever longer lattices pass from the first law to the
# second. We simulate that for three particles, with few histories, since each is long. The exact
# means above lie somewhat higher than Eq. (v). Here that excess is comparable to the standard
# error, so a simulated mean can lie on either side of Eq. (v).

# %%
N_weak, q_weak = 3, 0.98
v_weak, D_weak = 1 - q_weak, (1 + q_weak) / 2


def weak_drift_mean(L):
    return L**2 / D_weak * crossover(N_weak, v_weak * L / D_weak)


rows = []
for length in 2 ** np.arange(4, 12):
    model = Tasep(N_weak, length, back_rate=q_weak)
    T = pd.Series(sample_exit_times(model, min(histories, 300), rng=rng))
    rows.append((length, v_weak * length / D_weak, T.mean(), T.sem(), weak_drift_mean(length)))
weak = pd.DataFrame(rows, columns=["L", "Pe", "simulated", "stderr", "Eq. (v)"]).set_index("L")
weak.round(1)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. For each number of particles, the scaled delay falls smoothly as the
# backward rate grows, and simulated points lie near the curves. Histograms of the scaled exit time
# are compared with a bell-shaped limit. The distance of the simulated means from the limit is drawn
# for several lengths. At a weak drift, the mean exit time first grows as the square of the length,
# and then bends over to grow in proportion to it.
figure, axes = plt.subplot_mosaic("ab;cd", figsize=(9.5, 7.8))
figure.suptitle("$N$ particles on a finite lattice of $L$ sites, with hop rates 1 and $q$")
colours = {N: f"C{k}" for k, N in enumerate(sorted({*particles, N_shown}))}

ax = axes["a"]
q_grid = [*np.linspace(0, 0.9, 19), 1]
for N, points in table.groupby("N"):
    ax.plot(q_grid, [b_limit(N, q) for q in q_grid], "_-", color=colours[N], markevery=[0, -1])
    near, far = points[points.L < L], points[points.L == L]
    ax.errorbar(far.back_rate, far.b, far.stderr, fmt="o", color=colours[N], label=f"$N$ = {N}")
    ax.errorbar(near.back_rate, near.b, near.stderr, fmt="s", color=colours[N], mfc="none", ms=8)
ax.plot([], [], color="0.4", label="$b_N(q)$")
ax.plot([], [], "o", color="0.4", label=f"$L$ = {L}")
ax.plot([], [], "s", color="0.4", mfc="none", ms=8, label=f"$L$ = {L // 4}")
ax.set_title("(a) the scaled delay, and its limit $b_N(q)$")
ax.set(xlabel="backward rate $q$", ylabel=r"$(T_N - T_1)\,/\,\sigma$")
ax.legend(ncols=2)

ax = axes["b"]
x = b_limit(N_shown, q_shown) + np.linspace(-3, 4, 141)
density = np.diff(limit_cdf(N_shown, x, back_rate=q_shown)) / np.diff(x)
ax.plot((x[:-1] + x[1:]) / 2, density, "k", label=r"$L \to \infty$")
for length, colour, marker in [(lengths[0], "0.6", "^"), (L, colours[N_shown], "o")]:
    plot_histogram(samples[length], 40, ax=ax, label=f"$L$ = {length}", color=colour, fmt=marker)
ax.set_title(f"(b) the law of $X$: $N$ = {N_shown}, $q$ = {q_shown:g}")
ax.set_xlabel(r"$X = (T - T_1)\,/\,\sigma$")
ax.legend()

ax = axes["c"]
for N, points in approach.groupby("N"):
    style = {"fmt": "o:", "color": colours[N], "label": f"$N$ = {N}"}
    ax.errorbar(points.L**-0.5, points.excess, points.stderr, **style)
ax.axhline(0, color="k", linewidth=0.8)
ax.set_title(f"(c) the approach to the limit: $q$ = {q_shown:g}")
ax.set(xlabel=r"$1/\sqrt{L}$", ylabel=r"$(T_N - T_1)\,/\,\sigma - b_N(q)$")
ax.set_xlim(left=0)
ax.legend()

ax = axes["d"]
grid = np.geomspace(10, 5000, 30)
ax.loglog(grid, [weak_drift_mean(length) for length in grid], "k", label="independent particles")
ax.plot(grid, crossover(N_weak, 0) * grid**2 / D_weak, "--", color="0.5", label=r"$\propto L^2$")
ax.plot(grid, grid / v_weak, ":", color="0.5", label="$L/v$")
ax.errorbar(weak.index, weak.simulated, weak.stderr, fmt="o", color="C3", label="simulated")
ax.set_title(f"(d) weak drift: $N$ = {N_weak}, $q$ = {q_weak}")
ax.set(xlabel="sites $L$", ylabel="mean exit time $T_N$", ylim=(50, 1e6))
ax.legend(loc="lower right")
plt.show()

# %% [markdown] tags=["caption"]
# **With backward hops at a rate $q < 1$, the delay on a long lattice still grows as $\sqrt L$, with
# a coefficient that we can compute.** Here $T$ is the exit time of $N$ particles from $L$ sites,
# and $T_N$ is its mean. A lone particle has the mean $T_1$, the standard deviation
# $\sigma \propto \sqrt L$ and the speed $v = 1 - q$. (a) The delay $T_N - T_1$ in units of
# $\sigma$. The curves are its limit $b_N(q)$, with nothing fitted. They fall with $q$ only because
# $\sigma$ grows faster than the delay. (b) The limit law of the scaled exit time, against the
# shortest and the longest simulated lattice. (c) The distance of the mean from its limit. Longer
# lattices lie to the left. (d) At a weak drift, $T_N$ turns from growing as $L^2$ to growing as
# $L$. The solid curve treats the particles as independent. All points are simulated, with one
# standard error.

# %% [markdown]
# ## What it shows
#
# - Each curve in (a) runs from the GUE value at $q = 0$ to that of independent particles at
#   $q = 1$. For $N > 100$ only those two ends are drawn. A point is near its curve if $L \gg N$ and
#   $\mathrm{Pe} \gg 1$. The approach is slow: for $N = 100$, $L = 2000$ and $q = 0$, the mean is
#   still 10% above its limit.
# - In (c), a correction in $1/\sqrt L$ is a straight line through the origin. On short lattices,
#   higher powers bend that line.
# - The curve in (d) is Eq. (v). It turns at a length of a few $D/v$.
#
# ## The derivation
#
# We turn the particles into Brownian motions, solve their diffusion equation by an integral, and
# rewrite that integral until it describes fermions.
#
# Here we number the particles from the rear, so that their positions are $y_1 \le \dots \le y_N$.
# We take $0 < q < 1$, and reach the two ends as limits.
#
# ### Step 1. Brownian motions that push each other
#
# Follow the particles at the speed $v$. Measure time in units of $L/v$, and distance in units of
# $v\sigma$, which is the spread of a lone particle by then. As $L$ grows, a site shrinks to a
# point. So all particles start at $y = 0$, and between meetings each is a Brownian motion with the
# variance $t$.
#
# While two particles are neighbours, the rear one loses its forward hops, which have the rate 1.
# The front one loses its backward hops, which have the rate $q$. So a meeting pushes the rear
# particle back, and pushes the front one on by $q$ times as much.
#
# At $t = 1$ a particle with $y = 0$ is at the exit. The rearmost is then $-y_1$ units short of it,
# and needs the time $\sigma$ for each unit. So $X = -y_1(1)$.
#
# The manual (`docs/mathematics.md`) proves that the hopping particles tend to these Brownian
# motions, and that the wall and the exit leave no trace in the limit of the exit time. It numbers
# the particles from the front. The other steps are a calculation. In step 3 we check a solution,
# but do not prove that it is the only one, or that it stays bounded at early times.
#
# ### Step 2. A diffusion equation
#
# Let $u(y, t)$ be the probability that, from the start $y = (y_1, \dots, y_N)$, all particles are
# to the right of $-s$ at time $t$. We want $P(X \le s) = u(0, 1)$. As a function of the start, and
# with $\partial_j = \partial/\partial y_j$, this probability obeys
#
# $$\frac{\partial u}{\partial t} = \frac12 \sum_j \partial_j^2 u, \qquad
#   (\partial_j - q\,\partial_{j+1})\,u = 0 \ \text{ where } y_j = y_{j+1}. \tag{vii}$$
#
# The second equation says that $u$ does not change in the direction of a push. At $t = 0$, $u$ is 1
# if $y_1 > -s$, and 0 otherwise.
#
# ### Step 3. Its solution
#
# We superpose exponentials $e^{z_j y_j}$, with one complex $z_j$ for each particle. Let each $z_j$
# run upwards along the same vertical line, to the right of 0. The solution is
#
# $$u = \int \prod_{a<b} \frac{z_a - z_b}{z_a - q z_b}\;
#   \prod_j e^{t z_j^2/2 + z_j (y_j + s)}\,\frac{dz_j}{2\pi i\,z_j}. \tag{viii}$$
#
# There are three things to check.
#
# - *The diffusion equation.* Each exponential obeys it.
# - *The meetings.* The operator $\partial_j - q\,\partial_{j+1}$ brings down the factor
#   $z_j - q z_{j+1}$, which cancels one denominator. At $y_j = y_{j+1}$, what is left changes its
#   sign when $z_j$ and $z_{j+1}$ are exchanged. So its integral is 0.
# - *The start, $t = 0$.* If $y_1 < -s$, move the line of $z_1$ far to the right. It meets no pole,
#   and the integrand vanishes there, so $u = 0$. If $y_1 > -s$, move the line of $z_N$ far to the
#   left. It meets only the pole at 0, whose residue is Eq. (viii) for $N - 1$ particles. Repeating
#   this gives $u = 1$.
#
# ### Step 4. A determinant
#
# At $y = 0$, only the first product in Eq. (viii) depends on the order of the $z_j$. So we may
# replace it by its average over all $N!$ orders. That takes two identities of algebra. The first is
#
# $$\sum_{\text{orders}}\ \prod_{a<b} \frac{z_a - z_b}{z_a - q z_b} =
#   \prod_{k=1}^N \frac{1 - q^k}{1 - q}\ \prod_{a \ne b} \frac{z_a - z_b}{z_a - q z_b},$$
#
# and the second is Cauchy's determinant,
#
# $$\det\left[\frac{1}{z_a - q z_b}\right] = \frac{q^{N(N-1)/2}}{(1 - q)^N \prod_j z_j}\;
#   \prod_{a \ne b} \frac{z_a - z_b}{z_a - q z_b}.$$
#
# Both end in the same product. We eliminate it, and set $t = 1$:
#
# $$P(X \le s) = \frac{1}{Z_N\,N!} \int \det\left[\frac{1}{z_a - q z_b}\right]
#   \prod_j e^{z_j^2/2 + s z_j}\,\frac{dz_j}{2\pi i}. \tag{ix}$$
#
# The constant is $Z_N = q^{N(N-1)/2} / \prod_{k=1}^N (1 - q^k)$.
#
# ### Step 5. Real integrals
#
# Write each entry in row $a$ as $1/(z_a - q z_b) = \int_0^\infty e^{-w_a (z_a - q z_b)}\,dw_a$. In
# each term of the determinant, $z_b$ then appears with its own $w_b$, and with the $w_a$ of one
# row. Its integral is Gaussian, and gives $\varphi(s - w_b + q w_a)$, where $\varphi$ is the
# standard normal density. With $w = s/(1 - q) - x$, that is $\varphi(x_b - q x_a)$.
#
# Multiplying row $a$ by $e^{-(1 - q^2) x_a^2/4}$, and dividing each column by the like factor,
# leaves the determinant as it is. It turns the entries into the symmetric function
#
# $$K(x, x') = \frac{e^{-[(x - q x')^2 + (x' - q x)^2]/4}}{\sqrt{2\pi}},$$
#
# and Eq. (ix) becomes
#
# $$P(X \le s) = \frac{1}{Z_N\,N!} \int_{\text{all } x_j < s/(1-q)} \det[K(x_a, x_b)]\ d^N x.
#   \tag{x}$$
#
# ### Step 6. Fermions
#
# Let $\psi_k$ be the wave function of level $k$ in the harmonic trap, where $\psi_0^2 = \varphi$.
# With the position $r = x\sqrt{1 - q^2}$, Mehler's formula says that
#
# $$K(x, x')\,dx = \sum_{k \ge 0} q^k\,\psi_k(r)\,\psi_k(r')\,dr.$$
#
# This is the thermal density matrix of one particle in the trap, where level $k$ has the weight
# $q^k$. Its determinant in Eq. (x) is the weight of the positions of $N$ fermions, and $Z_N$ is
# their partition function. So Eq. (x) is the probability that all fermions have
# $r < s\sqrt{(1 + q)/(1 - q)}$. That is Eq. (ii).
#
# ### Two checks
#
# **Eq. (x) as it stands.** Treat $K$ as a matrix on a fine grid of $x < s/(1 - q)$. The integral,
# divided by $N!$, is then the sum of all products of $N$ different eigenvalues. `limit_cdf` works
# in another way, from the levels of the trap, and should agree.

# %%
N, q, s = 3, 0.5, 1.0
nodes, weights = np.polynomial.legendre.leggauss(80)  # for the interval from −1 to 1
half_length = 12  # K is negligible further to the left.
x = s / (1 - q) + half_length * (nodes - 1)
squares = np.subtract.outer(x, q * x) ** 2
K = np.exp(-(squares + squares.T) / 4) / np.sqrt(2 * np.pi)
eigenvalues = np.linalg.eigvalsh(K * half_length * np.sqrt(np.outer(weights, weights)))
sum_of_products = np.poly(-eigenvalues)[N]
Z = q ** (N * (N - 1) / 2) / np.prod(1 - q ** np.arange(1, N + 1))
print(f"Eq. (x) gives {sum_of_products / Z:.8f}, and limit_cdf {limit_cdf(N, s, back_rate=q):.8f}")

# %% [markdown]
# **Two particles** can be solved on the lattice, without any of these steps. Let $A(t)$ be the mean
# time for which they have been neighbours.
#
# 1. The follower has lost $A$ sites, and the leader has gained $qA$. So the gap between them has
#    grown on average by $(1 + q)A$.
# 2. The gap widens when the leader advances or the follower retreats, at the rate $1 + q$. It
#    narrows at the same rate, unless they touch. As in the paper, it is a random walk with a
#    reflecting wall, and its mean grows as $2\sqrt{(1 + q)\,t/\pi}$.
# 3. Together these give $A = 2\sqrt{t/[\pi(1 + q)]}$. At $t = L/v$ the follower is that far behind
#    a lone particle, and needs the time $A/v$ to make up for it. In units of $\sigma$ that is
#
# $$b_2(q) = \frac{2}{\sqrt\pi\,(1 + q)}. \tag{xi}$$

# %%
q = pd.Index([0.1, 0.5, 0.9], name="q")
pair = {"fermions": beta_exact(2, back_rate=q), "Eq. (xi)": 2 / (np.sqrt(np.pi) * (1 + q))}
pd.DataFrame(pair, q).round(6)

# %% [markdown]
# ## What is left out
#
# We have no formula for the term in $1/\sqrt L$ of panel (c), unless $q = 0$. For $q > 1$ the drift
# points away from the exit, and Eq. (iii) grows like $q^L$. The exact law then still works on short
# lattices, and a simulation that would take too long is refused at once.
#
# ## Sources
#
# We claim no priority. The exclusion process with backward hops has been solved from a step start
# on the infinite line [2], and Brownian motions that push each other unequally have been solved too
# [3]. The warm fermions are the random matrix model of Moshe, Neuberger and Shapiro [4]. We have
# read only the abstracts of these four works.
#
# 1. E. Locatelli and others, *Single-file escape of colloidal particles from microfluidic
#    channels*, Phys. Rev. Lett. 117, 038001 (2016).
# 2. C. A. Tracy and H. Widom, *Asymptotics in ASEP with step initial condition*, Commun. Math.
#    Phys. 290, 129 (2009).
# 3. T. Sasamoto and H. Spohn, *Point-interacting Brownian motions in the KPZ universality class*,
#    arXiv:1411.3142.
# 4. K. Liechty and D. Wang, *Asymptotics of free fermions in a quadratic well at finite temperature
#    and the Moshe–Neuberger–Shapiro random matrix model*, arXiv:1706.06653.

# %% tags=["folded"]
outputs = Outputs(output_dir, "backward_hops")
outputs.figure(figure)
outputs.table(table.round({"b_limit": 7}), digits=9)
