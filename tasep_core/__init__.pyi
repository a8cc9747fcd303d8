# The public names. `X as X` tells a type checker that X is meant to be imported from here.
from .asymptotics.diffusion import beta_recursion as beta_recursion
from .asymptotics.limits import beta_exact as beta_exact
from .asymptotics.limits import beta_independent as beta_independent
from .asymptotics.limits import beta_johansson as beta_johansson
from .asymptotics.limits import exit_time_offset as exit_time_offset
from .exact.law import exit_time_law as exit_time_law
from .exact.master_equation import markov_matrix as markov_matrix
from .exact.rational import laplace_transform as laplace_transform
from .exact.rational import rational_mean as rational_mean
from .exact.stationary import stationary_state as stationary_state
from .fitting import Fit as Fit
from .fitting import fit_exit_times as fit_exit_times
from .fitting import fit_run_off as fit_run_off
from .model import Tasep as Tasep
from .rates import read_rates as read_rates
from .simulation.averages import Estimate as Estimate
from .simulation.averages import density_profile as density_profile
from .simulation.averages import mean_positions as mean_positions
from .simulation.averages import sample_signal as sample_signal
from .simulation.averages import sample_stationary as sample_stationary
from .simulation.exit_times import sample_exit_times as sample_exit_times
from .simulation.history import History as History
from .simulation.history import simulate as simulate
from .simulation.particles import sample_passages as sample_passages
from .simulation.particles import sample_positions as sample_positions

__version__: str
