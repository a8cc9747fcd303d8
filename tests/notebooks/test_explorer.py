"""The explorer's three views and their controls, without a browser."""

import html
import itertools
import math
import re

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

from support import PATIENCE, assert_close, assert_mean, assert_within_errors
from tasep_core import Tasep, rational_mean
from tasep_core.explorer import _panel, _results
from tasep_core.explorer._tabs import WORKER
from tasep_core.reproduce._catalogue import ROOT

SOURCE = "\n".join(
    cell.source
    for cell in jupytext.read(ROOT / "explorer.py").cells
    if "folded" in cell.metadata.get("tags", [])
)
EXIT, BETA, OPEN = "Exit time", "β against N", "Open lattice"


@pytest.fixture(scope="module")
def explorer(tmp_path_factory):
    """The names that the notebook defines. The source of its steps must be in a file."""
    file = tmp_path_factory.mktemp("explorer") / "cells.py"
    file.write_text(SOURCE, encoding="utf-8")
    names = {}
    with plt.rc_context():
        exec(compile(SOURCE, file, "exec"), names)
        yield names
    if process := WORKER.process:
        process.kill()
        process.wait()


def new_panels(explorer):
    panels = {tab.title: _panel.Panel(tab, WORKER) for tab in explorer["new_tabs"]()}
    for panel in panels.values():
        panel.controls = panel.tab.controls._widgets
    return panels


@pytest.fixture
def panels(explorer, monkeypatch):
    """They keep each figure in `drawn`, and do not render it, which is most of the cost."""
    drawn = []

    def keep(figure):
        drawn.append(figure)
        return b"%d" % len(drawn)

    monkeypatch.setattr(_panel, "png_of", keep)
    panels = new_panels(explorer)
    for panel in panels.values():
        panel.drawn = drawn
    yield panels
    with WORKER.lock:
        WORKER.cancel()


@pytest.fixture
def no_worker(monkeypatch):
    monkeypatch.setattr(WORKER, "ask", lambda *_: None)


def settle(panel):
    """The text under the picture, once the slow steps are done."""
    for _ in ["the present result", "the pinned one"]:
        if waiter := WORKER.waiter:
            waiter.join(PATIENCE)
    assert "Ready." in panel.status.value
    return words(panel.numbers)


def move(panel, **settings):
    """Several controls at once, for a single redraw."""
    panel.is_adjusting = True
    for name, value in settings.items():
        panel.controls[name].value = value
        panel.tab.controls._choices[name] = value
    panel.is_adjusting = False
    panel.redraw()


def words(widget):
    return html.unescape(re.sub("<.*?>", "", widget.value.replace("<br>", "\n")))


def numbers(pattern, text):
    return [float(x) for x in re.search(pattern.replace("#", r"([-+]?\d+\.\d+)"), text).groups()]


def curves(figure):
    return {line.get_label(): line.get_xydata() for ax in figure.axes for line in ax.lines}


def disabled(panel):
    return {name for name, c in {**panel.controls, "pin": panel.pin}.items() if c.disabled}


def text_of(explorer, script, *arguments, **options):
    result = _results.run_quick(explorer[script](*arguments, **options))
    return _results.text_of(result.with_slow(result.slow_job().run()))


@pytest.mark.parametrize(
    ("view", "arguments", "expected"),
    [
        ("exit_view", (2, 3, "finite", 2.0, 1.0, 1), "exactly 2.25"),
        ("exit_view", (1, 3, "finite", 1.0, 0.1, 1), "exactly 12.00, and the width 10.10"),
        ("exit_view", (30, 1, "infinite", 1.0, 0.1, 1), "N = 1, L = 1, infinite: the mean"),
        ("exit_view", (2, 4, "ring", 3.0, 1.0, 1), "current is exactly 1.0000"),
        ("beta_view", (2, 3), "β is exactly 0.866"),  # (9/2 − 3)/√3
        ("phase_view", (0.3, 0.7, 20), "density is 0.3000, and the current is 0.2100."),
    ],
)
def test_a_view_gives_a_picture_and_the_known_answer(explorer, view, arguments, expected):
    picture, text = explorer[view](*arguments)
    assert picture.startswith(b"\x89PNG") and expected in text


