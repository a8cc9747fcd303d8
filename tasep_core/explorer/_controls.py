"""The controls of a tab, and how one limits another.

A control always shows the value that is used. Where a limit overrides the user's choice, that
choice is remembered, and the control returns to it when the limit is lifted.
"""

from typing import Any

import ipywidgets

# Three controls fit in a row. A wide one takes the place of two, with the gap between them.
WIDTH = "280px"
DOUBLE_WIDTH = "564px"
# Real values are rounded to this many decimals, so that three steps of 0.1 make exactly 0.3.
DECIMALS = 2


def slider(
    description: str,
    value: float,
    least: float,
    most: float,
    step: float = 1,
    *,
    wide: bool = False,
) -> ipywidgets.Widget:
    """Make a slider that reports its value only when it is released.

    A drag therefore queues up no work for the kernel.

    Parameters
    ----------
    description
        Its label.
    value
        Its first value.
    least, most
        Its ends.
    step
        The distance between its values, a multiple of 0.01. With a step of 1 they are integers.
    wide
        Whether it is twice as wide as other controls, for telling many values apart.

    Returns
    -------
    ipywidgets.Widget
        An `IntSlider` or a `FloatSlider`.

    Examples
    --------
    >>> from tasep_core.explorer import slider
    >>> slider("hop rate", 1.0, 0.1, 4.0, step=0.1).max
    4.0
    """
    if step == 1:
        control = ipywidgets.IntSlider(value, min=least, max=most)
    else:
        control = ipywidgets.FloatSlider(value, min=least, max=most, step=step)
        only_tenths = round(step, 1) == step and round(least, 1) == least
        control.readout_format = ".1f" if only_tenths else ".2f"
    control.description = description
    control.continuous_update = False
    if wide:
        control.layout.width = DOUBLE_WIDTH
    return control


class Controls:
    """The controls of a tab, by name. `controls[name]` is the value of one of them.

    Parameters
    ----------
    **widgets
        Sliders, or other widgets that have a `value`, in the order in which they are shown.

    Examples
    --------
    >>> from tasep_core.explorer import Controls, slider
    >>> controls = Controls(N=slider("N", 8, 1, 50), L=slider("L", 60, 2, 1000))
    >>> controls["L"]
    60
    """

    def __init__(self, **widgets: ipywidgets.Widget) -> None:
        self._widgets = widgets
        # The value that the user last chose for each control, whether or not a limit overrides it.
        self._choices = {name: widget.value for name, widget in widgets.items()}

    def __getitem__(self, name: str) -> Any:
        widget = self._widgets[name]
        if isinstance(widget.value, float):
            return round(widget.value, DECIMALS)
        return widget.value

    def enable(self, name: str, applies: bool, *, otherwise: object) -> None:
        """Grey out a control where it does not apply, and restore it where it does.

        Parameters
        ----------
        name
            The control.
        applies
            Whether the control has any effect, given the other values.
        otherwise
            The value that it takes while it is greyed out.

        Examples
        --------
        >>> from tasep_core.explorer import Controls, slider
        >>> controls = Controls(N=slider("N", 8, 1, 50))
        >>> controls.enable("N", False, otherwise=1)
        >>> controls["N"]
        1
        """
        widget = self._widgets[name]
        widget.disabled = not applies
        widget.value = self._choices[name] if applies else otherwise

    def limit(self, name: str, most: float) -> None:
        """Keep the value of a slider from going above a limit.

        Parameters
        ----------
        name
            The slider.
        most
            Its highest value for now. If that leaves only one value, the slider is greyed out.

        Examples
        --------
        >>> from tasep_core.explorer import Controls, slider
        >>> controls = Controls(N=slider("N", 8, 1, 50))
        >>> controls.limit("N", 5)
        >>> controls["N"]
        5
        >>> controls.limit("N", 100)
        >>> controls["N"]
        8
        """
        widget = self._widgets[name]
        # The slider keeps its ends. If we moved one, the browser would cut the user's next choice
        # to that end, even when it comes just after the limit has been lifted.
        widget.disabled = most <= widget.min
        widget.value = min(self._choices[name], most)

    def _values(self) -> dict[str, Any]:
        return {name: self[name] for name in self._widgets}

    def _remember_choice(self, moved: ipywidgets.Widget) -> None:
        """Take the value of a widget that the user has moved as the user's choice."""
        for name, widget in self._widgets.items():
            if widget is not moved:
                continue
            if isinstance(widget, ipywidgets.FloatSlider):
                # A typed number goes to the nearest step, which is all that the readout can show.
                steps = round((widget.value - widget.min) / widget.step)
                widget.value = round(widget.min + steps * widget.step, DECIMALS)
            self._choices[name] = widget.value
