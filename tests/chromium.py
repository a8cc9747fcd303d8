"""The browser, for the tests of the player, of JupyterLab and of the book.

Screenshots go to the folder that TASEP_SCREENSHOTS names, if any. With TASEP_REQUIRE_BROWSER set,
a missing browser is a failure and not a skip.
"""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from support import PATIENCE

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
needs_chromium = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("TASEP_REQUIRE_BROWSER"),
    reason="no chromium on PATH, so nothing was tried in a browser",
)
expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def launched():
    assert CHROMIUM, "no chromium on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield browser
        browser.close()


def screenshot(page, name, **options):
    if folder := os.environ.get("TASEP_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), **options)


def assert_it_plays(frame):
    """The clock of the player in this iframe runs, and the picture of its lattice changes."""
    frame.scroll_into_view_if_needed()
    clock, lattice = (frame.content_frame.locator(name) for name in [".clock", ".lattice"])
    pictures = set()
    for _ in range(100):
        expect(clock).not_to_have_text(clock.inner_text())
        pictures.add(lattice.evaluate("canvas => canvas.toDataURL()"))
        if len(pictures) == 3:
            break
    assert len(pictures) == 3
