"""The explorer and the animation in a real JupyterLab.

Screenshots go to the folder that TASEP_SCREENSHOTS names, if any. With TASEP_REQUIRE_BROWSER set,
a missing browser is a failure and not a skip.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from support import PATIENCE
from tasep_core.reproduce._copies import copy_notebooks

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
pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("TASEP_REQUIRE_BROWSER"),
    reason="no chromium on PATH, so the explorer was not tried in a browser",
)
expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    copy_notebooks(home / "notebooks", student=False, force=False)
    folders = {
        name: str(home / name)
        for name in ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    }
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token=t{token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    with subprocess.Popen(command, cwd=home / "notebooks", env=os.environ | folders) as server:
        try:
            info, deadline = (
                home / "JUPYTER_RUNTIME_DIR" / f"jpserver-{server.pid}.json",
                time.monotonic() + PATIENCE,
            )
            while not (info.exists() and info.read_text().endswith("}")):
                assert server.poll() is None and time.monotonic() < deadline, (
                    "JupyterLab did not start"
                )
                time.sleep(0.1)
            yield f"http://127.0.0.1:{json.loads(info.read_text())['port']}/lab/tree/{{}}?reset&token=t{token}"
        finally:
            server.terminate()


@pytest.fixture
def page():
    assert CHROMIUM, "no chromium on PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1400, "height": 1900})
        page.set_default_timeout(1000 * PATIENCE)
        yield page
        browser.close()


def screenshot(page, name):
    if folder := os.environ.get("TASEP_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"))


def test_moving_a_slider_changes_the_result(lab, page):
    page.goto(lab.format("explorer.ipynb"))
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    page.locator(".jp-Cell").first.scroll_into_view_if_needed()
    for number, (before, after) in enumerate(
        [("N = 8, L = 60", "N = 9, L = 60"), ("α = 0.30", "α = 0.32")]
    ):
        view = page.locator(".widget-vbox").nth(number)
        expect(view).to_contain_text(before)
        picture = view.locator("img").get_attribute("src")
        view.locator(".noUi-handle").first.press("ArrowRight")
        expect(view).to_contain_text(after)
        expect(view.locator("img")).not_to_have_attribute("src", picture)
    screenshot(page, "explorer")
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_the_animation_plays(lab, page):
    page.goto(lab.format("course/lesson1_gillespie.ipynb"))
    film = page.get_by_alt_text("particles hopping along the lattice")
    expect(film).to_have_js_property("complete", True)
    frames = set()
    for _ in range(100):
        frames.add(film.screenshot())
        if len(frames) == 3:
            break
    screenshot(page, "lesson")
    assert len(frames) == 3
