"""The player and the book's Figure 4, in Chromium without a graphics card."""

import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from playwright.sync_api import Page, sync_playwright

from book.scenes import figure4
from tasep_core import Tasep, display, exit_time_law

WATCHED_SECONDS = 5
# From now on, this notes the time of each frame that the browser shows.
NOTE_FRAMES = """() => {
    window.frameTimes = [];
    const note = (now) => { frameTimes.push(now); requestAnimationFrame(note); };
    requestAnimationFrame(note);
}"""


def _measure(page: Page, file: Path, speed: int | None) -> dict[str, float]:
    """Watch at the speed 2 ** `speed`, or with None press "Run many" and wait for its end."""
    page.goto(file.as_uri())
    player = page.frames[-1]
    player.locator(".summary").wait_for()
    page.evaluate(NOTE_FRAMES)
    begin = time.perf_counter()
    if speed is None:
        player.get_by_role("button", name="Run many").click()
        player.wait_for_function("element('.summary').dataset.histories >= 1000", timeout=0)
    else:
        player.get_by_label("Speed").fill(str(speed))
        page.wait_for_timeout(1000 * WATCHED_SECONDS)
    seconds = time.perf_counter() - begin
    gaps = pd.Series(page.evaluate("frameTimes")).diff()
    return {
        "frames a second": 1000 / gaps.mean(),
        "longest frame, ms": gaps.max(),
        "seconds": seconds if speed is None else float("nan"),
    }


def frame_rates() -> pd.DataFrame:
    """The table is empty if there is no `chromium` on PATH."""
    rows = {}
    if chromium := shutil.which("chromium"):
        with TemporaryDirectory() as folder, sync_playwright() as playwright:
            player, figure = Path(folder, "player.html"), Path(folder, "figure.html")
            model = Tasep(50, 1000)
            display.play(model, law=exit_time_law(model), rng=1).save(player)
            figure.write_text(f'<meta charset="utf-8">{figure4()}', encoding="utf-8")
            browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            rows = {
                "N = 50, L = 1000, watching": _measure(page, player, speed=0),
                "Figure 4, 1000 histories for all 150 points": _measure(page, figure, speed=None),
            }
    return pd.DataFrame(rows).T.rename_axis("in a window of 1366 × 768")
