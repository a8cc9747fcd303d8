"""From measurements to a rate: fitting a model to exit times, or to a signal that decays.

Multiplying all rates of a model by one factor only divides its times by that factor. So the model
is solved or simulated once, and the fit then stretches the result along the axis of time.

Real samples are not all alike, so each history may have a factor of its own. We take these factors
to be log-normal. Their median is the *rate*, and the standard deviation of their logarithm is the
*spread*.

`_model_curve.py` computes what the model predicts. `_exit_times.py` and `_run_off.py` are the two
fits, and `_result.py` is what they return. `_signals.py` reads a table of signals.
"""

from tasep_core.fitting._exit_times import fit_exit_times
from tasep_core.fitting._result import Fit
from tasep_core.fitting._run_off import fit_run_off
from tasep_core.fitting._signals import read_signal

__all__ = ["Fit", "fit_exit_times", "fit_run_off", "read_signal"]
