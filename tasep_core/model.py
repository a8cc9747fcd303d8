"""What is being asked: a lattice, its rates and its start, validated once.

In the totally asymmetric simple exclusion process, each particle waits for an exponential time
and then hops one site to the right, if that site is empty. The exit time T is when the last one
leaves sites 1..L. The paper starts from sites 1..N, the step start, with all rates equal to 1.
"""

import reprlib
from collections.abc import Iterable, Set, Sized
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from tasep_core import _checks, _limits
from tasep_core._picture import lattice_html

__all__ = ["Tasep"]

_Rate = float | Fraction
# Between these, sums of rates and squares of times stay within the range of doubles.
_SLOWEST, _FASTEST = 1e-100, 1e100


@dataclass(frozen=True, init=False, repr=False)
class Tasep:
    """N particles that hop along, with exclusion, on sites 1..L.

    A model is immutable and hashable, and has each parameter as an attribute. In Jupyter it shows
    as a picture. A rate is 0, or between 10⁻¹⁰⁰ and 10¹⁰⁰; a `Fraction` stays exact.

    Parameters
    ----------
    N, L
        The numbers of particles and of sites. Particles are numbered 1..N from the front.
    lattice
        ``"finite"``: a particle that leaves site L is gone. ``"infinite"``: it travels on and
        still blocks. ``"ring"``: site 1 follows site L.
    hop_rate
        The rate of leaving a site: one number, or L numbers (not on the infinite lattice).
    exit_rate
        The paper's β. It replaces the rate of site L. Finite lattice only.
    entry_rate
        The paper's α, the rate at which an empty site 1 is filled. Finite lattice only.
    start
        The N occupied sites, in any order; by default 1..N, or 1, 1 + ℓ, 1 + 2ℓ, … with a
        footprint ℓ. It is stored in increasing order.
    back_rate
        The rate of hopping one site to the left, where there is room. Site 1 of the finite lattice
        has a wall behind it, and a particle that has left never returns. Not on the infinite one.
    footprint
        ℓ: a particle at site x covers x..x + ℓ − 1. It hops at the rate of x, may hang over the
        end, and leaves whole from site L. Positions and densities count x alone.
    entry_until
        The time at which entry stops. The exit time is then the first time from `entry_until` on
        at which the lattice is empty, counted from 0.

    Examples
    --------
    >>> from tasep_core import Tasep
    >>> Tasep(N=3, L=10).start
    (1, 2, 3)
    >>> Tasep(3, 10, footprint=2).start
    (1, 3, 5)
    >>> Tasep(2, 4, exit_rate=0.5, start=[3, 1])
    Tasep(N=2, L=4, exit_rate=0.5, start=(1, 3))
    """

    N: int
    L: int
    lattice: str
    hop_rate: _Rate | tuple[_Rate, ...]
    exit_rate: _Rate | None
    entry_rate: _Rate
    start: tuple[int, ...]
    back_rate: _Rate = 0.0
    footprint: int = 1
    entry_until: float | None = None

    def __init__(
        self,
        N: float,
        L: float,
        *,
        lattice: str = "finite",
        hop_rate: _Rate | Iterable[_Rate] = 1.0,
        exit_rate: _Rate | None = None,
        entry_rate: _Rate = 0.0,
        start: Iterable[int] | None = None,
        back_rate: _Rate = 0.0,
        footprint: int = 1,
        entry_until: float | None = None,
    ) -> None:
        N, L = _checks.whole("N", N), _checks.whole("L", L, least=1)
        if N > L:
            raise ValueError(f"N = {N} particles do not fit on L = {L} sites: N must be at most L")
        _limits.PARTICLES.enforce(N, f"N = {N}")
        _limits.SITES.enforce(L, f"L = {L}")
        footprint = _checks.whole("footprint", footprint, least=1)
        _limits.SITES.enforce(footprint, f"footprint = {footprint}")
        if entry_until is not None:
            entry_until = _checks.non_negative("entry_until", entry_until)
        vars(self).update(
            N=N,
            L=L,
            lattice=_checks.one_of("lattice", lattice, ["finite", "infinite", "ring"]),
            hop_rate=_hop_rate(hop_rate, L, lattice),
            exit_rate=None if exit_rate is None else _rate("exit_rate", exit_rate),
            entry_rate=_rate("entry_rate", entry_rate),
            start=_start(start, N, L, footprint, lattice == "ring"),
            back_rate=_rate("back_rate", back_rate),
            footprint=footprint,
            entry_until=entry_until,
        )
        for name, given in [("exit_rate", exit_rate is not None), ("entry_rate", entry_rate > 0)]:
            if given and lattice != "finite":
                raise ValueError(f"{name} needs lattice='finite', not lattice={lattice!r}")
        if self.back_rate and lattice == "infinite":
            raise ValueError("back_rate needs lattice='finite' or 'ring', not lattice='infinite'")
        if entry_until is not None and not self.entry_rate:
            raise ValueError(
                "entry_until is the time at which entry stops, so it needs entry_rate > 0"
            )
        if self.entry_rate or self.back_rate or self.exit_rate not in (None, self.hop_rate):
            _limits.STORED_SITES.enforce(L, f"L = {L}")

    def __repr__(self) -> str:
        defaults = (Tasep.__init__.__kwdefaults__ or {}) | {"start": self.start}
        if self.N and self.start[-1] > 1 + (self.N - 1) * self.footprint:
            defaults["start"] = None
        shown = [name for name, default in defaults.items() if getattr(self, name) != default]
        options = "".join(f", {name}={reprlib.repr(getattr(self, name))}" for name in shown)
        return f"Tasep(N={self.N}, L={self.L}{options})"

    def _repr_html_(self) -> str:
        return lattice_html(
            repr(self), self.L, self.start, self.footprint, self.lattice, self.entry_rate > 0
        )


