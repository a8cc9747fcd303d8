"""The built book in Chromium, opened from disk with the network off."""

import pytest
from playwright.sync_api import expect

from chromium import assert_the_film_plays, launched, needs_chromium, screenshot
from support import PATIENCE, REPOSITORY
from tasep_core.reproduce._catalogue import all_notebooks

pytestmark = needs_chromium
PAGES = [
    "index",
    "verdicts",
    *(f"notebooks/{n.label}" for n in all_notebooks() if n.name != "index"),
    *(f"docs/{path.stem}" for path in sorted(REPOSITORY.glob("docs/*.md"))),
    *(f"reference/{path.stem}" for path in sorted(REPOSITORY.glob("book/reference/*"))),
]
SCREENS = {"laptop": {"width": 1366, "height": 768}, "phone": {"width": 390, "height": 800}}
# What is wider than its box, or ends beyond the column.
OVERFLOWING = """selector => {
    const edge = document.querySelector("article").getBoundingClientRect().right + 1;
    return [...document.querySelectorAll(selector)]
        .filter(e => e.scrollWidth > e.clientWidth + 1 || e.getBoundingClientRect().right > edge)
        .map(e => e.innerText?.slice(0, 80) || e.outerHTML.slice(0, 80));
}"""
CUT_OFF_FORMULAS = """[...document.querySelectorAll("div.math")].filter(
    e => e.querySelector("mjx-math").getBoundingClientRect().x < e.getBoundingClientRect().x - 1
).length"""
CODE = "article :is(.cell_input, .highlight-python, .highlight-sh, .doctest, .highlight-pycon) pre"


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


@pytest.fixture
def visit(browser, site):
    """Opens a page. A test fails if it asks for anything outside the book, or a script fails."""
    problems = []
    with browser.new_context(viewport=SCREENS["laptop"], offline=True) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("requestfailed", lambda request: problems.append(request.url))
        allowed = (site.as_uri(), "data:")
        page.on("request", lambda r: r.url.startswith(allowed) or problems.append(r.url))

        def visit(name):
            page.goto((site / f"{name}.html").as_uri())
            page.evaluate("MathJax.startup.promise")
            return page

        yield visit
    assert not problems


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_typeset_and_fits_a_laptop_and_a_phone(visit, name):
    page = visit(name)
    assert page.locator("article details[open]").count() == 0
    page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
    prose = page.locator("article :is(p, td, h1, h2):not(:has(code)), .bd-docs-nav a")
    assert not [text for text in prose.all_inner_texts() if "$" in text or "`" in text]
    assert page.evaluate("[...document.querySelectorAll('article img')].every(i => i.naturalWidth)")
    assert page.locator(".search-button-field:visible").count() == 1
    for screen, size in SCREENS.items():
        page.set_viewport_size(size)
        assert page.evaluate(OVERFLOWING, f"{CODE}, article img") == []
        assert page.evaluate(CUT_OFF_FORMULAS) == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        screenshot(
            page, f"book_{name.replace('/', '_')}_{screen}", full_page=True, animations="disabled"
        )


def test_the_front_page_has_the_question_the_answer_and_figure_4(visit):
    article = visit("index").locator("article")
    expect(article).to_contain_text("How long until the lattice is empty?")
    expect(article.locator("div.math mjx-container")).to_be_in_viewport()
    assert article.locator("img").get_attribute("src").endswith("fig4_beta.png")


def test_search_finds_a_lesson_and_a_function(visit):
    for words, found in [("rarefaction", "Lesson 4"), ("exit_time_offset", "exit_time_offset")]:
        page = visit("index")
        page.locator(".search-button-field:visible").click()
        page.keyboard.type(f"{words}\n")
        page.wait_for_url("**/search.html*")
        expect(page.locator("#search-results a").first).to_contain_text(found)


def test_a_solution_unfolds_and_the_animation_plays(visit):
    page = visit("notebooks/course/lesson1_gillespie")
    solution = page.locator("details", has_text="Solution").first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()
    assert_the_film_plays(page)
