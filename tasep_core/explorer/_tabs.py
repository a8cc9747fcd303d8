"""Showing several live views as tabs, which share one background process."""

from collections.abc import Sequence

import ipywidgets
from IPython.display import Javascript, display

from tasep_core.explorer._panel import Panel, Tab
from tasep_core.explorer._worker import Worker

# One worker serves the whole kernel, so a second Run All keeps the process of the first. Its lock
# also keeps two threads from drawing at once, which Matplotlib does not allow.
WORKER = Worker()

# Run All scrolls before the tabs are there. So this script looks for their first picture ten times
# a second, for up to a minute, and then scrolls them into view.
SCROLL_INTO_VIEW = """
if (typeof element !== "undefined") {
    const timer = setInterval(() => {
        const tabs = element.closest(".jp-OutputArea")?.querySelector(".tasep-tabs");
        if (tabs?.querySelector("img")?.naturalHeight) {
            clearInterval(timer);
            tabs.style.scrollMarginTop = "5px";
            tabs.scrollIntoView();
        }
    }, 100);
    setTimeout(() => clearInterval(timer), 60000);
}
"""


def show_tabs(tabs: Sequence[Tab]) -> None:
    """Display live views in a running notebook, and draw the first.

    Parameters
    ----------
    tabs
        One or more views, from left to right.

    Examples
    --------
    >>> from tasep_core.explorer import Controls, Script, Tab, show_tabs, slider
    >>> def draw_model(figure, model):
    ...     plot_space_time(simulate(model, rng=1), ax=figure.subplots())
    ...     figure.axes[0].axvline(model.L, label="exit")
    >>> def history_script(N):
    ...     return Script(
    ...         title=f"N = {N}",
    ...         settings=f"model = Tasep({N}, 20)",
    ...         quick=[],
    ...         draw=[draw_model],
    ...         describe=lambda: ["one history."],
    ...     )
    >>> controls = Controls(N=slider("N", 3, 1, 20))
    >>> tab = Tab("History", "Who waits longest?", history_script, controls)
    >>> show_tabs([tab])  # doctest: +ELLIPSIS
    VBox(...
    """
    if not tabs:
        raise ValueError("tabs must hold at least one Tab")
    widget = TabWidget([Panel(tab, WORKER) for tab in tabs])
    display(widget.box, Javascript(SCROLL_INTO_VIEW))
    widget.choose(0)


class TabWidget:
    """A row of buttons above the panels, of which only the chosen one shows.

    We do not use `ipywidgets.Tab`, since it ignores clicks after JupyterLab has reloaded the page.
    """

    def __init__(self, panels: Sequence[Panel]) -> None:
        self.panels = panels
        self.buttons = [ipywidgets.Button(description=panel.tab.title) for panel in panels]
        for button, panel in zip(self.buttons, panels, strict=True):
            button.layout.width = "auto"
            button.on_click(lambda clicked: self.choose(self.buttons.index(clicked)))
            panel.box.layout.display = "none"
        row = ipywidgets.HBox(self.buttons)
        self.box = ipywidgets.VBox([row, *(panel.box for panel in panels)])
        self.box.add_class("tasep-tabs")

    def choose(self, chosen: int) -> None:
        """A panel is drawn when its tab is chosen, so the worker never serves a hidden one."""
        for button, panel in zip(self.buttons, self.panels, strict=True):
            button.button_style = ""
            panel.box.layout.display = "none"
        self.buttons[chosen].button_style = "primary"
        self.panels[chosen].box.layout.display = "flex"
        self.panels[chosen].redraw()
