"""The player in Chromium: its simulator as a road of its own, and then its controls."""

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.linalg import null_space

from chromium import assert_it_plays, launched, needs_chromium, screenshot
from support import PATIENCE, assert_law, assert_mean, assert_scatter, assert_within_errors
from tasep_core import Tasep, display, exit_time_law, stationary_state
from tasep_core.display._play import PLAYER_SCRIPTS, setup_of
from tasep_core.model._rules import Rules
from test_every_option import MODELS, Reference

pytestmark = needs_chromium
EMPTYING = [model for model in MODELS if not Rules(model).is_recurrent]
ENDLESS = [model for model in MODELS if Rules(model).is_recurrent]
EXIT_TIMES = """([{model, seed}, histories]) => {
    const experiment = new ExitTimes(model, new Random(seed));
    while (experiment.histories < histories) {
        if (experiment.lattice.isOver) experiment.beginNextHistory();
        experiment.advance(Infinity);
    }
    return experiment.times.join();
}"""
LONG_RUNS = """([{model, seed, timeScale}, runs, stretches]) => {
    const random = new Random(seed);
    return Array.from({length: runs}, () => {
        const run = new LongRun(model, random, timeScale);
        while (run.histories < stretches) run.advance(Infinity);
        return [run.result.mean, run.result.stderr, ...run.density];
    });
}"""
# This counts the frames that a page asks for.
COUNT_FRAMES = """
    const request = requestAnimationFrame;
    window.frames_asked = 0;
    window.requestAnimationFrame = (run) => { frames_asked += 1; return request(run); };
"""


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


@pytest.fixture(scope="module")
def physics(browser):
    """A page with the simulator alone."""
    with browser.new_page() as page:
        for script in PLAYER_SCRIPTS[:3]:
            page.add_script_tag(path=script)
        yield page


def exit_times(physics, model, histories, seed):
    text = physics.evaluate(EXIT_TIMES, [setup_of(model, rng=seed), histories])
    return np.array(text.split(","), dtype=float)


@pytest.mark.parametrize("model", EMPTYING, ids=repr)
def test_every_option_has_the_exact_mean_and_variance(physics, model):
    _, mean, square = Reference(model).transform(0)
    times = exit_times(physics, model, 20_000, EMPTYING.index(model)) - (model.entry_until or 0)
    moments = np.column_stack([times, (times - mean) ** 2])
    assert_mean(moments, [mean, square - mean**2])


@pytest.mark.parametrize(
    "model",
    [
        Tasep(1, 1),
        Tasep(4, 4, back_rate=1.5),
        Tasep(50, 200),
        Tasep(12, 40, lattice="infinite"),
        Tasep(3, 2000, exit_rate=0.01),
        Tasep(3, 7, speeds=[2, 2, 2], hop_rate=1e-50),
        Tasep(3, 7, lattice="infinite", footprint=3, speeds=[20, 1, 3]),
    ],
    ids=repr,
)
def test_the_whole_law_is_the_exact_one(physics, model):
    assert_law(exit_times(physics, model, 2000, seed=1), exit_time_law(model).cdf)


@pytest.mark.parametrize("model", ENDLESS, ids=repr)
def test_every_option_has_the_exact_density_and_current(physics, model):
    reference = Reference(model)
    weights = null_space(reference.Q.T)[:, 0]
    weights /= weights.sum()
    bonds = model.L if model.lattice == "ring" else model.L + 1
    expected = [weights @ reference.net_hops / bonds, *(weights @ reference.occupied)]
    runs = np.array(
        physics.evaluate(LONG_RUNS, [setup_of(model, rng=ENDLESS.index(model)), 60, 64])
    )
    measured = np.delete(runs, 1, axis=1)
    assert_within_errors(measured.mean(0), measured.std(0, ddof=1) / 60**0.5, expected, 60)


