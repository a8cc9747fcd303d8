import pytest

from support import REPOSITORY


@pytest.fixture(scope="session")
def site():
    if not (REPOSITORY / "_book/index.html").exists():
        pytest.fail("there is no book yet: run make test-book")
    return REPOSITORY / "_book"
