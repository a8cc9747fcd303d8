"""The browser, for the tests of JupyterLab and of the book.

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


def assert_the_film_plays(page):
    film, frames = page.get_by_alt_text("particles hopping along the lattice"), set()
    expect(film).to_have_js_property("complete", True)
    for _ in range(100):
        frames.add(film.screenshot())
        if len(frames) == 3:
            break
    assert len(frames) == 3
