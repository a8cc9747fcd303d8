"""Every size limit of the package. docs/limits.md lists them, and a test keeps the two equal.

A limit turns a call that would fill the memory, or run for far too long, into an immediate error
that says what to do instead. The values guard against mistakes and do not promise speed, so they
are round numbers and not sharp thresholds.
"""

from typing import NamedTuple


class PastLimit(ValueError):
    """The error for a call that is too large."""


class Limit(NamedTuple):
    """The largest amount of something that is allowed, and the words with which to refuse more."""

    most: int
    what: str  # what is counted, in the plural
    alternative: str  # what the user can do instead

    def enforce(self, amount: float, cause: str) -> None:
        """Refuse an `amount` past the limit; `cause` names the arguments that led to it."""
        if amount > self.most:
            raise PastLimit(
                f"{cause} is past the limit of {self.most:,} {self.what}; {self.alternative}"
            )


_USE_SAMPLING = "use sample_exit_times"
_USE_FEWER = "use a smaller number"

# The model

PARTICLES = Limit(10**6, "particles in a model", "beta_johansson gives the large-N behaviour")
SITES = Limit(10**12, "sites in a model", "beta_exact gives the large-L behaviour")
STORED_SITES = Limit(
    10**7,
    "sites with entry, backward hops, unequal rates or a value per site",
    "use a shorter lattice",
)

# Simulation

RECORDED_EVENTS = Limit(
    10**8,
    "events in a recorded history",
    "use an earlier until, or sample_exit_times or density_profile, which record none",
)
HISTORIES = Limit(10**9, "histories in one call", "split the job into calls with different seeds")
SIMULATED_EVENTS = Limit(10**15, "simulated events in one call", "use fewer or shorter histories")
STALLED_EVENTS = Limit(
    10**10,
    "simulated events against the drift or during a long wait",
    "use a lower back_rate, less extreme rates and speeds, or less of L, time or histories; "
    "the exact mean may still work",
)
FAILED_ATTEMPTS = Limit(10**12, "attempts to hop if nearly all fail", "use method='gillespie'")
WATCHED_PARTICLES = Limit(
    10**5,
    "particles on the lattice in last passage, except for exit times without entry",
    "use method='auto'",
)
OBSERVED_VALUES = Limit(10**8, "values in an array of observations", "ask for fewer times")
SAMPLED_VALUES = Limit(
    5 * 10**8,
    "values in a sample of passages or positions",
    "ask for fewer, or split the job into calls with different seeds",
)
WORKERS = Limit(10**4, "workers", _USE_FEWER)

# The exit time from the master equation

CONFIGURATIONS = Limit(5 * 10**6, "configurations in the master equation", _USE_SAMPLING)
COUNTED_PARTICLES = Limit(
    2000, "particles in count_configurations", "use a smaller N, or with entry a smaller L"
)
BACKWARD_CONFIGURATIONS = Limit(2 * 10**5, "configurations with backward hops", _USE_SAMPLING)
RATIONAL_BACKWARD_CONFIGURATIONS = Limit(
    2000, "configurations with backward hops in rational_mean", "use exit_time_law(model).mean()"
)
RATIONAL_CONFIGURATIONS = Limit(
    2 * 10**5, "configurations in rational_mean", "use exit_time_law(model).mean()"
)
TRANSFORM_CONFIGURATIONS = Limit(
    2 * 10**4, "configurations in laplace_transform", "use exit_time_law"
)
TRANSFORM_DEGREE = Limit(
    500, "powers of s in the numerator of laplace_transform", "use exit_time_law"
)
UNIFORMIZATION_STEPS = Limit(
    5 * 10**6,
    "time steps of the master equation",
    f"mean and var may still work, or {_USE_SAMPLING}",
)
UNIFORMIZATION_WORK = Limit(
    10**11, "time steps times transitions", f"mean and var may still work, or {_USE_SAMPLING}"
)

# The exit time from the Pfaffian and the Wronskian

FORMULA_PARTICLES = Limit(200, "particles in a formula for the law", _USE_SAMPLING)
FORMULA_SITES = Limit(10**7, "sites in a formula for the law", _USE_SAMPLING)
SPREAD_PARTICLES = Limit(
    60, "particles in the Wronskian, or in the Pfaffian with gaps", _USE_SAMPLING
)
SPREAD_GAPS = Limit(10**4, "empty sites between the particles in a formula", _USE_SAMPLING)
EXIT_RATE_SITES = Limit(10**4, "sites in the Pfaffian with an exit rate of its own", _USE_SAMPLING)
EXIT_RATE_RATIO = Limit(10**9, "for the ratio of exit and hop rates in the Pfaffian", _USE_SAMPLING)

# Stationary states

RECURRENT_CONFIGURATIONS = Limit(
    2**17, "configurations in the master equation of a ring or with entry", "use sample_stationary"
)
RECURRENT_SITES = Limit(
    1000, "sites in the master equation of a ring or with entry", "use sample_stationary"
)
MATRIX_PRODUCT_SITES = Limit(10**5, "sites in the matrix-product solution", "use sample_stationary")

# Asymptotics

RECURSION_PARTICLES = Limit(10**7, "particles in beta_recursion", "use 2 * sqrt(N)")
GUE_PARTICLES = Limit(
    10**5,
    "particles in beta_exact, limit_cdf and exit_time_offset",
    "beta tends to 2 * N**(1/2) - 1.7711 * N**(-1/6), and the offset to (beta**2 - N) / 3",
)
FERMIONS = Limit(100, "particles in beta_exact and limit_cdf with backward hops", _USE_SAMPLING)
FERMION_VALUES = Limit(
    10**4,
    "values in one call of beta_exact or limit_cdf with backward hops",
    "interpolate between fewer values",
)
FERMION_BACK_RATE = 0.95  # The cost of those values grows as 1/(1 − back_rate)³.
INDEPENDENT_PARTICLES = Limit(
    10**5, "independent particles on different sites", "use beta_independent"
)

# Fitting

SETTLING_HOPS = Limit(
    5 * 10**7,
    "hops to reach the stationary state before a fit",
    "use a lower entry_rate or a shorter lattice",
)

# Pictures and files

ANIMATION_FRAMES = Limit(2000, "frames in an animation", _USE_FEWER)
DRAWN_SITES = Limit(10**5, "sites in a picture", "plot a density_profile")
PLAYED_SITES = Limit(2000, "sites in a player", "use plot_space_time(simulate(...))")
PLAYED_HOPS = Limit(10**7, "hops in one history of a player", "use simulate or a sampler")
