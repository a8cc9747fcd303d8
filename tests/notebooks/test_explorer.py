"""The explorer's callbacks, called directly: in a widget, their errors would fail nothing."""

import itertools

import jupytext
import matplotlib.pyplot as plt
import pytest

from tasep_core.reproduce._catalogue import ROOT


@pytest.fixture(scope="module")
def explorer():
    names = {}
    with plt.rc_context():
        exec(
            next(
                cell
                for cell in jupytext.read(ROOT / "explorer.py").cells
                if cell.cell_type == "code"
            ).source,
            names,
        )
        yield names


@pytest.mark.parametrize("view", ["exit", "phase"])
def test_every_corner_of_the_controls_gives_a_picture(explorer, view):
    controls = explorer[f"{view}_controls"]
    choices = {
        name: getattr(control, "options", None) or (control.min, control.max)
        for name, control in controls.items()
    }
    if view == "exit":
        choices["seed"] = [0]
    for corner in itertools.product(*choices.values()):
        picture, caption = explorer[f"{view}_view"](**dict(zip(choices, corner, strict=True)))
        assert picture.startswith(b"\x89PNG") and "nan" not in caption


def test_the_caption_gives_the_exact_mean(explorer):
    assert "exactly 2.25" in explorer["exit_view"](2, 3, "finite", 2.0, 1.0, 1)[1]
    assert "exactly 12.00" in explorer["exit_view"](1, 3, "finite", 1.0, 0.1, 1)[1]
    assert "exactly 165.17" in explorer["exit_view"](10, 100, "finite", 1.0, 0.25, 1)[1]


def test_a_control_redraws_its_view(explorer):
    _, picture, caption = explorer["live"](
        explorer["phase_view"], explorer["phase_controls"]
    ).children
    before = picture.value
    explorer["phase_controls"]["alpha"].value = 0.1
    assert picture.value != before and caption.value.endswith("0.0900.")
