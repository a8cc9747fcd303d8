"""A model that plays in the browser. This file describes it to the simulator in `live/`."""

from __future__ import annotations

import base64
import io
import json
import math
import os
import re
import reprlib
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tasep_core import _checks, _files
from tasep_core._checks import Limit
from tasep_core.display._plots import plot_lattice
from tasep_core.model import Tasep, speed_colours
from tasep_core.model._rules import Rules

_PLAYED_SITES = Limit(2000, "sites in a player", "use plot_space_time(simulate(...))")
_PLAYED_HOPS = Limit(10**7, "hops in one history of a player", "use simulate or a sampler")

Setup = dict[str, Any]  # what the class Player of live/player.js takes

_CURVE_POINTS = 100
_TAIL_LEFT_OUT = 0.0005  # the probability beyond each end of the curve
# The figures kept of a number that is only shown. Later ones could differ between machines.
_FIGURES = 8
_STILL_SIZE = (6.4, 1.3)  # in inches
# What a title calls an option that is one number, and one that is a list.
_OPTIONS_IN_WORDS = {
    "hop_rate": ("hop rate", "a rate for each site"),
    "back_rate": ("backward rate", ""),
    "entry_rate": ("entry rate", ""),
    "entry_until": ("entry until", ""),
    "exit_rate": ("exit rate", ""),
    "detach_rate": ("detachment rate", "detachment"),
    "footprint": ("footprint", ""),
    "speeds": ("", "a speed for each particle"),
}


class _Player:
    """A live lattice. Jupyter shows it, and `save` writes it to a file."""

    def __init__(self, model: Tasep, setup: Setup) -> None:
        self._model = model
        body = (LIVE / "player.html").read_text(encoding="utf-8")
        self._page = live_page(setup["title"], body, PLAYER_SCRIPTS, "Player", setup)

    def __repr__(self) -> str:
        return f"<player of {self._model!r}>"

    def _repr_html_(self) -> str:
        return framed(self._page, still_of(self._model), "Particles that hop along a lattice")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file that needs nothing else. It replaces only an unchanged player."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be the name of a file, not {reprlib.repr(path)}")
        file = Path(path).expanduser()
        if file.suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"a player is saved as a web page, so {str(path)!r} must end in .html")
        _files.save(file.parent, {file.name: self._page.encode()})


def play(model: Tasep, *, law: Any = None, rng: Any = None) -> _Player:
    """A lattice that runs in the browser, as the last line of a notebook's cell.

    The particles hop, and each finished history drops into a histogram of exit times. A ring, or a
    lattice whose entry never stops, shows its density and its current instead. Once shown, the
    player needs no kernel. Where scripts may not run, it is a picture of the start.

    That density is averaged over the last three quarters of the run. There *Run many* adds 1000
    stretches of time, each about two crossings long, and the current's error shows after 32.
    For programs, the summary has the attributes ``data-histories``, ``data-mean`` and
    ``data-stderr``. An unknown value is ``NaN``.

    Parameters
    ----------
    model
        A `Tasep` with any options, on up to 2000 sites.
    law
        An exact result to draw over the simulation: `exit_time_law(model)`, or for a model that
        never empties `stationary_state(model)`. A frozen `scipy.stats` distribution also works.
    rng
        Anything that `numpy.random.default_rng` takes. With a seed, *Restart* repeats the same
        histories. They are not those that `simulate` gives for that seed.

    Returns
    -------
    object
        The player. Its method ``save(path)`` writes one HTML file that needs nothing else.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from tasep_core import Tasep, display, exit_time_law
    >>> model = Tasep(5, 20)
    >>> player = display.play(model, law=exit_time_law(model), rng=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "slide.html")
    ...     player.save(path)
    ...     print(path.read_bytes()[:15])
    b'<!DOCTYPE html>'
    """
    return _Player(model, setup_of(model, law, rng))


