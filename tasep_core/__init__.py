"""Exit times of the TASEP, after Dorignac, Geniet and Pitard (arXiv:2310.08477).

A `Tasep` states the question, and three independent roads answer it: `tasep_core.simulation`,
`tasep_core.exact` and `tasep_core.asymptotics`.
`tasep_core.fitting` goes the other way, from measurements to a rate. The main names of all four are
also found here.

Sites are numbered 1..L, particles 1..N from the front, and equations as in the paper. A question
without an answer raises `ValueError`, and a wrong type `TypeError`; both name the argument.
"""

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

# The names are listed in __init__.pyi, and each is imported when it is first used. So sampling does
# not wait for scipy.stats to load, and an exact result does not wait for numba.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