@pytest.mark.parametrize(
    "model", [Tasep(10, 20, lattice="ring"), Tasep(0, 20, entry_rate=0.3, exit_rate=0.6)], ids=repr
)
def test_the_error_of_the_current_is_its_scatter(physics, model):
    runs = np.array(physics.evaluate(LONG_RUNS, [setup_of(model, rng=1), 300, 128]))
    assert_scatter(runs[:, 0], runs[:, 1], histories=24)  # 24 blocks are used.
    assert_mean(runs[:, 0], stationary_state(model).current)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a player, or any HTML. A test fails if that loads anything else, or a script fails."""
    problems, contexts = [], []

    def visit(what, **options):
        file = tmp_path / f"page{len(contexts)}.html"
        if isinstance(what, str):
            file.write_text(f'<!DOCTYPE html><meta charset="utf-8">{what}', encoding="utf-8")
        else:
            what.save(file)
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.add_init_script(COUNT_FRAMES)
        page.on("pageerror", lambda error: problems.append(error))
        allowed = (file.as_uri(), "data:")
        page.on("request", lambda r: r.url.startswith(allowed) or problems.append(r.url))
        page.goto(file.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert not problems


def button(page, name):
    return page.get_by_role("button", name=name)


def summary(page):
    line = page.locator(".summary")
    return [float(line.get_attribute(f"data-{name}")) for name in ["histories", "mean", "stderr"]]


def run_many(page):
    button(page, "Run many").click()
    expect(button(page, "Run many")).to_be_enabled()
    return summary(page)


def test_run_many_gives_the_seeded_histories_whatever_was_watched_before(visit, physics):
    model = Tasep(5, 20)
    page = visit(display.play(model, law=exit_time_law(model), rng=3), reduced_motion="reduce")
    expect(button(page, "Play")).to_be_visible()
    expect(page.locator(".summary")).to_have_text("No history has ended yet. Exact mean: 34.632.")
    times = exit_times(physics, model, 1000, seed=3)
    expected = pytest.approx([1000, times.mean(), times.std(ddof=1) / 1000**0.5], rel=1e-12)
    assert run_many(page) == expected
    expect(page.locator(".summary")).to_contain_text(f"1,000 histories: {times.mean():.2f} ± 0.")
    screenshot(page, "player")

    button(page, "Restart").click()
    assert summary(page)[0] == 0
    for _ in range(7):
        button(page, "Step").click()
    assert run_many(page) == expected


def test_the_share_that_detaches_is_that_of_a_gamblers_ruin(visit):
    page = visit(display.play(Tasep(1, 3, back_rate=1, detach_rate=[1, 0, 0]), rng=1))
    button(page, "Pause").click()
    button(page, "Restart").click()
    run_many(page)
    percent = int(page.locator(".summary").inner_text().split("Detached: ")[1].split("%")[0])
    assert_within_errors(percent / 100, (3 / 16 / 1000) ** 0.5, 3 / 4)


def test_without_a_seed_each_run_is_new(visit):
    page = visit(display.play(Tasep(2, 4)), reduced_motion="reduce")
    first = run_many(page)
    button(page, "Restart").click()
    assert run_many(page)[1] != first[1]


def test_the_keyboard_steps_through_a_history_one_hop_at_a_time(visit):
    page = visit(display.play(Tasep(2, 3), rng=1), reduced_motion="reduce")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    for _ in range(3 + 2):  # the hops of the two particles
        assert summary(page)[0] == 0
        page.keyboard.press("Enter")
    expect(page.locator(".summary")).to_contain_text("Exit time of the first history")


def test_watched_histories_count_and_a_long_run_can_be_stopped(visit):
    page = visit(display.play(Tasep(1000, 2000)))
    button(page, "Run many").dblclick()  # The second click must not undo the first.
    expect(page.locator(".summary")).not_to_have_attribute("data-histories", "0")
    expect(button(page, "Run many")).to_be_disabled()
    button(page, "Pause").click()
    stopped_at = summary(page)[0]
    assert stopped_at < 1000
    button(page, "Play").click()
    page.get_by_label("Speed").press("End")
    expect(page.locator(".summary")).not_to_have_attribute("data-histories", f"{stopped_at:.0f}")


@pytest.mark.parametrize(
    "model",
    [
        Tasep(4, 4, lattice="ring"),
        Tasep(1, 1, lattice="ring", hop_rate=0),
        Tasep(0, 5, entry_rate=1, exit_rate=0),
        Tasep(0, 5, entry_rate=1e-9, entry_until=0),
        Tasep(0, 5, entry_rate=1e-9, entry_until=3),
        Tasep(2, 5, exit_rate=1e-100),
        Tasep(2, 5, hop_rate=1e100),
        Tasep(1, 5, footprint=10**12),
    ],
    ids=repr,
)
def test_a_model_at_a_far_end_still_answers_every_button(visit, model):
    page = visit(display.play(model, rng=1))
    for name in ["Step", "Step", "Play", "Pause", "Restart"]:
        button(page, name).click()
    assert run_many(page)[0] == 1000
    assert "NaN" not in page.locator("body").inner_text()


def test_a_phone_shows_a_long_run_without_scrolling_sideways(visit):
    model = Tasep(0, 30, entry_rate=0.3, exit_rate=0.7)
    options = {"viewport": {"width": 390, "height": 700}, "has_touch": True, "color_scheme": "dark"}
    page = visit(display.play(model, law=stationary_state(model), rng=1), **options)
    button(page, "Pause").tap()
    button(page, "Restart").tap()
    _, current, error = run_many(page)
    assert_within_errors(current, error, 0.3 * 0.7, histories=47)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    screenshot(page, "player_phone")


def test_two_players_are_apart_and_only_one_in_sight_asks_for_frames(visit):
    upper, lower = (display.play(Tasep(N, 9))._repr_html_() for N in [2, 3])
    page = visit(f'{upper}<div style="height: 300vh"></div>{lower}')
    frames = page.locator("iframe").all()

    def assert_rests(frame):
        count = "frame => frame.contentWindow.frames_asked"
        page.wait_for_timeout(500)  # for the last glide
        before = frame.evaluate(count)
        page.wait_for_timeout(300)
        assert frame.evaluate(count) == before > 0

    for shown, hidden in [frames, frames[::-1]]:
        assert_it_plays(shown)
        assert_rests(hidden)
    button(frames[1].content_frame, "Pause").click()
    assert run_many(frames[1].content_frame)[0] >= 1000 > summary(frames[0].content_frame)[0]
    assert_rests(frames[1])


def test_without_scripts_the_still_picture_shows(visit):
    page = visit(display.play(Tasep(3, 9))._repr_html_(), java_script_enabled=False)
    expect(page.locator("img")).to_be_visible()
    expect(page.locator("iframe")).to_be_hidden()
    screenshot(page, "player_still")
