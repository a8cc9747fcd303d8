# ---
# jupyter:
#   quick:
#     histories: 1000
#   writes: .csv .md .tex
# ---

# %% [markdown]
# # Table I: exact results on small lattices
#
# For a few particles on a few sites, the mean time until all have left is an exact fraction. The
# paper lists such fractions in its Table I, as a test for simulations. **Do we find the same
# ones?**

# %% [markdown]
# The *master equation* says how the probability of each arrangement of the particles changes with
# time. Particles never hop back, so no arrangement can return. After a Laplace transform (Eq. 6),
# the equation can therefore be solved for one arrangement after another. The result is
# $\tilde p_{N,L}(s)$, the Laplace transform of the probability density of the exit time, as a ratio
# of polynomials. We compute it and the mean without rounding, and compare both with the paper.

# %% tags=["parameters"]
particles = [2, 3]  # the values of N
L_max = 10  # means are given up to this L
L_max_transform = 5  # and transforms up to this one
histories = 100_000  # for the comparison with simulation
lattice = "finite"  # or "infinite", where a particle that has left can still block
seed = 1
output_dir = "draft-figures"

# %% tags=["checks"]
from tasep_core.reproduce import read_parameters

read_parameters(globals(), lists=["particles"], particles=(0, 20), L_max=(1, 200_000))
if min(particles) > L_max:
    raise ValueError(f"particles = {min(particles)} do not fit on L_max = {L_max} sites")

# %% tags=["folded"]
import pandas as pd
import sympy
from IPython.display import Markdown

from tasep_core import Tasep, laplace_transform, printed, rational_mean, sample_exit_times
from tasep_core.display import Outputs, markdown_table

# %% [markdown]
# ## One entry
#
# This is the transform for two particles on a finite lattice of four sites.

# %%
transform = laplace_transform(Tasep(2, 4))
transform

# %% [markdown]
# In an arrangement where $q$ particles can hop, the wait for the next hop has the transform
# $q/(s + q)$. That is where the factors of the denominator come from. The mean exit time is minus
# the slope of the transform at $s = 0$ (Eq. 8), and `rational_mean` finds it directly.

# %%
s = sympy.Symbol("s")
print(-transform.diff(s).subs(s, 0), "=", rational_mean(Tasep(2, 4)))

# %% [markdown]
# ## Every entry

# %%
sizes = [(N, L) for N in particles for L in range(max(N, 1), L_max + 1)]
models = {(N, L): Tasep(N, L, lattice=lattice) for N, L in sizes}
# The largest come first, so that one which is too large is refused at once.
transforms = {
    (N, L): laplace_transform(models[N, L]) for N, L in sizes[::-1] if L <= L_max_transform
}
means = {size: rational_mean(models[size]) for size in sizes[::-1]}

# Table I is for the finite lattice only.
printed_means = printed.MEANS if lattice == "finite" else {}
printed_transforms = printed.TRANSFORMS if lattice == "finite" else {}


# %%
def against_print(size):
    same = []
    if size in printed_means:
        same.append(means[size] == printed_means[size])
    if size in printed_transforms and size in transforms:
        same.append(sympy.cancel(transforms[size] - sympy.sympify(printed_transforms[size])) == 0)
    return "not printed" if not same else "agrees" if all(same) else "differs"


# %%
table = pd.DataFrame(sizes, columns=["N", "L"])
table["laplace_transform"] = [transforms.get(size, "") for size in sizes]
table["mean"] = [means[size] for size in sizes]
table["mean_decimal"] = table["mean"].astype(float)
table["printed_mean"] = [printed_means.get(size, "") for size in sizes]
table["paper"] = [against_print(size) for size in sizes]
print(table.paper.value_counts().to_dict())


# %% tags=["figure", "folded"]
def typeset(value):
    return "" if isinstance(value, str) else rf"$\displaystyle {sympy.latex(sympy.sympify(value))}$"


shown = table[["N", "L", "laplace_transform", "mean"]].map(typeset).assign(paper=table.paper)
mean_symbol = "$T^{(f)}_N(L)$" if lattice == "finite" else "$T_N(L)$"
shown.columns = ["$N$", "$L$", r"$\tilde p_{N,L}(s)$", mean_symbol, "printed entry"]
Markdown(f"On the {lattice} lattice:\n\n{markdown_table(shown)}")

# %% [markdown] tags=["caption"]
# **Wherever the paper's Table I has an entry, the recomputed value is exactly the same.** Each row
# is for $N$ particles that start on the first $N$ of $L$ sites. The third column is the Laplace
# transform of the probability density of the exit time, the time until all have left. It is given
# only for the shortest lattices, since it soon grows long. The fourth column is the mean exit time,
# and the last one compares the row with the paper. The paper's table is for the finite lattice,
# where a particle vanishes when it leaves site $L$.

# %% [markdown]
# ## As a benchmark
#
# Here is how far the means of our own Gillespie simulation lie from the exact ones, in standard
# errors. About two thirds of these numbers are expected between −1 and 1.

# %%
distances = {}
for (N, L), mean in sorted(means.items()):
    T = pd.Series(sample_exit_times(models[N, L], histories, method="gillespie", rng=[seed, N, L]))
    distances[N, L] = (T.mean() - float(mean)) / T.sem() if N else 0
pd.Series(distances).rename_axis(["N", "L"]).unstack().round(1)

# %% tags=["folded"]
rows = [" & ".join(row) + r" \\[2ex]" for row in shown.itertuples(index=False)]
head = [
    f"% The {lattice} lattice",
    r"\begin{tabular}{ccccl}",
    " & ".join(shown.columns) + r" \\ \hline",
]
outputs = Outputs(output_dir, "table1_exact_results")
outputs.table(table.assign(lattice=lattice))
title = f"# Table I, recomputed on the {lattice} lattice\n\n"
left_out = "".join(
    f"\nN = {N} does not fit on L_max = {L_max} sites.\n" for N in particles if N > L_max
)
outputs.text(".md", title + markdown_table(shown) + left_out)
outputs.text(".tex", "\n".join([*head, *rows, r"\end{tabular}", ""]))