@pytest.mark.slow
def test_one_particle_has_the_gamma_law_and_no_error(panels):
    move(panel := panels[EXIT], N=1, L=49, hop_rate=0.5)
    text = settle(panel)
    assert "exactly 98.00, and the width 14.00" in text and text.count("98.00 (+0.00%)") == 2
    t, density = curves(panel.drawn[-1])["exact density"].T
    assert_close(density, stats.gamma(49, scale=2).pdf(t), rtol=1e-6)
    mean, error, width = numbers("10,000 histories give the mean # ± # and the width #", text)
    assert_within_errors([mean, width], [0.14, 0.102], [98, 14])
    assert error == 0.14


def test_the_mean_is_drawn_as_simulated_until_the_exact_one_comes(panels):
    move(panel := panels[EXIT], N=3, L=9)
    settle(panel)
    first, last = (curves(figure) for figure in panel.drawn)
    assert "exact mean" not in first and "simulated mean ± s.e." not in last
    assert_close(first["simulated mean ± s.e."][:, 0], panel.result.variables["T"].mean())
    assert_close(last["exact mean"][:, 0], float(rational_mean(Tasep(3, 9))), rtol=1e-7)


def test_the_fullest_legend_is_one_row_inside_the_picture(panels):
    move(panel := panels[EXIT], N=2, L=9)
    settle(panel)
    panel.pin.value = True
    move(panel, N=3)
    settle(panel)
    for figure in panel.drawn[-2:]:  # before the exact results, and with them
        figure.draw_without_rendering()
        legend = figure.legends[0].get_window_extent()
        assert legend.x0 > 0 and legend.y0 > figure.axes[1].get_window_extent().y1


def test_the_errors_are_those_of_the_two_formulas(explorer):
    # For three particles: the recursion by hand, and the moments of the GUE's largest eigenvalue.
    second = 2 / math.sqrt(math.pi)
    recursion = second * math.exp(-(second**2) / 4) / math.erfc(second / 2)
    limit, offset = 27 / (8 * math.sqrt(math.pi)), 9 * math.sqrt(3) / (12 * math.pi)
    betas = np.array([recursion, limit + offset / 3])
    mean, pattern = float(rational_mean(Tasep(3, 9))), r"formula # \(#%\), three terms # \(#%\)"
    for text, formulas, truth in [
        (text_of(explorer, "exit_script", 3, 9, "finite", 2, 1, 1), (9 + 3 * betas) / 2, mean / 2),
        (text_of(explorer, "beta_script", 3, 9, "finite", 1), betas, (mean - 9) / 3),
    ]:
        expected = np.column_stack([formulas, 100 * (formulas / truth - 1)]).ravel()
        assert numbers(pattern, text) == pytest.approx(expected, abs=0.0051)


@pytest.mark.parametrize(
    ("settings", "options", "reason"),
    [
        ({"exit_factor": 0.3}, {"exit_rate": 0.6}, "do not allow for exit / hop = 0.3"),
        ({"start": "spread"}, {"start": [1, 4, 7]}, "do not allow for a spread start"),
        ({"footprint": 3}, {"footprint": 3}, "do not allow for footprint 3"),
        ({"back_factor": 1.0}, {"back_rate": 2}, "it needs a drift towards the exit"),
        ({"back_factor": 0.5}, {"back_rate": 1}, "it needs L ≥ 15"),
        (
            {"back_factor": 0.1, "exit_factor": 0.5, "start": "spread"},
            {"back_rate": 0.2, "exit_rate": 1, "start": [1, 4, 7]},
            "does not allow for exit / hop = 0.5 or a spread start.",
        ),
    ],
)
def test_each_option_reaches_the_model(panels, settings, options, reason):
    move(panel := panels[EXIT], N=3, L=9, hop_rate=2, **settings)
    text, mean = settle(panel), float(rational_mean(Tasep(3, 9, hop_rate=2, **options)))
    assert f"exactly {mean:.2f}" in text
    assert_mean(panel.result.variables["T"], mean)
    assert reason in text and "%" not in text
    assert not {"estimate: paper's formula", "long-lattice estimate"} & set(curves(panel.drawn[-1]))


