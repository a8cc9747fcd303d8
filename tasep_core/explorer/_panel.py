"""One live view: its widgets, and the order in which a redraw happens.

When a control moves, the panel applies the limits, makes the script, runs its quick steps and shows
the result. It hands the slow steps to the worker, and draws again when they are done, unless a
control has moved in the meantime. An error is shown in the status line, since Jupyter would hide an
error of a widget's callback in its log.
"""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import ipywidgets

from tasep_core.explorer._controls import WIDTH, Controls
from tasep_core.explorer._results import (
    Result,
    can_pin,
    computing_code,
    figure_of,
    png_of,
    python_of,
    run_quick,
    text_of,
)
from tasep_core.explorer._script import Script
from tasep_core.explorer._steps import Variables
from tasep_core.explorer._worker import Worker, describe_error

PICTURE_WIDTH = "900px"  # a figure's 10 inches, at the 90 dots per inch of the plots' style
# The blue and the vermilion of the plots' style.
STATUS_COLOUR = "#0072B2"
FAILURE_COLOUR = "#D55E00"


@dataclass(frozen=True)
class Tab:
    """What one tab of the explorer holds. `show_tabs` brings it to life.

    Attributes
    ----------
    title
        Its label.
    questions
        The text above the controls.
    make_script
        A function that returns a `Script`. It gets the value of each control as a keyword argument.
    controls
        The controls, which no other tab may share.
    limit_controls
        A function that gets the controls before each redraw, and calls their `limit` and `enable`.
        It returns a list of sentences for the status line, to explain limits that may surprise.

    Examples
    --------
    >>> from tasep_core.explorer import Controls, Script, Tab, slider
    >>> def draw_point(figure, x):
    ...     figure.subplots().plot(x, x**2, "o", label="square")
    >>> def square_script(x):
    ...     return Script(
    ...         title=f"x = {x}",
    ...         settings=f"x = {x}",
    ...         quick=[],
    ...         draw=[draw_point],
    ...         describe=lambda x: [f"its square is {x**2}."],
    ...     )
    >>> controls = Controls(x=slider("x", 3, 0, 10))
    >>> Tab("Squares", "Which is 49?", square_script, controls).title
    'Squares'
    """

    title: str
    questions: str
    make_script: Callable[..., Script]
    controls: Controls
    limit_controls: Callable[[Controls], Sequence[str]] | None = None


