"""The lattice, the space-time diagram, the histogram and the phase diagram."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings

from support import assert_close, models
from tasep_core import Tasep, display, simulate


def test_plots_take_an_ax_and_return_it(history):
    plots = [
        (display.plot_lattice, history),
        (display.plot_space_time, history),
        (display.plot_histogram, [1, 2]),
        (display.plot_phase_diagram,),
    ]
    for plot, *arguments in plots:
        ax = plt.subplots()[1]
        assert plot(*arguments, ax=ax) is ax and ax.has_data()
        assert plot(*arguments) is not ax


def test_the_lattice_shows_the_occupied_sites(history):
    def discs(*arguments):
        return display.plot_lattice(*arguments).collections[-1].get_offsets()[:, 0].tolist()

    assert discs(Tasep(2, 9, start=[7, 3])) == [3, 7]
    assert discs(history, 2) == sorted(history.positions(2))
    assert discs(history, history.exit_time) == []


def test_the_space_time_diagram_is_the_occupancy(history):
    image = display.plot_space_time(history).images[0]
    assert image.get_extent() == [0.5, 9.5, 0, history.exit_time]
    assert (image.get_array()[100] == history.occupancy(100.5 / 500 * history.exit_time)).all()


def test_a_long_lattice_is_coarse_grained_to_its_density():
    ring = simulate(Tasep(600, 2400, lattice="ring"), until=50, rng=1)
    assert_close(display.plot_space_time(ring).images[0].get_array().mean(axis=1), 0.25)


@pytest.mark.slow
@settings(max_examples=15)
@given(models(kinds=("finite", "infinite", "ring", "open")))
def test_every_kind_of_history_can_be_drawn(model):
    for until in [0, 3]:
        figure, axes = plt.subplots(2)
        history = simulate(model, until=until, rng=1)
        display.plot_lattice(history, until, ax=axes[0])
        assert display.plot_space_time(history, ax=axes[1]).images[0].get_array()[0].shape == (
            model.L,
        )
        figure.canvas.draw()
        plt.close(figure)


def test_the_histogram_counts_samples_outside_its_bins():
    ax = display.plot_histogram([0.5, 0.6, 2.5, 99], [0, 1, 2, 4])
    assert ax.lines[0].get_xydata().tolist() == [[0.5, 0.5], [3, 0.125]]
    assert ax.collections[0].get_segments()[0][:, 1].tolist() == [0.25, 0.75]


@pytest.mark.parametrize("plot", [display.plot_space_time, display.animate])
def test_a_model_is_not_a_history(plot):
    with pytest.raises(TypeError, match="simulate"):
        plot(Tasep(2, 5))


@pytest.mark.parametrize(
    "model", [Tasep(3, 9), Tasep(2, 4, lattice="ring"), Tasep(0, 5, entry_rate=1)], ids=repr
)
def test_a_particles_line_shows_every_stay_and_hops_one_site_at_a_time(model):
    history = simulate(model, until=12, rng=1)
    lines = display.plot_space_time(history).collections
    assert len(lines) == history.particles.max()
    for particle, line in enumerate(lines):
        segments = np.array(line.get_segments())
        is_stay = segments[:, 0, 0] == segments[:, 1, 0]
        (sites, begins), (_, ends) = segments[is_stay].transpose(1, 2, 0)
        assert (history.positions((begins + ends) / 2)[:, particle] == sites).all()
        assert len(sites) == 1 + (history.particles == particle + 1).sum()
        assert (np.diff(segments[~is_stay], axis=1) == [1, 0]).all()


def test_a_crowd_gets_no_lines():
    assert not display.plot_space_time(simulate(Tasep(21, 21), rng=1)).collections


def test_a_long_history_has_one_path_for_each_particle():
    history = simulate(Tasep(3, 1000), rng=1)
    lines = display.plot_space_time(history).collections
    assert len(lines) == 3
    for particle, line in enumerate(lines):
        (path,) = line.get_paths()
        pieces = path.vertices.reshape(-1, 3, 2)
        stays = pieces[pieces[:, 0, 0] == pieces[:, 1, 0]]
        middles = stays[:, :2, 1].mean(axis=1)
        assert np.isnan(pieces[:, 2]).all() and len(stays) == 999 + particle
        assert (history.positions(middles)[:, particle] == stays[:, 0, 0]).all()
