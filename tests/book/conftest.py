import pytest

from chromium import launched
from support import PATIENCE, REPOSITORY


@pytest.fixture(scope="session", autouse=True)
def site():
    if not (REPOSITORY / "_book/index.html").exists():
        pytest.skip("there is no book yet: make test-book builds it")
    return REPOSITORY / "_book"


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


@pytest.fixture
def visit(browser, site):
    """Opens a page. A test fails if it asks for anything outside the book, or a script fails."""
    problems = []
    with browser.new_context(viewport={"width": 1366, "height": 768}, offline=True) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("requestfailed", lambda request: problems.append(request.url))
        allowed = (site.as_uri(), "data:", "blob:")
        page.on("request", lambda r: r.url.startswith(allowed) or problems.append(r.url))

        def visit(name):
            page.goto((site / f"{name}.html").as_uri())
            page.evaluate("MathJax.startup.promise")
            return page

        yield visit
    assert not problems
