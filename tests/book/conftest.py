import pytest

from support import REPOSITORY


@pytest.fixture(scope="session", autouse=True)
def site():
    if not (REPOSITORY / "_book/index.html").exists():
        pytest.skip("there is no book yet: make test-book builds it")
    return REPOSITORY / "_book"