def _rate(name: str, value: Any) -> _Rate:
    rate = _checks.non_negative(name, value)
    if value != 0 and not _SLOWEST <= rate <= _FASTEST:
        raise ValueError(f"{name} must be 0 or between {_SLOWEST:g} and {_FASTEST:g}, not {rate:g}")
    return value if isinstance(value, Fraction) else rate


def _take(name: str, values: Any, count: int, meaning: str) -> list[Any]:
    """Exactly `count` items, without running an endless iterator to its end."""
    given = _checks.items(name, values, count)
    if len(given) != count:
        found = len(values) if isinstance(values, Sized) else len(given)
        more = "" if isinstance(values, Sized) or found < count else " or more"
        raise ValueError(f"{name} must have {meaning}, but has {found}{more}")
    return given


def _hop_rate(value: Any, L: int, lattice: str) -> _Rate | tuple[_Rate, ...]:
    if not _checks.is_collection(value):
        return _rate("hop_rate", value)
    if isinstance(value, Set):
        raise TypeError("hop_rate must be a list in the order of the sites, and a set has no order")
    if lattice == "infinite":
        raise ValueError("hop_rate must be one number when lattice='infinite'")
    _limits.STORED_SITES.enforce(L, f"L = {L}")
    rates = _take("hop_rate", value, L, f"one rate for each of the L = {L} sites")
    return tuple(_rate("hop_rate", rate) for rate in rates)


def _start(value: Any, N: int, L: int, footprint: int, is_ring: bool) -> tuple[int, ...]:
    if (N * footprint if is_ring else 1 + (N - 1) * footprint) > L:
        raise ValueError(
            f"N = {N} particles of footprint = {footprint} do not fit on L = {L} sites"
        )
    if value is None:
        return tuple(range(1, N * footprint + 1, footprint))
    given = _take("start", value, N, f"one site for each of the N = {N} particles")
    sites = sorted(_checks.whole("each site of start", site, least=1) for site in given)
    if sites and sites[-1] > L:
        raise ValueError(f"start has site {sites[-1]}, outside the lattice 1..{L}")
    for site, following in pairwise(sites + [site + L for site in sites[:1] if is_ring]):
        if site == following:
            raise ValueError(f"start has site {site} twice, but a site holds one particle")
        if following - site < footprint:
            raise ValueError(
                f"start has sites {site} and {(following - 1) % L + 1}, "
                f"closer than footprint = {footprint}"
            )
    return tuple(sites)