class Panel:
    """The widgets of a tab, in `box`, and the result that they show."""

    def __init__(self, tab: Tab, worker: Worker) -> None:
        self.tab = tab
        self.worker = worker
        self.result: Result | None = None
        self.pinned: Result | None = None
        self.reasons: Sequence[str] = []  # why the controls are limited
        self.is_adjusting = False  # whether the panel itself is moving the controls

        self.pin = ipywidgets.Checkbox(description="pin this curve", indent=False)
        controls = [*tab.controls._widgets.values(), self.pin]
        for control in controls:
            if control.layout.width is None:
                control.layout.width = WIDTH
            control.observe(self._on_change, "value")

        self.picture = ipywidgets.Image(layout={"max_width": "100%", "width": PICTURE_WIDTH})
        self.picture.layout.visibility = "hidden"  # until there is a picture
        self.numbers = ipywidgets.HTML()
        self.status = ipywidgets.HTML()
        self.python = ipywidgets.HTML()

        fold = ipywidgets.Accordion([self.python])
        fold.set_title(0, "The Python for this view")  # ipywidgets 7 has no argument `titles`.
        fold.selected_index = None
        questions = ipywidgets.HTML(_paragraph(tab.questions))
        rows = ipywidgets.Box(controls, layout={"flex_flow": "row wrap"})
        self.box = ipywidgets.VBox([questions, rows, self.picture, self.numbers, self.status, fold])

    def _on_change(self, change: dict[str, Any]) -> None:
        if not self.is_adjusting:
            self.redraw(moved=change["owner"])

    def redraw(self, moved: ipywidgets.Widget | None = None) -> None:
        """Show the view for the present values. `moved` is the control that the user moved."""
        with self.worker.lock:
            self._say("Simulating… The first time on a machine, this compiles for some seconds.")
            try:
                script = self._read_controls(moved)
                self._update_pinned()
                self.result = self._quick_result(script)
                self._show(self.result)
                self._start_slow_steps()
            except (Exception, KeyboardInterrupt) as error:
                self.worker.cancel()
                self._clear()
                self._say_failure(f"This view failed. {describe_error(error)}")

    def _read_controls(self, moved: ipywidgets.Widget | None) -> Script:
        """Bring the controls within their limits, and make the script for their values."""
        tab = self.tab
        self.is_adjusting = True
        try:
            if moved is not None:
                tab.controls._remember_choice(moved)
            if tab.limit_controls is not None:
                self.reasons = tab.limit_controls(tab.controls)
            script = tab.make_script(**tab.controls._values())
            self.pin.disabled = not can_pin(script)  # A pinned curve is kept, but is not shown.
        finally:
            self.is_adjusting = False
        return script

    def _update_pinned(self) -> None:
        if not self.pin.value:
            self.pinned = None
        elif self.pinned is None:  # The box has just been ticked.
            self.pinned = self.result

    def _quick_result(self, script: Script) -> Result:
        """Run the quick steps, unless the script differs from the last one only in its drawing."""
        if self.result is not None and _compute_the_same(script, self.result.script):
            return replace(self.result, script=script)
        return run_quick(script)

    def _start_slow_steps(self) -> None:
        """Run those of the present result, and then of a curve that was pinned before its own."""
        results = [result for result in [self.result, self.pinned] if result is not None]
        unfinished = [result for result in results if result.script.slow and not result.has_slow]
        if not unfinished:
            self.worker.cancel()  # It may still be busy with an earlier view.
            self._say("Ready.")
            return
        script = unfinished[0].script

        def updated(result: Result, answer: Variables) -> Result:
            return result.with_slow(answer) if _compute_the_same(result.script, script) else result

        def on_answer(answer: Variables) -> None:
            assert self.result is not None  # Clearing the result cancels the job.
            try:
                self.result = updated(self.result, answer)
                if self.pinned is not None:
                    self.pinned = updated(self.pinned, answer)
                self._show(self.result)
                self._start_slow_steps()
            except Exception as error:
                self._say_failure(f"The rest could not be drawn. {describe_error(error)}")

        def on_failure(reason: str) -> None:
            self._say_failure(
                f"For {script.title}, only the first simulation is shown, "
                f"since the rest failed: {reason}"
            )

        self._say(script.waiting)
        self.worker.ask(unfinished[0].slow_job(), on_answer, on_failure)

    def _show(self, result: Result) -> None:
        pinned = self.pinned if can_pin(result.script) else None
        self.picture.value = png_of(figure_of(result, pinned))
        self.picture.layout.visibility = "visible"
        self.numbers.value = _paragraph(text_of(result, pinned))
        code = html.escape(python_of(result, pinned))
        # With `user-select: all`, one click selects all the code.
        self.python.value = f'<pre style="line-height: 1.3; user-select: all">{code}</pre>'

    def _clear(self) -> None:
        self.result = None
        self.picture.layout.visibility = "hidden"
        self.numbers.value = ""
        self.python.value = ""

    def _say(self, words: str) -> None:
        self.status.value = _paragraph(" ".join([words, *self.reasons]), STATUS_COLOUR)

    def _say_failure(self, words: str) -> None:
        self.status.value = _paragraph(words, FAILURE_COLOUR)


def _compute_the_same(one: Script, other: Script) -> bool:
    return computing_code(one, with_slow=True) == computing_code(other, with_slow=True)


def _paragraph(text: str, colour: str = "inherit") -> str:
    lines = html.escape(text).replace("\n", "<br>")
    return f'<div style="line-height: 1.35; color: {colour}">{lines}</div>'
