"""The built book in Chromium, opened from disk with the network off."""

import pytest
from playwright.sync_api import expect

from chromium import assert_it_plays, needs_chromium, screenshot
from support import REPOSITORY
from tasep_core.reproduce._catalogue import all_notebooks

pytestmark = needs_chromium
PAGES = [
    "index",
    "play",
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
        assert page.evaluate(OVERFLOWING, ".equation .number") == []
        # A displayed formula or a table can be scrolled, but a formula in the text cannot.
        assert page.evaluate(OVERFLOWING, "article span.math mjx-math:not(table *)") == []
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        screenshot(
            page, f"book_{name.replace('/', '_')}_{screen}", full_page=True, animations="disabled"
        )


def test_the_first_screen_has_a_lattice_the_result_and_where_to_start(visit):
    article = visit("index").locator("article")
    assert_it_plays(article.locator("iframe"))
    for part in [
        article.locator("iframe"),
        article.get_by_text("How long until the lattice is empty?"),
        article.locator("div.math mjx-container"),
        article.get_by_role("link", name="Figure 1"),
        article.get_by_role("link", name="install the package"),
    ]:
        assert part.bounding_box()["y"] < SCREENS["laptop"]["height"] - 30


def test_a_phones_first_screen_has_the_question_the_formula_and_a_moving_lattice(visit):
    page = visit("index")
    page.set_viewport_size({"width": 390, "height": 844})
    for part in [
        page.get_by_text("How long until the lattice is empty?"),
        page.locator("div.math mjx-container"),
        page.frame_locator("article iframe").locator(".trail"),
    ]:
        box = part.bounding_box()
        assert box["y"] + box["height"] < 660  # The browser's bars leave so much.


def test_a_page_about_a_figure_opens_with_its_question_and_that_figure(visit):
    drawn = [n for n in all_notebooks() if (REPOSITORY / f"figures/{n.name}.png").exists()]
    assert drawn
    for notebook in drawn:
        article = visit(f"notebooks/{notebook.label}").locator("article")
        top = article.locator("figure.opening").bounding_box()["y"]
        question = article.locator("strong", has_text="?").first.bounding_box()["y"]
        assert question < top < SCREENS["laptop"]["height"] / 2, notebook.name
        assert len(article.locator("figure.opening figcaption").inner_text()) > 100


def test_a_phone_shows_the_numbers_of_wide_equations(visit):
    page = visit("notebooks/course/lesson6_growth")
    page.set_viewport_size(SCREENS["phone"])
    numbers = page.locator(".equation .number").all()
    assert [number.inner_text() for number in numbers][:2] == ["(6.1)", "(6.2)"]
    for number in numbers:
        number.scroll_into_view_if_needed()
        expect(number).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize(
    ("words", "right_page"),
    [
        ("backward hops", "notebooks/beyond/backward_hops.html"),
        ("fit", "docs/fitting.html"),
        ("footprint", "docs/api.html"),
        ("clearance", "notebooks/beyond/clearance.html"),
        ("rarefaction", "notebooks/course/lesson4_traffic.html"),
        ("exit_time_offset", "reference/asymptotics.html"),
    ],
)
def test_search_has_the_right_page_among_the_first_three(visit, words, right_page):
    page = visit("index")
    page.locator(".search-button-field:visible").click()
    page.keyboard.type(f"{words}\n")
    page.wait_for_url("**/search.html*")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    links = page.locator("#search-results li > a").all()[:3]
    assert right_page in [link.get_attribute("href").partition("#")[0] for link in links]


@pytest.mark.parametrize(
    ("button", "file"),
    [
        ("Notebook", "notebooks/paper/fig4_beta.ipynb"),
        ("Figure (PDF)", "figures/fig4_beta.pdf"),
    ],
)
def test_a_download_button_saves_its_file(visit, button, file):
    page = visit("notebooks/paper/fig4_beta")
    with page.expect_download() as download:
        page.locator(".buttons").get_by_role("link", name=button).click()
    assert download.value.suggested_filename == (REPOSITORY / file).name
    assert download.value.path().read_bytes() == (REPOSITORY / file).read_bytes()


def test_a_picture_is_saved_under_a_name(visit):
    page = visit("notebooks/course/lesson4_traffic")
    with page.expect_download() as download:
        page.get_by_role("link", name="Save this picture").first.click()
    assert download.value.suggested_filename == "lesson4_traffic_1.png"
    assert download.value.path().read_bytes().startswith(b"\x89PNG")


def test_a_copy_button_leaves_out_the_prompts_and_what_they_print(visit):
    page = visit("docs/api")
    page.locator("button.copybtn").first.click()
    page.evaluate("document.querySelector('article').prepend(document.createElement('textarea'))")
    page.locator("article textarea").press("ControlOrMeta+v")
    assert page.locator("article textarea").input_value().splitlines() == [
        "from tasep_core import *",
        "model = Tasep(N=3, L=10)",
        "model.replace(N=4, footprint=2).start",
    ]


def test_a_solution_unfolds_and_the_lattice_plays(visit):
    page = visit("notebooks/course/lesson1_gillespie")
    solution = page.locator("details", has_text="Solution").first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()
    assert_it_plays(page.locator("iframe"))
