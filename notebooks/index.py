# %% [markdown]
# # TASEP exit times
#
# $N$ particles start on the first sites of a lattice of $L$ sites. They hop to the right at random
# times, never onto each other, and leave at the far end. **How long until the lattice is empty?**
#
# J. Dorignac, F. Geniet and E. Pitard answer in [*TASEP Exit
# Times*](https://arxiv.org/abs/2310.08477): on average, $T \simeq L + \beta_N\sqrt L$. These
# notebooks are an independent companion to their paper. Here is that answer, by three roads:

# %%
from tasep_core import (
    Tasep,
    beta_exact,
    beta_recursion,
    display,
    exit_time_law,
    exit_time_offset,
    sample_exit_times,
)

model = Tasep(N=5, L=1000)
model

# %%
T = sample_exit_times(model, 100_000, rng=1)
print(f"simulated:   {T.mean():.2f} ± {T.std() / len(T) ** 0.5:.2f}")
print(f"exact:       {exit_time_law(model).mean():.2f}")
print(f"the paper's: {model.L + beta_recursion(model.N) * model.L**0.5:.2f}")

# %% [markdown]
# The paper finds $\beta_N$ from an approximate recursion. With the exact coefficient
# $\beta_N^\infty$ and a third term,
#
# $$T \approx L + \beta_N^\infty\sqrt L + \gamma_N$$
#
# gives $T - L$ to half a percent over all of the paper's Figure 4:

# %%
N, L = model.N, model.L
print(f"three terms: {L + beta_exact(N) * L**0.5 + exit_time_offset(N):.2f}")

# %% [markdown]
# ## Play
#
# Here is a shorter lattice in motion. Each run drops its exit time into the histogram, and *Run
# many* adds a thousand of them. If you see only a still picture, run the cells down to here.

# %% tags=["nbval-ignore-output"]
short = Tasep(N=5, L=20)
display.play(short, law=exit_time_law(short))

# %% [markdown]
# For sliders, open the [explorer](explorer.ipynb) and choose *Run → Run All Cells*.
#
# ## Read along with the paper
#
# | In the paper | Notebook |
# |---|---|
# | Section II, Figure 1 | [The lattice empties](paper/fig1_configurations.ipynb) |
# | Sections III–IV, appendices B–D | [One and two particles](paper/one_and_two_particles.ipynb) |
# | Section V, Figure 2 | [The second particle leaves late](paper/fig2_two_particle_exit.ipynb) |
# | Section V, Eq. 25 | [The diffusion approximation](paper/diffusion_approximation.ipynb) |
# | Section V, Figure 3 | [Mean trajectories](paper/fig3_mean_trajectories.ipynb) |
# | Section VI, Figure 4 | [The coefficient β](paper/fig4_beta.ipynb) |
# | Appendix A, Table I | [Exact results on small lattices](paper/table1_exact_results.ipynb) |
# | Appendix E | [How precise are the simulations?](paper/error_study.ipynb) |
#
# Each has a cell of parameters near its top. Change them and run it again; what it saves goes to a
# folder `draft-figures` beside it.
#
# ## Go beyond it
#
# - [The exact law of the exit time](beyond/exact_law.ipynb), up to $N = 200$ and $L = 10^7$
# - [Figure 4, exactly](beyond/exact_beta.ipynb), and the third term
# - [Any start](beyond/any_start.ipynb): the exact law by hand, and which start empties first
# - [A slow exit](beyond/slow_exit.ipynb): when the door sets the time
# - [A slow walker](beyond/slow_walker.ipynb): does its place in the row matter?
# - [Backward hops](beyond/backward_hops.ipynb): the square root survives, with a coefficient for
#   every $N$.
# - [Two open ends](beyond/two_open_ends.ipynb): how a channel empties, and through which end
# - [Run-off](beyond/run_off.ipynb): how a gene empties of ribosomes, from your own rate file
# - [From a measured run-off to a rate](beyond/fit_run_off.ipynb): four real curves, or your own
# - [Drop-off](beyond/drop_off.ipynb): who finishes, and which codon matters most
# - [Many particles](beyond/large_n.ipynb): Johansson's limit, the conjecture, and Tracy–Widom
# - [Particles without exclusion](beyond/without_exclusion.ipynb)
# - [Clearance](beyond/clearance.ipynb): when is the road ahead of a queue free again?
# - [Queues](beyond/queues.ipynb): the delay comes from keeping one's place in line.
# - [Other waits](beyond/other_waits.ipynb): only their mean and their width matter.
# - [Your own model](beyond/my_model.ipynb): the options of a model together, and a notebook to copy
# - [The paper's claims, checked](beyond/claims.ipynb)
#
# ## Learn TASEP
#
# Six lessons to follow alone, for those who know Python and basic probability. Each has exercises
# that check themselves.
#
# 1. [The rules, and Gillespie's algorithm](course/lesson1_gillespie.ipynb)
# 2. [The master equation](course/lesson2_master_equation.ipynb)
# 3. [Why √L?](course/lesson3_square_root.ipynb)
# 4. [Traffic](course/lesson4_traffic.ipynb)
# 5. [Open boundaries](course/lesson5_open_boundaries.ipynb)
# 6. [Growth and random matrices](course/lesson6_growth.ipynb)
