"""The model: a lattice, its rates and the start of its particles, validated once.

In the totally asymmetric simple exclusion process, each particle waits for an exponential time
and then hops one site to the right, if that site is empty. The exit time T is when the last one
leaves sites 1..L. The paper starts from sites 1..N, the step start, with all rates equal to 1.

The samplers and the solvers see a model through `_rules`.
"""

from __future__ import annotations

import math
import reprlib
from bisect import bisect_right
from collections.abc import Iterable, Sequence, Set, Sized
from dataclasses import dataclass, fields
from fractions import Fraction
from html import escape
from itertools import pairwise
from typing import Any

from tasep_core import _checks
from tasep_core._checks import Limit, number_text

__all__ = ["Tasep"]

_PARTICLES = Limit(10**6, "particles in a model", "beta_johansson gives the large-N behaviour")
SITES = Limit(10**12, "sites in a model", "beta_exact gives the large-L behaviour")
STORED_SITES = Limit(
    10**7,
    "sites with entry, backward hops, unequal rates or a value per site",
    "use a shorter lattice",
)

_Rate = float | Fraction
# Between these rates, sums of rates and squares of times stay within the range of doubles.
_SLOWEST_RATE = 1e-100
_FASTEST_RATE = 1e100


@dataclass(frozen=True, init=False, repr=False)
class Tasep:
    """N particles that hop to the right on sites 1..L, with at most one particle on a site.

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
        The N occupied sites; by default 1..N, or 1, 1 + ℓ, 1 + 2ℓ, … with a footprint ℓ. With
        unequal `speeds`, list them from the front, like the speeds. Otherwise any order will do.
        The attribute has them in increasing order.
    back_rate
        The rate of hopping one site to the left, where there is room. Site 1 of the finite lattice
        has a wall behind it, and a particle that has left never returns. The infinite lattice
        allows no backward hops.
    footprint
        The length ℓ of a particle. A particle at site x covers the sites x..x + ℓ − 1, and hops at
        the rate of site x. It may hang over the end of the lattice, and leaves all at once from
        x = L. Positions and densities count only site x.
    entry_until
        The time at which entry stops. The exit time is then the first time from `entry_until` on
        at which the lattice is empty. It is still measured from time 0.
    speeds
        N positive factors, from the front to the rear. Each multiplies every rate of its particle:
        forwards, backwards and out. A model with entry cannot have them.
    detach_rate
        The rate at which a particle falls off the finite lattice: one number, or L numbers. It can
        do so while it is blocked, and `speeds` do not scale this rate. The exit time is then the
        time at which the lattice is empty, whichever way the particles went.

    Examples
    --------
    >>> from tasep_core import Tasep
    >>> Tasep(N=3, L=10).start
    (1, 2, 3)
    >>> Tasep(3, 10, footprint=2).start
    (1, 3, 5)
    >>> Tasep(2, 4, exit_rate=0.5, start=[3, 1])
    Tasep(N=2, L=4, exit_rate=0.5, start=(1, 3))
    >>> Tasep(3, 10, speeds=[0.5, 1, 1])  # The front particle is slow.
    Tasep(N=3, L=10, speeds=(0.5, 1.0, 1.0))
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
    speeds: tuple[_Rate, ...] | None = None
    detach_rate: _Rate | tuple[_Rate, ...] = 0.0
    # Any other start was surely given by the user. Only for the step start must `replace` be told.
    _step_start_was_given = False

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
        speeds: Iterable[_Rate] | None = None,
        detach_rate: _Rate | Iterable[_Rate] = 0.0,
    ) -> None:
        N = _checks.whole("N", N)
        L = _checks.whole("L", L, least=1)
        if N > L:
            raise ValueError(
                f"N = {number_text(N)} particles do not fit on L = {number_text(L)} sites: "
                "N must be at most L"
            )
        _PARTICLES.enforce(N, f"N = {number_text(N)}")
        SITES.enforce(L, f"L = {number_text(L)}")
        footprint = _checks.whole("footprint", footprint, least=1)
        SITES.enforce(footprint, f"footprint = {number_text(footprint)}")
        if entry_until is not None:
            entry_until = _checks.non_negative("entry_until", entry_until)
        lattice = _checks.one_of("lattice", lattice, ["finite", "infinite", "ring"])
        hop_rate = _checked_site_rates("hop_rate", hop_rate, N, L, lattice)
        if exit_rate is not None:
            exit_rate = _checked_rate("exit_rate", exit_rate)
        entry_rate = _checked_rate("entry_rate", entry_rate)
        start_was_given = start is not None
        if speeds is not None:
            speeds = _checked_speeds(speeds, N)
        start = _checked_start(start, N, L, footprint, lattice == "ring", _are_unequal(speeds))
        back_rate = _checked_rate("back_rate", back_rate)
        detach_rate = _checked_site_rates("detach_rate", detach_rate, N, L, lattice)

        # A frozen dataclass refuses `self.N = N`, so the attributes go into its dictionary.
        vars(self).update(
            N=N,
            L=L,
            lattice=lattice,
            hop_rate=hop_rate,
            exit_rate=exit_rate,
            entry_rate=entry_rate,
            start=start,
            back_rate=back_rate,
            footprint=footprint,
            entry_until=entry_until,
            speeds=speeds,
            detach_rate=detach_rate,
        )
        if start_was_given and self._has_step_start():
            vars(self).update(_step_start_was_given=True)
        self._require_compatible_options()
        self._require_speeds_to_keep_rates_in_range()

    def replace(self, **changes: Any) -> Tasep:
        """A copy of this model, with some of its parameters changed.

        A `start` that you gave is kept. If you gave none, it is worked out afresh for the new N and
        footprint. Pass ``start=None`` to drop a start that you gave.

        Parameters
        ----------
        **changes
            Any parameters of `Tasep`, by name.

        Returns
        -------
        Tasep
            The new model. This one stays as it is.

        Examples
        --------
        >>> from tasep_core import Tasep
        >>> model = Tasep(2, 10, exit_rate=0.5)
        >>> model.replace(L=20)
        Tasep(N=2, L=20, exit_rate=0.5)
        >>> model.replace(N=3, footprint=2).start
        (1, 3, 5)
        """
        parameters = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in changes:
            if name not in parameters:
                raise TypeError(f"Tasep has no parameter {name!r}; it has {', '.join(parameters)}")
        has_default_start = self._has_step_start() and not self._step_start_was_given
        parameters["start"] = None if has_default_start else self.start[::-1]
        return Tasep(**(parameters | changes))

    def _has_step_start(self) -> bool:
        # Any other start has its front particle further right.
        return self.N == 0 or self.start[-1] == _front_of_step_start(self.N, self.footprint)

    def _detaches(self) -> bool:
        rates = self.detach_rate
        return any(rates) if isinstance(rates, tuple) else rates > 0

    def _require_compatible_options(self) -> None:
        """Refuse options that are valid one by one, but not together."""
        if self.exit_rate is not None and self.lattice != "finite":
            raise ValueError(f"exit_rate needs lattice='finite', not lattice={self.lattice!r}")
        if self.entry_rate > 0 and self.lattice != "finite":
            raise ValueError(f"entry_rate needs lattice='finite', not lattice={self.lattice!r}")
        if self._detaches() and self.lattice != "finite":
            raise ValueError(f"detach_rate needs lattice='finite', not lattice={self.lattice!r}")
        if self.back_rate > 0 and self.lattice == "infinite":
            raise ValueError("back_rate needs lattice='finite' or 'ring', not lattice='infinite'")
        if self.entry_until is not None and self.entry_rate == 0:
            raise ValueError(
                "entry_until is the time at which entry stops, so it needs entry_rate > 0"
            )
        if self.speeds is not None and self.entry_rate > 0:
            raise ValueError(
                "speeds cannot go with entry_rate > 0, since a particle that enters would have none"
            )
        # With any of these options, calculations store a value for each site, so L must be smaller.
        has_own_exit_rate = self.exit_rate is not None and self.exit_rate != self.hop_rate
        if self.entry_rate > 0 or self.back_rate > 0 or has_own_exit_rate or self._detaches():
            STORED_SITES.enforce(self.L, f"L = {self.L}")

    def _require_speeds_to_keep_rates_in_range(self) -> None:
        """A particle's own rates, which are products, have the same bounds as any other rate."""
        if not self.speeds:
            return
        hop_rates = self.hop_rate if isinstance(self.hop_rate, tuple) else (self.hop_rate,)
        rates = [*hop_rates, self.exit_rate, self.back_rate]
        positive_rates = [rate for rate in rates if rate is not None and rate > 0]
        if not positive_rates:
            return
        for extreme in [min, max]:
            rate, speed = extreme(positive_rates), extreme(self.speeds)
            if not _SLOWEST_RATE <= float(rate) * float(speed) <= _FASTEST_RATE:
                raise ValueError(
                    f"speeds has {number_text(speed)}, which takes the rate {number_text(rate)} "
                    f"outside the range from {_SLOWEST_RATE:g} to {_FASTEST_RATE:g}"
                )

    def __repr__(self) -> str:
        """The call that makes this model, without the options that have their default."""
        defaults = dict(Tasep.__init__.__kwdefaults__ or {})
        if self._has_step_start():
            defaults["start"] = self.start
        arguments = [f"N={self.N}", f"L={self.L}"]
        for name, default in defaults.items():
            value = getattr(self, name)
            if value != default:
                value = value[::-1] if name == "start" and _are_unequal(self.speeds) else value
                arguments.append(f"{name}={reprlib.repr(value)}")
        return f"Tasep({', '.join(arguments)})"

    def _repr_html_(self) -> str:
        return _lattice_html(self)


