"""The master equation dP/dt = M P (Eq. 1), on the configurations that a model can reach.

P holds the probability of each configuration, and the generator M holds the rates of the hops
between them, so P(t) = exp(tM) P(0). Without entry, the probability of the empty lattice is the cdf
of the exit time, and its derivative is the density (Eq. 5).

Begin reading in `_chain`, which turns any model into a Markov chain. `_ordered` does the same much
faster, for models in which particles only move forwards and out. The chain is then solved:

- `_absorption` gives the law of the exit time. It takes P(t) from `_uniformization`, or from
  `_squaring` if the rates are very unequal.
- `_stationary` solves M P = 0, for a ring or a lattice with entry.
- `_linear` and `_elimination` hold the linear algebra for chains that can return to a
  configuration.
"""

from scipy import sparse

from tasep_core import _limits
from tasep_core._progress import one_bar
from tasep_core.exact.master_equation._chain import (
    ORDERED,
    count_placements,
    general_chain,
    jump_rates,
)
from tasep_core.exact.master_equation._ordered import OrderedConfigurations
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules

__all__ = ["count_configurations", "markov_matrix"]


@one_bar()
def markov_matrix(model: Tasep) -> tuple[sparse.csr_array, list[tuple[int, ...]]]:
    """The generator M of the master equation, and its configurations.

    For the paper's model it is the matrix of Eq. 3, restricted to the configurations that the start
    can reach. They are not numbered as in the paper.

    Parameters
    ----------
    model
        A `Tasep` on the finite lattice or the ring, without `entry_until`. On the ring it cannot
        have `speeds`.

    Returns
    -------
    M : scipy.sparse.csr_array
        `M[i, j]` is the rate from `states[j]` to `states[i]`, and each column sums to 0.
    states : list of tuple
        The occupied sites of each configuration, in increasing order. `states[0]` is the start.
        If the lattice empties for good, the empty lattice comes last. Without entry, a ring or
        `back_rate`, M is lower triangular.

    Examples
    --------
    >>> from tasep_core import Tasep, markov_matrix
    >>> M, states = markov_matrix(Tasep(1, 2, exit_rate=3))
    >>> states
    [(1,), (2,), ()]
    >>> M.toarray().tolist()
    [[-1.0, 0.0, 0.0], [1.0, -3.0, 0.0], [0.0, 3.0, 0.0]]
    """
    rules = Rules(model)
    if rules.is_infinite:
        raise ValueError(
            "lattice='infinite' has infinitely many configurations; use lattice='finite', "
            "or exit_time_law(model, method='master_equation')"
        )
    if rules.within(ORDERED):
        configurations = OrderedConfigurations(rules)
        chain = configurations.chain()
        states = configurations.states()
    else:
        chain, states = general_chain(rules)

    # A configuration gains probability by the hops into it, and loses it by the hops out of it.
    jumps = jump_rates(rules, chain)
    gains = jumps.T
    losses = sparse.diags_array(jumps.sum(axis=1))
    return sparse.csr_array(gains - losses), states


def count_configurations(model: Tasep) -> int:
    """The size of the model's master equation, found without setting it up.

    Use it to see whether an exact method is within reach. It counts every way to place the
    particles, so it is only an upper bound if some placements cannot be reached from the start.

    Parameters
    ----------
    model
        A `Tasep`. On the infinite lattice, the sites past L count as far as they affect the exit.

    Returns
    -------
    int
        The number of configurations, including the empty lattice if the particles can leave.

    Examples
    --------
    >>> from tasep_core import Tasep
    >>> from tasep_core.exact.master_equation import count_configurations
    >>> count_configurations(Tasep(2, 3))
    7
    >>> print(f"{count_configurations(Tasep(50, 1000)):.0e}")
    1e+85
    """
    rules = Rules(model)
    most_particles = rules.capacity if rules.entry_rate > 0 else rules.N
    _limits.COUNTED_PARTICLES.enforce(most_particles, repr(rules))
    return count_placements(rules)
