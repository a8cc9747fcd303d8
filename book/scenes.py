"""The book's live scenes. The package computes their exact values here, for every setting."""

import itertools
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from book.pictures import FIGURES
from tasep_core import Tasep, beta_recursion, exit_time_law, stationary_state
from tasep_core.display import plot_phase_diagram
from tasep_core.display._play import (
    LIVE,
    PLAYER_SCRIPTS,
    Setup,
    framed,
    live_page,
    rounded,
    setup_of,
    still_of,
)
from tasep_core.exact.master_equation import count_configurations

SCENES = Path(__file__).with_name("live")
EXACT_BETAS = FIGURES / "exact_beta.csv"

# Each N from 10 on is also an L, so that one slider can push the other to N = L.
CHOICES: dict[str, list[Any]] = {
    "N": [1, 2, 3, 5, 10, 20, 50],
    "L": [10, 20, 50, 100, 1000],
    "q": [0, 0.25, 0.5],
}
FIRST_CHOICE = {"N": 5, "L": 50, "q": 0}
MOST_CONFIGURATIONS = 50_000  # With backward hops, so many are solved in seconds.

CHANNEL_SITES, CHANNEL_START = 20, [9, 10, 11, 12]
BIASES = [0, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9]

OPEN_SITES = 60
OPEN_RATES = [tenths / 10 for tenths in range(1, 11)]
FIRST_OPEN_RATE = 0.2  # for both ends, so that the scene opens on a shock
# The trail shows this much time, in which the shock strays by about a fifth of the lattice.
OPEN_TIME_SCALE = 300


def write_scenes(folder: Path) -> None:
    """Write a piece of HTML for each scene. The pages include these."""
    folder.mkdir()
    for scene in [front_page, emptying, figure4, channel, phases]:
        (folder / f"{scene.__name__}.html").write_text(scene(), encoding="utf-8")


def front_page() -> str:
    model = Tasep(5, 20)
    body = f'<div class="low">{_player_body()}</div>'
    page = _page(body, [], "Player", setup_of(model, exit_time_law(model)))
    return framed(page, still_of(model), "Five particles that hop along 20 sites, and then leave")


def emptying() -> str:
    setups = {
        _key(N, L, q): emptying_setup(N, L, q)
        for N, L, q in itertools.product(*CHOICES.values())
        if N <= L
    }
    data = {"choices": CHOICES, "first": FIRST_CHOICE, "setups": setups}
    page = _page(_body("emptying") + _player_body(), ["sliders", "emptying"], "Emptying", data)
    still = still_of(Tasep(FIRST_CHOICE["N"], FIRST_CHOICE["L"]))
    return framed(page, still, "Particles that leave a lattice, with sliders for their number")


def emptying_setup(N: int, L: int, q: float) -> Setup:
    model = Tasep(N, L, back_rate=q)
    if q == 0 or count_configurations(model) <= MOST_CONFIGURATIONS:
        setup = setup_of(model, exit_time_law(model))
    else:
        setup = setup_of(model)
        setup["title"] += ": too large for an exact curve"
    name = "paper's estimate" if q == 0 else "paper's estimate without backward hops"
    estimate = rounded(L + beta_recursion(N) * L**0.5)
    setup["marks"].append({"name": name, "value": estimate, "colour": "orange"})
    return setup


def figure4() -> str:
    exact = pd.read_csv(EXACT_BETAS).pivot(index="N", columns="L", values="beta")
    recursion = beta_recursion(exact.index)
    data = {
        "lengths": exact.columns.tolist(),
        "exact": rounded(exact.to_numpy().T),
        "recursion": rounded(recursion),
    }
    page = _page(_body("figure4"), ["table_of_waits", "figure4"], "Figure4", data)

    still = Figure(figsize=(6.4, 3), layout="constrained")
    ax = still.subplots()
    ax.set_prop_cycle(color=["red", "green", "blue"])
    ax.plot(exact, label=[f"exact, L = {L}" for L in exact.columns])
    ax.plot(exact.index, recursion, "k", label="the paper's recursion")
    ax.plot(exact.index, 2 * exact.index**0.5, "k--", label="2√N")
    ax.set(xlabel="number of particles $N$", ylabel=r"$\beta$")
    ax.legend()
    return framed(page, still, "The paper's Figure 4: beta against the number of particles")


def channel() -> str:
    N, L, setups = len(CHANNEL_START), CHANNEL_SITES, {}
    for bias in BIASES:
        q = 1 - bias
        model = Tasep(N, L, start=CHANNEL_START, back_rate=q, detach_rate=[q] + [0] * (L - 1))
        law = exit_time_law(model)
        setups[_key(bias)] = setup_of(model, law) | {
            "title": f"{N} particles in an open channel of {L} sites, bias {bias:g}",
            "detachedName": "Out at the left end",
            "timeScale": rounded(law.mean()),
        }
    data = {"biases": BIASES, "setups": setups}
    page = _page(_body("channel") + _player_body(), ["sliders", "channel"], "Channel", data)
    return framed(page, still_of(model), "Particles in a channel, which may leave at either end")


def phases() -> str:
    # The shock begins in the middle, between the densities 1/5 and 4/5 that the first rates give.
    middle = OPEN_SITES // 2
    start = [site for site in range(1, middle + 1) if site % 5 == 0]
    start += [site for site in range(middle + 1, OPEN_SITES + 1) if site % 5 != 0]
    setups = {}
    for alpha, beta in itertools.product(OPEN_RATES, repeat=2):
        model = Tasep(len(start), OPEN_SITES, start=start, entry_rate=alpha, exit_rate=beta)
        setups[_key(alpha, beta)] = setup_of(model, stationary_state(model)) | {
            "title": f"α = {alpha:g}, β = {beta:g}, L = {OPEN_SITES}",
            "timeScale": OPEN_TIME_SCALE,
        }
    data = {"rates": OPEN_RATES, "first": FIRST_OPEN_RATE, "setups": setups}
    page = _page(_body("phases") + _player_body(), ["sliders", "phases"], "Phases", data)

    still = Figure(figsize=(3.6, 3.6), layout="constrained")
    plot_phase_diagram(ax=still.subplots())
    return framed(page, still, "The three phases, in the plane of the entry and exit rates")


def _key(*values: float) -> str:
    """The name of a setup, with its numbers as JavaScript writes them."""
    return ",".join(f"{value:g}" for value in values)


def _body(name: str) -> str:
    return (SCENES / f"{name}.html").read_text(encoding="utf-8")


def _player_body() -> str:
    return (LIVE / "player.html").read_text(encoding="utf-8")


def _page(body: str, scripts: list[str], program: str, data: Any) -> str:
    style = (SCENES / "scenes.css").read_text(encoding="utf-8")
    paths = [*PLAYER_SCRIPTS, *(SCENES / f"{name}.js" for name in scripts)]
    return live_page("TASEP", f"<style>\n{style}</style>\n{body}", paths, program, data)
