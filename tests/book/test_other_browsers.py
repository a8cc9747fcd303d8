"""The live pages in WebKit, which an iPhone runs, and in Firefox: `make test-browsers`."""

import os
import shutil
import time
from pathlib import Path

import pytest
from marionette_driver.marionette import Marionette
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.webkitgtk.service import Service

from support import PATIENCE, assert_within_errors
from tasep_core import Tasep, display, exit_time_law

PHONE = {"width": 500, "height": 844}  # Neither browser makes a window much narrower.
CSS = "css selector"


class WebKit(webdriver.WebKitGTK):
    """With the names that Firefox's driver has."""

    navigate, go_back = webdriver.WebKitGTK.get, webdriver.WebKitGTK.back

    def switch_to_frame(self, frame):
        self.switch_to.frame(frame)

    def screenshot(self, **_):
        return self.get_screenshot_as_png()


@pytest.fixture(scope="module", params=["webkit", "firefox"])
def driver(request):
    if request.param == "webkit":
        driver = WebKit(service=Service(shutil.which("WebKitWebDriver")))
    else:
        program = shutil.which("firefox-esr") or shutil.which("firefox")
        driver = Marionette(bin=program, headless=True, gecko_log=os.devnull)
        driver.start_session()
    driver.set_window_rect(**PHONE)
    yield driver
    driver.quit()


def wait_for(driver, condition):
    deadline = time.monotonic() + PATIENCE
    while not driver.execute_script(f"return {condition}"):
        assert time.monotonic() < deadline, condition
        time.sleep(0.05)


def assert_it_runs_many(driver):
    place = "{block: 'center', behavior: 'instant'}"
    driver.execute_script(f"document.querySelector('.many').scrollIntoView({place})")
    driver.find_element(CSS, ".many").click()
    wait_for(driver, "document.querySelector('.summary').dataset.histories >= 1000")
    # Each canvas has a size, and something is drawn on it.
    wait_for(
        driver,
        """[...document.querySelectorAll('canvas')].every((c) => c.clientHeight > 20 &&
            c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean))""",
    )
    summary = driver.find_element(CSS, ".summary")
    assert "NaN" not in summary.text
    return summary


@pytest.mark.parametrize(("page", "number"), [("index", 0), *(("play", n) for n in range(4))])
def test_a_scene_shows_and_runs(driver, site, page, number, request):
    driver.navigate((site / f"{page}.html").as_uri())
    wait_for(driver, "document.querySelector('article mjx-container') !== null")
    frame = driver.find_elements(CSS, "article iframe")[number]
    assert frame.is_displayed()
    driver.switch_to_frame(frame)
    wait_for(driver, "innerHeight > 200 && Math.abs(innerHeight - document.body.offsetHeight) < 2")
    wait_for(driver, "document.documentElement.scrollWidth <= innerWidth")
    assert_it_runs_many(driver)
    if folder := os.environ.get("TASEP_SCREENSHOTS"):
        picture = driver.screenshot(format="binary", full=False)
        Path(folder, f"{request.node.callspec.id}.png").write_bytes(picture)


def test_after_back_each_slider_agrees_with_its_label(driver, site):
    def sliders():
        driver.switch_to_frame(driver.find_elements(CSS, "article iframe")[3])
        return driver.find_elements(CSS, "input")

    driver.navigate((site / "play.html").as_uri())
    alpha, _, speed = sliders()
    alpha.send_keys(Keys.END)
    speed.send_keys(Keys.END)
    driver.navigate((site / "index.html").as_uri())
    driver.go_back()
    time.sleep(1)  # WebKit resets its sliders just after it has shown the page.
    alpha, beta, speed = (int(slider.get_property("value")) for slider in sliders())
    labels = [label.text for label in driver.find_elements(CSS, ".slider span")]
    assert labels == [f"{(alpha + 1) / 10:g}", f"{(beta + 1) / 10:g}", f"× {2**speed}"]


def test_a_saved_player_finds_the_exact_mean(driver, tmp_path):
    model = Tasep(5, 20, back_rate=0.25)
    law = exit_time_law(model)
    display.play(model, law=law, rng=1).save(tmp_path / "slide.html")
    driver.navigate((tmp_path / "slide.html").as_uri())
    summary = assert_it_runs_many(driver)
    mean, stderr = (float(summary.get_attribute(f"data-{name}")) for name in ["mean", "stderr"])
    assert_within_errors(mean, stderr, law.mean(), histories=1000)
