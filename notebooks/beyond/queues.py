# ---
# jupyter:
#   quick:
#     duration: 5000.0
#     histories: 200
#     lengths:
#     - 25
#     - 100
#   writes: .csv .pdf .png _overloaded.csv _stable.csv
# ---

# %% [markdown]
# # Queues
#
# Customers pass a row of counters, and each counter has room for several of them. **Is their delay
# due to the lack of room, or to keeping their place in line?**

# %% [markdown]
# The paper's last section suggests that its approach could serve for queues, if exclusion were
# relaxed. We first do that for counters in a row. Then we turn to the one queue that the paper
# cites, in which customers have to walk up to the counter.

# %% tags=["parameters"]
N = 8  # customers
lengths = [25, 100, 400, 2500]  # the numbers L of counters
capacities = [1, 2, 8]  # the numbers K of customers for whom a counter has room
service_rates = [0.3, 1.0]  # the values of β for the exclusive queue
duration = 100_000.0  # of one run of the exclusive queue, which starts empty and must settle
histories = 2000  # simulated runs of the counters
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(
    globals(),
    lists=["lengths", "capacities", "service_rates"],
    N=(1, 1000),
    capacities=(1, 10**6),
    service_rates=(0.01, 100),
)
lengths, capacities = sorted(set(lengths)), sorted(set(capacities))
service_rates = sorted(set(service_rates))
most = 10**8 // N  # The waits of one history, and all the results, are kept in memory.
if not all(1 <= size <= most for size in [*lengths, histories]):
    raise ValueError(f"lengths and histories must be between 1 and {most:,}")
if not 1 <= duration <= 10**9:
    raise ValueError("duration must be between 1 and 1e9")

# %% tags=["folded"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from numba import njit  # It compiles a function, so that plain loops run fast.

from tasep_core import Tasep, beta_exact, beta_independent, exit_time_law, sample_exit_times
from tasep_core.display import Outputs, use_style

rng = np.random.default_rng(seed)
use_style()


# %% [markdown]
# ## Counters in a row
#
# $N$ customers pass $L$ counters in order. They all begin at the first counter, which has room for
# everyone. Each other counter has room for $K$ customers, the one being served included. A counter
# serves one customer at a time, and begins only if the next counter has room. So $K = 1$ is the
# paper's exclusion, and with $K \ge N$ nobody is ever kept out.
#
# Let $G(k, x)$ be the time at which customer $k$ leaves counter $x$. The service begins once three
# things have happened: the customer has arrived, the customer ahead has been served, and the
# customer $K$ places ahead has left the next counter. It then takes an exponential time $w(k, x)$
# of mean 1. So
#
# $$G(k, x) = \max\{G(k, x - 1),\ G(k - 1, x),\ G(k - K, x + 1)\} + w(k, x), \tag{i}$$
#
# where a term is 0 if its customer or its counter does not exist.


# %%
@njit
def departures(w, K):
    """When each customer leaves the last counter, for a table w of service times."""
    N, L = w.shape
    G = np.zeros((N + 1, L + 2))
    for k in range(1, N + 1):
        for x in range(1, L + 1):
            has_room = G[k - K, x + 1] if k > K else 0.0
            G[k, x] = max(G[k, x - 1], G[k - 1, x], has_room) + w[k - 1, x - 1]
    return G[1:, L]


# %% [markdown]
# With room for all, Eq. (i) is the very recursion that the paper's particles obey on the infinite
# lattice, if $x$ counts a particle's hops. (With $K = 1$ the customers also exclude each other, but
# they all begin at one counter, and not in a row.) So the package's exact law can check it:

# %%
T = pd.Series([departures(rng.exponential(size=(3, 10)), 3)[-1] for _ in range(histories)])
exact = exit_time_law(Tasep(3, 10, lattice="infinite")).mean()
print(f"3 customers at 10 counters, simulated: {T.mean():.2f} ± {T.sem():.2f}")
print(f"3 particles on 10 sites, exact:        {exact:.2f}")

# %% [markdown]
# Now we measure the coefficient $(T - L)/\sqrt L$, where $T$ is the mean time until the first $n$
# customers have left. One random run, or *history*, gives it for every $n$ up to $N$.
#
# For comparison we let customers *overtake*: every counter serves all its customers side by side.
# Nobody waits, so each customer needs the sum of their own service times. These are the [particles
# without exclusion](without_exclusion.ipynb), whose coefficient tends to $a_n$. The coefficient of
# the paper's particles tends to [$\beta_n^\infty$](exact_beta.ipynb).

# %%
rules = [f"K = {K}" for K in capacities] + ["overtaking"]
n = np.arange(1, N + 1)
tables = []
for L in lengths:
    T = np.empty((histories, len(rules), N))
    for history in T:
        w = rng.exponential(size=(N, L))  # All the rules get the same service times.
        history[:-1] = [departures(w, K) for K in capacities]
        history[-1] = np.maximum.accumulate(w.sum(axis=1))
    for place, rule in enumerate(rules):
        beta = pd.DataFrame((T[:, place] - L) / np.sqrt(L))
        limit = beta_independent(n) if rule == "overtaking" else beta_exact(n)
        columns = {"beta": beta.mean(), "stderr": beta.sem(), "beta_limit": limit}
        tables.append(pd.DataFrame({"rule": rule, "N": n, "L": L} | columns))