def test_the_estimate_with_backward_hops_follows_the_first_picture(panels):
    move(panel := panels[EXIT], N=2, L=24, hop_rate=2, back_factor=0.5)
    text = settle(panel)
    # A lone particle needs 46 hop times, σ = √288, and b₂ = 2/(√π (1 + q)).
    estimate = (46 + 288**0.5 * 2 / (math.sqrt(math.pi) * 1.5)) / 2
    mean = float(rational_mean(Tasep(2, 24, hop_rate=2, back_rate=1)))
    shown = numbers(r"the exact mean: the long-lattice estimate # \(#%\)", text)
    assert shown == pytest.approx([estimate, 100 * (estimate / mean - 1)], abs=0.0051)
    first, last = (curves(figure) for figure in panel.drawn)
    assert "long-lattice estimate" not in first
    assert_close(last["long-lattice estimate"][:, 0], estimate, rtol=1e-7)


def test_the_estimate_comes_also_where_nothing_else_is_slow(panels):
    move(panel := panels[EXIT], back_factor=0.1)
    text = settle(panel)
    assert "more_histories" not in panel.result.variables and "No exact curve" in text
    assert re.search(r"simulated mean, .*: the long-lattice estimate \d", text)


def test_without_an_exact_law_it_says_so_and_simulates_more(panels):
    move(panel := panels[EXIT], back_factor=0.9)
    text, first = settle(panel), panel.result.variables["histories"]
    assert "No exact curve" in text and first < 10_000 and "from 10,000 histories" in text
    T, figure = panel.result.variables["T"], panel.drawn[-1]
    assert "exact mean" not in curves(figure)
    assert_close(curves(figure)["simulated mean ± s.e."][:, 0], T.mean())
    (band,) = figure.axes[1].patches
    assert_close([band.get_x(), band.get_width()], [T.mean() - stats.sem(T), 2 * stats.sem(T)])


def test_simulation_and_exact_values_agree_for_beta_and_on_the_ring(panels):
    move(panel := panels[BETA], N=8, L=20, lattice="infinite")
    settle(panel)
    names = panel.result.variables
    assert names["N"].tolist() == [1, 2, 3, 4, 5, 7, 8]
    assert_within_errors(names["beta"], names["error"], names["exact"])
    move(panel := panels[EXIT], N=3, L=12, lattice="ring", back_factor=0.5, footprint=2)
    exact, mean = numbers(r"exactly #\.\n16 histories give the current #", settle(panel))
    # Without the covered sites, 3 particles and 6 holes share a ring of 9, but go round 12 sites.
    assert exact == pytest.approx(0.5 * 3 * (6 / 8) / 12, abs=6e-5)
    assert_within_errors(mean, panel.result.variables["current"].stderr, exact, histories=16)


def corners(tab):
    if tab == OPEN:
        for alpha, beta, L in itertools.product([0.02, 1], [0.02, 1], [1, 500]):
            yield {"alpha": alpha, "beta": beta, "L": L}
    elif tab == BETA:
        for N, L, lattice in [(2, 2, "infinite"), (2, 1000, "finite"), (50, 1000, "finite")]:
            yield {"N": N, "L": L, "lattice": lattice}
    else:
        extremes = [
            {"hop_rate": 0.1, "exit_factor": 0.1, "back_factor": 1, "log": True},
            {"hop_rate": 4, "exit_factor": 2, "footprint": 10, "start": "spread"},
        ]
        sizes, lattices = [(50, 2), (1, 1000), (50, 1000)], ["finite", "infinite", "ring"]
        for (N, L), lattice, rest in itertools.product(sizes, lattices, extremes):
            yield {"N": N, "L": L, "lattice": lattice, **rest}


