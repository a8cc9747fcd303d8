"""The rules of a model, as the engines ask for them, and which methods may be used on it."""

import math
import reprlib
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasep_core import _limits
from tasep_core._checks import Floats
from tasep_core.model import Tasep

_DEFAULTS = Tasep.__init__.__kwdefaults__ or {}


class Scope(NamedTuple):
    """What a method covers, in the words of `Rules.features`. It covers nothing else."""

    method: str
    covers: str  # separated by spaces


class Rules:
    def __init__(self, model: Tasep) -> None:
        if not isinstance(model, Tasep):
            found = reprlib.repr(model)
            raise TypeError(f"model must be a Tasep, such as Tasep(3, 10), not {found}")
        self.model, self.N, self.L, self.start = model, model.N, model.L, model.start
        self.entry_rate, self.back_rate = float(model.entry_rate), float(model.back_rate)
        self.entry_until = math.inf if model.entry_until is None else model.entry_until
        self.footprint = model.footprint
        self.capacity = -(-self.L // self.footprint)  # the most particles that fit
        self.is_finite, self.is_infinite, self.is_ring = (
            model.lattice == lattice for lattice in ("finite", "infinite", "ring")
        )
        # Particles keep circulating or arriving, so that the lattice never stays empty.
        self.is_recurrent = self.is_ring or (self.entry_rate > 0 and model.entry_until is None)

    def __repr__(self) -> str:
        return repr(self.model)

    @cached_property
    def features(self) -> list[str]:
        """The lattice, and each option in use. A new option of `Tasep` appears here by itself."""
        used = {name: getattr(self.model, name) != value for name, value in _DEFAULTS.items()}
        # These can be given without making a difference.
        used["start"] = (
            self.N > 0 and self.start[-1] - self.start[0] > (self.N - 1) * self.footprint
        )
        used["exit_rate"] = self.common_rate is None
        used["hop_rate"] = self.common_rate is None and len(set(self._hop_rates)) > 1
        del used["lattice"]
        return [self.model.lattice, *(name for name in used if used[name])]

    def within(self, scope: Scope) -> bool:
        return set(self.features) <= set(scope.covers.split())

    def require(self, scope: Scope, instead: str) -> None:
        words = {
            "start": "a start with gaps",
            "hop_rate": "unequal values of hop_rate",
            "exit_rate": "an exit_rate of its own",
            self.model.lattice: f"lattice={self.model.lattice!r}",
        }
        for feature in self.features:
            if feature not in scope.covers.split():
                raise ValueError(
                    f"{scope.method} does not cover {words.get(feature, feature)}; "
                    f"for {self!r} use {instead}"
                )

    def rate_of(self, site: int) -> float | Fraction:
        """The rate of hopping on from a site."""
        model = self.model
        if site == self.L and model.exit_rate is not None:
            return model.exit_rate
        return model.hop_rate[site - 1] if isinstance(model.hop_rate, tuple) else model.hop_rate

    @cached_property
    def site_rates(self) -> Floats:
        """Those of the sites 1..L."""
        rates = np.full(self.L, np.asarray(self.model.hop_rate, dtype=float))
        rates[-1] = self.rate_of(self.L)
        return rates

    @cached_property
    def first_site(self) -> int:
        """The hindmost site that a particle can ever be on."""
        goes_anywhere = self.is_ring or self.entry_rate or self.back_rate
        return 1 if goes_anywhere or not self.N else self.start[0]

    @property
    def _hop_rates(self) -> tuple[float | Fraction, ...]:
        """Those before the last site that are ever used."""
        rates = self.model.hop_rate
        return rates[self.first_site - 1 : -1] if isinstance(rates, tuple) else (rates,)

    @cached_property
    def common_rate(self) -> float | None:
        """The rate of hopping on, if it is the same at all sites."""
        if isinstance(self.model.hop_rate, tuple):
            rates = self.site_rates
            return float(rates[0]) if (rates == rates[0]).all() else None
        last = self.rate_of(self.L)
        return float(last) if self.L == 1 or last == self.model.hop_rate else None

    @cached_property
    def hops_to_exit(self) -> int:
        """The hops that the exit time depends on, without entry and backward hops.

        On the infinite lattice these go on past site L, until the last particle has room at L+1.
        """
        beyond = self.footprint * self.N * (self.N - 1) // 2 if self.is_infinite else 0
        return self.N * (self.L + 1) - sum(self.start) + beyond

    def most_particles(self, until: float) -> float:
        """A bound on the mean number of particles that have been on the lattice by some time."""
        if not self.entry_rate:
            return self.N
        time, slowest = min(until, self.entry_until), float(self.site_rates.min())
        # No more can enter than the slowest site lets through, plus those that fit.
        return self.N + min(self.entry_rate * time, (slowest and slowest * time) + self.capacity)

    @cached_property
    def lone_crossing(self) -> tuple[float, float]:
        """The mean hops and time of one particle from the hindmost start, with backward hops.

        It leaves site x forwards once more than it returns there, so n[x] = 1 + n[x+1] q/p[x+1]
        times, and likewise without the 1 behind its start.
        """
        rates, first = self.site_rates, 1 if self.entry_rate or not self.N else self.start[0]
        if not rates.all():
            return math.inf, math.inf
        climb = np.cumsum(np.log(self.back_rate / rates))
        ahead = np.where(np.arange(1, self.L + 1) >= first, climb, -np.inf)
        with np.errstate(over="ignore"):
            forward = np.exp(np.logaddexp.accumulate(ahead[::-1])[::-1] - climb)
            return float(2 * forward.sum() - (self.L + 1 - first)), float((forward / rates).sum())

    def require_exit(self) -> None:
        if self.is_recurrent:
            cause = "lattice='ring'" if self.is_ring else "entry_rate > 0 and no entry_until"
            raise ValueError(
                f"a model with {cause} has no exit time; "
                "use simulate(model, until=...), sample_stationary or stationary_state"
            )
        self._require_no_trap("the lattice never empties")

    def require_stationary(self) -> None:
        if not self.is_recurrent:
            raise ValueError(
                "a stationary state needs lattice='ring' or entry_rate > 0 without entry_until; "
                "this model empties, so use sample_exit_times or density_profile"
            )
        _limits.STORED_SITES.enforce(self.L, f"L = {self.L}")
        if not (self.is_ring and self.back_rate):  # There, a particle can go round the other way.
            self._require_no_trap("the lattice jams")

    def _require_no_trap(self, consequence: str) -> None:
        if self.common_rate is None:
            traps = self.first_site + np.flatnonzero(self.site_rates[self.first_site - 1 :] == 0)
        else:
            traps = np.array([self.first_site] if self.common_rate == 0 else [])
        if traps.size and (self.N or self.entry_rate):
            name = "exit_rate" if traps[0] == self.L and self.model.exit_rate == 0 else "hop_rate"
            raise ValueError(
                f"{name} is 0 at site {traps[0]}, which traps a particle, so {consequence}; "
                "use a positive rate, or simulate(model, until=...)"
            )