table = pd.concat(tables, ignore_index=True)

all_customers = table[table.N == N]
print(
    f"For N = {N}, the limits are β_N^∞ = {beta_exact(N):.2f} and a_N = {beta_independent(N):.2f}."
)
all_customers.pivot(index="L", columns="rule", values="beta")[rules].round(2)


# %% [markdown]
# Why does $K$ drop out? On a long way, two customers are typically about $\sqrt L$ counters apart.
# The room at a counter only decides how close they may come when they meet, which is a matter of a
# counter or so. What counts is that the faster one cannot get past.
#
# ## The exclusive queue
#
# In this queue (Arita, arXiv:0911.2528) the customers stand on sites, one to a site. We read only
# the abstract of that work, so we check our rules and formulas against each other, and not against
# its text.
#
# The customer on site 1 is served at the rate $\beta$, which is not the coefficient above. The
# others hop towards site 1 at the rate 1, where there is room. New customers arrive at the rate
# $\alpha$, and join directly behind the last one. The *length* of the queue is the site of its last
# customer, so it counts the empty sites in between.


# %%
@njit
def exclusive_queue(alpha, beta, duration, rng):
    """The share of the time without customers, the mean length, and the rate of departures."""
    queue = []  # whether the sites 1, 2, … are occupied
    t = time_empty = summed_length = served = 0.0
    while t < duration:
        # Each possible event has a clock. If that event cannot happen just now, nothing changes.
        total_rate = alpha + beta + max(len(queue) - 1, 0)
        wait = rng.exponential() / total_rate
        t += wait
        time_empty += wait * (len(queue) == 0)
        summed_length += wait * len(queue)

        pick = rng.random() * total_rate
        if pick < alpha:
            queue.append(True)
        elif pick < alpha + beta:
            if len(queue) > 0 and queue[0]:
                queue[0] = False
                served += 1
        else:
            place = min(1 + int(pick - alpha - beta), len(queue) - 1)
            if queue[place] and not queue[place - 1]:
                queue[place - 1], queue[place] = True, False
        if len(queue) > 0 and not queue[-1]:
            queue.pop()
    return time_empty / t, summed_length / t, served / t


# %% [markdown]
# The queue stays finite as long as $\alpha$ is below a highest rate, which is $\beta(1 - \beta)$
# for $\beta \le 1/2$, and $1/4$ otherwise. With $r = \sqrt{1 - 4\alpha}$, it then has
#
# $$P(\text{empty}) = \frac{2\beta - 1 + r}{2\beta}, \qquad
#   \text{mean length} = \frac{2\alpha}{r\,(2\beta - 1 + r)}. \tag{ii}$$


# %%
def highest_rate(beta):
    return np.where(beta <= 0.5, beta * (1 - beta), 0.25)


def formulas(alpha, beta):
    r = np.sqrt(1 - 4 * alpha)
    return (2 * beta - 1 + r) / (2 * beta), 2 * alpha / (r * (2 * beta - 1 + r))


def several_runs(alpha, beta, duration):
    runs = [exclusive_queue(alpha, beta, duration, rng) for _ in range(16)]
    return pd.DataFrame(runs, columns=["empty", "length", "departures"])


rows = []
for beta in service_rates:
    for alpha in highest_rate(beta) * np.array([0.2, 0.4, 0.6, 0.8]):
        runs, (empty, length) = several_runs(alpha, beta, duration), formulas(alpha, beta)
        mean, error = runs.mean(), runs.sem()
        rows.append(
            (beta, alpha, mean["empty"], error["empty"], empty, mean.length, error.length, length)
        )
names = ["empty", "empty_stderr", "empty_exact", "length", "length_stderr", "length_exact"]
stable = pd.DataFrame(rows, columns=["beta", "alpha", *names])
stable.round(3)

# %% [markdown]
# ## The highest rate is an exit time
#
# If customers arrive faster than that, the queue grows for ever. The counter then never runs out of
# customers, just as the exit of a full lattice never runs out of particles until the very end. So
# the highest rate should be the limit of $N/T$, where $T$ is the mean exit time of $N$ particles
# from $L = N$ sites at the exit rate $\beta$. We compare that with the departures from a queue
# whose arrivals, at $\alpha = 1/2$, are far too many. We follow it only for the time 2000, so for
# $\beta > 1/2$ its rate is still a few percent above its limit.

# %%
OVERLOADED_FOR = 2000.0  # The work grows with the square of this time.
rows = []
for beta in [0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0]:
    departing = several_runs(0.5, beta, OVERLOADED_FOR).departures
    small = 40 / exit_time_law(Tasep(40, 40, exit_rate=beta)).mean()
    large = 2000 / sample_exit_times(Tasep(2000, 2000, exit_rate=beta), 64, rng=rng).mean()
    rows.append((beta, departing.mean(), departing.sem(), small, large, float(highest_rate(beta))))