@pytest.mark.parametrize("tab", [EXIT, BETA, OPEN])
def test_the_corners_of_the_controls_give_a_picture(explorer, no_worker, tab):
    for corner in corners(tab):
        move(panel := new_panels(explorer)[tab], **corner)
        text = words(panel.numbers)
        assert bytes(panel.picture.value).startswith(b"\x89PNG"), (corner, panel.status.value)
        assert not re.search(r"\b(nan|inf)\b", text)
        assert f"L = {corner['L']}" in text
        assert tab == OPEN or re.search(rf"N = {panel.controls['N'].value}\b", text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "N"),
    [
        ({"L": 5}, 5),
        ({"L": 5, "lattice": "ring"}, 4),
        ({"L": 10, "footprint": 3}, 4),
        ({"L": 10, "footprint": 3, "lattice": "ring"}, 3),
        ({"L": 2, "lattice": "ring"}, 1),
    ],
)
def test_the_slider_shows_the_N_that_is_used(panels, no_worker, settings, N):
    move(panel := panels[EXIT], N=30, **settings)
    slider = panel.controls["N"]
    assert slider.value == panel.result.variables["model"].N == N
    assert f"N stops at {N}" in panel.status.value
    panel.controls["L"].value = 1000
    assert slider.value == 30 and not slider.disabled


def test_a_control_that_does_nothing_is_disabled_and_shows_what_is_used(panels, no_worker):
    move(panel := panels[EXIT], exit_factor=0.5, back_factor=0.5, start="spread", log=True)
    assert disabled(panel) == set()
    panel.controls["lattice"].value = "infinite"
    assert disabled(panel) == {"exit_factor", "back_factor"}
    assert (panel.controls["exit_factor"].value, panel.controls["back_factor"].value) == (1, 0)
    panel.controls["lattice"].value = "ring"
    assert disabled(panel) == {"exit_factor", "log", "pin"}
    move(panel, lattice="finite", N=1)
    assert disabled(panel) == {"start"} and panel.controls["start"].value == "packed"


def test_a_setting_comes_back_when_its_limit_is_lifted(panels, no_worker):
    controls = panels[EXIT].controls
    for name, value in [("N", 30), ("exit_factor", 0.3), ("L", 5), ("lattice", "infinite")]:
        controls[name].value = value
    assert (controls["N"].value, controls["exit_factor"].value) == (5, 1)
    controls["L"].value, controls["lattice"].value = 60, "finite"
    assert panels[EXIT].result.variables["model"] == Tasep(30, 60, exit_rate=0.3)


def test_a_typed_number_is_used_as_the_readout_shows_it(panels, no_worker):
    panels[EXIT].controls["back_factor"].value = 0.04
    panels[EXIT].controls["hop_rate"].value = 0.27
    assert panels[EXIT].result.variables["model"] == Tasep(8, 60, hop_rate=0.3)


def test_a_quarter_is_a_value_of_the_entry_rate(panels):
    panels[OPEN].controls["alpha"].value = 0.25
    assert "α = 0.25" in settle(panels[OPEN])


def test_a_slow_ring_shows_its_error_and_its_times_in_full(explorer):
    text = text_of(explorer, "exit_script", 2, 60, "ring", 1.0, 1.0, 1)
    assert re.search(r"± 0\.0*[1-9]\d between t = 312,500 and 625,000", text)


def test_the_tabs_are_in_the_order_of_the_notebook(panels):
    assert list(panels) == [EXIT, BETA, OPEN]


def test_backward_hops_are_bounded_by_their_work(explorer, panels, no_worker):
    move(panel := panels[EXIT], back_factor=1)
    assert panel.result.variables["model"].back_rate == 1 and "stops" not in panel.status.value
    move(panel, N=50, L=1000)
    assert panel.controls["back_factor"].value == panel.result.variables["model"].back_rate == 0.9
    assert "back / hop stops at 0.9" in panel.status.value
    assert "drawn only up to" in panel.numbers.value
    assert len(panel.result.variables["history"].times) < explorer["PICTURE_EVENTS"]


