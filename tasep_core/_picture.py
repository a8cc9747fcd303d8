"""The picture of a model in Jupyter. It is plain HTML, which untrusted notebooks also show."""

from html import escape

from tasep_core.model import Tasep

_MOST_SITES = 40
_BOX = "display:inline-block;width:1.5em;text-align:center;border:1px solid gray;color:#0072B2"


def lattice_html(model: Tasep) -> str:
    occupied = set(model.start)

    def boxes(first: int, last: int) -> str:
        marks = {site: "●" if site in occupied else "&nbsp;" for site in range(first, last + 1)}
        return "".join(f'<span title="site {x}" style="{_BOX}">{marks[x]}</span>' for x in marks)

    if model.L <= _MOST_SITES:
        row = boxes(1, model.L)
    else:
        row = f"{boxes(1, _MOST_SITES - 10)} … {boxes(model.L - 4, model.L)}"
    entry = "→ " if model.entry_rate else ""
    end = {"finite": "→", "infinite": "→ ∞", "ring": "↺"}[model.lattice]
    return f"<div><code>{escape(repr(model))}</code><br>{entry}{row} {end}</div>"
