"""The rules of a model, in the form in which the samplers and the solvers ask for them.

A model has *features*: its lattice, and each way in which it departs from the paper's model. Each
method has a *scope*, which lists the features that it can handle. It is refused for a model that
has any other feature, so no method can ignore an option in silence.
"""

import math
import reprlib
from collections.abc import Set
from enum import Enum
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tasep_core import _checks
from tasep_core._checks import Floats
from tasep_core.model import STORED_SITES, Tasep


class Feature(Enum):
    """A property of a model that a method may be unable to handle.

    The value is how an error message names it. `Rules.features` finds those of a given model.
    """

    FINITE = "lattice='finite'"
    INFINITE = "lattice='infinite'"
    RING = "lattice='ring'"
    UNEQUAL_HOP_RATES = "unequal values of hop_rate"
    EXIT_RATE = "an exit_rate of its own"
    ENTRY = "entry_rate"
    GAPS = "a start with gaps"
    BACKWARD_HOPS = "back_rate"
    FOOTPRINT = "footprint"
    END_OF_ENTRY = "entry_until"
    SPEEDS = "speeds"
    DETACHMENT = "detach_rate"
    # In its place, if detaching is just a backward hop off site 1, and all particles are alike.
    TWO_OPEN_ENDS = "a detach_rate that opens the end at site 1"
    # Without backward hops, `Rules` turns a question about an earlier exit into a smaller model.
    EARLIER_EXIT = "exits together with back_rate"


class Scope(NamedTuple):
    """The features that a method covers. It covers nothing else."""

    method: str  # how an error message names the method
    covers: Set[Feature]


class Crossing(NamedTuple):
    """The mean number of hops, and the mean time, that one particle needs to leave."""

    hops: float
    time: float


