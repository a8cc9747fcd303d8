"""The master equation dP/dt = M P (Eq. 1), on the configurations that can be reached."""

import numpy as np
from scipy import sparse

from tasep_core.exact._chain import Chain, Emptying, recurrent_chain
from tasep_core.model import Tasep, _require_model

__all__ = ["markov_matrix"]


def markov_matrix(model: Tasep) -> tuple[sparse.csr_array, list[tuple[int, ...]]]:
    """The generator M, and the occupied sites of each configuration in increasing order.

    `M[i, j]` is the rate from `states[j]` to `states[i]`, and `states[0]` is the start. Without
    entry or ring, M is lower triangular and the empty lattice comes last.
    """
    _require_model(model)
    if model.lattice == "infinite":
        raise ValueError(
            "lattice='infinite' has infinitely many configurations; use lattice='finite', "
            "or exit_time_law(model, method='master_equation')"
        )
    if model._is_recurrent:
        chain, states = recurrent_chain(model)
    else:
        configurations = Emptying(model)
        chain, states = configurations.chain(), configurations.states()
    jumps = _jump_rates(model, chain)
    return sparse.csr_array(jumps.T - sparse.diags_array(jumps.sum(axis=1))), states


def _jump_rates(model: Tasep, chain: Chain) -> sparse.csr_array:
    """The rates from the row's configuration to the column's."""
    if model._common_rate is not None and not model.entry_rate:
        rates = np.full(len(chain.sites), model._common_rate)
    else:
        rates = np.append(float(model.entry_rate), model._site_rates())[chain.sites]
    return sparse.csr_array((rates, (chain.sources, chain.targets)), shape=(chain.size,) * 2)