def setup_of(model: Tasep, law: Any = None, rng: Any = None) -> Setup:
    """All that the player needs to know. The arguments are those of `play`."""
    rules = Rules(model)
    _PLAYED_SITES.enforce(model.L, f"L = {model.L}")
    if model.N == 0 and model.entry_rate == 0:
        raise ValueError(f"{model!r} has no particles, and none enter, so there is nothing to play")
    if not rules.is_recurrent:
        rules.require_exit()
    time_scale = _time_scale(rules)
    _require_few_hops(model, until=time_scale if rules.is_recurrent else None)

    # Without a seed the browser draws one, so that a stored notebook is the same after each run.
    seed = None if rng is None else _checks.generator("rng", rng).integers(2**32, size=3).tolist()
    setup = {
        "title": _title(rules),
        "detachedName": "Detached",
        "model": _model_for_the_browser(model),
        "seed": seed,
        "timeScale": rounded(time_scale),
        "curve": None,
        "marks": [],
    }
    if law is None:
        return setup
    return setup | (_exact_state(law, model) if rules.is_recurrent else _exact_law(law, model))


def _title(rules: Rules) -> str:
    """The model in words, such as "5 particles on 20 sites, backward rate 0.5"."""
    model, defaults = rules.given_model, Tasep.__init__.__kwdefaults__ or {}
    place = f"{model.L} site{'s' * (model.L > 1)}"
    if rules.is_ring:
        place = f"a ring of {place}"
    elif rules.is_infinite:
        place = f"{place} of an endless row"
    particles = f"{model.N} particle{'s' * (model.N > 1)} on " if model.N > 0 else ""
    words = [particles + place]
    for option, (if_number, if_list) in _OPTIONS_IN_WORDS.items():
        value = getattr(model, option)
        if value != defaults[option]:
            words.append(if_list if isinstance(value, tuple) else f"{if_number} {float(value):g}")
    return ", ".join(words)


def _model_for_the_browser(model: Tasep) -> dict[str, Any]:
    # `Rules` moves a speed that all particles share into the rates, where it would count twice.
    rules = Rules(model.replace(speeds=None))
    speeds = None if model.speeds is None else [float(speed) for speed in model.speeds]
    return {
        "L": rules.L,
        "isInfinite": rules.is_infinite,
        "isRing": rules.is_ring,
        "isRecurrent": rules.is_recurrent,
        "start": rules.start[::-1],  # from the front, like the speeds
        "rates": rules.rate_table.tolist(),
        "backRate": rules.back_rate,
        "detachRates": rules.detach_rates.tolist() if rules.detaches else None,
        "entryRate": rules.entry_rate,
        "entryUntil": model.entry_until,
        "footprint": rules.footprint,
        "speeds": speeds,
        "colours": None if speeds is None else speed_colours(speeds),
    }


def _time_scale(rules: Rules) -> float:
    """Roughly the time of one history. It only sets the pace of the player.

    For a model that never empties, it is the time in which a particle crosses the lattice twice.
    """
    if rules.is_recurrent:
        total_rates = rules.site_rates + rules.back_rate
        crossing = np.sum(1 / total_rates[total_rates > 0]) / rules.slowest_speed
        wait_for_entry = 1 / rules.entry_rate if rules.entry_rate > 0 else 0
        return float(2 * (crossing + wait_for_entry)) or 1.0  # It is 0 only if all rates are 0.

    # Each particle ahead delays the last one by about three stays on the slowest site.
    particles, entry_time = rules.N, 0.0
    if rules.entry_rate > 0:
        entry_time = rules.entry_until
        particles += int(min(rules.entry_rate * entry_time, rules.capacity / 2))
    delay = 3 * particles * float(rules.lone_stays.max())
    return entry_time + (rules.lone_crossing.time + delay) / rules.slowest_speed


def _require_few_hops(model: Tasep, until: float | None) -> None:
    # This import loads numba, which the plots should not wait for.
    from tasep_core.simulation.history import estimate_hops

    hops = estimate_hops(model, until=until)
    _PLAYED_HOPS.enforce(hops, f"{model!r}, with about {hops:.2g} hops,")


