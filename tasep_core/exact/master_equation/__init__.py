"""The master equation dP/dt = M P (Eq. 1), on the configurations that a model can reach.

P holds the probability of each configuration, and the generator M holds the rates of the hops
between them, so P(t) = exp(tM) P(0). Without entry, the probability of the empty lattice is the cdf
of the exit time, and its derivative is the density (Eq. 5).

The model is first turned into a Markov chain:

- `_chain` says what a chain is: numbered configurations, the hops between them, and their rates.
- `_general` builds the chain of any model, by following every hop from the start. Begin reading
  here: its function `possible_hops` states the rules of the model.
- `_ordered` builds the chain much faster, for models in which particles only move forwards and out.

The chain is then solved:

- `_absorption` gives the law of the exit time. It takes the mean and the variance from `_moments`,
  and P(t) from `_uniformization`, or from `_squaring` if the rates are very unequal.
- `_stationary` solves M P = 0, for a ring or a lattice with entry.
- `_linear` and `_elimination` hold the linear algebra for chains that can return to a
  configuration.
"""

from scipy import sparse

from tasep_core._progress import one_bar
from tasep_core.exact.master_equation._chain import ORDERED, jump_rates
from tasep_core.exact.master_equation._general import general_chain
from tasep_core.exact.master_equation._ordered import OrderedConfigurations
from tasep_core.model import Tasep
from tasep_core.model._rules import Rules

__all__ = ["markov_matrix"]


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