def _checked_rate(name: str, value: Any) -> _Rate:
    """One rate, as a float unless it is a `Fraction`."""
    value = _checks.real(name, value)
    try:
        rate = float(value)
    except OverflowError:
        rate = math.inf
    # We compare `value` with 0, and not `rate`, since a tiny `Fraction` rounds to the float 0.
    if value != 0 and not _SLOWEST_RATE <= rate <= _FASTEST_RATE:
        raise ValueError(
            f"{name} must be 0 or between {_SLOWEST_RATE:g} and {_FASTEST_RATE:g}, "
            f"not {number_text(value)}"
        )
    return value if isinstance(value, Fraction) else rate


def _checked_site_rates(
    name: str, value: Any, N: int, L: int, lattice: str
) -> _Rate | tuple[_Rate, ...]:
    """One rate for all the sites, or a tuple with a rate for each."""
    if not _checks.is_collection(value):
        return _checked_rate(name, value)
    if isinstance(value, Set):
        raise TypeError(f"{name} must be a list in the order of the sites, and a set has no order")
    advice = ""
    if name == "hop_rate" and isinstance(value, Sized) and len(value) == N:
        advice = "; to give each particle a rate of its own, use speeds"
    if lattice == "infinite":
        raise ValueError(f"{name} must be one number when lattice='infinite'" + advice)
    STORED_SITES.enforce(L, f"L = {L}")
    rates = _counted_items(name, value, L, f"one rate for each of the L = {L} sites", advice)
    return tuple(
        _checked_rate(f"{name} at site {site}", rate) for site, rate in enumerate(rates, start=1)
    )