names = ["departures", "stderr", "N_over_T_40", "N_over_T_2000", "highest_rate"]
overloaded = pd.DataFrame(rows, columns=["beta", *names])
overloaded.round(4)

# %% [markdown]
# ## The figure

# %% tags=["figure", "folded"]
# Picture: Four panels. In the first two, the coefficients for every size of the waiting room come
# together on one limit as the row of counters gets longer, and those with overtaking on a much
# lower one. In the third, the simulated length of a queue follows a curve that rises ever more
# steeply with the rate of arrivals. In the fourth, the rate of departures rises with the rate of
# service, and levels off at one quarter.
figure, ((by_length, by_number), (finite, highest)) = plt.subplots(2, 2, figsize=(9, 7.4))
for place, rule in enumerate(rules):
    style = {
        "color": f"C{place}",
        "marker": "os^vD"[place % 5],
        "fillstyle": "none",
        "markersize": 5,
    }
    rows = all_customers[all_customers.rule == rule]
    by_length.errorbar(rows.L**-0.5, rows.beta, rows.stderr, linewidth=0.8, label=rule, **style)
    rows = table[(table.rule == rule) & (table.L == lengths[-1])]
    by_number.errorbar(rows.N, rows.beta, rows.stderr, linestyle="", **style)
for limit, dashes, label in [
    (beta_exact, "-", r"$\beta_N^\infty$"),
    (beta_independent, "--", "$a_N$"),
]:
    by_length.axhline(limit(N), color="k", linestyle=dashes, linewidth=0.8)
    by_number.plot(n, limit(n), color="k", linestyle=dashes, linewidth=0.8, label=label)
by_length.set(title=f"(a) counters in a row, $N$ = {N}", xlabel=r"$1/\sqrt{L}$", xlim=(0, None))
by_number.set(title=f"(b) the same, $L$ = {lengths[-1]}", xlabel="number of customers $N$")
by_length.locator_params("x", nbins=5)
by_number.locator_params("x", integer=True, min_n_ticks=1)
for ax in by_length, by_number:
    ax.set_ylabel(r"$(T - L)\,/\,\sqrt{L}$")

for beta, rows in stable.groupby("beta"):
    points = finite.errorbar(
        rows.alpha, rows.length, rows.length_stderr, fmt="o", label=f"β = {beta:g}"
    )
    alpha = highest_rate(beta) * np.linspace(0, 0.85, 50)
    finite.plot(alpha, formulas(alpha, beta)[1], color=points[0].get_color(), linewidth=0.8)
finite.set(title="(c) the exclusive queue", xlabel="rate of arrivals α", ylabel="mean length")

beta = np.linspace(0, 1, 100)
highest.plot(beta, highest_rate(beta), "k", linewidth=0.8, label="the highest rate")
highest.errorbar(
    overloaded.beta, overloaded.departures, overloaded.stderr, fmt="o", label="overloaded queue"
)
highest.plot(overloaded.beta, overloaded.N_over_T_40, "x", markersize=6, label="$N/T$ for $N$ = 40")
highest.plot(
    overloaded.beta, overloaded.N_over_T_2000, "+", markersize=9, label="$N/T$ for $N$ = 2000"
)
highest.set(title="(d) what it can bear", xlabel="rate of service β", ylabel="rate of departures")
for ax in figure.axes:
    ax.legend()
plt.show()

# %% [markdown] tags=["caption"]
# **On a long row, the delay comes from keeping one's place in line, and not from the lack of
# room.** (a, b) $T$ is the mean time until $N$ customers have passed $L$ counters, each with room
# for $K$. On a long row, the coefficient $(T - L)/\sqrt L$ tends to the same limit $\beta_N^\infty$
# for every $K$, which is the solid line. If customers can overtake, it tends to $a_N$, the dashed
# line. (c) The mean length of a queue whose customers arrive at the rate α, walk up to the counter,
# and are served at the rate β. The lines are Eq. (ii). (d) The departures from that queue if too
# many arrive, beside $N/T$ for a full lattice of $N$ sites with the exit rate β. Error bars are one
# standard error.

# %% [markdown]
# ## What it shows
#
# - These counters keep their customers in order, and obey the paper's law with its coefficient
#   unchanged. Once $L$ is much larger than $N$, a larger waiting room saves a time that no longer
#   grows with $L$. On a short row that saving is a large part of the delay.
# - Only overtaking changes the coefficient, from about $2\sqrt N$ to about $\sqrt{2\ln N}$ for many
#   customers.
# - Since the customers of an exclusive queue have to walk, no counter serves more than a quarter
#   of a customer in unit time, however high its rate $\beta$ is. From $\beta = 1/2$ on, $N/T$ comes
#   down to that limit only slowly.

# %% tags=["folded"]
outputs = Outputs(output_dir, "queues")
outputs.figure(figure)
outputs.table(table, digits=9)
Outputs(output_dir, "queues_stable").table(stable, digits=9)
Outputs(output_dir, "queues_overloaded").table(overloaded, digits=8)