def _exact_law(law: Any, model: Tasep) -> Setup:
    """The density of the exit time as a curve, and its mean as a mark on the histogram."""
    is_a_law = all(hasattr(law, name) for name in ["pdf", "ppf", "mean"])
    lacks_parameters = getattr(law, "numargs", 0) > 0  # such as `scipy.stats.gamma` itself
    if not is_a_law or lacks_parameters:
        raise TypeError(f"law must be exit_time_law(model), not {reprlib.repr(law)}")
    rules = getattr(law, "_rules", None)  # Only our own laws know their model.
    if rules is not None and (rules.given_model != model or rules.exits < model.N):
        raise ValueError(f"law is {law!r}, but the player shows the last exit of {model!r}")

    earliest, latest = law.ppf([_TAIL_LEFT_OUT, 1 - _TAIL_LEFT_OUT])
    times = np.linspace(earliest, latest, _CURVE_POINTS)
    density, mean = law.pdf(times), law.mean()
    if not np.isfinite([*times, *density, mean]).all():
        raise ValueError("law must have a finite density and a finite mean")
    kind = "given" if rules is None else "exact"
    return {
        "curve": {"name": f"{kind} law", "x": rounded(times), "y": rounded(density)},
        "marks": [{"name": f"{kind} mean", "value": rounded(mean)}],
    }


def _exact_state(state: Any, model: Tasep) -> Setup:
    """The stationary density as a curve, and the current as a value for the summary."""
    # This import loads numba too.
    from tasep_core.exact.stationary import StationaryState, stationary_state

    if not isinstance(state, StationaryState):
        raise TypeError(
            f"{model!r} never empties, so law must be stationary_state(model), "
            f"not {reprlib.repr(state)}"
        )
    # A state does not know its model, so we can only tell by solving the model again.
    own = stationary_state(model)
    has_own_density = len(state.density) == model.L and np.allclose(state.density, own.density)
    if not has_own_density or not math.isclose(state.current, own.current):
        raise ValueError(f"law is the stationary state of another model than {model!r}")
    sites = list(range(1, model.L + 1))
    return {
        "curve": {"name": "exact density", "x": sites, "y": rounded(state.density)},
        "marks": [{"name": "exact current", "value": rounded(state.current)}],
    }


def rounded(numbers: Any) -> Any:
    """A number, or a list of numbers, with no more figures than a picture needs."""
    if np.ndim(numbers) > 0:
        return [rounded(number) for number in numbers]
    return float(f"{numbers:.{_FIGURES}g}")


def still_of(model: Tasep) -> Figure:
    figure = Figure(figsize=_STILL_SIZE, layout="constrained")
    ax = plot_lattice(model, ax=figure.subplots())
    ax.set_title("The start. It plays once you run the cell, or allow this page's scripts.")
    return figure


# A page that runs in the browser, from the files in `live/`, and its place inside another page.
#
# The page holds all its scripts and styles, so it loads nothing else.

LIVE = Path(__file__).with_name("live")
# The first three are the physics, and draw nothing.
PLAYER_SCRIPTS = [
    LIVE / f"{name}.js"
    for name in ["random", "lattice", "experiments", "page", "chart", "pictures", "player"]
]

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
<body>
{body}<script>
"use strict";
{scripts}
new {program}({data});
</script>
</body>
</html>
"""
_FRAME_STYLE = "display:none;width:100%;border:0"  # Its own script shows it; see live/page.js.
_STILL_DPI = 90
# Each stored output has its own copy of the scripts. We drop indents and comments from it.
_INDENT_OR_COMMENT_LINE = re.compile(r"^ *(//.*\n)?", re.MULTILINE)


def live_page(title: str, body: str, scripts: Iterable[Path], program: str, data: Any) -> str:
    """A whole HTML file. It runs the scripts, and then makes the class `program` with the data."""
    code = "".join(script.read_text(encoding="utf-8") for script in scripts)
    return _PAGE.format(
        title=escape(title),
        style=(LIVE / "live.css").read_text(encoding="utf-8"),
        body=body,
        scripts=_INDENT_OR_COMMENT_LINE.sub("", code),
        program=program,
        # A "<" in a text could otherwise end the script.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
    )


def framed(page: str, still: Figure, description: str) -> str:
    """HTML that shows the page in a frame, or the still picture where scripts may not run.

    A frame keeps the page's names and styles apart from those of the notebook, and its script
    ends when the frame is removed.
    """
    file = io.BytesIO()
    still.savefig(file, format="png", dpi=_STILL_DPI, metadata={"Software": None})
    picture = base64.b64encode(file.getvalue()).decode()
    source = page.replace("&", "&amp;").replace('"', "&quot;")  # all that an attribute needs
    return (
        f'<div><img alt="{escape(description)}" src="data:image/png;base64,{picture}">'
        f'<iframe class="tasep-live" title="{escape(description)}" style="{_FRAME_STYLE}" '
        f'srcdoc="{source}"></iframe></div>'
    )