def _checked_speeds(value: Any, N: int) -> tuple[_Rate, ...]:
    """A positive speed for each particle."""
    if isinstance(value, Set):
        raise TypeError("speeds must be a list from the front to the rear, and a set has no order")
    given = _counted_items("speeds", value, N, f"one speed for each of the N = {N} particles")
    speeds = []
    for particle, entry in enumerate(given, start=1):
        name = f"speeds, for particle {particle},"
        speed = _checks.real(name, entry)
        if not _SLOWEST_RATE <= _checks.as_float(name, speed) <= _FASTEST_RATE:
            raise ValueError(
                f"{name} must be positive, between {_SLOWEST_RATE:g} and {_FASTEST_RATE:g}, "
                f"not {number_text(speed)}"
            )
        speeds.append(speed if isinstance(speed, Fraction) else float(speed))
    return tuple(speeds)


def _are_unequal(speeds: Iterable[_Rate] | None) -> bool:
    return len(set(speeds or ())) > 1


def _front_of_step_start(N: int, footprint: int) -> int:
    """The site of the front particle when the particles are packed from site 1 on."""
    return 1 + (N - 1) * footprint


def _checked_start(
    value: Any, N: int, L: int, footprint: int, is_ring: bool, needs_order: bool
) -> tuple[int, ...]:
    """The occupied sites in increasing order. None stands for the step start."""
    # The front particle may hang over the end of a line, but on a ring it needs all its sites.
    sites_needed = N * footprint if is_ring else _front_of_step_start(N, footprint)
    if sites_needed > L:
        raise ValueError(
            f"N = {N} particles of footprint = {footprint} do not fit on L = {L} sites"
        )
    if value is None:
        return tuple(range(1, _front_of_step_start(N, footprint) + 1, footprint))

    given = _counted_items("start", value, N, f"one site for each of the N = {N} particles")
    sites = []
    for position, entry in enumerate(given):
        name = _checks.entry_name("start", position, (N,))
        site = _checks.whole(name, entry, least=1)
        if site > L:
            raise ValueError(f"{name} is site {number_text(site)}, outside the lattice 1..{L}")
        sites.append(site)
    if needs_order and sites != sorted(sites, reverse=True):
        raise ValueError(
            "speeds are listed from the front particle to the rear one, so with unequal speeds "
            f"start must be too: its highest site comes first, unlike in {reprlib.repr(sites)}"
        )
    sites.sort()
    for site, site_ahead in pairwise(sites):
        if site == site_ahead:
            raise ValueError(f"start has site {site} twice, but a site holds one particle")
        if site_ahead - site < footprint:
            raise _overlap_error(site, site_ahead, footprint)
    if is_ring and N > 0:
        distance_round_the_ring = sites[0] + L - sites[-1]
        if distance_round_the_ring < footprint:
            raise _overlap_error(sites[-1], sites[0], footprint)
    return tuple(sites)