class Rules:
    """What follows from a `Tasep`: its rates, its features, and which questions it can answer.

    A `Tasep` holds the arguments as the user gave them, and the same physics can be given in
    several ways: `hop_rate=2` and `hop_rate=[2, 2, 2]` are the same rates. Every public function
    therefore starts with `Rules(model)`, and asks that object instead of the model:

    - for the rates, with `rate_of`, `site_rates`, `common_rate` and `speeds`;
    - whether a method covers the model, with `within` and `require`;
    - whether the question has an answer, with `require_exit` and `require_stationary`;
    - how much happens in a history, with `hops_to_exit` and `lone_crossing`.

    `exits` is the number of particles whose exit we wait for; by default, all of them. The rules
    describe the simplest model with the same answer, and keep the user's as `given_model`. Without
    backward hops, that model has only the particles that must leave, so its N equals `exits`.
    """

    def __init__(self, model: Tasep, exits: Any = None, argument: str = "exits") -> None:
        if not isinstance(model, Tasep):
            found = reprlib.repr(model)
            raise TypeError(f"model must be a Tasep, such as Tasep(3, 10), not {found}")
        self.given_model = model
        self._argument = argument  # the user's name for `exits`
        self.exits = model.N if exits is None else _checked_exits(exits, model)
        model = _simplest_model(model, self.exits)

        self.model = model
        self.N = model.N
        self.L = model.L
        self.start = model.start  # in increasing order, so the front particle comes last
        self.staying = self.N - self.exits  # the rear particles, whose exit we do not wait for
        self.footprint = model.footprint
        self.back_rate = float(model.back_rate)
        self.entry_rate = float(model.entry_rate)
        self.detaches = model._detaches()
        self.entry_until = math.inf if model.entry_until is None else model.entry_until

        self.is_finite = model.lattice == "finite"
        self.is_infinite = model.lattice == "infinite"
        self.is_ring = model.lattice == "ring"
        # In a recurrent model particles keep circulating or arriving, so it never stays empty.
        entry_never_stops = self.entry_rate > 0 and model.entry_until is None
        self.is_recurrent = self.is_ring or entry_never_stops
        # The most particles that fit on sites 1..L, where the front one may hang over the end.
        self.capacity = 1 + (self.L - 1) // self.footprint

    def __repr__(self) -> str:
        if self.exits < self.given_model.N:
            return f"{self.given_model!r} ({self._argument}={self.exits})"
        return repr(self.given_model)

    # The rates

    def rate_of(self, site: int) -> float | Fraction:
        """The rate of hopping forwards from a site. A `Fraction` stays exact."""
        if site == self.L and self.model.exit_rate is not None:
            return self.model.exit_rate
        if isinstance(self.model.hop_rate, tuple):
            return self.model.hop_rate[site - 1]
        return self.model.hop_rate

    @cached_property
    def site_rates(self) -> Floats:
        """The rates of hopping forwards from sites 1..L. The last one is the exit rate."""
        rates = np.full(self.L, np.asarray(self.model.hop_rate, dtype=float))
        rates[-1] = self.rate_of(self.L)
        return rates

    @cached_property
    def detach_rates(self) -> Floats:
        """The rates of detaching from sites 1..L."""
        return np.full(self.L, np.asarray(self.model.detach_rate, dtype=float))

    @cached_property
    def common_rate(self) -> float | None:
        """The rate of hopping forwards if all sites share it, site L included. Otherwise None."""
        exit_rate = self.rate_of(self.L)
        if isinstance(self.model.hop_rate, tuple):
            all_equal = bool((self.site_rates == float(exit_rate)).all())
        else:
            # `site_rates` is avoided here, since L may be too large to store a rate for each site.
            all_equal = self.L == 1 or exit_rate == self.model.hop_rate
        return float(exit_rate) if all_equal else None

    @cached_property
    def rate_table(self) -> Floats:
        """The forward rates for a sampler, from site 1 on. Sites past its end use the last entry.

        At equal rates there is a single entry, so a long or infinite lattice takes no memory.
        """
        return self.site_rates if self.common_rate is None else np.array([self.common_rate])

    @cached_property
    def fastest_forward_rate(self) -> float:
        """The highest forward rate of any site, for a particle of speed 1."""
        return float(self.rate_table.max())

    @cached_property
    def speeds(self) -> Floats:
        """The factor on all the rates of each particle, the front one first."""
        if self.model.speeds is None:
            return np.ones(self.N)
        return np.array(self.model.speeds, dtype=float)

    @cached_property
    def has_speeds(self) -> bool:
        return self.model.speeds is not None and any(speed != 1 for speed in self.model.speeds)

    @cached_property
    def slowest_speed(self) -> float:
        """The lowest speed among the particles that must leave."""
        return float(self.speeds[: self.exits].min()) if self.has_speeds else 1.0

    @cached_property
    def fastest_speed(self) -> float:
        return float(self.speeds.max()) if self.has_speeds else 1.0

    @cached_property
    def first_site(self) -> int:
        """The lowest site that a particle which must leave can ever be on."""
        if self.is_ring or self.entry_rate > 0 or self.N == 0:
            return 1
        if self.back_rate > 0:  # It can hop back until the staying particles are packed.
            return self._wall + 1
        return self.start[0]

    # Which methods cover the model

    @cached_property
    def features(self) -> list[Feature]:
        """The lattice, and each way in which the model departs from the paper's."""
        is_present = {
            Feature.FINITE: self.is_finite,
            Feature.INFINITE: self.is_infinite,
            Feature.RING: self.is_ring,
            Feature.UNEQUAL_HOP_RATES: self._has_unequal_hop_rates(),
            # The rate of site L differs from that of some other site, even one that no particle
            # reaches. So a model with unequal hop rates always has this feature too.
            Feature.EXIT_RATE: self.common_rate is None,
            Feature.ENTRY: self.entry_rate > 0,
            Feature.GAPS: self._has_gaps(),
            Feature.BACKWARD_HOPS: self.back_rate > 0,
            Feature.FOOTPRINT: self.footprint > 1,
            Feature.END_OF_ENTRY: self.entry_until < math.inf,
            Feature.SPEEDS: self.has_speeds,
            Feature.DETACHMENT: self.detaches and not self._has_two_open_ends(),
            Feature.TWO_OPEN_ENDS: self.detaches and self._has_two_open_ends(),
            Feature.EARLIER_EXIT: self.staying > 0,
        }
        return [feature for feature, present in is_present.items() if present]

    def _has_unequal_hop_rates(self) -> bool:
        """Whether the rates differ among the sites before L that a particle can reach."""
        if self.common_rate is not None or not isinstance(self.model.hop_rate, tuple):
            return False
        first_in_use = 1 if self.staying > 0 else self.first_site
        rates_in_use = self.model.hop_rate[first_in_use - 1 : -1]
        return len(set(rates_in_use)) > 1

    def _has_two_open_ends(self) -> bool:
        is_a_hop_back = self.detach_rates[0] == self.back_rate and not self.detach_rates[1:].any()
        return bool(is_a_hop_back) and self.entry_rate == 0 and not self.has_speeds

    def _has_gaps(self) -> bool:
        """Whether there is an empty site between two particles of the start."""
        if self.N == 0:
            return False
        packed_length = (self.N - 1) * self.footprint
        return self.start[-1] - self.start[0] > packed_length

    def within(self, scope: Scope) -> bool:
        """Whether a method with this scope covers the model."""
        return all(feature in scope.covers for feature in self.features)

    def require(self, scope: Scope, instead: str) -> None:
        """Refuse a model outside the scope. The message recommends `instead`."""
        for feature in self.features:
            if feature not in scope.covers:
                raise ValueError(
                    f"{scope.method} does not cover {feature.value}; for {self!r} use {instead}"
                )

    # Which questions have an answer

    def require_exit(self) -> None:
        """Refuse a model that has no exit time."""
        if self.is_recurrent:
            cause = "lattice='ring'" if self.is_ring else "entry_rate > 0 and no entry_until"
            instead = "simulate(model, until=...), sample_stationary or stationary_state"
            if self._jams():
                instead = "simulate(model, until=...)"
            elif self.has_speeds:
                instead = "simulate(model, until=...) or sample_stationary"
            raise ValueError(f"a model with {cause} has no exit time; use {instead}")
        self.require_open_road()

    def require_open_road(self) -> None:
        """Refuse a model in which a particle can meet a forward rate of 0."""
        if self._first_trap() is not None:
            raise ValueError(
                f"{self._describe_trap()}; use a positive rate, or simulate(model, until=...)"
            )

    def require_stationary(self) -> None:
        """Refuse a model that has no stationary state in which particles move."""
        if not self.is_recurrent:
            instead = "this model empties, so use sample_exit_times or density_profile"
            if self._first_trap() is not None:
                instead = f"here {self._describe_trap()}; use density_profile"
            raise ValueError(
                "a stationary state needs lattice='ring' or entry_rate > 0 without entry_until; "
                + instead
            )
        STORED_SITES.enforce(self.L, f"L = {self.L}")
        if self._jams():
            self.require_open_road()  # This raises the error.

    def _jams(self) -> bool:
        """Whether a rate of 0 stops the current of a recurrent model for good."""
        can_go_round_backwards = self.is_ring and self.back_rate > 0
        return not can_go_round_backwards and self._first_trap() is not None

    def _describe_trap(self) -> str:
        """Which rate is 0, and what follows from that."""
        trap = self._first_trap()
        assert trap is not None
        name = "exit_rate" if trap == self.L and self.model.exit_rate == 0 else "hop_rate"
        if self.is_recurrent:
            consequence = "jams"
        elif self._starts_behind_a_trap() and not self.detaches:
            consequence = "never empties"
        else:  # It is left to chance whether a particle gets as far as the trap.
            consequence = "may never empty"
        return (
            f"{name} is 0 at site {trap}, which no particle can pass, so the lattice {consequence}"
        )

    def _starts_behind_a_trap(self) -> bool:
        """Whether a particle of the start has a forward rate of 0 on its way to the exit."""
        if self.N == 0:
            return False
        if self.common_rate is not None:
            return self.common_rate == 0
        return bool((self.site_rates[self.start[self.staying] - 1 :] == 0).any())

    def _first_trap(self) -> int | None:
        """The lowest site with a forward rate of 0 that a particle can reach, if there is one."""
        if self.N == 0 and self.entry_rate == 0:
            return None
        if self.common_rate is not None and not self.detaches:
            return self.first_site if self.common_rate == 0 else None
        # Detaching is a way out too, from that site or from one to which it can hop back.
        way_out = np.cumsum(self.detach_rates) if self.back_rate > 0 else self.detach_rates
        zeros = np.flatnonzero((self.site_rates + way_out)[self.first_site - 1 :] == 0)
        return self.first_site + int(zeros[0]) if zeros.size > 0 else None

    # How much happens in a history

    @cached_property
    def hops_to_exit(self) -> int:
        """The number of hops that the exit needs, without entry. Backward hops add to it."""
        leaving = self.start[self.staying :]
        hops = self.exits * (self.L + 1) - sum(leaving)  # These take each of them to site L + 1.
        if self.is_infinite:
            # The last particle needs room at L + 1. With the footprint ℓ, the one ahead of it must
            # go ℓ sites further, the next one 2ℓ, and so on.
            hops += self.footprint * self.N * (self.N - 1) // 2
        return hops

    @cached_property
    def lone_crossing(self) -> Crossing:
        """The mean hops and time that a lone particle of speed 1 needs to leave."""
        if self.detaches:
            rates = self.site_rates + self.back_rate + self.detach_rates
            return Crossing(float(self.lone_stays @ rates), float(self.lone_stays.sum()))
        if (self.site_rates[self._wall :] == 0).any():
            return Crossing(math.inf, math.inf)
        distance = self.L + 1 - self.lone_start  # forward hops minus backward hops
        with np.errstate(over="ignore"):  # Against a strong drift, the answer is infinite.
            forward_hops = float(self.lone_stays @ self.site_rates)
            return Crossing(hops=2 * forward_hops - distance, time=float(self.lone_stays.sum()))

    @property
    def lone_start(self) -> int:
        """A lone particle starts where the last one to leave does; with entry, on site 1."""
        return 1 if self.is_ring or self.entry_rate > 0 or self.N == 0 else self.start[self.staying]

    @property
    def _wall(self) -> int:
        """How many sites the staying particles fill if packed. A lone particle cannot go there."""
        return self.staying * self.footprint

    @cached_property
    def lone_stays(self) -> Floats:
        """The mean time that a lone particle spends on each of the sites 1..L, until it leaves."""
        return self._stays_until_detached() if self.detaches else self.stays_from(self.lone_start)

    def _stays_until_detached(self) -> Floats:
        """Each site is left as often as it is reached. Without entry, we start in mid-crowd."""
        from scipy.linalg import solve_banded  # Other models need not wait for this import.

        backwards = np.append(0, np.full(self.L - 1, self.back_rate))
        # Two tiny losses keep the time finite. The factor, just above the rounding error, does so
        # against a strong drift, and the term, the slowest rate that a model allows, in a trap.
        leaving = (self.site_rates + backwards + self.detach_rates) * (1 + 1e-14) + 1e-100
        start = np.zeros(self.L)
        start[0 if self.entry_rate > 0 or self.N == 0 else self.start[self.N // 2] - 1] = 1
        return solve_banded((1, 1), [-backwards, leaving, -self.site_rates], start)

    def stays_from(self, start: int, end: int | None = None) -> Floats:
        """The mean time on each site, for a lone particle of speed 1 that never detaches.

        It is followed until it passes the site `end`, which then takes the place of L.

        Let n[x] be the mean number of its forward hops from site x, whose forward rate is p[x], and
        let q be the backward rate. It spends the time n[x]/p[x] on site x, so it comes back from
        site x + 1 to site x on average n[x+1] q/p[x+1] times. From its start on, it crosses each
        bond forwards once more than backwards, and behind its start equally often:

            n[x] = n[x+1] q/p[x+1] + (1 if x ≥ start, else 0),    n[L] = 1.

        With c[x] = Π_(y ≤ x) q/p[y], the solution is n[x] = Σ c[y]/c[x], over y ≥ max(x, start).
        """
        end = self.L if end is None else max(end, start)
        rates = self.site_rates[self._wall : end]
        is_on_the_way = np.arange(self._wall + 1, end + 1) >= start
        if self.back_rate == 0:
            with np.errstate(divide="ignore"):  # A rate of 0 gives an infinite stay.
                return np.where(is_on_the_way, 1 / rates, 0.0)
        if (rates == 0).any():
            return np.full(end, np.inf)

        # The products c overflow or underflow on a long lattice, so we work with their logarithms.
        log_c = np.cumsum(np.log(self.back_rate / rates))
        log_terms = np.where(is_on_the_way, log_c, -np.inf)
        log_sums = np.logaddexp.accumulate(log_terms[::-1])[::-1]
        stays = np.zeros(end)
        with np.errstate(over="ignore"):  # Against a strong drift, the answer is infinite.
            stays[self._wall :] = np.exp(log_sums - log_c) / rates
        return stays


def _checked_exits(exits: Any, model: Tasep) -> int:
    exits = _checks.whole("exits", exits, least=1)
    if model.entry_rate > 0 or model._detaches():
        option = "entry_rate" if model.entry_rate > 0 else "detach_rate"
        raise ValueError(
            f"exits needs a model without {option}; use sample_passages with particles instead"
        )
    if exits > model.N:
        raise ValueError(
            f"exits must be at most the number of particles, N = {model.N}, "
            f"not {_checks.number_text(exits)}"
        )
    return exits


# Models that give the same answer as the user's, and that more methods cover


def _simplest_model(model: Tasep, exits: int) -> Tasep:
    """A model whose first `exits` particles leave with the same law as those of this one."""
    if exits < model.N and model.back_rate == 0:
        model = _front_particles(model, exits)
    different_speeds = set(model.speeds or ())
    if len(different_speeds) == 1 and different_speeds != {1}:
        model = _with_common_speed_in_the_rates(model, different_speeds.pop())
    return model


def decimal_fraction(number: float | Fraction) -> Fraction:
    """The fraction that the decimals show: 0.1 gives 1/10, and not the float's binary value."""
    return Fraction(str(number))


def _front_particles(model: Tasep, count: int) -> Tasep:
    """Without backward hops no particle feels those behind it, so we can leave those out."""
    speeds = None if model.speeds is None else model.speeds[:count]
    return model.replace(N=count, start=model.start[::-1][:count], speeds=speeds)


def _with_common_speed_in_the_rates(model: Tasep, speed: float | Fraction) -> Tasep:
    """Multiply every rate by the speed, and drop `speeds`, unless each site has its own rate."""
    if isinstance(model.hop_rate, tuple):  # No formula takes unequal rates, so nothing is gained.
        return model

    def scaled(rate: float | Fraction) -> Fraction:
        return decimal_fraction(rate) * decimal_fraction(speed)

    return model.replace(
        hop_rate=scaled(model.hop_rate),
        exit_rate=None if model.exit_rate is None else scaled(model.exit_rate),
        back_rate=scaled(model.back_rate),
        speeds=None,
    )
