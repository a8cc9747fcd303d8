"""The scenes of the page "Play with the particles", in Chromium."""

import itertools
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from book.scenes import BIASES, CHOICES, EXACT_BETAS, SCENES
from chromium import assert_it_plays, needs_chromium, screenshot
from support import assert_law, assert_mean
from tasep_core import Tasep, beta_recursion, exit_time_law, stationary_state
from tasep_core.display._play import LIVE

pytestmark = needs_chromium
TABLES = """([lengths, particles, histories]) => {
    const random = new Random([1, 2, 3]);
    const table = () => drawExitTimes(lengths, particles, random).map((row) => row.join()).join();
    return Array.from({length: histories}, table).join();
}"""


def scene(page, number):
    frame = page.locator("article iframe").nth(number)
    frame.scroll_into_view_if_needed()
    return frame.content_frame


def exit_times_from_tables(browser, lengths, particles, histories):
    with browser.new_page() as page:
        page.add_script_tag(path=LIVE / "random.js")
        page.add_script_tag(path=SCENES / "table_of_waits.js")
        text = page.evaluate(TABLES, [lengths, particles, histories])
    return np.array(text.split(","), dtype=float).reshape(histories, len(lengths), particles)


def test_one_table_gives_the_exact_law_of_every_smaller_lattice(browser):
    times = exit_times_from_tables(browser, [5, 12], 5, 20_000)
    for (place, L), N in itertools.product(enumerate([5, 12]), range(1, 6)):
        assert_law(times[:, place, N - 1], exit_time_law(Tasep(N, L)).cdf)


def test_all_150_points_of_figure_4_have_their_exact_means(browser):
    exact = pd.read_csv(EXACT_BETAS).pivot(index="L", columns="N", values="beta")
    L = exact.index.to_numpy()[:, None]
    times = exit_times_from_tables(browser, exact.index.tolist(), 50, 1000)
    assert exact.size == 150
    assert_mean((times - L) / L**0.5, exact.to_numpy())


def test_every_place_of_the_sliders_has_its_model_and_the_papers_estimate(visit):
    page = visit("play")
    assert_it_plays(page.locator("article iframe").first)
    emptying = scene(page, 0)
    sliders = {name: emptying.locator(f'input[name="{name}"]') for name in CHOICES}
    for values in itertools.product(*CHOICES.values()):
        N, L, q = values
        if N <= L:
            for name, value in zip(CHOICES, values, strict=True):
                sliders[name].fill(str(CHOICES[name].index(value)))
            backwards = f", backward rate {q}" if q else ""
            title = re.compile(f"^{N} particles? on {L} sites{backwards}(: too large.*)?$")
            expect(emptying.locator(".title")).to_have_text(title)
            text = emptying.locator(".summary").inner_text()
            assert text.endswith(f": {L + beta_recursion(N) * L**0.5:#.5g}.")
            assert "Exact mean" in text or (q > 0 and N > 1)

    sliders["q"].press("Home")
    sliders["L"].press("Home")  # Fifty particles do not fit on ten sites.
    expect(emptying.locator(".title")).to_have_text("10 particles on 10 sites")
    expect(emptying.locator(".summary")).to_contain_text(
        f"{exit_time_law(Tasep(10, 10)).mean():.3f}"
    )


def test_figure_4_runs_the_papers_histories(visit):
    figure = scene(visit("play"), 1)
    for name, histories in [("Step", "1"), ("Restart", "0"), ("Run many", "1000")]:
        figure.get_by_role("button", name=name).click()
        expect(figure.locator(".summary")).to_have_attribute("data-histories", histories)
        screenshot(figure.owner.page, f"figure4_{histories}")
    exact = (exit_time_law(Tasep(50, 1000)).mean() - 1000) / 1000**0.5
    expect(figure.locator(".summary")).to_contain_text(f"Exact: {exact:.3f}.")