def _overlap_error(site: int, site_ahead: int, footprint: int) -> ValueError:
    return ValueError(
        f"start has sites {site} and {site_ahead}, closer than footprint = {footprint}"
    )


def _counted_items(
    name: str, values: Any, count: int, expected: str, advice: str = ""
) -> list[Any]:
    """The items of a collection, which must have `count` of them. An error quotes `expected`."""
    given = _checks.items(name, values, count)
    if len(given) == count:
        return given
    if isinstance(values, Sized):
        found = str(len(values))
    elif len(given) < count:
        found = str(len(given))
    else:  # An iterator may be endless, so it was not read to its end.
        found = f"{len(given)} or more"
    raise ValueError(f"{name} must have {expected}, but has {found}{advice}")


# The picture of a model in Jupyter: a row of boxes, one for each site.
#
# It is HTML without scripts, so Jupyter shows it even in a notebook that is not marked as trusted.
# The other pictures of the package take their colours for speeds from here.


# A longer lattice is shown by its two ends, so that the row stays about as wide as a notebook.
_MOST_SITES = 40
_SITES_BEFORE_DOTS = 30
_SITES_AFTER_DOTS = 5

_BOX_STYLE = "display:inline-block;width:1.5em;text-align:center;border:1px solid gray"
_PARTICLE = "●"
_COVERED = "━"  # the other sites of a particle's footprint
_EMPTY = "&nbsp;"
_END_OF_LATTICE = {"finite": "→", "infinite": "→ ∞", "ring": "↺"}

# The red, green and blue parts of the first two colours of display/paper.mplstyle.
_FASTEST = (0x00, 0x72, 0xB2)
_SLOWEST = (0xD5, 0x5E, 0x00)


def _lattice_html(model: Tasep) -> str:
    """The call, above a row of boxes. A box shows its site and speed under the pointer."""
    L, sites, speeds = model.L, model.start, model.speeds
    speeds_from_rear = [1.0] * len(sites) if speeds is None else speeds[::-1]
    colours = speed_colours(speeds_from_rear)

    def particle_covering(site: int) -> int | None:
        """Its index in `sites`. Only the nearest particle on the site or behind it can cover it."""
        nearest = bisect_right(sites, site) - 1
        if nearest >= 0:
            distance = site - sites[nearest]
        elif model.lattice == "ring" and len(sites) > 0:  # The front one may reach round the ring.
            nearest = len(sites) - 1
            distance = site + L - sites[nearest]
        else:
            return None
        return nearest if distance < model.footprint else None

    def box(site: int) -> str:
        note, style, symbol = f"site {site}", _BOX_STYLE, _EMPTY
        particle = particle_covering(site)
        if particle is not None:
            symbol = _PARTICLE if sites[particle] == site else _COVERED
            style += f";color:{colours[particle]}"
            if speeds is not None:
                note += f", speed {float(speeds_from_rear[particle]):g}"
        return f'<span title="{note}" style="{style}">{symbol}</span>'

    def boxes(first: int, last: int) -> str:
        return "".join(box(site) for site in range(first, last + 1))

    if L <= _MOST_SITES:
        row = boxes(1, L)
    else:
        row = boxes(1, _SITES_BEFORE_DOTS) + " … " + boxes(L - _SITES_AFTER_DOTS + 1, L)
    entry = "→ " if model.entry_rate > 0 else ""
    end = _END_OF_LATTICE[model.lattice]
    return f"<div><code>{escape(repr(model))}</code><br>{entry}{row} {end}</div>"


def speed_colours(speeds: Sequence[_Rate]) -> list[str]:
    """A colour such as "#0072B2" for each speed, on a logarithmic scale between the extremes.

    The fastest particle is blue, and the slowest orange. If all speeds are equal, all are blue.
    """
    logarithms = [math.log(speed) for speed in speeds]
    highest, lowest = max(logarithms, default=0), min(logarithms, default=0)
    if highest == lowest:
        return [_mixture(0)] * len(speeds)
    return [_mixture((highest - logarithm) / (highest - lowest)) for logarithm in logarithms]


def _mixture(share_of_slowest: float) -> str:
    red, green, blue = (
        round(fast + share_of_slowest * (slow - fast))
        for fast, slow in zip(_FASTEST, _SLOWEST, strict=True)
    )
    return f"#{red:02X}{green:02X}{blue:02X}"
