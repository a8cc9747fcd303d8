"""The picture of a model in Jupyter. It is plain HTML, which untrusted notebooks also show."""

from bisect import bisect
from collections.abc import Sequence
from html import escape

_MOST_SITES = 40
_BOX = "display:inline-block;width:1.5em;text-align:center;border:1px solid gray;color:#0072B2"


def lattice_html(
    title: str, L: int, sites: Sequence[int], footprint: int, lattice: str, has_entry: bool
) -> str:
    def mark(x: int) -> str:
        behind = bisect(sites, x) - 1
        if not sites or (behind < 0 and lattice != "ring"):
            return "&nbsp;"
        distance = (x - sites[behind]) % L
        return "●" if distance == 0 else "━" if distance < footprint else "&nbsp;"

    def boxes(first: int, last: int) -> str:
        marks = {site: mark(site) for site in range(first, last + 1)}
        return "".join(f'<span title="site {x}" style="{_BOX}">{marks[x]}</span>' for x in marks)

    row = boxes(1, L if L <= _MOST_SITES else _MOST_SITES - 10)
    if L > _MOST_SITES:
        row += f" … {boxes(L - 4, L)}"
    entry = "→ " if has_entry else ""
    end = {"finite": "→", "infinite": "→ ∞", "ring": "↺"}[lattice]
    return f"<div><code>{escape(title)}</code><br>{entry}{row} {end}</div>"
