"""The figures of the paper's notebooks say what they draw, also away from their defaults."""

import re

import numpy as np
import pytest
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba
from matplotlib.text import Annotation

from support import assert_close, assert_within_errors
from tasep_core import Tasep, beta_recursion, exit_time_law, exit_time_offset, simulate


@pytest.fixture
def draw(run, monkeypatch):
    """Runs a notebook, and gives its figure and its table."""
    figures = []
    monkeypatch.setattr("tasep_core.display.Outputs.figure", lambda _, f: figures.append(f))

    def figure_and_table(name, **given):
        table = run(name, **given)
        return figures.pop(), table

    return figure_and_table


def legend_labels(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


@pytest.mark.parametrize("lattice", ["finite", "infinite"])
def test_figure_1_finds_the_blocked_time_and_colours_discs_like_paths(draw, capsys, lattice):
    figure, _ = draw("fig1", N=3, L=4, lattice=lattice, seed=2)
    blocked = float(re.search(r"blocked for (\S+)", capsys.readouterr().out)[1])

    history = simulate(Tasep(3, 4, lattice=lattice), rng=2)
    ends = np.append(0, history.times)
    _, ahead, rear = history.positions((ends[:-1] + ends[1:]) / 2).T
    is_blocked = ahead == rear + 1
    if lattice == "finite":
        is_blocked &= ahead <= 4
    assert blocked == round(np.diff(ends)[is_blocked].sum(), 2) > 0

    panels = {ax.get_title("left")[1]: ax for ax in figure.axes}
    (discs,) = [c for c in panels["a"].collections if isinstance(c, EllipseCollection)]
    paths = [c for c in panels["d"].collections if isinstance(c, LineCollection)]
    path_colours = {path.get_segments()[0][0, 0]: to_rgba(path.get_color()) for path in paths}
    disc_colours = zip(discs.get_offsets()[:, 0], map(to_rgba, discs.get_facecolor()), strict=True)
    assert dict(disc_colours) == path_colours


def test_the_arrows_of_figure_2_span_what_their_labels_say(draw):
    figure, _ = draw("fig2", L=30, histories=2)
    texts = figure.axes[1].texts
    spans = [np.hypot(*np.subtract(t.xy, t.xyann)) for t in texts if isinstance(t, Annotation)]
    labels = re.findall(r"\d+\.\d", " ".join(text.get_text() for text in texts))
    assert len(spans) == 2 and labels == [f"{span:.1f}" for span in spans]
    assert "mean exit time, simulated on the finite lattice" in legend_labels(figure)
    assert "particle 2, simulated on the infinite lattice" in legend_labels(figure)


def test_the_solid_lines_of_figure_3_are_exact_for_the_lattice_that_they_name(draw):
    figure, table = draw("fig3", N=6, L=8, lattice="infinite", histories=500)
    assert "exact for the infinite lattice" in legend_labels(figure)
    # With fewer histories, or before a particle has had time to hop, a mean is far from normal.
    rows = table.query("present >= 100 and X_present_exact > 0.5")
    assert set(rows.n) == {1, 2, 3, 4, 5, 6}
    assert_within_errors(rows.X_present, rows.X_present_stderr, rows.X_present_exact, histories=100)


def test_the_papers_layouts_follow_its_captions(run_cells):
    names = run_cells("fig4", N_max=3, histories=10)
    (ax,) = names["paper_figure"].axes
    styles = [
        (to_rgba(line.get_color()), line.get_marker(), line.get_linestyle()) for line in ax.lines
    ]
    stars = [(to_rgba(colour), "*", "None") for colour in ["red", "green", "blue"]]
    curves = [(to_rgba("black"), "None", dashes) for dashes in ["-", "--"]]
    assert styles == stars + curves and ax.get_legend()
    assert_close(ax.lines[1].get_ydata(), names["table"].query("L == 600").beta)
    assert_close(ax.lines[3].get_ydata(), beta_recursion([1, 2, 3]))

    names = run_cells("fig3", L=50, histories=20)
    (ax,) = names["paper_figure"].axes
    (inset,) = ax.child_axes
    for panel in [ax, inset]:
        assert [line.get_linestyle() for line in panel.lines] == ["-", ":"] * 5
    last = names["table"].query("n == 5")
    np.testing.assert_equal(ax.lines[8].get_ydata(), last.X_present.to_numpy())
    assert_close(ax.lines[9].get_ydata(), last.t - beta_recursion(5) * np.sqrt(last.t))


def test_exact_beta_gives_the_cost_of_the_recursion_in_the_three_terms(draw, capsys):
    draw("exact_beta", N_max=3, lengths=1000, histories=2)
    printed = re.search(r"with the recursion's β_N: +(\S+)%", capsys.readouterr().out)[1]
    delay = beta_recursion(3) * np.sqrt(1000) + exit_time_offset(3)
    true_delay = exit_time_law(Tasep(3, 1000)).mean() - 1000
    assert printed == f"{100 * (delay / true_delay - 1):.2f}"


def test_the_densities_of_one_and_two_particles_are_resolved_on_a_long_lattice(draw):
    figure, _ = draw("one_and", L=200_000, lengths=2, histories=1)
    for line in figure.axes[0].lines[:2]:
        t, density = line.get_data()
        assert_close(np.trapezoid(density, t), 1, 1e-4)
        assert np.sum(density > density.max() / 2) > 20