def test_a_pinned_curve_stays_until_it_is_let_go(panels):
    move(panel := panels[EXIT], N=1, L=9)
    settle(panel)
    first = curves(panel.drawn[-1])["exact density"]
    panel.pin.value = True
    for N in [2, 3]:
        panel.controls["N"].value = N
        assert "Pinned: N = 1, L = 9, finite: the mean exit time is exactly 9.00" in settle(panel)
        now = curves(panel.drawn[-1])
        assert np.array_equal(now["pinned"], first) and not np.array_equal(
            now["exact density"], first
        )
    panel.controls["lattice"].value = "ring"
    assert "Pinned" not in settle(panel)
    panel.controls["lattice"].value = "finite"
    assert "Pinned: N = 1" in settle(panel)
    assert np.array_equal(curves(panel.drawn[-1])["pinned"], first)
    panel.pin.value = False
    assert "Pinned" not in settle(panel) and "pinned" not in curves(panel.drawn[-1])


def test_the_density_turns_logarithmic_without_a_new_computation(panels):
    move(panel := panels[EXIT], N=2, L=9)
    settle(panel)
    assert panel.drawn[-1].axes[1].get_yscale() == "linear"
    panel.controls["log"].value = True
    ax, density = panel.drawn[-1].axes[1], curves(panel.drawn[-1])["exact density"][:, 1]
    low, high = ax.get_ylim()
    assert ax.get_yscale() == "log" and 0 < low < density.min() < density.max() < high
    assert WORKER.waiter is None


def contents(figure):
    """Everything that is plotted, and how the axes show it."""
    found = [[text.get_text() for text in figure.legends[0].get_texts()]]
    for ax in figure.axes:
        found += [ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale(), ax.get_xlim(), ax.get_ylim()]
        found += [line.get_xydata() for line in ax.lines]
        found += [np.asarray(image.get_array()) for image in ax.images]
        found += [path.vertices for lines in ax.collections for path in lines.get_paths()]
    return found


@pytest.mark.parametrize(
    ("tab", "pinned", "settings"),
    [
        (EXIT, None, {"N": 4, "L": 20, "hop_rate": 0.3, "seed": 7}),
        (EXIT, {"N": 2, "L": 9}, {"N": 3, "lattice": "infinite", "start": "spread", "log": True}),
        (EXIT, {"footprint": 2}, {"N": 2, "L": 9, "exit_factor": 0.3, "back_factor": 0.2}),
        (EXIT, None, {"N": 2, "L": 20, "hop_rate": 0.3, "back_factor": 0.3}),
        (EXIT, None, {"L": 20, "lattice": "ring", "back_factor": 0.3, "footprint": 2}),
        (BETA, {"N": 3, "L": 10}, {"L": 30, "lattice": "infinite", "seed": 2}),
        (OPEN, {"L": 30}, {"alpha": 0.7, "beta": 0.2, "seed": 3}),
    ],
)
def test_the_python_shown_makes_the_same_view(explorer, panels, tab, pinned, settings):
    panel = panels[tab]
    if pinned:
        move(panel, **pinned)
        settle(panel)
        panel.pin.value = True
    move(panel, **settings)
    text, printed = settle(panel), []
    names = {"print": lambda _, *values: printed.extend(values)}
    code = words(panel.python)
    assert code.endswith("plt.show()")
    exec(code.removesuffix("plt.show()"), names)
    plt.close(names["figure"])
    np.testing.assert_equal(contents(names["figure"]), contents(panel.drawn[-1]))
    # Settings come before a line's colon, and results after it.
    results = re.findall(r"-?\d+\.(?:\d\d+)", re.sub(r"(?m)^.*: ", "", text))
    assert len(results) >= 3
    for result in results:
        digits = len(result.partition(".")[2])
        assert float(result) in [round(float(value), digits) for value in printed]
    # Run in a cell of the notebook, it must leave the explorer working.
    clashes = {name for name in names if explorer.get(name, names[name]) is not names[name]}
    assert clashes == {"print"} & set(explorer)


def test_the_simulation_comes_first_and_a_stale_result_never(panels):
    panel = panels[EXIT]
    with WORKER.lock:  # The answer for N = 2 arrives during the redraw for N = 1.
        move(panel, N=2, L=9)
        assert "Computing" in panel.status.value and "exactly" not in panel.numbers.value
        assert WORKER.answered.wait(PATIENCE)
        stale = WORKER.waiter
        move(panel, N=1)
    stale.join(PATIENCE)
    assert "exactly 9.00" in settle(panel)
    assert ["exact density" in curves(figure) for figure in panel.drawn] == [False, False, True]