def test_a_tap_or_a_key_chooses_a_phase(visit):
    page = visit("play")
    phases = scene(page, 3)
    expect(phases.locator(".phase")).to_contain_text("shock")
    diagram = phases.locator(".diagram")
    size = diagram.bounding_box()
    beside_the_line = (0.315, 0.73, "shock")  # at about α = 0.27 and β = 0.23
    edge_of_blue = (0.46, 0.2, "Low")  # at about α = 0.48
    taps = [(0.3, 0.2, "Low"), (0.8, 0.75, "High"), (0.98, 0.01, "Maximal")]
    for across, down, phase in [edge_of_blue, beside_the_line, *taps]:
        diagram.click(position={"x": across * size["width"], "y": down * size["height"]})
        expect(phases.locator(".phase")).to_contain_text(phase)
    phases.get_by_label("Exit rate β").press("ArrowLeft")
    expect(phases.locator(".title")).to_have_text("α = 1, β = 0.9, L = 60")
    current = stationary_state(Tasep(0, 60, entry_rate=1, exit_rate=0.9)).current
    expect(phases.locator(".summary")).to_contain_text(f"Exact current: {current:.5f}.")


def test_the_channel_has_the_exact_mean_of_its_bias(visit):
    channel = scene(visit("play"), 2)
    channel.get_by_label("Bias v").fill(str(BIASES.index(0.5)))
    model = Tasep(4, 20, start=[9, 10, 11, 12], back_rate=0.5, detach_rate=[0.5] + [0] * 19)
    expect(channel.locator(".summary")).to_contain_text(f"{exit_time_law(model).mean():.3f}")


def test_after_back_the_sliders_agree_with_their_labels_and_the_model(visit):
    page = visit("play")
    scene(page, 3).get_by_label("Entry rate α").press("End")
    scene(page, 3).get_by_label("Speed").press("End")
    page.get_by_role("link", name="Lesson 5", exact=True).click()
    page.wait_for_url("**/lesson5*")
    page.go_back()
    phases = scene(page, 3)
    expect(phases.locator(".title")).to_contain_text("α = 0.2,")
    expect(phases.locator(".phase")).to_contain_text("shock")
    expect(phases.get_by_label("Entry rate α")).to_have_value("1")
    expect(phases.get_by_label("Speed")).to_have_value("0")


def test_a_finger_scrolls_past_a_slider_and_moves_it_only_by_its_knob(browser, site):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True) as context:
        page = context.new_page()
        page.goto((site / "play.html").as_uri())
        page.evaluate("MathJax.startup.promise")
        slider, touch = scene(page, 0).get_by_label("Particles N"), context.new_cdp_session(page)

        def drag(along, right, down):
            slider.evaluate("s => s.scrollIntoView({block: 'center', behavior: 'instant'})")
            box = slider.bounding_box()
            x, y = box["x"] + along * box["width"], box["y"] + box["height"] / 2
            for step, kind in enumerate(["touchStart", *["touchMove"] * 5]):
                point = {"x": x + step * right, "y": y + step * down}
                touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
            touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        drag(along=0.5, right=30, down=0)  # The knob is in the middle.
        expect(slider).to_have_value("6")
        drag(along=0.1, right=0, down=-20)
        assert slider.input_value() == "6"


def test_the_scenes_follow_the_theme_and_fit_a_phone(visit):
    page = visit("play")
    page.set_viewport_size({"width": 390, "height": 800})
    for theme, number in itertools.product(["dark", "light"], range(4)):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        inside = scene(page, number).locator("html")
        expect(inside).to_have_css("color-scheme", theme)
        assert inside.evaluate("html => html.scrollWidth <= html.clientWidth")
        screenshot(page, f"scene_{number}_{theme}")


def test_a_lessons_player_is_dark_on_a_dark_page(visit):
    page = visit("notebooks/course/lesson4_traffic")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    expect(scene(page, 0).locator("html")).to_have_css("color-scheme", "dark")
    screenshot(page, "lesson_dark")
