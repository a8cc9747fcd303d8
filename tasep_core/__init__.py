"""Exit times of the TASEP, after Dorignac, Geniet and Pitard (arXiv:2310.08477).

A `Tasep` states the question, and three independent roads answer it: `tasep_core.simulation`,
`tasep_core.exact` and `tasep_core.asymptotics`.
`tasep_core.fitting` goes the other way, from measurements to a rate. The main names of all four are
also found here.

Sites are numbered 1..L, particles 1..N from the front, and equations as in the paper. A question
without an answer raises `ValueError`, and a wrong type `TypeError`; both name the argument.
"""

import importlib as _importlib
import typing as _typing

from tasep_core.model import Tasep

# Type checkers and editors read these imports. At run time, `__getattr__` imports each name.
if _typing.TYPE_CHECKING:
    from tasep_core.asymptotics.diffusion import beta_recursion
    from tasep_core.asymptotics.limits import (
        beta_exact,
        beta_independent,
        beta_johansson,
        exit_time_offset,
    )
    from tasep_core.exact.law import exit_time_law
    from tasep_core.exact.master_equation import markov_matrix
    from tasep_core.exact.rational import laplace_transform, rational_mean
    from tasep_core.exact.stationary import stationary_state
    from tasep_core.fitting import Fit, fit_exit_times, fit_run_off
    from tasep_core.rates import read_rates
    from tasep_core.simulation.averages import (
        Estimate,
        density_profile,
        mean_positions,
        sample_signal,
        sample_stationary,
    )
    from tasep_core.simulation.exit_times import sample_exit_times
    from tasep_core.simulation.history import History, simulate
    from tasep_core.simulation.particles import sample_passages, sample_positions

__version__ = "0.3.0"
__all__ = [
    "Estimate",
    "Fit",
    "History",
    "Tasep",
    "beta_exact",
    "beta_independent",
    "beta_johansson",
    "beta_recursion",
    "density_profile",
    "exit_time_law",
    "exit_time_offset",
    "fit_exit_times",
    "fit_run_off",
    "laplace_transform",
    "markov_matrix",
    "mean_positions",
    "rational_mean",
    "read_rates",
    "sample_exit_times",
    "sample_passages",
    "sample_positions",
    "sample_signal",
    "sample_stationary",
    "simulate",
    "stationary_state",
]

# A module is imported when one of its names is first used. So sampling does not wait for
# scipy.stats to load, and an exact result does not wait for numba.
_NAMES_BY_MODULE = {
    "asymptotics.diffusion": ["beta_recursion"],
    "asymptotics.limits": ["beta_exact", "beta_independent", "beta_johansson", "exit_time_offset"],
    "exact.law": ["exit_time_law"],
    "exact.master_equation": ["markov_matrix"],
    "exact.rational": ["laplace_transform", "rational_mean"],
    "exact.stationary": ["stationary_state"],
    "fitting": ["Fit", "fit_exit_times", "fit_run_off"],
    "rates": ["read_rates"],
    "simulation.averages": [
        "Estimate",
        "density_profile",
        "mean_positions",
        "sample_signal",
        "sample_stationary",
    ],
    "simulation.exit_times": ["sample_exit_times"],
    "simulation.history": ["History", "simulate"],
    "simulation.particles": ["sample_passages", "sample_positions"],
}

# A type checker that saw `__getattr__` would accept any misspelt name.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module_name, names in _NAMES_BY_MODULE.items():
            if name in names:
                module = _importlib.import_module(f"{__name__}.{module_name}")
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
