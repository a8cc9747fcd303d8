"""The picture of a model in Jupyter: a row of boxes, one for each site.

It is HTML without scripts, so Jupyter shows it even in a notebook that is not marked as trusted.
The other pictures of the package take their colours for speeds from here.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from html import escape

Speed = float | Fraction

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


def lattice_html(
    title: str,
    L: int,
    sites: Sequence[int],
    footprint: int,
    lattice: str,
    has_entry: bool,
    speeds: Sequence[Speed] | None,
) -> str:
    """The title, above sites 1..L with particles on `sites`, which are in increasing order.

    `speeds` begins with the front particle. A box shows its site and speed under the pointer.
    """
    speeds_from_rear = [1.0] * len(sites) if speeds is None else speeds[::-1]
    colours = speed_colours(speeds_from_rear)

    def particle_covering(site: int) -> int | None:
        """Its index in `sites`. Only the nearest particle on the site or behind it can cover it."""
        nearest = bisect_right(sites, site) - 1
        if nearest >= 0:
            distance = site - sites[nearest]
        elif lattice == "ring" and len(sites) > 0:  # The front particle may reach round the ring.
            nearest = len(sites) - 1
            distance = site + L - sites[nearest]
        else:
            return None
        return nearest if distance < footprint else None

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
    entry = "→ " if has_entry else ""
    return f"<div><code>{escape(title)}</code><br>{entry}{row} {_END_OF_LATTICE[lattice]}</div>"


def speed_colours(speeds: Sequence[Speed]) -> list[str]:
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
