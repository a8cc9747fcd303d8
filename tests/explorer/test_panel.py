"""The order of a redraw, and what a live view shows when something fails."""

import pytest

from support import PATIENCE
from tasep_core.explorer import Controls, Tab, _tabs, show_tabs, slider
from tasep_core.explorer._panel import Panel


def never_end():
    while True:
        pass


def divide_by_zero():
    print(1 / 0)


def crash():
    import os

    os._exit(3)


@pytest.fixture
def new_panel(root_script, worker):
    """Makes a panel with a slider for x. Its `changes` to the script may be edited at any time."""

    def new_panel(title="Roots", **changes):
        x = slider("x", 9, 0, 100)
        tab = Tab(title, "Which root?", lambda x: root_script(x, **changes), Controls(x=x))
        panel = Panel(tab, worker)
        panel.x = x
        panel.changes = changes
        return panel

    return new_panel


def settle(panel):
    """The status, once the slow steps are done."""
    for _ in ["the present result", "the pinned one"]:
        if waiter := panel.worker.waiter:
            waiter.join(PATIENCE)
    return panel.status.value


def test_the_quick_result_is_shown_first_and_the_slow_one_follows(new_panel, worker):
    panel = new_panel()
    with worker.lock:
        panel.x.value = 16
        assert "about 8" in panel.numbers.value and "Computing" in panel.status.value
        assert "sqrt" not in panel.python.value
    assert "Ready." in settle(panel)
    assert "exactly 4" in panel.numbers.value and "sqrt" in panel.python.value


@pytest.mark.parametrize(("x", "root"), [(16, 4), (25, 5)])
def test_a_curve_that_is_pinned_early_is_finished_too(new_panel, worker, x, root):
    panel = new_panel()
    with worker.lock:
        panel.x.value = 16
        panel.pin.value = True
        panel.x.value = x
        assert "Pinned: x = 16: the root is about 8" in panel.numbers.value
    assert "Ready." in settle(panel)
    assert "Pinned: x = 16: the root is exactly 4" in panel.numbers.value
    assert f"x = {x}: the root is exactly {root}" in panel.numbers.value
    assert panel.pinned.variables["curve"] == ([0, 16], [0, 4])


def test_a_change_to_the_drawing_alone_computes_nothing(new_panel, worker):
    panel = new_panel()
    panel.redraw()
    settle(panel)
    variables = panel.result.variables
    panel.changes["notes"] = ["A note."]
    panel.redraw()
    assert panel.result.variables is variables and worker.waiter is None
    assert "exactly 3" in panel.numbers.value and "A note." in panel.numbers.value


@pytest.mark.slow
def test_a_control_or_a_tab_does_not_wait_for_an_endless_computation(new_panel, worker):
    panel, other = new_panel("Endless", slow=[never_end]), new_panel("Quick", slow=[])
    for each in [panel, other]:
        each.changes["draw"] = each.tab.make_script(1).draw[:1]
    tabs = _tabs.TabWidget([panel, other])
    assert [button.description for button in tabs.buttons] == ["Endless", "Quick"]
    panel.redraw()
    first = worker.process
    panel.x.value = 4
    second = worker.process
    assert "x = 4" in panel.numbers.value and first.poll() is not None and second.poll() is None
    tabs.buttons[1].click()
    assert (panel.box.layout.display, other.box.layout.display) == ("none", "flex")
    assert "Ready." in settle(other) and "x = 9" in other.numbers.value
    assert second.poll() is not None
    panel.changes.clear()
    tabs.buttons[0].click()
    assert "Ready." in settle(panel) and "exactly" in panel.numbers.value


@pytest.mark.parametrize(
    ("step", "message"), [(divide_by_zero, "ZeroDivisionError"), (crash, "with code 3")]
)
def test_an_error_in_the_slow_part_is_shown(new_panel, root_script, step, message):
    panel = new_panel(slow=[step, *root_script(9).slow])
    panel.redraw()
    assert message in settle(panel) and "about 4.5" in panel.numbers.value


@pytest.mark.slow
def test_an_error_in_drawing_the_slow_part_is_shown(new_panel, root_script):
    def draw_wrongly(root):
        print(root.no_such_attribute)

    panel = new_panel(draw=[*root_script(9).draw, draw_wrongly])
    panel.redraw()
    assert "The rest could not be drawn. AttributeError" in settle(panel)
    assert "about 4.5" in panel.numbers.value


def test_an_error_in_a_redraw_is_shown_in_place_of_the_old_view(new_panel, root_script):
    panel, said = new_panel(slow=[], draw=root_script(9).draw[:1]), []
    panel.status.observe(lambda change: said.append(change["new"]), "value")
    panel.redraw()
    assert "compiles" in said[0] and "Ready" in said[1]
    panel.changes["settings"] = "Tasep(3, 2)"
    panel.x.value = 4
    assert "ValueError: N = 3 particles do not fit" in panel.status.value
    assert panel.picture.layout.visibility == "hidden" and not panel.numbers.value
    del panel.changes["settings"]
    panel.x.value = 5
    assert panel.picture.layout.visibility == "visible" and "about 2.5." in panel.numbers.value


def test_a_second_run_starts_no_second_worker(root_script, worker, monkeypatch):
    monkeypatch.setattr(_tabs, "WORKER", worker)
    processes = []
    for _ in range(2):
        show_tabs([Tab("Roots", "Which root?", root_script, Controls(x=slider("x", 9, 0, 100)))])
        worker.waiter.join(PATIENCE)
        processes.append(worker.process)
    assert processes[0] is processes[1]


def test_there_must_be_a_tab():
    with pytest.raises(ValueError, match="tabs must hold"):
        show_tabs([])
