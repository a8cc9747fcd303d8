"""A control shows the value that is used, and returns to the user's choice when it can."""

import ipywidgets
import pytest

from tasep_core.explorer import Controls, slider


def choose(controls, widget, value):
    widget.value = value
    controls._remember_choice(widget)


@pytest.mark.parametrize(("step", "readout"), [(1, "d"), (0.1, ".1f"), (0.02, ".2f")])
def test_a_slider_shows_its_steps_and_reports_on_release(step, readout):
    widget = slider("x", 1, 0, 2, step)
    assert (widget.step, widget.readout_format, widget.continuous_update) == (step, readout, False)


def test_a_limit_overrides_a_choice_until_it_is_lifted():
    widget = slider("N", 8, 1, 50)
    controls = Controls(N=widget)
    choose(controls, widget, 30)
    controls.limit("N", 5)
    assert (controls["N"], widget.max, widget.disabled) == (5, 50, False)
    controls.limit("N", 1)
    assert (controls["N"], widget.disabled) == (1, True)
    controls.limit("N", 1000)
    assert (controls["N"], widget.max, widget.disabled) == (30, 50, False)


def test_a_choice_under_a_limit_replaces_the_earlier_one():
    widget = slider("N", 8, 1, 50)
    controls = Controls(N=widget)
    controls.limit("N", 5)
    choose(controls, widget, 3)
    controls.limit("N", 50)
    assert controls["N"] == 3


def test_a_choice_that_comes_just_before_its_limit_is_lifted_is_not_cut():
    widget = slider("N", 8, 1, 50)
    controls = Controls(N=widget)
    controls.limit("N", 5)
    choose(controls, widget, 40)
    controls.limit("N", 5)
    assert controls["N"] == 5
    controls.limit("N", 1000)
    assert controls["N"] == 40


def test_a_disabled_control_gets_its_choice_back():
    widget = ipywidgets.Dropdown(options=["packed", "spread"])
    controls = Controls(start=widget)
    choose(controls, widget, "spread")
    controls.enable("start", False, otherwise="packed")
    assert (controls["start"], widget.disabled) == ("packed", True)
    controls.enable("start", True, otherwise="packed")
    assert (controls["start"], widget.disabled) == ("spread", False)


def test_a_typed_number_goes_to_the_nearest_step():
    widget = slider("rate", 1.0, 0.1, 4.0, step=0.1)
    controls = Controls(rate=widget)
    choose(controls, widget, 0.27)
    assert widget.value == controls["rate"] == 0.3


@pytest.mark.parametrize(("least", "step", "value"), [(0, 0.25, 0.75), (0.05, 0.1, 0.35)])
def test_a_slider_keeps_and_shows_every_value_on_its_grid(least, step, value):
    widget = slider("x", least, least, 1, step)
    controls = Controls(x=widget)
    choose(controls, widget, value)
    assert float(format(controls["x"], widget.readout_format)) == value
